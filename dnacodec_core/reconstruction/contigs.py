"""Joins overlapping fragments into contigs.

A contig starts from one segment, and takes in every segment that overlaps its consensus, the long overlaps first.
A fragment's last bases may be a tail, so bases near its ends hardly vote, and an overlap may stop short of an end.
"""

from typing import NamedTuple

import numpy as np

from ..dna.words import Array
from ..jit import kernel
from ..reads.segments import KNOWN, NO_CALL, TAIL

#: A contig may be so much longer than a segment, for tails and the remains of flanks.
_MARGIN = 48
#: One k-mer in so many of each segment is indexed.
_STRIDE = 3
#: The most entries that a look-up follows; a k-mer with more says little.
_LOOK_UP = 48
_FULL_VOTE = 100
_SURE_QUALITY = 35
_DOUBTFUL_QUALITY = 4
u = np.uint64


class Contigs(NamedTuple):
    calls: Array
    lengths: Array
    #: The segment that each started from, and for each segment, the first contig that took it in.
    seeds: Array
    owners: Array


class _Index(NamedTuple):
    k: int
    #: Chains of entries by the hash of a canonical k-mer. An entry is a row and a place; 0 ends a chain.
    heads: Array
    links: Array
    kmers: Array
    #: The entries of a row.
    each: int


class _Pileup(NamedTuple):
    votes: Array
    consensus: Array
    #: The first and the last place that any segment covers, plus 1.
    span: Array
    #: For each segment, the last contig that it was in, and where it was last refused.
    stamps: Array
    refused: Array
    turned: Array


def assemble(segments: Array, length: int, overlap: int) -> Contigs:
    """Known strands come first and do not grow: they only claim their fragments. Short contigs get no length."""
    count, width = segments["calls"].shape
    each = width // _STRIDE + 1
    k = min(max(overlap - _STRIDE, 8), 30)
    heads = np.zeros(1 << (count * each).bit_length(), np.int32)
    index = _Index(k, heads, np.zeros(count * each + 1, np.int32), np.zeros(count * each + 1, np.int64), each)
    room = 2 * (width + _MARGIN)
    pileup = _Pileup(
        votes=np.zeros((room, 4), np.int32),
        consensus=np.zeros(room, np.uint8),
        span=np.zeros(2, np.int64),
        stamps=np.full(count, -1),
        refused=np.full(count, -1),
        turned=np.zeros(width, np.uint8),
    )
    lengths = segments["length"].astype(np.int64)
    known = segments["flags"] & KNOWN != 0
    order = np.lexsort((-lengths, ~known))
    sizes, seeds = np.zeros((2, count), np.int64)
    contigs = Contigs(np.zeros((count, width + _MARGIN), np.uint8), sizes, seeds, np.full(count, -1))
    calls = np.ascontiguousarray(segments["calls"])
    _fill_index(calls, np.where(known, 0, lengths), index)
    made = _assemble((calls, lengths, known), order, length - TAIL, overlap, index, pileup, contigs)
    return Contigs(contigs.calls[:made], contigs.lengths[:made], contigs.seeds[:made], contigs.owners)


@kernel
def _canonical(calls: Array, at: int, k: int) -> int:
    """The lesser of a k-mer and its reverse complement, above a bit that says which."""
    forward = backward = 0
    for place in range(k):
        base = calls[u(at + place)] & 3
        forward = forward << 2 | base
        backward = backward | (3 - base) << 2 * place
    return 2 * min(forward, backward) + (backward < forward)


@kernel
def _slot(kmer: int, index: _Index) -> int:
    return int(np.int64(u(kmer >> 1) * u(0x9E3779B97F4A7C15) >> u(32)) & len(index.heads) - 1)


@kernel
def _fill_index(calls: Array, lengths: Array, index: _Index) -> None:
    for row in range(len(calls)):
        for at in range(0, lengths[row] - index.k + 1, _STRIDE):
            entry = 1 + row * index.each + at // _STRIDE
            kmer = _canonical(calls[row], at, index.k)
            index.kmers[entry] = kmer
            index.links[entry] = index.heads[_slot(kmer, index)]
            index.heads[_slot(kmer, index)] = entry


@kernel
def _overlap_score(read: Array, start: int, pileup: _Pileup) -> int:
    """That of the best stretch without a gap, if it reaches both ends of the overlap but for a tail; else 0."""
    first = max(start, pileup.span[0])
    last = min(start + len(read), pileup.span[1])
    best = 0
    running = 0
    opened = first
    begin = first
    end = first
    for at in range(first, last):
        running += 1 if (read[u(at - start)] ^ pileup.consensus[u(at)]) & 3 == 0 else -3
        if running <= 0:
            running = 0
            opened = at + 1
        elif running > best:
            best = running
            begin = opened
            end = at + 1
    return best if begin - first <= TAIL and last - end <= TAIL else 0


