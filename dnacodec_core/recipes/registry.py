"""The components of the installed plugins, and which of them a name means."""

import functools
import typing
from collections.abc import Iterator
from typing import Any

import attrs
import pluggy

from .. import hookspecs
from ..components.kinds import KINDS
from ..components.rule import Scheme
from ..errors import ConfigError, describe, suggest
from .discovery import PROJECT, PluginOrigin, canonical, find_plugins
from .settings import RESERVED, fields

#: The names of release 1.0. Never add to them: a third party may have had any other name before we did.
_ORIGINAL_NAMES = {
    "scheme": {"block", "direct", "special"},
    "constraint": {"biochem", "block", "complement", "direct"},
    "indel": {"tenengolts"},
    "rule": {"append", "balanced", "joint"},
    "erasure": {"raptorq"},
    "screen": {"avoid", "gc", "hairpin", "max-run"},
    "consensus": {"likelihood"},
}


@attrs.frozen
class RegistryEntry:
    """One installed component: its kind, its class (or its `Scheme`), and the plugin that it came from."""

    kind: str
    component: Any
    source: PluginOrigin
    first_party: bool = False

    @property
    def name(self) -> str:
        return str(self.component.name)

    @property
    def added_later(self) -> bool:
        """Whether it is first-party and came after 1.0, so that its name yields to a third party's."""
        return self.first_party and self.name not in _ORIGINAL_NAMES.get(self.kind, ())

    @property
    def provider(self) -> str:
        """The distribution that a recipe records for this component.

        For a first-party component added after 1.0 this is dnacodec itself, since a third party's distribution may
        have the name of that plugin's own wheel.
        """
        return PROJECT if self.added_later else self.source.distribution

    def comes_from(self, provider: str) -> bool:
        """Whether the provider that a recipe recorded can mean this component."""
        names = {self.source.distribution}
        if self.first_party:
            names.add(PROJECT)
        if self.first_party and not self.added_later:
            names.add(f"{PROJECT}-{self.source.plugin}")
        return canonical(provider) in map(canonical, names)


