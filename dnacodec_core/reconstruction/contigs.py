"""Assembles overlapping fragments into contigs.

A contig starts from one segment, its seed, and takes in every segment that overlaps its consensus, the long overlaps
first. Overlaps have no gaps. A fragment's last bases may be a tail of random bases, so bases near its ends hardly
vote, and an overlap may stop short of an end.
"""

from typing import NamedTuple

import numpy as np

from ..dna.words import Array
from ..jit import kernel
from ..reads.kmer_index import MAX_K, KmerIndex, build_index, entry_place, first_entry, has_kmer, is_flipped
from ..reads.kmers import canonical_kmer_at
from ..reads.segments import KNOWN, NO_CALL, TAIL

# The figures below were chosen by hand, on the decay challenge of docs/benchmarks.md.
#: A contig may be so much longer than a segment, for tails and the remains of flanks.
_MARGIN = 48
#: One k-mer in so many of each segment is indexed.
_STRIDE = 3
_MIN_K = 8
#: The most entries that one look-up follows. A k-mer with more says little.
_MOST_ENTRIES = 48
#: In an overlap, a match scores 1 and a mismatch this.
MISMATCH_SCORE = -3
#: The vote of a base that is far from both ends of its fragment.
_FULL_VOTE = 100
#: The quality of a contig's base that leads by a full vote, and of one that is tied.
_SURE_QUALITY = 35
_DOUBTFUL_QUALITY = 4
u = np.uint64


class Contigs(NamedTuple):
    calls: Array
    lengths: Array
    #: For each contig, the segment that it started from.
    seeds: Array
    #: For each segment, the first contig that took it in.
    owners: Array


class _IndexedFragments(NamedTuple):
    calls: Array
    lengths: Array
    #: Which of them are strands that have decoded.
    known: Array
    kmers: KmerIndex


class _Pileup(NamedTuple):
    """The contig that is being built."""

    #: By place and base.
    votes: Array
    consensus: Array
    #: The first place that any segment covers, and the place after the last.
    span: Array
    #: For each segment, the seed of the last contig that it joined, and a hash of the last overlap tried for it.
    joined: Array
    last_tried: Array
    #: Room for one segment in the contig's orientation.
    oriented: Array


def assemble(segments: Array, overlap: int) -> Contigs:
    """Join segments whose overlaps score at least `overlap`.

    Known strands come first and do not grow: they only claim their fragments.
    """
    count, width = segments["calls"].shape
    room = 2 * (width + _MARGIN)
    pileup = _Pileup(
        votes=np.zeros((room, 4), np.int32),
        consensus=np.zeros(room, np.uint8),
        span=np.zeros(2, np.int64),
        joined=np.full(count, -1),
        last_tried=np.full(count, -1),
        oriented=np.zeros(width, np.uint8),
    )
    contigs = Contigs(
        calls=np.zeros((count, width + _MARGIN), np.uint8),
        lengths=np.zeros(count, np.int64),
        seeds=np.zeros(count, np.int64),
        owners=np.full(count, -1),
    )
    calls = np.ascontiguousarray(segments["calls"])
    lengths = segments["length"].astype(np.int64)
    known = segments["flags"] & KNOWN != 0
    index = build_index(calls, np.where(known, 0, lengths), min(max(overlap - _STRIDE, _MIN_K), MAX_K), _STRIDE)
    seed_order = np.lexsort((-lengths, ~known))
    made = _assemble(_IndexedFragments(calls, lengths, known, index), seed_order, overlap, pileup, contigs)
    return Contigs(contigs.calls[:made], contigs.lengths[:made], contigs.seeds[:made], contigs.owners)


@kernel
def _overlap_score(read: Array, start: int, pileup: _Pileup) -> int:
    """The score of the best stretch of a read that starts at this place; 0 if more than a tail lies beyond that."""
    first = max(start, pileup.span[0])
    last = min(start + len(read), pileup.span[1])
    best = running = 0
    opened = begin = end = first
    for at in range(first, last):
        running += 1 if (read[u(at - start)] ^ pileup.consensus[u(at)]) & 3 == 0 else MISMATCH_SCORE
        if running <= 0:
            running = 0
            opened = at + 1
        elif running > best:
            best = running
            begin = opened
            end = at + 1
    return best if begin - first <= TAIL and last - end <= TAIL else 0


