"""Checks hits by edit distance, for a pool whose strands may resemble each other.

The strands of our own pools are scrambled, so one long exact match settles which strand a read is of. Other pools may
hold variants of one sequence, or strands that share a primer or an index, and their sheet may list only some of them.
"""

import numpy as np

from ..dna.words import UNKNOWN, Array, Mask
from ..jit import kernel
from ..reads.inserts import Inserts
from ..reads.myers import DistanceScratch, distance_scratch, infix_distance
from .anchors import find_anchors
from .hits import BEYOND_SEED, HIT, NO_ANCHOR, StrandIndex, find_hits, without_overlaps

# These figures were chosen by hand.
#: A hit's score is the bases of the strand that face the read, less so many for each edit. Unrelated DNA needs an edit
#: for about every second base, and so scores below 0.
_EDIT_COST = 3
#: The strand is looked for within so many bases of the place that its matches suggest.
_SLACK = 12
#: A hit *diverges* if some stretch of so many bases of the strand is unrelated to the read.
_STRETCH = 40
#: A stretch is unrelated if it needs so many edits.
_UNRELATED_EDITS = 16
#: One stretch is tried every so many bases.
_STRETCH_STEP = 10
#: The places where hits begin to diverge are counted in bins of so many bases.
_BIN = 4
#: So many of the fullest bins may be the borders of regions that strands share.
_BORDERS = 4
#: The places are scattered if more than this share of them lies in the other bins.
_SCATTERED = 0.6


def verified_hits(inserts: Inserts, index: StrandIndex) -> Array:
    """For each part of each insert, the strand that is nearest to it, if any is near."""
    scratch = distance_scratch(index.words.shape[1])
    strand = np.zeros(index.words.shape[1], np.uint8)
    least = index.kmers.k + BEYOND_SEED
    parts = [np.zeros(0, HIT)]
    for hits in find_hits(inserts, index):
        # A lone seed is worth an alignment only in an insert that is too noisy to have anything better.
        strong = hits["covered"] >= least
        hits = hits[strong | ~np.isin(hits["insert"], hits["insert"][strong])]
        scores = np.zeros(len(hits), np.int64)
        _score(inserts.calls, inserts.bounds, index, hits, strand, scratch, scores)
        kept = np.maximum(scores, hits["covered"]) >= least
        hits = hits[kept]
        ends = hits["last_start"] + index.lengths[hits["strand"]]
        parts.append(without_overlaps(hits, scores[kept], hits["first_start"], ends))
    hits = np.concatenate(parts)
    hits["anchors"] = find_anchors(hits, inserts, index.lengths)
    diverging = np.zeros(len(hits), np.bool_)
    _find_diverging(inserts.calls, inserts.bounds, index, hits, strand, scratch, diverging)
    return hits if _are_fragments(hits, diverging, index.lengths) else hits[~diverging]


def _are_fragments(hits: Array, diverging: Mask, lengths: Array) -> bool:
    """Whether the diverging hits are fragments followed by an adapter, rather than reads of unlisted strands.

    Molecules break anywhere, while a region that several strands share ends at the same place in all of them.
    """
    hits = hits[diverging]
    length = lengths[hits["strand"]]
    places = np.stack([hits["begin"] - hits["first_start"], hits["end"] - hits["last_start"]])
    places = np.where(hits["flipped"], length - places, places)
    inner = places[(places >= _BIN) & (places <= length - _BIN)]
    elsewhere = np.sort(np.bincount(inner // _BIN))[:-_BORDERS].sum()
    return bool(elsewhere > _SCATTERED * max(len(inner), len(hits)))


@kernel
def _facing(index: StrandIndex, hits: Array, row: int, size: int, strand: Array) -> tuple[int, int]:
    """Write a hit's strand into `strand`, oriented as in its insert. Returns the part of it that faces the insert."""
    hit = hits[row]
    length = index.lengths[hit.strand]
    for at in range(length):
        base = index.words[hit.strand, length - 1 - at if hit.flipped else at]
        strand[at] = 3 - base if hit.flipped and base != UNKNOWN else base
    return max(-hit.first_start, 0), min(size - hit.last_start, length)


@kernel
def _distance(read: Array, hits: Array, row: int, strand: Array, first: int, end: int, scratch: DistanceScratch) -> int:
    """The edits between a part of a hit's strand and the place in the read where it should be."""
    hit = hits[row]
    start = max(min(hit.first_start, hit.last_start) + first - _SLACK, 0)
    stop = max(hit.first_start, hit.last_start) + end + _SLACK
    return infix_distance(strand[first:end], read[start:stop], scratch)


@kernel
def _score(
    calls: Array, bounds: Array, index: StrandIndex, hits: Array, strand: Array, scratch: DistanceScratch, scores: Array
) -> None:
    for row in range(len(hits)):
        hit = hits[row]
        if hit.covered == index.lengths[hit.strand] and hit.first_start == hit.last_start:
            scores[row] = hit.covered
            continue
        read = calls[bounds[hit.insert] : bounds[hit.insert + 1]]
        first, end = _facing(index, hits, row, len(read), strand)
        for at in range(first, end):
            scores[row] += strand[at] != UNKNOWN
        scores[row] -= _EDIT_COST * _distance(read, hits, row, strand, first, end, scratch)


@kernel
def _has_long_deletion(read: Array, hits: Array, row: int, strand: Array, scratch: DistanceScratch) -> bool:
    """Whether the bases between a hit's anchors are too few for its strand, and have few errors apart from that."""
    start = hits[row].anchors[0]
    end = hits[row].anchors[1]
    missing = len(strand) - (end - start)
    if start == NO_ANCHOR or end == NO_ANCHOR or missing < _SLACK:
        return False
    return bool(infix_distance(strand, read[start:end], scratch) - missing < _UNRELATED_EDITS // 2)


@kernel
def _find_diverging(
    calls: Array, bounds: Array, index: StrandIndex, hits: Array, strand: Array, scratch: DistanceScratch, found: Array
) -> None:
    for row in range(len(hits)):
        hit = hits[row]
        if hit.covered > index.lengths[hit.strand] - _UNRELATED_EDITS:
            continue
        read = calls[bounds[hit.insert] : bounds[hit.insert + 1]]
        first, end = _facing(index, hits, row, len(read), strand)
        if _has_long_deletion(read, hits, row, strand[: index.lengths[hit.strand]], scratch):
            continue
        for step in range(first, end - _STRETCH + _STRETCH_STEP, _STRETCH_STEP):
            start = max(min(step, end - _STRETCH), first)
            if _distance(read, hits, row, strand, start, min(start + _STRETCH, end), scratch) >= _UNRELATED_EDITS:
                found[row] = True
                break
