"""Learns from a sample of reads what stands around their strands: adapters, barcodes, or the junction of two mates."""

import numpy as np

from ..dna.words import Array, Words, reverse_complement
from ..reads.inserts import Inserts
from ..reads.kmers import kmers_of
from ..reads.segments import PART_BITS, drift
from .merging import APART, BRIDGED, merge_mates

_K = 11
_SHORTEST = 13
_MOST = 24
_SEEDS_TRIED = 2000
#: The share of the reads that an adapter must be in, and the fewest of them.
_COMMON = 0.02
_FEWEST = 8
#: It ends where its copies agree on a base this much less than they have so far. A strand's end may favour one base.
_USUAL_AGREEMENT = 0.92
_DROP = 0.86
_PAIRS_TRIED = 24


def find_adapters(sample: Inserts, length: int) -> list[Words]:
    """Common k-mers, each extended for as long as the reads agree. An adapter stands next to many different strands."""
    forward = np.asarray(sample.calls & 3, np.uint8)
    rows = np.repeat(np.arange(len(sample)), sample.lengths)
    bases = np.concatenate([forward, reverse_complement(forward)])
    reads = np.concatenate([rows, ~rows[::-1]])
    kmers = kmers_of(bases, _K)
    kmers[reads[: len(kmers)] != reads[_K - 1 :]] = 4**_K
    order = np.argsort(kmers, kind="stable")
    values, firsts, counts = np.unique(kmers[order], return_index=True, return_counts=True)
    least = max(_COMMON * len(sample), _FEWEST)
    taken = np.zeros(len(bases), np.bool_)
    adapters = list[Words]()
    common = np.flatnonzero((counts >= least) & (values < 4**_K))
    for number in common[np.argsort(-counts[common], kind="stable")][:_SEEDS_TRIED]:
        starts = order[firsts[number] : firsts[number] + counts[number]]
        starts = starts[~(taken[starts] | taken[starts + _K - 1])]
        if len(np.unique(reads[starts])) < least or len(adapters) == _MOST:
            continue
        before, varied_before = _extend(bases, reads, starts, -1, length)
        after, varied_after = _extend(bases, reads, starts + _K - 1, 1, length)
        adapter = np.array([*before[::-1], *bases[starts[0] : starts[0] + _K], *after], np.uint8)
        if (varied_before or varied_after) and _SHORTEST <= len(adapter) < length - drift(length):
            adapters.append(adapter)
        own = np.searchsorted(values, kmers_of(adapter, _K)).clip(max=len(values) - 1)
        places = np.concatenate([order[firsts[each] : firsts[each] + counts[each]] for each in own])
        places = (places[:, None] + np.arange(_K)).ravel()
        taken[places] = taken[~places] = True
    return adapters


def _extend(bases: Words, reads: Array, places: Array, step: int, most: int) -> tuple[list[int], bool]:
    """The bases that the copies agree on, and whether they go many ways from there. Copies with an error drop out."""
    added = list[int]()
    agreement = [_USUAL_AGREEMENT]
    while len(added) < most:
        ahead = np.clip(places + step, 0, len(bases) - 1)
        places = ahead[(reads[ahead] == reads[places]) & (ahead != places)]
        votes = np.bincount(bases[places], minlength=4)
        if len(places) < _FEWEST:
            break
        if votes.max() < _DROP * np.mean(agreement) * len(places):
            ways = bases.take(places[:, None] + step * np.arange(6), mode="clip") @ 4 ** np.arange(6)
            return added, bool(4 * np.bincount(ways).max() <= len(places))
        agreement.append(votes.max() / len(places))
        added.append(int(votes.argmax()))
        places = places[bases[places] == added[-1]]
    return added, False


def split_mates(inserts: Inserts, junction: int) -> Inserts:
    """Reads that are two mates end to end, as alternating mates."""
    cuts = inserts.bounds[:-1] + np.minimum(inserts.lengths, junction)
    bounds = np.append(np.stack([inserts.bounds[:-1], cuts], axis=1), inserts.bounds[-1])
    ids = np.stack([inserts.ids, inserts.ids | 1 << PART_BITS - 1], axis=1).ravel()
    return Inserts(inserts.calls, bounds, ids, np.repeat(inserts.flags, 2))


def find_junction(sample: Inserts, expected: tuple[int, int]) -> int | None:
    """Where the first mate ends, if the reads are pairs: only there do the two merge to an expected length."""
    size = int(np.median(sample.lengths))
    if size > 4 * expected[1] or size > 1200:
        return None
    sample = sample.select(np.arange(len(sample)) % (len(sample) // _PAIRS_TRIED + 1) == 0)

    def fits(junction: int) -> tuple[int, int]:
        merged, how = merge_mates(split_mates(sample, junction), expected)
        lengths = merged.lengths[: len(how)]
        overlapping = (how != APART) & (how != BRIDGED) & (lengths <= sample.lengths - 16)
        return int((overlapping & np.isin(lengths, expected)).sum()), -abs(2 * junction - size)

    if not fits(size // 2)[0] and (merge_mates(split_mates(sample, size // 2), expected)[1] == APART).mean() > 0.8:
        return None
    junction = max(range(size // 4, 3 * size // 4 + 1), key=fits)
    return junction if 3 * fits(junction)[0] > len(sample) else None
