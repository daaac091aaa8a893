"""ENC^A: the `block` constraint, the `append` rule, and the scheme that joins them with ENC^H."""

from dnacodec_core.plugin import Constraint, Rule, Scheme, hookimpl

from .constraint import Block
from .rule import Append


@hookimpl
def register_constraints() -> list[type[Constraint]]:
    return [Block]


@hookimpl
def register_rules() -> list[type[Rule]]:
    return [Append]


@hookimpl
def register_schemes() -> list[Scheme]:
    return [Scheme("block", "block", "append", "tenengolts", "ENC^A: any budget, with a small table.")]
