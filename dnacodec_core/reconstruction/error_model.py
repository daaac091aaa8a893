"""The error model of the list decoder: how reads differ from their strands.

A model starts as a general guess, and is then learnt from reads whose strands are known. All the numbers in this
module, the guesses and the pseudocounts alike, were chosen by hand.
"""

from typing import NamedTuple

import numpy as np

from ..dna.words import UNKNOWN, Array, Reads, Words, run_lengths
from ..reads.alignment import DELETION, INSERTION, MATCH, SUBSTITUTION, align
from ..reads.segments import MAX_QUALITY

#: Longer homopolymer runs are treated like a run of this length.
LONGEST_RUN = 6
#: The most bases by which a read may start or end inside its strand, or outside it.
OVERHANG = 24
#: The class of each Phred score; the scores of a class are pooled when rates are learnt. A score of 0 stands for none.
_QUALITY_CLASS = np.digitize(np.arange(MAX_QUALITY + 1), [1, 3, 4, 5, 6, 7, 8, 10, 12, 14, 17, 20, 24, 28, 33, 38])
#: How much likelier each base of a run of 1, 2, ... is to be deleted: nanopore shortens runs.
_RUN_ODDS = np.array([1.0, 1.0, 1.4, 2.6, 5.0, 8.0])
#: The default odds of a substitution.
_SUBSTITUTION_ODDS = 0.02
#: The default odds of a deletion, and of an insertion.
_INDEL_ODDS = 0.012
#: Reads may be shorter or longer than their strands by this share before more indels are assumed.
_LENGTH_SLACK = 0.02
#: The most that short reads add to the odds of a deletion.
_MOST_EXTRA_DELETION = 0.15
#: The most that long reads add to the odds of an insertion.
_MOST_EXTRA_INSERTION = 0.1
#: A base whose Phred score states this error rate has the default odds.
_TYPICAL_STATED_ERROR = 0.05
#: The least and the greatest factor by which a Phred score changes the default odds.
_QUALITY_FACTOR_RANGE = (0.3, 6)
#: The default odds of an overhang of n bases are _OVERHANG_ODDS * _OVERHANG_DECAY**n + _OVERHANG_FLOOR.
_OVERHANG_ODDS = 0.02
#: The factor on those odds for each further base.
_OVERHANG_DECAY = 0.6
#: The odds that even the longest overhang keeps.
_OVERHANG_FLOOR = 1e-4
#: The pseudocounts that keep a learnt factor near 1 until about so many errors have been seen, for each feature.
_PSEUDOCOUNTS = {"quality": 2.0, "operation before": 1.0, "position": 15.0, "run": 5.0}
#: The pseudocount of each pair of a base and its substitute.
_CONFUSION_PSEUDOCOUNT = 5
#: The default overhangs weigh as much as this many reads when overhangs are learnt.
_OVERHANG_PSEUDOCOUNT = 10
#: The rounds of iterative proportional fitting.
_FITTING_ROUNDS = 3
#: A burst is taken to go on with at most this chance, which keeps `error_rate` finite.
_MOST_BURST_CHANCE = 0.7


class ErrorModel(NamedTuple):
    """The odds of each error against a match, as a product of factors. Operations index the first axis."""

    #: By the quality of the base; for a deletion, by the lower quality beside it.
    quality: Array
    #: By the place in the strand.
    position: Array
    #: By the operation before. The row of a match keeps the four a distribution.
    burst: Array
    #: For a deletion, by the length that its run has reached.
    run: Array
    #: The share of each base's substitutions that give each other base.
    confusion: Array
    #: The odds of each overhang, from -OVERHANG up, at the start and the end of the strand.
    ends: Array
    #: The mean odds of each operation.
    mean: Array


def error_rate(model: ErrorModel) -> float:
    """The wrong bases per base that a model stands for, with those that follow in a burst."""
    odds = model.mean[1:]
    errors = float((odds / (1 - np.minimum(odds * np.diag(model.burst)[1:], _MOST_BURST_CHANCE))).sum())
    return errors / (1 + errors)


def _hazards(odds: Array) -> Array:
    """Turn the odds of deletion per base, for runs of each length, into the odds that each further base of a run
    adds.
    """
    return np.asarray(np.maximum(np.diff(odds * np.arange(1, LONGEST_RUN + 1), prepend=0), odds / 2))


def _end_counts() -> Array:
    """Give the default odds of each overhang, for the start and for the end of a strand."""
    offsets = abs(np.arange(-OVERHANG, OVERHANG + 1))
    return np.tile(np.where(offsets, _OVERHANG_ODDS * _OVERHANG_DECAY**offsets + _OVERHANG_FLOOR, 1), (2, 1))


