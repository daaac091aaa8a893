"""Gives the recipes of a sweep the same cost of synthesis, by their redundancy, and of sequencing, by their depth."""

import bisect
import functools
import statistics
import tomllib
from collections.abc import Collection, Sequence
from typing import Any

import attrs
import numpy as np

from ..components.channel import Channel, channel_name
from ..dna.words import Array, to_letters
from ..encoding.encoder import encode_pool
from ..encoding.report import EncodeReport
from ..encoding.screening import pass_rate
from ..errors import ConfigError, suggest
from ..reads.batch import Batch
from ..recipes.channels import load_channel
from ..recipes.config import MAX_REDUNDANCY, looks_like_percentage
from ..recipes.pipeline import Pipeline, load_pipeline, pipeline_for
from ..runtime.runner import Runner
from .simulate import sequence
from .sweep_points import SweepPoint, depth_of

#: The ways to count the cost of synthesis.
UNITS = ("bases", "cycles")
#: Two costs count as equal if they differ by at most this share. The manual promises it.
_TOLERANCE = 0.02
#: The most pools that are encoded to fit one recipe; a round figure that bounds the time.
_MAX_POOLS = 16
#: The share by which the slowest strand may differ between two pools of a code with no budget; chosen by hand.
_SLOWEST_VARIES = 0.05
#: Redundancy is set in steps of one in so many, which is far finer than the tolerance; a round figure.
_STEPS = 1000
#: The significant digits of a depth that is set, which is again far finer than the tolerance.
_DEPTH_DIGITS = 4
#: Two depths that are alike to a channel which rounds its depth in any direction.
_PROBE_DEPTHS = (2.05, 2.45)
#: The oligos that are read at those depths; a round figure at which chance does not give the same counts twice.
_PROBE_OLIGOS = 200


def synthesis_cost(pool: EncodeReport, unit: str) -> int:
    """All the bases of a pool, or its strands times the cycles of the slowest one. Flanks count in both."""
    return pool.bases if unit == "bases" else pool.strands * pool.cycles


def measure_pool(data: bytes, pipeline: Pipeline) -> EncodeReport:
    """Encode the data as a trial does, since only the real pool tells how slow its slowest strand is."""
    return encode_pool(data, pipeline, Runner(1, None, None)).report


def check_equal(unit: Any, channel: Channel) -> None:
    """Refuse a kind of cost that is unknown, or that this channel cannot make up for in reads."""
    if unit not in UNITS:
        raise ConfigError(f"equal ({unit!r}) must name a cost: {suggest(str(unit), UNITS)}")
    if unit == "cycles" and depth_of(channel) is None:
        raise ConfigError(
            f"pools of equal cycles differ in bases, so each needs a depth of its own, and the channel "
            f"{channel_name(type(channel))!r} has none; give it the setting depth, in reads per strand, or compare "
            "at equal bases"
        )


def _with_redundancy(pipeline: Pipeline, redundancy: float) -> Pipeline:
    return load_pipeline(tomllib.loads(pipeline.settings) | {"redundancy": redundancy})


@functools.cache
def _redundancies() -> list[float]:
    """The redundancies that may be set."""
    values = (step / _STEPS for step in range(MAX_REDUNDANCY * _STEPS))
    return [value for value in values if not looks_like_percentage(value)]


class _PoolSizes:
    """The numbers of strands that a recipe's pool can have, worked out without encoding.

    A step is a place in `_redundancies()`. The strands never fall from one step to the next.
    """

    def __init__(self, pipeline: Pipeline, size: int) -> None:
        self._pipeline = pipeline
        self._size = size
        self._pass_rate = pass_rate(pipeline)
        self._strands: dict[int, float] = {}

    def strands(self, step: int) -> float:
        """The strands at a step; infinity if there is no such step, or if the recipe cannot number so many."""
        if not 0 <= step < len(_redundancies()):
            return float("inf")
        if step not in self._strands:
            pipeline = self._pipeline
            settings = pipeline.code.message_bits, _redundancies()[step], self._pass_rate, pipeline.erasure
            try:
                self._strands[step] = pipeline.format.size_pool(self._size, *settings).strands
            except ConfigError:
                self._strands[step] = float("inf")
        return self._strands[step]

    def _first_step(self, strands: float) -> int:
        """The first step with at least so many strands. The search starts low, since large steps are slow to size."""
        end = 1
        while self.strands(end) < strands:
            end *= 2
        return bisect.bisect_left(range(end), strands, key=self.strands)

    def nearest(self, wanted: float, tried: Collection[int]) -> int:
        """The step whose strands are nearest to `wanted`, leaving out the numbers of strands in `tried`."""
        above = self._first_step(wanted)
        below = above - 1
        while self.strands(above) in tried:
            above = self._first_step(self.strands(above) + 1)
        while self.strands(below) in tried:
            below = self._first_step(self.strands(below)) - 1
        return min(above, below, key=lambda step: abs(self.strands(step) - wanted))


