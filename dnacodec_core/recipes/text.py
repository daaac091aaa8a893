"""Writes a config as a recipe: every default resolved, and every component with its format and provider."""

import re
from typing import Any

import tomli_w

from ..pool.header import PoolIdentity
from .config import Config
from .design import Design, make_component
from .objects import component_table
from .settings import unstructure


def recipe_text(config: Config, design: Design, cycles: int) -> str:
    """The settings as TOML, without any [pool] table."""
    table: dict[str, Any] = {"format_version": config.format.version}
    if design.scheme:
        table["scheme"] = design.scheme
    table |= {"length": config.length, "cycles": cycles, "redundancy": config.redundancy}
    if config.check_bits is not None:
        table["check_bits"] = config.check_bits
    if config.planned_check_bits is not None:
        table["planned_check_bits"] = config.planned_check_bits
    if config.pack:
        table["pack"] = True
    if config.avoid_primers:
        table["avoid_primers"] = list(config.avoid_primers)
    table |= {kind: component_table(part) for kind, part in design.parts.items()}
    # The consensus has no bearing on the pool, so a recipe only ties a later decode to one that was asked for.
    for kind in ("erasure", "consensus") if config.table("consensus") else ("erasure",):
        table[kind] = component_table(make_component(kind, config.table(kind)))
    table |= {"synthesis": unstructure(config.synthesis), "flanks": unstructure(config.flanks)}
    # tomli-w would write short tables inline, and then no [[screen]] could be added to the file.
    screens = (tomli_w.dumps(component_table(make_component("screen", each))) for each in config.screens)
    return tomli_w.dumps(table) + "".join(f"\n[[screen]]\n{screen}" for screen in screens)


def with_pool(settings: str, pool: PoolIdentity | None) -> str:
    """Add the table that tells `decode` which pool to look for."""
    if pool is None:
        return settings
    return f"{settings}\n{tomli_w.dumps({'pool': {'id': pool.id, 'header': pool.record.hex()}})}"


def without_pool(recipe: str) -> str:
    """The inverse of `with_pool`. An archive's recipe loses its catalogue and its members."""
    return re.sub(r'\n\[pool\]\nid = "\w+"\nheader = "\w+"\n\Z', "", recipe).partition("\n[catalogue]\n")[0]
