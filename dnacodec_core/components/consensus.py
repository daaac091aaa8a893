"""Methods that group reads and guess the strand behind each group."""

from collections.abc import Sequence

import attrs
import numpy as np

from ..codes.code import overrides, require
from ..dna.words import Array, Mask, Reads
from ..errors import ConfigError
from .base import Component


@attrs.frozen
class Consensus(Component):
    """Groups the reads of each strand, and guesses the strand from its group.

    Define `cluster`, and perhaps `consensus`, or their batch forms, whose `Reads` have the qualities. Reads are
    trimmed, come in either orientation and may hold N; `length` is that of the strands.
    """

    def cluster(self, reads: Sequence[str], length: int) -> Sequence[tuple[int, bool]]:
        """For each read: the number of its group, and whether to flip it to match the group."""
        require(self, Consensus, "cluster")
        labels, flipped = self.cluster_batch(Reads.from_texts(reads), length)
        return list(zip(labels.tolist(), flipped.tolist(), strict=True))

    def consensus(self, reads: Sequence[str], length: int) -> Sequence[str]:
        """Guesses at the strand behind reads of one orientation, the best first."""
        return self.consensus_batch(Reads.from_texts(reads), np.array([0, len(reads)]), length)[0].texts()

    def cluster_batch(self, reads: Reads, length: int) -> tuple[Array, Mask]:
        pairs = np.array(self.cluster(reads.texts(), length), np.int64).reshape(len(reads), 2)
        return pairs[:, 0], pairs[:, 1] != 0

    def consensus_batch(self, reads: Reads, bounds: Array, length: int) -> tuple[Reads, Array]:
        """Group g is rows bounds[g] .. bounds[g + 1] - 1. Gives the guesses, and the group of each."""
        if not overrides(self, Consensus, "consensus"):
            from ..reconstruction.lists import likely_strands  # it imports numba

            return likely_strands(reads, bounds, length)
        texts = reads.texts()
        guesses = [self.consensus(texts[bounds[g] : bounds[g + 1]], length) for g in range(len(bounds) - 1)]
        if any(isinstance(each, str) for each in guesses):
            raise ConfigError(f"consensus of {self.name!r} returned one string; return a list of guesses")
        groups = np.repeat(np.arange(len(guesses)), [len(each) for each in guesses])
        return Reads.from_texts(guess for each in guesses for guess in each), groups