@kernel
def _add(read: Array, start: int, flipped: bool, pileup: _Pileup) -> None:
    """Tails are at the 3' end of a read as it was sequenced, so its 5' end is trusted more."""
    for at in range(len(read)):
        to_start, to_end = (len(read) - 1 - at, at) if flipped else (at, len(read) - 1 - at)
        weight = 1 + to_end // 2 if to_end < TAIL - 2 else 20 + 5 * to_start if to_start < TAIL - 2 else _FULL_VOTE
        votes = pileup.votes[u(start + at)]
        base = read[at] & 3
        if read[at] != NO_CALL:
            votes[base] += weight
            if votes[base] > votes[pileup.consensus[u(start + at)]]:
                pileup.consensus[u(start + at)] = base
    pileup.span[0], pileup.span[1] = min(pileup.span[0], start), max(pileup.span[1], start + len(read))


@kernel
def _recruit(
    reads: tuple[Array, Array, Array],
    number: int,
    least: int,
    grow: bool,
    index: _Index,
    pileup: _Pileup,
    contigs: Contigs,
) -> bool:
    """One pass along the consensus. Returns whether the contig got longer."""
    calls, lengths, _ = reads
    before = pileup.span[1] - pileup.span[0]
    turn = pileup.span[0] * 7919 + pileup.span[1] * 104729 + least
    for at in range(pileup.span[0], pileup.span[1] - index.k + 1):
        kmer = _canonical(pileup.consensus, at, index.k)
        entry = index.heads[_slot(kmer, index)]
        for _ in range(_LOOK_UP):
            if not entry:
                break
            current = entry
            entry = index.links[entry]
            row = int(np.uint32(current - 1) // np.uint32(index.each))  # dividing 64 bits is slow
            place = (current - 1 - row * index.each) * _STRIDE
            if index.kmers[current] >> 1 != kmer >> 1 or pileup.stamps[row] == contigs.seeds[number]:
                continue
            size = lengths[row]
            flipped = index.kmers[current] != kmer
            start = at - (size - index.k - place if flipped else place)
            attempt = (contigs.seeds[number] << 32) + 4096 * turn + start
            longer = max(pileup.span[1], start + size) - min(pileup.span[0], start)
            if pileup.refused[row] == attempt or longer > contigs.calls.shape[1]:
                continue
            read = pileup.turned[:size]
            for step in range(size):
                call = calls[row, u(size - 1 - step if flipped else step)]
                read[step] = call ^ 3 if flipped and call != NO_CALL else call
            pileup.refused[row] = attempt
            if _overlap_score(read, start, pileup) >= least:
                pileup.stamps[row] = contigs.seeds[number]
                if contigs.owners[row] < 0:
                    contigs.owners[row] = number
                if grow:
                    _add(read, start, flipped, pileup)
    return bool(pileup.span[1] - pileup.span[0] > before)


@kernel
def _assemble(
    reads: tuple[Array, Array, Array],
    order: Array,
    shortest: int,
    overlap: int,
    index: _Index,
    pileup: _Pileup,
    contigs: Contigs,
) -> int:
    calls, lengths, known = reads
    count = 0
    for seed in order:
        if contigs.owners[seed] >= 0:
            continue
        contigs.seeds[count] = seed
        contigs.owners[seed] = count
        pileup.stamps[seed] = seed
        pileup.span[0] = pileup.span[1] = len(pileup.consensus) // 2 - lengths[seed] // 2
        _add(calls[seed, : lengths[seed]], pileup.span[0], False, pileup)
        least = overlap if known[seed] else 2 * overlap
        while True:
            if _recruit(reads, count, least, not known[seed], index, pileup, contigs):
                least = 2 * overlap
            elif least > overlap:
                least = overlap
            else:
                break
        for at in range(pileup.span[0], pileup.span[1]):
            votes = pileup.votes[at]
            base = pileup.consensus[at]
            lead = 2 * votes[base] - votes[0] - votes[1] - votes[2] - votes[3]
            quality = _SURE_QUALITY if lead >= _FULL_VOTE else _DOUBTFUL_QUALITY + max(lead, 0) // 8
            contigs.calls[count, at - pileup.span[0]] = base | quality << 2
            votes[0] = votes[1] = votes[2] = votes[3] = 0
        size = pileup.span[1] - pileup.span[0]
        contigs.lengths[count] = size if size >= shortest else 0
        count += 1
    return count
