"""Joins the fragments of broken strands, and of strands that are longer than their reads."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...dna.words import Array, Mask, reverse_complement
from ...pool.header import Header
from ...reads.segments import COUNTED, DRAFT, FIRST, KNOWN, SPARE, drift, make_segments
from ...recipes.pipeline import pipeline_for
from ...reconstruction.contigs import Contigs, assemble
from ...reconstruction.error_model import OVERHANG, default_model
from ...runtime.spill import Buckets
from ..checking import Checker, Findings
from ..correcting import AS_READ, SUBSTITUTION, candidates
from ..listing import list_decode
from ..partitioning import MOST_BASES, PARTITION_BASES, TAIL, choose_linking, collision_rate, partitions, rare_length
from ..run import SLACK, Run
from .as_read import retry

_ROUNDS = 4
_SUPPORT = 6
#: By level of list decoding: the contigs of a task, which takes under a second.
_CONTIGS_PER_TASK = {1: 128, 2: 32}
#: A round lists no more once so many contigs have given less than this yield.
_WINDOW = 2048
_LEAST_YIELD = 0.002


class _Assembled(NamedTuple):
    findings: Findings
    #: The contigs that are worth a list, and for each leftover segment, which of them took it in, or -1.
    contigs: Array
    owners: Array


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
        blind = run.header is None
        gain = _round(run, number)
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
        sample = next(store.read_all())
        linking = None
        total = store.count
        if total * run.length > (MOST_BASES if number else 4 * PARTITION_BASES):
            strands = run.header.layout.needed if run.header else total // 10
            linking = choose_linking(sample, run.length, min(strands, total // 2), 4 if number else 6, number, True)
        header = run.header
        gain = 0
        done = 0
        lister = _Lister(run, min(number, 2))
        tasks = ((run.pipeline.recipe, header, part, number) for part in partitions(run.runner, store, linking, alone))
        for findings, contigs, owners in run.runner.map(_assemble_partition, tasks):
            assert findings.leftover is not None
            gain += run.take(findings, "assembly")
            size = findings.counts["assembled"]
            decoded = np.zeros(len(contigs) + 1, np.bool_)  # the last is for the owner -1
            for listed, new in lister.decode(contigs, decoded):
                gain += new
                run.runner.progress("assembly", done + alone.count + size * listed // len(contigs), total)
            used = decoded[owners]
            run.reads["assembly"] += int((findings.leftover["flags"][used] & COUNTED == 0).sum())
            run.leftover.add(findings.leftover[~used])
            done += size
            run.runner.progress("assembly", done + alone.count, total)
            if run.finished(SLACK):
                return gain
        for part in alone.read_all():
            run.leftover.add(part[part["flags"] & KNOWN == 0])
    return gain


def _assemble_partition(recipe: str, header: Header | None, segments: Array, number: int) -> _Assembled:
    """A task."""
    pipeline = pipeline_for(recipe)
    segments = segments.copy()
    checker = Checker(pipeline.code, header)
    known = segments["flags"] & KNOWN != 0
    length = pipeline.code.length
    bases = int(segments["length"].sum())
    collisions = collision_rate(segments)
    contigs = assemble(segments, length, rare_length(bases, collisions) + max(4 - 2 * number, 0))
    old = known[contigs.seeds]
    sizes = np.bincount(contigs.owners, minlength=len(old))
    decoded = old.copy()
    for edits, excess in ((AS_READ, 0), (SUBSTITUTION, 0), (AS_READ, -1), (AS_READ, 1)):
        _slide(checker, contigs, sizes, decoded, length + excess, edits)
    whole = (contigs.lengths >= length - 8) & (contigs.lengths <= length + drift(length))
    rows = np.flatnonzero(~decoded & whole & (number > 0))
    hopeful = make_segments(len(rows), length)
    places = np.full(len(old), -1)
    hopeful["length"], hopeful["calls"] = contigs.lengths[rows], contigs.calls[rows, : hopeful["calls"].shape[1]]
    places[rows] = np.arange(len(rows))
    checker.findings.counts["assembled"] = len(segments)
    segments["flags"] &= ~np.uint8(FIRST)
    if header is None:
        return _Assembled(checker.finish(segments[~known]), hopeful, np.full(np.count_nonzero(~known), -1))
    checker.findings.explained.append(segments["id"][contigs.seeds[contigs.owners]][old[contigs.owners] & ~known])
    used = (decoded & ~old)[contigs.owners] & (segments["flags"] & COUNTED == 0)
    checker.findings.reads["assembly"] = int(used.sum())
    left = ~decoded[contigs.owners] & ~known
    return _Assembled(checker.finish(segments[left]), hopeful, places[contigs.owners[left]])


def _slide(checker: Checker, contigs: Contigs, sizes: Array, decoded: Mask, size: int, edits: int) -> None:
    """A contig may have tails and flanks on, so try each window of it."""
    counts = np.where(decoded, 0, np.maximum(contigs.lengths - size + 1, 0))
    owners = np.repeat(np.arange(len(counts)), counts)
    starts = np.arange(len(owners)) - np.repeat(np.cumsum(counts) - counts, counts)
    for flip in (False, True):
        starts = starts[~decoded[owners]]
        owners = owners[~decoded[owners]]
        windows = np.lib.stride_tricks.sliding_window_view(contigs.calls, size, axis=1)[owners, starts] & 3
        for messages, rows in candidates(checker.code, reverse_complement(windows) if flip else windows, edits):
            decoded[owners[rows[checker.accept(messages, owners[rows], _SUPPORT, sizes)]]] = True


class _Lister:
    """List-decodes the contigs of one round, for as long as they repay it."""

    def __init__(self, run: Run, level: int) -> None:
        self._run = run
        self._level = level
        self._tried = 0
        self._won = 0
        #: As the round began. Once a header turns up, the round's lists are over.
        self._header = run.header

    def _worthwhile(self) -> bool:
        run = self._run
        barren = self._tried >= _WINDOW and self._won < _LEAST_YIELD * self._tried
        return not barren and self._header is run.header and run.candidates_left > 0 and not run.finished(SLACK)

    def decode(self, contigs: Array, decoded: Mask) -> Iterator[tuple[int, int]]:
        """Marks the contigs that decode. After each task, gives the contigs done and the strands that it gained."""
        if not len(contigs) or not self._worthwhile():
            return
        run = self._run
        size = _CONTIGS_PER_TASK[self._level]
        done = 0
        chunks = (contigs[first : first + size] for first in range(0, len(contigs), size))
        for chunk, (findings, found) in run.results(_list_contigs, chunks, self._level, run.longest_list):
            gain = run.take(findings, "assembly")
            run.counts["listed candidates"] += findings.candidates if self._header else 0
            decoded[done : done + len(chunk)] = found
            done = done + len(chunk)
            self._tried = self._tried + len(chunk)
            self._won = self._won + int(found.sum())
            yield done, gain
            if not self._worthwhile():
                return


def _list_contigs(
    recipe: str, header: Header | None, contigs: Array, level: int, longest: int
) -> tuple[Findings, Mask]:
    """A task. A contig is one good read, but its ends may be junk, or missing."""
    pipeline = pipeline_for(recipe)
    checker = Checker(pipeline.code, header)
    model = default_model(pipeline.code.length)
    overhangs = np.arange(-OVERHANG, OVERHANG + 1)
    ends = np.tile(np.where(overhangs < 0, 0.7**-overhangs, np.where(overhangs <= TAIL, 0.5, 1e-3)), (2, 1))
    ends[:, OVERHANG] = 1
    model = model._replace(quality=model.quality * np.array([[1], [0.5], [0.1], [0.05]]), ends=ends)
    edges = np.arange(len(contigs) + 1)
    wanted = np.ones(len(contigs), np.bool_)
    lists = list_decode(checker, pipeline, model, contigs, edges, wanted, level, longest)
    return checker.finish(contigs[:0]), lists.decoded
