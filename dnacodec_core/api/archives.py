"""The public function that puts many files into one order."""

import os
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

from ..archives.encoder import write_archive
from ..archives.primer_sheets import pairs_of_rows, read_sheet
from ..encoding.report import EncodeReport
from ..recipes.config import ConfigSource
from ..runtime.files import PathOrStream
from ..runtime.runner import Progress, Runner


def encode_archive(
    sources: PathOrStream | Sequence[PathOrStream],
    output: PathOrStream,
    config: ConfigSource = None,
    *,
    primers: PathOrStream | Iterable[Mapping[str, Any]] | None = None,
    recipe: PathOrStream | None = None,
    workers: int | None = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> EncodeReport:
    """Put files and folders into one order, each behind its own pair of primers, so that a PCR can pick out any one.

    It also writes the recipe, and the primer sheet OUTPUT.primers.csv. `decode_file` restores the members.

    Parameters
    ----------
    sources : path or sequence of paths
        The members. Each is named by the last part of its path. A folder is packed, and so is a file if the config
        sets `pack`.
    output : path
        The order to write, in any format of `encode_file`.
    config : mapping or path, optional
        The settings that all members share, or the path of a TOML file that has them. Its flanks are not used.
    primers : path or iterable of mappings, optional
        Your own pairs: a sheet, or rows such as `design_primers` gives. A member takes the pair that has its name, and
        the others take the rest in turn. By default, pairs are designed for the config's machine.
    recipe : path, optional
        Where to write the recipe. By default it goes beside the order, with .toml added to the name.
    workers : int or None, default 1
        The processes to use. None uses every core for a large job.
    executor : concurrent.futures.Executor, optional
        Runs the tasks in place of local processes. `workers` is then its size.
    progress : callable, optional
        Called as `progress(stage, done, total)`, where `total` may be None.

    Returns
    -------
    EncodeReport
        The size and the cost of the whole order. It also has `members`, with a dict of the primers and the cost of
        each; `catalogue`, a dict of the same kind; `primers_file`; and the cost of the primer screen, as
        `screen_pass_rate` and `screen_extra_strands`.

    Raises
    ------
    ConfigError
        If a setting is wrong, two members have one name, the primers are too few or cannot be kept out of the oligos,
        or an output would overwrite an input.
    InputError
        If a member or the primer sheet cannot be read.

    Examples
    --------
    >>> from pathlib import Path
    >>> from dnacodec_core import decode_file
    >>> _ = Path("a.txt").write_text("Keep this."), Path("b.txt").write_text("And this.")
    >>> report = encode_archive(["a.txt", "b.txt"], "order.csv", {"scheme": "special", "length": 100})
    >>> [member["name"] for member in report.members]
    ['a.txt', 'b.txt']
    >>> _ = decode_file("order.csv", "restored", only="b.txt")
    >>> Path("restored/b.txt").read_text()
    'And this.'
    """
    places = [sources] if isinstance(sources, str | os.PathLike) else list(sources)
    sheet = None
    sheet_file = None
    if isinstance(primers, str | os.PathLike):
        sheet_file = primers
        sheet = read_sheet(primers)
    elif primers is not None:
        sheet = pairs_of_rows(primers)
    with Runner(workers, executor, progress) as runner:
        return write_archive(places, output, config, runner, sheet=sheet, sheet_file=sheet_file, recipe=recipe)
