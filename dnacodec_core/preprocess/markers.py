"""Scores where in a read a strand may start or end, by the *markers* beside it: flanks and adapters."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..dna.synthesis import Flanks
from ..dna.words import Array, Words, reverse_complement, to_word
from ..jit import kernel
from ..reads.batch import Batch
from ..reads.inserts import Inserts
from ..reads.myers import advance
from ..reads.segments import NO_CALL

#: Both Illumina primers end with the reverse complement of this, so a read runs on into it.
ILLUMINA_ADAPTER = to_word("AGATCGGAAGAGC")
#: Its first ten bases, or the last ten of its reverse complement, show whether a read is worth scoring.
_SEED_BASES = 10
_SEEDS = tuple(
    int(bases @ 4 ** np.arange(_SEED_BASES)[::-1])
    for bases in (ILLUMINA_ADAPTER[:_SEED_BASES], 3 - ILLUMINA_ADAPTER[:_SEED_BASES][::-1])
)
#: What the reads of a tagmented library run on into: the reverse complement of Tn5's mosaic end.
_NEXTERA_ADAPTER = "CTGTCTCTTATACACATCT"
# The figures below were chosen by hand.
#: A batch has that adapter if it is in this share of its first reads.
_KIT_SAMPLE = 200
_KIT_SHARE = 0.05
#: So many bases of a marker are looked for: those next to the strand.
MARKER_BASES = 24
#: The score for each base of a marker that a read has room for, and for each edit in them.
_BASE = 2
_EDIT = -6
#: The score of a place where no marker is seen, of evidence that counts, and of evidence that settles the matter.
UNSEEN = -6
LIKELY = 10
SURE = 18
#: High scores within so many places of each other come from one marker.
PEAK_WIDTH = 3
u = np.uint64


class Markers(NamedTuple):
    """What may stand next to a strand, in either orientation. Each marker is read towards the strand."""

    #: By side (0 before the strand, 1 after it), marker and base: a bit for each place that has the base.
    masks: Array
    sizes: Array
    #: Whether a strand begins right where a marker ends. After Illumina's adapter alone, a tail may come first.
    flanked: bool
    #: The length of the longest of them, whole.
    longest: int


def kit_adapters(batch: Batch) -> list[Words]:
    """Nextera's adapter, if many reads of a batch run on into it. Looking for it in every run would cost time."""
    sample = batch.letters[: int(batch.lengths[:_KIT_SAMPLE].sum())].upper()
    common = sample.count(_NEXTERA_ADAPTER.encode()) > _KIT_SHARE * max(
        len(batch.lengths[:_KIT_SAMPLE]), 1 / _KIT_SHARE
    )
    return [to_word(_NEXTERA_ADAPTER)] if common else []


def make_markers(flanks: Flanks, adapters: Sequence[Words], read_through: Sequence[Words] = ()) -> Markers:
    """The markers for the flanks, for adapters that may lie on either side, and for those that reads run on into.

    Illumina's adapter is always among the last.
    """
    closers = [to_word(flanks.right), reverse_complement(to_word(flanks.left)), *adapters]
    closers = [each for each in [*closers, *map(reverse_complement, adapters), *read_through] if len(each)]
    if not any(np.array_equal(each[: len(ILLUMINA_ADAPTER)], ILLUMINA_ADAPTER) for each in closers):
        closers.append(ILLUMINA_ADAPTER)
    distinct = dict.fromkeys(each[:MARKER_BASES].tobytes() for each in closers)
    masks = np.zeros((2, len(distinct), 4), np.uint64)
    for number, closer in enumerate(distinct):
        for place, base in enumerate(reversed(closer)):
            masks[0, number, base ^ 3] |= u(1 << place)
            masks[1, number, base] |= u(1 << place)
    sizes = np.array([len(each) for each in distinct])
    return Markers(masks, sizes, bool(flanks) or bool(adapters), max(map(len, closers)))


@kernel
def has_illumina_adapter(read: Array) -> bool:
    window = 0
    found = False
    for call in read:
        window = (window << 2 | call & 3) & (1 << 2 * _SEED_BASES) - 1
        found |= (window == _SEEDS[0]) | (window == _SEEDS[1])
    return found


@kernel
def score_places(read: Array, markers: Markers, scores: Array) -> None:
    """Fill `scores[0, place]` with how well a marker ends there, and `scores[1, place]` with how well one starts.

    A read may start or end inside a marker.
    """
    size = len(read)
    for side in range(2):
        own = scores[side]
        for at in range(size + 1):
            own[at] = UNSEEN
        own[size * side] = 0
        for number in range(len(markers.sizes)):
            masks = markers.masks[side, number]
            bases = markers.sizes[number]
            rising = falling = u(0)
            edits = 0
            for step in range(size):
                call = read[u(size - 1 - step if side else step)]
                equal = masks[call & 3] if call != NO_CALL else u(0)
                rising, falling, change = advance(equal, rising, falling, 0, bases - 1)
                edits += change
                place = u(size - 1 - step if side else step + 1)
                own[place] = max(own[place], _BASE * min(step + 1, bases) + _EDIT * edits)


def strip_adapters(inserts: Inserts, adapters: Sequence[Words]) -> Inserts:
    """Cut each insert down to its longest stretch between adapters."""
    markers = make_markers(Flanks(), adapters)
    keep = np.zeros(len(inserts.calls), np.bool_)
    scores = np.zeros((2, int(inserts.lengths.max(initial=0)) + 1), np.int16)
    sizes = [0]
    for first, end in itertools.pairwise(inserts.bounds.tolist()):
        score_places(inserts.calls[first:end], markers, scores)
        own = scores[:, : end - first + 1]
        padded = np.pad(own, ((0, 0), (PEAK_WIDTH, PEAK_WIDTH)))
        peaks = (own >= SURE) & (own == sliding_window_view(padded, 2 * PEAK_WIDTH + 1, axis=1).max(axis=2))
        places = np.concatenate([[0], np.flatnonzero(peaks.any(axis=0)), [end - first]])
        longest = int(np.diff(places).argmax())
        keep[first + places[longest] : first + places[longest + 1]] = True
        sizes.append(int(places[longest + 1] - places[longest]))
    return Inserts(inserts.calls[keep], np.cumsum(sizes), inserts.ids, inserts.flags)
