"""The stages that assemble fragments: those of broken strands, and those of strands that are longer than the reads."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...dna.words import Array, Mask, reverse_complement
from ...pool.header import Header
from ...reads.kmers import collision_rate, rare_length
from ...reads.segments import CLUSTER_START, COUNTED, DRAFT, KNOWN, SECONDARY, TAIL, drift, make_segments
from ...reconstruction.contigs import Contigs, assemble
from ...reconstruction.error_model import OVERHANG, ErrorModel, default_model
from ...runtime.spill import Buckets
from .. import check_budget, partitioning
from ..checking import Checker, Findings
from ..correcting import AS_READ, SUBSTITUTION, candidates
from ..likelihood_lists import list_decode
from ..linking import Linking, choose_linking
from ..scheduling import SLACK, Scheduler
from ..state import DecodeState
from ..statistics import Correction, Method
from .as_read import retry_leftovers


class _Round(NamedTuple):
    """Each round leaves fewer fragments, so a shorter overlap is proof enough, and each contig is worth more effort."""

    #: What an overlap must score beyond what chance would give.
    extra_overlap: int
    #: One k-mer in so many is a seed for linking.
    stride: int
    #: The level of list decoding for the contigs that fail the quick tries, or 0 for none.
    list_level: int
    #: For a task of under a second.
    contigs_per_task: int


# The figures below were chosen by hand, on the decay challenge of docs/benchmarks.md.
_ROUNDS = (
    _Round(extra_overlap=4, stride=6, list_level=0, contigs_per_task=0),
    _Round(extra_overlap=2, stride=4, list_level=1, contigs_per_task=128),
    _Round(extra_overlap=0, stride=4, list_level=2, contigs_per_task=32),
    _Round(extra_overlap=0, stride=4, list_level=2, contigs_per_task=32),
)
#: The first round takes up to so many partitions' worth of segments in one task, without linking them.
_UNLINKED_PARTITIONS = 4
#: The fragments per strand that are assumed while the header is unknown.
_ASSUMED_DEPTH = 10
#: Overlaps have no gaps, so assembly is no use for reads with more indels per base than this.
_MOST_INDELS = 0.03
#: The support of a frame that is found in a contig as it is. See `Checker.accept`.
_SUPPORT = 6
#: A contig of so many fragments shows how long its molecule is.
_WELL_COVERED = 8
#: A contig gets a list if it lacks at most so many bases.
_MOST_MISSING_BASES = 8
#: A round lists no more once so many contigs have given less than this many strands each.
_WINDOW = 2048
_LEAST_YIELD = 0.002
#: A contig's errors against a read's: as many matches, and fewer substitutions, deletions and insertions.
_CONTIG_ERRORS = np.array([[1], [0.5], [0.1], [0.05]])
#: The odds of each base that a contig lacks at an end, of a tail there, and of anything longer than a tail.
_MISSING_BASE_ODDS = 0.7
_TAIL_ODDS = 0.5
_LONG_OVERHANG_ODDS = 1e-3


class _Assembled(NamedTuple):
    findings: Findings
    #: The contigs that are worth a list, as segments; and for each leftover segment, which of them took it in, or -1.
    contigs: Array
    owners: Array


def assemble_if_broken(state: DecodeState, scheduler: Scheduler) -> None:
    """Assemble before clustering, if many segments are fragments."""
    if state.broken:
        _assemble(state, scheduler)


def assemble_the_rest(state: DecodeState, scheduler: Scheduler) -> None:
    """Assemble as a last resort, if only some segments are short. A short check could not bear its many windows."""
    if state.short_check:
        return
    model = state.calibration.learnt
    noisy = model is not None and model.mean[2:].sum() > _MOST_INDELS
    if not state.broken and not noisy and state.statistics.segment_lengths.share_below(state.length - 2):
        _assemble(state, scheduler)


def _assemble(state: DecodeState, scheduler: Scheduler) -> None:
    for number in range(len(_ROUNDS)):
        if not state.leftovers.count:
            return
        had_header = state.header is not None
        gain = _run_round(state, scheduler, number)
        if state.header and not had_header:
            retry_leftovers(state, scheduler)
        elif scheduler.finished() or (number and gain * (len(_ROUNDS) - 1 - number) < state.missing):
            return


def _linking(state: DecodeState, store: Buckets, number: int) -> Linking | None:
    """How to split a round's segments among tasks; None if one task can take them all."""
    unlinked = partitioning.MOST_BASES if number else _UNLINKED_PARTITIONS * partitioning.PARTITION_BASES
    if store.count * state.length <= unlinked:
        return None
    strands = min(state.header.layout.needed if state.header else store.count // _ASSUMED_DEPTH, store.count // 2)
    return choose_linking(next(store.read_all()), state.length, strands, _ROUNDS[number].stride, number, fragments=True)


def _run_round(state: DecodeState, scheduler: Scheduler, number: int) -> int:
    """Assemble all the leftovers once. Returns the strands gained."""
    with state.taking_leftovers() as taken, Buckets() as store, Buckets() as alone:
        for part in scheduler.known_segments():
            store.add(part)
        for part in taken.read_all():
            store.add(part[part["flags"] & (SECONDARY | DRAFT) == 0])
        taken.close()
        if not store.count:
            return 0
        total = store.count
        gain = done = 0
        lists = _ContigLists(state, scheduler, _ROUNDS[number])
        parts = partitioning.partitions(scheduler.runner, store, _linking(state, store, number), alone)
        for part, (findings, contigs, owners) in scheduler.map(_assemble_partition, parts, _ROUNDS[number]):
            gain += state.record(findings, Method.ASSEMBLY)
            decoded = np.zeros(len(contigs) + 1, np.bool_)  # the last is for the owner -1
            for listed, new in lists.decode(contigs, decoded):
                gain += new
                scheduler.progress("assembly", done + alone.count + len(part) * listed // len(contigs), total)
            used = decoded[owners]
            new_reads = int((findings.leftover["flags"][used] & COUNTED == 0).sum())
            state.statistics.reads_by_correction[Correction.ASSEMBLY] += new_reads
            state.leftovers.add(findings.leftover[~used])
            done += len(part)
            scheduler.progress("assembly", done + alone.count, total)
            if scheduler.finished(SLACK):
                return gain
        for part in alone.read_all():
            state.leftovers.add(part[part["flags"] & KNOWN == 0])
    return gain


def _assemble_partition(recipe: str, header: Header | None, segments: Array, settings: _Round) -> _Assembled:
    """The task that assembles one partition, and gives each contig the quick tries."""
    checker = Checker(recipe, header)
    length = checker.code.length
    segments = segments.copy()
    segments["flags"] &= ~np.uint8(CLUSTER_START)
    known = segments["flags"] & KNOWN != 0
    by_chance = rare_length(int(segments["length"].sum()), collision_rate(segments["calls"]))
    contigs = assemble(segments, by_chance + settings.extra_overlap)
    old = known[contigs.seeds]
    sizes = np.bincount(contigs.owners, minlength=len(old))
    if settings == _ROUNDS[0]:
        checker.statistics.contig_lengths.add(contigs.lengths[sizes >= _WELL_COVERED])
    decoded = old.copy()
    for edits, excess in ((AS_READ, 0), (SUBSTITUTION, 0), (AS_READ, -1), (AS_READ, 1)):
        _try_windows(checker, contigs, sizes, decoded, length + excess, edits)

    whole = (contigs.lengths >= length - _MOST_MISSING_BASES) & (contigs.lengths <= length + drift(length))
    rows = np.flatnonzero(~decoded & whole & (settings.list_level > 0))
    hopeful = make_segments(len(rows), length)
    hopeful["length"] = contigs.lengths[rows]
    hopeful["calls"] = contigs.calls[rows, : hopeful["calls"].shape[1]]
    if header is None:
        return _Assembled(checker.finish(segments[~known]), hopeful, np.full(np.count_nonzero(~known), -1))

    checker.findings.explained.append(segments["id"][contigs.seeds[contigs.owners]][old[contigs.owners] & ~known])
    used = (decoded & ~old)[contigs.owners] & (segments["flags"] & COUNTED == 0)
    checker.statistics.reads_by_correction[Correction.ASSEMBLY] = int(used.sum())
    places = np.full(len(old), -1)
    places[rows] = np.arange(len(rows))
    left = ~decoded[contigs.owners] & ~known
    return _Assembled(checker.finish(segments[left]), hopeful, places[contigs.owners[left]])


def _try_windows(checker: Checker, contigs: Contigs, sizes: Array, decoded: Mask, size: int, edits: int) -> None:
    """Try each window of a size in the undecoded contigs, since they may have tails and flanks on. Marks `decoded`."""
    counts = np.where(decoded, 0, np.maximum(contigs.lengths - size + 1, 0))
    owners = np.repeat(np.arange(len(counts)), counts)
    starts = np.arange(len(owners)) - np.repeat(np.cumsum(counts) - counts, counts)
    for flip in (False, True):
        starts = starts[~decoded[owners]]
        owners = owners[~decoded[owners]]
        windows = np.lib.stride_tricks.sliding_window_view(contigs.calls, size, axis=1)[owners, starts] & 3
        for messages, rows in candidates(checker, reverse_complement(windows) if flip else windows, edits):
            decoded[owners[rows[checker.accept(messages, owners[rows], _SUPPORT, sizes)]]] = True


class _ContigLists:
    """List-decodes the contigs of one round, for as long as they repay it."""

    def __init__(self, state: DecodeState, scheduler: Scheduler, settings: _Round) -> None:
        self._state = state
        self._scheduler = scheduler
        self._settings = settings
        self._tried = 0
        self._won = 0
        #: As it was when the round began. Once a header turns up, the round's lists are over.
        self._header = state.header

    def _worthwhile(self) -> bool:
        barren = self._tried >= _WINDOW and self._won < _LEAST_YIELD * self._tried
        if barren or self._header is not self._state.header:
            return False
        return check_budget.candidates_left(self._state) > 0 and not self._scheduler.finished(SLACK)

    def decode(self, contigs: Array, decoded: Mask) -> Iterator[tuple[int, int]]:
        """Mark the contigs that decode. After each task, yield the contigs done so far and the strands it gained."""
        if not len(contigs) or not self._worthwhile():
            return
        state = self._state
        size = self._settings.contigs_per_task
        chunks = (contigs[first : first + size] for first in range(0, len(contigs), size))
        longest = check_budget.longest_list(state)
        done = 0
        for chunk, (findings, found) in self._scheduler.map(_list_contigs, chunks, self._settings.list_level, longest):
            gain = state.record(findings, Method.ASSEMBLY)
            if self._header:
                state.statistics.list_candidates += findings.candidates
            decoded[done : done + len(chunk)] = found
            done += len(chunk)
            self._tried += len(chunk)
            self._won += int(found.sum())
            yield done, gain
            if not self._worthwhile():
                return


def _contig_model(length: int) -> ErrorModel:
    """A contig is like one good read, but either of its ends may have a tail on, or lack some bases."""
    model = default_model(length)
    overhangs = np.arange(-OVERHANG, OVERHANG + 1)
    extra = np.where(overhangs <= TAIL, _TAIL_ODDS, _LONG_OVERHANG_ODDS)
    ends = np.tile(np.where(overhangs <= 0, _MISSING_BASE_ODDS**-overhangs, extra), (2, 1))
    return model._replace(quality=model.quality * _CONTIG_ERRORS, ends=ends)


def _list_contigs(
    recipe: str, header: Header | None, contigs: Array, level: int, longest: int
) -> tuple[Findings, Mask]:
    """The task that list-decodes contigs, each as a cluster of one. It also returns which of them decoded."""
    checker = Checker(recipe, header)
    bounds = np.arange(len(contigs) + 1)
    wanted = np.ones(len(contigs), np.bool_)
    lists = list_decode(checker, _contig_model(checker.code.length), contigs, bounds, wanted, level, longest)
    return checker.finish(contigs[:0]), lists.decoded
