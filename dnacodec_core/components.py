"""The kinds of component. Each is a name, a frozen attrs class of its settings, and a small protocol."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import attrs
import numpy as np

from .codes.code import Code, decode_each, one_read, overrides, require, stack_words
from .codes.neighbours import search
from .errors import ConfigError, DecodeError
from .synthesis import Slot
from .words import Array, Mask, Reads, Words, to_text, to_word


@attrs.frozen
class Component:
    #: What a config calls it.
    name: ClassVar[str]
    #: Raise this whenever the same settings would give other strands. Recipes record it.
    format_version: ClassVar[int] = 1
    #: The settings that `check-plugin` tries.
    examples: ClassVar[Sequence[Mapping[str, Any]]] = ({},)


@attrs.frozen
class Screen(Component):
    """Accepts or rejects a whole oligo: real bases, 5' to 3', flanks included."""

    def passes(self, oligo: str) -> bool:
        require(self, Screen, "passes")
        return bool(self.passes_batch(to_word(oligo)[None])[0])

    def passes_batch(self, oligos: Words) -> Mask:
        verdicts: list[bool | None] = [self.passes(to_text(oligo)) for oligo in oligos]
        if None in verdicts:
            raise ConfigError(f"passes of the screen {self.name!r} returned None; return True or False")
        return np.array(verdicts, np.bool_)


@attrs.frozen
class Constraint(Component):
    """Maps messages to words that fit a slot, in the machine's frame.

    Define `message_bits`, and either `encode` and `decode` for one word or `build` for batches.
    """

    #: The rule that is used when a config names this constraint alone.
    default_rule: ClassVar[str] = "append"
    #: Whether its own decoder corrects one indel, so that the `joint` rule can use it without a suffix.
    corrects_indel: ClassVar[bool] = False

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

    def build(self, slot: Slot) -> Code:
        """The code for one slot. This is the place to build tables."""
        return _PlainCode(self, slot)

    def screens(self) -> Sequence[Screen]:
        """Screens that extend this constraint's promise to the suffix and the flanks."""
        return ()


class _PlainCode(Code):
    def __init__(self, constraint: Constraint, slot: Slot) -> None:
        super().__init__(slot.length, slot.cycles, constraint.message_bits(slot))
        self._constraint, self._slot = constraint, slot

    def encode(self, message: int) -> str:
        return self._constraint.encode(message, self._slot)

    def decode(self, strand: str) -> int:
        if abs(len(strand) - self.length) > self._constraint.corrects_indel:
            raise DecodeError(f"a word of {len(strand)} bases does not fit a code of length {self.length}")
        return self._constraint.decode(strand, self._slot)


@attrs.frozen
class IndelEncoder(Component):
    """Appends a suffix to a word so that one insertion or deletion can be corrected.

    `length` is always that of the whole codeword. Define `data_length`, and either `encode` and `decode`
    or their batch forms.
    """

    #: Whether the suffix opens with the last data symbol plus 2, twice, as the `balanced` rule requires.
    twin_markers: ClassVar[bool] = False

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


@attrs.frozen
class Rule(Component):
    """Splits a slot between a constraint and an indel encoder, and joins the two into a code."""

    #: The indel encoder that is used when a config names none; None for a rule that takes none.
    default_indel: ClassVar[str | None] = "tenengolts"

    def split(self, constraint: Constraint, indel: IndelEncoder | None, slot: Slot) -> Slot:
        """The constraint's part of the slot; ConfigError, with the reason, for parts that it cannot join."""
        raise NotImplementedError(f"{type(self).__name__} must define split")

    def join(self, inner: Code, indel: IndelEncoder | None, slot: Slot) -> Code:
        """The code for the whole slot, given the constraint's code for its part."""
        raise NotImplementedError(f"{type(self).__name__} must define join")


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


@attrs.frozen
class Consensus(Component):
    """Groups the reads of each strand, and guesses the strand from its group.

    Define `cluster` and `consensus`, or their batch forms. Reads are trimmed, come in either orientation and
    may hold N; `length` is that of the strands.
    """

    def cluster(self, reads: Sequence[str], length: int) -> Sequence[tuple[int, bool]]:
        """For each read: the number of its group, and whether to flip it to match the group."""
        require(self, Consensus, "cluster")
        labels, flipped = self.cluster_batch(Reads.from_texts(reads), length)
        return list(zip(labels.tolist(), flipped.tolist(), strict=True))

    def consensus(self, reads: Sequence[str], length: int) -> Sequence[str]:
        """Guesses at the strand behind reads of one orientation, the best first."""
        require(self, Consensus, "consensus")
        return self.consensus_batch(Reads.from_texts(reads), np.array([0, len(reads)]), length)[0].texts()

    def cluster_batch(self, reads: Reads, length: int) -> tuple[Array, Mask]:
        pairs = np.array(self.cluster(reads.texts(), length), np.int64).reshape(len(reads), 2)
        return pairs[:, 0], pairs[:, 1] != 0

    def consensus_batch(self, reads: Reads, bounds: Array, length: int) -> tuple[Reads, Array]:
        """Group g is rows bounds[g] .. bounds[g + 1] - 1. Gives the guesses, and the group of each."""
        texts = reads.texts()
        guesses = [self.consensus(texts[bounds[g] : bounds[g + 1]], length) for g in range(len(bounds) - 1)]
        if any(isinstance(each, str) for each in guesses):
            raise ConfigError(f"consensus of {self.name!r} returned one string; return a list of guesses")
        groups = np.repeat(np.arange(len(guesses)), [len(each) for each in guesses])
        return Reads.from_texts(guess for each in guesses for guess in each), groups


@attrs.frozen
class Scheme:
    """A name for a chain of components."""

    name: str
    constraint: str
    rule: str
    indel: str | None = None
    description: str = ""


#: Each kind by its name, which is also the name of its table in a config.
KINDS: dict[str, type] = {
    "scheme": Scheme,
    "constraint": Constraint,
    "indel": IndelEncoder,
    "rule": Rule,
    "erasure": ErasureCode,
    "screen": Screen,
    "consensus": Consensus,
}
