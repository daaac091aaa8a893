"""Words as arrays: one row a word, one byte a base, with A, C, G, T as 0..3 and 4 for an unknown base."""

from collections.abc import Iterable
from typing import Any, Self, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from ..jit import kernel

Array: TypeAlias = NDArray[Any]
Words: TypeAlias = NDArray[np.uint8]
Mask: TypeAlias = NDArray[np.bool_]

BASES = "ACGT"
UNKNOWN = 4
IUPAC = b"ACGTURYSWKMBDHVN"
_KNOWN = {**{base: number for number, base in enumerate(b"ACGT")}, ord("U"): 3}
TO_NUMBERS = bytes(_KNOWN.get(bytes([byte]).upper()[0], UNKNOWN) for byte in range(256))
_TO_LETTERS = b"ACGT".ljust(256, b"N")


def to_word(text: str) -> Words:
    """
    >>> to_word("acgUN").tolist()
    [0, 1, 2, 3, 4]
    """
    return np.frombuffer(bytearray(text.encode("ascii", "replace").translate(TO_NUMBERS)), np.uint8)


def to_text(word: Words) -> str:
    return word.tobytes().translate(_TO_LETTERS).decode()


def to_letters(words: Words) -> Words:
    """The same array with ASCII letters for numbers."""
    return np.frombuffer(words.tobytes().translate(_TO_LETTERS), np.uint8).reshape(words.shape)


def reverse_complement(words: Words) -> Words:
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
    """The synthesis time S of each word, for a machine that offers 0, 1, 2, 3, 0, ..."""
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
    """Whether each read is its word, or its word with one base inserted or deleted."""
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
    """Words of different lengths: row i is `bases[i, :lengths[i]]`."""

    bases: Words
    lengths: Array
    #: Phred scores in the shape of `bases`, where 0 says nothing of a base; None for reads that have none.
    qualities: NDArray[np.uint8] | None = None

    @classmethod
    def from_texts(cls, texts: Iterable[str]) -> Self:
        words = [to_word(text) for text in texts]
        lengths = np.array([len(word) for word in words], np.int64)
        bases = np.zeros((len(words), lengths.max(initial=0)), np.uint8)
        for row, word in zip(bases, words, strict=True):
            row[: len(word)] = word
        return cls(bases, lengths)

    def texts(self) -> list[str]:
        return [to_text(row[:length]) for row, length in zip(self.bases, self.lengths, strict=True)]

    def __len__(self) -> int:
        return len(self.lengths)


def run_lengths(strands: Words) -> Array:
    """For each base, the length of the run that it is in."""
    starts = np.ones(strands.shape, np.bool_)
    starts[:, 1:] = strands[:, 1:] != strands[:, :-1]
    sizes = np.diff(np.flatnonzero(starts), append=strands.size)
    return np.repeat(sizes, sizes).reshape(strands.shape)
