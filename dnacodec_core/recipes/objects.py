"""Turns the component objects in a config into tables, so that all later code has only tables to deal with."""

import tomllib
from collections.abc import Mapping
from typing import Any

import tomli_w

from ..components.base import Component
from ..components.kinds import KINDS
from ..components.rule import Scheme
from ..errors import ConfigError
from .registry import check_declaration, installed
from .settings import fields, structure, unstructure
from .uninstalled import provider_of


def kind_of(value: object) -> str | None:
    """Give the kind of a component, of its class or of a scheme; None for anything else."""
    cls = value if isinstance(value, type) else type(value)
    return next((kind for kind, base in KINDS.items() if issubclass(cls, base)), None)


def component_table(component: Component) -> dict[str, Any]:
    """Write a component, installed or not, as the table from which it can be made again."""
    entry = installed().entry_of(component)
    provider = entry.provider if entry else provider_of(type(component))
    identity = {"name": component.name, "format_version": component.format_version, "provider": provider}
    return identity | unstructure(component)


def with_tables(config: Mapping[str, Any]) -> dict[str, Any]:
    """Copy a config, with a table in the place of each component object. Other values are left for later checks."""
    table = dict(config)
    for kind in KINDS:
        if kind not in table or kind == "channel":
            continue
        if kind == "screen" and isinstance(table[kind], list | tuple):
            table[kind] = [_as_table(kind, screen) for screen in table[kind]]
        else:
            table[kind] = _as_table(kind, table[kind])
    return _with_scheme_named(table) if isinstance(table.get("scheme"), Scheme) else table


def _with_scheme_named(table: dict[str, Any]) -> dict[str, Any]:
    """Replace a Scheme object by its name if that means it, or else by the names of its parts."""
    scheme = table.pop("scheme")
    if any(entry.kind == "scheme" and entry.component == scheme for entry in installed().entries):
        return table | {"scheme": scheme.name}
    for kind, name in {"constraint": scheme.constraint, "indel": scheme.indel, "rule": scheme.rule}.items():
        given = table.get(kind) or {}
        if name and isinstance(given, Mapping):
            table[kind] = {"name": name, **given}
    return table


def _as_table(kind: str, value: Any) -> Any:
    """Give the table of what stands under the key `kind`, if it is a component; refuse one that cannot stand there."""
    found = kind_of(value)
    if found is None:
        return value
    cls = value if isinstance(value, type) else type(value)
    if found != kind:
        place = "as the argument channel" if found == "channel" else f'under the key "{found}"'
        raise ConfigError(f"{cls.__name__} is no {kind} but a component of the kind {found}; give it {place}")
    if value is cls:
        raise ConfigError(f"the {kind} {cls.__name__} is a class; give an object of it, as in {cls.__name__}()")
    if isinstance(value, Scheme):
        return value
    check_object(value)
    return component_table(value)


def check_object(component: Component) -> None:
    """Raise ConfigError unless the table of an object says all about it, so that the table can take its place."""
    cls = type(component)
    if "__attrs_attrs__" not in vars(_definer(cls, "__init__")):
        raise ConfigError(f"{cls.__name__} must be decorated with @attrs.frozen, which writes its __init__")
    try:
        settings = fields(cls)
    except NameError as error:
        raise ConfigError(f"the type of a setting of {cls.__name__} is unknown: {error}; import it globally") from None
    check_declaration(cls)
    # Codes are kept under their components, so two that are equal must give the same code.
    compared = {field.name for field in getattr(_definer(cls, "__eq__"), "__attrs_attrs__", ()) if field.eq}
    for key, field in settings.items():
        if field.name not in compared:
            raise ConfigError(f"the setting {cls.__name__}.{key} must count when objects are compared; remove eq=False")
    table = unstructure(component)
    advice = "a setting must be annotated, and be a number, a text, a bool or a tuple of them"
    try:
        text = tomli_w.dumps(table)
        again = structure(cls, tomllib.loads(text), cls.__name__)
        hash(again)
    except TypeError as error:
        raise ConfigError(f"the settings of {cls.__name__} do not fit in a recipe ({error}); {advice}") from None
    if tomllib.loads(tomli_w.dumps(unstructure(again))) != tomllib.loads(text):
        raise ConfigError(
            f"{component!r} would come back from its recipe as {again!r}; a setting may be None only if that is its "
            "default, and a converter must leave its own result as it is"
        )


def _definer(cls: type, method: str) -> type:
    """Find the class from which this one gets a method."""
    return next(base for base in cls.__mro__ if method in vars(base))
