"""Estimates how many reads a pool needs, from what one sequencing run has shown.

The need is always the same: enough distinct strands that no block is likely to fall short, by the odds in `pool.odds`
that `plan` uses too. A failed decode extrapolates to that number, and a profile of a good one interpolates down to it.
"""

import math

import numpy as np

from ..dna.words import Array
from ..pool.layout import Layout
from ..pool.odds import shortfall_chance

#: The chance that the estimated reads leave some block short; a round figure.
_RISK = 0.02
#: What the extrapolation assumes of a tube: that the copies of its strands follow a gamma distribution of this shape,
#: as uneven as the default channel's, and that this share of the ordered strands has any.
_SHAPE = 4
_PRESENT = 0.99
#: However few strands seem to be unread, this many times the wanted ones are assumed, if the pool has so many, and
#: else the second figure. They were chosen by hand, so that the estimate stays finite and errs high.
_AMPLE_UNREAD = 1.25
_LEAST_UNREAD = 1.05
#: The same for broken strands; and no estimate for those asks for more than so many times the molecules read so far.
_LEAST_UNCOVERED = 1.1
_MOST_GROWTH = 100


def strands_wanted(layout: Layout, strands_per_block: int, wrong_frames: bool = True) -> float:
    """The distinct data strands that give the file with little risk, if chance decides which ones are read."""
    shares = np.linspace(layout.sources / strands_per_block, 1, 1001)[:-1]
    enough = shares[:0]
    if shares[0] < 1:
        enough = shares[shortfall_chance(layout, strands_per_block, shares, wrong_frames) <= _RISK]
    return layout.blocks * strands_per_block * float(enough[0] if len(enough) else 1)


def unseen_strands(once: float, twice: float, unit: float = 1) -> float:
    """Chao's estimate of the strands that have no read, from the numbers that have one and two.

    `unit` is the number of strands that each counted one stands for.

    >>> unseen_strands(101, 49)
    101.0
    """
    return once * max(once - unit, 0) / (2 * max(twice + unit, 1))


def reads_that_suffice(reads: Array, shares: Array, layout: Layout, strands_per_block: int) -> float:
    """The fewest reads that give the wanted strands, on a curve of the share of strands against the reads.

    The curve is for short lists, which let no wrong frames through to speak of.
    """
    wanted = strands_wanted(layout, strands_per_block, wrong_frames=False) / (layout.blocks * strands_per_block)
    return float(np.interp(wanted, np.maximum.accumulate(shares), reads))


def further_reads(wanted: float, unread: float, undecoded: float, unfound: float, novelty: float) -> float:
    """The further reads that it takes to gain so many strands.

    `unread` strands are estimated to have no read, `undecoded` have reads that were not enough, and `unfound` were
    ordered but not recovered. `novelty` is the share of reads that now bring a new strand; it falls as they are found.
    """
    hidden = max(unread * (1 + 1 / _SHAPE) + undecoded, _AMPLE_UNREAD * wanted)
    hidden = min(hidden, max(unfound, _LEAST_UNREAD * wanted))
    return max(hidden / novelty * _SHAPE * float((1 - wanted / hidden) ** (-1 / _SHAPE) - 1), wanted)


def unfound_strands(ordered: int, found: int) -> float:
    """The strands that should be in the tube, and have not been recovered."""
    return _PRESENT * ordered - found


def further_molecules(found: int, wanted: float, ordered: int) -> float:
    """For broken strands: by what share the distinct molecules that were read must grow, to gain so many strands.

    The strands that no fragments cover fall about exponentially with the molecules.
    """
    strands = max(ordered, _LEAST_UNCOVERED * (found + wanted))
    growth = math.log(1 - (found + wanted) / strands) / math.log(1 - max(found, 1) / strands)
    return min(growth - 1, _MOST_GROWTH)