def default_model(length: int, shortfall: float = 0.0) -> ErrorModel:
    """Guess a model that suits most sequencers. `shortfall` is the mean share by which the reads are too short."""
    deletion = _INDEL_ODDS + min(max(shortfall - _LENGTH_SLACK, 0), _MOST_EXTRA_DELETION)
    insertion = _INDEL_ODDS + min(max(-shortfall - _LENGTH_SLACK, 0), _MOST_EXTRA_INSERTION)
    mean = np.array([1, _SUBSTITUTION_ODDS, deletion, insertion])
    stated = np.clip(10 ** (-np.arange(MAX_QUALITY + 1) / 10) / _TYPICAL_STATED_ERROR, *_QUALITY_FACTOR_RANGE)
    stated[0] = 1
    burst = np.ones((4, 4))
    burst[1:, 1:] = [[3, 1, 3], [2, 8, 1], [2, 1, 8]]  # an error makes another likelier, above all of its kind
    burst = _balance(burst, mean)
    confusion = (1 - np.eye(4)) / 3
    ends = _end_counts()
    return ErrorModel(
        np.outer(mean, stated), np.ones((4, length + 1)), burst, _hazards(_RUN_ODDS), confusion, ends, mean
    )


def _balance(burst: Array, mean: Array) -> Array:
    """Normalise the burst factors: after an error more errors are likely, so a match must be less likely."""
    burst = np.minimum(burst, 2 / mean[:, None])
    return np.asarray(burst * mean.sum() / (mean @ burst))


def _fit(events: Array, matches: Array, features: list[tuple[Array, int, float]]) -> tuple[float, list[Array]]:
    """Fit the mean odds of an error, and a factor for each level of each feature, by iterative proportional fitting.

    `events` and `matches` mark columns of the alignments. A feature is the level of each column, the number of
    levels, and a pseudocount.
    """
    mean = (events.sum() + 1) / (matches.sum() + 100)
    levels = [level[matches] for level, _, _ in features]
    seen = [np.bincount(level[events], minlength=size) for level, size, _ in features]
    factors = [np.ones(size) for _, size, _ in features]
    odds = np.full(int(matches.sum()), mean)
    for _ in range(_FITTING_ROUNDS):
        for number, (_, size, pseudocount) in enumerate(features):
            odds /= factors[number][levels[number]]
            factors[number] = (seen[number] + pseudocount) / (np.bincount(levels[number], odds, size) + pseudocount)
            odds *= factors[number][levels[number]]
    return mean, factors


def learn_model(strands: Words, reads: Reads) -> ErrorModel:
    """Learn a model by aligning each read with its strand, which is in the same row."""
    length = strands.shape[1]
    read, operation, in_strand, in_read = align(strands, reads, loose_ends=True)
    sizes = reads.lengths[read]
    gaps = (operation == DELETION).astype(np.int64) - (operation == INSERTION)
    at_start = (gaps != 0) & (np.where(gaps > 0, in_read, in_strand) == 0)
    at_end = (gaps != 0) & np.where(gaps > 0, in_read == sizes, in_strand == length)
    ends = _OVERHANG_PSEUDOCOUNT * _end_counts()
    for counts, columns in zip(ends, (at_start, at_end), strict=True):
        overhangs = np.clip(-np.bincount(read[columns], gaps[columns], len(reads)), -OVERHANG, OVERHANG)
        counts += np.bincount(overhangs.astype(np.int64) + OVERHANG, minlength=len(counts))

    inner = ~(at_start | at_end)
    read = read[inner]
    operation = operation[inner]
    in_strand = in_strand[inner]
    in_read = in_read[inner]
    before = np.where(np.diff(read, prepend=-1) == 0, np.roll(operation, 1), MATCH)
    own = previous = np.zeros(len(read), np.int64)
    if reads.qualities is not None:
        classes = _QUALITY_CLASS[np.minimum(reads.qualities, MAX_QUALITY)]
        own = classes[read, in_read]
        previous = classes[read, np.maximum(in_read - 1, 0)]
    runs = np.minimum(run_lengths(strands), LONGEST_RUN)[read, in_strand] - 1

    mean = np.ones(4)
    quality = np.ones((4, MAX_QUALITY + 1))
    position = np.ones((4, length + 1))
    burst = np.ones((4, 4))
    run = np.ones(LONGEST_RUN)
    for kind in (SUBSTITUTION, DELETION, INSERTION):
        classes = np.minimum(own, previous) if kind == DELETION else own
        features = [
            (classes, _QUALITY_CLASS[-1] + 1, _PSEUDOCOUNTS["quality"]),
            (before, 4, _PSEUDOCOUNTS["operation before"]),
            (in_strand, length + 1, _PSEUDOCOUNTS["position"]),
        ]
        if kind == DELETION:
            features.append((runs, LONGEST_RUN, _PSEUDOCOUNTS["run"]))
        odds, factors = _fit(operation == kind, operation == MATCH, features)
        mean[kind] = odds * factors[1][MATCH]
        quality[kind] = mean[kind] * factors[0][_QUALITY_CLASS]
        burst[kind] = factors[1]
        position[kind] = factors[2]
        burst[kind] /= burst[kind, MATCH]
        if kind == DELETION:
            run = _hazards(factors[3])

    seen = reads.bases[read, np.minimum(in_read, reads.bases.shape[1] - 1)]
    swapped = (operation == SUBSTITUTION) & (seen != UNKNOWN)
    pairs = 4 * strands[read[swapped], in_strand[swapped]] + seen[swapped]
    confusion = (np.bincount(pairs, minlength=16).reshape(4, 4) + _CONFUSION_PSEUDOCOUNT) * (1 - np.eye(4))
    confusion /= confusion.sum(axis=1, keepdims=True)
    ends /= ends[:, OVERHANG, None]
    return ErrorModel(quality, position, _balance(burst, mean), run, confusion, ends, mean)
