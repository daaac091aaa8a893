"""The channel file and the report of a decode. Neither is ever worth the decoded file."""

import contextlib
import itertools
import os
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import Self

import attrs

from ..errors import ConfigError, DecodeError, DnacodecError
from ..parsing.batches import ReadFiles
from ..profiling.figures import Figures, measure
from ..profiling.sample import ReadSample
from ..reads.batch import Batch
from ..recipes.config import ConfigSource
from ..recovery.decoder import Decoder
from ..recovery.report import DecodeReport
from ..reports.page import render_page
from ..runtime.files import PathOrStream, check_output, open_output, same_file, same_output

_ROUGH = "only the strands that decoded are known, so the rates may be low, and the loss is a guess"


def with_files(report: DecodeReport, files: ReadFiles) -> DecodeReport:
    """The report with the files that were read, and the warnings about them."""
    return attrs.evolve(
        report,
        warnings=list(dict.fromkeys([*report.warnings, *files.warnings])),
        files_used=list(files.used),
        files_skipped=dict(files.skipped),
    )


def channel_text(report: DecodeReport, figures: Figures) -> str:
    lines = [f"# Measured on pool {report.pool}, from {report.reads_seen:,} reads."]
    if not figures["strands"]["complete"]:
        lines.append(f"# It is rough: {_ROUGH}.")
    lines.append("[channel]")
    for key, value in figures["channel"].items():
        text = f'"{value}"' if isinstance(value, str) else repr(value)
        lines.append(textwrap.fill(f"{key} = {text}", 120, subsequent_indent="    ", break_on_hyphens=False))
    return "\n".join(lines) + "\n"


class Profiler:
    """Refuses at once files that it must not write, and does nothing if there are none."""

    def __init__(
        self,
        profile: PathOrStream | None,
        page: PathOrStream | None,
        files: ReadFiles,
        output: PathOrStream,
        inputs: Sequence[object],
    ) -> None:
        self._profile = profile
        self._page = page
        self._files = files
        self._output = output
        self._wanted = [place for place in (profile, page) if place is not None]
        for place in self._wanted:
            check_output(place, inputs)
            files.set_aside_output(place)
        for first, second in itertools.combinations([output, *self._wanted], 2):
            if same_output(first, second) or same_file(first, second):
                raise ConfigError(f"{os.fspath(second)} is named for two outputs; give each a file of its own")
        self._sample = ReadSample()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._sample.close()

    def watch(self, batches: Iterable[Batch]) -> Iterable[Batch]:
        return self._sample.watch(batches) if self._wanted else batches

    def finish(
        self,
        report: DecodeReport,
        decoder: Decoder | None = None,
        config: ConfigSource = None,
        error: DecodeError | None = None,
    ) -> DecodeReport:
        """Measure the run and write the files. Returns the report with the figures."""
        if not self._wanted:
            return with_files(report, self._files)
        with self._only_warning("the run could not be measured"):
            report = attrs.evolve(report, profile=measure(self._sample, decoder, config, error is None))
        if self._profile is not None:
            with self._only_warning("the profile was not written"):
                self._write_profile(self._profile, report)
        if self._page is not None:
            with self._only_warning("the report was not written"), open_output(self._page) as file:
                page = render_page(with_files(report, self._files), self._files.places, self._output, error)
                file.write(page.encode(errors="replace"))
        return with_files(report, self._files)

    def _write_profile(self, place: PathOrStream, report: DecodeReport) -> None:
        if not (report.profile and report.profile["channel"]):
            raise DnacodecError("no read was compared with its strand")
        with open_output(place) as file:
            file.write(channel_text(report, report.profile).encode())
        if not report.profile["strands"]["complete"]:
            self._files.warn(f"the profile is rough: {_ROUGH}")

    @contextlib.contextmanager
    def _only_warning(self, what: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._files.warn(f"{what}: {str(error) or type(error).__name__}")
