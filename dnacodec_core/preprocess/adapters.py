"""Learns from a sample of reads what stands around their strands: primers, adapters or barcodes.

Those are the k-mers that many reads share, extended for as long as the reads agree. The functions here take the reads
as two arrays: `bases`, all the reads end to end, and `reads`, the number of the read that each base belongs to.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from ..dna.words import Array, Words, reverse_complement
from ..reads.inserts import Inserts
from ..reads.kmers import kmers_of
from ..reads.segments import drift

# All the figures below were chosen by hand.
#: The length of a seed: a common k-mer from which an adapter is extended.
_SEED_K = 11
#: So many of the commonest seeds are tried.
_SEEDS_TRIED = 2000
#: The fewest bases that an adapter has.
_SHORTEST_ADAPTER = 13
#: The most adapters that are returned.
_MOST_ADAPTERS = 24
#: The share of the reads that an adapter must be in.
_LEAST_SHARE = 0.02
#: The fewest reads that an adapter must be in.
_FEWEST_READS = 8
#: The share of an adapter's copies that are expected to agree on a base, before any have been seen.
_USUAL_AGREEMENT = 0.92
#: An adapter ends where agreement falls to this share of its mean so far. A strand's end may still favour one base.
_AGREEMENT_DROP = 0.86
#: So many bases past an adapter's end show whether many different strands follow it.
_LOOK_AHEAD = 6
#: They do if no sequence follows in more than this share of the copies.
_VARIED_SHARE = 0.25
#: Stands for a k-mer that lies in two reads.
_NO_KMER = -1


def both_orientations(bases: Words, reads: Array) -> tuple[Words, Array]:
    """Append the reverse complement of each read, as a read of its own. Place `~p` is then the mirror of place `p`."""
    return np.concatenate([bases, reverse_complement(bases)]), np.concatenate([reads, ~reads[::-1]])


def kmers_within_reads(bases: Words, reads: Array, k: int) -> Array:
    """Give the k-mer that starts at each place, or -1 where it would run into the next read."""
    kmers = kmers_of(bases & np.uint8(3), k)
    kmers[reads[: len(kmers)] != reads[k - 1 :]] = _NO_KMER
    return kmers


def common_kmers(kmers: Array, least: float) -> tuple[Array, Array]:
    """Give the k-mers that have at least so many copies, the commonest first, and their counts."""
    values, counts = np.unique(kmers, return_counts=True)
    common = np.flatnonzero((counts >= least) & (values != _NO_KMER))
    common = common[np.argsort(-counts[common], kind="stable")]
    return values[common], counts[common]


def extend_copies(bases: Words, reads: Array, places: Array, step: int) -> Iterator[tuple[Array, Array]]:
    """Walk on from the copies of a sequence, which end at `places`, to the right (`step` 1) or the left (-1).

    For each step, it yields the places of the copies whose reads go on, and how many of them have each base. Only
    the copies with the commonest base take the next step, so those with an error drop out. The caller decides where
    the shared sequence ends.
    """
    while True:
        ahead = np.clip(places + step, 0, len(bases) - 1)
        places = ahead[(reads[ahead] == reads[places]) & (ahead != places)]
        if not len(places):
            return
        votes = np.bincount(bases[places], minlength=4)
        yield places, votes
        places = places[bases[places] == votes.argmax()]


def find_adapters(sample: Inserts, length: int) -> list[Words]:
    """Find the common sequences that stand next to many different strands, which have this length."""
    owners = np.repeat(np.arange(len(sample)), sample.lengths)
    bases, reads = both_orientations(np.asarray(sample.calls & 3, np.uint8), owners)
    kmers = kmers_within_reads(bases, reads, _SEED_K)
    order = np.argsort(kmers, kind="stable")
    in_order = kmers[order]

    def places_of(kmer: int) -> Array:
        return order[np.searchsorted(in_order, kmer) : np.searchsorted(in_order, kmer, "right")]

    least = max(_LEAST_SHARE * len(sample), _FEWEST_READS)
    taken = np.zeros(len(bases), np.bool_)
    adapters = list[Words]()
    for seed in common_kmers(in_order, least)[0][:_SEEDS_TRIED]:
        starts = places_of(seed)
        starts = starts[~(taken[starts] | taken[starts + _SEED_K - 1])]
        if len(np.unique(reads[starts])) < least or len(adapters) == _MOST_ADAPTERS:
            continue
        before, varied_before = _rest_of_adapter(bases, reads, starts, -1, length)
        after, varied_after = _rest_of_adapter(bases, reads, starts + _SEED_K - 1, 1, length)
        adapter = np.array([*before[::-1], *bases[starts[0] : starts[0] + _SEED_K], *after], np.uint8)
        if (varied_before or varied_after) and _SHORTEST_ADAPTER <= len(adapter) < length - drift(length):
            adapters.append(adapter)
        places = np.concatenate([places_of(kmer) for kmer in kmers_of(adapter, _SEED_K)])
        places = (places[:, None] + np.arange(_SEED_K)).ravel()
        taken[places] = True
        taken[~places] = True
    return adapters


def _rest_of_adapter(bases: Words, reads: Array, seeds: Array, step: int, most: int) -> tuple[list[int], bool]:
    """Give the bases that the copies of a seed agree on, on one side, and whether many different sequences follow."""
    added = list[int]()
    agreement = [_USUAL_AGREEMENT]
    for places, votes in itertools.islice(extend_copies(bases, reads, seeds, step), most):
        if len(places) < _FEWEST_READS:
            break
        if votes.max() < _AGREEMENT_DROP * np.mean(agreement) * len(places):
            ahead = bases.take(places[:, None] + step * np.arange(_LOOK_AHEAD), mode="clip")
            return added, bool(np.bincount(ahead @ 4 ** np.arange(_LOOK_AHEAD)).max() <= _VARIED_SHARE * len(places))
        agreement.append(votes.max() / len(places))
        added.append(int(votes.argmax()))
    return added, False
