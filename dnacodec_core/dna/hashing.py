"""Scrambles 64-bit numbers. The pool format depends on this arithmetic, so it never changes."""

import numpy as np

from .words import Array

#: 2**64 divided by the golden ratio. Its multiples spread evenly over the 64-bit numbers.
GOLDEN = 0x9E3779B97F4A7C15


def mix(words: Array) -> Array:
    """A hash of each number, by the finaliser of SplitMix64."""
    words = words ^ words >> np.uint64(30)
    words *= np.uint64(0xBF58476D1CE4E5B9)
    words ^= words >> np.uint64(27)
    words *= np.uint64(0x94D049BB133111EB)
    words ^= words >> np.uint64(31)
    return np.asarray(words)
