"""Fits a Poisson mixture to counts, such as the reads of each strand or the errors of each read.

The counts are explained as Poisson draws around unequal means, which is how the channels draw them.
"""

import math

import attrs
import numpy as np

from ..dna.words import Array

#: The least spread that is reported, since 0 would tell the channel to give every strand the same number of reads.
LEAST_SPREAD = 0.03
#: The greatest spread that the channel takes.
MOST_SPREAD = 3.0
# The figures below were chosen by hand.
#: The number of means that the mixture may use, evenly spaced in their logarithm.
_GRID = 200
#: The grid starts so far below the logarithm of the mean count.
_GRID_BELOW = 6
#: The number of losses that are tried for the log-normal fit.
_LOSSES_TRIED = 9
#: The number of spreads that are tried with each.
_SPREADS_TRIED = 64
#: The rounds of expectation-maximisation.
_ROUNDS = 60
#: The weight that it starts with all over the grid, so that a few outliers can be found.
_OUTLIER_WEIGHT = 0.02
#: What a free shape must gain in log-likelihood over a log-normal one.
_WORTH_A_SHAPE = 4.0
#: The number of quantiles by which a shape is reported.
_QUANTILES = 100


@attrs.frozen(eq=False)
class Mixture:
    """The distribution of the means behind some counts."""

    #: The share whose mean is 0.
    loss: float
    #: The mean of the others.
    mean: float
    #: The standard deviation of their logarithms.
    spread: float
    #: Equally likely logarithms of a mean, around 0.
    logs: Array
    #: Whether those differ from a normal curve.
    shaped: bool

    @property
    def means(self) -> Array:
        """Equally likely means, of those that are not 0."""
        return np.asarray(self.mean * np.exp(self.logs) / np.exp(self.logs).mean())


def poisson(counts: Array, means: Array) -> Array:
    """The Poisson probabilities, with a row for each count and a column for each mean."""
    factorials = np.array([math.lgamma(count + 1) for count in counts.tolist()])
    return np.asarray(np.exp(np.outer(counts, np.log(means)) - means - factorials[:, None]))


def fit_mixture(counts: Array, with_loss: bool) -> Mixture:
    """Fit a log-normal mixture, and then a free shape if that is clearly likelier. Some count must be above 0.

    `with_loss` allows a share whose mean is 0.
    """
    values, times = np.unique(counts, return_counts=True)
    mean = float(counts.mean())
    zero = values == 0
    grid = np.linspace(math.log(mean) - _GRID_BELOW, math.log(2 * counts.max() + 2), _GRID)
    chances = poisson(values, np.exp(grid))

    def likelihood(weights: Array, loss: Array) -> Array:
        return np.asarray(times @ np.log(chances @ weights * (1 - loss) + np.outer(zero, loss) + 1e-300))

    tried = np.linspace(0, times[zero].sum() / len(counts), _LOSSES_TRIED) if with_loss else np.zeros(1)
    losses = np.tile(tried, _SPREADS_TRIED)
    spreads = np.repeat(np.geomspace(LEAST_SPREAD, MOST_SPREAD, _SPREADS_TRIED), len(tried))
    centres = np.log(mean / (1 - losses)) - spreads**2 / 2
    normals = np.exp(-np.minimum(((grid[:, None] - centres) / spreads) ** 2 / 2, 50))
    normals /= normals.sum(axis=0)
    scores = likelihood(normals, losses)
    best = int(scores.argmax())

    weights = (1 - _OUTLIER_WEIGHT) * normals[:, best] + _OUTLIER_WEIGHT / _GRID
    loss = float(losses[best])
    for _ in range(_ROUNDS):
        shares = times / len(counts) / (chances @ weights * (1 - loss) + zero * loss + 1e-300)
        weights = weights * (shares @ chances)
        loss = loss * float(shares[zero].sum())
        weights /= weights.sum()
    shaped = bool(likelihood(weights[:, None], np.array([loss]))[0] > scores[best] + _WORTH_A_SHAPE)
    if not shaped:
        weights = normals[:, best]
        loss = float(losses[best])
    logs = np.interp((np.arange(_QUANTILES) + 0.5) / _QUANTILES, np.cumsum(weights) - weights / 2, grid)
    spread = min(max(float(logs.std()), LEAST_SPREAD), MOST_SPREAD) if shaped else float(spreads[best])
    return Mixture(loss, mean / (1 - loss), spread, logs - logs.mean(), shaped)
