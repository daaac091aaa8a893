"""The `append` rule: a constrained word, followed by the indel encoder's suffix."""

import attrs

from dnacodec_core.plugin import Chain, Code, ConfigError, Constraint, IndelEncoder, Rule, Slot


def _needed(indel: IndelEncoder | None) -> IndelEncoder:
    """Return the indel encoder, or refuse a config that has none."""
    if indel is None:
        raise ConfigError("the rule 'append' needs an indel encoder; name one in [indel]")
    return indel


@attrs.frozen
class Append(Rule):
    """Appends the indel encoder's suffix, and reserves the most cycles that it can take."""

    name = "append"

    def split(self, constraint: Constraint, indel: IndelEncoder | None, slot: Slot) -> Slot:
        return _needed(indel).data_slot(slot)

    def join(self, inner: Code, indel: IndelEncoder | None, slot: Slot) -> Code:
        return Chain(inner, _needed(indel), slot)
