"""The parts of a code: constraints, indel encoders, the rules that join them, and the schemes that name them."""

import contextlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar, Self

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
    """The base class of encoders from messages to words that fit a length and a cycle budget.

    A subclass is a frozen attrs class whose fields are its settings. It defines `message_bits`, and either `encode`
    and `decode`, which handle one word, or `build`, which can handle batches. Words are written in the machine's
    frame (see `Slot`).

    Attributes
    ----------
    name : str
        The name by which a config selects the constraint.
    default_rule : str
        The rule that is used when a config names this constraint and no rule.
    corrects_indel : bool
        Whether its own decoder corrects one indel, so that the `joint` rule can use it without a suffix.
    max_indels, takes_qualities, takes_clusters
        As for a `Code`. A constraint that defines `build` sets these three on its code instead.
    lost_recipe_settings : tuple of str
        The settings that may differ from their defaults in a recipe that `decode` is to work out from the reads: those
        that `lost_recipe_guesses` finds, and those that do not change the words.
    lost_recipe_vt_class : bool
        Whether all the words of a code lie in one Varshamov-Tenengolts class, by which `decode` can recognise them.

    Examples
    --------
    >>> class OneBitPerBase(Constraint):
    ...     name = "one-bit"
    ...     def message_bits(self, slot):
    ...         return slot.length if slot.cycles >= 4 * slot.length else 0
    ...     def encode(self, message, slot):
    ...         return f"{message:0{slot.length}b}".replace("0", "A").replace("1", "C")
    ...     def decode(self, word, slot):
    ...         if set(word) - set("AC"):
    ...             raise DecodeError("only A and C are used")
    ...         return int(word.replace("A", "0").replace("C", "1"), 2)
    >>> code = OneBitPerBase().build(Slot(4, 16))
    >>> code.encode(5), code.decode("ACAC")
    ('ACAC', 5)
    """

    default_rule: ClassVar[str] = "append"
    corrects_indel: ClassVar[bool] = False
    max_indels: ClassVar[int | None] = None
    takes_qualities: ClassVar[bool] = False
    takes_clusters: ClassVar[bool] = False
    lost_recipe_settings: ClassVar[tuple[str, ...]] = ()
    lost_recipe_vt_class: ClassVar[bool] = False

    def message_bits(self, slot: Slot) -> int:
        """Say how many bits one word carries.

        Parameters
        ----------
        slot : Slot
            The length, the cycle budget and the machine.

        Returns
        -------
        int
            The number of bits, or 0 if no word fits the slot.
        """
        raise NotImplementedError(f"{type(self).__name__} must define message_bits")

    def estimate_bits(self, slot: Slot) -> int:
        """Estimate `message_bits` quickly, so that many budgets can be compared.

        The estimate picks the default cycle budget, so changing it changes the pools that are written.

        Parameters
        ----------
        slot : Slot
            The length, the cycle budget and the machine.

        Returns
        -------
        int
            The estimate; by default, `message_bits` itself.
        """
        return self.message_bits(slot)

    def log2_words(self, slot: Slot) -> float:
        """Say how many bits one word would carry if they were not rounded down to a whole number.

        Parameters
        ----------
        slot : Slot
            The length, the cycle budget and the machine.

        Returns
        -------
        float
            The base-2 logarithm of the number of words; by default, `message_bits`.
        """
        return self.message_bits(slot)

    def encode(self, message: int, slot: Slot) -> str:
        """Encode one message.

        Parameters
        ----------
        message : int
            A number from 0 up to, but not including, `2**message_bits(slot)`.
        slot : Slot
            The length and the cycle budget that the word must keep to.

        Returns
        -------
        str
            A word of `slot.length` letters from A, C, G and T.
        """
        raise NotImplementedError(f"{type(self).__name__} must define encode and decode, or build")

    def decode(self, word: str, slot: Slot) -> int:
        """Recover the message of one word.

        Parameters
        ----------
        word : str
            The word. It has `slot.length` letters, unless the constraint corrects indels itself.
        slot : Slot
            The slot for which the word was encoded.

        Returns
        -------
        int
            The message.

        Raises
        ------
        DecodeError
            If no message has this word.
        """
        raise NotImplementedError(f"{type(self).__name__} must define encode and decode, or build")

    def decode_soft(self, reads: Reads, slot: Slot) -> Iterable[int]:
        """Propose messages for the noisy reads of one strand. Define it with `takes_qualities` or `takes_clusters`.

        Parameters
        ----------
        reads : Reads
            One read, or the reads of one cluster, with their Phred scores if there are any.
        slot : Slot
            The slot for which the strand was encoded.

        Returns
        -------
        iterable of int
            Candidate messages. The caller checks each, so some may be wrong.
        """
        raise no_soft_decoder(self)

    def build(self, slot: Slot) -> Code:
        """Make the code for one slot. Override this to build tables once, or to encode whole batches.

        Parameters
        ----------
        slot : Slot
            The length, the cycle budget and the machine.

        Returns
        -------
        Code
            By default, a code that calls this constraint's `encode` and `decode`.
        """
        return _PlainCode(self, slot)

    def screens(self) -> Sequence[Screen]:
        """Give the screens that enforce this constraint on the whole oligo, suffix and flanks included.

        Returns
        -------
        sequence of Screen
            The screens; by default, none.
        """
        return ()

    def lost_recipe_guesses(self, words: Words, budgets: Iterable[int]) -> Iterable[tuple[Mapping[str, Any], int]]:
        """Guess the settings and the budget that wrote some words, so that `decode` can work out a lost recipe.

        It is called on the constraint at its default settings. Each guess is checked, so most may be wrong.

        Parameters
        ----------
        words : Words
            At least one word, one per row, in the machine's frame and without any suffix. Some may be misread, and
            all may be those of another constraint.
        budgets : iterable of int
            The values of `slot.cycles` that suit the words at the default settings, the likeliest first.

        Returns
        -------
        iterable of (mapping, int)
            Pairs of settings and a value of `slot.cycles`, the likeliest first; by default, no settings with each of
            the `budgets`.
        """
        return (({}, cycles) for cycles in budgets)

    def lost_recipe_codes(self, guesses: Sequence[tuple[Self, Slot]]) -> Iterable[Code]:
        """Build the codes of many guesses at once. Override this if they can share a table that is slow to build.

        Parameters
        ----------
        guesses : sequence of (Constraint, Slot)
            The constraint with the settings of each guess, and its slot. All the slots have the same length.

        Returns
        -------
        iterable of Code
            A code for each guess, in order, or none to give up. They only have to decode words that are free of
            errors. By default, the codes that `build` makes.
        """
        return (constraint.build(slot) for constraint, slot in guesses)


