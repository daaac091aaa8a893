"""The plain way to chain: word, then suffix."""

import attrs

from dnacodec_core.plugin import Chain, Code, ConfigError, Constraint, IndelEncoder, Rule, Slot


def _needed(indel: IndelEncoder | None) -> IndelEncoder:
    if indel is None:
        raise ConfigError("the rule 'append' needs an indel encoder; name one in [indel]")
    return indel


@attrs.frozen
class Append(Rule):
    """Appends the indel encoder's suffix, and reserves the most cycles that it can take."""

    name = "append"

    def split(self, constraint: Constraint, indel: IndelEncoder | None, slot: Slot) -> Slot:
        indel = _needed(indel)
        return Slot(indel.data_length(slot.length), slot.cycles - indel.suffix_cycles(slot.length), slot.machine)

    def join(self, inner: Code, indel: IndelEncoder | None, slot: Slot) -> Code:
        return Chain(inner, _needed(indel), slot)
