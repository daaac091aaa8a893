"""Plans for a channel: the cheapest design that survives it, by small trials of the real decoder.

The search starts at the design that is cheapest by arithmetic, and varies the length, the depth, and then the budget
and the chain. A fresh, larger sample sizes the winner, so that the luck that made it win is not counted. Shorter
checks are then tried on that design, and the best of them is sized in the same way. All amounts of work are fixed by
counts, so a job has one answer on any machine and with any number of workers.
"""

import contextlib
import math
from collections.abc import Sequence
from concurrent.futures import Executor

import attrs

from ..components.channel import channel_name
from ..errors import ConfigError
from ..recipes.design import make_component
from ..recovery.repair import locates_many
from ..runtime.runner import Progress, Runner, cores
from .forecast import DepthCost, Forecast
from .goal import ChannelGoal
from .odds import MOST_REDUNDANCY
from .plan import Job, Planner, make_plan
from .pricing import DesignPoint
from .probing import DesignSearch, Probe
from .results import Option, Plan, price_of
from .sampling import reads_per_strand
from .survival import Sample, estimate

#: Chains whose costs are within this factor are taken for one code under two names; chosen by hand.
_ALIKE = 1.02
#: The most other chains that are tried against the cheapest; chosen by hand.
_MOST_CHAINS = 2
#: The most samples that the search takes at one time: those chains, and a smaller budget.
_MOST_AT_ONCE = _MOST_CHAINS + 1


class HopelessError(ConfigError):
    """No redundancy lets a design survive its channel."""


def _distinct(options: Sequence[Option]) -> list[str]:
    """The chains in order of price, without those that cost much the same as the one before."""
    kept = list(options[:1])
    for option in options[1:]:
        if price_of(option) > _ALIKE * price_of(kept[-1]):
            kept.append(option)
    return [option.scheme for option in kept]


def _start(search: DesignSearch) -> list[str]:
    """Probe the chain that is cheapest with no errors, or the next if its trial fails. Returns its rivals' names."""
    plan = make_plan(search.pricer.job_with(search.goal.depth))
    options = [option for option in plan.options if option.scheme not in plan.baselines] or plan.options
    search.unfit |= plan.unfit
    for rank, option in enumerate(options):
        config = attrs.evolve(search.pricer.configs[option.scheme], length=option.coded_length, cycles=option.budget)
        if search.probe([DesignPoint(option.scheme, config, search.goal.depth)]):
            return _distinct(options[rank:])[1 : 1 + _MOST_CHAINS]
    raise ConfigError(
        f"no scheme could be tried on this channel. {options[0].scheme}: {search.unfit[options[0].scheme]}"
    )


def _hopeless(sample: Sample, depth: float | None) -> HopelessError:
    where = "" if depth is None else f" at depth {depth:g}"
    return HopelessError(
        f"no design survives this channel{where} with a redundancy of up to {MOST_REDUNDANCY}: "
        f"{sample.share_read:.0%} of the strands are read, and {estimate(sample).share:.0%} come back. "
        "Raise the depth, or allow longer strands or more cycles if the limits are tight"
    )


def _depth_cost(probe: Probe) -> DepthCost:
    return DepthCost(depth=probe.point.depth or 0, cost=probe.price, strands_recovered=estimate(probe.sample).share)


def plan_for_channel(
    job: Job, goal: ChannelGoal, workers: int | None, executor: Executor | None, progress: Progress | None
) -> Plan:
    """Find the cheapest design whose file survives the goal's channel, or raise ConfigError if none does."""
    with sampling_runner(workers, executor, progress) as runner:
        search = DesignSearch(job, goal, runner)
        winner = find_winner(search)
        plan = size_winner(search, winner)
        # A short check must beat the usual one after both have had their final samples.
        rival = search.shorten_check(winner.point) if may_choose_check(job) else None
        if rival and rival.price < price_of(plan.recommended):
            with contextlib.suppress(HopelessError):
                return min(plan, size_winner(search, rival), key=lambda each: price_of(each.recommended))
        return plan


def may_choose_check(job: Job) -> bool:
    """Whether the config leaves the check open, and has an erasure code that can throw out many wrong frames."""
    return job.config.check_bits is None and locates_many(make_component("erasure", job.config.table("erasure")))


def sampling_runner(workers: int | None, executor: Executor | None, progress: Progress | None) -> Runner:
    """Make the runner for a search's samples, which are few but long."""
    if workers is None and executor is None:
        workers = min(cores(), _MOST_AT_ONCE)
    return Runner(workers, executor, progress)


def find_winner(search: DesignSearch) -> Probe:
    """Take the steps of the search, and give the cheapest probe at the depth that the plan is for."""
    goal = search.goal
    depth = goal.depth
    chains = _start(search)
    search.shorten(depth)
    if goal.try_depths and depth is not None:
        search.vary_depth(search.best(depth))
        cheapest = min(search.probes, key=lambda each: each.price).point.depth
        if goal.pick_depth and cheapest != depth:
            depth = cheapest
            search.shorten(depth)
    search.vary_code(depth, chains)
    search.run_off(depth)
    return search.best(depth)


def _listed(search: DesignSearch, probe: Probe, reads: float) -> Option | None:
    """The option of a probe that did not win, sized from its own small sample."""
    return search.pricer.cheapest_option(probe.point, search.pricer.survival(probe.point, probe.sample), reads)


def size_winner(search: DesignSearch, winner: Probe) -> Plan:
    """Size the winner from a large sample, and list the other probes beside it."""
    goal = search.goal
    depth = winner.point.depth
    if winner.price == math.inf:
        raise _hopeless(winner.sample, depth)
    sample = search.confirm(winner)
    survival = search.pricer.survival(winner.point, sample)
    reads = reads_per_strand(winner.point, sample)
    best = search.pricer.cheapest_option(winner.point, survival, reads)
    if best is None:
        raise _hopeless(sample, depth)

    rivals = {best.scheme: best}
    for probe in sorted(search.probes, key=lambda each: each.price):
        new = probe.point.depth == depth and probe.point.name not in rivals
        if new and (option := _listed(search, probe, reads)):
            rivals[option.scheme] = option
    depths = sorted({each.point.depth for each in search.probes if each.point.depth and each.price < math.inf})
    curve = [search.best(each) if each != depth else Probe(winner.point, sample, price_of(best)) for each in depths]
    forecast = Forecast(
        channel=channel_name(type(goal.channel)),
        chance=goal.chance,
        depth=depth,
        reads=math.ceil(reads * best.strands),
        strands_sampled=int(sample.tried.sum()),
        strands_recovered=estimate(sample).share,
        standard_error=estimate(sample).error,
        depths=[_depth_cost(probe) for probe in curve] if goal.try_depths else [],
    )
    plain = Planner(search.pricer.job_with(reads, best.redundancy, winner.point.config)).plain(best.coded_length)
    return Plan(list(rivals.values()), plain, search.unfit, forecast=forecast)
