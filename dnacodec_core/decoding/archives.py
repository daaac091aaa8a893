"""Decodes the reads of an archive: finds its recipe, or else its catalogue, and restores its members."""

import hashlib
import itertools
import os
import tomllib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Self

import attrs

from ..archives.catalogue import catalogue_flanks_in, read_catalogue
from ..archives.decoder import decode_members
from ..archives.recipe import Member, archive_recipe, find_member, load_archive, shared_settings, shown_name
from ..archives.reports import ArchiveDecodeReport, sum_of_decodes
from ..dna.synthesis import Flanks
from ..errors import ConfigError, DecodeError, DnacodecError
from ..parsing.batches import ReadFiles
from ..pool.format import Content
from ..preprocess.demultiplexing import SortedReads
from ..primers.pairs import CATALOGUE
from ..reads.batch import Batch
from ..recipes.config import ConfigSource, config_file, load_config
from ..recovery.diagnosis.reasons import Reason
from ..recovery.report import DecodeReport
from ..recovery.state import DecodeOptions
from ..reports.page import render_archive_page
from ..runtime.files import PathOrStream, is_stream, open_output, same_output
from ..runtime.runner import Runner
from ..runtime.spill import Spool
from .recipe_choice import FOLDER, GIVEN
from .recipe_files import save_recipe
from .session import DecodeSession

#: The report's `recipe_source`, if the recipe came from the tube's catalogue.
FROM_CATALOGUE = "catalogue"
#: A decode with no recipe looks for a catalogue among so many reads, which is one full batch.
_FIRST_READS = 30_000


