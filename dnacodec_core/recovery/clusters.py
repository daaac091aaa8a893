"""The last stage: cluster the pieces that are left, and sift each cluster's consensus."""

import math
from collections import Counter

import numpy as np

from ..components.consensus import Consensus
from ..dna.words import Array, Reads, reverse_complement
from ..errors import DnacodecError
from ..jit import kernel
from ..pool.header import Header
from ..recipes.pipeline import pipeline_for
from .pieces import OPEN, SPARE, empty_pieces
from .sieve import AS_READ, SUBSTITUTION, TWO_EDITS, Harvest, Sieve

#: The pieces that one task clusters. More are split by a k-mer that the reads of a strand tend to share.
PARTITION_BASES = 30_000_000
_CLUSTERS_AT_ONCE = 256
#: Two edits are no longer tried after this many batches of clusters in which they found nothing.
_PATIENCE = 4
#: A quick round ends at the first batch of clusters of which a smaller share decodes.
_POOR = 0.2
u = np.uint64


def partition_keys(pieces: Array, partitions: int, salt: int) -> Array:
    """By the least hash among each piece's k-mers, so that another salt brings other reads together."""
    keys = np.zeros(len(pieces), np.uint64)
    if partitions > 1:
        k = min(7 + int(math.log(partitions, 3)), 16)
        _least_hashes(np.ascontiguousarray(pieces["bases"]), pieces["length"].astype(np.int64), k, salt, keys)
    return (keys * u(0x9E3779B97F4A7C15) >> u(32)) % u(partitions)


@kernel
def _least_hashes(bases: Array, lengths: Array, k: int, salt: int, keys: Array) -> None:
    for row in range(len(bases)):
        forward, backward, least = 0, 0, ~u(0)
        for at in range(lengths[row]):
            base = bases[row, at] & 3
            forward = (forward << 2 | base) & ((1 << 2 * k) - 1)
            backward = backward >> 2 | (3 - base) << 2 * (k - 1)
            value = u(min(forward, backward) + (salt + 1) * 0x632BE5AB) * u(0xBF58476D1CE4E5B9)
            if at >= k - 1:
                least = min(least, (value ^ value >> u(29)) * u(0x94D049BB133111EB))
        keys[row] = least


def _orient(reads: Reads, flipped: Array) -> None:
    for size in np.unique(reads.lengths[flipped]):
        rows = np.flatnonzero(flipped & (reads.lengths == size))
        reads.bases[rows, :size] = reverse_complement(reads.bases[rows, :size])


def _as_pieces(guesses: Reads, clusters: Array, length: int, width: int) -> Array:
    """A guess that is too long may have junk at either end, so it is also taken from its other end."""
    pieces = empty_pieces(len(guesses), width)
    shown = min(width, guesses.bases.shape[1])
    pieces["read"], pieces["length"] = clusters, np.minimum(guesses.lengths, width)
    pieces["bases"][:, :shown] = guesses.bases[:, :shown]
    pieces["flags"] = OPEN * (pieces["length"] > length + 1)
    turned = pieces[pieces["flags"] != 0]
    _orient(Reads(turned["bases"], turned["length"]), np.ones(len(turned), np.bool_))
    pieces = np.concatenate([pieces, turned])
    return pieces.take(np.argsort(pieces["read"], kind="stable"))


def _cluster(method: Consensus, pieces: Array, length: int, salt: int) -> tuple[Array, Reads, Array]:
    """The rows in order of cluster, the largest first; the same as oriented reads; and the clusters' bounds.

    The salt decides the order in which the method meets them. Clusters of one have no bounds.
    """
    # An open piece is cut to the strand's length; a few bases over are more likely insertions than junk.
    run_on = (pieces["flags"] & OPEN != 0) & (pieces["length"] == pieces["bases"].shape[1])
    lengths = np.where(run_on, length, pieces["length"]).astype(np.int64)
    if salt:
        order = np.random.default_rng(salt).permutation(len(pieces))
    else:
        order = np.argsort(abs(lengths - length), kind="stable")
    order = order[pieces["flags"][order] & SPARE == 0]
    labels, flipped = method.cluster_batch(Reads(pieces["bases"][order], lengths[order]), length)
    if len(labels) != len(order) or len(flipped) != len(order):
        raise DnacodecError(f"the consensus {method.name!r} must give one label for each read")
    _, labels, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    members = np.lexsort((labels, -sizes[labels]))
    rows = order[members]
    reads = Reads(pieces["bases"][rows], lengths[rows])
    _orient(reads, flipped[members])
    return rows, reads, np.concatenate([[0], np.cumsum(np.sort(sizes[sizes > 1])[::-1])])


def sift_clusters(recipe: str, header: Header | None, pieces: Array, salt: int, thorough: bool) -> Harvest:
    """A task. Unless it is thorough, it tries no two edits, and stops where clusters get too small to decode."""
    pipeline = pipeline_for(recipe)
    method, length, sieve = pipeline.consensus, pipeline.code.length, Sieve(pipeline.code, header)
    rows, reads, bounds = _cluster(method, pieces, length, salt)
    solved, barren, winners = np.zeros(len(pieces), np.bool_), 0, [pieces[:0]]
    for first in range(0, len(bounds) - 1, _CLUSTERS_AT_ONCE):
        edges = bounds[first : first + _CLUSTERS_AT_ONCE + 1]
        part = slice(edges[0], edges[-1])
        found = method.consensus_batch(Reads(reads.bases[part], reads.lengths[part]), edges - edges[0], length)
        guesses, decoded = _as_pieces(*found, length, reads.bases.shape[1]), np.zeros(len(edges) - 1, np.bool_)
        best = (np.diff(guesses["read"], prepend=-1) != 0) | (guesses["flags"] != 0)
        for effort, among in ((AS_READ, best), (AS_READ, ~best), (SUBSTITUTION, best), (TWO_EDITS, best)):
            trying = guesses[among & ~decoded[guesses["read"]]]
            worth_two_edits = thorough and barren < _PATIENCE and (header or not sieve.harvest.fragments)
            if len(trying) and (effort < TWO_EDITS or worth_two_edits):
                won = trying[sieve.sift(trying, effort)[1]]
                decoded[won["read"]] = True
                winners.append(won)
                if effort == TWO_EDITS:
                    barren = 0 if len(won) else barren + 1
        solved[rows[part]] = np.repeat(decoded, np.diff(edges))
        if not thorough and decoded.mean() < _POOR:
            break
    used = np.unique(pieces["read"][solved])
    sieve.harvest.reads = Counter(consensus=len(used))
    leftover = pieces[~np.isin(pieces["read"], used)]
    return sieve.finish(np.concatenate(winners), leftover.take(np.argsort(leftover["read"], kind="stable")))
