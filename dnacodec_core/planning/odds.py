"""The chance that a pool gives its file back, and the least redundancy that reaches a chance."""

import bisect
import math
from fractions import Fraction

import numpy as np

from ..components.erasure import ErasureCode
from ..dna.words import Array
from ..errors import ConfigError
from ..pool.format import PoolFormat
from ..pool.layout import SPARE_SYMBOLS, PoolSize
from .survival import Survival

#: Redundancies are whole thousandths, up to this.
MOST_REDUNDANCY = 20
#: List decoding lets up to 1 frame in so many be wrong, and each takes a spare strand to find.
_FRAMES_A_WRONG_ONE = 512
_LEAST_SPARE_FOR_WRONG = 4

_erfc = np.vectorize(math.erfc, otypes=[float])


def fewer_than(needed: int, strands: int, shares: Array) -> Array:
    """The chance that fewer than `needed` of the strands survive, or a little more.

    This is Zubkov and Serov's bound on the binomial distribution, which is off by less than one strand.
    """
    if needed >= strands:
        return np.ones_like(shares) if needed > strands else np.asarray(1 - shares**strands)
    part = needed / strands
    divergence = part * np.log(part / shares) + (1 - part) * np.log((1 - part) / (1 - shares))
    return np.asarray(_erfc(np.sign(shares - part) * np.sqrt(strands * np.maximum(divergence, 0))) / 2)


def _posterior(survival: Survival) -> tuple[Array, Array]:
    """Shares that the channel may really have, and the chance of each: a beta distribution from a flat prior."""
    kept = survival.share * survival.weight + 1
    lost = (1 - survival.share) * survival.weight + 1
    logits = math.log(kept / lost) + math.sqrt(1 / kept + 1 / lost) * np.linspace(-10, 10, 401)
    shares = np.clip(1 / (1 + np.exp(-logits)), 1e-15, 1 - 1e-15)
    logs = kept * np.log(shares) + lost * np.log1p(-shares)
    chances = np.exp(logs - logs.max())
    return shares, chances / chances.sum()


def risk(size: PoolSize, survival: Survival) -> float:
    """The chance that some block of so many strands is left with too few, or that no header is found."""
    shares, chances = _posterior(survival)
    layout = size.layout
    needed = layout.sources + SPARE_SYMBOLS + max(layout.sources // _FRAMES_A_WRONG_ONE, _LEAST_SPARE_FOR_WRONG)
    blocks = layout.blocks * fewer_than(needed, size.strands_per_block, shares)
    header = size.header_fragments * (1 - survival.before_header * shares) ** size.header_copies
    return float(chances @ np.minimum(blocks + header, 1))


def least_redundancy(
    pool_format: PoolFormat,
    size: int,
    bits: int,
    rate: Fraction,
    erasure: ErasureCode,
    survival: Survival,
    chance: float,
) -> float | None:
    """None if no redundancy gives the chance. `rate` is the share of strands that pass the screens."""

    def enough(thousandths: int) -> bool:
        return risk(pool_format.size_pool(size, bits, thousandths / 1000, rate, erasure), survival) <= 1 - chance

    if survival.share * (1 + MOST_REDUNDANCY) <= 1:
        return None
    most = 1000 * MOST_REDUNDANCY
    least = int(1000 * (1 / survival.share - 1))
    step = 16
    try:
        while not enough(min(least + step, most)):
            if least + step >= most:
                return None
            least = least + step
            step = 2 * step
        return bisect.bisect_left(range(min(least + step, most)), True, least, key=enough) / 1000
    except ConfigError:  # the strands cannot number so many
        return None
