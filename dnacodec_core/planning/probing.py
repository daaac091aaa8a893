"""The steps of the search for the cheapest design on a channel. `channel_plan` takes them in order."""

import functools
import math
import operator
from collections.abc import Sequence

import attrs

from ..errors import ConfigError
from ..recipes.config import Config
from ..recipes.design import choose_design
from ..runtime.runner import Runner
from .candidates import bare_chain
from .goal import ChannelGoal
from .plan import Job
from .pricing import DesignPoint, Pricer
from .results import Option, price_of
from .sampling import MOST_DEPTH, Sampler, final_strands, probe_strands, reads_per_strand
from .survival import Sample, Survival, estimate

# All of these numbers were chosen by hand.
#: The final sample is taken in so many parts, which workers can take at the same time.
_FINAL_PARTS = 2
#: Two prices within so many standard errors are too close to call.
_RUN_OFF_ERRORS = 1.5
#: Each length that is tried is this share of the one before.
_SHORTER = 0.8
#: The most shorter lengths that are tried.
_MOST_LENGTHS = 8
#: Strands that are shorter by at most so many bases are taken to be read as often.
_LENGTH_TOLERANCE = 2
#: The smaller budget that is tried is this share of the best one.
_LEANER = 0.88
#: The factor between neighbouring depths.
_DEEPER = 1.5
#: The most steps to either side of the channel's depth.
_MOST_DEPTH_STEPS = 7
#: The steps that are taken if reads are free. The price then never rises with the depth, so nothing else ends them.
_FREE_DEPTH_STEPS = 2
#: A depth that costs this multiple of the cheapest ends the search in its direction.
_CLEARLY_DEARER = 1.05
#: The least depth that is tried.
_LEAST_DEPTH = 0.5
#: The short checks that are tried, in bits.
_SHORT_CHECKS = (0, 4, 8, 12)
#: The same with no indel code. Its strands are codewords backwards too, and only the check tells which way is right.
_BARE_CHECKS = (4, 8, 12)
#: With another check, the budget may grow by this factor, so that the payload can reach its next whole byte.
_ROOM_FOR_A_BYTE = 1.04
#: Checks differ by only a few percent in price, so their samples are so many times as large.
_CHECK_PROBE_GROWTH = 2
#: The weight of a survival that is as good as certain.
_AMPLE_WEIGHT = 1e6


@attrs.frozen(eq=False)
class Probe:
    """A design that has been tried on the channel with a small sample."""

    point: DesignPoint
    sample: Sample
    #: What it would cost if the final sample agreed; infinite if no redundancy is enough.
    price: float