class ArchiveChoice:
    """Decides whether a decode is of an archive, which is then its `archive`. Use it in a `with` block.

    `config` and `hint` are as for `RecipeChoice`, and `only` is the name of the one member that is wanted.
    """

    def __init__(self, config: ConfigSource, hint: ConfigSource, only: str | None, options: DecodeOptions) -> None:
        self._config = config
        self._hint = hint
        self._only = only
        self._options = options
        self._held = Spool[Batch]()
        self._recipe_text: str | None = None
        self._source = FOLDER if config is None else GIVEN
        self.archive = load_archive(hint if config is None else config)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._held.close()

    def settle(self, batches: Iterable[Batch], files: ReadFiles, runner: Runner, into_folder: bool) -> Iterable[Batch]:
        """Look for a catalogue, unless the recipe leaves no need. Returns all the batches, from the first.

        Only the first reads are searched, unless a member or a folder as the output suggests an archive.
        """
        if self.archive:
            return batches
        given = load_config(self._config)
        if given.pool or given.flanks or self._options.pool:
            if self._only is not None:
                raise ConfigError("--only needs the recipe of an archive, or none; this one is that of a single pool")
            return batches
        if self._only is not None:
            self._check_options()
        if self._only is not None or (into_folder and not self._options.stop_early):
            flanks = catalogue_flanks_in(self._holding(batches))
            if flanks is None and self._only is None:
                return self._held
        else:
            batches = iter(batches)
            first = _take_batches(batches, 1 if self._options.stop_early else _FIRST_READS)
            batches = itertools.chain(first, batches)
            if not (flanks := catalogue_flanks_in(first)):
                return batches
            self._check_options()
            for batch in batches:
                self._held.add(batch)
        try:
            self._read_catalogue(flanks, runner)
        except DecodeError as error:
            if self._only is not None:
                error.args = (f"{error}. Without --only, the reads of one member decode as a single pool",)
                raise
            files.warn(f"the reads are of an archive, but only a single pool is sought, because {error}")
        return self._held

    def _holding(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        for batch in batches:
            self._held.add(batch)
            yield batch

    def _read_catalogue(self, flanks: Flanks | None, runner: Runner) -> None:
        """Decode the catalogue from the reads that are held, working out its code if that is not given."""
        if flanks is None:
            raise _no_catalogue("no read has its primers", sum(map(len, self._held)))
        known = {**shared_settings(self._config), "flanks": attrs.asdict(flanks)}
        config, hint = (None, known) if self._config is None else (known, None)
        with SortedReads([flanks], [0]) as reads, DecodeSession(config, runner, DecodeOptions(), hint) as session:
            for batch in self._held:
                reads.add(batch)
            try:
                data = b"".join(session.decode(reads.clear_reads(0)))
            except DecodeError as error:
                raise _no_catalogue(str(error), reads.total) from None
            header = session.header
            if header.content != Content.CATALOGUE:
                raise _no_catalogue("the pool behind its primers is an ordinary one", reads.total)
        settings, members = read_catalogue(data)
        catalogue = Member(CATALOGUE, flanks, header, hashlib.sha256(data).digest())
        self._recipe_text = archive_recipe(settings, members, catalogue)
        try:
            self.archive = load_archive(tomllib.loads(self._recipe_text))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise DnacodecError(f"the settings in the archive's catalogue are malformed: {error}") from None
        self._source = FROM_CATALOGUE

    def _check_options(self) -> None:
        if self._options.pool:
            raise ConfigError("--pool does not go with an archive's recipe; name a member with --only")
        if self._options.stop_early:
            raise ConfigError("--stop-early does not go with an archive, whose reads are all sorted first")

    def decode(
        self,
        batches: Iterable[Batch],
        output: PathOrStream,
        files: ReadFiles,
        runner: Runner,
        page: PathOrStream | None = None,
    ) -> ArchiveDecodeReport:
        """Restore the members into the folder `output`. If any is missing, raise DecodeError after keeping the rest."""
        archive = self.archive
        assert archive is not None
        self._check_options()
        _check_folder(output)
        wanted = archive.members if self._only is None else [find_member(self._only, archive.members)]
        if page is not None and any(same_output(page, Path(output, each.name)) for each in wanted):
            raise ConfigError(f"{os.fspath(page)} is where a member goes; give the report another name")
        results, seen, unsorted = decode_members(archive, wanted, batches, Path(output), runner, self._options)
        failures = [f"{shown_name(each.member.name)} ({each.report.reason})" for each in results if each.error]
        recipe_file = str(config_file(self._hint)) if self._source == FOLDER else None
        if self._recipe_text:
            recipe_file = save_recipe(self._recipe_text, output, preamble="")
        report = ArchiveDecodeReport(
            **sum_of_decodes([each.report for each in results], seen),
            pool=archive.catalogue.pool.id,
            bytes=sum(each.header.size for each in results),
            strands_needed=sum(each.header.layout.needed for each in results),
            warnings=list(
                dict.fromkeys([*files.warnings, *(text for each in results for text in each.report.warnings)])
            ),
            reason=Reason.MEMBERS_MISSING.value if failures else None,
            files_used=list(files.used),
            files_skipped=dict(files.skipped),
            recipe_source=self._source,
            recipe_file=recipe_file,
            output=os.fspath(output),
            members=[each.row() for each in results],
            reads_unsorted=unsorted,
        )
        error = None
        if failures:
            error = DecodeError(f"{len(failures):,} of {len(results):,} members not restored: {', '.join(failures)}")
            error.report = report
        if page is not None:
            try:
                with open_output(page) as file:
                    text = render_archive_page(report, report.members, files.places, output, error)
                    file.write(text.encode(errors="replace"))
            except DnacodecError as failure:
                files.warn(f"the report was not written: {failure}")
        if error:
            raise error
        return report


def _take_batches(batches: Iterator[Batch], reads: int) -> list[Batch]:
    """Take batches until they have so many reads, or until there are no more."""
    taken = []
    while reads > 0 and (batch := next(batches, None)) is not None:
        taken.append(batch)
        reads -= len(batch.lengths)
    return taken


def _check_folder(output: PathOrStream) -> None:
    name = os.fspath(output)
    if is_stream(output) or (os.path.lexists(output) and not os.path.isdir(output)):
        raise ConfigError(f"the members of an archive are restored into a folder, and {name} is not one")
    if not (parent := Path(os.path.abspath(output)).parent).is_dir():
        raise ConfigError(f"cannot write {name}: there is no folder {parent}")


def _no_catalogue(cause: str, reads_seen: int) -> DecodeError:
    error = DecodeError(
        f"the archive's catalogue was not recovered ({cause}). Give the archive's recipe with --config, or add reads "
        "of the whole tube"
    )
    error.report = DecodeReport(
        **sum_of_decodes([], reads_seen),
        pool=None,
        bytes=None,
        strands_needed=None,
        warnings=[],
        reason=Reason.NO_CATALOGUE.value,
    )
    return error
