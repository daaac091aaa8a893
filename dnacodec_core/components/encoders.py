"""The parts of a code: constraints, indel encoders, the rules that join them, and the schemes that name them."""

import contextlib
from collections.abc import Iterable, Sequence
from typing import ClassVar

import attrs
import numpy as np

from ..codes.code import Code, decode_each, no_soft_decoder, one_read, overrides, require, stack_words
from ..codes.neighbours import search
from ..dna.synthesis import Slot
from ..dna.words import Array, Mask, Reads, Words, to_text
from ..errors import DecodeError
from .base import Component
from .screen import Screen


@attrs.frozen
class Constraint(Component):
    """Maps messages to words that fit a slot, in the machine's frame.

    Define `message_bits`, and either `encode` and `decode` for one word or `build` for batches.
    """

    #: The rule that is used when a config names this constraint alone.
    default_rule: ClassVar[str] = "append"
    #: Whether its own decoder corrects one indel, so that the `joint` rule can use it without a suffix.
    corrects_indel: ClassVar[bool] = False
    #: As for a `Code`; a constraint that defines `build` sets these three on its code.
    max_indels: ClassVar[int | None] = None
    takes_qualities: ClassVar[bool] = False
    takes_clusters: ClassVar[bool] = False

    def message_bits(self, slot: Slot) -> int:
        """The bits that a word carries; 0 where nothing fits."""
        raise NotImplementedError(f"{type(self).__name__} must define message_bits")

    def estimate_bits(self, slot: Slot) -> int:
        """`message_bits`, or a quick estimate. It picks the default budget, so it is part of the format."""
        return self.message_bits(slot)

    def log2_words(self, slot: Slot) -> float:
        """The bits that a word would carry without rounding down."""
        return self.message_bits(slot)

    def encode(self, message: int, slot: Slot) -> str:
        raise NotImplementedError(f"{type(self).__name__} must define encode and decode, or build")

    def decode(self, word: str, slot: Slot) -> int:
        """The message of a word of the slot's length; DecodeError for a word that has none."""
        raise NotImplementedError(f"{type(self).__name__} must define encode and decode, or build")

    def decode_soft(self, reads: Reads, slot: Slot) -> Iterable[int]:
        """Candidate messages for the reads of one strand."""
        raise no_soft_decoder(self)

    def build(self, slot: Slot) -> Code:
        """The code for one slot. This is the place to build tables."""
        return _PlainCode(self, slot)

    def screens(self) -> Sequence[Screen]:
        """Screens that extend this constraint's promise to the suffix and the flanks."""
        return ()


class _PlainCode(Code):
    def __init__(self, constraint: Constraint, slot: Slot) -> None:
        super().__init__(slot.length, slot.cycles, constraint.message_bits(slot))
        self._constraint = constraint
        self._slot = slot
        self.max_indels = constraint.max_indels if constraint.corrects_indel else constraint.max_indels or 0
        self.takes_qualities = constraint.takes_qualities
        self.takes_clusters = constraint.takes_clusters

    def encode(self, message: int) -> str:
        return self._constraint.encode(message, self._slot)

    def decode(self, strand: str) -> int:
        excess = abs(len(strand) - self.length)
        if excess <= (1 if self.max_indels is None else self.max_indels):
            return self._constraint.decode(strand, self._slot)
        if self.max_indels is None:
            # It may correct more than it says; but it may as well not expect this length, and fail in any way.
            with contextlib.suppress(Exception):
                message = self._constraint.decode(strand, self._slot)
                if not message >> self.message_bits:
                    return message
        raise DecodeError(f"a word of {len(strand)} bases does not fit a code of length {self.length}")

    def decode_soft(self, reads: Reads) -> Iterable[int]:
        return self._constraint.decode_soft(reads, self._slot)


@attrs.frozen
class IndelEncoder(Component):
    """Appends a suffix to a word so that one insertion or deletion can be corrected.

    `length` is always that of the whole codeword. Define `data_length`, and either `encode` and `decode`
    or their batch forms.
    """

    #: Whether the suffix opens with the last data symbol plus 2, twice, as the `balanced` rule requires.
    twin_markers: ClassVar[bool] = False
    #: As for a `Code`.
    max_indels: ClassVar[int | None] = None
    takes_qualities: ClassVar[bool] = False
    takes_clusters: ClassVar[bool] = False

    def data_length(self, length: int) -> int:
        """The symbols of a codeword that are data; 0 or less where none fit."""
        raise NotImplementedError(f"{type(self).__name__} must define data_length")

    def suffix_cycles(self, length: int) -> int:
        """The most cycles that the suffix can take."""
        return 4 * (length - self.data_length(length))

    def data_slot(self, slot: Slot) -> Slot:
        """What the suffix leaves of a slot."""
        return Slot(self.data_length(slot.length), slot.cycles - self.suffix_cycles(slot.length), slot.machine)

    def encode(self, word: str, length: int) -> str:
        require(self, IndelEncoder, "encode")
        return to_text(self.encode_batch(stack_words([word], self.data_length(length)), length)[0])

    def decode(self, read: str, length: int) -> str:
        require(self, IndelEncoder, "decode")
        words, ok = self.decode_batch(one_read(read), length)
        if not ok[0]:
            raise DecodeError(f"this read is not within one indel of a codeword of length {length}")
        return to_text(words[0])

    def encode_batch(self, words: Words, length: int) -> Words:
        return stack_words((self.encode(to_text(word), length) for word in words), length)

    def decode_batch(self, reads: Words, length: int) -> tuple[Words, Mask]:
        blank = "A" * self.data_length(length)
        words = decode_each(lambda read: self.decode(read, length), reads)
        ok = np.array([word is not None for word in words], np.bool_)
        return stack_words((word or blank for word in words), len(blank)), ok

    def list_batch(self, reads: Words, length: int, edits: int) -> tuple[Words, Array]:
        """As `Code.list_batch`, but it gives data words, and it may assume that the suffix is intact."""
        fast = overrides(self, IndelEncoder, "decode_batch")
        return search(lambda variants: self.decode_batch(variants, length), reads, length, edits, fast)

    def decode_soft(self, reads: Reads, length: int) -> Iterable[str]:
        """Candidate data words for the reads of one strand."""
        raise no_soft_decoder(self)


@attrs.frozen
class Rule(Component):
    """Splits a slot between a constraint and an indel encoder, and joins the two into a code."""

    #: The indel encoder that is used when a config names none; None for a rule that takes none.
    default_indel: ClassVar[str | None] = "tenengolts"
    #: Whether its codes correct one indel. `plan` recommends no other.
    corrects_indel: ClassVar[bool] = True

    def wrap_constraint(self, constraint: Constraint) -> Constraint:
        """The constraint that counts and builds in the place of the given one."""
        return constraint

    def split(self, constraint: Constraint, indel: IndelEncoder | None, slot: Slot) -> Slot:
        """The constraint's part of the slot; ConfigError, with the reason, for parts that it cannot join."""
        raise NotImplementedError(f"{type(self).__name__} must define split")

    def join(self, inner: Code, indel: IndelEncoder | None, slot: Slot) -> Code:
        """The code for the whole slot, given the constraint's code for its part."""
        raise NotImplementedError(f"{type(self).__name__} must define join")


@attrs.frozen
class Scheme:
    """A name for a chain of components."""

    name: str
    constraint: str
    rule: str
    indel: str | None = None
    description: str = ""
