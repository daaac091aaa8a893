"""Explains counts as Poisson draws around unequal means, as the channels draw reads and errors."""

import math

import attrs
import numpy as np

from ..dna.words import Array

#: A spread of 0 would mean that every strand gets the same number of reads.
LEAST_SPREAD = 0.03
MOST_SPREAD = 3.0
_GRID = 200
_QUANTILES = 100
_ROUNDS = 60
#: What a free shape must gain in log-likelihood over a log-normal one.
_WORTH_A_SHAPE = 4.0


@attrs.frozen(eq=False)
class Mixture:
    #: The share whose mean is 0, the mean of the others, and the deviation of their logarithms.
    loss: float
    mean: float
    spread: float
    #: Equally likely logarithms of a mean, around 0, and whether they differ from a normal curve.
    logs: Array
    shaped: bool

    @property
    def means(self) -> Array:
        return np.asarray(self.mean * np.exp(self.logs) / np.exp(self.logs).mean())


def poisson(counts: Array, means: Array) -> Array:
    """The chance of each count, in rows, at each mean."""
    factorials = np.array([math.lgamma(count + 1) for count in counts.tolist()])
    return np.asarray(np.exp(np.outer(counts, np.log(means)) - means - factorials[:, None]))


def fit_mixture(counts: Array, with_loss: bool) -> Mixture:
    """The likeliest log-normal, which expectation-maximisation then bends to the counts. Some count is above 0."""
    values, times = np.unique(counts, return_counts=True)
    mean = float(counts.mean())
    zero = values == 0
    grid = np.linspace(math.log(mean) - 6, math.log(2 * counts.max() + 2), _GRID)
    chances = poisson(values, np.exp(grid))

    def likelihood(weights: Array, loss: Array) -> Array:
        return np.asarray(times @ np.log(chances @ weights * (1 - loss) + np.outer(zero, loss) + 1e-300))

    tried = np.linspace(0, times[zero].sum() / len(counts), 9) if with_loss else np.zeros(1)
    losses, spreads = (each.ravel() for each in np.meshgrid(tried, np.geomspace(LEAST_SPREAD, MOST_SPREAD, 64)))
    centres = np.log(mean / (1 - losses)) - spreads**2 / 2
    normals = np.exp(-np.minimum(((grid[:, None] - centres) / spreads) ** 2 / 2, 50))
    normals /= normals.sum(axis=0)
    scores = likelihood(normals, losses)
    best = int(scores.argmax())

    # A little weight everywhere lets a few outliers be found.
    weights = 0.98 * normals[:, best] + 0.02 / _GRID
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
