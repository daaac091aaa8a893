"""The settings that every channel here has, and that flags can override."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from dnacodec_core.plugin import Array, Channel, ConfigError

#: The most reads per strand; a round figure that catches a slip of the keyboard.
MAX_DEPTH = 100_000
#: The largest log-normal sigma; a round figure far above those of the presets.
MAX_SPREAD = 3
#: The bases that are simulated together; a round figure that bounds memory. A change alters the reads of a seed.
BASES_AT_ONCE = 1 << 22


@attrs.frozen(kw_only=True)
class Rates(Channel):
    """The base of the channels in this plugin, with the settings that they share.

    Error rates are per base, `loss` is per strand, and `flip` is per read. A strand that is not lost is read `depth`
    times. With a `spread`, its number of reads is Poisson, with a log-normal mean of that sigma.
    """

    substitution: float = 0.005
    insertion: float = 0.001
    deletion: float = 0.003
    loss: float = 0.02
    flip: float = 0.5
    depth: float = 10.0
    spread: float = 0.5

    def __attrs_post_init__(self) -> None:
        self._check_range(1, "substitution", "insertion", "deletion", "loss", "flip")
        self._check_range(MAX_DEPTH, "depth")
        self._check_range(MAX_SPREAD, "spread")
        if self.substitution + self.deletion > 1:
            raise ConfigError("substitution and deletion must add up to at most 1")

    def _check_range(self, most: float, *names: str) -> None:
        for name in names:
            setting = getattr(self, name)
            for value in setting if isinstance(setting, tuple) else [setting]:
                if not 0 <= value <= most:
                    raise ConfigError(f"{name} ({value}) must be from 0 to {most}")

    @property
    def mean_quality(self) -> int:
        """The Phred score that the error rate stands for."""
        errors = max(self.substitution + self.insertion + self.deletion, 1e-4)
        return max(round(-10 * math.log10(errors)), 2)


def random_factors(sigma: float, count: int, rng: np.random.Generator, shape: Sequence[float] = ()) -> Array:
    """Draw factors with a mean of 1, whose logarithms have the standard deviation `sigma`.

    The logarithms are normal, unless `shape` lists equally likely values for them.
    """
    logs = np.array(shape or [0.0])
    if not logs.std():
        return rng.lognormal(-(sigma**2) / 2, sigma, count)
    factors = np.exp(sigma * (logs - logs.mean()) / logs.std())
    return np.asarray(rng.choice(factors / factors.mean(), count))


def even_counts(mean: float, count: int, rng: np.random.Generator) -> Array:
    """Draw whole numbers that have this mean and differ by at most 1."""
    return np.asarray(int(mean) + (rng.random(count) < mean % 1))
