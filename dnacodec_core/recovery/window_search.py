"""Finds strands in long reads where no flank or adapter marks them.

There are three ways: to put every window of a read to the check, to take the consensus of a read that repeats one
strand, and to cut out the stretch that a read shares with other reads.
"""

import itertools

import numpy as np

from ..dna.words import Array, Mask, Reads, Words, reverse_complement
from ..pool.header import Header
from ..reads.inserts import Inserts
from ..reads.kmers import kmers_of
from ..reads.segments import HAS_UNKNOWN, LOOSE_END, LOOSE_START, NO_CALL, PART_BITS, drift, make_segments
from ..reconstruction.lists import likely_strands
from .checking import Checker, Findings
from .correcting import AS_READ, SUBSTITUTION, candidates
from .statistics import Correction

# The figures below were chosen by hand.
#: The windows that are decoded in one call, which bounds memory.
_WINDOWS_AT_ONCE = 1 << 15
#: Trying every window costs about ten times what the rest of a read does. So it stops after so many reads, if less
#: than this share of them gave a strand.
_TRIAL_READS = 200
_LEAST_YIELD = 0.02
#: The support of a frame that is found here. See `Checker.accept`.
_SUPPORT = 8
#: A k-mer of this length that two reads share is from a strand, or from an adapter if very many reads have it.
SHARED_K = 15
#: A k-mer of this length that comes again one strand further on shows a repeat.
_REPEAT_K = 10
#: The most repeats of a strand that go into its consensus, and the guesses that are tried with a substitution.
_MOST_REPEATS = 12
_GUESSES = 24
#: In search of a header, repeats are left alone once so many header strands have been found.
_ENOUGH_HEADER_STRANDS = 12
#: The parts of a read that are found here are numbered after those that trimming finds.
_FIRST_PART = 1 << PART_BITS - 2


def try_all_windows(recipe: str, header: Header | None, inserts: Inserts) -> Findings:
    """Check every window of the strand's length, and then the reads that repeat. This is a task."""
    checker = Checker(recipe, header)
    length = checker.code.length
    reads = checker.statistics.reads_by_correction
    bases = inserts.calls & 3
    owners = np.repeat(np.arange(len(inserts)), inserts.lengths)
    found = np.zeros(len(inserts), np.bool_)
    starts = np.flatnonzero(owners[: max(len(owners) + 1 - length, 0)] == owners[length - 1 :])
    for first in range(0, len(starts), _WINDOWS_AT_ONCE):
        part = starts[first : first + _WINDOWS_AT_ONCE]
        found[owners[part[_check(checker, np.lib.stride_tricks.sliding_window_view(bases, length)[part])]]] = True
        if header and owners[part[-1]] > _TRIAL_READS and found.sum() < _LEAST_YIELD * owners[part[-1]]:
            break
    reads[Correction.CLEAN] = int((found & ~inserts.counted).sum())
    for row in np.flatnonzero(~found & (inserts.lengths >= 2 * length - drift(length))):
        if header is None and len(checker.findings.fragments) > _ENOUGH_HEADER_STRANDS:
            break
        if _decode_repeats(checker, inserts.calls[inserts.bounds[row] : inserts.bounds[row + 1]]):
            reads[Correction.CONSENSUS] += not inserts.counted[row]
    return checker.finish(make_segments(0, length))


def _check(checker: Checker, windows: Words, edits: int = AS_READ) -> Array:
    """The rows that hold a strand, in either orientation."""
    found = [np.zeros(0, np.int64)]
    for each in (windows, reverse_complement(windows)):
        for messages, rows in candidates(checker, each, edits):
            found.append(rows[checker.offer(messages, rows, _SUPPORT)])
    return np.concatenate(found)


