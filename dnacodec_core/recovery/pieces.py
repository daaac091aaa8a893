"""Cuts from each read the piece, or the few pieces, in which its strand may lie.

A piece starts at one end of the strand, in either orientation. It is *open* if its other end was not found, so
that the strand may stop anywhere near its length. A *spare* piece is a second opinion, left out of clustering.
"""

import numpy as np

from ..dna.batch import Batch
from ..dna.synthesis import Flanks
from ..dna.words import UNKNOWN, Array, Words, reverse_complement, to_word
from ..jit import kernel
from .mates import merge_mates

#: TRIED pieces have had two edits; a CODEWORD seems a clean strand, so no header is sought near it.
OPEN, SPARE, TRIED, CODEWORD = 1, 2, 4, 8

#: What is looked for when the recipe has no flanks: the 13 bases that both Illumina primers end with.
_ILLUMINA = Flanks("GCTCTTCCGATCT", "AGATCGGAAGAGC")
#: Scores: a base of a flank that matches; an edit; an end where no flank is seen; evidence that settles it.
_MATCH, _EDIT, _UNSEEN, _SURE = 2, -4, -6, 18
u = np.uint64


def make_pieces(batch: Batch, first_read: int, length: int, flanks: Flanks) -> tuple[Array, int]:
    """The pieces of a batch, in the order of their reads, numbered from `first_read`; and the pairs that merged."""
    (bases, bounds), joined = batch.unpack(), np.zeros(0, np.bool_)
    if not batch.paired:
        pieces = _cut(bases, bounds, length, flanks)
    else:
        merged, ends, joined = merge_mates(
            bases, bounds, batch.qualities or bytes(len(bases)), (length, length + len(flanks))
        )
        mates = _cut(bases, bounds, length, flanks)
        mates["read"] //= 2
        mates["flags"][joined[mates["read"]]] |= SPARE
        pieces = np.concatenate([_cut(merged, ends, length, flanks), mates])
        pieces = pieces.take(np.argsort(pieces["read"], kind="stable"))
    pieces["read"] += first_read
    return pieces, int(joined.sum())


def empty_pieces(count: int, width: int) -> Array:
    return np.zeros(
        count, [("read", np.int64), ("length", np.int16), ("flags", np.uint8), ("bases", np.uint8, (width,))]
    )


def _cut(bases: Words, bounds: Array, length: int, flanks: Flanks) -> Array:
    sizes, drift = np.diff(bounds), 4 + length // 8
    left, right = (to_word(flank) for flank in ((flanks or _ILLUMINA).left, (flanks or _ILLUMINA).right))
    # Each flank reads towards the strand: for a read as written, and for a flipped one.
    sides = left, right[::-1].copy(), reverse_complement(right), reverse_complement(left)[::-1].copy()
    spans = np.zeros((3 * len(sizes), 4), np.int64)  # read, start, size, flags
    scores = np.zeros((2, max(int(sizes.max(initial=0)) - length + drift, 0) + 2), np.int16)
    column = np.zeros(max(len(left), len(right)) + 1, np.int16)
    shortest = length - drift if flanks else length + 1
    both_ways = not np.array_equal(sides[0], sides[2])
    spans = spans[: _find_spans(bases, bounds, length, drift, shortest, sides, both_ways, scores, column, spans)]
    rows = np.zeros((len(spans), length + drift), np.uint8)
    _copy_spans(bases, spans, rows)
    pieces = empty_pieces(len(spans), length + drift)
    pieces["read"], pieces["length"], pieces["flags"] = spans[:, 0], abs(spans[:, 2]), spans[:, 3]
    pieces["bases"] = rows
    return pieces


@kernel
def _score_flank(read: Array, backwards: bool, flank: Array, column: Array, scores: Array) -> None:
    """scores[s] is how well the flank ends s bases into the read. The read may start inside the flank."""
    for j in range(len(flank) + 1):
        column[j] = 0
    scores[0] = 0
    for s in range(1, len(scores)):
        base = read[u(len(read) - s if backwards else s - 1)]
        diagonal, above, column[0] = int(column[0]), _UNSEEN, _UNSEEN
        for j in range(len(flank)):
            step = 0 if base == UNKNOWN else _MATCH if base == flank[j] else _EDIT
            above = max(diagonal + step, max(above, column[j + 1]) + _EDIT, _UNSEEN)
            diagonal, column[j + 1] = int(column[j + 1]), above
        scores[s] = above


@kernel
def _best_span(scores: Array, size: int, length: int, drift: int) -> tuple[int, int, int]:
    """The score, and the bases before and after the strand, where -1 stands for an end that was not found."""
    best, before, after, slack = _UNSEEN, -1, -1, size - length
    for side in range(2):
        for s in range(min(scores.shape[1], slack + drift + 1)):
            own = scores[side, s]
            if own <= 0 and s:
                continue
            if s < slack and own + _UNSEEN > best:
                best, before, after = own + _UNSEEN, -1 if side else s, s if side else -1
            for e in range(max(slack - s - drift, 0), min(slack - s + drift + 1, scores.shape[1]) if side == 0 else 0):
                off = abs(slack - s - e)
                score = own + scores[1, e] - off - 2 * min(off, 2)
                if score > best and (scores[1, e] > 0 or e == 0):
                    best, before, after = score, s, e
    return best, before, after


@kernel
def _add_span(spans: Array, count: int, read: int, start: int, size: int, flags: int) -> int:
    """A negative size reads the other strand, backwards from `start`."""
    spans[count, 0], spans[count, 1], spans[count, 2], spans[count, 3] = read, start, size, flags
    return count + 1


@kernel
def _find_spans(
    bases: Array,
    bounds: Array,
    length: int,
    drift: int,
    shortest: int,
    sides: tuple[Array, Array, Array, Array],
    both_ways: bool,
    scores: Array,
    column: Array,
    spans: Array,
) -> int:
    """Trim at the flanks where they show; unless that is sure, also keep the read as it is, from either end."""
    count, width = 0, length + drift
    for row in range(len(bounds) - 1):
        start, end = bounds[row], bounds[row + 1]
        size, best, before, after = end - start, _UNSEEN, -1, -1
        if size < length - 2 * drift:
            continue
        for way in range(0 if size < shortest else 2 if both_ways else 1):
            reach = min(size - length + drift, size) + 1
            for side in range(2):
                _score_flank(bases[start:end], side == 1, sides[2 * way + side], column, scores[side, :reach])
            span = _best_span(scores, size, length, drift)
            if span[0] > best:
                best, before, after = span
        trimmed = before > 0 or after > 0
        first, last = start + max(before, 0), end - max(after, 0)
        if trimmed and before < 0:
            count = _add_span(spans, count, row, last, -min(last - first, width), OPEN)
        elif trimmed:
            count = _add_span(spans, count, row, first, min(last - first, width), OPEN * (after < 0))
        if best < _SURE:
            flags = (SPARE if trimmed else 0) | (OPEN if size > length + 1 else 0)
            count = _add_span(spans, count, row, start, min(size, width), flags)
            if size > length + 1:
                count = _add_span(spans, count, row, end, -min(size, width), flags | (SPARE if size <= width else 0))
    return count


@kernel
def _copy_spans(bases: Array, spans: Array, rows: Array) -> None:
    for row in range(len(spans)):
        start, size = spans[row, 1], spans[row, 2]
        for at in range(size):
            rows[row, at] = bases[u(start + at)]
        for at in range(-size):
            base = bases[u(start - 1 - at)]
            rows[row, at] = base ^ 3 if base < UNKNOWN else base
