"""Finds a channel by its name, its file or its settings."""

import os
from collections.abc import Mapping
from typing import Any, TypeAlias

from ..components.channel import Channel, channel_name
from ..errors import ConfigError
from ..runtime.files import PathOrStream
from .config import Table, read_table
from .objects import component_table
from .registry import installed
from .settings import RESERVED, convert, fields, structure, unstructure
from .uninstalled import definition_of

#: What a user may give as a channel: the object, its settings, its name or its file. None is the default.
ChannelSource: TypeAlias = Channel | Mapping[str, Any] | PathOrStream | None

#: The channel of a table that names none, if it has all the table's settings.
_SIMPLE = "independent"
#: The channel of any other table that names none.
_GENERAL = "empirical"


def channel_file(source: ChannelSource) -> PathOrStream | None:
    """Give the file that a source stands for, or None. Text is a path only if it looks like one and is no name."""
    if isinstance(source, str):
        looks_like_path = os.path.exists(source) or source.lower().endswith(".toml") or os.path.dirname(source)
        return source if looks_like_path and source not in installed().names("channel") else None
    return source if isinstance(source, os.PathLike) else None


def _table(source: Mapping[str, Any] | PathOrStream | None) -> Table:
    """Give the [channel] table that a source stands for, reading its file if it is one."""
    if (path := channel_file(source)) is not None:
        outer = read_table(path, "channel file")
        if not isinstance(outer.get("channel"), Mapping):
            raise ConfigError(f"{os.fspath(path)} has no [channel] table; write [channel], and its settings below that")
        for key, value in outer.items():
            if not isinstance(value, Mapping | list):
                raise ConfigError(f"{key} in {os.fspath(path)} stands above [channel]; move it below")
        return dict(outer["channel"])
    if isinstance(source, str):
        return {"name": source}
    if source is not None and not isinstance(source, Mapping):
        raise ConfigError(f"a channel is a name, a path, a mapping of settings or a Channel, not {source!r}")
    table = dict(source or {})
    return dict(table["channel"]) if isinstance(table.get("channel"), Mapping) else table


def load_channel(source: ChannelSource, overrides: Table | None = None) -> Channel:
    """Make the channel that a source stands for. Settings in `overrides` replace its own."""
    cls: type[Channel]
    if isinstance(source, Channel):
        if not overrides:
            return source
        cls = type(source)
        table = {**unstructure(source), **overrides}
    else:
        table = {**_table(source), **(overrides or {})}
        registry = installed()
        if "name" in table:
            name, provider = (convert(table.get(key, ""), str, f"{key} in [channel]") for key in ("name", "provider"))
            cls = registry.find("channel", name, provider).component
        else:
            cls = registry.find_default("channel", _SIMPLE).component
            if not set(table) <= {*fields(cls), *RESERVED}:
                cls = registry.find_default("channel", _GENERAL).component
    return structure(cls, table, f"the channel {channel_name(cls)!r}", RESERVED)


def channel_table(channel: Channel) -> dict[str, Any]:
    """Write a channel as the [channel] table from which it can be made again."""
    return {"name": channel_name(type(channel)), **unstructure(channel)}


def for_workers(channel: Channel) -> ChannelSource:
    """Give the form in which a channel is sent to workers.

    An installed channel travels as its table, so that a worker that lacks its plugin can say so. Any other travels as
    it is, because a channel is in no recipe, and so may have settings that no table can hold.
    """
    return component_table(channel) if installed().entry_of(channel) else channel


def channel_identity(channel: Channel) -> dict[str, Any]:
    """Give all that decides a channel's reads, so that results can be kept under it.

    The name of an uninstalled channel is not enough, since its class may be defined again.
    """
    table = channel_table(channel)
    return table if installed().entry_of(channel) else table | {"provider": definition_of(type(channel))}
