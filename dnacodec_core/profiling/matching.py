"""Finds which strand each read is of, by the exact matches that they share. Whatever surrounds a strand is ignored."""

import math
from typing import NamedTuple

import attrs
import numpy as np

from ..dna.synthesis import Flanks
from ..dna.words import Array, Mask, Words, reverse_complement
from ..jit import kernel
from ..preprocess.merging import merge_mates
from ..reads.inserts import Inserts
from ..reads.kmers import kmers_of
from ..reads.segments import PART_BITS, drift, flip_rows, make_segments
from .sample import ReadSample

#: One k-mer in so many of each strand is indexed, and k is such that this share of all k-mers is in the pool.
_STRIDE = 3
_CHANCE = 0.03
#: A strand is found once its matches cover so many bases more than k.
_BEYOND_SEED = 12
#: The sample for alignment: the bases of its reads that are slow to align, and all its reads.
_SLOW_BASES = 650_000
_MOST_READS = 100_000
#: The columns of a hit. A target is twice a strand's row, plus 1 for its reverse complement. FIRST and LAST are where
#: in the insert the target would start by its first match and by its last; its matches lie from BEGIN to END.
_INSERT, _TARGET, _FIRST, _LAST, _BEGIN, _END, _COVERED = range(7)
_DRAW = np.dtype([("key", "f8"), ("target", "i8"), ("exact", "?"), ("slow", "?"), ("open_ends", "?", 2)])
u = np.uint64


class _Index(NamedTuple):
    k: int
    targets: Words
    #: By the hash of a k-mer: more bits of that hash, never 0, and a place in `targets` that has the k-mer.
    tags: Array
    places: Array
    #: For each target, its latest row among the hits.
    latest: Array


@attrs.frozen(eq=False)
class Matches:
    #: The reads of each strand, and the reads that are of any.
    depths: Array
    reads: int
    #: A fair sample of the hits: each as a segment in its strand's orientation, and the row of that strand.
    segments: Array
    strands: Array
    flipped: Mask
    exact: Mask
    #: By end of the strand, 5' and 3': whether the read goes on beyond it.
    open_ends: Mask