@kernel
def _vote_weight(to_start: int, to_end: int) -> int:
    """Tails are at the 3' end of a read as it was sequenced, so its 5' end is trusted more."""
    if to_end < TAIL - 2:
        return 1 + to_end // 2
    return 20 + 5 * to_start if to_start < TAIL - 2 else _FULL_VOTE


@kernel
def _add(read: Array, start: int, flipped: bool, pileup: _Pileup) -> None:
    """Let a read vote on the consensus, from a place on."""
    for at in range(len(read)):
        weight = _vote_weight(len(read) - 1 - at, at) if flipped else _vote_weight(at, len(read) - 1 - at)
        votes = pileup.votes[u(start + at)]
        base = read[at] & 3
        if read[at] != NO_CALL:
            votes[base] += weight
            if votes[base] > votes[pileup.consensus[u(start + at)]]:
                pileup.consensus[u(start + at)] = base
    pileup.span[0] = min(pileup.span[0], start)
    pileup.span[1] = max(pileup.span[1], start + len(read))


@kernel
def _recruit(
    fragments: _IndexedFragments, number: int, least: int, grow: bool, pileup: _Pileup, contigs: Contigs
) -> bool:
    """Take in the segments that overlap a contig with at least a score. Returns whether the contig got longer."""
    index = fragments.kmers
    seed = contigs.seeds[number]
    before = pileup.span[1] - pileup.span[0]
    pass_hash = pileup.span[0] * 7919 + pileup.span[1] * 104729 + least  # any two primes would do
    for at in range(pileup.span[0], pileup.span[1] - index.k + 1):
        kmer = canonical_kmer_at(pileup.consensus, at, index.k)
        following = first_entry(index, kmer)
        for _ in range(_MOST_ENTRIES):
            if not following:
                break
            entry = following
            following = index.links[entry]
            row, place = entry_place(index, entry)
            if not has_kmer(index, entry, kmer) or pileup.joined[row] == seed:
                continue
            size = fragments.lengths[row]
            flipped = is_flipped(index, entry, kmer)
            start = at - (size - index.k - place if flipped else place)
            attempt = (seed << 32) + 4096 * pass_hash + start
            longer = max(pileup.span[1], start + size) - min(pileup.span[0], start)
            if pileup.last_tried[row] == attempt or longer > contigs.calls.shape[1]:
                continue
            pileup.last_tried[row] = attempt
            read = pileup.oriented[:size]
            for step in range(size):
                call = fragments.calls[row, u(size - 1 - step if flipped else step)]
                read[step] = call ^ 3 if flipped and call != NO_CALL else call
            if _overlap_score(read, start, pileup) >= least:
                pileup.joined[row] = seed
                if contigs.owners[row] < 0:
                    contigs.owners[row] = number
                if grow:
                    _add(read, start, flipped, pileup)
    return bool(pileup.span[1] - pileup.span[0] > before)


@kernel
def _call_consensus(pileup: _Pileup, calls: Array) -> None:
    """Write the pileup's consensus with a quality for each base, and clear its votes."""
    for at in range(pileup.span[0], pileup.span[1]):
        votes = pileup.votes[at]
        base = pileup.consensus[at]
        lead = 2 * votes[base] - votes[0] - votes[1] - votes[2] - votes[3]
        quality = _SURE_QUALITY if lead >= _FULL_VOTE else _DOUBTFUL_QUALITY + max(lead, 0) // 8
        calls[at - pileup.span[0]] = base | quality << 2
        votes[0] = votes[1] = votes[2] = votes[3] = 0


@kernel
def _assemble(fragments: _IndexedFragments, seed_order: Array, overlap: int, pileup: _Pileup, contigs: Contigs) -> int:
    """Grow a contig from each segment that is in none yet. Returns the number of contigs."""
    count = 0
    for seed in seed_order:
        if contigs.owners[seed] >= 0:
            continue
        contigs.seeds[count] = seed
        contigs.owners[seed] = count
        pileup.joined[seed] = seed
        pileup.span[0] = pileup.span[1] = len(pileup.consensus) // 2 - fragments.lengths[seed] // 2
        _add(fragments.calls[seed, : fragments.lengths[seed]], pileup.span[0], False, pileup)
        least = overlap if fragments.known[seed] else 2 * overlap
        while True:
            if _recruit(fragments, count, least, not fragments.known[seed], pileup, contigs):
                least = 2 * overlap
            elif least > overlap:
                least = overlap
            else:
                break
        _call_consensus(pileup, contigs.calls[count])
        contigs.lengths[count] = pileup.span[1] - pileup.span[0]
        count += 1
    return count
