"""Merges the two mates of a pair into one insert.

A *shift* is the place in the first mate at which the reverse complement of the second starts.
"""

import numpy as np

from ..dna.words import Array
from ..jit import kernel
from ..reads.inserts import Inserts
from ..reads.segments import MAX_QUALITY, NO_CALL, PART_BITS, SECONDARY

# The figures below were chosen by hand.
#: The score of an overlap, for each base that matches and for each that does not.
_MATCH = 2
_MISMATCH = -5
#: The score that an overlap needs. Strands within a tight budget repeat ACGT, so short overlaps arise by chance. One
#: counts only if it gives the insert an expected length, which earns this score by itself.
_ENOUGH = 24
#: The bonus for an insert that is within two bases of an expected length.
_NEARLY_EXPECTED = 16
#: Longer reads are not from a paired-end sequencer, and are not merged.
_LONGEST_MATE = 2000
#: The quick search looks for so many bases from either end of the second mate, and then allows 1 mismatch in so many.
_SEED = 12
_BASES_PER_MISMATCH = 16
#: Mates that differ by an indel are joined within an exact match of at least so many bases.
_LEAST_EXACT_MATCH = 16
#: Mates that stop short of each other by up to so many bases are joined through unknown bases.
_LONGEST_GAP = 8
#: The quality of a base that came with none, and the least that a base keeps where the mates disagree.
_USUAL_QUALITY = 20
_LEAST_QUALITY = 3
#: How a pair was merged: not at all, by a clean overlap, by a worse one, or across a gap. Unless the overlap was clean,
#: each mate is also tried alone.
APART, SURE, DOUBTFUL, BRIDGED = range(4)
u = np.uint64


def merge_mates(mates: Inserts, expected: tuple[int, int]) -> tuple[Inserts, Array]:
    """Merge alternating mates. `expected` has the length of an insert without the flanks, and with them.

    Returns an insert for each pair, followed by the mates that are still worth trying alone; and how each pair was
    merged. The insert of a pair that stays apart is empty.
    """
    pairs = len(mates) // 2
    calls = np.empty(len(mates.calls) + pairs * _LONGEST_GAP, np.uint8)
    ends = np.zeros(pairs + 1, np.int64)
    how = np.zeros(pairs, np.uint8)
    _merge(mates.calls, mates.bounds, expected, np.zeros(_LONGEST_MATE, np.uint8), calls, ends, how)
    merged = Inserts(calls[: ends[-1]], ends, mates.ids[::2], mates.flags[::2])
    joined = np.repeat(how != APART, 2)
    ids = np.where(joined, mates.ids >> PART_BITS << PART_BITS, mates.ids)
    flags = np.where(joined, mates.flags | SECONDARY, mates.flags)
    alone = Inserts(mates.calls, mates.bounds, ids, flags).select(np.repeat(how != SURE, 2))
    return Inserts.join([merged, alone]), how


@kernel
def _overlap(first: Array, second: Array, shift: int) -> tuple[Array, Array]:
    """The parts that face each other when the second starts `shift` bases after the first."""
    start = max(shift, 0)
    end = min(len(first), shift + len(second))
    return first[start:end], second[start - shift : end - shift]


@kernel
def _mismatches(ours: Array, theirs: Array) -> int:
    wrong = np.int32(0)
    for at in range(len(ours)):
        a = ours[at]
        b = theirs[at]
        wrong = np.int32(wrong + (((a ^ b) & 3 != 0) & (a != NO_CALL) & (b != NO_CALL)))
    return int(wrong)


@kernel
def _seeded_shift(first: Array, second: Array) -> tuple[int, bool]:
    """The quick way: find either end of the second mate in the first, and check that they overlap well there."""
    head = tail = window = 0
    for at in range(_SEED if len(second) >= _SEED else 0):
        head = head << 2 | second[at] & 3
        tail = tail << 2 | second[len(second) - _SEED + at] & 3
    for at in range(len(first)):
        window = (window << 2 | first[at] & 3) & (1 << 2 * _SEED) - 1
        if window in (head, tail):
            shift = at + 1 - (len(second) if window == tail else _SEED)
            ours, theirs = _overlap(first, second, shift)
            if len(ours) >= _ENOUGH and _BASES_PER_MISMATCH * _mismatches(ours, theirs) <= len(ours):
                return shift, True
    return 0, False


