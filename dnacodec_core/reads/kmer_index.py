"""An index from a k-mer to the places that have it, in either orientation, among rows of bases.

It is a hash table with chaining. An *entry* is the number of an indexed place, from 1 up. A kernel looks a k-mer up so:

    entry = first_entry(index, kmer)
    while entry:
        if has_kmer(index, entry, kmer):
            row, place = entry_place(index, entry)
        entry = index.links[entry]
"""

from typing import NamedTuple

import numpy as np

from ..dna.hashing import GOLDEN
from ..dna.words import Array
from ..jit import kernel
from .kmers import canonical_kmer_at

#: A canonical k-mer and its orientation must fit into a signed 64-bit number.
MAX_K = 30
u = np.uint64


class KmerIndex(NamedTuple):
    k: int
    #: One place in so many of each row is indexed, which gives each row so many entries.
    stride: int
    entries_per_row: int
    #: By hash, the latest entry; and for each entry, the one before it with the same hash. 0 ends a chain.
    heads: Array
    links: Array
    #: For each entry, the low 32 bits of its canonical k-mer, of which the lowest is its orientation. With the hash,
    #: which depends on all the bits, they tell k-mers apart in half the memory.
    fingerprints: Array


def build_index(calls: Array, lengths: Array, k: int, stride: int) -> KmerIndex:
    """Index the first `lengths[row]` calls of each row."""
    entries_per_row = calls.shape[1] // stride + 1
    entries = len(calls) * entries_per_row
    index = KmerIndex(
        k=k,
        stride=stride,
        entries_per_row=entries_per_row,
        heads=np.zeros(1 << entries.bit_length(), np.int32),
        links=np.zeros(entries + 1, np.int32),
        fingerprints=np.zeros(entries + 1, np.uint32),
    )
    _fill(calls, lengths, index)
    return index


@kernel
def _slot(index: KmerIndex, kmer: int) -> int:
    return int(np.int64(u(kmer >> 1) * u(GOLDEN) >> u(32)) & len(index.heads) - 1)


@kernel
def _fill(calls: Array, lengths: Array, index: KmerIndex) -> None:
    for row in range(len(calls)):
        entry = row * index.entries_per_row
        for at in range(0, lengths[row] - index.k + 1, index.stride):
            entry += 1
            kmer = canonical_kmer_at(calls[row], at, index.k)
            slot = _slot(index, kmer)
            index.fingerprints[entry] = np.uint32(kmer)
            index.links[entry] = index.heads[slot]
            index.heads[slot] = entry


@kernel
def first_entry(index: KmerIndex, kmer: int) -> int:
    """The start of the chain that holds every entry of a canonical k-mer, among others; or 0."""
    return int(index.heads[_slot(index, kmer)])


@kernel
def has_kmer(index: KmerIndex, entry: int, kmer: int) -> bool:
    """Whether an entry of its chain has this k-mer, in either orientation."""
    return bool(index.fingerprints[entry] >> 1 == np.uint32(kmer) >> 1)


@kernel
def is_flipped(index: KmerIndex, entry: int, kmer: int) -> bool:
    """Whether an entry that has the k-mer has it as the reverse complement."""
    return bool(index.fingerprints[entry] != np.uint32(kmer))


@kernel
def entry_place(index: KmerIndex, entry: int) -> tuple[int, int]:
    """The row of an entry, and where its k-mer starts in that row."""
    row = int(np.uint32(entry - 1) // np.uint32(index.entries_per_row))  # dividing 64 bits is slow
    return row, (entry - 1 - row * index.entries_per_row) * index.stride
