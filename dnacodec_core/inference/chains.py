"""The chains of components that are searched, and whether a recipe is among them."""

import contextlib
from typing import Any

import attrs

from ..errors import ConfigError
from ..recipes.config import DEFAULT_COMPONENTS, ConfigSource, load_config
from ..recipes.design import Design, choose_design, make_component
from ..recipes.registry import installed

_FIRST = ("direct", "special", "block")
_SUFFIX_RULES = ("append", "balanced")
#: Settings that the strands give away, or that have no bearing on them.
_FOUND_SETTINGS = {"direct": ("a", "b", "memory_mb"), "block": ("blocks", "seamless")}
#: In cycles per base. Under a budget up to this, the slowest strands show where it is.
TIGHT = 2.4


@attrs.frozen(eq=False)
class SearchedChain:
    """A design at its default settings, and the config that names it."""

    table: dict[str, Any]
    design: Design

    @property
    def in_one_class(self) -> bool:
        return self.design.constraint.name in ("direct", "direct-long") and self.design.indel is None


def installed_chains() -> list[SearchedChain]:
    """Every scheme and every constraint; those with a suffix, under either rule for it."""
    names = dict.fromkeys([*_FIRST, *installed().names("scheme"), *installed().names("constraint")])
    chains: list[SearchedChain] = []

    def add(table: dict[str, Any]) -> None:
        with contextlib.suppress(ConfigError):  # as for a constraint with a setting that has no default
            design = choose_design(load_config(table))
            if all(design != chain.design for chain in chains):
                chains.append(SearchedChain(table, design))

    for name in names:
        add({"scheme": name})
    for chain in [chain for chain in chains if chain.design.indel]:
        for rule in _SUFFIX_RULES:
            add(chain.table | {"rule": {"name": rule}})
    return chains


def why_not_inferable(source: ConfigSource) -> str | None:
    """Why `decode` could not work out this recipe from the reads, or None if it can."""
    config = load_config(source)
    design = choose_design(config)
    erasure = make_component("erasure", config.table("erasure"))
    if erasure != make_component("erasure", {}):
        return f"its erasure code is not {DEFAULT_COMPONENTS['erasure']!r} at its default settings"
    types = [type(part) for part in design.parts.values()]
    chain = next((each for each in installed_chains() if [*map(type, each.design.parts.values())] == types), None)
    if chain is None:
        return f"{design} is no installed scheme"
    for kind, part in design.parts.items():
        found = _FOUND_SETTINGS.get(part.name, ()) if kind == "constraint" else ()
        usual = attrs.asdict(chain.design.parts[kind])
        if changed := [key for key, value in attrs.asdict(part).items() if value != usual[key] and key not in found]:
            return f"the {kind} {part.name!r} has settings of its own ({', '.join(changed)})"
    if design.indel or design.constraint.name == "direct" or config.cycles is None:
        return None
    if chain.in_one_class and config.cycles <= TIGHT * config.length:
        return None
    if config.cycles != design.best_cycles(config.length):
        return f"the strands of {design} do not show a budget of {config.cycles}, which is not its default"
    return None
