"""The first stage: merge, trim, and give each segment to the code's own decoder."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ...dna.words import Array
from ...pool.header import Header
from ...preprocess.merging import APART, BRIDGED, merge_mates
from ...preprocess.trimming import trim
from ...reads.batch import Batch
from ...reads.segments import SPARE, Inserts, chunks_of
from ...recipes.pipeline import pipeline_for
from ...runtime.spill import Buckets
from ..checking import Checker, Findings
from ..correcting import AS_READ, SUBSTITUTION, correct
from ..run import Run

_SEGMENTS_PER_TASK = 32_000
_LENGTHS_PER_BATCH = 1000


def worth_keeping(segments: Array, decoded: Array, checker: Checker, effort: int) -> Array:
    """Without the header, all stay. A spare one stays only while a quick stage could still decode it."""
    if checker.header is None:
        return np.ones(len(segments), np.bool_)
    hopeful = (segments["length"] >= checker.code.length) & (effort < SUBSTITUTION)
    return np.asarray(~decoded & (hopeful | (segments["flags"] & SPARE == 0)))


def correct_segments(recipe: str, header: Header | None, segments: Array, effort: int) -> Findings:
    """A task."""
    checker = Checker(pipeline_for(recipe).code, header)
    segments = segments.copy()
    return checker.finish(segments[worth_keeping(segments, correct(checker, segments, effort), checker, effort)])


def _read_batch(recipe: str, header: Header | None, batch: Batch, first_read: int) -> tuple[Findings, Inserts, Array]:
    """A task. It also gives the long reads that need a closer look, and the lengths of the segments."""
    pipeline = pipeline_for(recipe)
    inserts = Inserts.from_batch(batch, first_read)
    checker = Checker(pipeline.code, header)
    length = pipeline.code.length
    flanks = pipeline.config.flanks
    if batch.paired:
        inserts, how = merge_mates(inserts, (length, length + len(flanks)))
        both = (batch.lengths[::2] > 0) & (batch.lengths[1::2] > 0)
        merged = int(((how != APART) & (how != BRIDGED)).sum())
        checker.findings.counts.update(pairs=int(both.sum()), merged=merged, bridged=int((how == BRIDGED).sum()))
    segments, rows, unlocated = trim(inserts, length, flanks)
    decoded = correct(checker, segments, AS_READ)
    if header:  # a read with room for another strand is searched although one has decoded
        unlocated[rows[decoded & (inserts.lengths[rows] < 2 * length)]] = False
    segments["flags"][unlocated[rows]] |= SPARE
    primary = segments["length"][segments["flags"] & SPARE == 0]
    findings = checker.finish(segments[worth_keeping(segments, decoded, checker, AS_READ)])
    return findings, inserts.counted_like(segments, rows).select(unlocated), primary


def take_new(run: Run, findings: Findings, early: Buckets) -> None:
    """Segments that were tried before the header was known wait in `early`."""
    run.take(findings, "as_read")
    if findings.leftover is not None:
        (run.leftover if findings.had_header else early).add(findings.leftover)


def catch_up(run: Run, early: Buckets) -> None:
    """Try those segments again if the header is known by now; either way, the rest become leftovers."""
    if run.header is None:
        for part in early.read_all():
            run.leftover.add(part)
        return
    done = 0
    for chunk, findings in run.results(correct_segments, chunks_of(early.read_all(), _SEGMENTS_PER_TASK), AS_READ):
        run.take(findings, "as_read")
        run.leftover.add(findings.leftover)
        done += len(chunk)
        run.runner.progress("checking", done, early.count)


def retry(run: Run) -> None:
    """For a header that came late."""
    with run.taking_leftover() as early:
        catch_up(run, early)


def read_batches(run: Run, batches: Iterable[Batch], in_step: bool = False) -> None:
    """`in_step`, nothing is read ahead, so the caller's batches may depend on what has been found."""

    def tasks() -> Iterator[tuple[Any, ...]]:
        for batch in batches:
            run.seen += len(batch)
            if len(run.read_lengths) < 10_000:
                run.read_lengths.update(batch.lengths[:_LENGTHS_PER_BATCH].tolist())
            yield run.pipeline.recipe, run.header, batch, run.seen - len(batch)

    with Buckets() as early:
        results = (_read_batch(*task) for task in tasks()) if in_step else run.runner.map(_read_batch, tasks())
        for findings, unlocated, lengths in results:
            take_new(run, findings, early)
            run.note_lengths(lengths)
            if len(unlocated):
                run.unlocated.add(unlocated)
        catch_up(run, early)
