"""The trial of an archive: write it, read the whole tube or one member's PCR product, and restore what comes back."""

import contextlib
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import attrs

from ..archives.encoder import member_names, write_archive
from ..archives.reports import ArchiveDecodeReport
from ..components.channel import Channel
from ..decoding.archives import ArchiveChoice
from ..errors import ConfigError, DecodeError, suggest
from ..packing import check_name
from ..parsing.batches import ReadFiles
from ..recipes.config import ConfigSource, recipe_path
from ..recovery.state import DecodeOptions
from ..runtime.files import PathOrStream, temporary_folder
from ..runtime.runner import Runner
from .pcr import check_carry_over, pcr_for
from .simulate import check_seed, simulate_file
from .trial import Trial


@contextlib.contextmanager
def member_files(members: Mapping[str, bytes]) -> Iterator[list[Path]]:
    """Write the members as temporary files."""
    with temporary_folder() as folder:
        for name, data in members.items():
            if not isinstance(name, str):
                raise ConfigError(f"a member's name must be a str, not {name!r}")
            check_name(name)
            (folder / name).write_bytes(data)
        yield [folder / name for name in members]


def trial_archive(
    sources: Sequence[PathOrStream],
    config: ConfigSource,
    channel: Channel,
    seed: int,
    runner: Runner,
    options: DecodeOptions,
    only: str | None,
    carry_over: float | None,
) -> Trial:
    """Try an archive through temporary files. A member counts as restored only if its SHA-256 digest is right."""
    check_seed(seed)
    check_carry_over(only, carry_over)
    names = member_names(sources)
    if only is not None and only not in names:
        raise ConfigError(f"the archive has no member {only!r}: {suggest(only, names)}")
    with temporary_folder() as folder:
        order = folder / "order.txt"
        reads = folder / "reads.fastq"
        encoded = write_archive(sources, order, config, runner)
        pcr = pcr_for(recipe_path(order), only, carry_over)
        counts = simulate_file(order, reads, channel, seed, runner.progress, pcr)
        files = ReadFiles([reads])
        start = time.thread_time()
        error = None
        with ArchiveChoice(recipe_path(order), None, only, options) as choice:
            try:
                decoded = choice.decode(files.batches() if counts.bases else (), folder / "restored", files, runner)
            except DecodeError as failure:
                error = str(failure)
                decoded = failure.report
    asked = [member for member in encoded.members if only in (None, member["name"])]
    return Trial(
        ok=error is None,
        error=error,
        strands_recovered=decoded.strands_recovered / sum(row["strands"] - row["header_strands"] for row in asked),
        seconds=time.thread_time() - start,
        seed=seed,
        channel=channel,
        encode=attrs.evolve(encoded, recipe_file=None, primers_file=None),
        decode=_without_paths(decoded),
    )


def _without_paths(report: ArchiveDecodeReport) -> ArchiveDecodeReport:
    """The report without the names of the temporary files, which are gone."""
    return attrs.evolve(report, files_used=[], output=None, members=[row | {"path": None} for row in report.members])
