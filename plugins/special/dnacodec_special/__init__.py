"""ENC^B: the `complement` constraint, the `balanced` rule, and the scheme that joins them with ENC^H."""

from dnacodec_core.plugin import Constraint, Rule, Scheme, hookimpl

from .balanced import Balanced
from .complement import Complement


@hookimpl
def register_constraints() -> list[type[Constraint]]:
    return [Complement]


@hookimpl
def register_rules() -> list[type[Rule]]:
    return [Balanced]


@hookimpl
def register_schemes() -> list[Scheme]:
    return [Scheme("special", "complement", "balanced", "tenengolts", "ENC^B: 2.5 cycles per base, with no table.")]
