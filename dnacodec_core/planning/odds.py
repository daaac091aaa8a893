"""The chance that a pool gives its file back, and the least redundancy that reaches a chance."""

import bisect
import math
from fractions import Fraction

import numpy as np

from ..components.erasure import ErasureCode
from ..dna.words import Array
from ..errors import ConfigError
from ..pool.format import PoolFormat
from ..pool.layout import PoolSize
from ..pool.odds import shortfall_chance
from .survival import Survival

#: Redundancies are whole thousandths, up to this.
MOST_REDUNDANCY = 20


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
    """The chance that some block is left with too few, or that no header is found."""
    shares, chances = _posterior(survival)
    blocks = shortfall_chance(size.layout, size.strands_per_block, shares, spare=survival.spare)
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
    """The least redundancy with which a file of this size comes back with a chance; None if there is none.

    `bits` are those of a strand, and `rate` is the share of strands that pass the screens.
    """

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
            least += step
            step *= 2
        return bisect.bisect_left(range(min(least + step, most)), True, least, key=enough) / 1000
    except ConfigError:  # the strands cannot number so many
        return None
