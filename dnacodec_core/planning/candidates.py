"""The chains that `plan` compares."""

from collections.abc import Iterator

import attrs

from ..errors import ConfigError
from ..recipes.config import CHAIN, Config
from ..recipes.design import Design, choose_design
from ..recipes.registry import installed


def candidates(config: Config) -> dict[str, Config]:
    """What the config names, or else every scheme and every constraint that is in none; then the other rules of each.

    A config that names a rule, by itself or through a scheme, leaves no rule to compare.
    """
    registry = installed()
    if config.scheme or any(kind in config.components for kind in CHAIN):
        usual = {str(choose_design(config)): config}
        if "name" in config.table("rule") or config.scheme in registry.names("scheme"):
            return usual
    else:
        used = {entry.component.constraint for entry in registry.entries if entry.kind == "scheme"}
        names = {*registry.names("scheme"), *(set(registry.names("constraint")) - used)}
        usual = {name: attrs.evolve(config, scheme=name) for name in sorted(names)}
    designs = [(design, each) for each in usual.values() if (design := _design(each))]
    found = dict(usual)
    seen = [design for design, _ in designs]
    for design, each in designs:
        for other, variant in _other_rules(design, each):
            if other not in seen:
                seen.append(other)
                found.setdefault(str(other), variant)
    return found


def _design(config: Config) -> Design | None:
    """None where a part is at fault; planning for the config then says how."""
    try:
        return choose_design(config)
    except Exception:
        return None


def _other_rules(design: Design, config: Config) -> Iterator[tuple[Design, Config]]:
    """The constraint under each rule that takes it and corrects an indel. Named baselines stay as they are."""
    if design.constraint.corrects_indel or (design.scheme and not design.corrects_indel):
        return
    constraint = {**config.table("constraint"), "name": design.constraint.name}
    for name in installed().names("rule"):
        parts = {**config.components, "constraint": constraint, "rule": {"name": name}}
        variant = attrs.evolve(config, scheme=None, components=parts)
        other = _design(variant)
        if other and other.corrects_indel and name != design.rule.name and _joins(other, config.length):
            yield other, variant


def _joins(design: Design, length: int) -> bool:
    try:
        design.inner_slot(length, 4 * length)
    except Exception as error:
        return not isinstance(error, ConfigError)  # any other is a fault, which planning reports
    return True
