"""The chance that a pool is left with too few strands. Plans, profiles and diagnoses all rest on it.

These are floating-point estimates. What decides the strands that are written is in `redundancy`.
"""

import math

import numpy as np

from ..dna.words import Array
from .layout import SPARE_SYMBOLS, Layout

#: The decoder lets up to this share of a block's frames be wrong. That is 16 in a full block, where 22 can be located.
WRONG_FRAME_SHARE = 1 / 512
#: Each wrong frame takes a spare strand to find, and a small block is allowed so many; chosen by hand.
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


def shortfall_chance(
    layout: Layout, strands_per_block: int, shares: Array, wrong_frames: bool = True, spare: int = 0
) -> Array:
    """A bound on the chance that some block has too few strands, if each is recovered with a chance in `shares`.

    With `wrong_frames`, a block also needs the spare strands that it takes to find some. Under a short check it
    needs at least `spare` beyond its sources.
    """
    needed = layout.sources + SPARE_SYMBOLS
    if wrong_frames:
        needed += max(int(layout.sources * WRONG_FRAME_SHARE), _LEAST_SPARE_FOR_WRONG)
    return layout.blocks * fewer_than(max(needed, layout.sources + spare), strands_per_block, shares)
