"""From a run's errors to the settings of the `empirical` channel, which docs/channels.md explains."""

import math
from typing import Any

import numpy as np

from ..dna.synthesis import Flanks
from ..dna.words import Array, Words, run_lengths
from ..reads.alignment import DELETION, INSERTION, SUBSTITUTION
from ..reads.segments import NO_CALL
from ..reconstruction.error_model import LONGEST_RUN
from .edits import Edits, Errors
from .masked_errors import true_counts
from .matching import Matches
from .mixtures import MOST_SPREAD, fit_mixture

KINDS = {"substitution": SUBSTITUTION, "insertion": INSERTION, "deletion": DELETION}
#: The events that it takes to move a factor far from 1, and to tell how events go together.
_DOUBT = 5.0
_ENOUGH_EVENTS = 100
_STRETCH = 4
_LONGEST_BURST = 40
#: An event so close to the one before it may have been brought on by that.
_NEAR = 6
_QUANTILES = (np.arange(20) + 0.5) / 20


def coverage(matches: Matches, edits: Edits, words: Words) -> Array:
    """For each base of each strand, the reads whose errors are counted there."""
    width = words.shape[1] + 1
    starts, ends = (np.bincount(matches.strands * width + end, minlength=len(words) * width) for end in edits.counted.T)
    return np.asarray(np.cumsum((starts - ends).reshape(-1, width), axis=1)[:, :-1])


def _events(errors: Errors) -> tuple[Errors, Array]:
    """The first base of each burst, and its bases."""
    same = (np.diff(errors.read) == 0) & (np.diff(errors.kind) == 0)
    follows = same & (np.diff(errors.place) == (errors.kind[1:] != INSERTION))
    starts = np.flatnonzero(np.concatenate([[True], ~follows])[: len(errors.read)])
    return errors.take(starts), np.diff(starts, append=len(errors.read))


def _factors(levels: Array, bases: Array) -> Array:
    """The rate of each level over that of all, from the level of each event and the bases of each level."""
    expected = len(levels) * bases / bases.sum()
    factors = (np.bincount(levels, minlength=len(bases)) + _DOUBT) / (expected + _DOUBT)
    return np.asarray(factors * bases.sum() / (factors @ bases))


def error_settings(matches: Matches, edits: Edits, words: Words, covered: Array, flanks: Flanks) -> dict[str, Any]:
    errors = edits.errors
    (events, sizes) = _events(edits.errors)
    length = words.shape[1]
    strands = matches.strands[events.read]
    oligo = length + len(flanks)
    runs = np.minimum(run_lengths(words), LONGEST_RUN) - 1
    stretches = (len(flanks.left) + np.arange(length)) * (oligo // _STRETCH) // oligo
    features = {
        "by_position": (stretches[events.place], np.bincount(stretches, covered.sum(axis=0), oligo // _STRETCH)),
        "by_base": (words[strands, events.place], np.bincount(words.ravel(), covered.ravel(), 4)),
        "by_run": (runs[strands, events.place], np.bincount(runs.ravel(), covered.ravel())),
    }
    rates = true_counts(matches, errors, words) / covered.sum()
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


def _calls(matches: Matches, errors: Errors, shift: int = 0) -> Array:
    """The read's call at each error, or beside it."""
    last = matches.segments["length"][errors.read] - 1
    return np.asarray(matches.segments["calls"][errors.read, np.clip(errors.in_read + shift, 0, last)])


def _new_bases(matches: Matches, errors: Errors, words: Words) -> dict[str, Any]:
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
    def scores(calls: Array) -> Array:
        return np.bincount(calls[calls != NO_CALL] >> 2, minlength=64)

    segments = matches.segments
    step = len(matches.segments) // 1000 + 1
    inside = np.arange(segments["calls"].shape[1]) < segments["length"][::step, None]
    counts = {"qualities": step * scores(segments["calls"][::step][inside])}
    for name, kind in KINDS.items():
        own = errors.take(errors.kind == kind)
        wrong = scores(_calls(matches, own)) + (scores(_calls(matches, own, -1)) if kind == DELETION else 0)
        counts[f"{name}_qualities"], counts["qualities"] = wrong, np.maximum(counts["qualities"] - wrong, 0)
    if not counts["qualities"][1:].any():
        return {}
    return {key: np.searchsorted(np.cumsum(own), _QUANTILES * own.sum()) for key, own in counts.items() if own.any()}


def _hotspots(matches: Matches, events: Errors, covered: Array) -> dict[str, float]:
    """From how often a second read of the strand has an error too, and how often a third has one that two have."""
    places = matches.strands[events.read] * covered.shape[1] + events.place
    keys, holders = np.unique(4 * places + events.kind, return_counts=True)
    reads = covered.ravel()[keys // 4]
    pairs = holders * (holders - 1)
    possible = holders @ (reads - 1)
    chance = (np.bincount(events.kind) ** 2).sum() / len(places) / covered.sum()
    shared = pairs.sum() / max(possible, 1) - chance
    if shared * possible < 4 * math.sqrt(2 * chance * possible + 1):
        return {}
    third = (pairs @ (holders - 2) + 0.25 * 50) / (pairs @ (reads - 2) + 50)
    rate = min(max(third * (shared + chance) / shared - chance, shared, 0.05), 1)
    return {"hotspots": shared / rate, "hotspot_rate": rate}


def _within_reads(edits: Edits, events: Errors, sizes: Array, hotspots: float) -> dict[str, Any]:
    """Bad reads show in how the halves of a read agree; clustering, in events that are closer than that explains."""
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
    if len(near) > chance * len(events.read) + 3 * math.sqrt(len(near)):
        clustering = (len(near) / len(events.read) - chance) / (1 - chance)
        distance = (near.sum() + len(near) - chance * len(events.read) * _NEAR / 2) / (clustering * len(events.read))
        settings = {"clustering": min(clustering, 0.6), "cluster_length": min(max(distance, 1.5), _NEAR)}
    if (square - 1) * math.sqrt(expected) > 3:
        own_square = 1 + (square - 1) / max(1 - hotspots, 0.5) ** 2
        settings["read_error_spread"] = min(math.sqrt(math.log(own_square)), MOST_SPREAD)
        mixture = fit_mixture(first + second, with_loss=False)
        if mixture.shaped and not edits.ragged:
            spreads = np.linspace(0, MOST_SPREAD, 151)
            factors = np.exp(np.outer(spreads, mixture.logs / mixture.logs.std()))
            squares = (factors**2).mean(axis=1) / factors.mean(axis=1) ** 2
            settings |= {"read_error_spread": np.interp(own_square, squares, spreads), "read_error_shape": mixture.logs}
    return settings
