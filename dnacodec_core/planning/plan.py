"""Compares the installed schemes and rules for one job, by the same arithmetic that `encode` uses."""

import bisect
import functools
import html
import math
import tomllib
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import attrs

from ..components.erasure import ErasureCode
from ..dna.counting import best_gamma, capacity, count_words
from ..encoding.screening import pass_rate
from ..errors import ConfigError, describe
from ..pool.header_frames import MIN_POOL_BITS
from ..pool.redundancy import strands_to_survive
from ..recipes.config import MAX_REDUNDANCY, Config
from ..recipes.design import Design, budgets, choose_design, make_component
from ..recipes.pipeline import MAX_POOL_LENGTH, Pipeline
from ..recipes.text import recipe_text
from ..reports.notebook import html_table
from .candidates import candidates
from .forecast import Forecast

#: The peak of the capacity C(gamma): no code carries more bits per cycle.
LIMIT = capacity(best_gamma())
#: The longest oligo that is considered when only the cycles are limited.
_USUAL_LONGEST = 200
_MAX_LOSS = 0.9
_FINALISTS = 5
#: Under a limit on cycles, lengths are tried that leave so many tenths of a cycle a base.
_TENTHS_UNDER_A_BUDGET = (12, 14, 16, 17, 18, 19, 20, 22, 25, 40)


@attrs.frozen(kw_only=True)
class Job:
    """Limits are for the whole oligo. Prices are for one strand: a cycle of it, a base of it, and itself."""

    size: int
    config: Config
    max_length: int | None = None
    max_cycles: int | None = None
    loss: float | None = None
    price_cycle: float = 0
    price_base: float = 0
    price_strand: float = 0

    def __attrs_post_init__(self) -> None:
        if self.loss is not None and not 0 <= self.loss <= _MAX_LOSS:
            raise ConfigError(f"loss ({self.loss}) must be a share from 0 to {_MAX_LOSS}; write 10% as 0.1")
        if not all(0 <= price < math.inf for price in (self.price_cycle, self.price_base, self.price_strand)):
            raise ConfigError("a price must be 0 or more")
        self.config.format.size_pool(self.size, 256, 0)  # refuses a size past the format's

    @property
    def priced(self) -> bool:
        return bool(self.price_cycle or self.price_base or self.price_strand)


@attrs.frozen(kw_only=True)
class Option:
    """One way to store the file. `length` and `cycles` are the whole oligo's, and the rates count all overhead."""

    scheme: str
    length: int
    cycles: int
    #: The `length` and `cycles` of the recipe, which leave the flanks out.
    coded_length: int
    budget: int
    strands: int
    bases: int
    redundancy: float
    bits_per_cycle: float
    bits_per_base: float
    share_of_limit: float
    cost: float | None
    recipe: str | None = None

    def rank(self) -> tuple[float, int, int]:
        return self.cost or 0, self.strands * self.cycles, self.bases


@attrs.frozen
class Plan:
    #: The best setting of each chain; the first is the recommendation, and those that correct no indel are last.
    options: list[Option]
    #: Two bits per base with the same frames and repair strands: no cycle budget, and no indel correction.
    plain: Option
    #: Why each other scheme is missing.
    unfit: dict[str, str]
    #: The options that correct no indel.
    baselines: tuple[str, ...] = ()
    #: Only in a plan for a channel, whose options are the chains that were tried on it.
    forecast: Forecast | None = None

    @property
    def recommended(self) -> Option:
        return self.options[0]

    @property
    def config(self) -> dict[str, Any]:
        """The recommended recipe, as the other functions take it."""
        return tomllib.loads(self.recommended.recipe or "")

    def figure(self) -> Any:
        """Cost against depth, as a matplotlib Figure."""
        from ..reports.plots import draw_costs

        if self.forecast is None or not self.forecast.depths:
            raise ConfigError("cost against depth takes a channel with a depth, and the price of a read")
        return draw_costs(self.forecast, priced=self.recommended.cost is not None)

    def _repr_html_(self) -> str:
        rows = [["scheme", "length", "cycles", "strands", "redundancy", "bits/cycle", "bits/base", "cost"]]
        for each in (*self.options, self.plain):
            counts = [f"{number:,}" for number in (each.length, each.cycles, each.strands, each.redundancy)]
            cost = "" if each.cost is None else f"{each.cost:,.2f}"
            rows.append([each.scheme, *counts, f"{each.bits_per_cycle:.3f}", f"{each.bits_per_base:.3f}", cost])
        rows[1][0] += " (recommended)"
        return html_table(*rows) + (f"<p>{html.escape(str(self.forecast))}</p>" if self.forecast else "")


