"""What the words of `direct` and `block` say of their budget. A message is a rank, so it depends on the exact one."""

import functools
import itertools
from collections.abc import Sequence

import numpy as np

from ..codes.trellis import MEMORY_MB, Trellis, lap_budget
from ..dna.messages import Messages
from ..dna.words import Array, Mask, Words

#: Up to this share of the words that have a class or a suffix may be no strands.
STRAYS = 0.15
#: A code would not fill so small a part of its set that a code with so many bits less has all its words.
NEAR_BITS = 4


def nearly_most(values: Array, strays: float = STRAYS) -> int:
    """The greatest of the values, but for those that may come from words which passed by chance."""
    return int(np.sort(values)[-1 - int(len(values) * strays)])


class ClassRanks:
    """The ranks of `direct` for many pairs of a budget and a class, from one table.

    Counts depend only on the laps that are left. So each pair is a start state, which goes through a few layers
    with one choice that spend the laps that it has less than the largest budget.
    """

    def __init__(self, length: int, pairs: Sequence[tuple[int, tuple[int, int]]]) -> None:
        laps, extras = map(np.array, zip(*(lap_budget(cycles) for cycles, _ in pairs), strict=True))
        shortfall = laps.max() - laps
        onward = np.full((len(pairs), 4), -1)
        onward[:, 0] = np.arange(len(pairs))
        layers = [(onward, np.clip(shortfall - spent, 0, 3)[:, None]) for spent in range(0, shortfall.max(), 3)]
        self._spending = len(layers)
        # From there on, a state is 16 * the syndrome that is due + 4 * the total that is due + the last choice.
        symbols = np.arange(4, dtype=np.int32)
        classes = np.array([vt_class for _, vt_class in pairs])
        layers.append((16 * classes[:, :1] + 4 * ((classes[:, 1:] - symbols - 1) % 4) + symbols, extras))
        states = np.arange(16 * length, dtype=np.int32)[:, None]
        rest = 4 * ((states // 4 - symbols - 1) % 4) + symbols
        ascent = states % 4 >= symbols
        waits = states % 4 <= symbols
        for position in range(length - 1, 0, -1):
            targets = 16 * ((states // 16 - ascent * np.int32(position)) % length) + rest
            layers.append((targets if position > 1 else np.where(targets < 4, 0, -1), waits))
        self._trellis = Trellis(layers, int(laps.max()))

    @property
    def fits(self) -> bool:
        """Whether the table is about as small as `direct` wants its own."""
        return self._trellis.megabytes <= 1.3 * MEMORY_MB

    def bits(self, pair: int) -> int:
        return self._trellis.counts[pair].bit_length() - 1

    def rank(self, pair: int, words: Words) -> tuple[Messages, Mask]:
        return self._trellis.rank(np.pad(words[:, ::-1], ((0, 0), (self._spending, 0))), self.bits(pair), pair)


@functools.lru_cache(maxsize=1)
def _log2_counts(longest: int) -> Array:
    """By length and budget: the logarithm of the number of words."""
    table = np.full((longest + 1, 4 * longest + 1), -np.inf)
    table[0] = 0
    for length in range(1, longest + 1):
        for step in range(1, 5):
            table[length, step:] = np.logaddexp2(table[length, step:], table[length - 1, :-step])
    return table


def _block_options(data: Words, blocks: int, seamless: bool, strays: float) -> list[tuple[int, int]]:
    """The bits and the budget of each distinct code with so many blocks that has these words."""
    size = data.shape[1]
    table = _log2_counts(data.shape[1])
    lengths = size // blocks + (np.arange(blocks) < size % blocks)
    starts = np.cumsum(lengths) - lengths
    steps = (np.diff(data, axis=1, prepend=np.uint8(3)) - 1 & 3) + 1
    if not seamless:
        steps[:, starts] = data[:, starts] + 1
    cycles = np.add.reduceat(steps, starts, axis=1, dtype=np.int64)
    budgets = np.arange(nearly_most((-(-cycles * size // lengths)).max(axis=1), strays), 4 * size + 1)
    bits = np.zeros(len(budgets))
    fits = np.ones(len(budgets), np.bool_)
    new = budgets == budgets[0]
    for length in set(lengths.tolist()):
        shares = budgets * length // size
        own = lengths == length
        each = np.minimum(np.floor(table[length, shares] + 1e-9), 2 * length - (shares < 4 * length))
        # Ranks go by the last step first, and those past the last power of two are not used.
        skipped = np.full(len(budgets), -np.inf)
        for step in range(1, nearly_most(steps[:, starts[own] + length - 1].max(axis=1), strays)):
            skipped = np.logaddexp2(skipped, table[length - 1, np.maximum(shares - step, 0)])
        fits &= skipped < each - 1e-9
        bits += each * own.sum()
        new[1:] |= np.diff(shares) > 0
    return list(zip(bits[fits & new].astype(int).tolist(), budgets[fits & new].tolist(), strict=True))


def block_settings(data: Words) -> list[tuple[int, bool, int]]:
    """The `blocks`, `seamless` and budget that could give these words. The fewer words a code has, the likelier."""
    shapes = [(1, False), *itertools.product(range(2, data.shape[1] + 1), (False, True))]
    options = sorted(
        (bits, *shape, budget) for shape in shapes for bits, budget in _block_options(data, *shape, STRAYS)
    )
    likeliest = dict.fromkeys((blocks, seamless) for _, blocks, seamless, _ in options[:200])
    enough = min((bits for shape in likeliest for bits, _ in _block_options(data, *shape, 0)), default=np.inf)
    # The format sets 4 cycles aside for each block that is not seamless.
    return [
        (blocks, seamless, budget if seamless else budget + 4 * blocks)
        for bits, blocks, seamless, budget in options
        if bits <= enough + NEAR_BITS
    ]
