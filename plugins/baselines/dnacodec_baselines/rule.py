"""The rule with no indel code."""

import attrs

from dnacodec_core.plugin import Code, ConfigError, Constraint, IndelEncoder, Rule, Slot


@attrs.frozen
class Bare(Rule):
    """Gives the whole strand to the constraint, and adds no indel code."""

    name = "bare"
    default_indel = None
    corrects_indel = False

    def split(self, constraint: Constraint, indel: IndelEncoder | None, slot: Slot) -> Slot:
        if indel is not None:
            raise ConfigError(
                f"the rule 'bare' has no use for the indel encoder {indel.name!r}; "
                "remove [indel], or use the rule 'append'"
            )
        return slot

    def join(self, inner: Code, indel: IndelEncoder | None, slot: Slot) -> Code:
        return inner
