"""Finds where strands lie in reads, by the exact matches that they share. Whatever surrounds a strand is ignored.

A k-mer that a read shares with a strand is a *seed*. Each seed is extended to a longest exact match, and the matches
with one strand that lie on nearby diagonals are chained into a *hit*.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..dna.words import UNKNOWN, Array, Words
from ..jit import kernel
from ..reads.inserts import Inserts
from ..reads.kmer_index import MAX_K, KmerIndex, build_index, entry_place, first_entry, has_kmer, is_flipped
from ..reads.kmers import canonical_kmer, kmers_of, roll_kmer
from ..reads.segments import drift
from .strands import ReferenceStrands

#: At most one k-mer in so many of each strand is indexed. Chosen by hand.
_LEAST_STRIDE = 3
#: The stride grows to keep the index within so many entries, of about 12 bytes each. A round figure that bounds memory.
_MOST_ENTRIES = 30_000_000
#: k is chosen so that this share of a read's k-mers is a seed by chance. Chosen by hand.
_CHANCE_SEEDS = 0.03
#: The shortest k-mer that is used on strands of a usual length. Chosen by hand.
_LEAST_K = 11
#: The entropy of the strands is judged from about so many of them. A round figure that keeps it quick.
_ENTROPY_SAMPLE = 100
#: A k-mer that many strands share, such as one of a primer, is a seed for only so many. Chosen by hand.
_MOST_SEEDS = 16
#: The hits that are held at once, besides those of one read. A round figure that bounds memory.
_HITS_AT_ONCE = 1 << 16
#: A hit is no accident once its matches cover so many bases more than k. Chosen by hand.
BEYOND_SEED = 12

#: Stands for the place of an anchor that was not found, or not looked for.
NO_ANCHOR = -1
#: A hit. Its places are places in the insert.
HIT = np.dtype(
    [
        ("insert", np.int64),
        ("strand", np.int64),
        ("flipped", np.int64),  # 1 if the insert holds the strand's reverse complement
        ("first_start", np.int64),  # where the strand would start, by the first match
        ("last_start", np.int64),  # and by the last; they differ by the indels in between
        ("begin", np.int64),  # the matches lie from here
        ("end", np.int64),  # to here
        ("covered", np.int64),  # the bases in the matches
        ("anchors", np.int64, 2),  # where the strand starts and ends by its anchors; see `anchors`
    ]
)
u = np.uint64


class StrandIndex(NamedTuple):
    """The strands with an index of their k-mers."""

    words: Words
    lengths: Array
    kmers: KmerIndex
    #: A match of this length settles which strand its bases are of, so no more seeds are looked up within it.
    conclusive: int
    #: Scratch space: for each strand and orientation, the row of its latest hit.
    latest: Array


def index_strands(strands: ReferenceStrands) -> StrandIndex:
    stride = max(math.ceil(strands.words.size / _MOST_ENTRIES), _LEAST_STRIDE)
    kmers = build_index(strands.words, strands.lengths, _seed_length(strands, stride), stride)
    conclusive = kmers.k + BEYOND_SEED if strands.scrambled else strands.words.shape[1]
    return StrandIndex(strands.words, strands.lengths, kmers, conclusive, np.zeros((len(strands.words), 2), np.int64))


def _seed_length(strands: ReferenceStrands, stride: int) -> int:
    """Choose k from the strands' entropy, since strands within a cycle budget share more k-mers than random DNA."""
    bases = strands.words[:: len(strands.words) // _ENTROPY_SAMPLE + 1]
    kmers = kmers_of(bases[bases != UNKNOWN], 4)
    collisions = ((np.bincount(kmers) / max(len(kmers), 1)) ** 2).sum()
    bits_per_base = -math.log2(max(4 * collisions, 4**-3)) / 3  # of the three bases after the first
    length = int(np.median(strands.lengths))
    k = math.log2(strands.pool_size * length / stride / _CHANCE_SEEDS) / max(bits_per_base, 0.1)
    return min(max(math.ceil(k), _LEAST_K), MAX_K, length // 3)


def find_hits(inserts: Inserts, index: StrandIndex) -> Iterator[Array]:
    """Every hit, however weak, in order of insert. They come in parts, and no insert is split between two."""
    band = 2 * drift(index.words.shape[1])
    done = 0
    while done < len(inserts):
        hits = np.empty(2 * _HITS_AT_ONCE, HIT)
        count, done = _chain_seeds(inserts.calls, inserts.bounds, done, band, index, hits)
        hits["anchors"][:count] = NO_ANCHOR
        yield hits[:count]


def best_hits(inserts: Inserts, index: StrandIndex) -> Array:
    """The hits that are no accident, and that share their part of the insert with no better one."""
    hits = np.concatenate([np.zeros(0, HIT), *find_hits(inserts, index)])
    hits = hits[hits["covered"] >= index.kmers.k + BEYOND_SEED]
    return without_overlaps(hits, hits["covered"], hits["begin"], hits["end"])


def without_overlaps(hits: Array, scores: Array, begins: Array, ends: Array) -> Array:
    """Of the hits whose spans in an insert overlap, keep the one with the best score."""
    order = np.lexsort((-scores, hits["insert"]))
    kept = np.ones(len(hits), np.bool_)
    _drop_overlaps(hits["insert"][order], begins[order], ends[order], kept)
    return hits[order[kept]]


@kernel
def _drop_overlaps(inserts: Array, begins: Array, ends: Array, kept: Array) -> None:
    """Clear `kept` for each span that overlaps an earlier one of its insert which is kept."""
    for row in range(len(inserts)):
        other = row + 1
        while kept[row] and other < len(inserts) and inserts[other] == inserts[row]:
            if min(ends[row], ends[other]) - max(begins[row], begins[other]) > BEYOND_SEED:
                kept[other] = False
            other += 1


@kernel
def _extend(read: Array, strand: Array, flipped: int, at: int, start: int) -> tuple[int, int]:
    """The longest exact match around a place of the read, if the strand starts at `start`."""
    origin = start + len(strand) - 1 if flipped else -start
    step = -1 if flipped else 1
    complement = 3 * flipped
    first = max(start, 0)
    last = min(start + len(strand), len(read))
    begin = at
    end = at
    while begin > first and read[u(begin - 1)] & 3 == strand[u(origin + step * (begin - 1))] ^ complement:
        begin -= 1
    while end < last and read[u(end)] & 3 == strand[u(origin + step * end)] ^ complement:
        end += 1
    return begin, end


@kernel
def _chain_seeds(
    calls: Array, bounds: Array, first: int, band: int, index: StrandIndex, hits: Array
) -> tuple[int, int]:
    """Write the hits of the inserts from `first` on, until half of `hits` is full.

    Returns the number of hits, and the first insert that is still to do.
    """
    words, lengths, kmers, conclusive, latest = index
    k = kmers.k
    count = 0
    for insert in range(first, len(bounds) - 1):
        if 2 * count > len(hits):
            return count, insert
        read = calls[bounds[insert] : bounds[insert + 1]]
        own_first = count
        forward = 0
        backward = 0
        resume = k - 1
        for at in range(len(read)):
            if resume == len(read):
                break
            forward, backward = roll_kmer(forward, backward, read[at] & 3, k)
            if at < resume:
                continue
            kmer = canonical_kmer(forward, backward)
            following = first_entry(kmers, kmer)
            for _ in range(_MOST_SEEDS):
                entry = following
                if entry == 0 or count == len(hits):
                    break
                following = kmers.links[entry]
                if not has_kmer(kmers, entry, kmer):
                    continue
                strand, place = entry_place(kmers, entry)
                length = lengths[strand]
                flipped = int(is_flipped(kmers, entry, kmer))
                start = at + 1 - (length - place if flipped else place + k)
                row = latest[strand, flipped]
                chained = own_first <= row < count and hits[row].strand == strand and hits[row].flipped == flipped
                chained = chained and abs(hits[row].last_start - start) <= band
                if chained and at < hits[row].end:
                    continue
                begin, end = _extend(read, words[strand, :length], flipped, at, start)
                if end - begin < k:
                    continue
                if not chained:
                    row = count
                    count += 1
                    latest[strand, flipped] = row
                    hits[row].insert = insert
                    hits[row].strand = strand
                    hits[row].flipped = flipped
                    hits[row].first_start = start
                    hits[row].begin = begin
                    hits[row].end = begin
                    hits[row].covered = 0
                hits[row].covered += end - max(begin, hits[row].end)
                hits[row].last_start = start
                hits[row].end = end
                if end - begin >= min(conclusive, len(read)):
                    resume = end
    return count, len(bounds) - 1
