"""The base class of constraints, which map messages to words within a cycle budget."""

import contextlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, ClassVar, Self

import attrs
import numpy as np

from ..codes.code import Code, no_soft_decoder
from ..dna.synthesis import Slot
from ..dna.words import Reads, Words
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
    max_indels, takes_qualities, takes_clusters, slow_decoder
        As for a `Code`. A constraint that defines `build` sets these on its code instead.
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
    slow_decoder: ClassVar[bool | None] = None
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
        self.slow_decoder = constraint.slow_decoder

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
