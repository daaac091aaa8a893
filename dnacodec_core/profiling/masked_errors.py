"""Counts the errors that an alignment hides, since neighbouring errors often have a shorter explanation, or a tie.

The same errors are put into other strands, where it is known what they were.
"""

import numpy as np

from ..dna.words import UNKNOWN, Array, Reads, Words
from ..reads.alignment import DELETION, INSERTION, SUBSTITUTION
from .edits import Errors, align_errors
from .matching import Matches

_REPLAYED_BASES = 100_000
#: Fewer errors than this say little about a ratio.
_DOUBT = 50


def true_counts(matches: Matches, errors: Errors, words: Words) -> Array:
    """The wrong bases of each kind."""
    strands = matches.strands[errors.read]
    calls = matches.segments["calls"]
    changes = calls[errors.read, np.minimum(errors.in_read, calls.shape[1] - 1)] & 3 ^ words[strands, errors.place]
    faulty = np.unique(errors.read)
    chosen = faulty[:: len(faulty) * words.shape[1] // _REPLAYED_BASES + 1]
    own = np.isin(errors.read, chosen)
    put = errors.take(own)._replace(read=np.searchsorted(chosen, errors.read[own]))
    others = words[matches.strands[chosen] - 1]
    found = align_errors(others, _replay(others, put, changes[own]), partial=False)
    seen, given, kept = (np.bincount(each.kind, minlength=4) for each in (errors, put, found))
    counts = seen * (given + _DOUBT) / (kept + _DOUBT)
    doubles = _hidden_shifts(errors, strands, changes, words)
    singles = doubles / 3  # one time in four, the inserted base is the one that was there
    counts[[SUBSTITUTION, DELETION, INSERTION]] += -2 * doubles - singles, doubles + singles, doubles + singles
    return np.asarray(np.maximum(counts, 0))


def _replay(strands: Words, errors: Errors, changes: Array) -> Reads:
    """A new base is the strand's, exclusive-or its change."""
    places = errors.read * strands.shape[1] + errors.place
    bases = strands.flatten()
    swapped, deleted, inserted = (errors.kind == kind for kind in (SUBSTITUTION, DELETION, INSERTION))
    new = bases[places] ^ changes
    bases[places[swapped]] = new[swapped]
    bases[places[deleted]] = UNKNOWN
    bases = np.insert(bases, places[inserted], new[inserted])
    added, removed = (np.bincount(errors.read[each], minlength=len(strands)) for each in (inserted, deleted))
    lengths = strands.shape[1] + added - removed
    reads = np.zeros((len(strands), lengths.max(initial=0)), np.uint8)
    reads[np.arange(reads.shape[1]) < lengths[:, None]] = bases[bases != UNKNOWN]
    return Reads(reads, lengths)


def _hidden_shifts(errors: Errors, strands: Array, changes: Array, words: Words) -> float:
    """A base that a deletion and an insertion have moved by one place is aligned as two substitutions.

    Their number is that of the pairs in which a base seems to have moved, beyond those where chance makes it seem so.
    """
    swapped = errors.kind == SUBSTITUTION
    pairs = np.flatnonzero(swapped[:-1] & swapped[1:] & (np.diff(errors.read) == 0) & (np.diff(errors.place) == 1))

    def moved(rows: Array) -> int:
        step = words[rows, errors.place[pairs]] ^ words[rows, errors.place[pairs] + 1]
        return int(((changes[pairs] == step) | (changes[pairs + 1] == step)).sum())

    by_chance = sum(moved((strands[pairs] + other) % len(words)) for other in range(1, 9)) / 8
    excess = max(moved(strands[pairs]) - by_chance, 0)
    trust = excess**2 / (excess**2 + len(pairs) + 1)  # a half at two standard deviations
    return trust * excess * len(pairs) / max(len(pairs) - by_chance, 1)
