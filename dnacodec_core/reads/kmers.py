"""K-mers as numbers, and how long a k-mer must be to be rare. The first base of a k-mer is in its highest two bits."""

import math

import numpy as np

from ..dna.hashing import mix
from ..dna.words import Array, Words, reverse_complement
from ..jit import kernel

#: The collision rate is judged from the first bases of so many sequences; round figures that keep it quick.
_SAMPLE_ROWS = 4096
_SAMPLE_BASES = 18
#: A higher estimate would come from adapters rather than from strands, and would ask for endless k-mers.
_MOST_COLLISIONS = 0.7


def kmers_of(bases: Words, k: int) -> Array:
    """The k-mer that starts at each place.

    >>> kmers_of(np.array([0, 1, 2, 3], np.uint8), 2).tolist()
    [1, 6, 11]
    """
    kmers = np.zeros(max(len(bases) - k + 1, 0), np.int64)
    for place in range(k):
        kmers = kmers << 2 | bases[place : place + len(kmers)]
    return kmers


def kmer_hashes(bases: Words, k: int, bits: int) -> Array:
    """For each place, a hash of so many bits of the k-mer that starts there. It is the same in either orientation."""
    padded = np.pad(bases, (0, k - 1))
    canonical = np.minimum(kmers_of(padded, k), kmers_of(reverse_complement(padded), k)[::-1])
    return (mix(canonical.view(np.uint64)) >> np.uint64(64 - bits)).astype(np.int32)


@kernel
def roll_kmer(forward: int, backward: int, base: int, k: int) -> tuple[int, int]:
    """Move a k-mer and its reverse complement on by one base."""
    return (forward << 2 | base) & (1 << 2 * k) - 1, backward >> 2 | (3 - base) << 2 * k - 2


@kernel
def canonical_kmer(forward: int, backward: int) -> int:
    """The lesser of a k-mer and its reverse complement, above a bit that says which of the two it is."""
    return 2 * min(forward, backward) + (backward < forward)


@kernel
def canonical_kmer_at(calls: Array, at: int, k: int) -> int:
    """The `canonical_kmer` that starts at a place."""
    forward = backward = 0
    for place in range(k):
        base = calls[np.uint64(at + place)] & 3
        forward = forward << 2 | base
        backward |= (3 - base) << 2 * place
    return canonical_kmer(forward, backward)


def collision_rate(calls: Array) -> float:
    """The chance that two unrelated rows which agree on a base also agree on the next.

    It is 0.25 for random DNA, and more for strands within a cycle budget, which favour some steps over others.
    """
    bases = calls[:_SAMPLE_ROWS, :_SAMPLE_BASES].astype(np.int64) & 3
    pairs = np.bincount((4 * bases[:, :-1] + bases[:, 1:]).ravel(), minlength=16).reshape(4, 4) + 1
    shares = pairs / pairs.sum(axis=1, keepdims=True)
    return min(float(pairs.sum(axis=1) @ (shares**2).sum(axis=1) / pairs.sum()), _MOST_COLLISIONS)


def rare_length(places: float, collisions: float) -> int:
    """The length at which a word is about as likely as not to turn up by chance among so many places."""
    return math.ceil(math.log(max(places, 2)) / -math.log(collisions))
