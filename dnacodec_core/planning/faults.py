"""Keeps a third party's faulty plugin from stopping a comparison, without hiding any fault of our own."""

import contextlib
from collections.abc import Iterator

from ..components.channel import Channel
from ..errors import ConfigError, describe
from ..recipes.config import Config
from ..recipes.registry import installed


class PluginFaultError(ConfigError):
    """A chain with a third party's component failed unexpectedly. A plan lists it as unfit, and goes on."""


@contextlib.contextmanager
def excusing_third_parties(config: Config, channel: Channel | None = None) -> Iterator[None]:
    """Turn any exception into a `PluginFaultError` if the config or the channel has a third party's component.

    Where the exception was raised is no guide, since a plugin's wrong answer can make our code fail later.
    """
    try:
        yield
    except ConfigError:
        raise
    except Exception as error:
        if _names_third_party(config) or (channel is not None and not _is_first_party(channel)):
            raise PluginFaultError(f"a fault in its plugin, {describe(error)}") from error
        raise


def _is_first_party(channel: Channel) -> bool:
    entry = installed().entry_of(channel)
    return entry is not None and entry.first_party


def _names_third_party(config: Config) -> bool:
    """Judge by the names in a config, since making the components may be what failed.

    The parts that it leaves unnamed need no look, because the defaults of a first-party component are first-party.
    """
    named = [("scheme", config.scheme), ("constraint", config.scheme)]
    named += [(kind, table.get("name")) for kind, table in config.components.items()]
    named += [("screen", table.get("name")) for table in config.screens]
    return any((entry.kind, entry.name) in named and not entry.first_party for entry in installed().entries)
