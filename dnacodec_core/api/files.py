"""The public functions that encode a file or a folder, and decode files of reads."""

import os
from collections.abc import Sequence
from concurrent.futures import Executor

from ..decoding.files import decode_files
from ..encoding.encoder import encode_stream
from ..encoding.report import EncodeReport
from ..encoding.source import check_outside, config_for, content_of, open_source
from ..encoding.writer import PoolWriter
from ..errors import warn
from ..folding import folding_warning
from ..recipes.config import ARCHIVE_TABLES, ConfigSource, read_table
from ..recipes.pipeline import load_pipeline
from ..recovery.report import DecodeReport
from ..recovery.state import DecodeOptions
from ..runtime.files import PathOrStream, display_name
from ..runtime.runner import Progress, Runner
from .arguments import check_workers_can_load


def encode_file(
    source: PathOrStream,
    output: PathOrStream,
    config: ConfigSource = None,
    *,
    recipe: PathOrStream | None = None,
    workers: int | None = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> EncodeReport:
    """Turn a file or a folder into a pool of oligos, and write the recipe that decodes it.

    Parameters
    ----------
    source : path
        The file or the folder to store, or "-" for standard input. A folder is packed: its names are stored too, and
        it is compressed where that helps. So is a file if the config sets `pack`.
    output : path
        The pool file to write, or "-" for standard output. Its extension chooses the format: .fasta, .txt, .csv, .tsv
        or .xlsx, with .gz after it to compress.
    config : mapping or path, optional
        The settings, or the path of a TOML file that has them. By default, the default recipe.
        A component may stand as an object in the place of its table, as in `{"constraint": MyCode()}`.
        Its class has to be installed, since the recipe is saved.
    recipe : path, optional
        Where to write the recipe. By default it goes beside the pool, with .toml added to the name.
    workers : int or None, default 1
        The processes to use. None uses every core for a large job.
    executor : concurrent.futures.Executor, optional
        Runs the tasks in place of local processes. `workers` is then its size.
    progress : callable, optional
        Called as `progress(stage, done, total)`, where `total` may be None.

    Returns
    -------
    EncodeReport
        The size, the cost and the recipe of the pool.

    Raises
    ------
    ConfigError
        If a setting is wrong, or an output would overwrite an input.
    InputError
        If the file, or anything in the folder, cannot be read.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("note.txt").write_text("Keep this.")
    >>> report = encode_file("note.txt", "order.csv", {"scheme": "special", "length": 80})
    >>> len(Path("order.csv").read_text().splitlines()) == 1 + report.strands
    True
    """
    writer = PoolWriter(output, recipe, source, config)
    check_outside(source, [output, writer.recipe])
    table = read_table(config)
    pipeline = load_pipeline(config_for(source, table))
    if table.keys() & set(ARCHIVE_TABLES):
        warn("the config is an archive's recipe; this pool gets its code, but none of its primers")
    with Runner(workers, executor, progress) as runner, open_source(source, pipeline, runner.progress) as file:
        report, _ = encode_stream(file, display_name(source), pipeline, runner, writer, content_of(pipeline))
    if message := folding_warning(pipeline):
        warn(message)
    return report


def decode_file(
    reads: PathOrStream | Sequence[PathOrStream],
    output: PathOrStream | None = None,
    config: ConfigSource = None,
    *,
    paired: bool = False,
    pool: str | None = None,
    workers: int | None = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
    stop_early: bool = False,
    profile: PathOrStream | None = None,
    report: PathOrStream | None = None,
    unpack: bool = True,
    only: str | None = None,
) -> DecodeReport:
    """Turn files of reads back into the file or folder that they hold. Nothing is written unless its digest is right.

    Parameters
    ----------
    reads : path or sequence of paths
        Files of reads, a run's folder or an archive; or "-" for standard input.
    output : path, optional
        The file to write, or "-" for standard output. A packed folder's contents go into the folder of this name,
        which may exist, or to standard output as a tar archive. By default, a packed file or folder gets its stored
        name in the current folder. No file is replaced unless `output` is its name.
    config : mapping or path, optional
        The pool's recipe. By default, the one beside the first file of reads. Failing that, a recipe in the run's
        folder and the defaults are tried, and then the recipe is worked out from the reads and saved beside the output.
    paired : bool, default False
        Whether loose files hold pairs of mates. In a folder, pairs are recognised without it.
    pool : str, optional
        The id of the pool to decode, or its start, where the reads hold several.
    workers : int or None, default 1
        The processes to use. None uses every core for a large job.
    executor : concurrent.futures.Executor, optional
        Runs the tasks in place of local processes. `workers` is then its size.
    progress : callable, optional
        Called as `progress(stage, done, total)`, where `total` may be None.
    stop_early : bool, default False
        Whether to stop reading as soon as the file is whole.
    profile : path, optional
        A channel file to write, with the errors and the depth of this run. A failed decode writes it too.
    report : path, optional
        A web page to write about the run. A failed decode writes it too.
    unpack : bool, default True
        Whether to unpack a packed pool. If not, `output` is a file that gets the packed bytes.
    only : str, optional
        The one member of an archive to restore. By default all are restored, each as OUTPUT/NAME.

    Returns
    -------
    DecodeReport
        What became of the reads, and the margin that was left. For an archive it also has `members`,
        with a dict of the outcome for each.

    Raises
    ------
    DecodeError
        If the file cannot be recovered or unpacked. Its message says why, and its `report` says how far the decode got.
        If some members of an archive cannot, the others are kept.
    InputError
        If the reads cannot be read.
    ConfigError
        If a setting is wrong, or an output would overwrite an input, or a pool that is not packed has no file to go to.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("note.txt").write_text("Keep this.")
    >>> _ = encode_file("note.txt", "pool.fasta", {"scheme": "special", "length": 80})
    >>> decode_file("pool.fasta", "restored.txt", "pool.fasta.toml").bytes
    10
    >>> Path("restored.txt").read_text()
    'Keep this.'
    """
    check_workers_can_load(config, workers, executor)
    places = [reads] if isinstance(reads, str | os.PathLike) else reads
    options = DecodeOptions(pool=pool, stop_early=stop_early)
    with Runner(workers, executor, progress) as runner:
        return decode_files(
            places,
            output,
            config,
            runner,
            options,
            paired=paired,
            profile=profile,
            page=report,
            unpack=unpack,
            only=only,
        )
