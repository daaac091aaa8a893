"""Finds the checks for a plugin or a component."""

import functools
import tomllib
from collections.abc import Callable, Mapping
from difflib import get_close_matches
from typing import Any, TypeAlias

import attrs
import tomli_w

from ..components.base import Component
from ..components.rule import Scheme
from ..errors import ConfigError, describe, suggest
from ..recipes.config import Config, load_config
from ..recipes.design import choose_design, make_component
from ..recipes.discovery import PluginOrigin
from ..recipes.objects import kind_of
from ..recipes.registry import installed
from ..recipes.settings import fields, structure, unstructure
from . import chain_checks, channel_checks, pool_checks
from .base import Checks, ContractError, expect

__all__ = ["Check", "ContractError", "checks_for", "contract_tests"]

_Target: TypeAlias = str | Scheme | Component | type[Component] | Mapping[str, Any]

_CHECKS: dict[str, Callable[[Any], Checks]] = {
    "constraint": chain_checks.constraint_checks,
    "indel": chain_checks.indel_checks,
    "rule": chain_checks.rule_checks,
    "erasure": pool_checks.erasure_checks,
    "screen": pool_checks.screen_checks,
    "consensus": pool_checks.consensus_checks,
    "channel": channel_checks.channel_checks,
}
#: The names that each kind of component was first released with. Only these are checked for misspellings, since an
#: older plugin may have a name of its own that is close to a later one.
_FIRST_NAMES = {
    "constraint": "accepts automaton build corrects_indel decode default_rule encode estimate_bits log2_words "
    "memory_mb message_bits screens start step",
    "indel": "data_length data_slot decode decode_batch encode encode_batch list_batch suffix_cycles twin_markers",
    "rule": "default_indel join split",
    "erasure": "decode encode encode_batch suspects",
    "screen": "passes passes_batch",
    "consensus": "cluster cluster_batch consensus consensus_batch",
    "channel": "reads reads_batch",
}


@attrs.frozen
class Check:
    """One check on one component, as `checks_for` returns it. Calling it raises ContractError if the component
    fails.

    Parameters
    ----------
    component : str
        The kind and the name of the component, and the settings with which it is tried.
    name : str
        What is checked, such as "round trip".
    run : callable
        The check itself, which takes no arguments. Any exception from it becomes a ContractError.

    Examples
    --------
    >>> check = checks_for("max-run")[0]
    >>> print(check)
    screen max-run: method names
    >>> check()
    """

    component: str
    name: str
    _run: Callable[[], None]

    def __call__(self) -> None:
        try:
            self._run()
        except ContractError:
            raise
        except Exception as error:  # the plugin under test may fail in any way; the error is passed on, not hidden
            raise ContractError(f"{'' if isinstance(error, ConfigError) else 'raises '}{describe(error)}") from error

    def __str__(self) -> str:
        return f"{self.component}: {self.name}"


def _survives_recipe(component: Component) -> None:
    """Check that a component's settings come back the same after they are written to TOML and read."""
    table = unstructure(component)
    again = structure(type(component), tomllib.loads(tomli_w.dumps(table)), "its recipe")
    expect(again == component, f"{component!r} comes back from its recipe {table} as {again!r}")
    expect(hash(again) == hash(component), "its settings must be hashable; use @attrs.frozen, and tuples for lists")


def _names_are_right(kind: str, cls: type[Component]) -> None:
    """Check for a misspelt optional method, which would otherwise be ignored silently."""
    base = next(each for each in cls.__mro__ if each.__module__.startswith("dnacodec_core."))
    names = ["examples", "format_version", *_FIRST_NAMES[kind].split()]
    unused = [name for name in dir(base) if name in names and getattr(cls, name) is getattr(base, name)]
    for name in sorted(set(vars(cls)) - set(dir(base)) - set(fields(cls))):
        if name[0] != "_" and (meant := get_close_matches(name, unused, 1, 0.85)):
            raise ContractError(f"{cls.__name__}.{name} is never used; did you mean {meant[0]}?")


def _raise(error: Exception) -> None:
    raise error


def _example_checks(kind: str, cls: type[Component], example: Mapping[str, Any]) -> list[Check]:
    """Give the checks for a component with the settings of one of its `examples`."""
    label = f"{kind} {getattr(cls, 'name', cls.__name__)}" + (f" {dict(example)}" if example else "")
    return _component_checks(label, kind, lambda: structure(cls, example, f"each of {cls.__name__}.examples"))


