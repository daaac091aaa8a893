"""Lists the chains of installed components that the search tries, and says whether it would find a given recipe."""

import contextlib
from typing import Any

import attrs

from ..codes.code import overrides
from ..components.constraint import Constraint
from ..errors import ConfigError, DnacodecError
from ..recipes.config import BARE_CHAIN, DEFAULT_COMPONENTS, ConfigSource, load_config
from ..recipes.design import Design, choose_design, make_component
from ..recipes.registry import installed

#: Up to this budget, in cycles per base, the slowest strands show where it is. Random bases take 2.5; chosen by hand.
TIGHT = 2.4
#: Up to this one, a budget alone tells strands from random DNA, and shows the machine's order; chosen by hand.
BARE_TIGHT = 2.2


@attrs.frozen(eq=False)
class SearchedChain:
    """A design at its default settings, and the config that names it."""

    table: dict[str, Any]
    design: Design

    @property
    def in_one_class(self) -> bool:
        """Whether all the strands of a pool lie in one VT class."""
        return self.design.constraint.lost_recipe_vt_class and self.design.indel is None

    @property
    def guesses_settings(self) -> bool:
        return overrides(self.design.constraint, Constraint, "lost_recipe_guesses")

    @property
    def shares_table(self) -> bool:
        """Whether the constraint builds the codes of all its guesses at once."""
        constraint = self.design.constraint
        return overrides(constraint, Constraint, "lost_recipe_codes") and self.design.encoder is constraint

    @property
    def first_party(self) -> bool:
        return all(entry and entry.first_party for entry in map(installed().entry_of, self.design.parts.values()))

    def skipping_refusals(self) -> contextlib.suppress:
        """Give a context that ends quietly if this chain refuses a length or a budget.

        A third party's plugin may refuse in any way, and must not stop the search. Ours raise a DnacodecError, so
        anything else from them is a fault, and surfaces.
        """
        return contextlib.suppress(DnacodecError if self.first_party else Exception)


def installed_chains() -> list[SearchedChain]:
    """List every scheme and every constraint. Those with a suffix also come under each first-party rule for one."""
    registry = installed()
    chains: list[SearchedChain] = []

    def add(table: dict[str, Any]) -> None:
        with contextlib.suppress(ConfigError):  # as for a constraint with a setting that has no default
            design = choose_design(load_config(table))
            if all(design != chain.design for chain in chains):
                chains.append(SearchedChain(table, design))

    schemes = [entry for entry in registry.entries if entry.kind == "scheme"]
    for entry in sorted(schemes, key=lambda entry: (not entry.first_party, entry.name)):
        add({"scheme": entry.name})
    # Guessed settings can imitate many codes, so a scheme that needs none is the likelier where both fit.
    chains.sort(key=lambda chain: (not chain.first_party, chain.guesses_settings))
    for name in registry.names("constraint"):
        add({"scheme": name})
    rules = [entry for entry in registry.entries if entry.kind == "rule" and entry.first_party]
    for chain in [chain for chain in chains if chain.design.indel]:
        for name in sorted(rule.name for rule in rules if rule.component.default_indel):
            add(chain.table | {"rule": {"name": name}})
    return chains


def bare_chains() -> list[SearchedChain]:
    """List the chain with no indel code that `plan` may choose, if it is installed. Only its budget gives it away."""
    settings = dict(BARE_CHAIN["constraint"])
    table = {"scheme": settings.pop("name"), "rule": BARE_CHAIN["rule"], "constraint": settings}
    try:
        return [SearchedChain(table, choose_design(load_config(table)))]
    except ConfigError:
        return []


def why_not_inferable(source: ConfigSource) -> str | None:
    """Say why `decode` could not work out this recipe from the reads, or give None if it could."""
    config = load_config(source)
    design = choose_design(config)
    erasure = make_component("erasure", config.table("erasure"))
    if erasure != make_component("erasure", {}):
        return f"its erasure code is not {DEFAULT_COMPONENTS['erasure']!r} at its default settings"
    if any(design.parts == chain.design.parts for chain in bare_chains()):
        loose = config.cycles is not None and config.cycles > BARE_TIGHT * config.length
        return f"the strands of {design} do not show a budget of {config.cycles}" if loose else None
    types = [type(part) for part in design.parts.values()]
    chain = next((each for each in installed_chains() if [*map(type, each.design.parts.values())] == types), None)
    if chain is None:
        return f"{design} is no installed scheme"
    for kind, part in design.parts.items():
        found = design.constraint.lost_recipe_settings if kind == "constraint" else ()
        usual = attrs.asdict(chain.design.parts[kind])
        if changed := [key for key, value in attrs.asdict(part).items() if value != usual[key] and key not in found]:
            return f"the {kind} {part.name!r} has settings of its own ({', '.join(changed)})"
    if design.indel or config.cycles is None:
        return None
    if chain.in_one_class and (chain.shares_table or config.cycles <= TIGHT * config.length):
        return None
    if config.cycles != design.best_cycles(config.length):
        return f"the strands of {design} do not show a budget of {config.cycles}, which is not its default"
    return None
