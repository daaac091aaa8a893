"""Cuts inserts at their flanks and adapters, into the segments that may hold strands."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..dna.synthesis import Flanks
from ..dna.words import Array, Mask, Words, reverse_complement, to_word
from ..jit import kernel
from ..reads.segments import HAS_UNKNOWN, LOOSE_END, LOOSE_START, NO_CALL, SPARE, Inserts, drift, make_segments

#: Both Illumina primers end with the reverse complement of this, so a read runs on into it.
_ADAPTER = to_word("AGATCGGAAGAGC")
#: Ten bases from its start, or from the end of its reverse complement, show whether a read is worth searching.
_SEEDS = tuple(int(bases @ 4 ** np.arange(9, -1, -1)) for bases in (_ADAPTER[:10], reverse_complement(_ADAPTER)[3:]))
#: The bases of a flank that are looked for: those next to the strand.
_MARKER = 24
#: Scores: a base of a flank; an edit in it; an end where no flank is seen; evidence that counts, and that settles it.
_BASE = 2
_EDIT = -6
_UNSEEN = -6
_LIKELY = 10
_SURE = 18
SHORTEST_FRAGMENT = 18
u = np.uint64


class _Markers(NamedTuple):
    """What may stand next to a strand, each read towards the strand: before it (0) and after it (1)."""

    #: By side, marker and base: a bit for each place that has the base.
    masks: Array
    sizes: Array
    #: Whether a strand begins right where a marker ends. After an adapter, a tail may come first.
    flanked: bool
    #: The longest of them, whole.
    longest: int


class _Cut(NamedTuple):
    #: By side and place: how well a marker says that a strand starts, or ends, there.
    scores: Array
    #: Rows of insert, part, start, size and flags.
    spans: Array
    unlocated: Array
    #: Of a segment.
    width: int


def _markers(flanks: Flanks, adapters: Sequence[Words]) -> _Markers:
    closers = [to_word(flanks.right), reverse_complement(to_word(flanks.left)), *adapters]
    closers = [each for each in [*closers, *map(reverse_complement, adapters)] if len(each)]
    if not any(np.array_equal(each[: len(_ADAPTER)], _ADAPTER) for each in closers):
        closers.append(_ADAPTER)
    nearest = [np.frombuffer(each, np.uint8) for each in dict.fromkeys(each[:_MARKER].tobytes() for each in closers)]
    masks = np.zeros((2, len(nearest), 4), np.uint64)
    for number, closer in enumerate(nearest):
        for place, base in enumerate(closer[::-1].tolist()):
            masks[0, number, base ^ 3] |= u(1 << place)
            masks[1, number, base] |= u(1 << place)
    sizes = np.array([len(each) for each in nearest])
    return _Markers(masks, sizes, bool(flanks) or bool(adapters), max(map(len, closers)))


def trim(inserts: Inserts, length: int, flanks: Flanks, adapters: Sequence[Words] = ()) -> tuple[Array, Array, Mask]:
    """The segments in order of id, the insert of each, and which inserts are long but showed no strand's two ends."""
    sizes = inserts.lengths
    spans = np.empty((3 * len(sizes) + len(inserts.calls) // SHORTEST_FRAGMENT, 5), np.int64)
    scores = np.zeros((2, int(sizes.max(initial=0)) + 1), np.int16)
    cut = _Cut(scores, spans, np.zeros(len(sizes), np.bool_), length + drift(length))
    spans = spans[: _find_spans(inserts.calls, inserts.bounds, length, _markers(flanks, adapters), cut)]
    ids = inserts.ids[spans[:, 0]] + spans[:, 1]
    order = np.argsort(ids, kind="stable")
    segments = make_segments(len(spans), length)
    spans = spans[order]
    segments["id"] = ids[order]
    segments["length"] = spans[:, 3]
    segments["flags"] = spans[:, 4] | inserts.flags[spans[:, 0]]
    _copy_spans(inserts.calls, inserts.bounds, spans, segments["calls"], segments["flags"])
    return segments, spans[:, 0], cut.unlocated & ~inserts.spare


def strip_adapters(inserts: Inserts, adapters: Sequence[Words]) -> Inserts:
    """Each insert without what lies outside its longest stretch between markers."""
    markers = _markers(Flanks(), adapters)
    keep = np.zeros(len(inserts.calls), np.bool_)
    scores = np.zeros((2, int(inserts.lengths.max(initial=0)) + 1), np.int16)
    sizes = [0]
    for first, end in itertools.pairwise(inserts.bounds.tolist()):
        _score(inserts.calls[first:end], markers, scores)
        own = np.pad(scores[:, : end - first + 1], ((0, 0), (3, 3)))
        peaks = (own[:, 3:-3] >= _SURE) & (own[:, 3:-3] == sliding_window_view(own, 7, axis=1).max(axis=2))
        places = np.concatenate([[0], np.flatnonzero(peaks.any(axis=0)), [end - first]])
        longest = int(np.diff(places).argmax())
        keep[first + places[longest] : first + places[longest + 1]] = True
        sizes.append(int(places[longest + 1] - places[longest]))
    return Inserts(inserts.calls[keep], np.cumsum(sizes), inserts.ids, inserts.flags)


@kernel
def _has_adapter(read: Array) -> bool:
    window = 0
    found = False
    for call in read:
        window = (window << 2 | call & 3) & 0xFFFFF
        found |= (window == _SEEDS[0]) | (window == _SEEDS[1])
    return found


@kernel
def _score(read: Array, markers: _Markers, scores: Array) -> None:
    """By Myers' bit-parallel edit distance. A read may start, or end, inside a marker."""
    size = len(read)
    for side in range(2):
        own = scores[side]
        for at in range(size + 1):
            own[at] = _UNSEEN
        own[size * side] = 0
        for number in range(len(markers.sizes)):
            masks = markers.masks[side, number]
            bases = markers.sizes[number]
            rising = u(0)
            falling = u(0)
            edits = 0
            last = u(1) << u(bases - 1)
            for step in range(size):
                call = read[u(size - 1 - step if side else step)]
                equal = masks[call & 3] if call != NO_CALL else u(0)
                vertical = equal | falling
                horizontal = (((equal & rising) + rising) ^ rising) | equal
                up = falling | ~(horizontal | rising)
                down = rising & horizontal
                edits += (up & last != 0) - (down & last != 0)
                rising = down << u(1) | ~(vertical | up << u(1))
                falling = up << u(1) & vertical
                place = u(size - 1 - step if side else step + 1)
                own[place] = max(own[place], _BASE * min(step + 1, bases) + _EDIT * edits)


@kernel
def _best_at(scores: Array, size: int, place: int, length: int, drift: int) -> tuple[int, int, int]:
    """The best span that starts at a place: its score, start and end, with -1 for an end that was not found."""
    best = _UNSEEN
    start = -1
    end = -1
    if place >= 0 and (scores[0, place] > 0 or place == 0):
        if size - place > length:
            best = scores[0, place] + _UNSEEN
            start = place
        for stop in range(max(place + length - drift, 0), min(place + length + drift, size) + 1):
            off = abs(stop - place - length)
            score = scores[0, place] + scores[1, stop] - off - 2 * min(off, 2)
            if score > best and (scores[1, stop] > 0 or stop == size):
                best = score
                start = place
                end = stop
    if place > 0 and place + length <= size and scores[1, place + length] + _UNSEEN > best:
        best = scores[1, place + length] + _UNSEEN
        start = -1
        end = place + length
    return best, start, end


@kernel
def _add(cut: _Cut, count: int, row: int, part: int, start: int, end: int, flags: int) -> int:
    span = cut.spans[count]
    span[0] = row
    span[1] = part
    span[2] = start
    span[3] = end - start
    span[4] = flags
    return count + 1


@kernel
def _peak(scores: Array, first: int, last: int) -> int:
    """The place of the best sure score among the few after the first that is sure, or -1."""
    best = -1
    for place in range(first, last + 1):
        if best >= 0 and place > best + 3:
            break
        if scores[place] >= _SURE and (best < 0 or scores[place] > scores[best]):
            best = place
    return best


@kernel
def _add_fragments(cut: _Cut, count: int, row: int, size: int, longest: int) -> int:
    """What lies between an opening marker, or the read's start, and the first marker after that."""
    start = 0
    part = 0
    for place in range(min(_MARKER, size) + 1):
        if cut.scores[0, place] >= max(cut.scores[0, start], _LIKELY):
            start = place
    while start >= 0:
        closer = _peak(cut.scores[1], start, size)
        opener = _peak(cut.scores[0], start + 4, size)
        end = min(closer if closer >= 0 else size, opener - longest if opener >= 0 else size)
        if SHORTEST_FRAGMENT <= end - start <= cut.width:
            count = _add(cut, count, row, part, start, end, 0)
            part = part + 1
        start = opener
    return count


@kernel
def _add_span(cut: _Cut, count: int, row: int, part: int, span: tuple[int, int, int], size: int, flags: int) -> int:
    """An end that was not found is loose, and lies as far off as a segment allows."""
    _, start, end = span
    first = start if start >= 0 else max(end - cut.width, 0)
    last = end if end >= 0 else min(start + cut.width, size)
    return _add(cut, count, row, part, first, last, flags | LOOSE_START * (start < 0) | LOOSE_END * (end < 0))


@kernel
def _add_strands(
    cut: _Cut, count: int, row: int, size: int, length: int, flanked: bool
) -> tuple[int, bool, tuple[int, int, int]]:
    """Every span with sure markers that no better one overlaps. Also gives whether any showed both its ends, or
    ran into the read's, and the best of the spans that were not sure."""
    drift = cut.width - length
    before = count
    closed = False
    found = 0
    best = weak = (_UNSEEN, -1, -1)
    last = size - length + drift
    for place in range(last + 2):
        if place > last or place > found + length - drift:
            _, start, end = best
            opening = cut.scores[0, start] if start > 0 else 0
            closing = cut.scores[1, end] if end > 0 else 0
            if opening + closing >= _SURE:
                tailed = not flanked and start >= 0 and end - start > length + 1
                count = _add_span(cut, count, row, count - before, best, size, (LOOSE_START | LOOSE_END) * tailed)
                opened = opening >= _LIKELY or max(start, end - cut.width) <= _MARKER
                closed |= opened and (closing >= _LIKELY or max(end, start + cut.width) >= size - _MARKER)
            elif best[0] > weak[0]:
                weak = best
            best = (_UNSEEN, -1, -1)
            found = place
        if place <= last:
            span = _best_at(cut.scores, size, place, length, drift)
            if span[0] > best[0]:
                best = span
                found = place
    return count, closed, weak


@kernel
def _find_spans(calls: Array, bounds: Array, length: int, markers: _Markers, cut: _Cut) -> int:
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
        if markers.flanked or size > length + 1 or _has_adapter(read):
            _score(read, markers, cut.scores)
            count, closed, weak = _add_strands(cut, count, row, size, length, markers.flanked)
            sure = count > before
            if not sure and (
                size < 2 * length - width or max(_peak(cut.scores[0], 0, size), _peak(cut.scores[1], 0, size)) >= 0
            ):
                count = _add_fragments(cut, count, row, size, markers.longest)
                closed = count > before and size < 2 * width
                sure = count > before and abs(size - length) > 1
            if count == before and (weak[1] > 0 or 0 <= weak[2] < size):
                doubtful = size <= length + 4 and weak[0] < _LIKELY  # a few bases over may well be insertions
                count = _add_span(cut, count, row, 0, weak, size, SPARE * doubtful)
                closed = min(weak[1], weak[2]) >= 0 and weak[0] >= _LIKELY
        cut.unlocated[row] = size > width and not closed
        if not sure and (size >= length - 1 or count == before or doubtful):
            spare = SPARE if count > before and not doubtful else 0
            if size > width:
                count = _add(cut, count, row, 0, 0, width, LOOSE_END | spare)
                count = _add(cut, count, row, 0, size - width, size, LOOSE_START | spare)
            else:
                count = _add(cut, count, row, 0, 0, size, (LOOSE_START | LOOSE_END) * (size > length + 1) | spare)
    return count


@kernel
def _copy_spans(calls: Array, bounds: Array, spans: Array, rows: Array, flags: Array) -> None:
    for row in range(len(spans)):
        source = calls[bounds[spans[row, 0]] + spans[row, 2] :]
        unknown = False
        for at in range(spans[row, 3]):
            rows[row, at] = source[at]
            unknown |= source[at] == NO_CALL
        flags[row] |= HAS_UNKNOWN * unknown