def _config_checks(config: Config) -> list[Check]:
    """Give the checks on the code of a config as a whole, and on each component that the config has a table for."""
    design = choose_design(config)
    checks = [Check(f"code {design}", name, run) for name, run in chain_checks.design_checks(design)]
    for kind, table in [*config.components.items(), *(("screen", screen) for screen in config.screens)]:
        checks += checks_for(design.parts.get(kind) or make_component(kind, table))
    return checks


def _component_checks(label: str, kind: str, make: Callable[[], Component]) -> list[Check]:
    """Give the checks for the component that `make` returns."""
    try:
        component = make()
        checks = [
            ("method names", lambda: _names_are_right(kind, type(component))),
            ("settings survive the recipe", lambda: _survives_recipe(component)),
            *_CHECKS[kind](component),
        ]
    except Exception as error:  # making the plugin's component may fail in any way; the check "set-up" reports it
        checks = [("set-up", functools.partial(_raise, error))]
    return [Check(label, name, run) for name, run in checks]


def _names(source: PluginOrigin) -> set[str]:
    return {source.plugin, source.distribution}


def _named(name: str) -> list[Any]:
    """Find the components that a name means: those of a plugin or distribution, or else those of that name."""
    registry = installed()
    for source, reason in registry.failures.items():
        if name in _names(source):
            raise ConfigError(f"{source} failed to load: {reason}")
    entries = [entry for entry in registry.loaded if name in (entry.name, *_names(entry.source))]
    if not all(entry.first_party for entry in entries):
        entries = [entry for entry in entries if not entry.added_later]
    entries = [entry for entry in entries if name in _names(entry.source)] or entries
    if not entries:
        known = {each for entry in registry.entries for each in (entry.name, entry.source.plugin)}
        problem = f"no plugin or component {name!r} is loaded: {suggest(name, known)}"
        raise ConfigError(problem + (registry.failure_note() or ". Is it installed?"))
    return [entry.component for entry in entries]


def checks_for(target: _Target) -> list[Check]:
    """Gather the contract checks for a plugin or a component, without running them.

    Parameters
    ----------
    target : str, Scheme, component, component class or mapping
        The name of an installed plugin, distribution or component; or a scheme, a component object or its class,
        which need not be installed; or a config, which may hold such objects.

    Returns
    -------
    list of Check
        The checks. An object is checked with its own settings, and a name or a class with each of its `examples`. A
        config gets the checks of each component that it gives, and those of its code as a whole.

    Raises
    ------
    ConfigError
        If nothing of that name is installed, or its plugin failed to load.

    Examples
    --------
    >>> checks = checks_for("max-run")
    >>> "determinism" in [check.name for check in checks]
    True
    """
    if isinstance(target, str):
        return [check for component in _named(target) for check in checks_for(component)]
    if isinstance(target, Scheme):
        return [Check(f"scheme {target.name}", name, run) for name, run in chain_checks.scheme_checks(target)]
    if isinstance(target, Mapping):
        return _config_checks(load_config(target))
    kind = kind_of(target)
    if kind is None or kind == "scheme":
        raise ConfigError(f"{target!r} cannot be checked; give a component, its class, its name, a Scheme or a config")
    if isinstance(target, type):
        return [check for example in target.examples or ({},) for check in _example_checks(kind, target, example)]
    return _component_checks(f"{kind} {target!r}", kind, lambda: target)


def contract_tests(target: _Target) -> Callable[[Check], None]:
    """Make a pytest test that has one case for each contract check of a plugin or a component.

    Parameters
    ----------
    target : str, Scheme, component, component class or mapping
        What to check, as for `checks_for`.

    Returns
    -------
    callable
        The test function. Assign it to a name that starts with `test_` in a test module, so that pytest collects it.

    Raises
    ------
    ConfigError
        If nothing of that name is installed, or its plugin failed to load.

    Examples
    --------
    >>> test_contract = contract_tests("max-run")
    """
    import pytest

    @pytest.mark.parametrize("check", checks_for(target), ids=str)
    def test_contract(check: Check) -> None:
        check()

    return test_contract
