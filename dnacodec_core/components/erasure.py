"""Codes that repair lost strands."""

import attrs
import numpy as np

from ..dna.words import Array, Mask
from .base import Component


@attrs.frozen
class ErasureCode(Component):
    """Turns the source symbols of a block, one row of bytes each, into any number of symbols."""

    def encode(self, source: Array, count: int) -> Array:
        """The symbols with the ids 0 .. count - 1."""
        raise NotImplementedError(f"{type(self).__name__} must define encode")

    def encode_batch(self, blocks: Array, count: int) -> Array:
        """`encode` for each of several blocks of one shape."""
        return np.stack([self.encode(source, count) for source in blocks])

    def decode(self, ids: Array, symbols: Array, source_count: int) -> Array | None:
        """The source symbols, or None. The most trusted symbols come first: use no more than it takes."""
        raise NotImplementedError(f"{type(self).__name__} must define decode")

    def suspects(self, ids: Array, symbols: Array, source_count: int) -> Mask:
        """Which symbols seem to be wrong, for a block whose digest has failed."""
        return np.zeros(len(ids), np.bool_)
