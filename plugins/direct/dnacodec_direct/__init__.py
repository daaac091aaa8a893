"""ENC^C: the constraints `direct` and `direct-long`, the `joint` rule, and their schemes."""

from dnacodec_core.plugin import Constraint, Rule, Scheme, hookimpl

from .constraint import Direct
from .long import DirectLong
from .rule import Joint


@hookimpl
def register_constraints() -> list[type[Constraint]]:
    return [Direct, DirectLong]


@hookimpl
def register_rules() -> list[type[Rule]]:
    return [Joint]


@hookimpl
def register_schemes() -> list[Scheme]:
    return [
        Scheme("direct", "direct", "joint", None, "ENC^C: the most bits, with the largest table."),
        Scheme("direct-long", "direct-long", "joint", None, "ENC^C with a small table, for long strands."),
    ]
