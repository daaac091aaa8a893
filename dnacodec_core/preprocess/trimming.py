"""Cuts inserts at their flanks and adapters, into the segments that may hold strands.

`markers` scores each place of a read as the start of a strand, and as its end. A *span* is a start and an end about a
strand's length apart. A read may have several, or none, and then it is kept as it is, or cut into fragments.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..dna.synthesis import Flanks
from ..dna.words import Array, Mask, Words
from ..jit import kernel
from ..reads.inserts import Inserts
from ..reads.segments import HAS_UNKNOWN, LOOSE_END, LOOSE_START, NO_CALL, SECONDARY, drift, make_segments
from .markers import (
    LIKELY,
    MARKER_BASES,
    PEAK_WIDTH,
    SURE,
    UNSEEN,
    Markers,
    has_illumina_adapter,
    make_markers,
    score_places,
)
from .orientation import orientations

#: A shorter fragment could not be placed in a pool of any size; chosen by hand.
SHORTEST_FRAGMENT = 18
#: A read that is at most so many bases too long may well have insertions, and not the start of a flank.
_LIKELY_INSERTIONS = 4
#: The columns of `_Cut.spans`.
_INSERT, _PART, _START, _SIZE, _FLAGS = range(5)


class _Cut(NamedTuple):
    """What the kernels work in, and what they find."""

    #: The scores of the current read, from `score_places`.
    scores: Array
    #: A row for each segment that is found.
    spans: Array
    #: For each insert, whether it is long but showed no strand's two ends.
    unlocated: Array
    #: The most bases that a segment holds.
    width: int


def trim(
    inserts: Inserts, length: int, flanks: Flanks, adapters: Sequence[Words] = (), read_through: Sequence[Words] = ()
) -> tuple[Array, Array, Mask]:
    """Cut out the strands of this length, at the flanks and at the adapters that `make_markers` describes.

    Returns the segments in order of id, the row of the insert behind each, and a mask of the *unlocated* inserts:
    those that are too long for a segment, but showed no strand's two ends.
    """
    sizes = inserts.lengths
    spans = np.empty((3 * len(sizes) + len(inserts.calls) // SHORTEST_FRAGMENT, 5), np.int64)
    scores = np.zeros((2, int(sizes.max(initial=0)) + 1), np.int16)
    cut = _Cut(scores, spans, np.zeros(len(sizes), np.bool_), length + drift(length))
    spans = spans[
        : _find_spans(inserts.calls, inserts.bounds, length, make_markers(flanks, adapters, read_through), cut)
    ]
    ids = inserts.ids[spans[:, _INSERT]] + spans[:, _PART]
    order = np.argsort(ids, kind="stable")
    segments = make_segments(len(spans), length)
    spans = spans[order]
    segments["id"] = ids[order]
    segments["length"] = spans[:, _SIZE]
    segments["flags"] = spans[:, _FLAGS] | inserts.flags[spans[:, _INSERT]]
    _copy_spans(inserts.calls, inserts.bounds, spans, segments["calls"], segments["flags"])
    segments["orientation"] = orientations(
        inserts.calls, inserts.bounds, spans[:, _INSERT], spans[:, _START], spans[:, _SIZE], flanks
    )
    return segments, spans[:, _INSERT], cut.unlocated & ~inserts.secondary


@kernel
def _best_at(scores: Array, size: int, place: int, length: int, drift: int) -> tuple[int, int, int]:
    """The best span that starts at a place: its score, start and end, with -1 for an end that was not found."""
    best = UNSEEN
    start = -1
    end = -1
    if place >= 0 and (scores[0, place] > 0 or place == 0):
        if size - place > length:
            best = scores[0, place] + UNSEEN
            start = place
        for stop in range(max(place + length - drift, 0), min(place + length + drift, size) + 1):
            off = abs(stop - place - length)
            score = scores[0, place] + scores[1, stop] - off - 2 * min(off, 2)  # the first two indels cost most
            if score > best and (scores[1, stop] > 0 or stop == size):
                best = score
                start = place
                end = stop
    if place > 0 and place + length <= size and scores[1, place + length] + UNSEEN > best:
        best = scores[1, place + length] + UNSEEN
        start = -1
        end = place + length
    return best, start, end


@kernel
def _add(cut: _Cut, count: int, row: int, part: int, start: int, end: int, flags: int) -> int:
    """Write a span after the `count` that there are. Like the other `_add` kernels, it returns the new count."""
    span = cut.spans[count]
    span[_INSERT] = row
    span[_PART] = part
    span[_START] = start
    span[_SIZE] = end - start
    span[_FLAGS] = flags
    return count + 1


@kernel
def _peak(scores: Array, first: int, last: int) -> int:
    """The place of the best sure score among the few after the first that is sure, or -1."""
    best = -1
    for place in range(first, last + 1):
        if best >= 0 and place > best + PEAK_WIDTH:
            break
        if scores[place] >= SURE and (best < 0 or scores[place] > scores[best]):
            best = place
    return best


@kernel
def _add_fragments(cut: _Cut, count: int, row: int, size: int, longest: int) -> int:
    """Add what lies between an opening marker, or the read's start, and the first marker after that."""
    start = 0
    part = 0
    for place in range(min(MARKER_BASES, size) + 1):
        if cut.scores[0, place] >= max(cut.scores[0, start], LIKELY):
            start = place
    while start >= 0:
        closer = _peak(cut.scores[1], start, size)
        opener = _peak(cut.scores[0], start + PEAK_WIDTH + 1, size)
        end = min(closer if closer >= 0 else size, opener - longest if opener >= 0 else size)
        if SHORTEST_FRAGMENT <= end - start <= cut.width:
            count = _add(cut, count, row, part, start, end, 0)
            part += 1
        start = opener
    return count


