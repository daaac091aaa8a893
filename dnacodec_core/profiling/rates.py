"""Turns a run's errors into the settings of the `empirical` channel, which docs/channels.md explains.

An *event* is one error, or a burst of neighbouring errors of one kind.
"""

import math
from typing import Any

import numpy as np

from ..dna.words import UNKNOWN, Array, Words, run_lengths
from ..reads.alignment import DELETION, INSERTION, SUBSTITUTION
from ..reads.segments import NO_CALL
from ..reconstruction.error_model import LONGEST_RUN
from .edits import Edits, Errors
from .masked_errors import true_counts
from .matching import Matches
from .mixtures import MOST_SPREAD, fit_mixture
from .strands import ReferenceStrands

KINDS = {"substitution": SUBSTITUTION, "insertion": INSERTION, "deletion": DELETION}
# These figures were chosen by hand.
#: A pseudocount, which keeps a factor near 1 where there are few events.
_PSEUDOCOUNT = 5.0
#: It takes so many events to tell how they go together.
_ENOUGH_EVENTS = 100
#: A factor by position is for a stretch of so many bases.
_STRETCH = 4
#: A longer burst is reported as one of this length.
_LONGEST_BURST = 40
#: An event within so many bases of the one before it may have been brought on by that one.
_NEAR = 6
#: The most that is reported as `clustering`.
_MOST_CLUSTERING = 0.6
#: The least that is reported as `cluster_length`.
_LEAST_CLUSTER_LENGTH = 1.5
#: Clustering and bad reads are reported if they exceed chance by so many standard deviations.
_SIGNIFICANT = 3
#: The same for hotspots.
_SIGNIFICANT_HOTSPOTS = 4
#: Where few strands have three reads, `hotspot_rate` leans to this value, which is the channel's default.
_USUAL_HOTSPOT_RATE = 0.25
#: That value weighs as much as so many observations.
_HOTSPOT_PSEUDOCOUNT = 50
#: The least that is reported as `hotspot_rate`.
_LEAST_HOTSPOT_RATE = 0.05
#: The qualities of right bases are taken from about so many reads.
_QUALITY_READS = 1000
#: Qualities are reported by these quantiles.
_QUANTILES = (np.arange(20) + 0.5) / 20


def coverage(matches: Matches, edits: Edits, words: Words) -> Array:
    """For each base of each strand, the number of reads whose errors are counted there."""
    width = words.shape[1] + 1
    starts, ends = (np.bincount(matches.strands * width + end, minlength=len(words) * width) for end in edits.counted.T)
    reads = np.cumsum((starts - ends).reshape(-1, width), axis=1, dtype=np.int32)[:, :-1]
    return np.asarray(reads * (words != UNKNOWN))


def _events(errors: Errors) -> tuple[Errors, Array]:
    """The first error of each event, and the number of errors in it."""
    same = (np.diff(errors.read) == 0) & (np.diff(errors.kind) == 0)
    follows = same & (np.diff(errors.place) == (errors.kind[1:] != INSERTION))
    starts = np.flatnonzero(np.concatenate([[True], ~follows])[: len(errors.read)])
    return errors.take(starts), np.diff(starts, append=len(errors.read))


def _factors(levels: Array, bases: Array) -> Array:
    """How a feature, such as the base or the position, changes the rate: a factor for each level of the feature.

    `levels` has the level of each event, and `bases` the number of bases that were read at each level.
    """
    expected = len(levels) * bases / bases.sum()
    factors = (np.bincount(levels, minlength=len(bases)) + _PSEUDOCOUNT) / (expected + _PSEUDOCOUNT)
    return np.asarray(factors * bases.sum() / (factors @ bases))


