"""Merges the two mates of a pair into one read."""

import numpy as np

from ..dna.words import UNKNOWN, Array, Mask, Words
from ..jit import kernel

_MATCH, _MISMATCH, _EXPECTED = 2, -5, 16
#: Cheap strands repeat ACGT, so a short overlap only counts where it gives an expected length.
_ENOUGH = 24
_LONGEST_MATE = 2000
u = np.uint64


def merge_mates(bases: Words, bounds: Array, qualities: bytes, expected: tuple[int, int]) -> tuple[Words, Array, Mask]:
    """For alternating mates: the merged reads end to end, their bounds, and which pairs merged."""
    pairs = (len(bounds) - 1) // 2
    merged, ends = np.empty(len(bases), np.uint8), np.zeros(pairs + 1, np.int64)
    scores = np.frombuffer(bytearray(qualities), np.uint8)
    _merge(bases, scores, bounds, expected, np.zeros((2, _LONGEST_MATE), np.uint8), merged, ends)
    return merged, ends, np.diff(ends) > 0


@kernel
def _overlap(first: Array, second: Array, shift: int) -> tuple[Array, Array]:
    """The parts that face each other when the second starts `shift` bases after the first."""
    start, end = max(shift, 0), min(len(first), shift + len(second))
    return first[start:end], second[start - shift : end - shift]


@kernel
def _best_shift(first: Array, second: Array, expected: tuple[int, int]) -> tuple[int, int]:
    best, best_shift = 0, 0
    for shift in range(1 - len(second), len(first) + 1):
        ours, theirs = _overlap(first, second, shift)
        size = shift + len(second)
        off = min(abs(size - expected[0]), abs(size - expected[1]))
        score = _MATCH * len(ours) + (_ENOUGH if off == 0 else _EXPECTED if off <= 2 else 0)
        for start in range(0, len(ours) if score > best else 0, 32):
            wrong = 0
            for at in range(start, min(start + 32, len(ours))):
                a, b = ours[u(at)], theirs[u(at)]
                wrong += (a != b) & ((a | b) < UNKNOWN)
            score += (_MISMATCH - _MATCH) * wrong
            if score <= best:
                break
        if score > best:
            best, best_shift = score, shift
    return best_shift, best


@kernel
def _best_joint(first: Array, second: Array) -> tuple[int, int, int]:
    """For mates that an indel keeps from overlapping whole: the shift, middle and length of their longest match."""
    best, best_shift, middle = 0, 0, 0
    for shift in range(1 - len(second), len(first)):
        ours, theirs = _overlap(first, second, shift)
        run = 0
        for at in range(len(ours)):
            run = run + 1 if ours[at] == theirs[at] else 0
            if run > best:
                best, best_shift, middle = run, shift, max(shift, 0) + at - run // 2
    return best_shift, middle, best


@kernel
def _merge(
    bases: Array, scores: Array, bounds: Array, expected: tuple[int, int], turned: Array, merged: Array, ends: Array
) -> None:
    """The insert runs from the start of the first mate to that of the second; what lies past it is adapter."""
    for pair in range(len(ends) - 1):
        start, middle, end = bounds[2 * pair], bounds[2 * pair + 1], bounds[2 * pair + 2]
        ends[pair + 1] = ends[pair]
        if min(middle - start, end - middle) == 0 or max(middle - start, end - middle) > _LONGEST_MATE:
            continue
        for at in range(end - middle):
            base = bases[end - 1 - at]
            turned[0, at], turned[1, at] = base ^ 3 if base < UNKNOWN else base, scores[end - 1 - at]
        first, second, joint = bases[start:middle], turned[0, : end - middle], -1
        shift, score = _best_shift(first, second, expected)
        if score < _ENOUGH or score < len(_overlap(first, second, shift)[0]):
            other_shift, other_joint, run = _best_joint(first, second)
            if run >= 16:
                shift, joint = other_shift, other_joint
            elif score < _ENOUGH:
                continue
        for at in range(shift + len(second)):
            if at < shift or at >= len(first):
                from_first = at < shift
            elif joint >= 0:
                from_first = at < joint
            elif first[at] == UNKNOWN or second[at - shift] == UNKNOWN:
                from_first = first[at] != UNKNOWN
            elif scores[start + at] != turned[1, at - shift]:
                from_first = scores[start + at] > turned[1, at - shift]
            else:  # a mate is at its best near its own start
                from_first = 2 * at < shift + len(second)
            merged[ends[pair] + at] = first[at] if from_first else second[at - shift]
        ends[pair + 1] += shift + len(second)
