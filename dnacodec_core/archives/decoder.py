"""Decodes the members of an archive, each from its own reads, and restores those that come back."""

import hashlib
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs

from ..errors import ConfigError, DecodeError, DnacodecError
from ..pool.format import Content
from ..pool.header import Header
from ..preprocess.demultiplexing import SortedReads
from ..reads.batch import Batch
from ..recipes.pipeline import load_pipeline, pipeline_for
from ..recovery.decoder import Decoder
from ..recovery.diagnosis.reasons import Reason
from ..recovery.report import DecodeReport
from ..recovery.state import DecodeOptions
from ..runtime.runner import Runner
from ..runtime.spill import Scratch
from .recipe import Archive, Member, shown_name
from .restoring import restore_member

#: A member with at most so many bases of reads is one task, since its own tasks would be too few to keep workers busy.
#: It is the size of one batch.
_TASK_BASES = 1 << 23


@attrs.frozen
class MemberResult:
    """What became of one member."""

    member: Member
    header: Header
    #: The reads that carry its primers.
    reads: int
    report: DecodeReport
    #: Why it was not restored; None if it was.
    error: str | None
    path: Path | None = None

    def row(self) -> dict[str, Any]:
        """Its entry in the report's `members`."""
        return {
            "name": self.member.name,
            "ok": self.error is None,
            "error": self.error,
            "reason": self.report.reason,
            "path": None if self.path is None else str(self.path),
            "pool": self.header.id,
            "bytes": self.header.size,
            "reads": self.reads,
            "strands_recovered": self.report.strands_recovered,
            "strands_needed": self.header.layout.needed,
            "margin_strands": self.report.margin_strands,
            "margin": self.report.margin,
        }


@attrs.frozen
class _MemberJob:
    """A member to decode, with the number of its pair of primers and its recipe as a pool by itself."""

    member: Member
    pair: int
    recipe: str
    header: Header
    options: DecodeOptions


def _job(archive: Archive, member: Member, options: DecodeOptions) -> _MemberJob:
    pipeline = load_pipeline(archive.config_of(member), screened=False)
    if member.pool.too_new:
        raise ConfigError(f"the member {shown_name(member.name)} is from a later release; upgrade dnacodec")
    if pipeline.own_header is None:
        raise ConfigError(
            f"these settings cannot be those of the member {shown_name(member.name)}; give the archive's recipe as it "
            "was written, and no flags that change it"
        )
    own_pool = attrs.evolve(options, pool=member.pool.id)  # so that no other member's stray reads can stand in for it
    return _MemberJob(member, archive.pools.index(member), pipeline.recipe, pipeline.own_header, own_pool)


def decode_members(
    archive: Archive,
    wanted: Sequence[Member],
    batches: Iterable[Batch],
    folder: Path,
    runner: Runner,
    options: DecodeOptions,
) -> tuple[list[MemberResult], int, int]:
    """Sort the reads in one pass, and restore the wanted members into a folder.

    Returns their results in the same order, the number of reads, and the number that showed no pair clearly.
    """
    jobs = [_job(archive, member, options) for member in wanted]
    results = {}
    with SortedReads([pool.flanks for pool in archive.pools], [job.pair for job in jobs]) as reads:
        for batch in batches:
            reads.add(batch)
        small = [job for job in jobs if reads.bases[job.pair] <= _TASK_BASES]
        tasks = ((job.recipe, job.options, list(reads.likely_reads(job.pair))) for job in small)
        for job, (report, error, data) in zip(small, runner.map(decode_small_member, tasks), strict=True):
            with Scratch() as contents:
                contents.write(data)
                results[job.pair] = _finish(job, report, error, contents, reads, folder, runner)
            runner.progress("decoding members", len(results), len(jobs))
        for job in jobs:
            if job.pair not in results:
                with Scratch() as contents:
                    report, error = _decode(
                        job.recipe, job.options, reads.likely_reads(job.pair), runner, contents.write
                    )
                    results[job.pair] = _finish(job, report, error, contents, reads, folder, runner)
        return [results[job.pair] for job in jobs], reads.total, reads.unsorted


def decode_small_member(
    recipe: str, options: DecodeOptions, batches: list[Batch]
) -> tuple[DecodeReport, str | None, bytes]:
    """The task that decodes one pool in memory. It returns the report, the error if any, and the contents."""
    contents = io.BytesIO()
    report, error = _decode(recipe, options, batches, Runner(1, None, None), contents.write)
    return report, error, contents.getvalue()


def _decode(
    recipe: str, options: DecodeOptions, batches: Iterable[Batch], runner: Runner, write: Callable[[bytes], object]
) -> tuple[DecodeReport, str | None]:
    with Decoder(pipeline_for(recipe), runner, options) as decoder:
        try:
            contents: Iterator[bytes] = decoder.decode(batches)
        except DecodeError as error:
            return error.report, str(error)
        for chunk in contents:
            write(chunk)
        return decoder.report(), None


def _finish(
    job: _MemberJob,
    report: DecodeReport,
    error: str | None,
    contents: Scratch,
    reads: SortedReads,
    folder: Path,
    runner: Runner,
) -> MemberResult:
    """Restore a member that has decoded. One that has not gets a second try, if the unsorted reads could make it up."""
    own_reads = int(reads.counts[job.pair])
    needed = job.header.layout.needed
    if error and reads.unsorted >= max(needed - report.strands_recovered, 1):
        batches = reads.possible_reads(job.pair)
        second = _decode(job.recipe, job.options, batches, runner, contents.write)
        if second[1] is None or second[0].strands_recovered > report.strands_recovered:
            report, error = second
    result = MemberResult(job.member, job.header, own_reads, report, error)
    if error and own_reads < needed and not report.strands_recovered:
        few = f"{own_reads:,} read{'s' * (own_reads != 1)} with its primers, and it needs {needed:,} strands"
        return _failed(result, Reason.TOO_FEW_READS, f"{few}; amplify it, or sequence the whole tube")
    if error:
        return result
    digest = hashlib.sha256()
    for chunk in contents.chunks(contents.size):
        digest.update(chunk)
    if digest.digest() != job.member.digest:
        return _failed(result, Reason.WRONG_RECIPE, "its digest is not the one in the recipe; decode with no recipe")
    try:
        path = restore_member(job.member.name, contents, job.header.content == Content.PACKED, folder)
    except DnacodecError as failure:
        return _failed(result, Reason.NOT_WRITTEN, f"it decoded, but {failure}")
    return attrs.evolve(result, path=path)


def _failed(result: MemberResult, reason: Reason, error: str) -> MemberResult:
    return attrs.evolve(result, error=error, report=attrs.evolve(result.report, reason=reason.value))
