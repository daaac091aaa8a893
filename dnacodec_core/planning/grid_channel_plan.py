"""Plans for a channel at a vendor's prices.

The search for a channel runs once, at the length that looks cheapest. Its winner is then tried with one small sample at
each other length that could be cheaper still. Which cells those samples allow is arithmetic, and the design of the
cheapest gets the large sample that sizes it. The best short check is tried too where the winner narrowly misses a cell.
"""

import math
from concurrent.futures import Executor

import attrs

from ..errors import ConfigError
from ..parsing.price_grids import GridCell, PriceGrid, Tier
from ..recipes.config import Config
from ..runtime.runner import Progress, Runner
from .channel_plan import HopelessError, find_winner, may_choose_check, sampling_runner, size_winner
from .filling import PoolSizer
from .forecast import DepthCost
from .goal import ChannelGoal
from .grid_plan import GridPlanner, Offer, SurvivingDesign
from .plan import Job, Planner
from .pricing import DesignPoint, Pricer
from .probing import DesignSearch, Probe
from .quote import Quote
from .results import Plan
from .sampling import reads_per_strand
from .survival import Sample, estimate

#: The search starts at the cheapest cell that would hold the file at this share of two bits per base; chosen by hand.
_LIKELY_DENSITY = 0.7
#: The most designs that get a large sample. A second does if the first then misses its cell. It bounds the time.
_MOST_CONFIRMED = 2
#: A budget may grow by this factor after its sample, which then still holds; chosen by hand.
_BUDGET_GROWTH = 1.05
#: A short check is tried for a cell if the usual one needs at most so many times its strands; chosen by hand.
_NARROW_MISS = 1.25


class _RememberingSearch(DesignSearch):
    """A search that keeps its large samples."""

    def __init__(self, job: Job, goal: ChannelGoal, runner: Runner) -> None:
        super().__init__(job, goal, runner)
        self.final_samples: dict[Probe, Sample] = {}

    def confirm(self, probe: Probe) -> Sample:
        self.final_samples[probe] = super().confirm(probe)
        return self.final_samples[probe]


