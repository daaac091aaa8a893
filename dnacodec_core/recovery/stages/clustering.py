"""The stage that clusters the segments of each strand, in rounds, and decodes the clusters that nearly agree.

A round gives the consensus plugin the strands that are known, the draft consensus of each cluster that failed, and then
the segments. A draft is nearer to its strand's reads than they are to each other, so noisy clusters grow each round.
"""

import numpy as np

from ...dna.words import Array
from ...errors import DnacodecError
from ...pool.header import Header
from ...reads.segments import CLUSTER_START, DRAFT, KNOWN, SECONDARY, drift, flip_rows, to_reads
from ...runtime.spill import Buckets
from .. import partitioning
from ..calibration import make_examples
from ..checking import Checker, Findings
from ..leftovers import MIDDLING_TIER, SINGLE_TIER, clip_overhang, tier_of
from ..linking import choose_linking
from ..scheduling import Scheduler
from ..state import DecodeState
from .list_decoding import decode_level

# The figures below were chosen by hand, on the noisy channels and the challenges of docs/benchmarks.md.
_MAX_ROUNDS = 12
#: Another round follows only if this one left fewer clusters by such a share.
_LEAST_PROGRESS = 0.08
#: Below so many errors per base the clusters are good, and more rounds will not find a header that is missing.
_GOOD_ERROR_RATE = 0.1
#: The first round takes up to so many partitions' worth of segments in one task, without linking them.
_UNLINKED_PARTITIONS = 3
#: From so many reads per strand on, the first round links only the longer half of the reads, and clusters only so
#: many of each group.
_SURPLUS_DEPTH = 25
_ENOUGH_READS = 12
#: Reads in which no quick stage has found a header are so noisy that they must be deep to be of any use. These are
#: the reads per strand that are then assumed, in the first round and in later ones.
_ASSUMED_DEPTH = 32
_ASSUMED_DEPTH_LATER = 8
#: One k-mer in so many is a seed for linking. The more reads a strand has, the fewer seeds each needs.
_STRIDE_WITH_SURPLUS = 12
_STRIDE_WHEN_DEEP = 8
_STRIDE_WHEN_SHALLOW = 5
_STRIDE_LATER = 4
_DEEP = 8
#: The kinds of segment, in the order in which they are clustered.
_STRAND, _DRAFT, _READ = range(3)


def cluster(state: DecodeState, scheduler: Scheduler) -> None:
    left_before = None
    for round_number in range(_MAX_ROUNDS):
        if state.inventory and state.short_check:
            if round_number == 0:
                state.inventory.solve(scheduler.runner, state.pipeline.recipe, last_chance=True)
            if scheduler.finished():
                return
            state.withdraw_votes()
        if not _regroup(state, scheduler, round_number):
            return
        left = int(state.leftovers.clusters_by_tier.sum())
        left -= decode_level(state, scheduler, 0, range(SINGLE_TIER))
        if "list_decoding" not in state.without and not scheduler.finished():
            left -= decode_level(state, scheduler, 1, range(MIDDLING_TIER))
        stalled = left_before is not None and left > (1 - _LEAST_PROGRESS) * left_before
        if scheduler.finished() or state.interrupted or stalled:
            return
        model = state.calibration.learnt
        if state.header is None and round_number and model and model.mean[1:].sum() < _GOOD_ERROR_RATE:
            return
        left_before = left


