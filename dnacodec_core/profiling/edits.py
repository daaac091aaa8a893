"""Aligns the sampled reads with their strands, and tells their errors from ends that are missing.

An end is missing where the read stops short of it, or where the read goes on with junk, such as an adapter. Junk is
found as a local aligner would find it: by the score that the alignment gains if that end is clipped.
"""

from typing import NamedTuple

import attrs
import numpy as np

from ..dna.words import UNKNOWN, Array, Reads, Words
from ..reads.alignment import DELETION, INSERTION, MATCH, SUBSTITUTION, align
from ..reads.segments import drift, to_reads
from .matching import Matches
from .strands import ReferenceStrands

# These figures were chosen by hand.
#: In the score of an alignment, an error costs as much as so many matches gain.
_PENALTY = 3
#: An end is doubtful if it lacks so many bases.
_DOUBTFUL_BASES = 5
#: An end is also doubtful if clipping it gains so much.
_DOUBTFUL_GAIN = 12
#: An end is surely missing if it lacks so many bases.
_MISSING_BASES = 32
#: An end is also surely missing if clipping it gains so much.
_MISSING_GAIN = 64
#: If more than this share of the reads has a doubtful end, the run is ragged, and every end is clipped.
_RAGGED_SHARE = 0.25
#: Next to a clipped end, or to what follows the strand, errors are not counted for so many bases.
_MARGIN = 5
#: Errors alone make clipping gain up to about this times their rate, so such an end is not reported as missing.
_GAIN_BY_CHANCE = 60
#: The spare diagonals in the alignment of a whole read.
_SPARE_DIAGONALS = 4
#: A read of its strand's length with up to so many mismatches needs no alignment, since no indels explain it better.
_PLAIN_MISMATCHES = 2


class Errors(NamedTuple):
    """One entry for each wrong base, in order of read and place. An insertion has the place of the base after it."""

    read: Array
    #: SUBSTITUTION, DELETION or INSERTION.
    kind: Array
    #: The place in the strand.
    place: Array
    #: The place in the read.
    in_read: Array

    def take(self, picks: Array) -> "Errors":
        return Errors(*(column[picks] for column in self))


@attrs.frozen(eq=False)
class Edits:
    """How the sampled reads differ from their strands."""

    errors: Errors
    #: For each read, the start and the end of the part of its strand that it holds.
    held: Array
    #: The same for the part in which its errors are counted.
    counted: Array
    #: Whether so many reads lack an end that every end was clipped.
    ragged: bool


def align_errors(strands: Words, reads: Reads, partial: bool, ties_to_indels: bool = False) -> Errors:
    """The errors of each read against the strand in the same row. A `partial` read may lack its ends, or go on."""
    if partial:
        columns = align(strands, reads, loose_ends=True, ties_to_indels=ties_to_indels)
    else:
        columns = align(strands, reads, spare=_SPARE_DIAGONALS, ties_to_indels=ties_to_indels)
    return Errors(*columns).take(np.flatnonzero(columns.operation != MATCH))


def _all_errors(matches: Matches, reference: ReferenceStrands) -> Errors:
    """Every difference between a sampled read and its strand, even in junk."""
    inexact = np.flatnonzero(~matches.exact)
    strands = reference.words[matches.strands[inexact]]
    lengths = reference.lengths[matches.strands[inexact]]
    reads = to_reads(matches.segments[inexact])
    bases = reads.bases[:, : strands.shape[1]]
    differs = (bases != strands) & (bases != UNKNOWN) & (strands != UNKNOWN)
    plain = (reads.lengths == lengths) & (np.count_nonzero(differs, axis=1) <= _PLAIN_MISMATCHES)
    rows, places = np.nonzero(differs[plain])
    parts = [Errors(inexact[plain][rows], np.full(len(rows), SUBSTITUTION), places, places)]
    # The reads of another pool may not have been meant to cover it. If so, a read that is a little short has stopped.
    shortfalls = reference.lengths[matches.strands] - matches.segments["length"]
    stop_short = not reference.scrambled and (shortfalls > _DOUBTFUL_BASES).mean() > _RAGGED_SHARE
    for length in np.unique(lengths[~plain]).tolist():
        shortest = length - (_DOUBTFUL_BASES if stop_short else 2 * drift(length))
        short = (reads.lengths < shortest) & ~matches.anchored[inexact].all(axis=1)
        partial = matches.open_ends[inexact].any(axis=1) | short
        for loose in (False, True):
            own = ~plain & (lengths == length) & (partial == loose)
            chosen = Reads(reads.bases[own], reads.lengths[own])
            found = align_errors(strands[own, :length], chosen, loose, ties_to_indels=not reference.scrambled)
            parts.append(found._replace(read=inexact[own][found.read]))
    errors = Errors(*map(np.concatenate, zip(*parts, strict=True)))
    return errors.take(np.argsort(errors.read, kind="stable"))


