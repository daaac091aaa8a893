"""The first pass over the reads: merge mates, trim, and give each segment to the code's own decoder."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from ...dna.words import Array, Mask
from ...pool.header import Header
from ...preprocess.failed_cycles import RealRuns, mask_failed_cycles, real_runs
from ...preprocess.markers import kit_adapters
from ...preprocess.merging import APART, BRIDGED, merge_mates
from ...preprocess.trimming import trim
from ...reads.batch import Batch
from ...reads.inserts import Inserts
from ...reads.segments import SECONDARY, chunks_of
from ...runtime.spill import Buckets
from ..checking import Checker, Findings
from ..code_prior import sample_strands
from ..correcting import AS_READ, SUBSTITUTION, correct
from ..scheduling import Scheduler
from ..state import DecodeState
from ..statistics import Method

#: Round figures: the segments of a task, which takes about a tenth of a second; the reads of each batch whose
#: lengths are counted; and the different lengths after which that counting stops.
_SEGMENTS_PER_TASK = 32_000
_LENGTHS_PER_BATCH = 1000
_MOST_LENGTHS = 10_000


def read_batches(
    state: DecodeState, scheduler: Scheduler, batches: Iterable[Batch], in_this_process: bool = False
) -> None:
    """Decode what can be decoded as it was read, and keep the rest for the stages."""
    statistics = state.statistics

    def arguments() -> Iterator[tuple[str, Header | None, Batch, int]]:
        for batch in batches:
            statistics.reads_seen += len(batch)
            if len(statistics.read_lengths) < _MOST_LENGTHS:
                statistics.read_lengths.update(batch.lengths[:_LENGTHS_PER_BATCH].tolist())
            yield state.pipeline.recipe, state.header, batch, statistics.reads_seen - len(batch)

    run = itertools.starmap if in_this_process else scheduler.runner.map
    with Buckets() as unchecked:
        for findings in run(decode_batch, arguments()):
            record_first_try(state, findings, unchecked)
        check_again(state, scheduler, unchecked)


def decode_batch(recipe: str, header: Header | None, batch: Batch, first_read: int) -> Findings:
    """The task for one batch, whose reads are numbered from `first_read`."""
    checker = Checker(recipe, header)
    statistics = checker.statistics
    length = checker.code.length
    flanks = checker.pipeline.config.flanks
    inserts = Inserts.from_batch(batch, first_read)
    _mask_failed_cycles(checker, inserts, batch)
    if batch.paired:
        inserts, how = merge_mates(inserts, (length, length + len(flanks)))
        statistics.pairs = int(((batch.lengths[::2] > 0) & (batch.lengths[1::2] > 0)).sum())
        statistics.pairs_merged = int(((how != APART) & (how != BRIDGED)).sum())
        statistics.pairs_bridged = int((how == BRIDGED).sum())
    segments, rows, unlocated = trim(inserts, length, flanks, read_through=kit_adapters(batch))
    decoded = correct(checker, segments, AS_READ)
    if header and not checker.short_check:  # a read with room for another strand is searched although one has decoded
        unlocated[rows[decoded & (inserts.lengths[rows] < 2 * length)]] = False
    segments["flags"][unlocated[rows]] |= SECONDARY
    statistics.segment_lengths.add(segments["length"][segments["flags"] & SECONDARY == 0])
    leftover = segments[worth_keeping(checker, segments, decoded, AS_READ)]
    return checker.finish(leftover, unlocated=inserts.counted_like(segments, rows).select(unlocated))


def _mask_failed_cycles(checker: Checker, inserts: Inserts, batch: Batch) -> None:
    def runs_in_the_pool() -> RealRuns:
        strands = sample_strands(checker.pipeline)
        return real_runs(strands, checker.pipeline.config.flanks.attach(strands))

    for mate, faults in enumerate(mask_failed_cycles(inserts, batch.paired, runs_in_the_pool)):
        checker.statistics.dark_reads[mate] = round(faults.dark * len(batch))
        checker.statistics.failed_cycles.update({(mate, cycle): len(batch) for cycle in faults.cycles})


def correct_segments(recipe: str, header: Header | None, segments: Array, effort: int) -> Findings:
    """The task that tries each segment alone, with one of the efforts of `correcting`."""
    checker = Checker(recipe, header)
    segments = segments.copy()
    decoded = correct(checker, segments, effort)
    return checker.finish(segments[worth_keeping(checker, segments, decoded, effort)])


def worth_keeping(checker: Checker, segments: Array, decoded: Mask, effort: int) -> Mask:
    """Which segments to leave over after an effort.

    Without the header, all stay. A secondary segment stays only if a substitution is yet to be tried, and could do.
    Under a short check, a segment that has decoded stays too, since its frame may be wrong.
    """
    if checker.header is None:
        return np.ones(len(segments), np.bool_)
    if checker.short_check:
        return np.asarray(segments["flags"] & SECONDARY == 0)
    hopeful = (segments["length"] >= checker.code.length) & (effort < SUBSTITUTION)
    return np.asarray(~decoded & (hopeful | (segments["flags"] & SECONDARY == 0)))


def record_first_try(state: DecodeState, findings: Findings, unchecked: Buckets) -> None:
    """Record the findings for newly trimmed reads. Segments that were tried without the header go to `unchecked`."""
    state.record(findings, Method.AS_READ)
    (state.leftovers if findings.had_header else unchecked).add(findings.leftover)
    if findings.unlocated:
        state.unlocated.add(findings.unlocated)


def check_again(state: DecodeState, scheduler: Scheduler, unchecked: Buckets) -> None:
    """Try such segments as they are, if the header is known by now. Those that do not decode become leftovers."""
    if state.header is None:
        for part in unchecked.read_all():
            state.leftovers.add(part)
        return
    done = 0
    for chunk, findings in scheduler.map(
        correct_segments, chunks_of(unchecked.read_all(), _SEGMENTS_PER_TASK), AS_READ
    ):
        state.record(findings, Method.AS_READ)
        state.leftovers.add(findings.leftover)
        done += len(chunk)
        scheduler.progress("checking", done, unchecked.count)


def retry_leftovers(state: DecodeState, scheduler: Scheduler) -> None:
    """Try all the leftovers again as they are, because the header has only just been found."""
    with state.taking_leftovers() as unchecked:
        check_again(state, scheduler, unchecked)
