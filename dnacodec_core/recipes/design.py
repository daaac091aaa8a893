"""Chooses the components that a config names, and the budget where it names none."""

import bisect
import functools
from fractions import Fraction
from typing import Any, cast

import attrs

from ..codes.code import Code, RealBasesCode
from ..components.base import Component
from ..components.constraint import Constraint
from ..components.indel_encoder import IndelEncoder
from ..components.rule import Rule, Scheme
from ..dna.synthesis import Slot, Synthesis
from ..errors import ConfigError
from .cache import cached_code
from .config import DEFAULT_COMPONENTS, DEFAULT_SCHEME, Config, ConfigSource, Table, load_config
from .registry import installed
from .settings import RESERVED, convert, structure
from .uninstalled import class_of, is_uninstalled

#: The default budget carries the most bits per cycle after so many bits of each strand are set aside, which is about
#: what an index and a check take. Configs without `cycles` depend on it, so it stays the same in every pool format.
_FRAME_OVERHEAD = 36


def make_component(kind: str, table: Table, default: str | None = None, owner: object = None) -> Any:
    """The component of a table. `owner` is the scheme or the component that gives the `default` name."""
    name = table.get("name", default or DEFAULT_COMPONENTS.get(kind))
    if name is None:
        raise ConfigError(f"[{kind}] needs a name, one of: {', '.join(installed().names(kind))}")
    if is_uninstalled(table.get("provider")):
        return structure(class_of(table["provider"], kind, name), table, f"the {kind} {name!r}", RESERVED)
    if "name" in table or "provider" in table:
        entry = installed().find(kind, name, convert(table.get("provider", ""), str, f"provider in [{kind}]"))
    else:
        entry = installed().find_default(kind, name, owner)
    wanted = table.get("format_version")
    present = entry.component.format_version
    if wanted not in (None, present):
        raise ConfigError(
            f"the recipe needs format version {wanted} of the {kind} {name!r}, but {entry.source} has version "
            f"{present}; install a release of {table.get('provider', entry.source.distribution)} that has it"
        )
    return structure(entry.component, table, f"the {kind} {name!r}", RESERVED)


