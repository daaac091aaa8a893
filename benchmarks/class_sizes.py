"""Checks that the VT classes are as even as `direct` assumes, at every length and budget for which it assumes so."""

import math
import sys

import numpy as np
from dnacodec_direct.constraint import EVEN_CYCLES_PER_BASE, EVEN_LENGTHS, EVEN_WITHIN_BITS

from dnacodec_core.plugin import Array, lap_budget


def class_sizes(length: int) -> Array:
    """Count the words of a length in floating point, by last symbol, most laps, total and syndrome."""
    counts = np.zeros((4, 1, 4, length))
    for symbol in range(4):
        counts[symbol, 0, (symbol + 1) % 4, 0] = 1
    for position in range(1, length):
        ascended = np.roll(counts, position, axis=3)
        longer = np.zeros((4, position + 1, 4, length))
        for symbol in range(4):
            # A symbol that is not below the last one is an ascent, and one that is not above it starts a lap.
            longer[symbol, :-1] = ascended[:symbol].sum(axis=0)
            longer[symbol, 1:] += ascended[symbol] + counts[symbol + 1 :].sum(axis=0)
            longer[symbol] = np.roll(longer[symbol], symbol + 1, axis=1)
        counts = longer
    return np.cumsum(counts, axis=1)


def unevenness(length: int) -> float:
    """The most bits by which a class differs from the mean size, over all the budgets of a length."""
    counts = class_sizes(length)
    worst = 0.0
    for cycles in range(math.ceil(EVEN_CYCLES_PER_BASE * length), 4 * length + 1):
        laps, extra = lap_budget(cycles)
        sizes = counts[range(4), laps - extra].sum(axis=0)
        worst = max(worst, np.abs(np.log2(sizes / sizes.mean())).max())
    return worst


def main() -> None:
    worst, length = max((unevenness(length), length) for length in EVEN_LENGTHS)
    print(f"The classes are least even at length {length}, where they are within {worst:.2g} bits of their mean.")
    if worst >= EVEN_WITHIN_BITS:
        sys.exit(f"That is more than the {EVEN_WITHIN_BITS} bits that `direct` assumes.")


if __name__ == "__main__":
    main()
