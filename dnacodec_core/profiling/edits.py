"""Aligns the sampled reads, and tells their errors from ends that are missing."""

from typing import NamedTuple

import attrs
import numpy as np

from ..dna.words import Array, Words
from ..reconstruction.alignment import DELETION, INSERTION, MATCH, align
from ..recovery.segments import drift, to_reads
from .matching import Matches

#: An error costs as much as so many matches gain.
_PENALTY = 3
#: An end is doubtful, or surely missing, if it lacks so many bases or has lost so much of the score.
_DOUBTFUL, _MISSING = (5, 12), (24, 40)
#: Where more than this share of the reads has a doubtful end, every end is cut back to the best score.
_RAGGED = 0.25
#: Next to a cut, or to what follows the strand, an alignment is not to be trusted for so many bases.
_MARGIN = 5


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


def _all_errors(matches: Matches, words: Words) -> Errors:
    length = words.shape[1]
    partial = matches.open_ends.any(axis=1) | (matches.segments["length"] < length - drift(length))
    parts = []
    for loose in (False, True):
        rows = np.flatnonzero(~matches.exact & (partial == loose))
        columns = align(words[matches.strands[rows]], to_reads(matches.segments[rows]), loose)
        wrong = np.flatnonzero(columns.operation != MATCH)
        parts.append(np.stack([rows[columns.read[wrong]], *(column[wrong] for column in columns[1:])]))
    errors = Errors(*np.concatenate(parts, axis=1))
    return errors.take(np.argsort(errors.read, kind="stable"))


def _best_start(read: Array, reached: Array, count: int) -> tuple[Array, Array]:
    """The first bases that each read scores best without, and its gain. `reached` is the place past each error."""
    number = np.arange(len(read)) - np.searchsorted(read, read) + 1
    best = np.zeros(count, np.int64)
    np.maximum.at(best, read, ((_PENALTY + 1) * number - reached << 16) + reached)
    return best & 0xFFFF, best >> 16


def find_edits(matches: Matches, words: Words) -> Edits:
    errors, length, count = _all_errors(matches, words), words.shape[1], len(matches.strands)
    deleted, sizes = errors.kind == DELETION, matches.segments["length"][errors.read]
    leading, trailing = deleted & (errors.in_read == 0), deleted & (errors.in_read == sizes)
    lacking = np.stack([np.bincount(errors.read[end], minlength=count) for end in (leading, trailing)], axis=1)

    inner = errors.take(~(leading | trailing))
    after = inner.place + (inner.kind != INSERTION) - lacking[inner.read, 0]
    before = length - inner.place - lacking[inner.read, 1]
    junk, gains = np.zeros((2, count, 2), np.int64)
    junk[:, 0], gains[:, 0] = _best_start(inner.read, after, count)
    junk[::-1, 1], gains[::-1, 1] = _best_start(count - 1 - inner.read[::-1], before[::-1], count)

    ragged = bool(((lacking >= _DOUBTFUL[0]) | (gains >= _DOUBTFUL[1])).any(axis=1).mean() > _RAGGED)
    cut = ragged | (lacking >= _MISSING[0]) | (gains >= _MISSING[1])
    lost = np.where(cut, lacking + junk, 0)
    ignored = lost + _MARGIN * (cut | matches.open_ends)
    held, counted = (
        np.stack([np.minimum(each[:, 0], length), np.maximum(length - each[:, 1], np.minimum(each[:, 0], length))], 1)
        for each in (lost, ignored)
    )
    errors = errors._replace(place=np.minimum(errors.place, length - 1))
    inside = (counted[errors.read, 0] <= errors.place) & (errors.place < counted[errors.read, 1])
    return Edits(errors.take(inside), held, counted, ragged)
