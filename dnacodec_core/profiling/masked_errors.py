"""Counts the errors that an alignment hides, since neighbouring errors often have a shorter explanation, or a tie.

The errors that were found are put into other strands, and those are aligned again. The share that this second alignment
misses is taken for the share that the first one missed.
"""

import numpy as np

from ..dna.words import UNKNOWN, Array, Reads, Words
from ..reads.alignment import DELETION, INSERTION, SUBSTITUTION
from .edits import Errors, align_errors
from .matching import Matches

#: The bases that are aligned again. A round figure that bounds the time.
_REPLAYED_BASES = 100_000
#: A pseudocount, which keeps a ratio of few errors near 1. Chosen by hand.
_PSEUDOCOUNT = 50
#: What chance does is averaged over so many other strands. Chosen by hand.
_CONTROLS = 8


def true_counts(matches: Matches, errors: Errors, words: Words) -> Array:
    """Estimate the wrong bases of each kind, the hidden ones included."""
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
    counts = seen * (given + _PSEUDOCOUNT) / (kept + _PSEUDOCOUNT)
    doubles = _hidden_shifts(errors, strands, changes, words)
    singles = doubles / 3  # one time in four, the inserted base is the one that was there
    counts[[SUBSTITUTION, DELETION, INSERTION]] += -2 * doubles - singles, doubles + singles, doubles + singles
    return np.asarray(np.maximum(counts, 0))


def _replay(strands: Words, errors: Errors, changes: Array) -> Reads:
    """Put errors into strands. A new base is the exclusive or of the strand's base and the error's change."""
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
    """Count the pairs of neighbouring substitutions that were really a deletion and an insertion.

    In such a pair, a base has moved by one place. Chance makes it seem so in other pairs too, and those are taken off.
    """
    swapped = errors.kind == SUBSTITUTION
    pairs = np.flatnonzero(swapped[:-1] & swapped[1:] & (np.diff(errors.read) == 0) & (np.diff(errors.place) == 1))

    def moved(rows: Array) -> int:
        step = words[rows, errors.place[pairs]] ^ words[rows, errors.place[pairs] + 1]
        return int(((changes[pairs] == step) | (changes[pairs + 1] == step)).sum())

    by_chance = sum(moved((strands[pairs] + other) % len(words)) for other in range(1, _CONTROLS + 1)) / _CONTROLS
    excess = max(moved(strands[pairs]) - by_chance, 0)
    trust = excess**2 / (excess**2 + len(pairs) + 1)  # a half at two standard deviations
    return trust * excess * len(pairs) / max(len(pairs) - by_chance, 1)
