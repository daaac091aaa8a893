"""Sizes the pool of one code, and fills a tier of a price grid with its repair strands."""

import bisect
import functools
import tomllib
from fractions import Fraction

import attrs

from ..encoding.screening import pass_rate
from ..errors import ConfigError
from ..parsing.price_grids import Tier
from ..recipes.config import MAX_REDUNDANCY, Config, load_config, looks_like_percentage
from ..recipes.design import choose_design
from ..recipes.pipeline import Pipeline
from ..recipes.text import recipe_text
from .plan import Job, Planner
from .results import Option

#: A redundancy is a whole number of these parts. They outnumber a block's sources, so no number of strands is skipped.
_STEPS = 10_000


class PoolSizer:
    """Counts strands as `encode` does, for one chain at one length and budget. `config` has the least redundancy."""

    def __init__(self, job: Job, name: str, config: Config) -> None:
        self.job = attrs.evolve(job, config=config)
        self.name = name
        self.config = config
        self.design = choose_design(config)
        self.budget = config.cycles or 0

    @classmethod
    def for_option(cls, job: Job, option: Option) -> "PoolSizer":
        return cls(job, option.scheme, load_config(tomllib.loads(option.recipe or "")))

    @functools.cached_property
    def bits(self) -> int:
        return self.design.message_bits(self.config.length, self.budget)

    @functools.cached_property
    def rate(self) -> Fraction:
        """The share of strands that pass the screens. It takes a built code, so it is found only when needed."""
        screened = self.config.screens or self.design.constraint.screens()
        return pass_rate(Pipeline(self.config)) if screened else Fraction(1)

    def job_at(self, redundancy: float) -> Job:
        """Give the job with a fixed redundancy in place of its expected loss."""
        return attrs.evolve(self.job, loss=None, config=attrs.evolve(self.config, redundancy=redundancy))

    def fits(self, job: Job, strands: int, bits: int | None = None) -> bool:
        """Whether the pool of a job has at most so many strands."""
        sizing = Planner(job).sizing(self.bits if bits is None else bits, self.rate)
        return sizing is not None and sizing[0] <= strands

    def option(self, job: Job) -> Option | None:
        """Size the pool of a job, and write its recipe. None if these strands cannot number the file."""
        option = Planner(job).option(self.name, self.config.length, self.budget, self.bits, self.rate, measured=True)
        if option is None:
            return None
        config = attrs.evolve(self.config, redundancy=option.redundancy)
        return attrs.evolve(option, recipe=recipe_text(config, self.design, self.budget))

    def most_redundancy(self, strands: int, bits: int | None = None) -> float:
        """The greatest redundancy at which the pool has at most so many strands. It is negative if there is none."""
        limit = min(MAX_REDUNDANCY, strands * (self.bits if bits is None else bits) // (8 * self.job.size + 1))
        steps = range(max(limit, 1) * _STEPS + 1)
        last = bisect.bisect_left(steps, True, key=lambda n: not self.fits(self.job_at(n / _STEPS), strands, bits)) - 1
        return (last - looks_like_percentage(last / _STEPS)) / _STEPS  # one step less gives the same strands

    def padded(self, tier: Tier) -> Option | None:
        """The smallest pool in a tier that has at least the config's redundancy, or None if there is none."""
        just_short = self.most_redundancy(tier.least - 1)
        for steps in (1, 2):
            redundancy = max(min(round(just_short * _STEPS + steps) / _STEPS, MAX_REDUNDANCY), self.config.redundancy)
            option = self.option(self.job_at(redundancy))
            if option and option.strands in tier:
                return option
        return None

    def filled(self, tier: Tier) -> Option | None:
        """The largest pool in a tier, or None if there is none with at least the config's redundancy."""
        option = self.option(self.job_at(max(self.most_redundancy(tier.most), self.config.redundancy)))
        return option if option and option.strands in tier else None

    def filled_with_free_cycles(self, tier: Tier, most_budget: int) -> Option | None:
        """Fill a tier, at the least budget that gives as much redundancy as `most_budget` does.

        More strands need a longer index, so the budget that was enough for the smallest pool may now lose a byte.
        """
        best = self.filled(tier)
        bits_at = functools.partial(self.design.estimate_bits, self.config.length)
        try:
            redundancy = self.most_redundancy(tier.most, bits_at(most_budget))
            if best is None or redundancy <= best.redundancy:
                return best
            job = self.job_at(redundancy)
            least = bisect.bisect_left(
                range(most_budget), True, self.budget, key=lambda budget: self.fits(job, tier.most, bits_at(budget))
            )
            wider = PoolSizer(self.job, self.name, attrs.evolve(self.config, cycles=least)).filled(tier)
        except ConfigError:  # the larger budget takes too large a table, or too few of its strands pass the screens
            return best
        return wider if wider and wider.redundancy > best.redundancy else best
