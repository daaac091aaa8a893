"""Keeps a recipe that an output is about to replace, since it may be the only one for some tube."""

import itertools
import os
from pathlib import Path

from ..errors import ConfigError, warn
from ..runtime.files import PathOrStream, holds, is_file_output, open_output, same_output
from .config import ARCHIVE_TABLES, read_table


def place_for_old(recipe: PathOrStream, old: bytes, output: PathOrStream) -> Path:
    """Of RECIPE.old, RECIPE.old.1 and so on, the first that holds `old` already or is free. It is never `output`."""
    names = itertools.chain([f"{recipe}.old"], (f"{recipe}.old.{n}" for n in itertools.count(1)))
    places = (Path(name) for name in names if not same_output(name, output))
    return next(place for place in places if not os.path.lexists(place) or holds(place, old))


def keep_pool_recipe(output: PathOrStream) -> None:
    """Copy the recipe of a pool or an archive to another name, if one stands where this output goes."""
    try:
        table = read_table(output) if is_file_output(output) else {}
    except ConfigError:  # it is missing, or is no recipe
        return
    if table.keys() & {"pool", *ARCHIVE_TABLES}:
        old = Path(output).read_bytes()
        kept = place_for_old(output, old, output)
        with open_output(kept, like=output) as file:
            file.write(old)
        warn(f"{os.fspath(output)} held the recipe of a pool, which is now {kept}")
