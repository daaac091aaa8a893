"""Finds a recipe among the files of a run, and saves one that was worked out from the reads."""

import contextlib
import itertools
import os
from collections.abc import Sequence
from pathlib import Path

from ..encoding.writer import holds
from ..errors import DnacodecError, warn
from ..recipes.config import load_config, read_table
from ..runtime.files import PathOrStream, open_output

_PREAMBLE = "# Worked out from the reads. The redundancy and any screens may differ: decoding needs neither.\n"


def files_in(places: Sequence[PathOrStream], pattern: str) -> list[Path]:
    """The files below those places that are folders, apart from hidden ones."""
    paths = (path for place in places if os.path.isdir(place) for path in sorted(Path(place).rglob(pattern)))
    return [path for path in paths if os.path.isfile(path) and not path.name.startswith(".")]


def recipe_in_folders(places: Sequence[PathOrStream]) -> Path | None:
    """The one recipe among the files of a run, if there is just one. Copies count once."""
    recipes = {}
    for path in files_in(places, "*.toml"):
        with contextlib.suppress(DnacodecError):
            if read_table(path):
                recipes[repr(load_config(path))] = path
    return next(iter(recipes.values())) if len(recipes) == 1 else None


def save_recipe(text: str, output: PathOrStream) -> str | None:
    """Save a recipe beside the output, under the first name that is free or has it already. Returns that name."""
    data = (_PREAMBLE + text).encode()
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