def repeat_starts(calls: Array, length: int) -> list[int]:
    """The places at which a read comes round to its start again, with a period near `length`. The first is 0."""
    kmers = kmers_of(np.asarray(calls[: _MOST_REPEATS * length] & 3, np.uint8), _REPEAT_K)
    order = np.argsort(kmers, kind="stable")
    periods = np.diff(order)
    again = (np.diff(kmers[order]) == 0) & (abs(periods - length) <= drift(length) // 2)
    places = order[:-1][again]
    periods = periods[again]
    starts = [0]
    while len(places) >= length // 8 and starts[-1] + length - drift(length) // 3 <= len(kmers) + _REPEAT_K:
        nearest = abs(places + _REPEAT_K // 2 - starts[-1]).argmin()
        starts.append(starts[-1] + int(periods[nearest]))
    return starts


def _decode_repeats(checker: Checker, calls: Array) -> bool:
    """Decode a read from rolling-circle amplification, which repeats one strand from any place in it."""
    length = checker.code.length
    units = [calls[start:end] for start, end in itertools.pairwise(repeat_starts(calls, length))]
    if len(units) < 2:
        return False
    sizes = np.array([len(unit) for unit in units])
    padded = np.stack([np.pad(unit, (0, sizes.max() - len(unit))) for unit in units])
    reads = Reads(padded & 3, sizes, np.where(padded == NO_CALL, 1, padded >> 2).astype(np.uint8))
    guesses = likely_strands(reads, np.array([0, len(units)]), length)[0].bases
    rotations = (np.arange(length)[:, None] + np.arange(length)) % length
    tries = (guesses[:1], AS_READ), (guesses[1:], AS_READ), (guesses[:_GUESSES], SUBSTITUTION)
    return any(len(_check(checker, words[:, rotations].reshape(-1, length), edits)) for words, edits in tries)


def likely_segments(inserts: Inserts, shared: Mask, length: int) -> tuple[Array, Mask]:
    """Cut out where the strands probably are, with a margin at both ends. Also returns which reads gave a segment.

    A read with room for a whole number of strands is cut evenly. From any other, it takes the window with most k-mers
    that other reads have too. `shared` marks the starts of those k-mers.
    """
    margin = drift(length) // 5
    size = length + 2 * margin
    shared_before = np.concatenate([[0], np.cumsum(shared)])
    windows: list[tuple[int, int, int, int]] = []
    for row, (first, end) in enumerate(itertools.pairwise(inserts.bounds.tolist())):
        count = round((end - first) / length)
        even = count > 1 and abs(end - first - count * length) <= drift(length) * count**0.5 / 2
        if even and len(repeat_starts(inserts.calls[first:end], length)) == 1:
            cuts = np.linspace(first, end, count + 1).astype(int).tolist()
            for part, (start, stop) in enumerate(itertools.pairwise(cuts)):
                windows.append((row, part, max(start - margin, first), min(stop + margin, end)))
        if end - first > size and (not even or count == 2):
            at_ends = shared_before[first + size - SHARED_K + 1 : end - SHARED_K + 2]
            covered = at_ends - shared_before[first : end - size + 1]
            best = np.flatnonzero(covered == covered.max())
            if covered.max() > length // 5 and best[0] > 0 and best[-1] < len(covered) - 1:
                start = first + best[len(best) // 2]
                windows.append((row, count, start, start + size))
    rows, parts, starts, stops = np.array(windows, np.int64).reshape(-1, 4).T
    segments = make_segments(len(rows), length)
    width = segments["calls"].shape[1]
    segments["id"] = inserts.ids[rows] + _FIRST_PART + parts
    segments["length"] = np.minimum(stops - starts, width)
    segments["calls"] = inserts.calls.take(starts[:, None] + np.arange(width), mode="clip")
    unknown = (segments["calls"] == NO_CALL).any(axis=1)
    segments["flags"] = LOOSE_START | LOOSE_END | inserts.flags[rows] | HAS_UNKNOWN * unknown
    return segments, np.isin(np.arange(len(inserts)), rows)
