"""ENC^C: the `direct` constraint, the `joint` rule, and the scheme of the two."""

from dnacodec_core.plugin import Constraint, Rule, Scheme, hookimpl

from .constraint import Direct
from .rule import Joint


@hookimpl
def register_constraints() -> list[type[Constraint]]:
    return [Direct]


@hookimpl
def register_rules() -> list[type[Rule]]:
    return [Joint]


@hookimpl
def register_schemes() -> list[Scheme]:
    return [Scheme("direct", "direct", "joint", None, "ENC^C: the most bits, with the largest table.")]
