"""Finds the cheapest length and budget of each installed chain, by the same arithmetic that `encode` uses."""

import bisect
import functools
import math
from collections.abc import Callable
from fractions import Fraction

import attrs

from ..components.erasure import ErasureCode
from ..dna.counting import best_gamma, capacity, count_words
from ..encoding.screening import pass_rate
from ..errors import ConfigError, describe
from ..pool.header_frames import MIN_POOL_BITS
from ..pool.redundancy import strands_to_survive
from ..recipes.config import MAX_REDUNDANCY, Config
from ..recipes.design import Design, budgets, choose_design, make_component
from ..recipes.pipeline import MAX_POOL_LENGTH, Pipeline, cycle_limits
from ..recipes.text import recipe_text
from .candidates import candidates
from .faults import excusing_third_parties
from .results import Option, Plan

#: The peak of the capacity C(gamma): no code carries more bits per cycle.
LIMIT = capacity(best_gamma())
#: The longest oligo that is considered when only the cycles are limited; a round figure.
_USUAL_LONGEST = 200
#: The greatest share of lost strands that can be planned for; chosen by hand.
_MAX_LOSS = 0.9
#: The least margin that is added to the expected loss; chosen by hand.
_LEAST_LOSS_MARGIN = Fraction(3, 100)
#: The greatest margin, as a share of the strands that survive. With it, a loss of 0.1 gives the default redundancy.
_MOST_LOSS_MARGIN = Fraction(1, 9)
#: The best points of the coarse grid that are searched more finely; chosen by hand.
_FINALISTS = 5
#: Under a limit on cycles, the lengths are tried that leave so many tenths of a cycle per base; chosen by hand.
_TENTHS_UNDER_A_BUDGET = (12, 14, 16, 17, 18, 19, 20, 22, 25, 40)
#: With screens, the most points at which the pass rate is measured. Each takes a built code; chosen by hand.
_SCREENED_ROUNDS = 3
#: The pass rate differs a little at the next point, so the search assumes this share of it; chosen by hand.
_PASS_RATE_MARGIN = Fraction(19, 20)


@attrs.frozen(kw_only=True)
class Job:
    """What to plan for: the size of a file, the limits on a whole oligo, and the prices. `api.planning` has more."""

    size: int
    config: Config
    max_length: int | None = None
    max_cycles: int | None = None
    loss: float | None = None
    price_cycle: float = 0
    price_base: float = 0
    price_strand: float = 0
    #: Chains that are not to be compared, each with the reason.
    left_out: dict[str, str] = attrs.Factory(dict)

    def __attrs_post_init__(self) -> None:
        if self.loss is not None and not 0 <= self.loss <= _MAX_LOSS:
            raise ConfigError(f"loss ({self.loss}) must be a share from 0 to {_MAX_LOSS}; write 10% as 0.1")
        if not all(0 <= price < math.inf for price in (self.price_cycle, self.price_base, self.price_strand)):
            raise ConfigError("a price must be 0 or more")
        self.config.format.size_pool(self.size, 256, 0)  # refuses a size past the format's

    @property
    def priced(self) -> bool:
        return bool(self.price_cycle or self.price_base or self.price_strand)


