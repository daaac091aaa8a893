"""Groups the segments of each strand, in rounds, and decodes the clusters that nearly agree.

A round gives the consensus plugin the strands that are known, the best guess of each cluster that failed, and then the
segments. A guess is nearer to its strand's reads than they are to each other, so noisy clusters grow with each round.
"""

import attrs
import numpy as np

from ...dna.words import Array
from ...errors import DnacodecError
from ...pool.header import Header
from ...reads.segments import DRAFT, FIRST, KNOWN, SPARE, drift, flip_rows, to_reads
from ...recipes.pipeline import pipeline_for
from ...runtime.spill import Buckets
from ..calibration import make_examples
from ..checking import Findings
from ..clusters import MIDDLING, SINGLE, TIERS, as_singles, tier_of
from ..listing import without_run_on
from ..partitioning import MOST_BASES, PARTITION_BASES, choose_linking, partitions
from ..run import Run
from .list_decoding import decode_level

_MAX_ROUNDS = 12
#: Another round follows if this one left fewer clusters by such a share.
_PROGRESS = 0.08
#: From this depth on, the first round links only the longer half of the reads, and clusters so many of each group.
_SURPLUS = 25
_ENOUGH = 12


def cluster(run: Run) -> None:
    before = None
    for number in range(_MAX_ROUNDS):
        if not _regroup(run, number):
            return
        gain = decode_level(run, 0, range(SINGLE))
        if "list_decoding" not in run.options.without and not run.finished():
            gain += decode_level(run, 1, range(MIDDLING))
        left = run.counts["clusters"] - gain
        if run.finished() or run.undecided or (before is not None and left > (1 - _PROGRESS) * before):
            return
        if run.header is None and number and run.calibration.learnt and run.calibration.learnt.mean[1:].sum() < 0.1:
            return  # the clusters are good, so what is missing is not a better consensus
        before = left


def _regroup(run: Run, number: int) -> bool:
    """Sort the leftovers into clusters, the largest first. Fragments are set aside as they are."""
    shortest = run.length - 2 * drift(run.length)
    with run.taking_leftover(TIERS) as old, Buckets() as store, Buckets() as alone:
        for part in run.known_strands():
            store.add(part)
        known = store.count
        total = store.count + old.count
        large = total * run.length > (MOST_BASES if number else 3 * PARTITION_BASES)
        # Reads in which no quick stage has found a header are so noisy that they must be deep to be of any use.
        strands = min(run.header.layout.needed * 5 // 4, total // 2) if run.header else total // (8 if number else 32)
        surplus = large and number == 0 and total > _SURPLUS * strands
        if surplus:
            shortest = max(shortest, min(run.median_segment, run.length - 2))
        for part in old.read_all():
            part = part[part["flags"] & SPARE == 0]
            alone.add(part[part["length"] < shortest])
            store.add(part[part["length"] >= shortest])
        old.close()
        linking = None
        total = store.count + alone.count
        done = 0
        if large and store.count:
            stride = 4 if number else 12 if surplus else 8 if total > 8 * strands else 5
            linking = choose_linking(next(store.read_all()), run.length, strands, stride, number, False)
        run.counts["clusters"] = 0
        run.runner.progress("clustering", 0, total)
        parts = partitions(run.runner, store, linking, alone, _ENOUGH if surplus else None)
        for part, findings in run.results(_cluster_partition, parts, number):
            run.take(findings, "consensus")
            run.leftover.add(findings.leftover, findings.promise)
            done += len(part)
            run.runner.progress("clustering", done + alone.count, total)
        for part in alone.read_all():
            part = part[part["flags"] & (KNOWN | DRAFT) == 0]
            run.leftover.add(*as_singles(part, run.length))
            run.counts["clusters"] += len(part)
    return total > known


def _cluster_partition(recipe: str, header: Header | None, segments: Array, salt: int) -> Findings:
    """A task. A cluster with a known strand is dropped, and the others have their most regular segments first."""
    pipeline = pipeline_for(recipe)
    method = pipeline.consensus
    length = pipeline.code.length
    segments = without_run_on(segments, length)
    kinds = np.where(segments["flags"] & KNOWN, 0, np.where(segments["flags"] & DRAFT, 1, 2))
    off = abs(segments["length"] - length)
    order = np.lexsort((np.random.default_rng(salt).random(len(off)) + (off // 4 if salt else off), kinds))
    segments = segments.take(order)
    kinds = kinds[order]
    labels, flipped = method.cluster_batch(to_reads(segments), length)
    if len(labels) != len(order) or len(flipped) != len(order):
        raise DnacodecError(f"the consensus {method.name!r} must give one label for each read")
    _, firsts, labels = np.unique(labels, return_index=True, return_inverse=True)
    founders = firsts[labels]
    flipped = np.asarray(flipped, np.bool_)
    flipped = flipped != flipped[founders]
    segments = flip_rows(segments, np.flatnonzero(flipped))
    explained = (kinds[founders] == 0) & (kinds == 2)
    strands = segments["calls"][founders[explained], :length]
    findings = Findings(
        had_header=header is not None,
        explained=[segments["id"][founders[explained]]],
        examples=make_examples(strands, segments[explained], np.zeros(len(strands), np.bool_)),
    )
    rows = np.flatnonzero((kinds[founders] > 0) & (kinds == 2))
    sizes = np.bincount(labels[rows], minlength=len(firsts))
    rows = rows[np.lexsort((labels[rows], -sizes[labels[rows]]))]
    leftover = segments.take(rows)
    leftover["flags"] = leftover["flags"] & ~np.uint8(FIRST) | FIRST * (np.diff(labels[rows], prepend=-1) != 0)
    findings.counts["clusters"] = int(np.count_nonzero(sizes))
    return attrs.evolve(findings, leftover=leftover, promise=tier_of(sizes[labels[rows]]))
