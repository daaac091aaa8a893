"""Aligns the sampled reads, and tells their errors from ends that are missing."""

from typing import NamedTuple

import attrs
import numpy as np

from ..dna.words import UNKNOWN, Array, Reads, Words
from ..reads.alignment import DELETION, INSERTION, MATCH, SUBSTITUTION, align
from ..reads.segments import drift, to_reads
from .matching import Matches

#: An error costs as much as so many matches gain.
_PENALTY = 3
#: An end is doubtful, or surely missing, if it lacks so many bases or has lost so much of the score.
_DOUBTFUL = (5, 12)
_MISSING = (32, 64)
#: Where more than this share of the reads has a doubtful end, every end is cut back to the best score.
_RAGGED = 0.25
#: Next to a cut, or to what follows the strand, an alignment is not to be trusted for so many bases.
_MARGIN = 5
#: Errors alone make an end gain up to about this times their rate, so such an end is not taken for missing.
_GAIN_BY_CHANCE = 60
#: The spare diagonals in the alignment of a whole read.
_SPARE = 4


class Errors(NamedTuple):
    """One entry for each wrong base, in order of read and place. An insertion has the place of the base after it."""

    read: Array
    kind: Array
    place: Array
    in_read: Array

    def take(self, picks: Array) -> "Errors":
        return Errors(*(column[picks] for column in self))


@attrs.frozen(eq=False)
class Edits:
    errors: Errors
    #: For each read, the start and end in its strand of what it holds, and of the part whose errors are counted.
    held: Array
    counted: Array
    ragged: bool


def align_errors(strands: Words, reads: Reads, partial: bool) -> Errors:
    columns = align(strands, reads, loose_ends=True) if partial else align(strands, reads, spare=_SPARE)
    return Errors(*columns).take(np.flatnonzero(columns.operation != MATCH))


def _all_errors(matches: Matches, words: Words) -> Errors:
    length = words.shape[1]
    inexact = np.flatnonzero(~matches.exact)
    strands = words[matches.strands[inexact]]
    reads = to_reads(matches.segments[inexact])
    partial = matches.open_ends[inexact].any(axis=1) | (reads.lengths < length - 2 * drift(length))
    # With so few differences in place, no alignment is shorter.
    differs = (reads.bases[:, :length] != strands) & (reads.bases[:, :length] != UNKNOWN)
    plain = (reads.lengths == length) & (np.count_nonzero(differs, axis=1) <= 2)
    rows, places = np.nonzero(differs[plain])
    parts = [Errors(inexact[plain][rows], np.full(len(rows), SUBSTITUTION), places, places)]
    for loose in (False, True):
        own = ~plain & (partial == loose)
        found = align_errors(strands[own], Reads(reads.bases[own], reads.lengths[own]), loose)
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
    """The first bases that each read scores best without, and its gain. `reached` is the place past each error."""
    spent = np.cumsum(costs)
    spent -= (spent - costs)[np.searchsorted(read, read)]
    best = np.zeros(count, np.int64)
    np.maximum.at(best, read, (spent - reached << 16) + reached)
    return best & 0xFFFF, best >> 16


def find_edits(matches: Matches, words: Words) -> Edits:
    errors = _all_errors(matches, words)
    length = words.shape[1]
    count = len(matches.strands)
    deleted = errors.kind == DELETION
    sizes = matches.segments["length"][errors.read]
    leading = deleted & (errors.in_read == 0)
    trailing = deleted & (errors.in_read == sizes)
    lacking = np.stack([np.bincount(errors.read[end], minlength=count) for end in (leading, trailing)], axis=1)

    inner = errors.take(~(leading | trailing))
    after = inner.place + (inner.kind != INSERTION) - lacking[inner.read, 0]
    before = length - inner.place - lacking[inner.read, 1]
    # Junk aligns with short gaps, so the inside of a long deletion is no sign of it.
    in_gap = (
        (inner.kind == DELETION) & (np.roll(inner.in_read, 2) == inner.in_read) & (np.roll(inner.read, 2) == inner.read)
    )
    costs = np.where(in_gap, 1, _PENALTY + 1)
    junk, gains = np.zeros((2, count, 2), np.int64)
    early = _before_best_stretch(inner.read, after, before, count)
    late = np.flatnonzero(~early)[::-1]
    junk[:, 0], gains[:, 0] = _best_start(inner.read[early], after[early], costs[early], count)
    junk[::-1, 1], gains[::-1, 1] = _best_start(count - 1 - inner.read[late], before[late], costs[late], count)

    ragged = bool(((lacking >= _DOUBTFUL[0]) | (gains >= _DOUBTFUL[1])).any(axis=1).mean() > _RAGGED)
    cut = ragged | (lacking >= _MISSING[0]) | (gains >= np.where(matches.open_ends, _DOUBTFUL[1], _MISSING[1]))
    counted = _span(np.where(cut, lacking + junk, 0) + _MARGIN * (cut | matches.open_ends), length)
    errors = errors._replace(place=np.minimum(errors.place, length - 1))
    errors = errors.take((counted[errors.read, 0] <= errors.place) & (errors.place < counted[errors.read, 1]))
    junk[gains < _GAIN_BY_CHANCE * len(errors.read) / max(np.diff(counted).sum(), 1)] = 0
    return Edits(errors, _span(np.where(cut, lacking + junk, 0), length), counted, ragged)


def _span(lost: Array, length: int) -> Array:
    """The start and end of what is left, from the bases lost at either end."""
    starts = np.minimum(lost[:, 0], length)
    return np.stack([starts, np.maximum(length - lost[:, 1], starts)], axis=1)
