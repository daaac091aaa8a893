"""Finds the installed plugins, and tells the project's own from those of third parties."""

import functools
import importlib.util
import re
import sys
from collections.abc import Callable, Iterator
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

import attrs
import importlib_metadata

from ..hookspecs import GROUP

PROJECT = "dnacodec"
#: The keyword in the metadata of a first-party plugin's own wheel.
FIRST_PARTY = "dnacodec-first-party"
#: The modules of the first-party wheels of release 1.0, which have no such keyword.
_UNMARKED = {f"dnacodec_{name}" for name in "biochem block consensus direct raptorq special tenengolts".split()}  # noqa: SIM905


@attrs.frozen
class PluginOrigin:
    """Where a component came from: the name of an entry point, and the name and version of its distribution."""

    plugin: str
    distribution: str
    version: str

    def __str__(self) -> str:
        return f"{self.distribution} {self.version} (plugin {self.plugin})"


@attrs.frozen
class Plugin:
    """An installed plugin that has not been imported yet. `load` imports it, and returns its module."""

    source: PluginOrigin
    first_party: bool
    load: Callable[[], object]


def canonical(distribution: str) -> str:
    """Normalise a distribution's name as pip does, so that names can be compared."""
    return re.sub(r"[-_.]+", "-", distribution).lower()


def _name_and_version(distribution: Any) -> tuple[str, str]:
    return (distribution.name, distribution.version) if distribution else ("unknown", "")


def _is_marked(point: importlib_metadata.EntryPoint) -> bool:
    """Whether an entry point belongs to the separate wheel of a first-party plugin."""
    metadata = point.dist.metadata if point.dist else None
    return point.value in _UNMARKED or (metadata is not None and FIRST_PARTY in metadata.get("Keywords", ""))


def _load_bundled(point: importlib_metadata.EntryPoint) -> object:
    """Import a plugin that ships inside dnacodec, under another name if a third party's package hides it."""
    root = Path(__file__).parents[2]
    folders = [root / "dnacodec_bundled", *root.glob("plugins/*")]
    bundled = PathFinder.find_spec(point.module, [str(folder) for folder in folders])
    visible = importlib.util.find_spec(point.module)
    if bundled is None or (visible and Path(str(visible.origin)).resolve() == Path(str(bundled.origin)).resolve()):
        return point.load()
    alias = f"_bundled_{point.module}"
    if alias not in sys.modules:
        spec = importlib.util.spec_from_file_location(alias, bundled.origin)
        assert spec is not None and spec.loader is not None  # noqa: PT018
        sys.modules[alias] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[alias])
    return sys.modules[alias]


def find_plugins() -> Iterator[Plugin]:
    """Yield the installed plugins, in the order of their modules' names.

    A first-party plugin's own wheel replaces its bundled copy.
    """
    points = importlib_metadata.entry_points(group=GROUP)
    # Each look at a distribution parses its whole metadata.
    name_and_version: Callable[[Any], tuple[str, str]] = functools.cache(_name_and_version)

    def origin(point: importlib_metadata.EntryPoint) -> PluginOrigin:
        return PluginOrigin(point.name, *name_and_version(point.dist))

    bundled = {point.value: point for point in points if origin(point).distribution == PROJECT}
    separate = {point.value: point for point in points if origin(point).distribution != PROJECT}
    for module in sorted({*bundled, *separate}):
        own_wheel = module in bundled and module in separate and _is_marked(separate[module])
        if module in bundled and not own_wheel:
            yield Plugin(origin(bundled[module]), True, functools.partial(_load_bundled, bundled[module]))
        if module in separate:
            yield Plugin(origin(separate[module]), own_wheel, separate[module].load)
