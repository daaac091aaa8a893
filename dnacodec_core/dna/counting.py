"""How many words fit a cycle budget, and the rates that follow from it."""

import math

from ..errors import ConfigError


def count_words(length: int, cycles: int) -> int:
    """A(n, T): the number of words of a length that take at most so many cycles.

    >>> count_words(3, 6)
    20
    """
    if length < 0 or cycles < 0:
        raise ConfigError(f"length ({length}) and cycles ({cycles}) must not be negative")
    if cycles >= 4 * length:
        return 1 << 2 * length
    # Inclusion and exclusion over the steps longer than 4: the sum of (-1)^j C(n, j) C(T - 4j, n).
    total = 0
    term = math.comb(cycles, length)
    j = 0
    while term:
        total += term
        top = cycles - 4 * j
        if top - 4 < length:
            break
        j += 1
        term = -(term * (length - j + 1) * math.perm(top - length, 4) // (j * math.perm(top, 4)))
    return total


def lower_bound(length: int, cycles: int) -> int:
    """A(n, T) / 4n, rounded up: some code of this size fits the budget and corrects one indel.

    >>> lower_bound(8, 16)
    280
    """
    if length < 1:
        raise ConfigError(f"length ({length}) must be at least 1")
    return -(-count_words(length, cycles) // (4 * length))


def capacity(gamma: float) -> float:
    """C(gamma): the bits a cycle that long words can carry with gamma cycles per base.

    >>> round(capacity(1.766), 3)
    0.947
    """
    if not 1 <= gamma < math.inf:
        raise ConfigError(f"gamma ({gamma}) must be at least 1: every base takes a cycle")
    if gamma >= 2.5:
        return 2 / gamma
    if gamma == 1:
        return 0.0
    # The steps 1..4 of greatest entropy have weights z^step; find the z that gives them the mean gamma.
    low = 0.0
    high = 1.0
    for _ in range(100):
        z = (low + high) / 2
        weight = sum(z**step for step in range(1, 5))
        mean = sum(step * z**step for step in range(1, 5)) / weight
        low, high = (z, high) if mean < gamma else (low, z)
    return math.log2(weight) / gamma - math.log2(z)


def best_gamma() -> float:
    """The gamma at which the capacity peaks: that of steps with weights z^step that add up to 1."""
    low = 0.0
    high = 1.0
    for _ in range(100):
        z = (low + high) / 2
        low, high = (z, high) if z + z**2 + z**3 + z**4 < 1 else (low, z)
    return sum(step * z**step for step in range(1, 5))