class DesignSearch:
    """The probes of one plan so far. Each step probes some neighbours of the cheapest."""

    def __init__(self, job: Job, goal: ChannelGoal, runner: Runner) -> None:
        self.goal = goal
        self.pricer = Pricer(job, goal)
        self.probes: list[Probe] = []
        #: The chains that are left out, each with the reason.
        self.unfit: dict[str, str] = {}
        self._sampler = Sampler(goal, runner)

    def best(self, depth: float | None) -> Probe:
        """The cheapest probe at a depth. If no redundancy saves any, the one with the most surviving strands."""
        probes = (each for each in self.probes if each.point.depth == depth)
        return min(probes, key=lambda each: (each.price, -estimate(each.sample).share))

    def probe(self, points: Sequence[DesignPoint], growth: int = 1) -> list[Probe]:
        """Sample and price those of the points that have not been tried yet. `growth` enlarges the samples."""
        seen = {each.point.key for each in self.probes}
        found = []
        points = list({point.key: point for point in points if point.key not in seen}.values())
        like = min(self.probes, key=lambda each: each.price).sample if self.probes else None
        orders = [(point, growth * probe_strands(point, like)) for point in points]
        for point, sample in zip(points, self._sampler.take(orders), strict=True):
            if isinstance(sample, str):
                self.unfit[point.name] = f"its trial failed: {sample}"
                continue
            found.append(self._priced(point, sample))
        self.probes += found
        return found

    def _expected_survival(self, point: DesignPoint, sample: Sample) -> Survival:
        """What the final sample would show if it agreed with this one: the same share, known more precisely."""
        growth = final_strands(point, sample) / sample.tried.sum()
        return self.pricer.survival(point, sample, max(float(growth), 1))

    def expected_option(self, point: DesignPoint, sample: Sample) -> Option | None:
        """Size the pool of a point as if the final sample agreed with this one; None if no redundancy is enough."""
        return self.pricer.cheapest_option(
            point, self._expected_survival(point, sample), reads_per_strand(point, sample)
        )

    def _priced(self, point: DesignPoint, sample: Sample) -> Probe:
        return Probe(point, sample, price_of(self.expected_option(point, sample)))

    def run_off(self, depth: float | None) -> None:
        """Give the two cheapest probes larger samples, if luck may have decided between them."""
        pair = sorted((each for each in self.probes if each.point.depth == depth), key=lambda each: each.price)[:2]
        if len(pair) < 2 or pair[1].price == math.inf:
            return
        doubt = math.hypot(*(each.error / each.share for each in (estimate(probe.sample) for probe in pair)))
        if pair[1].price > (1 + _RUN_OFF_ERRORS * doubt) * pair[0].price:
            return
        orders = [(each.point, 2 * probe_strands(each.point, each.sample)) for each in pair]
        for probe, more in zip(pair, self._sampler.take(orders), strict=True):
            if not isinstance(more, str):
                self.probes[self.probes.index(probe)] = self._priced(probe.point, probe.sample + more)

    def _may_win(self, point: DesignPoint) -> bool:
        """Whether a point is worth a sample: it would be the cheapest if every strand that is read came back.

        Shorter strands are assumed to be all read, since the channel may lose only long ones.
        """
        best = self.best(point.depth)
        read = best.sample.share_read if point.config.length >= best.point.config.length - _LENGTH_TOLERANCE else 1.0
        ideal = Survival(read, self._expected_survival(best.point, best.sample).weight)
        return price_of(self.pricer.cheapest_option(point, ideal, reads_per_strand(point, best.sample))) < best.price

    def shorten(self, depth: float | None) -> None:
        """Try ever shorter strands while they are cheaper. They have more overhead, but more of them survive."""
        start = self.best(depth).point
        lengths = [int(start.config.length * _SHORTER**step) for step in range(1, _MOST_LENGTHS + 1)]
        for pair in zip(lengths[::2], lengths[1::2], strict=True):
            points = [self.pricer.point(start.name, depth, length, config=start.config) for length in pair]
            found = self.probe([point for point in points if point and self._may_win(point)])
            if len(found) < len(pair) or found[-1].price > self.best(depth).price:
                return

    def vary_depth(self, start: Probe) -> None:
        """Try lower and higher depths, in each direction until the price has clearly risen."""
        lowest = start.price
        ways = [1 / _DEEPER, _DEEPER]
        middle = min(max(start.point.depth or 0, _LEAST_DEPTH), MOST_DEPTH)
        for step in range(1, _MOST_DEPTH_STEPS + 1):
            depths = {way: float(f"{middle * way**step:.2g}") for way in ways}
            depths = {way: depth for way, depth in depths.items() if _LEAST_DEPTH <= depth <= MOST_DEPTH}
            found = self.probe([attrs.evolve(start.point, depth=depth) for depth in depths.values()])
            prices = {each.point.depth: each.price for each in found}
            lowest = min([lowest, *prices.values()])
            if lowest == math.inf:
                ways = [_DEEPER]
            else:
                ways = [way for way, depth in depths.items() if prices.get(depth, math.inf) <= _CLEARLY_DEARER * lowest]
            if not self.goal.price_read and step >= _FREE_DEPTH_STEPS:
                return

    def vary_code(self, depth: float | None, chains: Sequence[str]) -> None:
        """Try a smaller budget, which tells the decoder more about each base, and some other chains."""
        start = self.best(depth).point
        length = start.config.length
        cycles = start.config.cycles or 0
        points = [self.pricer.point(start.name, depth, length, int(cycles * _LEANER))]
        points += [self.pricer.point(name, depth, length) for name in chains]
        self.probe([point for point in points if point and self._may_win(point)])

    def shorten_check(self, start: DesignPoint) -> Probe | None:
        """Try short checks at the length and depth of a point, with its chain and with no indel code at all.

        The shortest come first, since a longer one cannot win unless those lose strands. Returns the cheapest probe.
        """
        chains: list[tuple[str, Config, Sequence[int]]] = [(start.name, start.config, _SHORT_CHECKS)]
        if bare := bare_chain(self.pricer.job.config):
            chains.append((str(choose_design(bare)), bare, _BARE_CHECKS))
        cycles = min(int((start.config.cycles or 0) * _ROOM_FOR_A_BYTE), self.pricer.limits.budget)
        points = []
        for name, chain, checks in chains:
            for check in checks:
                config = attrs.evolve(chain, check_bits=check, planned_check_bits=check)
                points.append(self.pricer.point(name, start.depth, start.config.length, cycles, config))
        best = self.best(start.depth).sample
        lossless = Survival(best.share_read, _AMPLE_WEIGHT)
        reads = reads_per_strand(start, best)
        prices = {point: price_of(self.pricer.cheapest_option(point, lossless, reads)) for point in points if point}
        for point in sorted(prices, key=lambda each: (prices[each], -each.config.format.check_bits)):
            if self._may_win(point):
                self.probe([point], _CHECK_PROBE_GROWTH)
        self.run_off(start.depth)
        short = (each for each in self.probes if each.point.config.check_bits is not None)
        return min(short, key=lambda each: each.price, default=None)

    def confirm(self, probe: Probe) -> Sample:
        """Take the final sample of the winner. It is a fresh one, so the luck that made it win is not counted."""
        strands = final_strands(probe.point, probe.sample) // _FINAL_PARTS
        parts = []
        for part in self._sampler.take([(probe.point, strands)] * _FINAL_PARTS):
            if isinstance(part, str):
                raise ConfigError(f"the trial of {probe.point.name} failed: {part}")
            parts.append(part)
        return functools.reduce(operator.add, parts)
