"""95% confidence intervals for shares."""

import math
import statistics
from collections.abc import Sequence

#: The 97.5% point of the normal distribution.
_Z = statistics.NormalDist().inv_cdf(0.975)
#: The 97.5% points of Student's t for 1 to 5 degrees of freedom, as in any table of it.
_STUDENT = (12.706, 4.303, 3.182, 2.776, 2.571)


def wilson(share: float, count: int) -> tuple[float, float]:
    """Wilson's interval for a share of so many independent events.

    >>> [round(end, 3) for end in wilson(0.8, 10)], wilson(1, 3)[1], wilson(0, 3)[0]
    ([0.49, 0.943], 1.0, 0.0)
    """
    weight = _Z**2 / count
    centre = share + weight / 2
    half = math.sqrt(weight * share * (1 - share) + weight**2 / 4)
    low = (centre - half) / (1 + weight)
    high = (centre + half) / (1 + weight)
    return 0.0 if share == 0 else low, 1.0 if share == 1 else high


def student(freedom: int) -> float:
    """The 97.5% point of Student's t; past the table, by the Cornish-Fisher series in 1 / freedom.

    >>> [round(student(freedom), 2) for freedom in (2, 6, 10, 100)]
    [4.3, 2.45, 2.23, 1.98]
    """
    if freedom <= len(_STUDENT):
        return _STUDENT[freedom - 1]
    return _Z + 2.372 / freedom + 2.822 / freedom**2 + 2.556 / freedom**3


def over_runs(shares: Sequence[float], count: int) -> tuple[float, float]:
    """The interval for the mean share of several runs, each of `count` events.

    The events of a run may depend on each other, so it takes Student's interval over the runs. A few runs may agree
    by chance, so it is never narrower than Wilson's over all the events.
    """
    mean = statistics.fmean(shares)
    low, high = wilson(mean, count * len(shares))
    if len(shares) == 1:
        return low, high
    half = student(len(shares) - 1) * statistics.stdev(shares) / math.sqrt(len(shares))
    return max(min(low, mean - half), 0.0), min(max(high, mean + half), 1.0)
