"""Files of reads to the file that they hold, with the recipes that lie beside them."""

import contextlib
import itertools
import os
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from pathlib import Path

import attrs

from ..encoding.writer import holds
from ..errors import DecodeError, DnacodecError, warn
from ..parsing.batches import ReadFiles
from ..reads.batch import Batch
from ..recipes.config import ConfigSource, config_file, load_config, read_table, recipe_beside
from ..recovery.decoder import decode_batches
from ..recovery.report import DecodeReport, make_report, with_files
from ..recovery.run import Options, Run
from ..runtime.files import PathOrStream, check_output, is_file_output, is_stream, open_output
from ..runtime.runner import Progress, Runner
from .profiler import Profiler
from .recipe_choice import FOLDER, GIVEN, INFERRED, RecipeChoice

_FILES_SAMPLED = 24
_PREAMBLE = "# Worked out from the reads. The redundancy and any screens may differ: decoding needs neither.\n"


def _files_in(places: Sequence[PathOrStream], pattern: str) -> list[Path]:
    paths = (path for place in places if os.path.isdir(place) for path in sorted(Path(place).rglob(pattern)))
    return [path for path in paths if os.path.isfile(path) and not path.name.startswith(".")]


def _recipe_in_folders(places: Sequence[PathOrStream]) -> Path | None:
    """The one recipe among the files of a run, if there is just one. Copies count once."""
    recipes = {}
    for path in _files_in(places, "*.toml"):
        with contextlib.suppress(DnacodecError):
            if read_table(path):
                recipes[repr(load_config(path))] = path
    return next(iter(recipes.values())) if len(recipes) == 1 else None


class _Sampled(ReadFiles):
    def warn(self, message: str) -> None:
        """Faults are told when a file is read for good."""


def _first_batches(places: Sequence[PathOrStream]) -> Iterator[Batch]:
    """Of files from all over a run: one from each folder, and then the others, evenly."""
    paths = [Path(place) for place in places if os.path.isfile(place) and not is_stream(place)] + _files_in(places, "*")
    if len(paths) < 2:
        return
    spread = [*{path.parent: path for path in paths}.values(), *paths[:: len(paths) // _FILES_SAMPLED + 1]]
    for path in dict.fromkeys(spread):
        with contextlib.suppress(DnacodecError), contextlib.closing(_Sampled([path]).batches()) as batches:
            yield from itertools.islice(batches, 1)


def _save_recipe(text: str, output: PathOrStream) -> str | None:
    """Under the first name beside the output that is free, or that has this recipe already."""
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


def _watched(files: ReadFiles, batches: Iterable[Batch], progress: Progress) -> Iterator[Batch]:
    for batch in batches:
        yield batch
        progress("reading", files.position, files.size)


def _warn_of_mates(run: Run, files: ReadFiles) -> None:
    pairs = run.counts["pairs"]
    merged = run.counts["merged"] + run.counts["bridged"]
    if 2 * merged < pairs:
        files.warn(
            f"only {merged:,} of {pairs:,} pairs overlap; check that R1 and R2 are from the same run, "
            "and that the mates are long enough to meet"
        )


def decode_file(
    reads: PathOrStream | Sequence[PathOrStream],
    output: PathOrStream,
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
) -> DecodeReport:
    """Write the file that some reads hold, or raise DecodeError, whose `report` says how far it got.

    With no config, it uses the recipe beside the first file of reads. Failing that, it tries a recipe in the run's
    folder and the defaults, and then works the recipe out from the reads and saves it beside the output.
    `profile` names a channel file to write, and `report` a web page; a failed decode writes them too.
    """
    files = ReadFiles([reads] if isinstance(reads, str | os.PathLike) else list(reads), output)
    config = recipe_beside(files.places[0]) if config is None else config
    hint = _recipe_in_folders(files.places) if config is None else None
    inputs = [*files.places, config_file(config), hint]
    options = Options(pool=pool, stop_early=stop_early)
    check_output(output, inputs)
    with (
        Profiler(profile, report, files, output, inputs) as profiler,
        RecipeChoice(config, hint) as choice,
        Runner(workers, executor, progress) as runner,
        contextlib.closing(files.batches(paired)) as source,
    ):
        try:
            watched = profiler.watch(_watched(files, source, runner.progress))
            batches = choice.settle(watched, runner, options, lambda: _first_batches(files.places))
        except DecodeError as error:
            error.report = profiler.finish(with_files(error.report, files), error=error)
            raise
        recipe = {GIVEN: config, FOLDER: hint}.get(choice.source)
        with Run(choice.pipeline, runner, options) as run:
            try:
                contents = decode_batches(run, batches)
            except DecodeError as error:
                _warn_of_mates(run, files)
                error.report = profiler.finish(choice.explain(error, make_report(run, files)), run, recipe, error)
                raise
            _warn_of_mates(run, files)
            with open_output(output) as file:
                file.writelines(contents)
            result = profiler.finish(choice.report(make_report(run, files)), run, recipe)
    if choice.source == INFERRED and is_file_output(output):
        return attrs.evolve(result, recipe_file=_save_recipe(choice.pipeline.recipe, output))
    return attrs.evolve(result, recipe_file=str(hint)) if choice.source == FOLDER else result
