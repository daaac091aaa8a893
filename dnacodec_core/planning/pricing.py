"""Prices a design on a channel, once the share of its strands that survive is known."""

import bisect
import functools
from fractions import Fraction

import attrs

from ..encoding.screening import pass_rate
from ..errors import ConfigError
from ..recipes.config import Config
from ..recipes.design import choose_design
from ..recipes.pipeline import Pipeline
from ..recipes.text import recipe_text
from .candidates import candidates
from .faults import excusing_third_parties
from .goal import ChannelGoal
from .odds import MOST_REDUNDANCY, least_redundancy
from .plan import Job, Planner
from .results import Option, price_of
from .short_checks import usable_survival
from .survival import Sample, Survival, estimate

#: When a budget is adjusted, those are tried that change the bits per strand by so many; chosen by hand.
_BIT_CHANGES = range(-2, 5)
#: The adjusted budget is at most this multiple of the sampled one, so that the sample still holds; chosen by hand.
_MOST_BUDGET_GROWTH = Fraction(11, 10)
#: To count a block's wrong frames, it is taken to have so many times the strands that it just needs; chosen by hand.
_ROUGH_MARGIN = 1.1


@attrs.frozen(eq=False)
class DesignPoint:
    """One design that the search may try: a chain at a length and a budget, read at a depth."""

    name: str
    config: Config
    depth: float | None

    @property
    def key(self) -> tuple[str, int, int | None, int | None, float | None]:
        return self.name, self.config.length, self.config.cycles, self.config.check_bits, self.depth

    @property
    def recipe(self) -> str:
        return recipe_text(self.config, choose_design(self.config), self.config.cycles or 0)


class Pricer:
    """Does the arithmetic of a plan for a channel: which points fit the job's limits, and what each would cost."""

    def __init__(self, job: Job, goal: ChannelGoal) -> None:
        # The default redundancy is a stand-in, for the samples and for a first comparison.
        self.job = attrs.evolve(job, loss=None, config=attrs.evolve(job.config, redundancy=Config().redundancy))
        self.goal = goal
        self.configs = candidates(self.job.config)
        self.limits = Planner(self.job)
        self._rates: dict[str, Fraction] = {}

    def job_with(self, reads: float | None, redundancy: float | None = None, like: Config | None = None) -> Job:
        """Give the job with the price of so many reads added to that of a strand, and the check of a config."""
        config = self.job.config if redundancy is None else attrs.evolve(self.job.config, redundancy=redundancy)
        config = attrs.evolve(config, check_bits=(like or config).check_bits)
        price = self.job.price_strand + self.goal.price_read * (1 if reads is None else reads)
        return attrs.evolve(self.job, config=config, price_strand=price)

    def point(
        self, name: str, depth: float | None, length: int, cycles: int | None = None, config: Config | None = None
    ) -> DesignPoint | None:
        """Find a chain's cheapest point if there were no errors, within a coded length and a budget.

        `config` is for a chain that is none of the `configs`, or that has another check.
        """
        config = config or self.configs[name]
        most_cycles = self.job.max_cycles if cycles is None else cycles + self.limits.flank_cycles
        job = self.job_with(depth, like=config)
        job = attrs.evolve(job, max_length=length + self.limits.flank_bases, max_cycles=most_cycles)
        try:
            with excusing_third_parties(config):
                option = Planner(job).best(name, config)
        except ConfigError:
            return None
        return DesignPoint(name, attrs.evolve(config, length=option.coded_length, cycles=option.budget), depth)

    def survival(self, point: DesignPoint, sample: Sample, growth: float = 1) -> Survival:
        """What a sample says of the job's own pool; or what one that is `growth` times as large would, if it agreed."""
        survival = estimate(sample)
        if len(sample.wrong_from_rank) and survival.share:
            config = point.config
            bits = choose_design(config).message_bits(config.length, config.cycles or 0)
            redundancy = min(round(_ROUGH_MARGIN / survival.share - 1, 3), MOST_REDUNDANCY)
            try:
                size = config.format.size_pool(self.job.size, bits, redundancy, self._pass_rate(point))
            except ConfigError:  # the strands cannot number so many
                return attrs.evolve(survival, share=0)
            survival = usable_survival(sample, size, growth)
        return attrs.evolve(survival, weight=survival.weight * growth)

    def _pass_rate(self, point: DesignPoint) -> Fraction:
        if not (point.config.screens or choose_design(point.config).constraint.screens()):
            return Fraction(1)
        if point.recipe not in self._rates:
            self._rates[point.recipe] = pass_rate(Pipeline(point.config))
        return self._rates[point.recipe]

    def _sized(self, point: DesignPoint, survival: Survival, reads: float | None) -> Option | None:
        """Size the pool of a point with the least redundancy that gives the goal's chance; None if none does."""
        config = point.config
        design = choose_design(point.config)
        length = config.length
        cycles = config.cycles or 0
        bits = design.message_bits(length, cycles)
        rate = self._pass_rate(point)
        redundancy = least_redundancy(
            config.format, self.job.size, bits, rate, self.limits.erasure, survival, self.goal.chance
        )
        if redundancy is None:
            return None
        planner = Planner(self.job_with(reads, redundancy, config))
        option = planner.option(point.name, length, cycles, bits, rate, measured=True)
        recipe = recipe_text(attrs.evolve(config, redundancy=redundancy), design, cycles)
        return attrs.evolve(option, recipe=recipe) if option else None

    def cheapest_option(self, point: DesignPoint, survival: Survival, reads: float | None) -> Option | None:
        """Size the pool of a point for the goal's chance, and adjust its budget if that makes it cheaper.

        More repair strands lengthen the index, which can cost each strand a whole byte. A few more cycles win it back.
        """
        best = self._sized(point, survival, reads)
        if best is None:
            return None
        design = choose_design(point.config)
        length = best.coded_length
        rate = self._pass_rate(point)
        planner = Planner(self.job_with(reads, best.redundancy, point.config))
        bits = design.estimate_bits(length, best.budget)
        budgets = range(min(self.limits.budget, int(best.budget * _MOST_BUDGET_GROWTH)) + 1)
        estimated = functools.partial(design.estimate_bits, length)
        near = {bisect.bisect_left(budgets, bits + more, length, key=estimated) for more in _BIT_CHANGES}
        options = (planner.option(point.name, length, n, estimated(n), rate) for n in sorted(near) if n in budgets)
        cheapest = min(options, key=price_of, default=None)
        if cheapest is None or price_of(cheapest) >= price_of(best):
            return best
        moved = attrs.evolve(point, config=attrs.evolve(point.config, cycles=cheapest.budget))
        return min(best, self._sized(moved, survival, reads), key=price_of)
