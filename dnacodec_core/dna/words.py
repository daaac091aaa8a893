"""Words and reads as arrays: one row per word and one byte per base. A, C, G, T are 0 to 3, and 4 is unknown."""

from collections.abc import Iterable
from typing import Any, Self, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from ..jit import kernel

Array: TypeAlias = NDArray[Any]
"""A NumPy array of any type and shape."""
Words: TypeAlias = NDArray[np.uint8]
"""A batch of words of one length: a uint8 array with one row per word, and A, C, G and T as 0, 1, 2 and 3."""
Mask: TypeAlias = NDArray[np.bool_]
"""A bool array with one entry per row of a batch."""

BASES = "ACGT"
#: The number of a base that the sequencer could not call, such as N.
UNKNOWN = 4
IUPAC = b"ACGTURYSWKMBDHVN"
_KNOWN = {**{base: number for number, base in enumerate(b"ACGT")}, ord("U"): 3}
#: A table for `bytes.translate`, from letters in either case to the numbers of bases.
TO_NUMBERS = bytes(_KNOWN.get(bytes([byte]).upper()[0], UNKNOWN) for byte in range(256))
_TO_LETTERS = b"ACGT".ljust(256, b"N")
_COMPLEMENT = str.maketrans(BASES, BASES[::-1])


def to_word(text: str) -> Words:
    """Turn letters into the numbers of their bases.

    >>> to_word("acgUN").tolist()
    [0, 1, 2, 3, 4]
    """
    return np.frombuffer(bytearray(text.encode("ascii", "replace").translate(TO_NUMBERS)), np.uint8)


def to_text(word: Words) -> str:
    """Turn the numbers of one word into letters, with N for an unknown base."""
    return word.tobytes().translate(_TO_LETTERS).decode()


def to_letters(words: Words) -> Words:
    """Turn an array of bases into an array of the same shape that holds their ASCII letters."""
    return np.frombuffer(words.tobytes().translate(_TO_LETTERS), np.uint8).reshape(words.shape)


def opposite_strand(bases: str) -> str:
    """The reverse complement of some text of A, C, G and T."""
    return bases.translate(_COMPLEMENT)[::-1]


def reverse_complement(words: Words) -> Words:
    """Give the reverse complement of one word, or of each row. Unknown bases stay unknown."""
    backwards = np.ascontiguousarray(words)
    out = np.empty_like(backwards)
    _reverse_complement(np.atleast_2d(backwards), np.atleast_2d(out))
    return out


@kernel
def _reverse_complement(words: Array, out: Array) -> None:
    length = words.shape[1]
    for row in range(len(words)):
        for at in range(length):
            base = words[row, np.uint64(length - 1 - at)]
            out[row, at] = base ^ 3 if base < UNKNOWN else base


def count_cycles(words: Words) -> Array:
    """Count the synthesis cycles that each word takes: the paper's synthesis time S.

    The machine offers the symbols 0, 1, 2, 3, 0, ... in turn, one per cycle. For real bases on another machine, use
    `Synthesis.cycles`.

    Parameters
    ----------
    words : Words
        The words in the machine's frame, one per row.

    Returns
    -------
    Array
        The number of cycles for each word.

    Examples
    --------
    >>> count_cycles(np.array([[0, 1, 2, 3], [0, 0, 0, 0]], np.uint8)).tolist()  # ACGT and AAAA
    [4, 13]
    """
    cycles = np.zeros(len(words), np.int64)
    if words.shape[1]:
        _count_cycles(np.ascontiguousarray(words), cycles)
    return cycles


@kernel
def _count_cycles(words: Array, cycles: Array) -> None:
    """A base that is not above the one before it waits for the next lap of four cycles."""
    length = words.shape[1]
    for row in range(len(words)):
        laps = 0
        for at in range(length - 1):
            laps += words[row, at + 1] <= words[row, at]
        cycles[row] = 4 * laps + words[row, length - 1] + 1