def _before_best_stretch(read: Array, after: Array, before: Array, count: int) -> Array:
    """Which errors come before their read's longest stretch of matches, which is surely no junk.

    `after` and `before` are each error's distances from the start and the end.
    """
    numbers = np.arange(len(read))
    best = np.zeros(count, np.int64)
    first = np.diff(read, prepend=-1) != 0
    last = np.diff(read, append=count) != 0
    np.maximum.at(best, read, (np.where(first, after, np.diff(after, prepend=0)) << 32) + numbers)
    np.maximum.at(best, read[last], (before[last] << 32) + len(read))
    return np.asarray(numbers < best[read] & 0xFFFFFFFF)


def _best_start(read: Array, reached: Array, costs: Array, count: int) -> tuple[Array, Array]:
    """How many bases to clip from the start of each read for the best score, and what that gains.

    `reached` is the place just past each error.
    """
    spent = np.cumsum(costs)
    spent -= (spent - costs)[np.searchsorted(read, read)]
    best = np.zeros(count, np.int64)
    np.maximum.at(best, read, (spent - reached << 16) + reached)
    return best & 0xFFFF, best >> 16


def _junk(errors: Errors, lacking: Array, lengths: Array) -> tuple[Array, Array]:
    """For both ends of each read: the bases that it scores best without, and what clipping them gains."""
    count = len(lengths)
    read = errors.read
    after = errors.place + (errors.kind != INSERTION) - lacking[read, 0]
    before = lengths[read] - errors.place - lacking[read, 1]
    # Junk aligns with short gaps, so the inside of a long deletion is no sign of it.
    in_gap = (errors.kind == DELETION) & (np.roll(errors.in_read, 2) == errors.in_read) & (np.roll(read, 2) == read)
    costs = np.where(in_gap, 1, _PENALTY + 1)
    junk = np.zeros((count, 2), np.int64)
    gains = np.zeros((count, 2), np.int64)
    early = _before_best_stretch(read, after, before, count)
    late = np.flatnonzero(~early)[::-1]
    junk[:, 0], gains[:, 0] = _best_start(read[early], after[early], costs[early], count)
    junk[::-1, 1], gains[::-1, 1] = _best_start(count - 1 - read[late], before[late], costs[late], count)
    return junk, gains


def find_edits(matches: Matches, reference: ReferenceStrands) -> Edits:
    """Align the sampled reads, and keep the errors in the part of each that can be trusted."""
    errors = _all_errors(matches, reference)
    lengths = reference.lengths[matches.strands]
    deleted = errors.kind == DELETION
    leading = deleted & (errors.in_read == 0)
    trailing = deleted & (errors.in_read == matches.segments["length"][errors.read])
    lacking = np.stack([np.bincount(errors.read[end], minlength=len(lengths)) for end in (leading, trailing)], axis=1)
    junk, gains = _junk(errors.take(~(leading | trailing)), lacking, lengths)

    doubtful = (lacking >= _DOUBTFUL_BASES) | (gains >= _DOUBTFUL_GAIN) & ~matches.anchored
    ragged = bool(doubtful.any(axis=1).mean() > _RAGGED_SHARE)
    cut = ragged | (lacking >= _MISSING_BASES) | (gains >= np.where(matches.open_ends, _DOUBTFUL_GAIN, _MISSING_GAIN))
    # Up to an anchor there is no junk, and what the read lacks is a deletion, unless that is the rule.
    cut &= ~matches.anchored | ragged & doubtful
    unsure = cut | matches.open_ends
    unsure |= matches.anchored & unsure[:, ::-1]  # the alignment was loose at both ends
    counted = _span(np.where(cut, lacking + junk, 0) + _MARGIN * unsure, lengths)
    # Extra bases between the strand and an anchor may as well be errors of the flank.
    beside = np.stack([errors.place == 0, errors.place == lengths[errors.read]], axis=1) & matches.anchored[errors.read]
    errors = errors.take(~beside.any(axis=1) | (errors.kind != INSERTION))
    errors = errors._replace(place=np.minimum(errors.place, lengths[errors.read] - 1))
    inside = (counted[errors.read, 0] <= errors.place) & (errors.place < counted[errors.read, 1])
    errors = errors.take(inside & (reference.words[matches.strands[errors.read], errors.place] != UNKNOWN))
    junk[gains < _GAIN_BY_CHANCE * len(errors.read) / max(np.diff(counted).sum(), 1)] = 0
    return Edits(errors, _span(np.where(cut, lacking + junk, 0), lengths), counted, ragged)


def _span(lost: Array, lengths: Array) -> Array:
    """The start and end of what is left of each strand, from the bases lost at either end."""
    starts = np.minimum(lost[:, 0], lengths)
    return np.stack([starts, np.maximum(lengths - lost[:, 1], starts)], axis=1)
