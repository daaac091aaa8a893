"""Writes the channel file and the report page of a decode.

The decoded file is written first, so nothing that goes wrong here can cost it. A lack of memory or of room is only a
warning. Any other exception is a fault of ours, and is raised.
"""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Self

import attrs

from ..errors import DecodeError, DnacodecError
from ..parsing.batches import ReadFiles
from ..profiling.figures import measure
from ..profiling.sample import ReadSample
from ..reads.batch import Batch
from ..recipes.config import ConfigSource
from ..recovery.decoder import Decoder
from ..recovery.report import DecodeReport
from ..reports.outputs import check_outputs, write_channel
from ..reports.page import render_page
from ..runtime.files import PathOrStream, open_output
from .true_strands import true_strands

_ROUGH = "only the strands that decoded are known, so the rates may be low, and the loss is a guess"


def with_files(report: DecodeReport, files: ReadFiles) -> DecodeReport:
    """The report with the files that were read, and the warnings about them."""
    return attrs.evolve(
        report,
        warnings=list(dict.fromkeys([*report.warnings, *files.warnings])),
        files_used=list(files.used),
        files_skipped=dict(files.skipped),
    )


class Profiler:
    """Keeps the reads of a decode, and measures them afterwards. It does nothing if neither file is asked for.

    An output that would overwrite an input or another output is refused at once.
    """

    def __init__(
        self,
        profile: PathOrStream | None,
        page: PathOrStream | None,
        files: ReadFiles,
        output: PathOrStream | None,
        inputs: Sequence[object],
    ) -> None:
        self._profile = profile
        self._page = page
        self._files = files
        self._output = output
        self._wanted = [place for place in (profile, page) if place is not None]
        check_outputs(self._wanted if output is None else [output, *self._wanted], inputs)
        for place in self._wanted:
            files.set_aside_output(place)
        self._sample = ReadSample()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._sample.close()

    def watch(self, batches: Iterable[Batch]) -> Iterable[Batch]:
        """Pass the batches on, and keep a sample of them."""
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
            strands = true_strands(decoder, config, error is None) if decoder else None
            report = attrs.evolve(report, profile=measure(self._sample, strands, self._files.warn))
        if self._profile is not None:
            with self._only_warning("the profile was not written"):
                self._write_profile(self._profile, report)
        if self._page is not None:
            with self._only_warning("the report was not written"), open_output(self._page) as file:
                name = report.output or self._output or "the pool"
                page = render_page(with_files(report, self._files), self._files.places, name, error)
                file.write(page.encode(errors="replace"))
        return with_files(report, self._files)

    def _write_profile(self, place: PathOrStream, report: DecodeReport) -> None:
        if not (report.profile and report.profile["channel"]):
            raise DnacodecError("no read was compared with its strand")
        rough = not report.profile["strands"]["complete"]
        comments = [f"Measured on pool {report.pool}, from {report.reads_seen:,} reads."]
        if rough:
            comments.append(f"It is rough: {_ROUGH}.")
        write_channel(place, report.profile["channel"], comments)
        if rough:
            self._files.warn(f"the profile is rough: {_ROUGH}")

    @contextlib.contextmanager
    def _only_warning(self, what: str) -> Iterator[None]:
        try:
            yield
        except (DnacodecError, OSError, MemoryError) as error:
            self._files.warn(f"{what}: {str(error) or type(error).__name__}")
