"""The base class of indel encoders, which append a suffix that corrects an insertion or a deletion."""

from collections.abc import Iterable
from typing import ClassVar

import attrs
import numpy as np

from ..codes.code import decode_each, no_soft_decoder, one_read, overrides, require, stack_words
from ..codes.neighbours import search
from ..dna.synthesis import Slot
from ..dna.words import Array, Mask, Reads, Words, to_text
from ..errors import DecodeError
from .base import Component


@attrs.frozen
class IndelEncoder(Component):
    """The base class of encoders that append a suffix to a word, so that an insertion or a deletion can be
    corrected.

    A subclass is a frozen attrs class whose fields are its settings. It defines `data_length`, and either `encode`
    and `decode` or their batch forms. In every method, `length` is that of the whole codeword: the data word and its
    suffix.

    Attributes
    ----------
    name : str
        The name by which a config selects the encoder.
    twin_markers : bool
        Whether the suffix opens with two copies of the last data symbol plus 2 (modulo 4), as the `balanced` rule
        requires.
    max_indels, takes_qualities, takes_clusters, slow_decoder
        As for a `Code`.

    Examples
    --------
    The encoding half of a repetition code:

    >>> class Twice(IndelEncoder):
    ...     name = "twice"
    ...     def data_length(self, length):
    ...         return length // 2
    ...     def encode(self, word, length):
    ...         return (word * 3)[:length]
    >>> Twice().encode("ACG", 6)
    'ACGACG'
    >>> Twice().data_slot(Slot(6, 20)).cycles
    8
    """

    twin_markers: ClassVar[bool] = False
    max_indels: ClassVar[int | None] = None
    takes_qualities: ClassVar[bool] = False
    takes_clusters: ClassVar[bool] = False
    slow_decoder: ClassVar[bool | None] = None

    def data_length(self, length: int) -> int:
        """Say how many symbols of a codeword are data.

        Parameters
        ----------
        length : int
            The length of the whole codeword.

        Returns
        -------
        int
            The length of the data word; 0 or less if the suffix leaves no room.
        """
        raise NotImplementedError(f"{type(self).__name__} must define data_length")

    def suffix_cycles(self, length: int) -> int:
        """Say how many synthesis cycles must be reserved for the suffix.

        Parameters
        ----------
        length : int
            The length of the whole codeword.

        Returns
        -------
        int
            The most cycles that the suffix can take; by default, 4 per base.
        """
        return 4 * (length - self.data_length(length))

    def data_slot(self, slot: Slot) -> Slot:
        """Work out the room that is left for the data word.

        Parameters
        ----------
        slot : Slot
            The slot of the whole codeword.

        Returns
        -------
        Slot
            That slot less the bases and the cycles of the suffix.
        """
        return Slot(self.data_length(slot.length), slot.cycles - self.suffix_cycles(slot.length), slot.machine)

    def encode(self, word: str, length: int) -> str:
        """Append the suffix to one data word.

        Parameters
        ----------
        word : str
            The data word, of `data_length(length)` letters.
        length : int
            The length of the whole codeword.

        Returns
        -------
        str
            The codeword, which starts with `word`.
        """
        require(self, IndelEncoder, "encode")
        return to_text(self.encode_batch(stack_words([word], self.data_length(length)), length)[0])

    def decode(self, read: str, length: int) -> str:
        """Recover the data word from one read.

        Parameters
        ----------
        read : str
            A codeword, perhaps with a base inserted or deleted.
        length : int
            The length of the codeword as it was written.

        Returns
        -------
        str
            The data word.

        Raises
        ------
        DecodeError
            If the read cannot be corrected.
        """
        require(self, IndelEncoder, "decode")
        words, ok = self.decode_batch(one_read(read), length)
        if not ok[0]:
            raise DecodeError(f"this read is not within one indel of a codeword of length {length}")
        return to_text(words[0])

    def encode_batch(self, words: Words, length: int) -> Words:
        """Append the suffix to many data words. The default calls `encode` for each.

        Parameters
        ----------
        words : Words
            The data words, one per row.
        length : int
            The length of the whole codeword.

        Returns
        -------
        Words
            The codewords, one per row.
        """
        return stack_words((self.encode(to_text(word), length) for word in words), length)

    def decode_batch(self, reads: Words, length: int) -> tuple[Words, Mask]:
        """Recover the data words from many reads. The default calls `decode` for each.

        Parameters
        ----------
        reads : Words
            Reads that all have the same length, one per row.
        length : int
            The length of the codewords as they were written.

        Returns
        -------
        words : Words
            A data word for each read.
        ok : Mask
            Which reads were decoded. The other rows of `words` mean nothing.
        """
        blank = "A" * self.data_length(length)
        words = decode_each(lambda read: self.decode(read, length), reads)
        ok = np.array([word is not None for word in words], np.bool_)
        return stack_words((word or blank for word in words), len(blank)), ok

    def list_batch(self, reads: Words, length: int, edits: int) -> tuple[Words, Array]:
        """List the data words whose codewords may lie near each read. The suffix may be assumed to be intact.

        Parameters
        ----------
        reads : Words
            Reads that all have the same length, one per row.
        length : int
            The length of the codewords as they were written.
        edits : int
            1 to allow one substitution, or 2 to allow two edits of any kind.

        Returns
        -------
        words : Words
            The candidate data words, any number per read.
        rows : Array
            For each candidate, the row of the read that it came from.
        """
        fast = overrides(self, IndelEncoder, "decode_batch")
        return search(lambda variants: self.decode_batch(variants, length), reads, length, edits, fast)

    def decode_soft(self, reads: Reads, length: int) -> Iterable[str]:
        """Propose data words for the noisy reads of one strand. Define it with `takes_qualities` or
        `takes_clusters`.

        Parameters
        ----------
        reads : Reads
            One read, or the reads of one cluster, with their Phred scores if there are any.
        length : int
            The length of the codeword as it was written.

        Returns
        -------
        iterable of str
            Candidate data words. The caller checks each, so some may be wrong.
        """
        raise no_soft_decoder(self)
