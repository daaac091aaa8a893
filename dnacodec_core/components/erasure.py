"""Codes that repair lost strands."""

from collections.abc import Callable, Sequence
from typing import ClassVar

import attrs
import numpy as np

from ..dna.words import Array, Mask
from .base import Component


@attrs.frozen
class ErasureCode(Component):
    """The base class of erasure codes: the outer codes that add repair symbols, so that lost strands can be made up
    for.

    A file is cut into blocks, and a block into source symbols. A symbol is a row of bytes, and has an id within its
    block. A subclass is a frozen attrs class whose fields are its settings, and defines `encode` and `decode`.

    Attributes
    ----------
    name : str
        The name by which a config selects the code.
    max_symbols_per_block : int or None
        The most symbols that a block can have, repair symbols included; None for any number. Blocks are cut to suit
        it.
    symbol_bytes_alignment : int
        The number of bytes of a symbol is a multiple of this.

    Examples
    --------
    >>> class Repetition(ErasureCode):
    ...     name = "repetition"
    ...     def encode(self, source, count):
    ...         return source[np.arange(count) % len(source)]
    ...     def decode(self, ids, symbols, source_count):
    ...         found, first = np.unique(ids % source_count, return_index=True)
    ...         return symbols[first] if len(found) == source_count else None
    >>> symbols = Repetition().encode(np.array([[7], [9]], np.uint8), 4)
    >>> ids = np.array([3, 0])
    >>> Repetition().decode(ids, symbols[ids], 2).tolist()
    [[7], [9]]
    """

    max_symbols_per_block: ClassVar[int | None] = None
    symbol_bytes_alignment: ClassVar[int] = 1

    def encode(self, source: Array, count: int) -> Array:
        """Make the symbols of one block. A symbol must depend on its id alone, and not on `count`.

        Parameters
        ----------
        source : Array
            The source symbols as uint8, one per row.
        count : int
            The number of symbols to make.

        Returns
        -------
        Array
            The symbols with the ids from 0 to `count - 1`, one per row.
        """
        raise NotImplementedError(f"{type(self).__name__} must define encode")

    def encode_batch(self, blocks: Array, count: int) -> Array:
        """Make the symbols of several blocks of one shape. The default calls `encode` for each.

        Parameters
        ----------
        blocks : Array
            The source symbols, in the shape (blocks, symbols, bytes).
        count : int
            The number of symbols to make for each block.

        Returns
        -------
        Array
            The symbols, in the shape (blocks, count, bytes).
        """
        return np.stack([self.encode(source, count) for source in blocks])

    def symbol_maker(self, blocks: Array, count: int) -> Callable[[Array], Array]:
        """Prepare to make symbols on demand. The default makes them all at once, with `encode_batch`.

        Parameters
        ----------
        blocks : Array
            The source symbols, in the shape (blocks, symbols, bytes).
        count : int
            Only ids below this will be asked for.

        Returns
        -------
        callable
            A function from an array of ids to those symbols of each block, in the shape (blocks, ids, bytes).
        """
        symbols = self.encode_batch(blocks, count)
        return lambda ids: symbols[:, ids]

    def decode(self, ids: Array, symbols: Array, source_count: int) -> Array | None:
        """Recover the source symbols of one block.

        Parameters
        ----------
        ids : Array
            The ids of the symbols that were read. The most trusted come first, so use no more than it takes.
        symbols : Array
            Those symbols, one per row.
        source_count : int
            The number of source symbols of the block.

        Returns
        -------
        Array or None
            The source symbols, one per row; None if these symbols are not enough.
        """
        raise NotImplementedError(f"{type(self).__name__} must define decode")

    def suspects(self, ids: Array, symbols: Array, source_count: int) -> Mask:
        """Find the symbols that seem to be wrong, in a block that decoded but failed its digest.

        Parameters
        ----------
        ids : Array
            The ids of the symbols that were read.
        symbols : Array
            Those symbols, one per row.
        source_count : int
            The number of source symbols of the block.

        Returns
        -------
        Mask
            Which symbols to leave out on the next try; by default, none.
        """
        return np.zeros(len(ids), np.bool_)

    def earlier_variants(self, source_count: int) -> Sequence["ErasureCode"]:
        """Give the codes that earlier releases used under this name, so that their pools still decode.

        Parameters
        ----------
        source_count : int
            The number of source symbols of the block.

        Returns
        -------
        sequence of ErasureCode
            Other codes to try on such a block; by default, none. The block's digest shows which is right.
        """
        return ()
