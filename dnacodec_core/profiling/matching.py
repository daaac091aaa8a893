"""Counts the reads of each strand, and draws a fair sample of the reads whose errors will be counted."""

import attrs
import numpy as np

from ..dna.words import Array, Mask
from ..preprocess.merging import merge_mates
from ..reads.batch import Batch
from ..reads.inserts import Inserts
from ..reads.segments import PART_BITS, drift, flip_rows, make_segments
from .hits import NO_ANCHOR, StrandIndex, best_hits, index_strands
from .sample import ReadSample
from .strands import ReferenceStrands
from .verification import verified_hits

#: The most bases in the sampled reads that need a full alignment. A round figure that bounds the time.
_SLOW_BASES = 650_000
#: The most reads in the sample. A round figure that bounds memory.
_MOST_READS = 100_000
#: Indels seldom make a read overhang its strand by more than so many bases. Chosen by hand.
_OVERHANG_BY_CHANCE = 2
#: If more than this share of the reads overhangs further, the reads have short flanks or tails. Chosen by hand.
_TAILED_SHARE = 0.25
#: The same holds if more than this share overhangs at all. Chosen by hand.
_OVERHANGING_SHARE = 0.8
#: What is noted of each hit in the sample.
_DRAW = np.dtype(
    [
        ("key", np.float64),
        ("strand", np.int64),
        ("flipped", np.bool_),
        ("exact", np.bool_),
        ("slow", np.bool_),  # it needs a full alignment
        ("open", np.bool_, 2),
        ("anchored", np.bool_, 2),
    ]
)


@attrs.frozen(eq=False)
class Matches:
    """What `match_reads` found. The arrays after `reads` have a row for each hit in the sample."""

    #: The number of reads of each strand.
    depths: Array
    #: The number of reads that hold any strand. A pair counts once.
    reads: int
    #: The part of the read that faces the strand, in the strand's orientation.
    segments: Array
    #: The row of that strand in the reference.
    strands: Array
    #: Whether the read held the reverse complement.
    flipped: Mask
    #: Whether the segment equals the strand.
    exact: Mask
    #: For the strand's 5' and 3' end: whether the segment was cut from a longer read at a place that is a guess.
    open_ends: Mask
    #: For the same ends: whether an anchor showed where to cut.
    anchored: Mask


def match_reads(sample: ReadSample, strands: ReferenceStrands) -> Matches:
    """Find the strands in the reads. A long read may hold several, and a read that holds none is left out."""
    index = index_strands(strands)
    count = len(strands.words)
    depths = np.zeros(count, np.int64)
    reads = 0
    drawn = _HitSample(index)
    for batch in sample:
        inserts = _inserts(batch, strands)
        hits = best_hits(inserts, index) if strands.scrambled else verified_hits(inserts, index)
        numbers = inserts.ids[hits["insert"]] >> PART_BITS
        pairs = _distinct(numbers * count + hits["strand"])  # two mates of one strand are one read of it
        np.add.at(depths, pairs % count, 1)
        reads += len(_distinct(numbers))
        drawn.add(hits, inserts)
    flipped = drawn.notes["flipped"]
    return Matches(
        depths=depths,
        reads=reads,
        segments=flip_rows(drawn.segments, np.flatnonzero(flipped)),
        strands=drawn.notes["strand"],
        flipped=flipped,
        exact=drawn.notes["exact"],
        open_ends=np.where(flipped[:, None], drawn.notes["open"][:, ::-1], drawn.notes["open"]),
        anchored=np.where(flipped[:, None], drawn.notes["anchored"][:, ::-1], drawn.notes["anchored"]),
    )


def _distinct(numbers: Array) -> Array:
    """As np.unique, for numbers from 0 up, but much quicker where they are nearly sorted."""
    numbers = np.sort(numbers)
    return np.asarray(numbers[np.diff(numbers, prepend=-1) != 0])


