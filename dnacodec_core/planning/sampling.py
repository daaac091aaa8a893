"""Decides how many strands the planner's samples have, and has the samples taken.

A sample's size follows from an estimate of its work, never from the clock, so a plan is the same on every machine.
One unit of work is about a millisecond.
"""

import tomllib
from collections.abc import Iterator, Sequence

import attrs

from ..errors import ConfigError, describe
from ..pool.format import SHORT_CHECK_BITS
from ..recipes.channels import ChannelSource, for_workers, load_channel
from ..recipes.config import load_config
from ..runtime.runner import Runner
from .faults import excusing_third_parties
from .goal import ChannelGoal
from .pricing import DesignPoint
from .short_checks import take_ranked_sample
from .survival import Sample, estimate, take_sample


@attrs.frozen(kw_only=True)
class SampleEffort:
    """The work that one sample may take, and the limits on its strands whatever that work pays for."""

    work: int
    least_strands: int
    most_strands: int


#: The small sample by which the search compares designs; chosen by hand.
_PROBE = SampleEffort(work=1600, least_strands=60, most_strands=400)
#: The large sample that sizes the winner; chosen by hand.
_FINAL = SampleEffort(work=18_000, least_strands=240, most_strands=4000)
#: The work of decoding one read; a rough figure.
_READ_WORK = 0.3
#: The further work for a strand of which no read decodes alone; a rough figure.
_HARD_WORK = 8.0
#: Those two figures are for strands of the default length, and grow in proportion to it.
_WORK_LENGTH = 127
#: The reads per strand that are assumed for a channel with no depth, until it is sampled: the default channel's.
_ASSUMED_DEPTH = 10
#: The final sample need not bring the standard error below this part of the surviving share; chosen by hand.
_PRECISION = 0.006
#: That precision never cuts the final sample below so many strands; chosen by hand.
_AMPLE_STRANDS = 1500
#: The last level of list decoding in a sample. The later ones are left as a margin, which also keeps decodes quick.
_LAST_LEVEL = 1
#: A greater depth is sampled at this one, since more reads do no harm; a round figure that bounds the work.
MOST_DEPTH = 200.0


def reads_per_strand(point: DesignPoint, sample: Sample) -> float:
    """The mean reads per ordered strand at the point's own depth, which may be above the sampled one."""
    return sample.reads_per_strand * max((point.depth or 0) / MOST_DEPTH, 1)


def probe_strands(point: DesignPoint, like: Sample | None) -> int:
    """The strands of a small sample. `like` is an earlier sample, whose strands are taken to be as hard to decode."""
    return _affordable_strands(point, _PROBE, like)


def final_strands(point: DesignPoint, sample: Sample) -> int:
    """The strands of the final sample, judged from a small sample of the same point."""
    survival = estimate(sample)
    wanted = sample.tried.sum() * (survival.error / (_PRECISION * survival.share)) ** 2 if survival.share else 0
    return min(_affordable_strands(point, _FINAL, sample), max(int(wanted), _AMPLE_STRANDS))


def _affordable_strands(point: DesignPoint, effort: SampleEffort, like: Sample | None) -> int:
    hard = like.hard / like.tried.sum() if like else 1
    if point.depth is not None:
        reads = min(point.depth, MOST_DEPTH)
    else:
        reads = like.reads_per_strand if like else _ASSUMED_DEPTH
    work_per_strand = (_READ_WORK * (reads + 1) + _HARD_WORK * hard) * point.config.length / _WORK_LENGTH
    return min(max(int(effort.work / work_per_strand), effort.least_strands), effort.most_strands)


class Sampler:
    """Takes the samples of one plan, each with the next seed."""

    def __init__(self, goal: ChannelGoal, runner: Runner) -> None:
        self._goal = goal
        self._runner = runner
        self._taken = 0

    def take(self, orders: Sequence[tuple[DesignPoint, int]]) -> Iterator[Sample | str]:
        """For each point and number of strands, give a sample, or the reason why none could be taken."""
        tasks = []
        for seed, (point, strands) in enumerate(orders, self._taken):
            depth = None if point.depth is None else min(point.depth, MOST_DEPTH)
            overrides = {} if depth == self._goal.depth else {"depth": depth}
            tasks.append((point.recipe, for_workers(load_channel(self._goal.channel, overrides)), strands, seed))
        for result in self._runner.map(_sample_task, tasks):
            self._taken += 1
            self._runner.progress("sampling", self._taken, None)
            yield result


def _sample_task(recipe: str, channel: ChannelSource, strands: int, seed: int) -> Sample | str:
    """Take one sample, or say why it failed. It may run in a worker."""
    try:
        model = load_channel(channel)
        config = load_config(tomllib.loads(recipe))
        take = take_ranked_sample if config.format.check_bits < SHORT_CHECK_BITS else take_sample
        with excusing_third_parties(config, model):
            return take(recipe, model, strands, _LAST_LEVEL, seed)
    except ConfigError as error:
        return describe(error)
