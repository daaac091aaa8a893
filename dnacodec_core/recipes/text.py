"""Writes a config as a recipe: every default resolved, and every component with its format and provider."""

from typing import Any

import tomli_w

from ..components.base import Component
from .config import Config
from .design import Design, make_component
from .registry import installed
from .settings import unstructure


def _table(kind: str, component: Component) -> dict[str, Any]:
    entry = installed().entry_of(component) or installed().find(kind, component.name)
    identity = {"name": component.name, "format_version": component.format_version, "provider": entry.provider}
    return identity | unstructure(component)


def recipe_text(config: Config, design: Design, cycles: int) -> str:
    table: dict[str, Any] = {"format_version": config.format_version}
    if design.scheme:
        table["scheme"] = design.scheme
    table |= {"length": config.length, "cycles": cycles, "redundancy": config.redundancy}
    table |= {kind: _table(kind, part) for kind, part in design.parts.items()}
    # The consensus has no bearing on the pool, so a recipe only ties a later decode to one that was asked for.
    for kind in ("erasure", "consensus") if config.table("consensus") else ("erasure",):
        table[kind] = _table(kind, make_component(kind, config.table(kind)))
    table |= {"synthesis": unstructure(config.synthesis), "flanks": unstructure(config.flanks)}
    # tomli-w would write short tables inline, and then no [[screen]] could be added to the file.
    screens = (tomli_w.dumps(_table("screen", make_component("screen", each))) for each in config.screens)
    return tomli_w.dumps(table) + "".join(f"\n[[screen]]\n{screen}" for screen in screens)