class ChannelGridPlanner(GridPlanner):
    """Chooses and fills a cell for a job with a channel, where samples say what survives."""

    def __init__(self, job: Job, grid: PriceGrid, goal: ChannelGoal, runner: Runner) -> None:
        # As in any plan for a channel, the config's redundancy is ignored.
        config = attrs.evolve(job.config, redundancy=Config().redundancy)
        super().__init__(attrs.evolve(job, loss=None, config=config), grid)
        self.goal = goal
        likely = (cell for cell in self.cells if _LIKELY_DENSITY * self.raw_bytes(cell) > job.size)
        start = next((cell for cell in likely if self.plain_plan(cell)), max(self.cells, key=self.raw_bytes))
        self.search = _RememberingSearch(self.job_for(start), goal, runner)
        self.winner = find_winner(self.search)
        #: The cheapest probe with a short check. The search compares it with the winner, so it comes before any others.
        self.short_check = self.search.shorten_check(self.winner.point) if may_choose_check(job) else None
        #: The design of each probe that has been sized, or None if no redundancy saves it.
        self.sized: dict[Probe, SurvivingDesign | None] = {}
        #: The plan of each probe that has had its large sample.
        self.confirmed: dict[Probe, Plan] = {}
        self._moved: set[tuple[Probe, Tier]] = set()
        self._may_sample = True

    def _moved_to(self, cell: GridCell, point: DesignPoint) -> DesignPoint | None:
        """Move a design to a cell's length. If its chain does not fit there, the best chain by arithmetic does."""
        job = self.job_for(cell)
        name = point.name
        config = point.config
        try:
            if name in job.left_out:
                raise ConfigError(job.left_out[name])
            option = Planner(attrs.evolve(job, config=config)).best(name, config)
        except ConfigError:
            if (plan := self.plain_plan(cell)) is None:
                return None
            name = plan.recommended.scheme
            chain = self.search.pricer.configs[name]
            config = attrs.evolve(config, scheme=chain.scheme, components=chain.components)
            option = plan.recommended
        fitted = self.within(cell, option)
        if fitted is None:
            return None
        config = attrs.evolve(config, length=fitted.coded_length, cycles=fitted.budget)
        return attrs.evolve(point, name=name, config=config)

    def _design_of(self, probe: Probe) -> SurvivingDesign | None:
        if probe not in self.sized:
            option = self.search.expected_option(probe.point, probe.sample)
            price_of_reads = self.goal.price_read * reads_per_strand(probe.point, probe.sample)
            self.sized[probe] = self.surviving(option, price_of_reads) if option else None
        return self.sized[probe]

    def _probe_of(self, design: SurvivingDesign) -> Probe:
        return next(probe for probe, each in self.sized.items() if each is design)

    def _probes_in(self, cell: GridCell) -> list[Probe]:
        return [each for each in self.search.probes if each.point.config.length + self.flank_bases in cell.length]

    def known_designs(self, cell: GridCell) -> list[SurvivingDesign]:
        """List the designs that have been sampled at a cell's length, and at a depth that the plan may take."""
        probes = self._probes_in(cell) if cell in self.cells else []
        allowed = [each for each in probes if self.goal.pick_depth or each.point.depth == self.winner.point.depth]
        # A large sample overrules the small ones with the same check, which looked no better.
        settled = {each.point.config.check_bits for each in allowed if each in self.confirmed}
        standing = (each for each in allowed if each in self.confirmed or each.point.config.check_bits not in settled)
        return [design for probe in standing if (design := self._design_of(probe))]

    def _try_at(self, cell: GridCell, probe: Probe) -> None:
        """Try a probe's design at a cell's length, unless that was done, or the search has been there."""
        if (probe, cell.length) not in self._moved:
            self._moved.add((probe, cell.length))
            searched = self.longest(cell.length) == self.search.pricer.job.max_length and self._probes_in(cell)
            if not searched and (point := self._moved_to(cell, probe.point)):
                self.search.probe([point])

    def _sample(self, cell: GridCell) -> None:
        """Try the winner at a cell's length, and the short check if that might then fit where the winner does not."""
        self._try_at(cell, self.winner)
        fewest = min((each.option.strands for each in self.known_designs(cell)), default=math.inf)
        if self.short_check and 1 < fewest / cell.strands.most <= _NARROW_MISS:
            self._try_at(cell, self.short_check)

    def designs(self, cell: GridCell) -> list[SurvivingDesign]:
        self._sample(cell)
        designs = self.known_designs(cell)
        return [each for each in designs if self._may_sample or self._probe_of(each) in self.confirmed]

    def no_cell(self) -> ConfigError:
        if all(probe.price == math.inf for probe in self.search.probes):
            size_winner(self.search, self.winner)  # raises the error that says how few strands come back
        self._sample(largest := max(self.cells, key=self.raw_bytes))
        if not self.known_designs(largest):
            return ConfigError(
                "no cell of the grid holds the file on this channel, and at the length of the largest, too few strands "
                "come back. Raise the depth, pack the file, or split it among several pools"
            )
        return super().no_cell()

    def most_budget(self, design: SurvivingDesign) -> int:
        sampled = self._probe_of(design).point.config.cycles or 0
        return max(min(super().most_budget(design), int(sampled * _BUDGET_GROWTH)), design.option.budget)

    def max_bytes(self, design: SurvivingDesign, cell: GridCell) -> int:
        """The largest file that survives in a cell. A smaller file needs more redundancy, so that is found again."""
        probe = self._probe_of(design)
        size = super().max_bytes(design, cell)
        if size >= self.job.size:
            return size
        sample = self.search.final_samples.get(probe, probe.sample)
        pricer = Pricer(attrs.evolve(self.search.pricer.job, size=size), self.goal)
        survival = pricer.survival(probe.point, sample)
        option = pricer.cheapest_option(probe.point, survival, reads_per_strand(probe.point, sample))
        if option is None:
            return 0
        return min(size, super().max_bytes(attrs.evolve(design, sizer=PoolSizer.for_option(self.job, option)), cell))

    def max_loss(self, design: SurvivingDesign, cell: GridCell) -> float | None:
        """The share of strands that may fail in a cell, if as many as now are to come back."""
        probe = self._probe_of(design)
        share = estimate(self.search.final_samples.get(probe, probe.sample)).share
        loss = 1 - share * design.option.strands / cell.strands.most
        return math.floor(100 * loss) / 100 if loss > 0 else None

    def quote(self, best: Offer) -> Quote:
        if cheaper := [cell for cell in self.cells if cell.price < best.cell.price]:
            self._sample(max(cheaper, key=self.raw_bytes))  # so that the plan can say what it would take to reach it
        return super().quote(best)

    def _depth_cost(self, point: DepthCost) -> DepthCost | None:
        """Price a depth of the forecast in the grid. None if no cell holds a design that was tried at it."""
        offers = [
            Offer(design, cell)
            for cell in self.cells
            for probe in self._probes_in(cell)
            if probe.point.depth == point.depth and (design := self._design_of(probe))
            if design.option.strands <= cell.strands.most
        ]
        return attrs.evolve(point, cost=min(offer.cost for offer in offers)) if offers else None

    def plan(self) -> Plan:
        """Give the cheapest offer a large sample, until the cheapest is one that has had it."""
        while (probe := self._probe_of((best := self.cheapest()).design)) not in self.confirmed:
            try:
                plan = size_winner(self.search, probe)
            except HopelessError:
                if probe.point.config.planned_check_bits is None:
                    raise
                self.sized[probe] = None  # the usual check may still survive
                continue
            self.confirmed[probe] = plan
            reads = reads_per_strand(probe.point, self.search.final_samples[probe])
            self.sized[probe] = self.surviving(plan.recommended, self.goal.price_read * reads)
            self._may_sample = len(self.confirmed) < _MOST_CONFIRMED and not self._keeps(probe, best.cell)
        plan = self.finish(best, self.confirmed[probe])
        first = plan.recommended
        forecast = plan.forecast
        assert forecast is not None
        depths = [
            attrs.evolve(each, cost=first.cost or 0) if each.depth == forecast.depth else self._depth_cost(each)
            for each in forecast.depths
        ]
        reads_needed = math.ceil(reads_per_strand(probe.point, self.search.final_samples[probe]) * first.strands)
        forecast = attrs.evolve(forecast, reads=reads_needed, depths=[each for each in depths if each])
        return attrs.evolve(plan, forecast=forecast)

    def _keeps(self, probe: Probe, cell: GridCell) -> bool:
        """Whether a cell still holds a probe's design, now that it has had its large sample."""
        design = self.sized[probe]
        return design is not None and design.option.strands <= cell.strands.most


def plan_for_channel_and_grid(
    job: Job,
    grid: PriceGrid,
    goal: ChannelGoal,
    workers: int | None,
    executor: Executor | None,
    progress: Progress | None,
) -> Plan:
    """Find the cheapest cell in which the file survives the goal's channel, or raise ConfigError if there is none."""
    arithmetic = GridPlanner(attrs.evolve(job, loss=0), grid)
    if all(arithmetic.raw_bytes(cell) <= job.size for cell in arithmetic.cells):
        raise arithmetic.no_cell()  # no sample is needed to see that
    with sampling_runner(workers, executor, progress) as runner:
        return ChannelGridPlanner(job, grid, goal, runner).plan()