def _expected_strands(state: DecodeState, segments: int, round_number: int) -> int:
    """About how many strands so many segments come from."""
    if state.header:
        return min(state.header.layout.needed * 5 // 4, segments // 2)  # 5 / 4 is the default redundancy
    return segments // (_ASSUMED_DEPTH_LATER if round_number else _ASSUMED_DEPTH)


def _stride(round_number: int, surplus: bool, deep: bool) -> int:
    if round_number:
        return _STRIDE_LATER
    if surplus:
        return _STRIDE_WITH_SURPLUS
    return _STRIDE_WHEN_DEEP if deep else _STRIDE_WHEN_SHALLOW


def _regroup(state: DecodeState, scheduler: Scheduler, round_number: int) -> bool:
    """Sort the leftovers into clusters, and set fragments aside. Returns whether there were any."""
    length = state.length
    with state.taking_leftovers() as taken, Buckets() as store, Buckets() as alone:
        for part in scheduler.known_segments():
            store.add(part)
        known = store.count
        total = known + taken.count
        unlinked = partitioning.MOST_BASES if round_number else _UNLINKED_PARTITIONS * partitioning.PARTITION_BASES
        large = total * length > unlinked
        strands = _expected_strands(state, total, round_number)
        surplus = large and round_number == 0 and total > _SURPLUS_DEPTH * strands
        shortest = length - 2 * drift(length)
        if surplus:
            shortest = max(shortest, min(state.statistics.segment_lengths.quantile(0.5), length - 2))
        for part in taken.read_all():
            part = part[part["flags"] & SECONDARY == 0]
            alone.add(part[part["length"] < shortest])
            store.add(part[part["length"] >= shortest])
        taken.close()

        total = store.count + alone.count
        linking = None
        if large and store.count:
            stride = _stride(round_number, surplus, deep=total > _DEEP * strands)
            linking = choose_linking(next(store.read_all()), length, strands, stride, round_number, fragments=False)
        done = 0
        scheduler.progress("clustering", 0, total)
        parts = partitioning.partitions(scheduler.runner, store, linking, alone, _ENOUGH_READS if surplus else None)
        for part, findings in scheduler.map(_cluster_partition, parts, round_number):
            state.record(findings)
            state.leftovers.add(findings.leftover, findings.tiers)
            done += len(part)
            scheduler.progress("clustering", done + alone.count, total)
        for part in alone.read_all():
            state.leftovers.add_singles(part[part["flags"] & (KNOWN | DRAFT) == 0], length)
    return total > known


def _cluster_partition(recipe: str, header: Header | None, segments: Array, round_number: int) -> Findings:
    """The task that clusters one partition.

    A cluster with a known strand is dropped. The others are left over, the largest first, and within each the
    segments that are nearest to the strand's length come first.
    """
    checker = Checker(recipe, header)
    method = checker.pipeline.consensus
    length = checker.code.length
    segments = clip_overhang(segments, length)
    kinds = np.where(segments["flags"] & KNOWN, _STRAND, np.where(segments["flags"] & DRAFT, _DRAFT, _READ))
    length_errors = abs(segments["length"] - length)
    if round_number:  # a coarser order lets other reads become centroids
        length_errors //= 4
    order = np.lexsort((np.random.default_rng(round_number).random(len(segments)) + length_errors, kinds))
    segments = segments.take(order)
    kinds = kinds[order]

    labels, flipped = method.cluster_batch(to_reads(segments), length)
    if len(labels) != len(order) or len(flipped) != len(order):
        raise DnacodecError(f"the consensus {method.name!r} must give one label for each read")
    _, firsts, labels = np.unique(labels, return_index=True, return_inverse=True)
    centroids = firsts[labels]
    flipped = np.asarray(flipped, np.bool_)
    segments = flip_rows(segments, np.flatnonzero(flipped != flipped[centroids]))

    explained = (kinds[centroids] == _STRAND) & (kinds == _READ)
    strands = segments["calls"][centroids[explained], :length]
    checker.findings.explained.append(segments["id"][centroids[explained]])
    checker.findings.examples = make_examples(strands, segments[explained], np.zeros(len(strands), np.bool_))

    rows = np.flatnonzero((kinds[centroids] != _STRAND) & (kinds == _READ))
    sizes = np.bincount(labels[rows], minlength=len(firsts))
    rows = rows[np.lexsort((labels[rows], -sizes[labels[rows]]))]
    leftover = segments.take(rows)
    starts = np.diff(labels[rows], prepend=-1) != 0
    leftover["flags"] = leftover["flags"] & ~np.uint8(CLUSTER_START) | CLUSTER_START * starts
    return checker.finish(leftover, tier_of(sizes[labels[rows]]))