def within_one_indel(words: Words, reads: Words) -> Mask:
    """Test whether each read equals its word, or differs from it by one inserted or deleted base.

    Parameters
    ----------
    words : Words
        The words, one per row.
    reads : Words
        One read for each word. The reads all have one length, which may differ from that of the words.

    Returns
    -------
    Mask
        The answer for each row.

    Examples
    --------
    >>> words = np.array([[0, 1, 2, 3], [0, 1, 2, 3]], np.uint8)
    >>> reads = np.array([[0, 2, 3], [3, 2, 1]], np.uint8)
    >>> within_one_indel(words, reads).tolist()
    [True, False]
    """
    result = np.zeros(len(words), np.bool_)
    longer, shorter = sorted((words, reads), key=lambda array: -array.shape[1])
    if longer.shape[1] - shorter.shape[1] <= 1:
        _within_one_indel(np.ascontiguousarray(longer), np.ascontiguousarray(shorter), result)
    return result


@kernel
def _within_one_indel(longer: Array, shorter: Array, result: Array) -> None:
    """The common prefix and the common suffix must cover the shorter word between them."""
    length = shorter.shape[1]
    for row in range(len(longer)):
        prefix = np.int32(length)
        suffix_start = np.int32(0)
        for at in range(length):
            prefix = min(prefix, np.int32(at if longer[row, at] != shorter[row, at] else length))
        if longer.shape[1] == length:
            result[row] = prefix == length
            continue
        for at in range(length):
            differs = longer[row, at + 1] != shorter[row, at]
            suffix_start = max(suffix_start, np.int32(at + 1 if differs else 0))
        result[row] = suffix_start <= prefix


@attrs.frozen(eq=False)
class Reads:
    """A batch of reads of different lengths, padded to one array. Read i is `bases[i, :lengths[i]]`.

    Parameters
    ----------
    bases : Words
        One row per read, with A, C, G and T as 0 to 3, and 4 for an unknown base.
    lengths : Array
        The number of bases of each read. The rest of its row is padding.
    qualities : Array, optional
        Phred scores as uint8, in the shape of `bases`. A score of 0 says nothing about its base. None for reads that
        came without scores.

    Examples
    --------
    >>> reads = Reads.from_texts(["ACGT", "GN"])
    >>> len(reads), reads.lengths.tolist(), reads.texts()
    (2, [4, 2], ['ACGT', 'GN'])
    """

    bases: Words
    lengths: Array
    qualities: NDArray[np.uint8] | None = None

    @classmethod
    def from_texts(cls, texts: Iterable[str]) -> Self:
        """Make a batch, without qualities, from strings.

        Parameters
        ----------
        texts : iterable of str
            The reads, in either case. U counts as T, and any other letter but A, C, G and T as unknown.

        Returns
        -------
        Reads
            The batch.
        """
        words = [to_word(text) for text in texts]
        lengths = np.array([len(word) for word in words], np.int64)
        bases = np.zeros((len(words), lengths.max(initial=0)), np.uint8)
        for row, word in zip(bases, words, strict=True):
            row[: len(word)] = word
        return cls(bases, lengths)

    def texts(self) -> list[str]:
        """Spell the reads out.

        Returns
        -------
        list of str
            The reads in capitals, with N for an unknown base.
        """
        return [to_text(row[:length]) for row, length in zip(self.bases, self.lengths, strict=True)]

    def __len__(self) -> int:
        return len(self.lengths)


def run_lengths(strands: Words) -> Array:
    """Give, for each base, the length of the homopolymer run that it is in."""
    starts = np.ones(strands.shape, np.bool_)
    starts[:, 1:] = strands[:, 1:] != strands[:, :-1]
    sizes = np.diff(np.flatnonzero(starts), append=strands.size)
    return np.repeat(sizes, sizes).reshape(strands.shape)
