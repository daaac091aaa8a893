"""Greedy clustering through a k-mer index, for the consensus that the core brings."""

import attrs

from dnacodec_core.plugin import Array, Consensus, Mask, Reads, hookimpl

from .cluster import cluster


@attrs.frozen
class Likelihood(Consensus):
    """Clusters by edit distance among reads that share k-mers, then lists the likeliest strands."""

    name = "likelihood"

    def cluster_batch(self, reads: Reads, length: int) -> tuple[Array, Mask]:
        return cluster(reads, length)


@hookimpl
def register_consensus() -> list[type[Consensus]]:
    return [Likelihood]
