"""Finds a recipe among the files of a run, and saves one that was worked out from the reads."""

import contextlib
import itertools
import os
from collections.abc import Sequence
from pathlib import Path

import attrs

from ..errors import DnacodecError, warn
from ..recipes.config import Config, FileTable, load_config, override, read_table
from ..runtime.files import PathOrStream, holds, open_output

_PREAMBLE = "# Worked out from the reads. The redundancy and any screens may differ: decoding needs neither.\n"


def files_in(places: Sequence[PathOrStream], pattern: str) -> list[Path]:
    """The files below those places that are folders, apart from hidden ones."""
    paths = (path for place in places if os.path.isdir(place) for path in sorted(Path(place).rglob(pattern)))
    return [path for path in paths if os.path.isfile(path) and not path.name.startswith(".")]


def recipe_in_folders(places: Sequence[PathOrStream]) -> FileTable | None:
    """The one recipe among the files of a run, if there is just one.

    Recipes with the same settings count once. If they name different pools, the result names none.
    """
    configs: dict[Path, Config] = {}
    for path in files_in(places, "*.toml"):
        with contextlib.suppress(DnacodecError):
            if read_table(path):
                configs[path] = load_config(path)
    if len({repr(attrs.evolve(config, pool=None)) for config in configs.values()}) != 1:
        return None
    table = override(list(configs)[-1], {})
    if len({config.pool for config in configs.values()}) > 1:
        table.pop("pool", None)
    return table


def save_recipe(text: str, output: PathOrStream, preamble: str = _PREAMBLE) -> str | None:
    """Save a recipe beside the output, under the first name that is free or has it already. Returns that name.

    Beside a folder such as `.` would be outside the place that the user chose, so there it goes in, as recipe.toml.
    """
    output = Path(output, "recipe") if Path(output).name in ("", os.pardir) else Path(output)
    data = (preamble + text).encode()
    names = (Path(f"{os.fspath(output)}{f'.{number}' if number > 1 else ''}.toml") for number in itertools.count(1))
    try:
        path = next(each for each in names if not os.path.lexists(each) or holds(each, data))
        if not path.exists():
            with open_output(path) as file:
                file.write(data)
    except (DnacodecError, OSError) as error:
        warn(f"the recipe was not saved: {error}")
        return None
    return str(path)
