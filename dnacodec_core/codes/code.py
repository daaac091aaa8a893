"""The interface of every code: one strand at a time, in batches, and list decoding."""

import functools
import itertools
import operator
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

import numpy as np

from ..dna.messages import Messages, to_messages, to_numbers
from ..dna.synthesis import Synthesis
from ..dna.words import UNKNOWN, Array, Mask, Reads, Words, to_text, to_word
from ..errors import ConfigError, DecodeError
from .decoder_cost import DecoderCost, declared_cost, judge_cost
from .neighbours import search

Result = TypeVar("Result")


def overrides(instance: object, base: type, method: str) -> bool:
    """Whether the class of `instance` replaces the method that `base` has under this name."""
    return getattr(type(instance), method) is not getattr(base, method)


def require(instance: object, base: type, method: str) -> None:
    """Stop the defaults of a one-strand method and its batch method from calling each other for ever."""
    if not (overrides(instance, base, method) or overrides(instance, base, f"{method}_batch")):
        raise NotImplementedError(f"{type(instance).__name__} must define {method} or {method}_batch")


def stack_words(texts: Iterable[str], length: int) -> Words:
    """Gather the words from a plugin's one-strand method into a batch, and refuse any that is malformed."""
    texts = list(texts)
    for text in texts:
        if len(text) != length or text.strip("ACGT"):
            raise ConfigError(f"an encoder gave {text!r} where {length} bases of A, C, G, T were due")
    return to_word("".join(texts)).reshape(len(texts), length)


def decode_each(decode: Callable[[str], Result], reads: Words) -> list[Result | None]:
    """Call a one-strand decoder on each read. A read that raises DecodeError gives None."""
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
    """Call a soft decoder on each group of reads. Return all candidates, and the group of each."""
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
    """Make the error for a component that asks for qualities or clusters, but cannot decode them."""
    name = type(instance).__name__
    return NotImplementedError(f"{name} sets takes_qualities or takes_clusters, so it must define decode_soft")


def one_read(strand: str) -> Words:
    """Turn one strand into a batch of one read; DecodeError if it has an unknown base."""
    read = to_word(strand)
    if (read == UNKNOWN).any():
        raise DecodeError(f"the strand holds {strand[int(read.argmax())]!r}; only A, C, G and T can be decoded")
    return read[None]


