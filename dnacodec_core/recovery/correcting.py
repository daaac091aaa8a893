"""The quick corrections of single segments: the code's own decoders, with unknown bases filled in every way."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..codes.code import Code
from ..dna.messages import Messages, zero_messages
from ..dna.words import UNKNOWN, Array, Mask, Words, reverse_complement
from ..reads.segments import (
    COUNTED,
    HAS_UNKNOWN,
    LOOSE_END,
    LOOSE_START,
    PART_BITS,
    SPARE,
    bases_of,
    drift,
    flip_rows,
    to_reads,
)
from .checking import Checker

#: An effort is the `edits` of the code's list decoder; 0 is its plain decoder.
AS_READ, SUBSTITUTION, TWO_EDITS = range(3)
#: For each effort, the tries that it makes, as (edits, unknown bases).
_TRIES = (((0, 0), (0, 1), (0, 2)), ((1, 0), (0, 3), (0, 4), (1, 1)), ((2, 0), (0, 5), (0, 6), (1, 2), (1, 3), (2, 1)))
_SUPPORT = {"clean": 16, "indel": 12, "erasures": 4, "substitution": 4, "two_edits": 1}
#: For strands of 128 bases. The bytes of a window's candidates grow with the square of its length.
_WINDOWS_AT_ONCE = (64_000, 4096, 256)


class _Try(NamedTuple):
    #: What a find counts as.
    kind: str
    edits: int
    unknown: int
    size: int


def _tries(code: Code, effort: int, any_unknown: bool) -> Iterator[_Try]:
    """A code that does not say how many indels it corrects is offered every read."""
    indels = drift(code.length) if code.max_indels is None else min(code.max_indels, drift(code.length))
    for edits, unknown in _TRIES[effort] if any_unknown else _TRIES[effort][:1]:
        reach = (min(indels, 1) if unknown else indels, 0, 2)[edits]
        for excess in sorted(range(-reach, reach + 1), key=abs):
            kind = ("erasures" if unknown else "indel" if excess else "clean", "substitution", "two_edits")[edits]
            yield _Try(kind, edits, unknown, code.length + excess)


def _fill(windows: Words, unknown: int) -> Words:
    """Each window, which has so many unknown bases, in all its 4**unknown readings."""
    places = np.nonzero(windows == UNKNOWN)[1].reshape(len(windows), 1, unknown)
    filled = np.repeat(windows[:, None], 4**unknown, axis=1)
    np.put_along_axis(filled, places, (np.arange(4**unknown)[None, :, None] >> 2 * np.arange(unknown) & 3), axis=2)
    return filled.reshape(-1, windows.shape[1])


def _decode(code: Code, windows: Words) -> tuple[Messages, Array]:
    try:
        messages, ok = code.decode_batch(windows)
    except Exception:
        if code.max_indels is not None or abs(windows.shape[1] - code.length) <= 1:
            raise
        # Release 1.0 never offered such a read, so a code that trips over it has always worked.
        return zero_messages(0, code.message_bits), np.zeros(0, np.int64)
    return messages[ok], np.flatnonzero(ok)


def candidates(code: Code, windows: Words, edits: int, unknown: int = 0) -> Iterator[tuple[Messages, Array]]:
    """The messages near some windows of one size, and the row of each."""
    if edits and code.max_indels == 0:  # every word near a read may be a codeword, too many to check blindly
        return
    step = max(_WINDOWS_AT_ONCE[edits] * 128**2 // max(code.length, 128) ** 2 >> 2 * unknown, 1)
    for first in range(0, len(windows), step):
        part = _fill(windows[first : first + step], unknown) if unknown else windows[first : first + step]
        if edits:
            messages, rows = code.list_batch(part, edits)
        else:
            messages, rows = _decode(code, part)
        yield messages, first + (rows >> 2 * unknown)


def _windows(segments: Array, rows: Array, attempt: _Try, length: int, at_end: bool) -> tuple[Array, Words]:
    """Of some rows, those that the try suits, and their windows: the whole segment, or an end that is not loose."""
    sizes = segments["length"][rows]
    flags = segments["flags"][rows]
    size = attempt.size
    longer = (sizes > size) & (abs(size - length) <= 2)
    fits = longer & (flags & LOOSE_START != 0) if at_end else (sizes == size) | (longer & (flags & LOOSE_END != 0))
    rows = rows[fits & (flags & HAS_UNKNOWN != 0) if attempt.unknown else fits]
    starts = segments["length"][rows] - size if at_end else 0
    calls = np.lib.stride_tricks.sliding_window_view(segments["calls"], size, axis=1)[rows, starts]
    if not (segments["flags"][rows] & HAS_UNKNOWN).any():
        return rows, calls & 3
    windows = bases_of(calls)
    fits = (windows == UNKNOWN).sum(axis=1) == attempt.unknown
    return rows[fits], windows[fits]


def correct(checker: Checker, segments: Array, effort: int) -> Mask:
    """Which segments have decoded, or have the id of one that has. They must be in order of id."""
    code = checker.code
    flags = segments["flags"]
    owners = np.cumsum(np.diff(segments["id"], prepend=segments["id"][:1]) != 0)
    reads = np.cumsum(np.diff(segments["id"] >> PART_BITS, prepend=segments["id"][:1] >> PART_BITS) != 0)
    done, counted = np.zeros((2, len(segments)), np.bool_)
    counted[reads[flags & COUNTED != 0]] = True

    def accept(messages: Messages, rows: Array, kind: str) -> None:
        found = rows[checker.accept(messages, owners[rows], _SUPPORT[kind])]
        before = int(counted.sum())
        done[owners[found]] = counted[reads[found]] = True
        checker.findings.reads[kind] += int(counted.sum()) - before

    for attempt in _tries(code, effort, bool((flags & HAS_UNKNOWN).any())):
        for at_end in (False, True):
            rows, windows = _windows(segments, np.flatnonzero(~done[owners]), attempt, code.length, at_end)
            for flip in (False, True):
                if flip:
                    windows = reverse_complement(windows[~done[owners[rows]]])
                    rows = rows[~done[owners[rows]]]
                for messages, which in candidates(code, windows, attempt.edits, attempt.unknown):
                    checker.findings.counts["codewords"] += len(messages) if attempt.kind == "clean" else 0
                    accept(messages, rows[which], attempt.kind)
    if code.takes_qualities and effort == AS_READ:
        suitable = (flags & SPARE == 0) & (segments["length"] >= code.length - drift(code.length))
        for flip in (False, True):
            rows = np.flatnonzero(suitable & ~done[owners])
            if len(rows):
                messages, which = code.decode_reads(to_reads(flip_rows(segments[rows], np.arange(len(rows) * flip))))
                accept(messages, rows[which], "two_edits")
    if checker.header:
        segments["flags"][counted[reads]] |= COUNTED
    return np.asarray(done[owners])
