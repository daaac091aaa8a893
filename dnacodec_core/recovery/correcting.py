"""Corrects single segments with the code's own decoders. Unknown bases are filled in every possible way."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..codes.calls import count_calls
from ..codes.code import Code
from ..dna.messages import Messages, zero_messages
from ..dna.words import UNKNOWN, Array, Mask, Words, reverse_complement
from ..reads.segments import (
    COUNTED,
    HAS_UNKNOWN,
    LOOSE_END,
    LOOSE_START,
    PART_BITS,
    SECONDARY,
    bases_of,
    drift,
    flip_rows,
    to_reads,
)
from . import evidence
from .checking import Checker
from .statistics import Correction

#: The three efforts. Each is also the `edits` argument of the code's list decoder, where 0 means its plain decoder.
AS_READ, SUBSTITUTION, TWO_EDITS = range(3)
#: For each effort, the pairs of edits and unknown bases that it tries. Each unknown base makes four times the
#: candidates, so the pairs are grouped by the rough number of those.
_TRIES = (((0, 0), (0, 1), (0, 2)), ((1, 0), (0, 3), (0, 4), (1, 1)), ((2, 0), (0, 5), (0, 6), (1, 2), (1, 3), (2, 1)))
#: The support of a frame, by what it took to find it. See `Checker.accept`.
_SUPPORT = {
    Correction.CLEAN: evidence.CLEAN_READ,
    Correction.INDEL: 12,
    Correction.ERASURES: 4,
    Correction.SUBSTITUTION: 4,
    Correction.TWO_EDITS: 1,
}
#: By edits: the windows of 128 bases that are decoded in one call, which bounds memory. The bytes of a window's
#: candidates grow with the square of its length.
_WINDOWS_AT_ONCE = (64_000, 4096, 256)
#: The same where the decoder's calls have a limit, so that it is not overshot by much. Chosen by hand.
_LIMITED_WINDOWS_AT_ONCE = (64, 2, 1)
#: A window is cut from a longer segment only if its size is within so many bases of the strand's.
_MOST_WINDOW_INDELS = 2


class _Attempt(NamedTuple):
    """One way to read a segment: as a window of some size, with so many edits and unknown bases."""

    correction: Correction
    edits: int
    unknown: int
    size: int


def _attempts(code: Code, effort: int, any_unknown: bool) -> Iterator[_Attempt]:
    """The attempts of an effort, the likeliest first. A code that does not state its `max_indels` gets every size."""
    indels = drift(code.length) if code.max_indels is None else min(code.max_indels, drift(code.length))
    for edits, unknown in _TRIES[effort] if any_unknown else _TRIES[effort][:1]:
        reach = {AS_READ: min(indels, 1) if unknown else indels, SUBSTITUTION: 0, TWO_EDITS: 2}[edits]
        for excess in sorted(range(-reach, reach + 1), key=abs):
            yield _Attempt(_correction(edits, unknown, excess), edits, unknown, code.length + excess)


def _correction(edits: int, unknown: int, excess: int) -> Correction:
    if edits:
        return Correction.SUBSTITUTION if edits == SUBSTITUTION else Correction.TWO_EDITS
    if unknown:
        return Correction.ERASURES
    return Correction.INDEL if excess else Correction.CLEAN


def _fill(windows: Words, unknown: int) -> Words:
    """Each window, which has so many unknown bases, in all its 4**unknown readings."""
    places = np.nonzero(windows == UNKNOWN)[1].reshape(len(windows), 1, unknown)
    filled = np.repeat(windows[:, None], 4**unknown, axis=1)
    np.put_along_axis(filled, places, (np.arange(4**unknown)[None, :, None] >> 2 * np.arange(unknown) & 3), axis=2)
    return filled.reshape(-1, windows.shape[1])


def _decode(code: Code, windows: Words) -> tuple[Messages, Array]:
    """The messages of the windows that the code's plain decoder accepts, and their rows."""
    try:
        messages, ok = code.decode_batch(windows)
    except Exception:
        if code.max_indels is not None or abs(windows.shape[1] - code.length) <= 1:
            raise
        # A third party's code from release 1.0 never got such lengths, and may fail on them in any way.
        return zero_messages(0, code.message_bits), np.zeros(0, np.int64)
    return messages[ok], np.flatnonzero(ok)


