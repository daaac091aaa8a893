"""What every code offers: one strand at a time, in batches, and list decoding."""

import itertools
import operator
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

import numpy as np

from ..dna.messages import Messages, to_messages, to_numbers
from ..dna.synthesis import Synthesis
from ..dna.words import UNKNOWN, Array, Mask, Reads, Words, to_text, to_word
from ..errors import ConfigError, DecodeError
from .neighbours import search

Result = TypeVar("Result")


def overrides(instance: object, base: type, method: str) -> bool:
    return getattr(type(instance), method) is not getattr(base, method)


def require(instance: object, base: type, method: str) -> None:
    """Stop the defaults of a one-strand method and its batch method from calling each other for ever."""
    if not (overrides(instance, base, method) or overrides(instance, base, f"{method}_batch")):
        raise NotImplementedError(f"{type(instance).__name__} must define {method} or {method}_batch")


def stack_words(texts: Iterable[str], length: int) -> Words:
    """Words from a plugin's one-strand method as a batch."""
    texts = list(texts)
    for text in texts:
        if len(text) != length or text.strip("ACGT"):
            raise ConfigError(f"an encoder gave {text!r} where {length} bases of A, C, G, T were due")
    return to_word("".join(texts)).reshape(len(texts), length)


def decode_each(decode: Callable[[str], Result], reads: Words) -> list[Result | None]:
    results: list[Result | None] = []
    for read in reads:
        try:
            results.append(decode(to_text(read)))
        except DecodeError:
            results.append(None)
    return results


def decode_groups(
    decode: Callable[[Reads], Iterable[Result]], reads: Reads, bounds: Array
) -> tuple[list[Result], Array]:
    """The candidates for each group of rows, and the group of each candidate."""
    results: list[Result] = []
    groups: list[int] = []
    for group, (first, end) in enumerate(itertools.pairwise(bounds)):
        qualities = None if reads.qualities is None else reads.qualities[first:end]
        try:
            found = list(decode(Reads(reads.bases[first:end], reads.lengths[first:end], qualities)))
        except DecodeError:
            continue
        results += found
        groups += [group] * len(found)
    return results, np.array(groups, np.int64)


def no_soft_decoder(instance: object) -> NotImplementedError:
    name = type(instance).__name__
    return NotImplementedError(f"{name} sets takes_qualities or takes_clusters, so it must define decode_soft")


def one_read(strand: str) -> Words:
    read = to_word(strand)
    if (read == UNKNOWN).any():
        raise DecodeError(f"the strand holds {strand[int(read.argmax())]!r}; only A, C, G and T can be decoded")
    return read[None]


