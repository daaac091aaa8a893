"""What is known of a strand before it is read, learnt from a sample of the code's words in the machine's frame."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..dna.words import Array, Words, count_cycles

#: A cost is a negative log-probability as a whole number that fits a byte; this is its scale. Chosen by hand.
COSTS_PER_NAT = 8
#: The cost of what is impossible: the largest byte.
NEVER = 255
#: A position's own counts are smoothed with those of all positions, weighed as one word in so many. Chosen by hand.
_WORDS_PER_PSEUDOCOUNT = 40
#: Added to the probability of every base, so that none is ruled out by a sample. Chosen by hand.
_LEAST_PROBABILITY = 1e-4
#: Added to both counts of words with a given number of laps, so that rare ones get no extreme penalty. Chosen by hand.
_LAP_PSEUDOCOUNT = 3


class Classes(NamedTuple):
    """Which words may be codewords. A word is data, then a suffix that the data's VT class and last symbol decide."""

    data_length: int
    #: The modulus of the syndrome; 1 if nothing is known of the classes.
    modulus: int
    #: By last symbol, total and syndrome: the suffix in base 4, or -1 for a class that holds no codeword.
    suffixes: Array
    #: By the cycles that the data takes: the cost to add, since the Markov chain knows nothing of the budget.
    penalty: Array
    #: The least of those, by laps mod 4 and last symbol.
    least_penalty: Array


def make_classes(data_length: int, suffixes: Array, penalty: Array) -> Classes:
    """Make `Classes` from its two tables, and derive the other fields."""
    by_lap = np.pad(penalty[1:], (0, -4 * data_length % 16), constant_values=NEVER).reshape(-1, 4, 4)
    return Classes(data_length, suffixes.shape[2], suffixes, penalty, by_lap.min(axis=0))


def any_word(length: int, penalty: Array | None = None) -> Classes:
    """Make the `Classes` that allow every word of a length, for a code whose classes are not known."""
    penalty = np.zeros(4 * length + 1, np.int64) if penalty is None else penalty
    return make_classes(length, np.zeros((4, 4, 1), np.int64), penalty)


def flat_prior(length: int) -> Array:
    """Make the prior in which all bases are equally likely everywhere."""
    return np.zeros((length, 64, 4), np.float32)


def markov_prior(words: Words) -> Array:
    """Learn a Markov chain from words: the log-probability of each base, by its position and the three before it."""
    count, length = words.shape
    padded = np.pad(words.astype(np.int64), ((0, 0), (3, 0)))
    grams = sum(padded[:, shift : shift + length] << 2 * (3 - shift) for shift in range(4))
    counts = np.bincount((grams + 256 * np.arange(length)).ravel(), minlength=256 * length).reshape(length, 16, 4, 4)

    def shares(counts: Array) -> Array:
        return np.asarray((counts + 0.25) / (counts.sum(axis=-1, keepdims=True) + 1))

    # One place has too few words for three bases of context, so it only adjusts what all the places show.
    pooled = counts[3:].sum(axis=0)
    usual = shares(pooled.sum(axis=0))
    here = counts.sum(axis=1)
    pseudocount = count / _WORDS_PER_PSEUDOCOUNT
    adjustment = (here + pseudocount * usual) / (here.sum(axis=-1, keepdims=True) + pseudocount) / usual
    odds = shares(pooled) * adjustment[:, None]
    odds[:3] = shares(counts[:3])
    odds = odds / odds.sum(axis=-1, keepdims=True) + _LEAST_PROBABILITY
    return np.asarray(np.log(odds).reshape(length, 64, 4), np.float32)


def budget_penalty(words: Words, prior: Array, budget: int) -> Array:
    """Work out the cost that corrects the Markov chain, for each number of cycles that a word may take.

    The chain favours words that take few cycles. But a code uses all words within its budget equally often, and most
    of those barely fit. So the cycles of the code's words are compared with those of words drawn from the chain.
    """
    rng = np.random.default_rng(0)
    drawn = np.zeros_like(words)
    context = np.zeros(len(words), np.int64)
    for place in range(words.shape[1]):
        limits = np.cumsum(np.exp(prior[place]), axis=1)[context]
        drawn[:, place] = (rng.random((len(words), 1)) * limits[:, 3:] > limits[:, :3]).sum(axis=1)
        context = (context << 2 | drawn[:, place]) & 63
    laps = words.shape[1] + 1
    top = min(budget, 4 * words.shape[1])
    real, chain = (
        np.bincount(np.maximum(top - count_cycles(each), -1) // 4 + 1, minlength=laps + 1)[1:]
        for each in (words, drawn)
    )
    penalty = np.log((chain + _LAP_PSEUDOCOUNT) / (real + _LAP_PSEUDOCOUNT))
    commonest = int(real.argmax())
    penalty[commonest:] = np.maximum.accumulate(penalty[commonest:])
    costs = np.full(4 * words.shape[1] + 1, NEVER)
    costs[: top + 1] = np.rint(COSTS_PER_NAT * np.maximum(penalty - penalty[commonest], 0))[
        (top - np.arange(top + 1)) // 4
    ]
    return costs


def find_suffixes(samples: Iterable[Words], data_length: int, modulus: int) -> Array | None:
    """Learn the table `Classes.suffixes` from codewords; None if their classes do not decide their suffixes."""
    table = np.full((4, 4, modulus), -1, np.int64)
    for words in samples:
        data = words[:, :data_length]
        suffix = words[:, data_length:]
        syndromes = (data[:, 1:] >= data[:, :-1]) @ np.arange(1, data_length) % modulus
        cells = data[:, -1], data.sum(axis=1) & 3, syndromes
        values = suffix @ 4 ** np.arange(suffix.shape[1])[::-1]
        before = table[cells]
        table[cells] = values
        if ((table[cells] != values) | ((before >= 0) & (before != values))).any():
            return None
    return table
