"""The `joint` rule: the constrained words themselves correct an indel, so no suffix is needed."""

import attrs
from attrs.validators import ge, le, optional

from dnacodec_core.plugin import AutomatonConstraint, Code, ConfigError, Constraint, IndelEncoder, Rule, Slot

from .automata import InOneClass


@attrs.frozen
class Joint(Rule):
    """Adds no suffix: keeps an automaton within one VT class, or takes a constraint that corrects an indel itself."""

    name = "joint"
    default_indel = None

    tail: int | None = attrs.field(default=None, validator=optional(ge(1)))
    a: int | None = attrs.field(default=None, validator=optional(ge(0)))
    b: int | None = attrs.field(default=None, validator=optional([ge(0), le(3)]))

    def wrap_constraint(self, constraint: Constraint) -> Constraint:
        if isinstance(constraint, AutomatonConstraint) and not constraint.corrects_indel:
            return InOneClass(constraint, self.tail, self.a, self.b)
        if (self.tail, self.a, self.b) != (None, None, None):
            raise ConfigError(
                f"tail, a and b in [rule] are for an automaton, and the constraint {constraint.name!r} is none; "
                "remove them"
            )
        return constraint

    def split(self, constraint: Constraint, indel: IndelEncoder | None, slot: Slot) -> Slot:
        if not (constraint.corrects_indel or isinstance(constraint, AutomatonConstraint)):
            raise ConfigError(
                f"the rule 'joint' adds no suffix, and the constraint {constraint.name!r} corrects no indel "
                "by itself and is no automaton; use the rule 'append' or 'balanced'"
            )
        if indel is not None:
            raise ConfigError(
                f"the rule 'joint' adds no suffix, so it has no use for the indel encoder {indel.name!r}; "
                "remove [indel], or use the rule 'append'"
            )
        return slot

    def join(self, inner: Code, indel: IndelEncoder | None, slot: Slot) -> Code:
        return inner