def _seed_length(words: Words, pool: float) -> int:
    """Cheap strands share k-mers far more often than random DNA does."""
    kmers = kmers_of(words[:: len(words) // 100 + 1].ravel(), 4)
    bits_per_base = -math.log2(((np.bincount(kmers) / len(kmers)) ** 2).sum() * 4) / 3
    k = math.log2(pool * words.shape[1] / _STRIDE / _CHANCE) / max(bits_per_base, 0.1)
    return min(max(math.ceil(k), 11), 30, words.shape[1] // 3)


def _make_index(words: Words, pool: float) -> _Index:
    targets = np.stack([words, reverse_complement(words)], axis=1).reshape(-1, words.shape[1])
    slots = 4 << (targets.size // _STRIDE).bit_length() - 1
    tags = np.zeros(slots, np.uint8)
    places = np.zeros(slots, np.int32)
    index = _Index(_seed_length(words, pool), targets, tags, places, np.zeros(len(targets), np.int64))
    _fill_index(index)
    return index


def match_reads(sample: ReadSample, words: Words, pool: float, flanks: Flanks) -> Matches:
    """`words` are some of the `pool` strands that the reads may be of."""
    index = _make_index(words, pool)
    length = words.shape[1]
    rng = np.random.default_rng(0)
    depths = np.zeros(len(words), np.int64)
    reads = 0
    limit = 1.0
    # Each hit draws a key, and the sample is those with keys below the limit, which only falls.
    kept = np.zeros(0, _DRAW)
    segments = make_segments(0, length)
    for batch in sample:
        inserts = Inserts.from_batch(batch, 0)
        if batch.paired:
            inserts = merge_mates(inserts, (length, length + len(flanks)))[0]
            inserts = inserts.select(~inserts.secondary)
        hits = np.empty((len(inserts.calls) // index.k + int(inserts.lengths.max(initial=0)) + 1, 7), np.int64)
        hits = hits[: _find_hits(inserts.calls, inserts.bounds, drift(length), index, hits)]
        numbers = inserts.ids[hits[:, _INSERT]] >> PART_BITS
        pairs = np.sort(numbers * len(words) + hits[:, _TARGET] // 2)
        depths += np.bincount(pairs[np.diff(pairs, prepend=-1) != 0] % len(words), minlength=len(words))
        reads += int(np.count_nonzero(np.diff(pairs // len(words), prepend=-1)))

        new = np.zeros(len(hits), _DRAW)
        starts, ends, new["open_ends"] = _windows(hits, inserts.lengths[hits[:, _INSERT]], length)
        in_step = (hits[:, _FIRST] == hits[:, _LAST]) & (ends - starts == length)
        new["key"] = rng.random(len(hits))
        new["target"] = hits[:, _TARGET]
        new["exact"] = in_step & (hits[:, _COVERED] == length)
        new["slow"] = ~in_step | (hits[:, _COVERED] < length - index.k)
        both = np.concatenate([kept, new])
        limit = min(limit, _kth(both["key"], _MOST_READS), _kth(both["key"][both["slow"]], _SLOW_BASES // length))
        drawn = new["key"] < limit
        firsts = inserts.bounds[hits[:, _INSERT]] + starts
        cut = _cut(inserts.calls, firsts[drawn], (ends - starts)[drawn], length)
        segments = np.concatenate([segments[kept["key"] < limit], cut])
        kept = both[both["key"] < limit]
    flipped = kept["target"] % 2 == 1
    open_ends = np.where(flipped[:, None], kept["open_ends"][:, ::-1], kept["open_ends"])
    segments = flip_rows(segments, np.flatnonzero(flipped))
    return Matches(depths, reads, segments, kept["target"] // 2, flipped, kept["exact"], open_ends)


def _kth(keys: Array, count: int) -> float:
    return float(np.partition(keys, count)[count]) if len(keys) > count else 1.0


def _windows(hits: Array, sizes: Array, length: int) -> tuple[Array, Array, Mask]:
    """The part of each read that faces its strand, and at which ends the read goes on.

    Where a read has little over at either end, and that is not usual, those are inserted bases.
    """
    starts = hits[:, _FIRST]
    ends = hits[:, _LAST] + length
    room = drift(length)
    over = np.stack([starts, sizes - ends], axis=1)
    whole = (over <= room).all(axis=1) & (sizes <= length + room)
    if 4 * np.count_nonzero(over.max(axis=1, initial=0) > 2) > len(hits):  # the reads have short flanks or tails
        whole[:] = False
    starts = np.where(whole, 0, np.maximum(starts, 0))
    ends = np.where(whole, sizes, np.minimum(np.minimum(ends, sizes), starts + length + room))
    return starts, ends, (over > 0) & ~whole[:, None]


def _cut(calls: Array, starts: Array, sizes: Array, length: int) -> Array:
    segments = make_segments(len(starts), length)
    width = segments["calls"].shape[1]
    segments["length"] = sizes
    segments["calls"] = np.lib.stride_tricks.sliding_window_view(np.pad(calls, (0, width)), width)[starts]
    return segments


@kernel
def _hash(kmer: int, index: _Index) -> tuple[np.uint64, np.uint8]:
    mixed = u(kmer) * u(0x9E3779B97F4A7C15)
    return (mixed >> u(32)) * u(len(index.tags)) >> u(32), np.uint8(mixed >> u(32) | u(1))


@kernel
def _fill_index(index: _Index) -> None:
    """Where two k-mers want one slot, the later has it."""
    length = index.targets.shape[1]
    mask = (1 << 2 * index.k) - 1
    for target in range(len(index.targets)):
        kmer = 0
        for at in range(length):
            kmer = (kmer << 2 | index.targets[target, at]) & mask
            if at >= index.k - 1 and at % _STRIDE == 0:
                slot, tag = _hash(kmer, index)
                index.tags[slot] = tag
                index.places[slot] = target * length + at


@kernel
def _extend(read: Array, target: Array, at: int, shift: int) -> tuple[int, int]:
    """The stretch of the read around a base that equals the target, if that starts at `shift`."""
    begin = at
    end = at
    first = max(shift, 0)
    last = min(shift + len(target), len(read))
    while begin > first and read[u(begin - 1)] & 3 == target[u(begin - 1 - shift)]:
        begin -= 1
    while end < last and read[u(end)] & 3 == target[u(end - shift)]:
        end += 1
    return begin, end


@kernel
def _best_hits(hits: Array, first: int, last: int, least: int) -> int:
    """Move to `first` those rows that cover enough and lie under no better one, and return where they end."""
    count = first
    for row in range(first, last):
        hit = hits[row]
        to = count
        if hit[_COVERED] < least:
            continue
        for other in range(first, count):
            shared = min(hit[_END], hits[other, _END]) - max(hit[_BEGIN], hits[other, _BEGIN])
            if shared > _BEYOND_SEED:
                to = other if hit[_COVERED] > hits[other, _COVERED] else -1
        for column in range(7 if to >= 0 else 0):
            hits[to, column] = hit[column]
        count += to == count
    return count


@kernel
def _find_hits(calls: Array, bounds: Array, band: int, index: _Index, hits: Array) -> int:
    """Chain each insert's exact matches with a target, along diagonals within a band. Returns the number of hits."""
    count = 0
    length = index.targets.shape[1]
    mask = (1 << 2 * index.k) - 1
    for insert in range(len(bounds) - 1):
        read = calls[bounds[insert] : bounds[insert + 1]]
        last = count
        kmer = 0
        resume = index.k - 1
        for at in range(len(read)):
            kmer = (kmer << 2 | read[at] & 3) & mask
            if at < resume:
                continue
            slot, tag = _hash(kmer, index)
            if index.tags[slot] != tag or last == len(hits):
                continue
            target, place = divmod(np.int64(index.places[slot]), length)
            shift = at - place
            begin, end = _extend(read, index.targets[target], at, shift)
            if end - begin < index.k:
                continue
            if end - begin >= index.k + _BEYOND_SEED:
                resume = end
            row = index.latest[target]
            if not (count <= row < last and hits[row, _TARGET] == target and abs(hits[row, _LAST] - shift) <= 2 * band):
                row = last
                index.latest[target] = last
                last = last + 1
                hits[row, _INSERT] = insert
                hits[row, _TARGET] = target
                hits[row, _FIRST] = shift
                hits[row, _BEGIN] = begin
                hits[row, _END] = begin
                hits[row, _COVERED] = 0
            if end > hits[row, _END]:
                hits[row, _COVERED] += end - max(begin, hits[row, _END])
                hits[row, _LAST] = shift
                hits[row, _END] = end
        count = _best_hits(hits, count, last, index.k + _BEYOND_SEED)
    return count