def _inserts(batch: Batch, strands: ReferenceStrands) -> Inserts:
    """The reads of a batch, with mates merged where they meet."""
    inserts = Inserts.from_batch(batch, 0)
    if not batch.paired:
        return inserts
    length = strands.words.shape[1]
    # The inserts of another pool may have any length, and a wrong guess would join mates that do not meet.
    merged = merge_mates(inserts, (length, length + len(strands.flanks)) if strands.scrambled else (0, 0))[0]
    return merged.select(~merged.secondary)


class _HitSample:
    """A random sample of bounded size. Each hit draws a key, and those below a limit, which only falls, are kept."""

    def __init__(self, index: StrandIndex) -> None:
        self._index = index
        self._longest = index.words.shape[1]
        self._rng = np.random.default_rng(0)
        self._limit = 1.0
        self.notes = np.zeros(0, _DRAW)
        self.segments = make_segments(0, self._longest)

    def add(self, hits: Array, inserts: Inserts) -> None:
        lengths = self._index.lengths[hits["strand"]]
        starts, ends, open_ends = _windows(hits, inserts.lengths[hits["insert"]], lengths)
        no_indel = (hits["first_start"] == hits["last_start"]) & (ends - starts == lengths)
        new = np.zeros(len(hits), _DRAW)
        new["key"] = self._rng.random(len(hits))
        new["strand"] = hits["strand"]
        new["flipped"] = hits["flipped"]
        new["exact"] = no_indel & (hits["covered"] == lengths)
        new["slow"] = ~no_indel | (hits["covered"] < lengths - self._index.kmers.k)
        new["open"] = open_ends
        new["anchored"] = hits["anchors"] != NO_ANCHOR

        both = np.concatenate([self.notes, new])
        self._limit = min(
            self._limit,
            _limit_for(both["key"], _MOST_READS),
            _limit_for(both["key"][both["slow"]], _SLOW_BASES // self._longest),
        )
        drawn = new["key"] < self._limit
        firsts = inserts.bounds[hits["insert"]] + starts
        cut = _cut(inserts.calls, firsts[drawn], (ends - starts)[drawn], self._longest)
        self.segments = np.concatenate([self.segments[self.notes["key"] < self._limit], cut])
        self.notes = both[both["key"] < self._limit]


def _limit_for(keys: Array, count: int) -> float:
    """The limit that at most so many keys are below."""
    return float(np.partition(keys, count)[count]) if len(keys) > count else 1.0


def _windows(hits: Array, sizes: Array, lengths: Array) -> tuple[Array, Array, Mask]:
    """The start and end of the part of each insert that faces its strand, and which of them are open.

    An insert that overhangs its strand only a little is taken whole, so that those bases count as insertions.
    """
    starts = hits["first_start"]
    ends = hits["last_start"] + lengths
    room = drift(int(lengths.max(initial=0)))
    overhangs = np.stack([starts, sizes - ends], axis=1)
    longer = overhangs.max(axis=1, initial=0)
    whole = (longer <= room) & (sizes <= lengths + room)
    tailed = np.count_nonzero(longer > _OVERHANG_BY_CHANCE) > _TAILED_SHARE * len(hits)
    if tailed or np.count_nonzero(longer > 0) > _OVERHANGING_SHARE * len(hits):
        whole[:] = False
    anchored = hits["anchors"] != NO_ANCHOR
    starts = np.where(anchored[:, 0], hits["anchors"][:, 0], np.where(whole, 0, np.maximum(starts, 0)))
    ends = np.where(anchored[:, 1], hits["anchors"][:, 1], np.where(whole, sizes, np.minimum(ends, sizes)))
    return starts, np.clip(ends, starts, starts + lengths + room), (overhangs > 0) & ~whole[:, None] & ~anchored


def _cut(calls: Array, starts: Array, sizes: Array, longest: int) -> Array:
    """Some spans of the calls, as segments."""
    segments = make_segments(len(starts), longest)
    width = segments["calls"].shape[1]
    segments["length"] = sizes
    segments["calls"] = np.lib.stride_tricks.sliding_window_view(np.pad(calls, (0, width)), width)[starts]
    return segments
