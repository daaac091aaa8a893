"""The rule for a constraint that needs no suffix."""

import attrs

from dnacodec_core.plugin import Code, ConfigError, Constraint, IndelEncoder, Rule, Slot


@attrs.frozen
class Joint(Rule):
    """Gives the whole strand to a constraint that corrects an indel by itself."""

    name = "joint"
    default_indel = None

    def split(self, constraint: Constraint, indel: IndelEncoder | None, slot: Slot) -> Slot:
        if not constraint.corrects_indel:
            raise ConfigError(
                f"the rule 'joint' adds no suffix, and the constraint {constraint.name!r} corrects no indel "
                "by itself; use the rule 'append' or 'balanced'"
            )
        if indel is not None:
            raise ConfigError(
                f"the rule 'joint' adds no suffix, so it has no use for the indel encoder {indel.name!r}; "
                "remove [indel], or use the rule 'append'"
            )
        return slot

    def join(self, inner: Code, indel: IndelEncoder | None, slot: Slot) -> Code:
        return inner
