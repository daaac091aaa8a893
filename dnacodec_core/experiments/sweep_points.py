"""The points of a sweep: each recipe at each value, checked before any trial is run."""

import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from ..components.channel import Channel
from ..errors import ConfigError, suggest
from ..recipes.channels import load_channel
from ..recipes.config import CHAIN, ConfigSource, config_file, load_config, override
from ..recipes.design import choose_design
from ..recipes.pipeline import load_pipeline
from ..recipes.settings import fields

#: The keys of a recipe that can be varied without naming a table.
_RECIPE_KEYS = ("scheme", "length", "cycles", "redundancy", "check_bits")
#: `errors` stands for the sum of these, in the channel's own mix.
_ERROR_RATES = ("substitution", "insertion", "deletion")
#: More values than this are taken for a mistake, and refused; a round figure.
_MAX_VALUES = 1000


@attrs.frozen
class SweepPoint:
    """One recipe at one value of the varied setting, which gives one row of the result."""

    label: str
    value: Any
    recipe: str
    channel: Channel
    #: The place, among the sweep's points, of the one with whose cost this one's is compared.
    reference: int
    #: Why the recipe cannot have that cost, in a sweep at equal cost. The point then has no trials.
    unfit: str | None = None


def depth_of(channel: Channel) -> float | None:
    """The reads per strand that a channel is set to, or None if it has no such setting."""
    field = fields(type(channel)).get("depth")
    depth = getattr(channel, field.name) if field else None
    return float(depth) if isinstance(depth, numbers.Real) else None


def one_setting(vary: Mapping[str, Iterable[Any]]) -> tuple[str, list[Any]]:
    """Check what a sweep is asked to vary, and give its key and its values."""
    if not isinstance(vary, Mapping) or len(vary) != 1:
        raise ConfigError('vary exactly one setting, as in {"depth": [1, 4, 12]}')
    [(key, given)] = vary.items()
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise ConfigError(f"the values of {key} must be a list, not {given!r}")
    values: list[Any] = []
    for value in given:
        value = value.item() if isinstance(value, np.generic) else value
        if not isinstance(value, int | float | str):
            raise ConfigError(f"a value of {key} must be a number or text, not {value!r}")
        if value in values:
            raise ConfigError(f"{key} has the value {value!r} twice")
        if len(values) == _MAX_VALUES:
            raise ConfigError(f"{key} has more than {_MAX_VALUES} values")
        values.append(value)
    if not values:
        raise ConfigError(f"{key} needs at least one value")
    return key, values


def _code_name(source: ConfigSource, varied: str) -> str:
    if varied == "scheme":
        return "recipe"
    config = load_config(source)
    if config.scheme and not any(kind in config.components for kind in CHAIN):
        return config.scheme
    return str(choose_design(config))


def default_labels(configs: Sequence[ConfigSource], varied: str) -> list[str]:
    """Name each recipe after its file, or else its code. Equal names are told apart by a path or a number."""
    files = [config_file(config) for config in configs]
    names = [
        Path(file).stem if file else _code_name(config, varied) for file, config in zip(files, configs, strict=True)
    ]
    labels = []
    for number, (name, file) in enumerate(zip(names, files, strict=True), 1):
        if names.count(name) == 1:
            labels.append(name)
        else:
            labels.append(os.fspath(file) if file and files.count(file) == 1 else f"{name} ({number})")
    return [label.encode(errors="replace").decode() for label in labels]


def _with_errors(channel: Channel, total: Any) -> Channel:
    """Scale the channel's error rates so that their sum is `total`."""
    rates = {name: getattr(channel, name) for name in _ERROR_RATES}
    if isinstance(total, str | bool) or not 0 <= total <= 1:
        raise ConfigError(f"errors ({total!r}) must be from 0 to 1")
    if not sum(rates.values()):
        raise ConfigError("errors scales the channel's rates, and they are all 0; give rates in the mix that you want")
    return load_channel(channel, {name: rate * total / sum(rates.values()) for name, rate in rates.items()})


def _apply(key: str, value: Any, channel: Channel) -> tuple[dict[str, Any], Channel]:
    """For one value of the varied setting, give the settings to lay over each recipe, and the channel."""
    table, _, setting = key.rpartition(".")
    own = list(fields(type(channel)))
    if key in _RECIPE_KEYS:
        return {key: value}, channel
    if table == "channel" or key in own:
        return {}, load_channel(channel, {setting: value})
    if table:
        return {table: {setting: value}}, channel
    if set(_ERROR_RATES) <= set(own):
        if key == "errors":
            return {}, _with_errors(channel, value)
        own.append("errors")
    raise ConfigError(
        f"cannot vary {key!r}: {suggest(key, [*own, *_RECIPE_KEYS])}, or a table's key such as constraint.max_run"
    )


def _in_screens(config: ConfigSource, flags: dict[str, Any]) -> dict[str, Any]:
    """Put a screen's setting into the list of a recipe's screens: into its only one, or the one that states it."""
    if "screen" not in flags or not (screens := load_config(config).screens):
        return flags
    [setting] = flags["screen"]
    chosen = [screen for screen in screens if len(screens) == 1 or setting in screen]
    if len(chosen) != 1:
        raise ConfigError(f"{len(chosen)} of its screens state {setting}; state it in the one screen that is to vary")
    return {"screen": [{**screen, **flags["screen"]} if screen is chosen[0] else screen for screen in screens]}


def make_points(
    configs: Sequence[ConfigSource], labels: Sequence[str], key: str, values: Sequence[Any], channel: Channel
) -> list[SweepPoint]:
    """Make the point of each recipe at each value. Every code is built, so that a bad setting shows at once."""
    if not configs:
        raise ConfigError("a sweep needs at least one recipe")
    if isinstance(labels, str) or len(labels) != len(configs) or len(set(labels)) != len(labels):
        raise ConfigError(f"give a different label for each of the {len(configs)} recipes")
    changes = [_apply(key, value, channel) for value in values]
    # Recipes are compared at each value. Where the values themselves are the rival recipes, all meet the very first.
    values_compete = key == "scheme" or (len(configs) == 1 and key != "redundancy" and bool(changes[0][0]))
    points = []
    for label, config in zip(labels, configs, strict=True):
        recipe = ""
        for place, (value, (flags, varied)) in enumerate(zip(values, changes, strict=True)):
            try:
                if flags or not recipe:
                    recipe = load_pipeline(override(config, _in_screens(config, flags))).recipe
            except ConfigError as error:
                where = f"{label} at {key} = {value}" if flags else label
                raise ConfigError(f"{where}: {error}") from None
            points.append(SweepPoint(label, value, recipe, varied, 0 if values_compete else place))
    return points
