"""What `decode` and `profile` share in writing their results: the channel file, and the check of the outputs' names."""

import itertools
import os
import textwrap
from collections.abc import Mapping, Sequence

from ..errors import ConfigError
from ..recipes.old_recipes import keep_pool_recipe
from ..runtime.files import PathOrStream, check_output, open_output, same_file, same_output

#: The width at which the long lists of a channel file are wrapped.
_WIDTH = 120


def check_outputs(outputs: Sequence[PathOrStream], inputs: Sequence[object]) -> None:
    """Raise a ConfigError if an output would overwrite an input or another output."""
    for place in outputs:
        check_output(place, inputs)
    for first, second in itertools.combinations(outputs, 2):
        if same_output(first, second) or same_file(first, second):
            raise ConfigError(f"{os.fspath(second)} is named for two outputs; give each a file of its own")


def write_channel(place: PathOrStream, channel: Mapping[str, object], comments: Sequence[str]) -> None:
    """Write a measured channel as TOML. A TOML library would give each number of a list a line of its own."""
    lines = [*(f"# {comment}" for comment in comments), "[channel]"]
    for key, value in channel.items():
        text = f'"{value}"' if isinstance(value, str) else repr(value)
        lines.append(textwrap.fill(f"{key} = {text}", _WIDTH, subsequent_indent="    ", break_on_hyphens=False))
    keep_pool_recipe(place)
    with open_output(place) as file:
        file.write(("\n".join(lines) + "\n").encode())
