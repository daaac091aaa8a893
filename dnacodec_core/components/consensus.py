"""The kind of component that groups reads and guesses the strand behind each group."""

from collections.abc import Sequence

import attrs
import numpy as np

from ..codes.code import overrides
from ..dna.words import Array, Mask, Reads
from ..errors import ConfigError
from .base import Component


@attrs.frozen
class Consensus(Component):
    """Groups the reads of each strand into a cluster, and guesses the strand from its cluster.

    Define `cluster`, `consensus` or both; or their batch forms, whose `Reads` have the qualities. By default, reads
    are clustered greedily by edit distance, and the guesses are the 100 likeliest strands. Reads are trimmed, come in
    either orientation, and may hold N.

    Examples
    --------
    >>> @attrs.frozen
    ... class ByPrefix(Consensus):
    ...     name = "by-prefix"
    ...
    ...     def cluster(self, reads, length):
    ...         prefixes = [read[:4] for read in reads]
    ...         return [(prefixes.index(prefix), False) for prefix in prefixes]
    >>> ByPrefix().cluster(["ACGTAC", "GGTTAC", "ACGTAA"], 6)
    [(0, False), (1, False), (0, False)]
    """

    def cluster(self, reads: Sequence[str], length: int) -> Sequence[tuple[int, bool]]:
        """Group the reads that come from the same strand.

        Parameters
        ----------
        reads : sequence of str
            The reads, as real bases.
        length : int
            The length of the strands.

        Returns
        -------
        sequence of (int, bool)
            For each read, the label of its cluster, and whether to reverse-complement it to match that cluster.
        """
        labels, flipped = self.cluster_batch(Reads.from_texts(reads), length)
        return list(zip(labels.tolist(), flipped.tolist(), strict=True))

    def consensus(self, reads: Sequence[str], length: int) -> Sequence[str]:
        """Guess the strand behind one cluster.

        Parameters
        ----------
        reads : sequence of str
            The cluster's reads, all in one orientation.
        length : int
            The length of the strands.

        Returns
        -------
        sequence of str
            The guesses, the best first.
        """
        return self.consensus_batch(Reads.from_texts(reads), np.array([0, len(reads)]), length)[0].texts()

    def cluster_batch(self, reads: Reads, length: int) -> tuple[Array, Mask]:
        """Do what `cluster` does, on arrays.

        Parameters
        ----------
        reads : Reads
            The reads, with their qualities if they have any.
        length : int
            The length of the strands.

        Returns
        -------
        labels : Array
            The label of each read's cluster.
        flipped : Mask
            Whether to reverse-complement each read.
        """
        if not overrides(self, Consensus, "cluster"):
            from ..reconstruction.clustering import cluster

            return cluster(reads, length)
        pairs = np.array(self.cluster(reads.texts(), length), np.int64).reshape(len(reads), 2)
        return pairs[:, 0], pairs[:, 1] != 0

    def consensus_batch(self, reads: Reads, bounds: Array, length: int) -> tuple[Reads, Array]:
        """Do what `consensus` does, for many clusters at once.

        Parameters
        ----------
        reads : Reads
            The reads of all the clusters, with their qualities if they have any.
        bounds : Array
            Cluster g is the rows from `bounds[g]` up to `bounds[g + 1]`.
        length : int
            The length of the strands.

        Returns
        -------
        guesses : Reads
            The guesses, the best of each cluster first.
        clusters : Array
            The cluster of each guess.
        """
        if not overrides(self, Consensus, "consensus"):
            from ..reconstruction.lists import likely_strands  # it imports numba

            return likely_strands(reads, bounds, length)
        texts = reads.texts()
        guesses = [self.consensus(texts[bounds[g] : bounds[g + 1]], length) for g in range(len(bounds) - 1)]
        if any(isinstance(each, str) for each in guesses):
            raise ConfigError(f"consensus of {self.name!r} returned one string; return a list of guesses")
        groups = np.repeat(np.arange(len(guesses)), [len(each) for each in guesses])
        return Reads.from_texts(guess for each in guesses for guess in each), groups
