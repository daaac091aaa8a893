"""How many strands a block needs to survive a loss. It is all in whole numbers, so every machine agrees."""

import bisect
import functools
import math
from fractions import Fraction

from .layout import SPARE_SYMBOLS

#: A little more than the natural logarithm of 2.
LOG_2 = Fraction(7, 10)
#: Chance alone may cost the file once in so many times. The number is part of the format.
_ODDS = 10_000


def strands_per_block(sources: int, blocks: int, redundancy: float) -> int:
    """The strands that a block of K source symbols gets: K (1 + redundancy), or more for a small block.

    A small block gets enough to survive, in spite of chance, half the loss that its redundancy could repair.
    """
    share = Fraction(str(redundancy))
    least = max(math.ceil(sources * (1 + share)), sources + 2 * SPARE_SYMBOLS)
    return strands_to_survive(sources, blocks, share / (1 + share) / 2, least)


@functools.lru_cache(maxsize=4096)
def strands_to_survive(sources: int, blocks: int, loss: Fraction, least: int) -> int:
    """The fewest strands per block, from `least` up, with which a loss spares enough in all blocks."""
    loss = loss.limit_denominator(1000)
    odds = _ODDS * blocks
    lost = loss.numerator
    kept = loss.denominator - loss.numerator

    def enough(strands: int) -> bool:
        spare = strands - sources - SPARE_SYMBOLS
        slack = spare - strands * loss
        log_odds = LOG_2 * odds.bit_length()
        if lost == 0 or (slack > 0 and slack**2 >= 2 * log_odds * (strands * loss * (1 - loss) + slack / 3)):
            return True  # by Bernstein's inequality
        term = surviving = kept**strands
        for losses in range(spare):
            term = term * (strands - losses) * lost // ((losses + 1) * kept)
            surviving += term
        return bool((loss.denominator**strands - surviving) * odds <= loss.denominator**strands)

    more = 0
    while not enough(least + more):
        more = 2 * more + 1
    return bisect.bisect_left(range(least + more), True, least + more // 2, key=enough)
