"""The `direct-long` constraint: the `joint` rule's code for an automaton that allows every word."""

import math

import attrs
from attrs.validators import ge, le, optional

from dnacodec_core.plugin import AutomatonConstraint, Code, ConfigError, Constraint, Slot, lower_bound

from .automata import InOneClass

#: The longest strand, in bases. Not far beyond this round figure, even the smallest table passes the limit on memory.
MAX_LENGTH = 2000


@attrs.frozen
class _Anything(AutomatonConstraint[int]):
    """The automaton that allows every word."""

    name = "direct-long"

    def start(self) -> int:
        return 0

    def step(self, state: int, base: str) -> int:
        return 0


@attrs.frozen
class _LongCode(InOneClass):
    """`InOneClass`, with its settings in the config's table [constraint]."""

    table = "constraint"


@attrs.frozen
class DirectLong(Constraint):
    """Ranks the words of one VT class as `direct` does, with a smaller table and sometimes one bit less."""

    name = "direct-long"
    default_rule = "joint"
    corrects_indel = True
    lost_recipe_vt_class = True

    tail: int | None = attrs.field(default=None, validator=optional(ge(1)))
    a: int | None = attrs.field(default=None, validator=optional(ge(0)))
    b: int | None = attrs.field(default=None, validator=optional([ge(0), le(3)]))

    def estimate_bits(self, slot: Slot) -> int:
        """Estimate the bits from 14/15 of a class of the mean size."""
        _check(slot)
        return (14 * lower_bound(slot.length, slot.cycles) // 15).bit_length() - 1

    def log2_words(self, slot: Slot) -> float:
        """Give the bits of a class of the mean size."""
        return math.log2(max(lower_bound(slot.length, slot.cycles), 1))

    def message_bits(self, slot: Slot) -> int:
        return self.build(slot).message_bits

    def build(self, slot: Slot) -> Code:
        _check(slot)
        return _LongCode(_Anything(), self.tail, self.a, self.b).build(slot)


def _check(slot: Slot) -> None:
    if slot.length > MAX_LENGTH:
        raise ConfigError(
            f"'direct-long' takes at most {MAX_LENGTH:,} bases, not {slot.length:,}; the scheme 'block', with the "
            "rule 'append', would fit with more blocks"
        )