@kernel
def _best_shift(first: Array, second: Array, expected: tuple[int, int]) -> tuple[int, int]:
    """The slow way: try every shift, and return the best with its score."""
    best = 0
    best_shift = 0
    for shift in range(1 - len(second), len(first) + 1):
        ours, theirs = _overlap(first, second, shift)
        size = shift + len(second)
        off = min(abs(size - expected[0]), abs(size - expected[1]))
        score = _MATCH * len(ours) + (_ENOUGH if off == 0 else _NEARLY_EXPECTED if off <= 2 else 0)
        for start in range(0, len(ours), 32):  # in pieces, so that a bad shift is dropped early
            if score <= best:
                break
            score += (_MISMATCH - _MATCH) * _mismatches(ours[start : start + 32], theirs[start : start + 32])
        if score > best:
            best = score
            best_shift = shift
    return best_shift, best


@kernel
def _longest_match(first: Array, second: Array) -> tuple[int, int, int]:
    """For mates that an indel keeps from overlapping whole: the shift, middle and length of their longest match."""
    best = 0
    best_shift = 0
    middle = 0
    for shift in range(1 - len(second), len(first)):
        ours, theirs = _overlap(first, second, shift)
        run = 0
        for at in range(len(ours)):
            run = run + 1 if (ours[at] ^ theirs[at]) & 3 == 0 else 0
            if run > best:
                best = run
                best_shift = shift
                middle = max(shift, 0) + at - run // 2
    return best_shift, middle, best


@kernel
def _vote(ours: int, theirs: int, near_our_start: bool) -> int:
    """Merge two calls of one base. The better quality wins; between equals, a mate is best near its own start."""
    if ours == NO_CALL or theirs == NO_CALL:
        return min(ours, theirs)
    own = ours >> 2 or _USUAL_QUALITY
    other = theirs >> 2 or _USUAL_QUALITY
    if (ours ^ theirs) & 3 == 0:
        return ours & 3 | min(own + other, MAX_QUALITY) << 2
    winner = ours if own > other or (own == other and near_our_start) else theirs
    return winner & 3 | max(abs(own - other), _LEAST_QUALITY) << 2


@kernel
def _merge(
    calls: Array, bounds: Array, expected: tuple[int, int], scratch: Array, merged: Array, ends: Array, how: Array
) -> None:
    """Write the inserts end to end into `merged`, with their `ends`, and `how` each pair was merged.

    An insert runs from the start of the first mate to the start of the second. What lies beyond that is adapter.
    """
    for pair in range(len(how)):
        start = bounds[2 * pair]
        middle = bounds[2 * pair + 1]
        end = bounds[2 * pair + 2]
        ends[pair + 1] = ends[pair]
        if min(middle - start, end - middle) == 0 or max(middle - start, end - middle) > _LONGEST_MATE:
            continue
        for at in range(end - middle):
            call = calls[u(end - 1 - at)]
            scratch[at] = call if call == NO_CALL else call ^ 3
        first = calls[start:middle]
        second = scratch[: end - middle]
        junction = -1
        shift, sure = _seeded_shift(first, second)
        how[pair] = SURE if sure and _mismatches(*_overlap(first, second, shift)) <= 1 else DOUBTFUL
        if not sure:
            shift, score = _best_shift(first, second, expected)
            if score < _ENOUGH or score < len(_overlap(first, second, shift)[0]):
                other_shift, other_junction, run = _longest_match(first, second)
                if run >= _LEAST_EXACT_MATCH:
                    shift = other_shift
                    junction = other_junction
                elif score < _ENOUGH:
                    shift = expected[1] - len(second)
                    how[pair] = BRIDGED
                    if not 0 < shift - len(first) <= _LONGEST_GAP:
                        how[pair] = APART
                        continue
        size = shift + len(second)
        out = merged[ends[pair] :]
        for at in range(size):
            ours = first[at] if at < len(first) else NO_CALL
            theirs = second[u(at - shift)] if at >= shift else NO_CALL
            if junction >= 0:
                out[at] = ours if at < junction else theirs
            else:
                out[at] = _vote(ours, theirs, 2 * at < size)
        ends[pair + 1] += size
