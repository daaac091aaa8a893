"""Lets `decode` try hundreds of budgets and VT classes of `direct` for the price of one table, when a recipe is lost.

A message is the rank of a word among those that fit the budget, so only the exact budget decodes a pool.
"""

from collections.abc import Sequence

import numpy as np

from dnacodec_core.plugin import MEMORY_MB, Code, Mask, Messages, Trellis, Words, lap_budget

#: Past this length, the edges of the table alone would fill the memory; a round figure.
_LONGEST = 500
#: The shared table has more start states than that of one code, so it may be so many times as large; chosen by hand.
_MEMORY_FACTOR = 1.3
#: The most laps that one edge of a trellis can cost.
_MOST_LAPS = 3


def vt_class_of(word: Words) -> tuple[int, int]:
    """Give the VT class (a, b) of a word: the sum of the positions of its ascents, and the sum of its symbols.

    >>> vt_class_of(np.array([0, 2, 1, 1], np.uint8))
    (0, 0)
    """
    ascents = np.flatnonzero(word[1:] >= word[:-1]) + 1
    return int(ascents.sum()) % len(word), (int(word.sum()) + len(word)) % 4


def codes_from_one_table(length: int, guesses: Sequence[tuple[int, tuple[int, int]]]) -> list[Code]:
    """Make a decoder for each pair of a budget and a class; or none at all, if their table would be too large.

    The counts in the table depend only on the laps that are left. So each pair is a start state, which first goes
    through a few layers with a single choice. Those spend the laps by which its budget is below the largest one.
    """
    if length > _LONGEST:
        return []
    laps, extras = map(np.array, zip(*(lap_budget(cycles) for cycles, _ in guesses), strict=True))
    shortfall = laps.max() - laps
    onward = np.full((len(guesses), 4), -1)
    onward[:, 0] = np.arange(len(guesses))
    layers = [
        (onward, np.clip(shortfall - spent, 0, _MOST_LAPS)[:, None]) for spent in range(0, shortfall.max(), _MOST_LAPS)
    ]
    # From there on, a state is 16 * the syndrome that is due + 4 * the total that is due + the last choice.
    symbols = np.arange(4, dtype=np.int32)
    classes = np.array([vt_class for _, vt_class in guesses])
    layers.append((16 * classes[:, :1] + 4 * ((classes[:, 1:] - symbols - 1) % 4) + symbols, extras))
    states = np.arange(16 * length, dtype=np.int32)[:, None]
    rest = 4 * ((states // 4 - symbols - 1) % 4) + symbols
    ascent = states % 4 >= symbols
    waits = states % 4 <= symbols
    for position in range(length - 1, 0, -1):
        targets = 16 * ((states // 16 - ascent * np.int32(position)) % length) + rest
        layers.append((targets if position > 1 else np.where(targets < 4, 0, -1), waits))
    trellis = Trellis(layers, int(laps.max()))
    if trellis.megabytes > _MEMORY_FACTOR * MEMORY_MB:
        return []
    return [_GuessedCode(length, cycles, trellis, start) for start, (cycles, _) in enumerate(guesses)]


class _GuessedCode(Code):
    """Decodes error-free words of `direct`, from one start state of the shared table."""

    def __init__(self, length: int, cycles: int, trellis: Trellis, start: int) -> None:
        super().__init__(length, cycles, max(trellis.counts[start].bit_length() - 1, 0))
        self._trellis = trellis
        self._start = start

    def decode_batch(self, reads: Words) -> tuple[Messages, Mask]:
        paths = np.pad(reads[:, ::-1], ((0, 0), (self._trellis.length - self.length, 0)))
        return self._trellis.rank(paths, self.message_bits, self._start)
