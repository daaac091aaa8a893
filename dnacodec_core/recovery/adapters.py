"""Learns from a sample of reads what stands around their strands: adapters, barcodes, or the joint of two mates."""

import numpy as np

from ..dna.words import Array, Words, reverse_complement
from .merging import APART, BRIDGED, merge_mates
from .segments import PART_BITS, Inserts, drift

_K = 11
_SHORTEST, _MOST = 13, 12
#: The share of the reads that an adapter must be in.
_COMMON = 0.02
#: It ends where its copies agree on a base this much less than they have so far. A strand's end may favour one base.
_USUAL_AGREEMENT, _DROP = 0.92, 0.86
_PAIRS_TRIED = 24


def kmers_of(bases: Words, k: int) -> Array:
    kmers = np.zeros(max(len(bases) - k + 1, 0), np.int64)
    for place in range(k):
        kmers = kmers << 2 | bases[place : place + len(kmers)]
    return kmers


def find_adapters(sample: Inserts, length: int) -> list[Words]:
    """Common k-mers, each extended for as long as the reads agree. What gets as long as a strand is one."""
    gaps = np.repeat(np.arange(len(sample)), sample.lengths)
    forward = np.asarray(sample.calls & 3, np.uint8)
    bases = np.concatenate([forward, reverse_complement(forward)])
    reads = np.concatenate([gaps, len(sample) + gaps[::-1]])
    kmers = kmers_of(bases, _K)
    kmers[reads[: len(kmers)] != reads[_K - 1 :]] = 4**_K
    counts = np.bincount(kmers, minlength=4**_K + 1)[: 4**_K]
    least, adapters = max(_COMMON * len(sample), 8), list[Words]()
    common = np.flatnonzero(counts >= least)
    for kmer in common[np.argsort(-counts[common], kind="stable")][: 400 * _MOST].tolist():
        if counts[kmer] < least or len(adapters) == _MOST:
            continue
        starts = np.flatnonzero(kmers == kmer)
        before = _extend(bases, reads, starts, -1, length)[::-1]
        adapter = np.array(
            [*before, *bases[starts[0] : starts[0] + _K], *_extend(bases, reads, starts + _K - 1, 1, length)], np.uint8
        )
        for each in (adapter, reverse_complement(adapter)):
            counts[kmers_of(each, _K)] = 0
        if _SHORTEST <= len(adapter) < length - drift(length):
            adapters.append(adapter)
    return adapters


def _extend(bases: Words, reads: Array, places: Array, step: int, most: int) -> list[int]:
    """Copies with an error drop out, so it ends when too few are left."""
    added, agreement = list[int](), [_USUAL_AGREEMENT]
    while len(added) < most:
        ahead = np.clip(places + step, 0, len(bases) - 1)
        places = ahead[(reads[ahead] == reads[places]) & (ahead != places)]
        votes = np.bincount(bases[places], minlength=4)
        if len(places) < 6 or votes.max() < _DROP * np.mean(agreement) * len(places):
            break
        agreement.append(votes.max() / len(places))
        added.append(int(votes.argmax()))
        places = places[bases[places] == added[-1]]
    return added


def split_mates(inserts: Inserts, joint: int) -> Inserts:
    """Reads that are two mates end to end, as alternating mates."""
    cuts = inserts.bounds[:-1] + np.minimum(inserts.lengths, joint)
    bounds = np.append(np.stack([inserts.bounds[:-1], cuts], axis=1), inserts.bounds[-1])
    ids = np.stack([inserts.ids, inserts.ids | 1 << PART_BITS - 1], axis=1).ravel()
    return Inserts(inserts.calls, bounds, ids, np.repeat(inserts.spare, 2))


def find_joint(sample: Inserts, expected: tuple[int, int]) -> int | None:
    """Where the first mate ends, if the reads are pairs: only there do the two merge to an expected length."""
    size = int(np.median(sample.lengths))
    if size > 4 * expected[1] or size > 1200:
        return None
    sample = sample.select(np.arange(len(sample)) % (len(sample) // _PAIRS_TRIED + 1) == 0)

    def fits(joint: int) -> tuple[int, int]:
        merged, how = merge_mates(split_mates(sample, joint), expected)
        lengths = merged.lengths[: len(how)]
        overlapping = (how != APART) & (how != BRIDGED) & (lengths <= sample.lengths - 16)
        return int((overlapping & np.isin(lengths, expected)).sum()), -abs(2 * joint - size)

    if not fits(size // 2)[0] and (merge_mates(split_mates(sample, size // 2), expected)[1] == APART).mean() > 0.8:
        return None
    joint = max(range(size // 4, 3 * size // 4 + 1), key=fits)
    return joint if 3 * fits(joint)[0] > len(sample) else None
