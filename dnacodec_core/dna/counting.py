"""How many words fit a cycle budget, and the rates that follow from it."""

import functools
import math

from ..errors import ConfigError

#: The steps of a bisection; a round figure well above the 53 bits of a float.
_BISECTIONS = 100


def count_words(length: int, cycles: int) -> int:
    """Count the words of one length that can be synthesised within a cycle budget: the paper's A(n, T).

    The machine offers the four bases in a fixed order, one per cycle, so each base of a word takes 1 to 4 cycles.

    Parameters
    ----------
    length : int
        The number of bases, n.
    cycles : int
        The most cycles that a word may take, T.

    Returns
    -------
    int
        The exact number of words.

    Raises
    ------
    ConfigError
        If either argument is negative.

    Examples
    --------
    >>> count_words(3, 6)
    20
    """
    if length < 0 or cycles < 0:
        raise ConfigError(f"length ({length}) and cycles ({cycles}) must not be negative")
    return 1 << 2 * length if cycles >= 4 * length else _count_words(length, cycles)


@functools.lru_cache(maxsize=1024, typed=True)  # a plan asks several constraints for the same counts
def _count_words(length: int, cycles: int) -> int:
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
    """Give a number of codewords that a code can surely have while it fits a cycle budget and corrects one indel.

    The words fall into 4n Varshamov-Tenengolts classes, each of which corrects one indel. The largest class
    therefore holds at least A(n, T) / 4n words.

    Parameters
    ----------
    length : int
        The number of bases, n.
    cycles : int
        The most cycles that a word may take, T.

    Returns
    -------
    int
        `count_words(length, cycles) / (4 * length)`, rounded up.

    Raises
    ------
    ConfigError
        If `length` is below 1, or `cycles` is negative.

    Examples
    --------
    >>> lower_bound(8, 16)
    280
    """
    if length < 1:
        raise ConfigError(f"length ({length}) must be at least 1")
    return -(-count_words(length, cycles) // (4 * length))


def capacity(gamma: float) -> float:
    """Give the most bits per cycle that long strands can carry at a given budget: the paper's C(gamma).

    Parameters
    ----------
    gamma : float
        The budget, in cycles per base.

    Returns
    -------
    float
        The capacity in bits per cycle. Multiply it by `gamma` for bits per base.

    Raises
    ------
    ConfigError
        If `gamma` is below 1, or is not finite.

    Examples
    --------
    >>> round(capacity(1.766), 3)
    0.947
    >>> capacity(4)
    0.5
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
    for _ in range(_BISECTIONS):
        z = (low + high) / 2
        weight = sum(z**step for step in range(1, 5))
        mean = sum(step * z**step for step in range(1, 5)) / weight
        low, high = (z, high) if mean < gamma else (low, z)
    return math.log2(weight) / gamma - math.log2(z)


def best_gamma() -> float:
    """Give the cycles per base at which the capacity peaks.

    There, a step of s cycles has the probability z^s, for the z at which the four probabilities add up to 1.
    """
    low = 0.0
    high = 1.0
    for _ in range(_BISECTIONS):
        z = (low + high) / 2
        low, high = (z, high) if z + z**2 + z**3 + z**4 < 1 else (low, z)
    return sum(step * z**step for step in range(1, 5))
