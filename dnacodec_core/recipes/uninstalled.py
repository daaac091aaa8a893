"""Lets a recipe refer to the class of a component that is not installed, such as one from a notebook cell.

A recipe names the distribution that provides each component. For such a class, its `provider` is instead a text that
means this one class in this one process. Pipelines and the trials of a sweep are kept under their recipes, so two
classes never share any, whatever their names.
"""

import hashlib
import importlib
import secrets
import sys
import types
from collections.abc import Iterator
from typing import Any

from ..errors import ConfigError, describe

#: How the provider of an uninstalled class starts. No distribution's name has a colon.
_PREFIX = "uninstalled:"
#: The hexadecimal digits of a digest or a random tag; a round figure at which two never agree by chance.
_DIGITS = 16

_classes: dict[str, type] = {}


def is_uninstalled(provider: object) -> bool:
    """Whether the provider in a component's table stands for a class that is not installed."""
    return isinstance(provider, str) and provider.startswith(_PREFIX)


def provider_of(cls: type) -> str:
    """Give the provider by which recipes refer to an uninstalled class, for as long as this process lives."""
    for provider, known in list(_classes.items()):
        if known is cls:
            return provider
    provider = f"{_PREFIX}{cls.__module__}:{cls.__qualname__}:{_code_digest(cls)}:{secrets.token_hex(_DIGITS // 2)}"
    _classes[provider] = cls
    return provider


def class_of(provider: str, kind: str, name: str) -> Any:
    """Give the class that `provider_of` gave this provider for, or raise ConfigError."""
    if provider not in _classes or getattr(_classes[provider], "name", None) != name:
        raise ConfigError(
            f"the {kind} {name!r} was given as an object, which this process does not have; give the object again, or "
            f"install the {kind} as a plugin and remove its provider from the recipe"
        )
    return _classes[provider]


def definition_of(cls: type) -> str:
    """Tell apart the definitions of a class, by a text that is the same when the same program is run again."""
    provider = provider_of(cls)
    stem = provider.rpartition(":")[0]
    namesakes = [each for each in list(_classes) if each.rpartition(":")[0] == stem]
    return f"{stem}:{namesakes.index(provider)}"


def is_importable(cls: type) -> bool:
    """Whether another process can get this class by importing its module."""
    return cls.__module__ != "__main__" and _attribute(sys.modules.get(cls.__module__), cls.__qualname__) is cls


def import_class(provider: str, kind: str, name: str) -> None:
    """In a worker, import the class that a provider stands for, so that `class_of` finds it.

    Call it only for the recipe of a task. A recipe from a file must never choose a module to import.
    """
    if provider in _classes:
        return
    module, qualified_name, digest, _ = provider.removeprefix(_PREFIX).split(":")
    advice = f"the {kind} {name!r} has to be installed as a plugin wherever the workers run"
    try:
        cls = _attribute(importlib.import_module(module), qualified_name)
    except ImportError as error:
        raise ConfigError(f"{advice}, since this one cannot import it: {describe(error)}") from None
    if not isinstance(cls, type) or _code_digest(cls) != digest:
        raise ConfigError(f"{advice}, since this one has another version of {module}; or restart the workers")
    _classes[provider] = cls


def _attribute(module: object, qualified_name: str) -> object:
    found = module
    for name in qualified_name.split("."):
        found = getattr(found, name, None)
    return found


def _code_digest(cls: type) -> str:
    """Digest the methods and the constants of a class and its bases. What they use from elsewhere is left out."""
    digest = hashlib.sha256()
    for base in cls.__mro__:
        for name, value in sorted(vars(base).items()):
            if not name.startswith("__"):
                digest.update(repr([name, *_code_parts(value)]).encode())
    return digest.hexdigest()[:_DIGITS]


def _code_parts(value: object) -> Iterator[str]:
    """Describe a method or a constant by texts that are the same in every process."""
    if isinstance(value, staticmethod | classmethod):
        yield from _code_parts(value.__func__)
    elif isinstance(value, property):
        yield from _code_parts(value.fget)
    elif isinstance(value, types.FunctionType):
        yield from _code_parts((value.__code__, value.__defaults__))
    elif isinstance(value, types.CodeType):
        yield from _code_parts((value.co_code, value.co_names, value.co_consts))
    elif isinstance(value, tuple):
        for item in value:
            yield from _code_parts(item)
    elif isinstance(value, frozenset):
        yield from sorted(part for item in value for part in _code_parts(item))
    elif isinstance(value, str | bytes | int | float):
        yield repr(value)