def _redundancy(job: Job, bits: int, rate: Fraction, erasure: ErasureCode) -> float:
    """Find the redundancy, in whole percents, that covers the job's expected loss.

    The margin is as much again as the loss, within limits. A small file gets more, since its loss varies more.
    """
    if job.loss is None:
        return job.config.redundancy
    loss = Fraction(str(job.loss))
    tolerated = loss + min(max(loss, _LEAST_LOSS_MARGIN), (1 - loss) * _MOST_LOSS_MARGIN)
    percent = math.ceil(100 * tolerated / (1 - tolerated))
    while True:
        size = job.config.format.size_pool(job.size, bits, percent / 100, rate, erasure)
        layout = size.layout
        strands = size.strands_per_block
        needed = strands_to_survive(layout.sources, layout.blocks, loss, strands)
        if needed == strands or percent == 100 * MAX_REDUNDANCY:
            return percent / 100
        percent = min(max(100 * needed // layout.sources - 100, percent + 1), 100 * MAX_REDUNDANCY)


class Planner:
    """Finds lengths and budgets within a job's limits."""

    def __init__(self, job: Job) -> None:
        config = job.config
        self.job = job
        self.flank_bases = len(config.flanks)
        self.flank_cycles = config.flanks.cycles(config.synthesis)
        if job.max_length is not None:
            self.longest = min(job.max_length - self.flank_bases, MAX_POOL_LENGTH)
        else:
            self.longest = config.length if job.max_cycles is None else _USUAL_LONGEST - self.flank_bases
        self.budget = 5 * self.longest if job.max_cycles is None else job.max_cycles - self.flank_cycles
        self.erasure: ErasureCode = make_component("erasure", config.table("erasure"))
        self.sizing = functools.cache(self._sizing)

    def _sizing(self, bits: int, rate: Fraction) -> tuple[int, float] | None:
        """Give the strands and the redundancy of the pool, or None if strands of so many bits cannot hold the file."""
        if bits < MIN_POOL_BITS:
            return None
        try:
            redundancy = _redundancy(self.job, bits, rate, self.erasure)
            size = self.job.config.format.size_pool(self.job.size, bits, redundancy, rate, self.erasure)
            return size.strands, redundancy
        except ConfigError:
            return None

    def option(
        self, name: str, length: int, budget: int, bits: int, rate: Fraction = Fraction(1), measured: bool = False
    ) -> Option | None:
        """Size and price the pool of a code, whose length and budget leave the flanks out. None if it cannot fit.

        If the pass rate was `measured` on this very code, the pool has no more cycles than the screen `cycles` allows.
        A search must not count on that, or every larger budget would seem to be free.
        """
        if (sizing := self.sizing(bits, rate)) is None:
            return None
        job = self.job
        strands, redundancy = sizing
        length = length + self.flank_bases
        cycles = budget + self.flank_cycles
        if measured:
            cycles = min([cycles, *cycle_limits(job.config)])
        price = job.price_strand + job.price_base * length + job.price_cycle * cycles
        return Option(
            scheme=name,
            length=length,
            cycles=cycles,
            coded_length=length - self.flank_bases,
            budget=budget,
            strands=strands,
            bases=strands * length,
            redundancy=redundancy,
            bits_per_cycle=8 * job.size / (strands * cycles),
            bits_per_base=8 * job.size / (strands * length),
            share_of_limit=8 * job.size / (strands * cycles) / LIMIT,
            cost=strands * price if job.priced else None,
        )

    def best(self, name: str, config: Config) -> Option:
        """Find the cheapest option of one chain, with its recipe.

        Screens cost index bits, and their pass rate is known only once a code is built. So with screens, the search is
        repeated with the rate that was measured at its last result.
        """
        design = choose_design(config)
        rate = Fraction(1)
        tried = dict[tuple[int, int], Option]()
        screened = bool(config.screens or design.constraint.screens())
        for _ in range(_SCREENED_ROUNDS if screened else 1):
            point = self._search(name, design, rate)
            if point in tried:
                break
            length, cycles = point
            config = attrs.evolve(config, length=length, cycles=cycles)
            bits = design.message_bits(length, cycles)
            rate = pass_rate(Pipeline(config)) if screened else rate
            if (option := self.option(name, length, cycles, bits, rate, measured=True)) is None:
                raise ConfigError("its strands are too short to number this file")
            recipe = recipe_text(attrs.evolve(config, redundancy=option.redundancy), design, cycles)
            tried[point] = attrs.evolve(option, recipe=recipe)
            rate *= _PASS_RATE_MARGIN
        return min(tried.values(), key=Option.rank)

    def _search(self, name: str, design: Design, rate: Fraction) -> tuple[int, int]:
        """Find the best length and budget from estimates of the bits, since exact counts are slow."""

        @functools.cache
        def estimate(length: int, cycles: int) -> Option | None:
            return self.option(name, length, cycles, design.estimate_bits(length, cycles), rate)

        def rank(point: tuple[int, int]) -> tuple[float, int, int]:
            option = estimate(*point)
            return option.rank() if option else (math.inf, 0, 0)

        lengths = {self.longest}
        if self.job.max_cycles is not None:
            lengths = {min(self.longest, self.budget * 10 // tenths) for tenths in _TENTHS_UNDER_A_BUDGET}
        grid = {(n, min(cycles, self.budget)) for n in lengths if n > 0 for cycles in budgets(n)}
        finalists = [point for point in sorted(sorted(grid), key=rank)[:_FINALISTS] if estimate(*point)]
        if not finalists:
            raise ConfigError(f"these limits give no strands of {MIN_POOL_BITS} bits; allow more bases or cycles")
        return min((self._trim(*point, estimate) for point in finalists), key=rank)

    def _trim(self, length: int, cycles: int, estimate: Callable[[int, int], Option | None]) -> tuple[int, int]:
        """Drop the bases and cycles that save no strand. There often are some, since payloads are whole bytes."""
        original = estimate(length, cycles)

        def as_good(length: int, cycles: int) -> bool:
            option = estimate(length, cycles)
            return bool(option and original and option.strands <= original.strands)

        while self.job.price_base and length > 1 and as_good(length - 1, cycles):
            length -= 1
        return length, bisect.bisect_left(range(cycles), True, length, key=lambda budget: as_good(length, budget))

    def plain(self, length: int) -> Option:
        """Make the row for two bits per base. Its cycles are the median for the slowest strand of a random pool."""
        sizing = self.sizing(2 * length, Fraction(1))
        share = math.exp(math.log(0.5) / sizing[0]) if sizing else 1
        cycles = bisect.bisect_left(
            range(4 * length), share, key=lambda budget: count_words(length, budget) / 4**length
        )
        option = self.option("plain", length, cycles, 2 * length)
        assert option is not None  # it has no fewer bits than the scheme that it stands beside
        return option


def make_plan(job: Job) -> Plan:
    """Plan without a channel: find the best option of each candidate chain, and rank them."""
    planner = Planner(job)
    configs = {name: config for name, config in candidates(job.config).items() if name not in job.left_out}
    unfit = dict(job.left_out)
    options: list[Option] = []
    baselines: list[Option] = []
    for name, config in configs.items():
        try:
            with excusing_third_parties(config):
                option = planner.best(name, config)
                (options if choose_design(config).corrects_indel else baselines).append(option)
        except ConfigError as error:
            unfit[name] = describe(error)
    if not options and not (baselines and len(configs) == 1):
        reasons = {reason: [name for name in unfit if unfit[name] == reason] for reason in unfit.values()}
        raise ConfigError(
            "no scheme fits. " + ". ".join(f"{', '.join(names)}: {why}" for why, names in reasons.items())
        )
    options = sorted(options, key=Option.rank) + sorted(baselines, key=Option.rank)
    plain = planner.plain(options[0].length - planner.flank_bases)
    return Plan(options, plain, unfit, tuple(option.scheme for option in baselines))
