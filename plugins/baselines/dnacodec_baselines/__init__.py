"""The rule `bare`, and the baselines `two-bit` and `goldman`."""

from dnacodec_core.plugin import Constraint, Rule, Scheme, hookimpl

from .constraints import Goldman, TwoBit
from .rule import Bare


@hookimpl
def register_constraints() -> list[type[Constraint]]:
    return [TwoBit, Goldman]


@hookimpl
def register_rules() -> list[type[Rule]]:
    return [Bare]


@hookimpl
def register_schemes() -> list[Scheme]:
    return [
        Scheme("two-bit", "two-bit", "bare", None, "A baseline: two bits per base. It corrects nothing."),
        Scheme("goldman", "goldman", "bare", None, "A baseline: Goldman's rotating code. It corrects nothing."),
    ]
