"""Codes that repair lost strands."""

from collections.abc import Callable, Sequence
from typing import ClassVar

import attrs
import numpy as np

from ..dna.words import Array, Mask
from .base import Component


@attrs.frozen
class ErasureCode(Component):
    """Turns the source symbols of a block, one row of bytes each, into more symbols."""

    #: The most symbols of a block, repair symbols included; None for any number. Blocks are cut to suit it.
    max_symbols_per_block: ClassVar[int | None] = None
    #: The bytes of a symbol are a multiple of this.
    symbol_bytes_alignment: ClassVar[int] = 1

    def encode(self, source: Array, count: int) -> Array:
        """The symbols with the ids 0 .. count - 1."""
        raise NotImplementedError(f"{type(self).__name__} must define encode")

    def encode_batch(self, blocks: Array, count: int) -> Array:
        """`encode` for each of several blocks of one shape."""
        return np.stack([self.encode(source, count) for source in blocks])

    def symbol_maker(self, blocks: Array, count: int) -> Callable[[Array], Array]:
        """A function that gives, for ids below `count`, those symbols of each block. It may make them on demand."""
        symbols = self.encode_batch(blocks, count)
        return lambda ids: symbols[:, ids]

    def decode(self, ids: Array, symbols: Array, source_count: int) -> Array | None:
        """The source symbols, or None. The most trusted symbols come first: use no more than it takes."""
        raise NotImplementedError(f"{type(self).__name__} must define decode")

    def suspects(self, ids: Array, symbols: Array, source_count: int) -> Mask:
        """Which symbols seem to be wrong, for a block whose digest has failed."""
        return np.zeros(len(ids), np.bool_)

    def earlier_variants(self, source_count: int) -> Sequence["ErasureCode"]:
        """Codes with which earlier releases wrote such blocks under this name. A block's digest picks among them."""
        return ()
