"""Finds the installed plugins and their components."""

import functools
import typing
from collections.abc import Iterator
from typing import Any

import attrs
import importlib_metadata
import pluggy

from .. import hookspecs
from ..components.encoders import Scheme
from ..components.kinds import KINDS
from ..errors import ConfigError, describe, suggest
from .settings import RESERVED, fields


@attrs.frozen
class Source:
    """Where something came from: an entry point and its distribution."""

    plugin: str
    distribution: str
    version: str

    def __str__(self) -> str:
        return f"{self.distribution} {self.version} (plugin {self.plugin})"


@attrs.frozen
class Entry:
    kind: str
    component: Any
    source: Source

    @property
    def name(self) -> str:
        return str(self.component.name)


@attrs.define
class Registry:
    entries: list[Entry] = attrs.Factory(list)
    failures: dict[Source, str] = attrs.Factory(dict)

    def add(self, plugin: object, source: Source) -> None:
        """Take all the components of a plugin, or raise and take none."""
        self.entries += [Entry(kind, component, source) for kind, component in _components(plugin)]

    def names(self, kind: str) -> list[str]:
        return sorted({entry.name for entry in self.entries if entry.kind == kind})

    def find(self, kind: str, name: str, provider: str | None = None) -> Entry:
        """The one component of this kind and name. `provider` is the distribution that a recipe recorded."""
        found = [entry for entry in self.entries if (entry.kind, entry.name) == (kind, name)]
        if len(found) == 1:
            return found[0]
        if found:
            claimants = " and ".join(str(entry.source) for entry in found)
            raise ConfigError(f"the {kind} {name!r} is claimed by {claimants}; uninstall one of them")
        if provider:
            message = f"the recipe needs the {kind} {name!r}, which is not installed; install {provider}, which had it"
        else:
            known = self.names(kind) + (self.names("constraint") if kind == "scheme" else [])
            message = f"unknown {kind} {name!r}: {suggest(name, set(known))}"
        raise ConfigError(message + self.failure_note())

    def failure_note(self) -> str:
        """The end of a message about something that is missing, since a broken plugin may be why."""
        return "".join(f". {source} failed to load: {why}" for source, why in self.failures.items())


def _components(plugin: object) -> Iterator[tuple[str, Any]]:
    # A manager of its own keeps one plugin's faults from the others.
    manager = pluggy.PluginManager(hookspecs.GROUP)
    manager.add_hookspecs(hookspecs)
    manager.register(plugin)
    hooks = manager.get_hookcallers(plugin)
    if not hooks:
        raise ConfigError("it implements no hook; mark a register_* function with @hookimpl")
    for name in set(hookspecs.HOOKS) - {hook.name for hook in hooks}:
        if hasattr(plugin, name):
            raise ConfigError(f"{name} is not marked with @hookimpl")
    for hook in hooks:
        if not hook.has_spec():
            if all(implementation.optionalhook for implementation in hook.get_hookimpls()):
                continue
            raise ConfigError(f"unknown hook {hook.name!r}: {suggest(hook.name, hookspecs.HOOKS)}")
        kind = hookspecs.HOOKS[hook.name]
        for result in hook():
            if isinstance(result, type | Scheme):
                raise ConfigError(f"{hook.name} must return a list")
            for component in result:
                _validate(kind, component)
                yield kind, component


def _validate(kind: str, component: Any) -> None:
    base = KINDS[kind]
    if base is Scheme:
        if not isinstance(component, Scheme):
            raise ConfigError(f"{component!r} is not a Scheme")
        return
    if not (isinstance(component, type) and issubclass(component, base)):
        raise ConfigError(f"{component!r} is not a subclass of {base.__name__}")
    if "__attrs_attrs__" not in vars(component):
        raise ConfigError(f"{component.__name__} must be decorated with @attrs.frozen")
    for key, field in fields(component).items():
        if key in (*RESERVED, "examples"):
            raise ConfigError(f"{component.__name__}.{key} cannot be a setting; remove its annotation, or rename it")
        if (typing.get_origin(field.type) or field.type) in (list, dict, set):
            raise ConfigError(f"the setting {component.__name__}.{key} must be hashable; use tuple[X, ...]")
    if not isinstance(getattr(component, "name", None), str):
        raise ConfigError(f'{component.__name__} needs a class attribute name = "..."')


@functools.cache
def installed() -> Registry:
    registry = Registry()
    points = {}
    for point in importlib_metadata.entry_points(group=hookspecs.GROUP):
        source = Source(point.name, *((point.dist.name, point.dist.version) if point.dist else ("unknown", "")))
        # A bundled plugin that is also installed alone is one module, and the separate copy is imported.
        if point.value not in points or source.distribution != "dnacodec":
            points[point.value] = point, source
    for _, (point, source) in sorted(points.items()):
        try:
            registry.add(point.load(), source)
        except (Exception, SystemExit) as error:
            registry.failures[source] = describe(error)
    return registry
