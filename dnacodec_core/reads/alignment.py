"""Aligns reads with their strands by edit distance, to tell which errors each read has and where.

It fills the usual table within a band and traces it back. Where only the distance is wanted, `myers` is quicker.
"""

from typing import NamedTuple

import numpy as np

from ..dna.words import UNKNOWN, Array, Reads, Words
from ..jit import kernel

#: The operations of an alignment. A deletion is a base of the strand that the read lacks.
MATCH, SUBSTITUTION, DELETION, INSERTION = range(4)
#: The cost of an edit, chosen by hand. One that lengthens a gap costs 1 less, which keeps a burst in one piece.
_EDIT = 16
#: With loose ends, the cost of each base by which a read overhangs its strand or stops short of it. Chosen by hand.
_OVERHANG = 10
#: The cost of a cell outside the band, which no alignment reaches.
_FAR = 1 << 29
#: The spare diagonals, unless the caller knows better. Chosen by hand.
_USUAL_SPARE = 14
u = np.uint64


class Alignments(NamedTuple):
    """The columns of many alignments, end to end. A column has an operation, and the bases that came before it."""

    read: Array
    operation: Array
    in_strand: Array
    in_read: Array


def align(
    strands: Words, reads: Reads, loose_ends: bool = False, spare: int = _USUAL_SPARE, ties_to_indels: bool = False
) -> Alignments:
    """Align each read with the strand in the same row. An unknown base, in either of them, matches any.

    The band has `spare` diagonals on either side of those that the lengths call for. Two substitutions are preferred
    to a deletion with an insertion, unless `ties_to_indels`.
    """
    length = strands.shape[1]
    width = reads.bases.shape[1]
    columns = Alignments(*np.zeros((4, length * len(reads) + int(reads.lengths.sum())), np.int32))
    costs = np.zeros((2, width + 2), np.int32)
    moves = np.zeros((length + 1, width + 1), np.uint8)
    strands = np.ascontiguousarray(strands)
    bases = np.ascontiguousarray(reads.bases)
    overhang = _OVERHANG if loose_ends else _EDIT
    first = _align(
        strands, bases, reads.lengths.astype(np.int64), _EDIT + ties_to_indels, overhang, spare, costs, moves, columns
    )
    return Alignments(*(column[first:] for column in columns))


@kernel
def _fill(strand: Array, read: Array, mismatch: int, overhang: int, spare: int, costs: Array, moves: Array) -> None:
    """Fill the table. moves[i, j] is the last operation of the best alignment of strand[:i] with read[:j]."""
    length = len(strand)
    size = len(read)
    low = min(size - length, 0) - spare
    high = max(size - length, 0) + spare
    for j in range(size + 1):
        costs[0, j] = j * overhang
        moves[0, j] = INSERTION
    for i in range(1, length + 1):
        above = costs[(i - 1) & 1]
        here = costs[i & 1]
        first = max(i + low, 1)
        last = min(i + high, size)
        here[first - 1] = i * overhang if first == 1 else _FAR
        moves[i, 0] = DELETION
        moves_above = moves[i - 1]
        moves_here = moves[i]
        base = strand[i - 1]
        diagonal = np.int64(above[first - 1])
        best = np.int64(here[first - 1])
        move = np.int64(moves[i, first - 1])
        dearest_insertion = overhang if i == length else _EDIT
        for j in range(first, last + 1):  # the cells to the left are carried along, and no index can be negative
            seen = read[u(j - 1)]
            up = np.int64(above[u(j)])
            differs = (seen != base) & (seen != UNKNOWN) & (base != UNKNOWN)
            deleted = up + min(_EDIT - (moves_above[u(j)] == DELETION), overhang if j == size else _EDIT)
            inserted = best + min(_EDIT - (move == INSERTION), dearest_insertion)
            matched = diagonal + mismatch * differs
            diagonal = up
            best = min(matched, deleted)
            move = max(SUBSTITUTION * differs, DELETION * (deleted < matched), INSERTION * (inserted < best))
            best = min(best, inserted)
            here[u(j)] = best
            moves_here[u(j)] = move
        here[last + 1] = _FAR


@kernel
def _align(
    strands: Array,
    bases: Array,
    lengths: Array,
    mismatch: int,
    overhang: int,
    spare: int,
    costs: Array,
    moves: Array,
    columns: Alignments,
) -> int:
    """Write the columns from the last to the first, and return where they start."""
    at = len(columns.read)
    for row in range(len(strands) - 1, -1, -1):
        i = strands.shape[1]
        j = lengths[row]
        _fill(strands[row], bases[row, :j], mismatch, overhang, spare, costs, moves)
        while i or j:
            move = moves[i, j]
            i = i - (move != INSERTION)
            j = j - (move != DELETION)
            at = at - 1
            columns.read[at] = row
            columns.operation[at] = move
            columns.in_strand[at] = i
            columns.in_read[at] = j
    return at