def error_settings(matches: Matches, edits: Edits, reference: ReferenceStrands, covered: Array) -> dict[str, Any]:
    """The rate of each kind of error, and each effect on it that the reads show. `covered` is from `coverage`."""
    errors = edits.errors
    events, sizes = _events(errors)
    strands = matches.strands[events.read]
    words = reference.words.copy()
    unknown = words == UNKNOWN
    words[unknown] = np.random.default_rng(0).integers(0, 4, unknown.sum(), np.uint8)  # nothing is counted there
    runs = np.minimum(run_lengths(words), LONGEST_RUN) - 1
    features = {
        "by_position": _stretches(reference, strands, events.place, covered),
        "by_base": (words[strands, events.place], np.bincount(words.ravel(), covered.ravel(), 4)),
        "by_run": (runs[strands, events.place], np.bincount(runs.ravel(), covered.ravel())),
    }
    # Other pools are measured as published rates are, by the fewest edits.
    counts = true_counts(matches, errors, words) if reference.scrambled else np.bincount(errors.kind, minlength=4)
    rates = counts / covered.sum()
    settings: dict[str, Any] = {name: rates[kind] for name, kind in KINDS.items()}
    for name, kind in KINDS.items():
        if (own := events.kind == kind).any():
            settings |= {f"{name}_{key}": _factors(levels[own], bases) for key, (levels, bases) in features.items()}
            settings[f"{name}_bursts"] = np.bincount(np.minimum(sizes[own], _LONGEST_BURST))[1:] / own.sum()
    settings |= _new_bases(matches, errors, words) | _qualities(matches, errors)
    if len(events.read) >= _ENOUGH_EVENTS:
        shared = _hotspots(matches, events, covered)
        settings |= shared | _within_reads(edits, events, sizes, shared.get("hotspots", 0.0))
    return settings


