"""Searches reads in which nothing marks a strand: by the check, by what reads share, and by the repeats of one read."""

import itertools

import numpy as np

from ..dna.words import Array, Mask, Reads, Words, reverse_complement
from ..pool.frames import mix
from ..pool.header import Header
from ..preprocess.adapters import kmers_of
from ..reads.segments import HAS_UNKNOWN, LOOSE_END, LOOSE_START, NO_CALL, PART_BITS, Inserts, drift, make_segments
from ..recipes.pipeline import pipeline_for
from ..reconstruction.lists import likely_strands
from .checking import Checker, Findings
from .correcting import AS_READ, SUBSTITUTION, candidates

_WINDOWS_AT_ONCE = 1 << 15
#: Sliding a window costs about ten times what the rest of a read does, so it stops where it finds next to nothing.
_TRIAL_READS = 200
_WORTH_SLIDING = 0.02
_SUPPORT = 8
#: A k-mer of this length that two reads share is from a strand, or from an adapter if very many do.
_K = 15
TABLE_BITS = 26
#: A k-mer of this length that comes again a strand further on shows a repeat.
_REPEAT_K = 10
_REPEATS_USED = 12
_GUESSES = 24
#: The parts of a read that are found here come after those that trimming finds.
_FIRST_PART = 1 << PART_BITS - 2


def slide(recipe: str, header: Header | None, inserts: Inserts) -> Findings:
    """A task: every window of the strand's length, and for a read that repeats, every rotation of its consensus."""
    code = pipeline_for(recipe).code
    checker = Checker(code, header)
    bases = inserts.calls & 3
    owners = np.repeat(np.arange(len(inserts)), inserts.lengths)
    found = np.zeros(len(inserts), np.bool_)
    starts = np.flatnonzero(owners[: max(len(owners) + 1 - code.length, 0)] == owners[code.length - 1 :])
    for first in range(0, len(starts), _WINDOWS_AT_ONCE):
        part = starts[first : first + _WINDOWS_AT_ONCE]
        found[owners[part[_check(checker, np.lib.stride_tricks.sliding_window_view(bases, code.length)[part])]]] = True
        if header and owners[part[-1]] > _TRIAL_READS and found.sum() < _WORTH_SLIDING * owners[part[-1]]:
            break
    checker.findings.reads["clean"] = int((found & ~inserts.counted).sum())
    for row in np.flatnonzero(~found & (inserts.lengths >= 2 * code.length - drift(code.length))):
        if header is None and len(checker.findings.fragments) > _REPEATS_USED:
            break
        if _roll(checker, inserts.calls[inserts.bounds[row] : inserts.bounds[row + 1]]):
            checker.findings.reads["consensus"] += not inserts.counted[row]
    return checker.finish(make_segments(0, code.length))


def _check(checker: Checker, windows: Words, edits: int = AS_READ) -> Array:
    """The rows that hold a strand, in either orientation."""
    found = [np.zeros(0, np.int64)]
    for each in (windows, reverse_complement(windows)):
        for messages, rows in candidates(checker.code, each, edits):
            found.append(rows[checker.accept(messages, rows, _SUPPORT)])
    return np.concatenate(found)


def _repeats(calls: Array, length: int) -> list[int]:
    """The places at which a read comes round to its start again; only that start if it does not."""
    kmers = kmers_of(np.asarray(calls[: _REPEATS_USED * length] & 3, np.uint8), _REPEAT_K)
    order = np.argsort(kmers, kind="stable")
    periods = np.diff(order)
    again = (np.diff(kmers[order]) == 0) & (abs(periods - length) <= drift(length) // 2)
    places = order[:-1][again]
    periods = periods[again]
    cuts = [0]
    while len(places) >= length // 8 and cuts[-1] + length - drift(length) // 3 <= len(kmers) + _REPEAT_K:
        cuts.append(cuts[-1] + int(periods[abs(places + _REPEAT_K // 2 - cuts[-1]).argmin()]))
    return cuts


def _roll(checker: Checker, calls: Array) -> bool:
    """Rolling-circle amplification repeats a strand from any place in it."""
    length = checker.code.length
    units = [calls[start:end] for start, end in itertools.pairwise(_repeats(calls, length))]
    if len(units) < 2:
        return False
    sizes = np.array([len(unit) for unit in units])
    padded = np.stack([np.pad(unit, (0, sizes.max() - len(unit))) for unit in units])
    reads = Reads(padded & 3, sizes, np.where(padded == NO_CALL, 1, padded >> 2).astype(np.uint8))
    guesses = likely_strands(reads, np.array([0, len(units)]), length)[0].bases
    rotations = (np.arange(length)[:, None] + np.arange(length)) % length
    tries = (guesses[:1], AS_READ), (guesses[1:], AS_READ), (guesses[:_GUESSES], SUBSTITUTION)
    return any(len(_check(checker, words[:, rotations].reshape(-1, length), edits)) for words, edits in tries)


def kmer_slots(inserts: Inserts) -> Array:
    """For each place, a hash of the k-mer that starts there, the same in either orientation."""
    bases = np.pad(inserts.calls & 3, (0, _K - 1))
    canonical = np.minimum(kmers_of(bases, _K), kmers_of(reverse_complement(bases), _K)[::-1])
    return (mix(canonical.view(np.uint64)) >> np.uint64(64 - TABLE_BITS)).astype(np.int32)


def likely_segments(inserts: Inserts, shared: Mask, length: int) -> tuple[Array, Mask]:
    """Segments with a little junk at both ends, and which reads gave any.

    A read with room for several strands is cut evenly. Of another, it is the stretch that other reads share most of.
    """
    margin = drift(length) // 5
    sums = np.concatenate([[0], np.cumsum(shared)])
    size = length + 2 * margin
    windows = list[tuple[int, int, int, int]]()
    for row, (first, end) in enumerate(itertools.pairwise(inserts.bounds.tolist())):
        count = round((end - first) / length)
        even = count > 1 and abs(end - first - count * length) <= drift(length) * count**0.5 / 2
        if even and len(_repeats(inserts.calls[first:end], length)) == 1:
            cuts = np.linspace(first, end, count + 1).astype(int).tolist()
            for part, (start, stop) in enumerate(itertools.pairwise(cuts)):
                windows.append((row, part, max(start - margin, first), min(stop + margin, end)))
        if end - first > size and (not even or count == 2):
            covered = sums[first + size - _K + 1 : end - _K + 2] - sums[first : end - size + 1]
            best = np.flatnonzero(covered == covered.max())
            if covered.max() > length // 5 and best[0] > 0 and best[-1] < len(covered) - 1:
                windows.append((row, count, first + best[len(best) // 2], first + best[len(best) // 2] + size))
    rows, parts, starts, stops = np.array(windows, np.int64).reshape(-1, 4).T
    segments = make_segments(len(rows), length)
    width = segments["calls"].shape[1]
    segments["id"] = inserts.ids[rows] + _FIRST_PART + parts
    segments["length"] = np.minimum(stops - starts, width)
    segments["calls"] = inserts.calls.take(starts[:, None] + np.arange(width), mode="clip")
    unknown = (segments["calls"] == NO_CALL).any(axis=1)
    segments["flags"] = LOOSE_START | LOOSE_END | inserts.flags[rows] | HAS_UNKNOWN * unknown
    return segments, np.isin(np.arange(len(inserts)), rows)