@attrs.frozen
class Design:
    """A constraint, an indel encoder and a rule, for one machine. It says what a code would carry, or builds it."""

    constraint: Constraint
    indel: IndelEncoder | None
    rule: Rule
    machine: Synthesis

    @property
    def parts(self) -> dict[str, Component]:
        parts = {"constraint": self.constraint, "indel": self.indel, "rule": self.rule}
        return {kind: part for kind, part in parts.items() if part is not None}

    @property
    def encoder(self) -> Constraint:
        """What counts and builds: the constraint, or what the rule puts in its place."""
        return self.rule.wrap_constraint(self.constraint)

    @property
    def corrects_indel(self) -> bool:
        return self.rule.corrects_indel or self.constraint.corrects_indel

    def resolve(self, code: Code) -> "Design":
        """The design with the settings that were chosen when its code was built."""
        if self.encoder is self.constraint:
            return attrs.evolve(self, constraint=attrs.evolve(self.constraint, **code.chosen))
        return attrs.evolve(self, rule=attrs.evolve(self.rule, **code.chosen))

    @property
    def scheme(self) -> str | None:
        """The name of this chain, if it has one."""
        registry = installed()
        chain = self.constraint.name, self.indel and self.indel.name, self.rule.name
        parts = [entry for entry in map(registry.entry_of, self.parts.values()) if entry]
        if len(parts) < len(self.parts):
            return None  # an uninstalled object is no part of a scheme, even if it has the name of one
        for entry in sorted(registry.loaded, key=lambda entry: entry.added_later):
            scheme = entry.component
            if entry.kind != "scheme" or (scheme.constraint, scheme.indel, scheme.rule) != chain:
                continue
            if entry.first_party and all(part.first_party for part in parts):
                return entry.name
            if not entry.first_party and not any(map(registry.yields_to, parts)):
                return entry.name
        return None

    def __str__(self) -> str:
        return self.scheme or " + ".join(part.name for part in self.parts.values())

    def inner_slot(self, length: int, cycles: int) -> Slot | None:
        """The constraint's part of the strand, or None if the suffix leaves it no room."""
        if length < 1:
            return None
        slot = self.rule.split(self.constraint, self.indel, Slot(length, cycles, self.machine))
        return slot if 0 < slot.length <= slot.cycles else None

    def estimate_bits(self, length: int, cycles: int) -> int:
        slot = self.inner_slot(length, cycles)
        return _bits(self.encoder, slot, exact=False) if slot and cycles > length else 0

    def message_bits(self, length: int, cycles: int) -> int:
        slot = self.inner_slot(length, cycles)
        return _bits(self.encoder, slot, exact=True) if slot and cycles > length else 0

    def best_cycles(self, length: int) -> int:
        """Of 1.1, 1.2, ... 4 cycles per base, the budget with the most net bits per cycle; ties go to the least."""
        overhead = min(_FRAME_OVERHEAD, length // 2)

        def worth(cycles: int) -> tuple[bool, Fraction]:
            bits = self.estimate_bits(length, cycles)
            return bits > 0, Fraction(bits - overhead, max(cycles, 1))

        return max([*budgets(length), 5 * length], key=worth)

    def build(self, length: int, cycles: int | None) -> Code:
        """The code, in real bases. A process builds it once."""
        budget = self.best_cycles(length) if cycles is None else cycles
        return cached_code(
            (self, length, budget),
            lambda: self._build(length, budget),
            lambda code: (self.resolve(code), length, budget),
        )

    def _build(self, length: int, cycles: int) -> Code:
        slot = self.inner_slot(length, cycles)
        if slot is None or not (self.estimate_bits(length, cycles) > 0 or self.message_bits(length, cycles) > 0):
            raise ConfigError(self.explain(length, cycles, 1, f"{self} carries no bits"))
        inner = self.encoder.build(slot)
        if inner.message_bits < 1:  # an estimate may be too high
            raise ConfigError(
                f"{self} carries no bits at length {length} with {cycles} cycles; raise those, or remove any tail, a "
                "and b from the config"
            )
        code = self.rule.join(inner, self.indel, Slot(length, cycles, self.machine))
        return code if self.machine == Synthesis() else RealBasesCode(code, self.machine)

    def explain(self, length: int, cycles: int, bits: int, problem: str) -> str:
        """Complete the message for a problem, with the lengths or budgets at which a strand carries so many bits."""

        def carries(length: int, cycles: int) -> bool:
            if self.estimate_bits(length, cycles) >= bits:
                return True
            return length <= 64 and self.message_bits(length, cycles) >= bits

        problem = f"{problem} at length {length} with {cycles} cycles"
        if 0 < length >= cycles:
            problem = f"cycles ({cycles}) must exceed length ({length})"
        if carries(length, 5 * length):
            least = bisect.bisect_left(range(5 * length), True, key=lambda budget: carries(length, budget))
            most = f" (past {4 * length} they gain little)" if least < 4 * length else ""
            return f"{problem}; at this length, cycles must be {least} or more{most}"
        start = max(length, 0) + 1
        for longer in (start + more for more in (0, 1, 2, 4, 8, 16, 64, 256)):
            if carries(longer, 5 * longer):
                least = bisect.bisect_left(range(longer), True, start, key=lambda n: carries(n, 5 * n))
                return f"{problem}; length must be {least} or more"
        return f"{problem}, and no length near it does better; loosen the settings in [constraint]"


def _bits(constraint: Constraint, slot: Slot, exact: bool) -> int:
    """The bits that a constraint carries. A plugin may fill a table to count them, so answers are kept."""
    try:
        hash(constraint)
    except TypeError:
        return _count_bits.__wrapped__(constraint, slot, exact)
    return _count_bits(constraint, slot, exact)


@functools.lru_cache(maxsize=1 << 14)
def _count_bits(constraint: Constraint, slot: Slot, exact: bool) -> int:
    return constraint.message_bits(slot) if exact else constraint.estimate_bits(slot)


def budgets(length: int) -> list[int]:
    """The budgets of 1.1, 1.2, ... 4 cycles per base, as in the paper's Table 1."""
    return sorted({length * tenths // 10 for tenths in range(11, 41)})


def _scheme(config: Config) -> Scheme | None:
    """The scheme that supplies the parts left unnamed. A constraint's name also serves as a scheme."""
    registry = installed()
    table = config.table("constraint")
    name = config.scheme or (None if "name" in table else DEFAULT_SCHEME)
    if name is None:
        return None
    provider = convert(table.get("provider", ""), str, "provider in [constraint]")
    schemes = [entry for entry in registry.loaded if (entry.kind, entry.name) == ("scheme", name)]
    for entry in schemes:
        if provider and entry.comes_from(provider):
            return cast(Scheme, entry.component)
    if name not in registry.names("scheme"):
        if name in registry.names("constraint"):
            return Scheme(name, name, registry.find("constraint", name, provider).component.default_rule)
        if "name" in table and provider:
            return None  # a recipe names every part, and those give the better message
    return cast(Scheme, registry.find("scheme", name).component)


def choose_design(config: Config, scheme: Scheme | None = None) -> Design:
    """The chain of a config. `scheme` stands in for the one that the config names."""
    scheme = scheme or _scheme(config)
    default = scheme.constraint if scheme else None
    constraint = make_component("constraint", config.table("constraint"), default, scheme)
    if scheme and scheme.indel is None and scheme.constraint != constraint.name:
        scheme = None  # its rule was made for another constraint alone
    owner = scheme if installed().entry_of(scheme) else constraint
    rule = make_component("rule", config.table("rule"), scheme.rule if scheme else constraint.default_rule, owner)
    indel = None
    if rule.default_indel and scheme and scheme.indel:
        indel = make_component("indel", config.table("indel"), scheme.indel, scheme)
    elif rule.default_indel or config.table("indel"):
        indel = make_component("indel", config.table("indel"), rule.default_indel, rule)
    return Design(constraint, indel, rule, config.flanks.after_first(config.synthesis))


def build_code(config: ConfigSource = None) -> Code:
    """Build the code that a config describes, to encode and decode single strands without a pool.

    Parameters
    ----------
    config : mapping or path, optional
        The settings, or the path of a TOML file that has them. By default, the default recipe.
        A component may stand as an object in the place of its table, as in `{"constraint": MyCode()}`.
        Its class need not be installed.

    Returns
    -------
    Code
        The code, in real bases from 5' to 3', without the flanks.

    Raises
    ------
    ConfigError
        If a setting is wrong, or if the code would carry no bits.

    Examples
    --------
    >>> code = build_code({"scheme": "direct", "length": 16, "cycles": 30})
    >>> code.message_bits, code.encode(0)
    (20, 'CGTACGACGTACAAAA')
    >>> code.decode("GTACGACGTACAAAA")
    0
    """
    settings = load_config(config)
    return choose_design(settings).build(settings.length, settings.cycles)