class Code:
    """A map between the integers below `2**message_bits` and strands of one length that fit a cycle budget.

    `build_code` returns the code of a recipe, in real bases from 5' to 3'. A plugin's `Constraint.build` returns one
    in the machine's frame (see `Slot`). A subclass defines `encode` and `decode`, or `encode_batch` and
    `decode_batch`, and inherits the other pair.

    Parameters
    ----------
    length : int
        The number of bases of a strand.
    cycles : int
        The most synthesis cycles that a strand takes.
    message_bits : int
        The number of bits that a strand carries.

    Attributes
    ----------
    max_indels : int or None
        The most bases by which a read may be too long or too short and still decode; None if the code does not say.
    takes_qualities : bool
        Whether the decoder should pass single reads, with their Phred scores, to `decode_reads`.
    takes_clusters : bool
        Whether the decoder should pass clusters of reads to `decode_clusters`.
    slow_decoder : bool or None
        Whether list decoding and assembly should limit their calls of the decoder. With None, dnacodec judges that by
        what the decoder corrects, and by whether it works in batches.
    chosen : mapping
        The settings that the config left open and the code has chosen. The recipe records them.

    Examples
    --------
    >>> from dnacodec_core import build_code
    >>> code = build_code({"scheme": "special", "length": 40})
    >>> strand = code.encode(2024)
    >>> len(strand)
    40
    >>> code.decode(strand[:7] + strand[8:])  # with one base deleted
    2024
    """

    max_indels: int | None = None
    takes_qualities = False
    takes_clusters = False
    slow_decoder: bool | None = None

    def __init__(self, length: int, cycles: int, message_bits: int) -> None:
        self.length = length
        self.cycles = cycles
        self.message_bits = message_bits
        self.chosen: Mapping[str, object] = {}

    @functools.cached_property
    def _decoder_cost(self) -> DecoderCost:
        """How much a call of the decoder costs, which decides how often lists and assembly may call it."""
        if self.slow_decoder is not None:
            return declared_cost(self.slow_decoder)
        return judge_cost(self, in_batches=overrides(self, Code, "decode_batch"))

    def encode(self, message: int) -> str:
        """Encode one message.

        Parameters
        ----------
        message : int
            A number from 0 up to, but not including, `2**message_bits`.

        Returns
        -------
        str
            The strand: `length` letters from A, C, G and T.

        Raises
        ------
        ConfigError
            If the message is out of range.
        """
        require(self, Code, "encode")
        message = operator.index(message)
        if message < 0 or message >> self.message_bits:
            raise ConfigError(f"the message must be at least 0 and below 2**{self.message_bits}")
        return to_text(self.encode_batch(to_messages([message], self.message_bits))[0])

    def decode(self, strand: str) -> int:
        """Recover the message of one read, correcting what this code can correct.

        Parameters
        ----------
        strand : str
            The read.

        Returns
        -------
        int
            The message. A read with more errors than the code corrects may give a wrong one.

        Raises
        ------
        DecodeError
            If the code can tell that the read is beyond repair.
        """
        require(self, Code, "decode")
        messages, ok = self.decode_batch(one_read(strand))
        if not ok[0]:
            raise DecodeError(f"this strand of {len(strand)} bases is beyond repair for a code of length {self.length}")
        return to_numbers(messages)[0]

    def encode_batch(self, messages: Messages) -> Words:
        """Encode many messages. The default calls `encode` for each.

        Parameters
        ----------
        messages : Messages
            The messages, one per row.

        Returns
        -------
        Words
            The strands, one per row.
        """
        return stack_words(map(self.encode, to_numbers(messages)), self.length)

    def decode_batch(self, reads: Words) -> tuple[Messages, Mask]:
        """Decode many reads. The default calls `decode` for each.

        Parameters
        ----------
        reads : Words
            Reads that all have the same length, which may differ from `length`.

        Returns
        -------
        messages : Messages
            A message for each read.
        ok : Mask
            Which reads were decoded. The other rows of `messages` mean nothing.
        """
        numbers = decode_each(self.decode, reads)
        valid = [number if number is not None and not number >> self.message_bits else None for number in numbers]
        ok = np.array([number is not None for number in valid], np.bool_)
        return to_messages((number or 0 for number in valid), self.message_bits), ok

    def list_batch(self, reads: Words, edits: int) -> tuple[Messages, Array]:
        """List the messages whose strands may lie near each read. The default decodes every neighbour of each read.

        Parameters
        ----------
        reads : Words
            Reads that all have the same length, one per row.
        edits : int
            1 to allow one substitution, or 2 to allow two edits of any kind.

        Returns
        -------
        messages : Messages
            The candidates, any number per read. The caller checks each, so some may be wrong.
        rows : Array
            For each candidate, the row of the read that it came from.
        """
        fast = overrides(self, Code, "decode_batch")
        return search(self.decode_batch, reads, self.length, edits, fast, corrects=self.max_indels != 0)

    def decode_reads(self, reads: Reads) -> tuple[Messages, Array]:
        """Propose messages for single reads, using their qualities. The default calls `decode_soft` for each read.

        Parameters
        ----------
        reads : Reads
            Reads of any lengths, with their Phred scores if there are any.

        Returns
        -------
        messages : Messages
            The candidates, any number per read.
        rows : Array
            For each candidate, the row of the read that it came from.
        """
        return self._soft_messages(reads, np.arange(len(reads) + 1))

    def decode_clusters(self, reads: Reads, bounds: Array) -> tuple[Messages, Array]:
        """Propose messages for clusters of reads. The default calls `decode_soft` for each cluster.

        Parameters
        ----------
        reads : Reads
            The reads of all the clusters, one cluster after another.
        bounds : Array
            Cluster g is the rows from `bounds[g]` up to, but not including, `bounds[g + 1]`.

        Returns
        -------
        messages : Messages
            The candidates, any number per cluster.
        clusters : Array
            For each candidate, the number of its cluster.
        """
        return self._soft_messages(reads, bounds)

    def decode_soft(self, reads: Reads) -> Iterable[int]:
        """Propose messages for the noisy reads of one strand. Define it with `takes_qualities` or `takes_clusters`.

        Parameters
        ----------
        reads : Reads
            One read, or the reads of one cluster, with their Phred scores if there are any.

        Returns
        -------
        iterable of int
            Candidate messages. The caller checks each, so some may be wrong.
        """
        raise no_soft_decoder(self)

    def _soft_messages(self, reads: Reads, bounds: Array) -> tuple[Messages, Array]:
        numbers, groups = decode_groups(self.decode_soft, reads, bounds)
        valid = np.array([not number >> self.message_bits for number in numbers], np.bool_)
        return to_messages(map(int, itertools.compress(numbers, valid)), self.message_bits), groups[valid]


class RealBasesCode(Code):
    """Wraps a code that works in the machine's frame, so that it takes and gives real bases, 5' to 3'."""

    def __init__(self, inner: Code, machine: Synthesis) -> None:
        super().__init__(inner.length, inner.cycles, inner.message_bits)
        self.chosen = inner.chosen
        self.max_indels = inner.max_indels
        self.takes_qualities = inner.takes_qualities
        self.takes_clusters = inner.takes_clusters
        self._inner = inner
        self._machine = machine

    @functools.cached_property
    def _decoder_cost(self) -> DecoderCost:
        return self._inner._decoder_cost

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
        """Convert reads of different lengths, and their qualities, to the machine's frame."""
        bases = self._machine.to_symbols(reads.bases)
        qualities = reads.qualities
        if self._machine.backwards:  # reversing a row has put its padding first
            width = bases.shape[1]
            columns = (np.arange(width) + width - reads.lengths[:, None]) % max(width, 1)
            bases = np.take_along_axis(bases, columns, axis=1)
            if qualities is not None:
                qualities = np.take_along_axis(qualities[:, ::-1], columns, axis=1)
        return Reads(bases, reads.lengths, qualities)
