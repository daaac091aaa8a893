"""Works out the settings and the budget of `block` from its words, when a recipe is lost.

Each block keeps to its share of the budget, so the slowest blocks bound the budget for each way to cut the words. Of
the codes that have all the words, the one with the fewest words is the likeliest to have written them.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from dnacodec_core.plugin import Array, Words

#: Up to this share of the words may be misreads that passed the suffix's check by chance; chosen by hand.
_STRAYS = 0.15
#: A code is dropped if one with so many bits less has all the words, as random data fills a code; chosen by hand.
_NEAR_BITS = 4
#: The code that has all the words, strays included, is sought among the cuts of so many guesses; a round figure.
_LIKELIEST = 200
#: Absorbs the rounding of logarithms, in bits.
_ROUNDING = 1e-9


class BlockGuess(NamedTuple):
    """A code that could have written the words. Guesses sort by their bits, which puts the likeliest first."""

    bits: int
    blocks: int
    seamless: bool
    #: The cycles that the blocks share, without any that are reserved between them.
    budget: int


def guess_blocks(words: Words) -> list[BlockGuess]:
    """List the codes that could have written these words, the likeliest first."""
    cuts = [(1, False), *itertools.product(range(2, words.shape[1] + 1), (False, True))]
    guesses = sorted(guess for cut in cuts for guess in _guesses_for_cut(words, *cut, _STRAYS))
    likeliest = dict.fromkeys((guess.blocks, guess.seamless) for guess in guesses[:_LIKELIEST])
    enough = min((guess.bits for cut in likeliest for guess in _guesses_for_cut(words, *cut, 0)), default=np.inf)
    return [guess for guess in guesses if guess.bits <= enough + _NEAR_BITS]


def _guesses_for_cut(words: Words, blocks: int, seamless: bool, strays: float) -> list[BlockGuess]:
    """List each distinct code with so many blocks that has all the words, but for a share of strays."""

    def greatest(values: Array) -> int:
        return int(np.sort(values.max(axis=1))[-1 - int(len(values) * strays)])

    size = words.shape[1]
    table = _log2_counts(size)
    lengths = size // blocks + (np.arange(blocks) < size % blocks)
    starts = np.cumsum(lengths) - lengths
    steps = (np.diff(words, axis=1, prepend=np.uint8(3)) - 1 & 3) + 1
    if not seamless:
        steps[:, starts] = words[:, starts] + 1
    cycles = np.add.reduceat(steps, starts, axis=1, dtype=np.int64)
    budgets = np.arange(greatest(-(-cycles * size // lengths)), 4 * size + 1)
    bits = np.zeros(len(budgets))
    fits = np.ones(len(budgets), np.bool_)
    distinct = budgets == budgets[0]
    for length in set(lengths.tolist()):
        shares = budgets * length // size
        own = lengths == length
        each = np.minimum(np.floor(table[length, shares] + _ROUNDING), 2 * length - (shares < 4 * length))
        # Ranks go by the last step first, and those past the last power of two are not used.
        skipped = np.full(len(budgets), -np.inf)
        for step in range(1, greatest(steps[:, starts[own] + length - 1])):
            skipped = np.logaddexp2(skipped, table[length - 1, np.maximum(shares - step, 0)])
        fits &= skipped < each - _ROUNDING
        bits += each * own.sum()
        distinct[1:] |= np.diff(shares) > 0
    kept = zip(bits[fits & distinct].astype(int).tolist(), budgets[fits & distinct].tolist(), strict=True)
    return [BlockGuess(total, blocks, seamless, budget) for total, budget in kept]


@functools.lru_cache(maxsize=1)
def _log2_counts(longest: int) -> Array:
    """Tabulate the logarithm of the number of words, by length and budget."""
    table = np.full((longest + 1, 4 * longest + 1), -np.inf)
    table[0] = 0
    for length in range(1, longest + 1):
        for step in range(1, 5):
            table[length, step:] = np.logaddexp2(table[length, step:], table[length - 1, :-step])
    return table
