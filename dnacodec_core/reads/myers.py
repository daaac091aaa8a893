"""Edit distance by Myers' bit-parallel method, which computes up to 64 cells of the usual table in one step.

The rows of the table are the bases of a pattern, and each step computes the column for one more base of a text. A
column is kept as two bit masks: `rising` has the rows whose value is 1 more than that of the row above, and `falling`
those where it is 1 less. Every aligner of this kind in the project is a loop around `advance`.
"""

from typing import NamedTuple

import numpy as np

from ..dna.words import UNKNOWN, Array
from ..jit import kernel

u = np.uint64


@kernel
def advance(
    equal: np.uint64, rising: np.uint64, falling: np.uint64, change_above: int, last_row: int
) -> tuple[np.uint64, np.uint64, int]:
    """Compute the next column. Returns its two masks, and by how much the value in `last_row` has changed.

    `equal` has the rows whose base is the text's next one. `change_above` is the change in the row above the first:
    1 where the text must be aligned from its start, 0 where the pattern may start anywhere in it, or the result for
    the 64 rows above.
    """
    carry_up = u(change_above > 0)
    carry_down = u(change_above < 0)
    vertical = equal | falling
    equal |= carry_down
    horizontal = (((equal & rising) + rising) ^ rising) | equal
    up = falling | ~(horizontal | rising)
    down = rising & horizontal
    change = np.int64(up >> u(last_row) & u(1)) - np.int64(down >> u(last_row) & u(1))
    up = up << u(1) | carry_up
    down = down << u(1) | carry_down
    return down | ~(vertical | up), up & vertical, int(change)


class DistanceScratch(NamedTuple):
    """The memory that `edit_distance` and `infix_distance` work in. Each array has a mask for each block of 64 rows."""

    #: By base: the rows that have it.
    equal: Array
    rising: Array
    falling: Array


def distance_scratch(longest: int) -> DistanceScratch:
    blocks = -(-longest // 64)
    return DistanceScratch(np.zeros((UNKNOWN + 1, blocks), u), np.zeros(blocks, u), np.zeros(blocks, u))


@kernel
def _start(pattern: Array, scratch: DistanceScratch) -> int:
    """Set up the masks of a pattern and the first column. Returns the number of blocks."""
    equal, rising, falling = scratch
    blocks = (len(pattern) + 63) >> 6
    for block in range(blocks):
        rising[block] = ~u(0)
        falling[block] = u(0)
        for base in range(UNKNOWN + 1):
            equal[base, block] = 0
    for at in range(len(pattern)):
        equal[pattern[at], at >> 6] |= u(1) << u(at & 63)
    return blocks


@kernel
def edit_distance(first: Array, second: Array, scratch: DistanceScratch) -> int:
    """The fewest substitutions, insertions and deletions that turn one word into the other."""
    if len(first) == 0:
        return len(second)
    equal, rising, falling = scratch
    blocks = _start(first, scratch)
    distance = len(first)
    for base in second:
        change = 1
        for block in range(blocks):
            last_row = 63 if block < blocks - 1 else (len(first) - 1) & 63
            rising[block], falling[block], change = advance(
                equal[base, block], rising[block], falling[block], change, last_row
            )
        distance += change
    return distance


@kernel
def infix_distance(pattern: Array, calls: Array, scratch: DistanceScratch) -> int:
    """The fewest edits that turn a pattern into some part of a read. An unknown base of the pattern matches any."""
    equal, rising, falling = scratch
    blocks = _start(pattern, scratch)
    distance = len(pattern)
    best = distance
    for call in calls:
        change = 0
        for block in range(blocks):
            last_row = 63 if block < blocks - 1 else (len(pattern) - 1) & 63
            matches = equal[call & 3, block] | equal[UNKNOWN, block]
            rising[block], falling[block], change = advance(matches, rising[block], falling[block], change, last_row)
        distance += change
        best = min(best, distance)
    return best
