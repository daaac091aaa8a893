"""Estimates how strongly single strands fold on themselves: their minimum free energy (MFE) at 37 C.

This is Zuker's algorithm on a reduced nearest-neighbour model. The energies are Mathews' DNA parameters of 2004, as
ViennaRNA lists them, in tenths of a kcal/mol. The model is reduced in three ways: loops within a helix have at most 4
bases on each side, every end of a helix takes its bonus from one table, and pairs lie at most 200 bases apart.

The screen `fold` picks the strands of a pool by this estimate, so no number and no rule here may ever change.
It is written in NumPy, for many strands at once, so that nothing has to be compiled.
"""

import itertools

import numpy as np

from .words import BASES, Array, Words

#: The base pairs, each as its 5' base and its 3' base.
PAIRS = ("AT", "CG", "GC", "TA", "GT", "TG")
#: The energy of a pair (the row) with the next pair inside it (the column, in the order of `PAIRS`).
STACKS = {
    "AT": (-10, -14, -13, -9, 7, 1),
    "CG": (-15, -18, -22, -13, -5, -3),
    "GC": (-13, -22, -18, -14, 1, -6),
    "TA": (-6, -13, -15, -10, 4, 3),
    "GT": (3, -6, -3, 1, 7, 12),
    "TG": (4, 1, -5, 7, 5, 7),
}
#: The bonus of a pair that ends a helix, by the two bases that follow it in the loop: AA, AC, ... TT, the 5' one first.
#: GT and TG take the rows of AT and TA.
MISMATCHES = {
    "AT": (-7, -3, -5, 0, -6, -2, 0, -3, -6, 0, -4, -5, 0, -3, -5, -4),
    "CG": (-10, -8, -9, 0, -8, -5, 0, -7, -10, 0, -9, -10, 0, -6, -9, -9),
    "GC": (-10, -7, -8, 0, -10, -6, 0, -7, -10, 0, -10, -8, 0, -6, -9, -9),
    "TA": (-6, -4, -5, 0, -5, -2, 0, -5, -6, 0, -4, -5, 0, -3, -6, -3),
}
MISMATCHES |= {"GT": MISMATCHES["AT"], "TG": MISMATCHES["TA"]}
#: The fewest bases in the loop of a hairpin.
MIN_HAIRPIN = 3
#: The cost of a hairpin loop of 3, 4, ... 30 bases. A longer one costs as much as the last.
HAIRPINS = (34, 34, 35, 42, 42, 42, 43, *range(44, 49), *range(50, 66))
#: The cost of a bulge or an internal loop, by the bases on its two sides. For the loops to which the full model gives
#: tables of their own, or no bonus, this is about their mean cost plus the 1 kcal/mol that two bonuses take off.
#: With no base on either side it is a stack, which `STACKS` has.
LOOPS = ((1000, 25, 33, 35, 37), (25, 21, 30, 49, 57), (33, 30, 30, 39, 47), (35, 49, 39, 39, 45), (37, 57, 47, 45, 42))
#: The cost of closing a loop from which several helices branch.
MULTILOOP = 30
#: The further cost of each helix and of each unpaired base in such a loop.
MULTILOOP_PART = 2
#: The furthest that the two bases of a pair lie apart. Chosen by hand, so that long strands take linear time.
MAX_SPAN = 200

#: The energy of what cannot form. No fold within `MAX_SPAN` gains as much, and five of these fit in 16 bits.
_IMPOSSIBLE = 6000
#: The entries of one table for the strands that are folded together. It bounds memory; more was little faster.
_CELLS = 1 << 22


def _step_tables() -> Array:
    """Tabulate the energies of four bases a, b, c, d at the places i, i + 1, j - 1, j, by 64 a + 16 b + 4 c + d.

    The rows are the stack of a-d on b-c, the bonus of a-d towards b and c, and the bonus of b-c towards a and d.
    """
    tables = np.full((3, 256), _IMPOSSIBLE, np.int16)
    for index, (a, b, c, d) in enumerate(itertools.product(BASES, repeat=4)):
        if a + d in PAIRS and b + c in PAIRS:
            tables[0, index] = STACKS[a + d][PAIRS.index(b + c)]
        if a + d in PAIRS:
            tables[1, index] = MISMATCHES[a + d][4 * BASES.index(b) + BASES.index(c)]
        if b + c in PAIRS:
            tables[2, index] = MISMATCHES[c + b][4 * BASES.index(d) + BASES.index(a)]
    return tables