class _PlainCode(Code):
    """The code of a constraint that defines `encode` and `decode` for one word at a time."""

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
            # A plugin that states no limit may correct this read, or may not expect its length and fail in any way.
            # So every exception is caught, around nothing but the call into the plugin.
            message = None
            with contextlib.suppress(Exception):
                message = self._constraint.decode(strand, self._slot)
            if isinstance(message, int | np.integer) and not int(message) >> self.message_bits:
                return message
        raise DecodeError(f"a word of {len(strand)} bases does not fit a code of length {self.length}")

    def decode_soft(self, reads: Reads) -> Iterable[int]:
        return self._constraint.decode_soft(reads, self._slot)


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
    max_indels, takes_qualities, takes_clusters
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


@attrs.frozen
class Rule(Component):
    """The base class of rules, which share a slot between a constraint and an indel encoder and join them into a
    code.

    A subclass is a frozen attrs class whose fields are its settings. It defines `split` and `join`.

    Attributes
    ----------
    name : str
        The name by which a config selects the rule.
    default_indel : str or None
        The indel encoder that is used when a config names none; None for a rule that takes no indel encoder.
    corrects_indel : bool
        Whether its codes correct one indel. `plan` recommends only rules whose codes do.

    Examples
    --------
    >>> class Unprotected(Rule):
    ...     name = "unprotected"
    ...     default_indel = None
    ...     corrects_indel = False
    ...     def split(self, constraint, indel, slot):
    ...         return slot
    ...     def join(self, inner, indel, slot):
    ...         return inner
    >>> Unprotected().split(Constraint(), None, Slot(20, 40)).length
    20
    """

    default_indel: ClassVar[str | None] = "tenengolts"
    corrects_indel: ClassVar[bool] = True

    def wrap_constraint(self, constraint: Constraint) -> Constraint:
        """Replace the configured constraint, for a rule that narrows the set of words that it may use.

        Parameters
        ----------
        constraint : Constraint
            The constraint that the config names.

        Returns
        -------
        Constraint
            The constraint that is asked for its bits and its code; by default, the same one.
        """
        return constraint

    def split(self, constraint: Constraint, indel: IndelEncoder | None, slot: Slot) -> Slot:
        """Work out the part of a slot that the constraint may fill.

        Parameters
        ----------
        constraint : Constraint
            The constraint.
        indel : IndelEncoder or None
            The indel encoder, if there is one.
        slot : Slot
            The slot of the whole strand, without its flanks.

        Returns
        -------
        Slot
            The constraint's part.

        Raises
        ------
        ConfigError
            If this rule cannot join these components. The message says why.
        """
        raise NotImplementedError(f"{type(self).__name__} must define split")

    def join(self, inner: Code, indel: IndelEncoder | None, slot: Slot) -> Code:
        """Make the code for the whole slot.

        Parameters
        ----------
        inner : Code
            The constraint's code, built for the slot that `split` returned.
        indel : IndelEncoder or None
            The indel encoder, if there is one.
        slot : Slot
            The slot of the whole strand, without its flanks.

        Returns
        -------
        Code
            The joined code; often a `Chain`.
        """
        raise NotImplementedError(f"{type(self).__name__} must define join")


@attrs.frozen
class Scheme:
    """A name by which a config selects a constraint, a rule and an indel encoder together.

    Parameters
    ----------
    name : str
        The value of `scheme` in a config, or of `--scheme`.
    constraint : str
        The name of the constraint.
    rule : str
        The name of the rule.
    indel : str, optional
        The name of the indel encoder, if the rule takes one.
    description : str, optional
        One line for `dnacodec plugins` to print.

    Examples
    --------
    >>> Scheme("ranked", "block", "append", "tenengolts", "Ranked blocks with a VT suffix.").rule
    'append'
    """

    name: str
    constraint: str
    rule: str
    indel: str | None = None
    description: str = ""
