"""Decodes files of reads, and writes the file that they hold, with its profile and its report page."""

import contextlib
import itertools
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import attrs

from ..errors import ConfigError, DecodeError, DnacodecError
from ..parsing.batches import ReadFiles
from ..reads.batch import Batch
from ..recipes.config import ConfigSource, config_file, recipe_beside
from ..recovery.decoder import Decoder
from ..recovery.diagnosis.reasons import Reason
from ..recovery.report import DecodeReport
from ..recovery.state import DecodeOptions
from ..runtime.files import PathOrStream, is_file_output, is_stream
from ..runtime.runner import Progress, Runner
from .archives import ArchiveChoice
from .damaged_files import blame_damaged_files
from .destination import Destination
from .profiler import Profiler
from .recipe_choice import FOLDER, GIVEN, INFERRED
from .recipe_files import files_in, recipe_in_folders, save_recipe
from .session import DecodeSession

#: Before a given recipe is refused, it is tried on the start of about so many files of the run; a round figure.
_FILES_SAMPLED = 24


def decode_files(
    places: Sequence[PathOrStream],
    output: PathOrStream | None,
    config: ConfigSource,
    runner: Runner,
    options: DecodeOptions,
    *,
    paired: bool = False,
    profile: PathOrStream | None = None,
    page: PathOrStream | None = None,
    unpack: bool = True,
    only: str | None = None,
) -> DecodeReport:
    """Do what `api.files.decode_file` describes."""
    destination = Destination(output, unpack, [place for place in (profile, page) if place is not None])
    files = ReadFiles(list(places), destination.file)
    config = recipe_beside(files.places[0]) if config is None else config
    hint = recipe_in_folders(files.places) if config is None else None
    inputs = [*files.places, config_file(config), config_file(hint)]
    with (
        Profiler(profile, page, files, destination.file, inputs) as profiler,
        ArchiveChoice(config, hint, only, options) as archives,
        DecodeSession(config, runner, options, hint) as session,
        contextlib.closing(files.batches(paired)) as source,
    ):

        def finish(report: DecodeReport, error: DecodeError | None = None) -> DecodeReport:
            _warn_of_mates(session.decoder, files, failed=error is not None)
            recipe = {GIVEN: config, FOLDER: hint}.get(session.choice.source)
            return profiler.finish(report, session.decoder, recipe, error)

        into_folder = output is not None and destination.file is None
        batches = archives.settle(_with_progress(files, source, runner.progress), files, runner, into_folder)
        if archives.archive:
            if profile is not None or not unpack:
                raise ConfigError("--profile and --no-unpack are for a single pool, and these reads are of an archive")
            return archives.decode(batches, os.curdir if output is None else output, files, runner, page)
        try:
            contents = session.decode(
                profiler.watch(batches), lambda: _first_batches(files.places), destination.check_pool
            )
        except DecodeError as error:
            blame_damaged_files(error, files.damaged)
            error.report = finish(error.report, error)
            raise
        report = session.report()
        try:
            written = destination.write(session.header, contents)
        except DecodeError as error:
            error.report = finish(attrs.evolve(report, reason=Reason.NOT_UNPACKED.value), error)
            raise
        report = finish(attrs.evolve(report, output=os.fspath(written)))
    if session.choice.source == INFERRED and (is_file_output(written) or os.path.isdir(written)):
        return attrs.evolve(report, recipe_file=save_recipe(session.choice.pipeline.recipe, written))
    return attrs.evolve(report, recipe_file=str(config_file(hint))) if session.choice.source == FOLDER else report


class _QuietFiles(ReadFiles):
    def warn(self, message: str) -> None:
        """Say nothing, since these files will be read again for the decode itself."""


def _first_batches(places: Sequence[PathOrStream]) -> Iterator[Batch]:
    """The first batch of files from all over a run: one file from each folder, and then others, evenly spread."""
    paths = [Path(place) for place in places if os.path.isfile(place) and not is_stream(place)] + files_in(places, "*")
    if len(paths) < 2:
        return
    spread = [*{path.parent: path for path in paths}.values(), *paths[:: len(paths) // _FILES_SAMPLED + 1]]
    for path in dict.fromkeys(spread):
        with contextlib.suppress(DnacodecError), contextlib.closing(_QuietFiles([path]).batches()) as batches:
            yield from itertools.islice(batches, 1)


def _with_progress(files: ReadFiles, batches: Iterable[Batch], progress: Progress) -> Iterator[Batch]:
    for batch in batches:
        yield batch
        progress("reading", files.position, files.size)


def _warn_of_mates(decoder: Decoder | None, files: ReadFiles, failed: bool) -> None:
    if decoder is None:
        return
    statistics = decoder.state.statistics
    merged = statistics.pairs_merged + statistics.pairs_bridged
    if 2 * merged < statistics.pairs:
        files.warn(
            f"only {merged:,} of {statistics.pairs:,} pairs overlap; check that R1 and R2 are from the same run, "
            "and that the mates are long enough to meet"
        )
    if failed and not statistics.pairs and len(files.used) > 1 and decoder.state.broken:
        files.warn("many reads are shorter than a strand; if these files are R1 and R2, decode again with --paired")