def _stretches(reference: ReferenceStrands, strands: Array, places: Array, covered: Array) -> tuple[Array, Array]:
    """Cut every oligo into equally many stretches. Returns the stretch of each place, and the bases read in each."""
    flanks = reference.flanks
    count = (int(np.median(reference.lengths)) + len(flanks)) // _STRETCH

    def stretch(place: Array, length: Array) -> Array:
        return np.asarray((len(flanks.left) + place) * count // (length + len(flanks)))

    bases = np.zeros(count)
    for length in np.unique(reference.lengths):
        read = covered[reference.lengths == length, :length].sum(axis=0)
        bases += np.bincount(stretch(np.arange(length), length), read, count)
    return stretch(places, reference.lengths[strands]), bases


def _calls(matches: Matches, errors: Errors, shift: int = 0) -> Array:
    """The read's call at each error, or beside it."""
    last = matches.segments["length"][errors.read] - 1
    return np.asarray(matches.segments["calls"][errors.read, np.clip(errors.in_read + shift, 0, last)])


def _new_bases(matches: Matches, errors: Errors, words: Words) -> dict[str, Any]:
    """Which base replaces which, and how often an inserted base repeats the next one."""
    old = words[matches.strands[errors.read], errors.place]
    new = _calls(matches, errors) & 3
    swaps = np.bincount((4 * old + new)[errors.kind == SUBSTITUTION], minlength=16).reshape(4, 4)
    weights = swaps[~np.eye(4, dtype=np.bool_)].reshape(4, 3) + 1
    repeats = (old == new)[errors.kind == INSERTION]
    return {
        "substitutes": (weights / weights.sum(axis=1, keepdims=True)).ravel(),
        "insertion_repeats": (repeats.sum() + 1) / (len(repeats) + 4),
    }


def _qualities(matches: Matches, errors: Errors) -> dict[str, Any]:
    """The Phred scores of right bases and of each kind of error, if the reads have any."""

    def scores(calls: Array) -> Array:
        return np.bincount(calls[calls != NO_CALL] >> 2, minlength=64)

    segments = matches.segments
    step = len(matches.segments) // _QUALITY_READS + 1
    inside = np.arange(segments["calls"].shape[1]) < segments["length"][::step, None]
    counts = {"qualities": step * scores(segments["calls"][::step][inside])}
    for name, kind in KINDS.items():
        own = errors.take(errors.kind == kind)
        wrong = scores(_calls(matches, own)) + (scores(_calls(matches, own, -1)) if kind == DELETION else 0)
        counts[f"{name}_qualities"] = wrong
        counts["qualities"] = np.maximum(counts["qualities"] - wrong, 0)
    if not counts["qualities"][1:].any():
        return {}
    return {key: np.searchsorted(np.cumsum(own), _QUANTILES * own.sum()) for key, own in counts.items() if own.any()}


def _hotspots(matches: Matches, events: Errors, covered: Array) -> dict[str, float]:
    """Estimate the errors that recur at one place of a strand.

    Their share shows in how often a second read has the same error, and their rate in how often a third one has it too.
    """
    places = matches.strands[events.read] * covered.shape[1] + events.place
    keys, holders = np.unique(4 * places + events.kind, return_counts=True)
    reads = covered.ravel()[keys // 4]
    pairs = holders * (holders - 1)
    possible = holders @ (reads - 1)
    chance = (np.bincount(events.kind) ** 2).sum() / len(places) / covered.sum()
    shared = pairs.sum() / max(possible, 1) - chance
    if shared * possible < _SIGNIFICANT_HOTSPOTS * math.sqrt(2 * chance * possible + 1):
        return {}
    thirds = pairs @ (holders - 2) + _USUAL_HOTSPOT_RATE * _HOTSPOT_PSEUDOCOUNT
    third = thirds / (pairs @ (reads - 2) + _HOTSPOT_PSEUDOCOUNT)
    rate = min(max(third * (shared + chance) / shared - chance, shared, _LEAST_HOTSPOT_RATE), 1)
    return {"hotspots": shared / rate, "hotspot_rate": rate}


def _within_reads(edits: Edits, events: Errors, sizes: Array, hotspots: float) -> dict[str, Any]:
    """Estimate how much the error rate varies between reads, and how errors cluster within a read.

    The first shows in the correlation of a read's two halves, and the second in events that lie closer together than
    the first explains.
    """
    count = len(edits.counted)
    spans = np.diff(edits.counted)[:, 0]
    late = 2 * events.place >= edits.counted.sum(axis=1)[events.read]
    first, second = (np.bincount(events.read[half], minlength=count) for half in (~late, late))
    expected = first.sum() * second.sum() * (spans @ spans) / spans.sum() ** 2
    square = max(float(first @ second) / max(expected, 1), 1)  # the mean square of a read's factor
    gaps = np.diff(events.place) - np.where(events.kind == INSERTION, 0, sizes)[:-1]
    near = gaps[(np.diff(events.read) == 0) & (gaps < _NEAR)]
    chance = 1 - math.exp(-_NEAR * square * len(events.read) / spans.sum())
    settings: dict[str, Any] = {}
    if len(near) > chance * len(events.read) + _SIGNIFICANT * math.sqrt(len(near)):
        clustering = (len(near) / len(events.read) - chance) / (1 - chance)
        distance = (near.sum() + len(near) - chance * len(events.read) * _NEAR / 2) / (clustering * len(events.read))
        settings["clustering"] = min(clustering, _MOST_CLUSTERING)
        settings["cluster_length"] = min(max(distance, _LEAST_CLUSTER_LENGTH), _NEAR)
    if (square - 1) * math.sqrt(expected) > _SIGNIFICANT:
        own_square = 1 + (square - 1) / max(1 - hotspots, 0.5) ** 2
        settings["read_error_spread"] = min(math.sqrt(math.log(own_square)), MOST_SPREAD)
        mixture = fit_mixture(first + second, with_loss=False)
        if mixture.shaped and not edits.ragged:
            spreads = np.linspace(0, MOST_SPREAD, 151)
            factors = np.exp(np.outer(spreads, mixture.logs / mixture.logs.std()))
            squares = (factors**2).mean(axis=1) / factors.mean(axis=1) ** 2
            settings |= {"read_error_spread": np.interp(own_square, squares, spreads), "read_error_shape": mixture.logs}
    return settings
