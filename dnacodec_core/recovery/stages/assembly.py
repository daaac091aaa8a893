"""Joins the fragments of broken strands, and of strands that are longer than their reads."""

import numpy as np

from ...dna.words import Array, Mask, reverse_complement
from ...pool.header import Header
from ...recipes.pipeline import Pipeline, pipeline_for
from ...reconstruction.errors import OVERHANG, default_model
from ...runtime.spill import Buckets
from ..assembling import Contigs, assemble
from ..checking import Checker, Findings
from ..correcting import AS_READ, SUBSTITUTION, candidates
from ..listing import list_decode
from ..partitioning import MOST_BASES, PARTITION_BASES, TAIL, choose_linking, collision_rate, partitions, rare_length
from ..run import SLACK, Run
from ..segments import COUNTED, DRAFT, FIRST, KNOWN, SPARE, drift, make_segments
from .as_read import retry

_ROUNDS = 4
_SUPPORT = 6


def assemble_if_broken(run: Run) -> None:
    if run.broken:
        _assemble(run)


def assemble_the_rest(run: Run) -> None:
    """Overlaps have no gaps, so this is no use for reads that are merely noisy."""
    learnt = run.calibration.learnt
    if not run.broken and run.share_shorter(run.length - 2) and not (learnt and learnt.mean[2:].sum() > 0.03):
        _assemble(run)


def _assemble(run: Run) -> None:
    """Each round leaves fewer fragments, among which a shorter overlap is proof, and spends more on each contig."""
    for number in range(_ROUNDS):
        if not run.leftover.count:
            return
        blind, gain = run.header is None, _round(run, number)
        if blind and run.header:
            retry(run)
        elif run.finished() or (number and gain * (_ROUNDS - 1 - number) < run.missing):
            return


def _round(run: Run, number: int) -> int:
    with run.taking_leftover() as old, Buckets() as store, Buckets() as alone:
        for part in run.known_strands():
            store.add(part)
        for part in old.read_all():
            store.add(part[part["flags"] & (SPARE | DRAFT) == 0])
        old.close()
        if not store.count:
            return 0
        sample, linking, total = next(store.read_all()), None, store.count
        if total * run.length > (MOST_BASES if number else 4 * PARTITION_BASES):
            strands = run.header.layout.needed if run.header else total // 10
            linking = choose_linking(sample, run.length, min(strands, total // 2), 4 if number else 6, number, True)
        header, gain, done = run.header, 0, 0
        tasks = ((run.pipeline.recipe, header, part, number) for part in partitions(run.runner, store, linking, alone))
        for findings in run.runner.map(_assemble_partition, tasks):
            gain += run.take(findings, "assembly")
            if findings.leftover is not None:
                run.leftover.add(findings.leftover)
            done += findings.counts["assembled"]
            run.runner.progress("assembly", done + alone.count, total)
            if run.finished(SLACK):
                return gain
        for part in alone.read_all():
            run.leftover.add(part[part["flags"] & KNOWN == 0])
    return gain


def _assemble_partition(recipe: str, header: Header | None, segments: Array, number: int) -> Findings:
    """A task."""
    pipeline, segments = pipeline_for(recipe), segments.copy()
    checker, known, length = Checker(pipeline.code, header), segments["flags"] & KNOWN != 0, pipeline.code.length
    bases, collisions = int(segments["length"].sum()), collision_rate(segments)
    contigs = assemble(segments, length, rare_length(bases, collisions) + max(4 - 2 * number, 0))
    old = known[contigs.seeds]
    sizes = np.bincount(contigs.owners, minlength=len(old))
    decoded = old.copy()
    for edits, excess in ((AS_READ, 0), (SUBSTITUTION, 0), (AS_READ, -1), (AS_READ, 1)):
        _slide(checker, contigs, sizes, decoded, length + excess, edits)
    if number:
        _list(checker, pipeline, contigs, decoded, min(number, 2))
    checker.findings.counts["assembled"] = len(segments)
    segments["flags"] &= ~np.uint8(FIRST)
    if header is None:
        return checker.finish(segments[~known])
    checker.findings.explained.append(segments["id"][contigs.seeds[contigs.owners]][old[contigs.owners] & ~known])
    used = (decoded & ~old)[contigs.owners] & (segments["flags"] & COUNTED == 0)
    checker.findings.reads["assembly"] = int(used.sum())
    return checker.finish(segments[~decoded[contigs.owners] & ~known])


def _slide(checker: Checker, contigs: Contigs, sizes: Array, decoded: Mask, size: int, edits: int) -> None:
    """A contig may have tails and flanks on, so try each window of it."""
    counts = np.where(decoded, 0, np.maximum(contigs.lengths - size + 1, 0))
    owners = np.repeat(np.arange(len(counts)), counts)
    starts = np.arange(len(owners)) - np.repeat(np.cumsum(counts) - counts, counts)
    for flip in (False, True):
        owners, starts = owners[~decoded[owners]], starts[~decoded[owners]]
        windows = np.lib.stride_tricks.sliding_window_view(contigs.calls, size, axis=1)[owners, starts] & 3
        for messages, rows in candidates(checker.code, reverse_complement(windows) if flip else windows, edits):
            decoded[owners[rows[checker.accept(messages, owners[rows], _SUPPORT, sizes)]]] = True


def _list(checker: Checker, pipeline: Pipeline, contigs: Contigs, decoded: Mask, level: int) -> None:
    """A contig is one good read, but its ends may be junk, or missing."""
    length = pipeline.code.length
    rows = np.flatnonzero(~decoded & (contigs.lengths >= length - 8) & (contigs.lengths <= length + drift(length)))
    segments, model = make_segments(len(rows), length), default_model(length)
    segments["length"], segments["calls"] = contigs.lengths[rows], contigs.calls[rows, : segments["calls"].shape[1]]
    overhangs = np.arange(-OVERHANG, OVERHANG + 1)
    ends = np.tile(np.where(overhangs < 0, 0.7**-overhangs, np.where(overhangs <= TAIL, 0.5, 1e-3)), (2, 1))
    ends[:, OVERHANG] = 1
    model = model._replace(quality=model.quality * np.array([[1], [0.5], [0.1], [0.05]]), ends=ends)
    edges, wanted = np.arange(len(rows) + 1), np.ones(len(rows), np.bool_)
    decoded[rows] = list_decode(checker, pipeline, model, segments, edges, wanted, level, 1 << 12).decoded
