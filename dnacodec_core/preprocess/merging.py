"""Merges the two mates of a pair into one insert."""

import numpy as np

from ..dna.words import Array
from ..jit import kernel
from ..reads.segments import MAX_QUALITY, NO_CALL, PART_BITS, SPARE, Inserts

_MATCH = 2
_MISMATCH = -5
_EXPECTED = 16
#: Cheap strands repeat ACGT, so a short overlap only counts where it gives an expected length.
_ENOUGH = 24
_LONGEST_MATE = 2000
_SEED = 12
#: Mates that stop short of each other by up to so many bases are joined through unknown bases.
_LONGEST_GAP = 8
#: The quality of a base that came with none.
_USUAL_QUALITY = 20
#: How a pair was merged. Only after a doubtful merge is each mate also tried alone.
APART, SURE, DOUBTFUL, BRIDGED = range(4)
u = np.uint64


def merge_mates(mates: Inserts, expected: tuple[int, int]) -> tuple[Inserts, Array]:
    """For alternating mates: the merged pairs, then the mates that are still of use; and how each pair was merged."""
    pairs = len(mates) // 2
    calls = np.empty(len(mates.calls) + pairs * _LONGEST_GAP, np.uint8)
    ends = np.zeros(pairs + 1, np.int64)
    how = np.zeros(pairs, np.uint8)
    _merge(mates.calls, mates.bounds, expected, np.zeros(_LONGEST_MATE, np.uint8), calls, ends, how)
    merged = Inserts(calls[: ends[-1]], ends, mates.ids[::2], mates.flags[::2])
    joined = np.repeat(how != APART, 2)
    ids = np.where(joined, mates.ids >> PART_BITS << PART_BITS, mates.ids)
    flags = np.where(joined, mates.flags | SPARE, mates.flags)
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
            if len(ours) >= _ENOUGH and 16 * _mismatches(ours, theirs) <= len(ours):
                return shift, True
    return 0, False


@kernel
def _best_shift(first: Array, second: Array, expected: tuple[int, int]) -> tuple[int, int]:
    best = 0
    best_shift = 0
    for shift in range(1 - len(second), len(first) + 1):
        ours, theirs = _overlap(first, second, shift)
        size = shift + len(second)
        off = min(abs(size - expected[0]), abs(size - expected[1]))
        score = _MATCH * len(ours) + (_ENOUGH if off == 0 else _EXPECTED if off <= 2 else 0)
        for start in range(0, len(ours), 32):
            if score <= best:
                break
            score += (_MISMATCH - _MATCH) * _mismatches(ours[start : start + 32], theirs[start : start + 32])
        if score > best:
            best = score
            best_shift = shift
    return best_shift, best


@kernel
def _best_joint(first: Array, second: Array) -> tuple[int, int, int]:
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
    """The better quality wins; between equals, a mate is at its best near its own start."""
    if ours == NO_CALL or theirs == NO_CALL:
        return min(ours, theirs)
    own = ours >> 2 or _USUAL_QUALITY
    other = theirs >> 2 or _USUAL_QUALITY
    if (ours ^ theirs) & 3 == 0:
        return ours & 3 | min(own + other, MAX_QUALITY) << 2
    winner = ours if own > other or (own == other and near_our_start) else theirs
    return winner & 3 | max(abs(own - other), 3) << 2


@kernel
def _merge(
    calls: Array, bounds: Array, expected: tuple[int, int], turned: Array, merged: Array, ends: Array, how: Array
) -> None:
    """The insert runs from the start of the first mate to that of the second; what lies past it is adapter."""
    for pair in range(len(how)):
        start = bounds[2 * pair]
        middle = bounds[2 * pair + 1]
        end = bounds[2 * pair + 2]
        ends[pair + 1] = ends[pair]
        if min(middle - start, end - middle) == 0 or max(middle - start, end - middle) > _LONGEST_MATE:
            continue
        for at in range(end - middle):
            call = calls[u(end - 1 - at)]
            turned[at] = call if call == NO_CALL else call ^ 3
        first = calls[start:middle]
        second = turned[: end - middle]
        joint = -1
        shift, sure = _seeded_shift(first, second)
        how[pair] = SURE if sure and _mismatches(*_overlap(first, second, shift)) <= 1 else DOUBTFUL
        if not sure:
            shift, score = _best_shift(first, second, expected)
            if score < _ENOUGH or score < len(_overlap(first, second, shift)[0]):
                other_shift, other_joint, run = _best_joint(first, second)
                if run >= 16:
                    shift = other_shift
                    joint = other_joint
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
            if joint >= 0:
                out[at] = ours if at < joint else theirs
            else:
                out[at] = _vote(ours, theirs, 2 * at < size)
        ends[pair + 1] += size