@attrs.define
class Registry:
    """The components of all plugins that loaded, and the reasons why the others did not.

    A third party may have used a name before dnacodec did. So a first-party component that was added after release
    1.0 yields its name to a third party's, and is then reached only through the `provider` in a recipe.
    """

    #: Every component, also those that only a `provider` can reach.
    loaded: list[RegistryEntry] = attrs.Factory(list)
    failures: dict[PluginOrigin, str] = attrs.Factory(dict)

    def add(self, plugin: object, source: PluginOrigin, first_party: bool = False) -> None:
        """Take all the components of a plugin, or raise and take none."""
        self.loaded += [RegistryEntry(kind, component, source, first_party) for kind, component in _components(plugin)]

    @property
    def entries(self) -> list[RegistryEntry]:
        """The components that can be selected by name, which leaves out those that have yielded theirs."""
        return [entry for entry in self.loaded if self.yields_to(entry) is None]

    def yields_to(self, entry: RegistryEntry) -> RegistryEntry | None:
        """Give the third party's component to which this one yields its name, or None.

        A constraint's name also serves as the name of a scheme, so a scheme yields to either.
        """
        if not entry.added_later:
            return None
        kinds = ("scheme", "constraint") if entry.kind == "scheme" else (entry.kind,)
        rivals = (other for other in self.loaded if other.kind in kinds and other.name == entry.name)
        return next((rival for rival in rivals if not rival.first_party), None)

    def names(self, kind: str) -> list[str]:
        return sorted({entry.name for entry in self.entries if entry.kind == kind})

    def entry_of(self, component: object) -> RegistryEntry | None:
        """Find the entry of a scheme, or of a component or its class; None if it is not installed."""
        return next((e for e in self.loaded if e.component is component or e.component is type(component)), None)

    def find(self, kind: str, name: str, provider: str | None = None) -> RegistryEntry:
        """Find the one component of this kind and name, or raise ConfigError.

        `provider` is the distribution that a recipe recorded for it.
        """
        named = [entry for entry in self.loaded if (entry.kind, entry.name) == (kind, name)]
        if provider:
            # A distribution may have been renamed, but a later component of ours never stands in for another's.
            found = [entry for entry in named if entry.comes_from(provider)]
            found = found or [entry for entry in named if not entry.added_later]
        else:
            found = [entry for entry in named if self.yields_to(entry) is None]
        if len(found) == 1:
            if found[0].added_later and not provider:
                self._refuse_broken_namesake(kind, name)
            return found[0]
        if found:
            claimants = " and ".join(str(entry.source) for entry in found)
            raise ConfigError(
                f"the {kind} {name!r} is claimed by {claimants}; uninstall one of them, or name one as its provider"
            )
        if provider:
            message = f"the recipe needs the {kind} {name!r}, which is not installed; install {provider}, which had it"
        else:
            known = self.names(kind) + (self.names("constraint") if kind == "scheme" else [])
            message = f"unknown {kind} {name!r}: {suggest(name, set(known))}"
        raise ConfigError(message + self.failure_note())

    def find_default(self, kind: str, name: str, owner: object = None) -> RegistryEntry:
        """Find a component that `owner`, a scheme or another component, names as its part or default.

        With no `owner`, it is a default of dnacodec itself. A first-party owner always gets the first-party
        component, even if that has yielded its name.
        """
        entry = self.entry_of(owner)
        if owner is None or (entry and entry.first_party):
            for part in self.loaded:
                if part.added_later and (part.kind, part.name) == (kind, name):
                    return part
        return self.find(kind, name)

    def _refuse_broken_namesake(self, kind: str, name: str) -> None:
        """Refuse a name that is also that of a third party's plugin which failed to load, and may have claimed it."""
        for source, why in self.failures.items():
            if source.plugin == name and source.distribution != PROJECT:
                raise ConfigError(
                    f"the {kind} {name!r} may mean that of {source}, which failed to load: {why}. Mend or uninstall it"
                )

    def failure_note(self) -> str:
        """List the plugins that failed to load, to end a message about something that is missing."""
        return "".join(f". {source} failed to load: {why}" for source, why in self.failures.items())


def _components(plugin: object) -> Iterator[tuple[str, Any]]:
    """Call a plugin's hooks, and yield the kind and the component of all that they return."""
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
    """Raise ConfigError if what a hook returned is not a well-formed component of this kind."""
    base = KINDS[kind]
    if base is Scheme:
        if not isinstance(component, Scheme):
            raise ConfigError(f"{component!r} is not a Scheme")
        return
    if not (isinstance(component, type) and issubclass(component, base)):
        raise ConfigError(f"{component!r} is not a subclass of {base.__name__}")
    if "__attrs_attrs__" not in vars(component):
        raise ConfigError(f"{component.__name__} must be decorated with @attrs.frozen")
    check_declaration(component)


def check_declaration(component: type) -> None:
    """Raise ConfigError if the class of a component has no name, or has a setting that a table cannot hold."""
    for key, field in fields(component).items():
        if key in (*RESERVED, "examples"):
            raise ConfigError(f"{component.__name__}.{key} cannot be a setting; remove its annotation, or rename it")
        if (typing.get_origin(field.type) or field.type) in (list, dict, set):
            raise ConfigError(f"the setting {component.__name__}.{key} must be hashable; use tuple[X, ...]")
    if not isinstance(getattr(component, "name", None), str):
        raise ConfigError(f'{component.__name__} needs a class attribute name = "..."')


@functools.cache
def installed() -> Registry:
    """Load all installed plugins, once per process. One that fails is noted, and does not stop the others."""
    registry = Registry()
    for plugin in find_plugins():
        try:
            registry.add(plugin.load(), plugin.source, plugin.first_party)
        except (Exception, SystemExit) as error:
            # A plugin's code runs when it is imported, when its hooks are called and when its annotations are read,
            # and may fail in any way. Nothing is hidden: `dnacodec plugins` shows the error.
            registry.failures[plugin.source] = describe(error)
    return registry
