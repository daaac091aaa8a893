"""Turns a table of settings into an attrs class and back, with messages that name the key."""

import functools
import math
import numbers
import types
import typing
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import attrs
import cattrs

from ..errors import ConfigError, suggest

Settings = TypeVar("Settings")

#: Keys of a component's table that are not its settings.
RESERVED = ("name", "format_version", "provider")

#: For each plain type of setting: what a value must be an instance of, and how a message calls it.
_SCALARS: dict[type, tuple[type, str]] = {
    int: (numbers.Integral, "a whole number"),
    float: (numbers.Real, "a number"),
    bool: (bool, "true or false"),
    str: (str, "text in quotes"),
}


def _scalar(value: Any, kind: type) -> Any:
    """Convert a plain value strictly. Unlike cattrs' own hooks, this never turns 1.9 into 1 or "false" into True."""
    if not isinstance(value, _SCALARS[kind][0]) or isinstance(value, bool) != (kind is bool):
        raise TypeError
    if kind is float and not math.isfinite(typing.cast(float, value)):
        raise TypeError
    return kind(value)


@functools.cache
def _converter() -> cattrs.Converter:
    converter = cattrs.Converter(detailed_validation=False)
    for kind in _SCALARS:
        converter.register_structure_hook(kind, _scalar)
    return converter


def type_name(kind: Any) -> str:
    """Describe the type of a setting in words, for a message."""
    arguments = [each for each in typing.get_args(kind) if each not in (types.NoneType, ...)]
    if typing.get_origin(kind) in (types.UnionType, typing.Union):
        return " or ".join(map(type_name, arguments))
    if typing.get_origin(kind) is typing.Literal:
        return " or ".join(map(repr, arguments))
    if arguments:
        return f"a list, each {type_name(arguments[0])}"
    return _SCALARS[kind][1] if kind in _SCALARS else str(getattr(kind, "__name__", kind))


def convert(value: Any, kind: Any, where: str) -> Any:
    """Convert a value from a config to the type `kind`, or raise a ConfigError that names the place `where`."""
    if isinstance(value, str) and typing.get_origin(kind) in (tuple, list, frozenset):
        value = [value]  # one item, not its letters
    converter = _converter()
    try:
        return converter.structure(value, kind)
    except Exception as error:
        # Only the call into cattrs is guarded. It builds whatever type a plugin gave its setting, which may refuse a
        # value in any way, and cattrs 24 itself raises a bare Exception for a value that a Literal does not allow.
        raise ConfigError(f"{where} must be {type_name(kind)}, not {value!r}") from error


def check_keys(table: Any, known: Iterable[str], where: str) -> None:
    """Refuse a value that is no table, or a table with a key that is not known."""
    if not isinstance(table, Mapping):
        raise ConfigError(f"{where} must be a table of settings, not {table!r}")
    known = list(known)
    for key in table:
        if key not in known:
            raise ConfigError(f"unknown key {key!r} in {where}: {suggest(str(key), known)}")


def fields(cls: type) -> dict[str, "attrs.Attribute[Any]"]:
    """Give the settings of an attrs class, by the key that each has in a config."""
    return {field.alias or field.name: field for field in attrs.fields(attrs.resolve_types(cls)) if field.init}


def structure(cls: type[Settings], table: Any, where: str, ignore: Iterable[str] = ()) -> Settings:
    """Make an instance of an attrs class from its table. Keys in `ignore` are allowed, and are not passed on."""
    known = fields(cls)
    if isinstance(table, Mapping):
        for key in table:
            if key in vars(cls) and key not in (*known, *ignore) and not callable(getattr(cls, key)):
                raise ConfigError(f"{key} is no setting of {where}; to make it one, annotate it in {cls.__name__}")
    check_keys(table, [*known, *ignore], where)
    values = {}
    for key, field in known.items():
        if table.get(key) is not None:
            values[key] = convert(table[key], field.type or Any, f"{key} in {where}")
        elif field.default is attrs.NOTHING:
            raise ConfigError(f"{where} needs {key}, {type_name(field.type)}")
    try:
        return cls(**values)
    except (ValueError, TypeError) as error:
        raise ConfigError(f"{where}: {error.args[0] if error.args else error}") from None


def unstructure(settings: object) -> dict[str, Any]:
    """Write settings as the table from which they can be made again. TOML has no None, so those are left out."""
    values = {key: getattr(settings, field.name) for key, field in fields(type(settings)).items()}
    return {key: _converter().unstructure(value) for key, value in values.items() if value is not None}