_STACK, _BONUS_INSIDE, _BONUS_OUTSIDE = _step_tables()
_LOOPS = np.array(LOOPS, np.int16)


def folding_energy(oligos: Words) -> Array:
    """Estimate the free energy of each oligo's strongest fold, as DNA at 37 C.

    The estimate is made in whole numbers and never changes, so a screen may rely on it. It follows ViennaRNA's
    minimum free energy closely, but is not the same.

    Parameters
    ----------
    oligos : Words
        One oligo per row, in real bases from 5' to 3'.

    Returns
    -------
    Array
        The energies in kcal/mol, in steps of 0.1. Lower is a stronger fold, and 0 is none.

    Examples
    --------
    >>> hairpin = [2, 1, 2, 1, 2, 0, 0, 0, 1, 2, 1, 2, 1]  # GCGCG AAA CGCGC
    >>> folding_energy(np.array([hairpin, [0] * 13], np.uint8)).tolist()
    [-7.4, 0.0]
    """
    count, length = oligos.shape
    energies = np.zeros(count, np.int64)
    if length >= MIN_HAIRPIN + 2:
        step = max(_CELLS // (length * min(length, MAX_SPAN)), 1)
        for start in range(0, count, step):
            energies[start : start + step] = _best_folds(_helices(oligos[start : start + step]))
    return energies / 10


def _helices(oligos: Words) -> Array:
    """Find the least energy of each stretch whose two ends pair, with that pair's bonus towards the outside.

    Each table is indexed by the stretch's span j - i, its start i, and the oligo. All stretches of one span are done
    at once. An oligo counts as having an unpaired A beyond each end.
    """
    count, length = oligos.shape
    spans = min(length, MAX_SPAN + 1)
    bases = np.zeros((length + 2, count), np.uint8)
    bases[1:-1] = oligos.T
    steps = 4 * bases[:-1] + bases[1:]  # steps[i] is the bases i - 1 and i
    helices = np.full((spans, length, count), _IMPOSSIBLE, np.int16)
    # The least energy of a stretch of a multiloop with one helix or more; and the same, indexed by its end j.
    branches = helices.copy()
    branches_by_end = helices.copy()
    # For the last two spans: the least energy of a stretch whose ends pair, and of one with two helices or more.
    paired = [helices[0], helices[0]]
    forked = [helices[0], helices[0]]
    for span in range(MIN_HAIRPIN + 1, spans):
        starts = length - span
        inside = 16 * steps[1 : starts + 1] + steps[span:length]
        outside = 16 * steps[:starts] + steps[span + 1 :]
        hairpin = HAIRPINS[min(span - 1 - MIN_HAIRPIN, len(HAIRPINS) - 1)]
        loop = np.minimum(forked[-2][1 : starts + 1] + (MULTILOOP + MULTILOOP_PART), hairpin)
        for left, costs in enumerate(_LOOPS[:, ::-1, None, None]):
            widest = span - 2 - left  # the span of the inner pair if the right side has no base
            if widest > MIN_HAIRPIN:
                inner = helices[widest + 1 - len(costs) : widest + 1, left + 1 : left + 1 + starts]
                np.minimum(loop, (inner + costs).min(axis=0), out=loop)
        closed = np.minimum(loop + _BONUS_INSIDE.take(inside), paired[-2][1 : starts + 1] + _STACK.take(inside))
        helices[span, :starts] = closed + _BONUS_OUTSIDE.take(outside)
        fork = (branches[:span, :starts] + branches_by_end[span - 1 :: -1, span:]).min(axis=0)
        shorter = np.minimum(branches[span - 1, :starts], branches[span - 1, 1 : starts + 1])
        branch = np.minimum(np.minimum(shorter, helices[span, :starts]) + MULTILOOP_PART, fork)
        branches[span, :starts] = branch
        branches_by_end[span, span:] = branch
        paired = [paired[-1], closed]
        forked = [forked[-1], fork]
    return helices


def _best_folds(helices: Array) -> Array:
    """Choose for each oligo the helices, side by side, with the least energy in all."""
    spans, length, count = helices.shape
    best = np.zeros((length + 1, count), np.int32)  # best[i] is for the bases from i on
    for start in reversed(range(length)):
        reach = min(spans, length - start)
        with_helix = helices[:reach, start] + best[start + 1 : start + 1 + reach]
        best[start] = np.minimum(best[start + 1], with_helix.min(axis=0))
    return np.asarray(best[0])