def fit_redundancy(data: bytes, pipeline: Pipeline, unit: str, target: int) -> tuple[str, EncodeReport]:
    """Find the redundancy at which a recipe costs `target`. Give that recipe and its pool, or raise ConfigError.

    Each redundancy gives other strands, and so another slowest strand. The pools that were encoded so far therefore
    only predict the cost per strand, and the pool that is chosen has been measured.
    """

    def miss(cost: float) -> float:
        return abs(cost / target - 1)

    leanest = _with_redundancy(pipeline, 0)
    first = measure_pool(data, leanest)
    pools = {leanest.recipe: first}
    sizes = _PoolSizes(leanest, first.bytes)
    luck = _SLOWEST_VARIES if unit == "cycles" else 0
    while len(pools) < _MAX_POOLS:
        best_miss = min(miss(synthesis_cost(pool, unit)) for pool in pools.values())
        per_strand = statistics.median(synthesis_cost(pool, unit) / pool.strands for pool in pools.values())
        step = sizes.nearest(target / per_strand, {pool.strands for pool in pools.values()})
        worth_trying = best_miss if best_miss <= _TOLERANCE else max(best_miss, _TOLERANCE + luck)
        if best_miss < 1 / _STEPS or miss(sizes.strands(step) * per_strand) >= worth_trying:
            break
        candidate = _with_redundancy(pipeline, _redundancies()[step])
        pools[candidate.recipe] = measure_pool(data, candidate)
    recipe = min(pools, key=lambda each: miss(synthesis_cost(pools[each], unit)))
    cost = synthesis_cost(pools[recipe], unit)
    if miss(cost) <= _TOLERANCE:
        return recipe, pools[recipe]
    costs = [synthesis_cost(pool, unit) for pool in pools.values()]
    gap = f"{cost:,} {unit}, {miss(cost):.1%} {'over' if cost > target else 'under'} the {target:,} to match"
    if min(costs) > target:
        raise ConfigError(f"with no redundancy it takes {gap}; give the first recipe more redundancy")
    if sizes.strands(sizes.nearest(target / per_strand, ())) * per_strand < target / (1 + 2 * _SLOWEST_VARIES):
        raise ConfigError(f"its largest pool takes {gap}; give the first recipe less redundancy")
    raise ConfigError(f"its nearest pool takes {gap}; use a larger file, or change the first recipe's redundancy")


def _takes_fractions(channel: Channel, length: int) -> bool:
    """Whether a channel follows a depth that is no whole number. A user's own may refuse it, or silently round it."""
    try:
        probes = [load_channel(channel, {"depth": depth}) for depth in _PROBE_DEPTHS]
    except ConfigError:
        return False
    letters = to_letters(np.random.default_rng(0).integers(0, 4, (_PROBE_OLIGOS, length), np.uint8))
    pool = [Batch(letters.tobytes(), np.full(_PROBE_OLIGOS, length))]
    read_counts = list[Array]()
    for probe in probes:
        list(sequence(pool, probe, 0, read_counts=read_counts))
    lower, higher = read_counts
    return not lower.any() or not np.array_equal(lower, higher)


def fit_depth(channel: Channel, pool: EncodeReport, reference: EncodeReport) -> Channel:
    """Give the channel that reads as many bases of `pool` as this one does of `reference`, or raise ConfigError."""
    depth = depth_of(channel)
    if not depth or pool.bases == reference.bases:  # with no depth to set, the bases are equal, as `check_equal` saw to
        return channel
    wanted = depth * reference.bases / pool.bases
    if _takes_fractions(channel, pool.length):
        return load_channel(channel, {"depth": float(f"{wanted:.{_DEPTH_DIGITS}g}")})
    if abs(round(wanted) / wanted - 1) > _TOLERANCE:
        raise ConfigError(
            f"it needs a depth of {wanted:.2f}, and the channel takes only whole numbers; let it take fractions"
        )
    return load_channel(channel, {"depth": round(wanted)})


def at_equal_cost(data: bytes, points: Sequence[SweepPoint], unit: str) -> list[SweepPoint]:
    """Give each point the cost of its reference point. One that cannot have it gets the reason as `unfit`."""

    @functools.cache
    def reference_pool(recipe: str) -> EncodeReport:
        return measure_pool(data, pipeline_for(recipe))

    @functools.cache
    def fitted(recipe: str, target: int) -> tuple[str, EncodeReport] | str:
        try:
            return fit_redundancy(data, pipeline_for(recipe), unit, target)
        except ConfigError as error:
            return str(error)

    def matched(point: SweepPoint) -> SweepPoint:
        recipe = points[point.reference].recipe
        if point.recipe == recipe:
            return point
        reference = reference_pool(recipe)
        fit = fitted(point.recipe, synthesis_cost(reference, unit))
        if isinstance(fit, str):
            return attrs.evolve(point, unfit=fit)
        try:
            return attrs.evolve(point, recipe=fit[0], channel=fit_depth(point.channel, fit[1], reference))
        except ConfigError as error:
            return attrs.evolve(point, unfit=str(error))

    return [matched(point) for point in points]