def candidates(checker: Checker, windows: Words, edits: int, unknown: int = 0) -> Iterator[tuple[Messages, Array]]:
    """The messages within so many edits of some windows of one size, and the row of each, a part at a time."""
    code = checker.code
    if edits and code.max_indels == 0:  # every word near a read may be a codeword, too many to check blindly
        return
    at_once = _LIMITED_WINDOWS_AT_ONCE if checker.limited else _WINDOWS_AT_ONCE
    step = max(at_once[edits] * 128**2 // max(code.length, 128) ** 2 >> 2 * unknown, 1)
    for first in range(0, len(windows), step):
        if checker.out_of_calls:
            return
        part = _fill(windows[first : first + step], unknown) if unknown else windows[first : first + step]
        count_calls(len(part))
        messages, rows = code.list_batch(part, edits) if edits else _decode(code, part)
        yield messages, first + (rows >> 2 * unknown)


def _windows(segments: Array, rows: Array, attempt: _Attempt, length: int, at_end: bool) -> tuple[Array, Words]:
    """Of some rows, those that an attempt suits, and their windows.

    A window is a whole segment. Or it is the start of one whose end is loose; with `at_end`, the other way round.
    """
    sizes = segments["length"][rows]
    flags = segments["flags"][rows]
    longer = (sizes > attempt.size) & (abs(attempt.size - length) <= _MOST_WINDOW_INDELS)
    if at_end:
        fits = longer & (flags & LOOSE_START != 0)
    else:
        fits = (sizes == attempt.size) | (longer & (flags & LOOSE_END != 0))
    rows = rows[fits & (flags & HAS_UNKNOWN != 0) if attempt.unknown else fits]
    starts = segments["length"][rows] - attempt.size if at_end else 0
    calls = np.lib.stride_tricks.sliding_window_view(segments["calls"], attempt.size, axis=1)[rows, starts]
    if not (segments["flags"][rows] & HAS_UNKNOWN).any():
        return rows, calls & 3
    windows = bases_of(calls)
    fits = (windows == UNKNOWN).sum(axis=1) == attempt.unknown
    return rows[fits], windows[fits]


def _both_ways(checker: Checker, windows: Words, attempt: _Attempt) -> tuple[Messages, Array]:
    """The candidates of some windows and of their reverse complements, and the row of each.

    Those of the orientation that gives more come first.
    """
    ways = []
    for oriented in (windows, reverse_complement(windows)):
        ways.append(list(candidates(checker, oriented, attempt.edits, attempt.unknown)))
    ways.sort(key=lambda parts: -sum(len(rows) for _, rows in parts))
    nothing = zero_messages(0, checker.code.message_bits), np.zeros(0, np.int64)
    messages, rows = map(np.concatenate, zip(nothing, *ways[0], *ways[1], strict=True))
    return messages, rows


def correct(checker: Checker, segments: Array, effort: int) -> Mask:
    """Try to decode segments, which must be in order of id. Returns which have decoded, or share the id of one.

    It counts each read that decodes once, and sets COUNTED on all the segments of that read. Under a short
    check a segment only votes for its frame, which may be wrong, so the caller should keep it all the same.
    """
    code = checker.code
    flags = segments["flags"]
    owners = np.cumsum(np.diff(segments["id"], prepend=segments["id"][:1]) != 0)
    reads = np.cumsum(np.diff(segments["id"] >> PART_BITS, prepend=segments["id"][:1] >> PART_BITS) != 0)
    done, counted = np.zeros((2, len(segments)), np.bool_)
    counted[reads[flags & COUNTED != 0]] = True

    def accept(messages: Messages, rows: Array, correction: Correction) -> None:
        found = rows[checker.offer(messages, owners[rows], _SUPPORT[correction])]
        if correction == Correction.CLEAN:
            checker.statistics.codewords += len(messages)
            checker.statistics.refused_codewords += len(messages) - len(found) if checker.header else 0
        before = int(counted.sum())
        done[owners[found]] = counted[reads[found]] = True
        checker.statistics.reads_by_correction[correction] += int(counted.sum()) - before

    for attempt in _attempts(code, effort, bool((flags & HAS_UNKNOWN).any())):
        for at_end in (False, True):
            rows, windows = _windows(segments, np.flatnonzero(~done[owners]), attempt, code.length, at_end)
            if checker.short_check:
                if len(rows):
                    messages, which = _both_ways(checker, windows, attempt)
                    accept(messages, rows[which], attempt.correction)
                continue
            for flip in (False, True):
                if flip:
                    windows = reverse_complement(windows[~done[owners[rows]]])
                    rows = rows[~done[owners[rows]]]
                for messages, which in candidates(checker, windows, attempt.edits, attempt.unknown):
                    accept(messages, rows[which], attempt.correction)
    if code.takes_qualities and effort == AS_READ:
        suitable = (flags & SECONDARY == 0) & (segments["length"] >= code.length - drift(code.length))
        for flip in (False, True):
            rows = np.flatnonzero(suitable & ~done[owners])
            if len(rows):
                count_calls(len(rows))
                oriented = flip_rows(segments[rows], np.arange(len(rows) if flip else 0))
                messages, which = code.decode_reads(to_reads(oriented))
                accept(messages, rows[which], Correction.TWO_EDITS)
    if checker.header:
        segments["flags"][counted[reads]] |= COUNTED
    return np.asarray(done[owners])
