"""Tries designs on a channel, a small sample each, and prices them."""

import bisect
import functools
import math
import operator
from collections.abc import Iterator, Sequence
from fractions import Fraction

import attrs

from ..components.channel import Channel
from ..encoding.screening import pass_rate
from ..errors import ConfigError, describe
from ..recipes.channels import ChannelSource, for_workers, load_channel
from ..recipes.config import Config
from ..recipes.design import choose_design
from ..recipes.pipeline import Pipeline
from ..recipes.settings import unstructure
from ..recipes.text import recipe_text
from ..runtime.runner import Runner
from .candidates import candidates
from .odds import least_redundancy
from .plan import Job, Option, Planner
from .survival import Sample, Survival, estimate, take_sample

DEFAULT_CHANCE = 0.999
_MOST_CHANCE = 0.999999
#: Lists past this level are left as a margin, which also keeps the real decode quick.
_LAST_LEVEL = 1
#: Work is in about a millisecond at 127 bases: that of a read, and of a strand that no single read gives.
_READ_WORK = 0.3
_HARD_WORK = 8.0
#: The work of a probe and of the final sample, and their least and most strands.
_PROBE = (1600, 60, 400)
_FINAL = (18_000, 240, 4000)
_FINAL_PARTS = 2
#: The final sample need not bring the standard error below this part of the share, once it has so many strands.
_PRECISION = 0.006
_AMPLE = 1500
#: Two prices within so many standard errors are too close to call.
_RUN_OFF_ERRORS = 1.5
#: Each length is this share of the last, a leaner budget this share of the best, and each depth this factor.
_SHORTER = 0.8
_LEANER = 0.88
_DEEPER = 1.5
_MOST_LENGTHS = 8
_MOST_DEPTH_STEPS = 7
#: A depth that costs this much more than the cheapest ends the search in its direction.
_TURNED = 1.05
#: Depths are tried in this range. A greater one is sampled at the top of it, since more reads do no harm.
_LEAST_DEPTH = 0.5
_MOST_DEPTH = 200.0


@attrs.frozen(kw_only=True)
class ChannelGoal:
    """The channel, what is asked of it, and the price of a read."""

    channel: Channel
    chance: float = DEFAULT_CHANCE
    price_read: float = 0
    #: Whether to find the cost at other depths, and whether to take the cheapest.
    try_depths: bool = False
    pick_depth: bool = False

    def __attrs_post_init__(self) -> None:
        if not 0.5 <= self.chance <= _MOST_CHANCE:
            raise ConfigError(f"chance ({self.chance}) must be from 0.5 to {_MOST_CHANCE}; write 99% as 0.99")
        if not 0 <= self.price_read < math.inf:
            raise ConfigError("a price must be 0 or more")

    @property
    def depth(self) -> float | None:
        """None for a plugin's channel that has no such setting."""
        depth = unstructure(self.channel).get("depth")
        return None if depth is None else float(depth)


@attrs.frozen(eq=False)
class DesignPoint:
    """A chain at a length and a budget, read at a depth."""

    name: str
    config: Config
    depth: float | None

    @property
    def key(self) -> tuple[str, int, int | None, float | None]:
        return self.name, self.config.length, self.config.cycles, self.depth

    @property
    def recipe(self) -> str:
        return recipe_text(self.config, choose_design(self.config), self.config.cycles or 0)


@attrs.frozen(eq=False)
class Probe:
    point: DesignPoint
    sample: Sample
    #: What it would cost if the final sample agreed; infinite if no redundancy is enough.
    price: float


def price_of(option: Option | None) -> float:
    if option is None:
        return math.inf
    return option.strands * option.cycles if option.cost is None else option.cost


def _sample_task(recipe: str, channel: ChannelSource, strands: int, seed: int) -> Sample | str:
    try:
        return take_sample(recipe, channel, strands, _LAST_LEVEL, seed)
    except Exception as error:  # a stranger's scheme must not stop the comparison
        return describe(error)