@kernel
def _add_span(cut: _Cut, count: int, row: int, part: int, span: tuple[int, int, int], size: int, flags: int) -> int:
    """Add a span from `_best_at`. An end that was not found is loose, and lies as far off as a segment allows."""
    _, start, end = span
    first = start if start >= 0 else max(end - cut.width, 0)
    last = end if end >= 0 else min(start + cut.width, size)
    return _add(cut, count, row, part, first, last, flags | LOOSE_START * (start < 0) | LOOSE_END * (end < 0))


@kernel
def _add_strands(
    cut: _Cut, count: int, row: int, size: int, length: int, flanked: bool
) -> tuple[int, bool, tuple[int, int, int]]:
    """Add every span with sure markers that no better one overlaps.

    Besides the count, it returns whether any span was closed at both ends, by a marker or by the end of the read; and
    the best of the spans that were not sure.
    """
    drift = cut.width - length
    before = count
    closed = False
    found = 0
    best = weak = (UNSEEN, -1, -1)
    last = size - length + drift
    for place in range(last + 2):
        if place > last or place > found + length - drift:
            _, start, end = best
            opening = cut.scores[0, start] if start > 0 else 0
            closing = cut.scores[1, end] if end > 0 else 0
            if opening + closing >= SURE:
                tailed = not flanked and start >= 0 and end - start > length + 1
                count = _add_span(cut, count, row, count - before, best, size, (LOOSE_START | LOOSE_END) * tailed)
                opened = opening >= LIKELY or max(start, end - cut.width) <= MARKER_BASES
                closed |= opened and (closing >= LIKELY or max(end, start + cut.width) >= size - MARKER_BASES)
            elif best[0] > weak[0]:
                weak = best
            best = (UNSEEN, -1, -1)
            found = place
        if place <= last:
            span = _best_at(cut.scores, size, place, length, drift)
            if span[0] > best[0]:
                best = span
                found = place
    return count, closed, weak


@kernel
def _find_spans(calls: Array, bounds: Array, length: int, markers: Markers, cut: _Cut) -> int:
    """Cut at the markers where they show. Unless that is sure, also keep the read as it is, from either end."""
    count = 0
    width = cut.width
    for row in range(len(bounds) - 1):
        read = calls[bounds[row] : bounds[row + 1]]
        before = count
        size = len(read)
        sure = False
        closed = False
        doubtful = False
        if size < SHORTEST_FRAGMENT:
            continue
        if markers.flanked or size > length + 1 or has_illumina_adapter(read):
            score_places(read, markers, cut.scores)
            count, closed, weak = _add_strands(cut, count, row, size, length, markers.flanked)
            sure = count > before
            if not sure and (
                size < 2 * length - width or max(_peak(cut.scores[0], 0, size), _peak(cut.scores[1], 0, size)) >= 0
            ):
                count = _add_fragments(cut, count, row, size, markers.longest)
                closed = count > before and size < 2 * width
                sure = count > before and abs(size - length) > 1
            if count == before and (weak[1] > 0 or 0 <= weak[2] < size):
                doubtful = size <= length + _LIKELY_INSERTIONS and weak[0] < LIKELY
                count = _add_span(cut, count, row, 0, weak, size, SECONDARY * doubtful)
                closed = min(weak[1], weak[2]) >= 0 and weak[0] >= LIKELY
        cut.unlocated[row] = size > width and not closed
        if not sure and (size >= length - 1 or count == before or doubtful):
            flags = SECONDARY if count > before and not doubtful else 0
            if size > width:
                count = _add(cut, count, row, 0, 0, width, LOOSE_END | flags)
                count = _add(cut, count, row, 0, size - width, size, LOOSE_START | flags)
            else:
                count = _add(cut, count, row, 0, 0, size, (LOOSE_START | LOOSE_END) * (size > length + 1) | flags)
    return count


@kernel
def _copy_spans(calls: Array, bounds: Array, spans: Array, rows: Array, flags: Array) -> None:
    """Copy the calls of each span into its segment, and flag the segments that have an unknown base."""
    for row in range(len(spans)):
        source = calls[bounds[spans[row, _INSERT]] + spans[row, _START] :]
        unknown = False
        for at in range(spans[row, _SIZE]):
            rows[row, at] = source[at]
            unknown |= source[at] == NO_CALL
        flags[row] |= HAS_UNKNOWN * unknown
