"""Lists the chains that `plan` compares. A chain is a constraint, an indel encoder and the rule that joins them."""

from collections.abc import Iterator

import attrs

from ..errors import ConfigError
from ..recipes.config import BARE_CHAIN, CHAIN, Config
from ..recipes.design import Design, choose_design
from ..recipes.registry import installed
from .faults import PluginFaultError, excusing_third_parties


def candidates(config: Config) -> dict[str, Config]:
    """Give the config of each chain to compare, by the chain's name.

    If the config names no code, these are all schemes and all constraints that are in no scheme. Each constraint is
    also tried under the other rules, unless the config names a rule, by itself or through a scheme.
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


def bare_chain(config: Config) -> Config | None:
    """Give the config with no indel code, for a channel whose clusters need none. None if the config rules that out.

    Where it names no code at all, the constraint is the one that ranks every word within the budget.
    """
    registry = installed()
    if "name" in config.table("rule") or config.table("indel") or config.scheme in registry.names("scheme"):
        return None
    constraint = config.table("constraint") or ({} if config.scheme else BARE_CHAIN["constraint"])
    constraint = {"name": config.scheme, **constraint}
    components = {**config.components, **BARE_CHAIN, "constraint": constraint}
    bare = attrs.evolve(config, scheme=None, components=components)
    design = _design(bare)
    return bare if design and not design.corrects_indel else None


def _design(config: Config) -> Design | None:
    """Make the chain of a config, or give None if it cannot be made. Planning for that config then reports why."""
    try:
        with excusing_third_parties(config):
            return choose_design(config)
    except ConfigError:
        return None


def _other_rules(design: Design, config: Config) -> Iterator[tuple[Design, Config]]:
    """Pair the constraint with each other rule that accepts it and corrects an indel. Baselines get no other rule."""
    if design.constraint.corrects_indel or (design.scheme and not design.corrects_indel):
        return
    constraint = {**config.table("constraint"), "name": design.constraint.name}
    for name in installed().names("rule"):
        parts = {**config.components, "constraint": constraint, "rule": {"name": name}}
        variant = attrs.evolve(config, scheme=None, components=parts)
        other = _design(variant)
        if other and other.corrects_indel and name != design.rule.name and _joins(other, variant):
            yield other, variant


def _joins(design: Design, config: Config) -> bool:
    """Whether the rule accepts the constraint, when given the most cycles that a strand can take."""
    try:
        with excusing_third_parties(config):
            design.inner_slot(config.length, 4 * config.length)
    except ConfigError as error:
        return isinstance(error, PluginFaultError)  # a faulty chain stays, so that the plan reports the fault
    return True
