"""Greedy clustering through a k-mer index, and maximum-likelihood consensus."""

import attrs

from dnacodec_core.plugin import Array, Consensus, Mask, Reads, hookimpl

from .cluster import cluster
from .polish import polish


@attrs.frozen
class Likelihood(Consensus):
    """Clusters by edit distance among reads that share k-mers, then edits a draft while it grows more likely."""

    name = "likelihood"

    def cluster_batch(self, reads: Reads, length: int) -> tuple[Array, Mask]:
        return cluster(reads, length)

    def consensus_batch(self, reads: Reads, bounds: Array, length: int) -> tuple[Reads, Array]:
        return polish(reads, bounds, length)


@hookimpl
def register_consensus() -> list[type[Consensus]]:
    return [Likelihood]