class Code:
    """A map from the integers below `2**message_bits` to strands of one length within a cycle budget.

    A subclass defines `encode` and `decode`, or `encode_batch` and `decode_batch`, and gets the others.
    """

    #: The most bases by which a read's length may be off for it to decode; None where the code does not say.
    max_indels: int | None = None
    #: Whether it wants calls of `decode_reads`, and of `decode_clusters`.
    takes_qualities = False
    takes_clusters = False

    def __init__(self, length: int, cycles: int, message_bits: int) -> None:
        self.length = length
        self.cycles = cycles
        self.message_bits = message_bits
        #: Settings that were left open and have now been chosen; the recipe records them.
        self.chosen: Mapping[str, object] = {}

    def encode(self, message: int) -> str:
        """The strand of one message."""
        require(self, Code, "encode")
        message = operator.index(message)
        if message < 0 or message >> self.message_bits:
            raise ConfigError(f"the message must be at least 0 and below 2**{self.message_bits}")
        return to_text(self.encode_batch(to_messages([message], self.message_bits))[0])

    def decode(self, strand: str) -> int:
        """The message of one strand; DecodeError where the code sees that it cannot decode."""
        require(self, Code, "decode")
        messages, ok = self.decode_batch(one_read(strand))
        if not ok[0]:
            raise DecodeError(f"this strand of {len(strand)} bases is beyond repair for a code of length {self.length}")
        return to_numbers(messages)[0]

    def encode_batch(self, messages: Messages) -> Words:
        """One strand for each message."""
        return stack_words(map(self.encode, to_numbers(messages)), self.length)

    def decode_batch(self, reads: Words) -> tuple[Messages, Mask]:
        """For reads that share one length: their messages, and which of those are valid."""
        numbers = decode_each(self.decode, reads)
        valid = [number if number is not None and not number >> self.message_bits else None for number in numbers]
        ok = np.array([number is not None for number in valid], np.bool_)
        return to_messages((number or 0 for number in valid), self.message_bits), ok

    def list_batch(self, reads: Words, edits: int) -> tuple[Messages, Array]:
        """Messages whose strands may lie one substitution (edits=1) or two edits (2) from the reads.

        Also gives the row of the read behind each. The default decodes every neighbour of each read.
        """
        fast = overrides(self, Code, "decode_batch")
        return search(self.decode_batch, reads, self.length, edits, fast, corrects=self.max_indels != 0)

    def decode_reads(self, reads: Reads) -> tuple[Messages, Array]:
        """Candidate messages for reads of any lengths, with their qualities; and the row of the read behind each."""
        return self._soft_messages(reads, np.arange(len(reads) + 1))

    def decode_clusters(self, reads: Reads, bounds: Array) -> tuple[Messages, Array]:
        """Candidate messages for clusters, and the cluster of each. Cluster g is rows bounds[g] up to bounds[g + 1]."""
        return self._soft_messages(reads, bounds)

    def decode_soft(self, reads: Reads) -> Iterable[int]:
        """Candidate messages for the reads of one strand. The defaults of the two methods above call this."""
        raise no_soft_decoder(self)

    def _soft_messages(self, reads: Reads, bounds: Array) -> tuple[Messages, Array]:
        numbers, groups = decode_groups(self.decode_soft, reads, bounds)
        valid = np.array([not number >> self.message_bits for number in numbers], np.bool_)
        return to_messages(map(int, itertools.compress(numbers, valid)), self.message_bits), groups[valid]


class RealBasesCode(Code):
    """A code of the machine's frame, seen in real bases, 5' to 3'."""

    def __init__(self, inner: Code, machine: Synthesis) -> None:
        super().__init__(inner.length, inner.cycles, inner.message_bits)
        self.chosen = inner.chosen
        self.max_indels = inner.max_indels
        self.takes_qualities = inner.takes_qualities
        self.takes_clusters = inner.takes_clusters
        self._inner = inner
        self._machine = machine

    def encode_batch(self, messages: Messages) -> Words:
        return self._machine.to_bases(self._inner.encode_batch(messages))

    def decode_batch(self, reads: Words) -> tuple[Messages, Mask]:
        return self._inner.decode_batch(self._machine.to_symbols(reads))

    def list_batch(self, reads: Words, edits: int) -> tuple[Messages, Array]:
        return self._inner.list_batch(self._machine.to_symbols(reads), edits)

    def decode_reads(self, reads: Reads) -> tuple[Messages, Array]:
        return self._inner.decode_reads(self._in_frame(reads))

    def decode_clusters(self, reads: Reads, bounds: Array) -> tuple[Messages, Array]:
        return self._inner.decode_clusters(self._in_frame(reads), bounds)

    def _in_frame(self, reads: Reads) -> Reads:
        bases = self._machine.to_symbols(reads.bases)
        qualities = reads.qualities
        if self._machine.backwards:  # reversing a row has put its padding first
            width = bases.shape[1]
            columns = (np.arange(width) + width - reads.lengths[:, None]) % max(width, 1)
            bases = np.take_along_axis(bases, columns, axis=1)
            if qualities is not None:
                qualities = np.take_along_axis(qualities[:, ::-1], columns, axis=1)
        return Reads(bases, reads.lengths, qualities)