class DesignSearch:
    def __init__(self, job: Job, lab: ChannelGoal, runner: Runner) -> None:
        # The redundancy is a stand-in, for the samples and for a first comparison.
        self.job = attrs.evolve(job, loss=None, config=attrs.evolve(job.config, redundancy=Config().redundancy))
        self.lab = lab
        self.runner = runner
        self.configs = candidates(self.job.config)
        self.limits = Planner(self.job)
        self.probes: list[Probe] = []
        self.unfit: dict[str, str] = {}
        self._rates: dict[str, Fraction] = {}
        self._samples = 0

    def job_with(self, reads: float | None, redundancy: float | None = None) -> Job:
        """The job with the price of so many reads in that of a strand."""
        config = self.job.config if redundancy is None else attrs.evolve(self.job.config, redundancy=redundancy)
        price = self.job.price_strand + self.lab.price_read * (1 if reads is None else reads)
        return attrs.evolve(self.job, config=config, price_strand=price)

    def point(self, name: str, depth: float | None, length: int, cycles: int | None = None) -> DesignPoint | None:
        """The chain's cheapest point by arithmetic, within a coded length and a budget."""
        most_cycles = self.job.max_cycles if cycles is None else cycles + self.limits.flank_cycles
        job = attrs.evolve(self.job_with(depth), max_length=length + self.limits.flank_bases, max_cycles=most_cycles)
        try:
            option = Planner(job).best(name, self.configs[name])
        except ConfigError:
            return None
        return DesignPoint(
            name, attrs.evolve(self.configs[name], length=option.coded_length, cycles=option.budget), depth
        )

    def _rate(self, point: DesignPoint) -> Fraction:
        if not (point.config.screens or choose_design(point.config).constraint.screens()):
            return Fraction(1)
        if point.recipe not in self._rates:
            self._rates[point.recipe] = pass_rate(Pipeline(point.config))
        return self._rates[point.recipe]

    def sized(self, point: DesignPoint, survival: Survival, reads: float | None) -> Option | None:
        """The point with the least redundancy that gives the chance."""
        config = point.config
        design = choose_design(point.config)
        length = config.length
        cycles = config.cycles or 0
        bits = design.message_bits(length, cycles)
        rate = self._rate(point)
        redundancy = least_redundancy(
            config.format, self.job.size, bits, rate, self.limits.erasure, survival, self.lab.chance
        )
        if redundancy is None:
            return None
        option = Planner(self.job_with(reads, redundancy)).option(point.name, length, cycles, bits, rate)
        recipe = recipe_text(attrs.evolve(config, redundancy=redundancy), design, cycles)
        return attrs.evolve(option, recipe=recipe) if option else None

    def settled(self, point: DesignPoint, survival: Survival, reads: float | None) -> Option | None:
        """More repair strands lengthen the index, which can cost each a whole byte; a few cycles more buy it back."""
        best = self.sized(point, survival, reads)
        if best is None:
            return None
        design = choose_design(point.config)
        length = best.coded_length
        rate = self._rate(point)
        planner = Planner(self.job_with(reads, best.redundancy))
        bits = design.estimate_bits(length, best.budget)
        budgets = range(min(self.limits.budget, best.budget * 11 // 10) + 1)
        estimated = functools.partial(design.estimate_bits, length)
        near = {bisect.bisect_left(budgets, bits + more, length, key=estimated) for more in range(-2, 5)}
        options = (planner.option(point.name, length, n, estimated(n), rate) for n in sorted(near) if n in budgets)
        cheapest = min(options, key=price_of, default=None)
        if cheapest is None or price_of(cheapest) >= price_of(best):
            return best
        moved = attrs.evolve(point, config=attrs.evolve(point.config, cycles=cheapest.budget))
        return min(best, self.sized(moved, survival, reads), key=price_of)

    def reads(self, point: DesignPoint, sample: Sample) -> float:
        """The mean reads for a strand that is ordered."""
        return sample.reads_per_strand * max((point.depth or 0) / _MOST_DEPTH, 1)

    def strands(self, point: DesignPoint, effort: tuple[int, int, int], like: Sample | None) -> int:
        """The strands that some work pays for, if they are as hard as those of another sample."""
        work, least, most = effort
        hard = like.hard / like.tried.sum() if like else 1
        reads = min(point.depth, _MOST_DEPTH) if point.depth is not None else like.reads_per_strand if like else 10
        each = (_READ_WORK * (reads + 1) + _HARD_WORK * hard) * point.config.length / 127
        return min(max(int(work / each), least), most)

    def final_strands(self, point: DesignPoint, sample: Sample) -> int:
        survival = estimate(sample)
        wanted = sample.tried.sum() * (survival.error / (_PRECISION * survival.share)) ** 2 if survival.share else 0
        return min(self.strands(point, _FINAL, sample), max(int(wanted), _AMPLE))

    def sample(self, orders: Sequence[tuple[DesignPoint, int]]) -> Iterator[Sample | str]:
        tasks = []
        for seed, (point, strands) in enumerate(orders, self._samples):
            sampled = None if point.depth is None else min(point.depth, _MOST_DEPTH)
            depth = {} if sampled == self.lab.depth else {"depth": sampled}
            tasks.append((point.recipe, for_workers(load_channel(self.lab.channel, depth)), strands, seed))
        for result in self.runner.map(_sample_task, tasks):
            self._samples += 1
            self.runner.progress("sampling", self._samples, None)
            yield result

    def best(self, depth: float | None) -> Probe:
        """The cheapest at a depth; among the hopeless, the one that most strands survive."""
        probes = (each for each in self.probes if each.point.depth == depth)
        return min(probes, key=lambda each: (each.price, -estimate(each.sample).share))

    def probe(self, points: Sequence[DesignPoint]) -> list[Probe]:
        seen = {each.point.key for each in self.probes}
        found = []
        points = list({point.key: point for point in points if point.key not in seen}.values())
        like = min(self.probes, key=lambda each: each.price).sample if self.probes else None
        orders = [(point, self.strands(point, _PROBE, like)) for point in points]
        for point, sample in zip(points, self.sample(orders), strict=True):
            if isinstance(sample, str):
                self.unfit[point.name] = f"its trial failed: {sample}"
                continue
            found.append(self._priced(point, sample))
        self.probes += found
        return found

    def _hoped(self, point: DesignPoint, sample: Sample) -> Survival:
        """What the final sample would show, if it agreed with this one."""
        survival = estimate(sample)
        growth = self.final_strands(point, sample) / sample.tried.sum()
        return attrs.evolve(survival, weight=survival.weight * max(float(growth), 1))

    def _priced(self, point: DesignPoint, sample: Sample) -> Probe:
        option = self.settled(point, self._hoped(point, sample), self.reads(point, sample))
        return Probe(point, sample, price_of(option))

    def run_off(self, depth: float | None) -> None:
        """Where luck may have decided between the best two, both get a larger sample."""
        pair = sorted((each for each in self.probes if each.point.depth == depth), key=lambda each: each.price)[:2]
        if len(pair) < 2 or pair[1].price == math.inf:
            return
        doubt = math.hypot(*(each.error / each.share for each in (estimate(probe.sample) for probe in pair)))
        if pair[1].price > (1 + _RUN_OFF_ERRORS * doubt) * pair[0].price:
            return
        orders = [(each.point, 2 * self.strands(each.point, _PROBE, each.sample)) for each in pair]
        for probe, more in zip(pair, self.sample(orders), strict=True):
            if not isinstance(more, str):
                self.probes[self.probes.index(probe)] = self._priced(probe.point, probe.sample + more)

    def may_win(self, point: DesignPoint) -> bool:
        """Whether it would be the cheapest if every strand that is read at all came back.

        More of the shorter strands may be read, as where long ones break.
        """
        best = self.best(point.depth)
        read = best.sample.share_read if point.config.length >= best.point.config.length - 2 else 1.0
        ideal = Survival(read, self._hoped(best.point, best.sample).weight)
        return price_of(self.settled(point, ideal, self.reads(point, best.sample))) < best.price

    def shorten(self, depth: float | None) -> None:
        """Shorter strands carry less for their overhead, but more of them survive."""
        start = self.best(depth).point
        lengths = [int(start.config.length * _SHORTER**step) for step in range(1, _MOST_LENGTHS + 1)]
        for pair in zip(lengths[::2], lengths[1::2], strict=True):
            points = [self.point(start.name, depth, length) for length in pair]
            found = self.probe([point for point in points if point and self.may_win(point)])
            if len(found) < len(pair) or found[-1].price > self.best(depth).price:
                return

    def vary_depth(self, start: Probe) -> None:
        """Step both ways, each until the price has clearly turned up."""
        lowest = start.price
        ways = [1 / _DEEPER, _DEEPER]
        middle = min(max(start.point.depth or 0, _LEAST_DEPTH), _MOST_DEPTH)
        for step in range(1, _MOST_DEPTH_STEPS + 1):
            depths = {way: float(f"{middle * way**step:.2g}") for way in ways}
            depths = {way: depth for way, depth in depths.items() if _LEAST_DEPTH <= depth <= _MOST_DEPTH}
            found = self.probe([attrs.evolve(start.point, depth=depth) for depth in depths.values()])
            prices = {each.point.depth: each.price for each in found}
            lowest = min([lowest, *prices.values()])
            if lowest == math.inf:
                ways = [_DEEPER]
            else:
                ways = [way for way, depth in depths.items() if prices.get(depth, math.inf) <= _TURNED * lowest]
            if not self.lab.price_read and step >= 2:  # free reads never turn the price up
                return

    def vary_code(self, depth: float | None, chains: Sequence[str]) -> None:
        """A leaner budget tells the decoder more about each base, and another chain may suit the errors better."""
        start = self.best(depth).point
        length = start.config.length
        cycles = start.config.cycles or 0
        points = [self.point(start.name, depth, length, int(cycles * _LEANER))]
        points += [self.point(name, depth, length) for name in chains]
        self.probe([point for point in points if point and self.may_win(point)])

    def confirm(self, probe: Probe) -> Sample:
        strands = self.final_strands(probe.point, probe.sample) // _FINAL_PARTS
        parts = []
        for part in self.sample([(probe.point, strands)] * _FINAL_PARTS):
            if isinstance(part, str):
                raise ConfigError(f"the trial of {probe.point.name} failed: {part}")
            parts.append(part)
        return functools.reduce(operator.add, parts)