def _redundancy(job: Job, bits: int, rate: Fraction, erasure: ErasureCode) -> float:
    """Enough for the expected loss with a margin (as much again, from 3% to 10%), and for chance in a small file."""
    if job.loss is None:
        return job.config.redundancy
    loss = Fraction(str(job.loss))
    tolerated = loss + min(max(loss, Fraction(3, 100)), (1 - loss) / 9)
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
        """The strands and the redundancy for so many bits per strand."""
        if bits < MIN_POOL_BITS:
            return None
        try:
            redundancy = _redundancy(self.job, bits, rate, self.erasure)
            return self.job.config.format.size_pool(
                self.job.size, bits, redundancy, rate, self.erasure
            ).strands, redundancy
        except ConfigError:
            return None

    def option(self, name: str, length: int, cycles: int, bits: int, rate: Fraction = Fraction(1)) -> Option | None:
        if (sizing := self.sizing(bits, rate)) is None:
            return None
        job = self.job
        strands = sizing[0]
        length = length + self.flank_bases
        cycles = cycles + self.flank_cycles
        price = job.price_strand + job.price_base * length + job.price_cycle * cycles
        return Option(
            scheme=name,
            length=length,
            cycles=cycles,
            coded_length=length - self.flank_bases,
            budget=cycles - self.flank_cycles,
            strands=strands,
            bases=strands * length,
            redundancy=sizing[1],
            bits_per_cycle=8 * job.size / (strands * cycles),
            bits_per_base=8 * job.size / (strands * length),
            share_of_limit=8 * job.size / (strands * cycles) / LIMIT,
            cost=strands * price if job.priced else None,
        )

    def best(self, name: str, config: Config) -> Option:
        """Screens take index bits, and how many only shows at a chosen point; so with screens, search again."""
        design = choose_design(config)
        rate = Fraction(1)
        tried = dict[tuple[int, int], Option]()
        screened = bool(config.screens or design.constraint.screens())
        while len(tried) < (3 if screened else 1) and (point := self._search(name, design, rate)) not in tried:
            length, cycles = point
            config = attrs.evolve(config, length=length, cycles=cycles)
            bits = design.message_bits(length, cycles)
            rate = pass_rate(Pipeline(config)) if screened else rate
            if (option := self.option(name, length, cycles, bits, rate)) is None:
                raise ConfigError("its strands are too short to number this file")
            recipe = recipe_text(attrs.evolve(config, redundancy=option.redundancy), design, cycles)
            tried[point] = attrs.evolve(option, recipe=recipe)
            rate *= Fraction(19, 20)  # it will be a little different at the next point
        return min(tried.values(), key=Option.rank)

    def _search(self, name: str, design: Design, rate: Fraction) -> tuple[int, int]:
        """The best length and budget by the quick estimate, so that only the winner's bits are counted exactly."""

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
        """Payloads are whole bytes, so some bases and cycles can often go without costing a strand."""
        original = estimate(length, cycles)

        def as_good(length: int, cycles: int) -> bool:
            option = estimate(length, cycles)
            return bool(option and original and option.strands <= original.strands)

        while self.job.price_base and length > 1 and as_good(length - 1, cycles):
            length -= 1
        return length, bisect.bisect_left(range(cycles), True, length, key=lambda budget: as_good(length, budget))

    def plain(self, length: int) -> Option:
        """Its cycles are the median for the slowest of so many random strands."""
        sizing = self.sizing(2 * length, Fraction(1))
        share = math.exp(math.log(0.5) / sizing[0]) if sizing else 1
        cycles = bisect.bisect_left(
            range(4 * length), share, key=lambda budget: count_words(length, budget) / 4**length
        )
        option = self.option("plain", length, cycles, 2 * length)
        assert option is not None  # it has no fewer bits than the scheme that it stands beside
        return option


def make_plan(job: Job) -> Plan:
    planner = Planner(job)
    configs = candidates(job.config)
    unfit = {}
    options: list[Option] = []
    baselines: list[Option] = []
    for name, config in configs.items():
        try:
            option = planner.best(name, config)
            (options if choose_design(config).corrects_indel else baselines).append(option)
        except Exception as error:  # a stranger's scheme must not stop the comparison
            unfit[name] = ("" if isinstance(error, ConfigError) else "a fault in its plugin, ") + describe(error)
    if not options and not (baselines and len(configs) == 1):
        reasons = {reason: [name for name in unfit if unfit[name] == reason] for reason in unfit.values()}
        raise ConfigError(
            "no scheme fits. " + ". ".join(f"{', '.join(names)}: {why}" for why, names in reasons.items())
        )
    options = sorted(options, key=Option.rank) + sorted(baselines, key=Option.rank)
    plain = planner.plain(options[0].length - planner.flank_bases)
    return Plan(options, plain, unfit, tuple(option.scheme for option in baselines))
