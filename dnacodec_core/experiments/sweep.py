"""Runs a sweep: a trial of each recipe at each value of one setting, with several seeds."""

import hashlib
import numbers
import statistics
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs
import importlib_metadata

from ..components.channel import Channel
from ..errors import ConfigError
from ..recipes.channels import ChannelSource, channel_identity, for_workers, load_channel
from ..recipes.config import ConfigSource
from ..recipes.pipeline import pipeline_for
from ..runtime.runner import Runner
from .checkpoint import Checkpoint, Outcome
from .intervals import over_runs, wilson
from .simulate import check_seed
from .sweep_points import SweepPoint, default_labels, make_points, one_setting
from .sweep_results import Row
from .trial import stages_named, trial_bytes

#: A larger sweep is taken for a mistake, and refused; a round figure.
_MAX_TRIALS = 1_000_000


def _trial_task(data: bytes, recipe: str, channel: ChannelSource, seed: int, without: tuple[str, ...]) -> Outcome:
    """Run one trial of a sweep. It may run in a worker, so it gets the recipe and the channel as plain data."""
    try:
        model = load_channel(channel)
    except ConfigError as error:
        raise ConfigError(f"a worker cannot make the channel: {error}") from None
    result = trial_bytes(data, pipeline_for(recipe), model, seed, without, Runner(1, None, None))
    pool = result.encode
    return Outcome(
        result.ok, result.strands_recovered, pool.strands, pool.bits_per_base, pool.bits_per_cycle, result.seconds
    )


@attrs.frozen
class Experiment:
    """All that decides the result of a sweep."""

    data: bytes
    varied: str
    points: list[SweepPoint]
    seeds: range
    without: tuple[str, ...]

    def trial_keys(self) -> list[list[str]]:
        """For each point, the keys under which a checkpoint keeps its trials."""
        common = hashlib.sha256(self.data).hexdigest(), self.without, importlib_metadata.version("dnacodec")
        texts = (repr((common, point.recipe, channel_identity(point.channel))) for point in self.points)
        digests = (hashlib.sha256(text.encode()).hexdigest()[:32] for text in texts)
        return [[f"{digest}-{seed}" for seed in self.seeds] for digest in digests]

    def rows(self, checkpoint: Checkpoint, runner: Runner) -> Iterator[Row]:
        """Run the trials that the checkpoint lacks, and give each point's row as soon as its trials are done."""
        keys = self.trial_keys()
        channels = [for_workers(point.channel) for point in self.points]
        tasks = {
            key: (self.data, point.recipe, channel, seed, self.without)
            for point, channel, own in zip(self.points, channels, keys, strict=True)
            for seed, key in zip(self.seeds, own, strict=True)
            if key not in checkpoint.outcomes
        }
        results = runner.map(_trial_task, tasks.values())
        done = 0
        total = len(self.points) * len(self.seeds)
        runner.progress("trials", done, total)
        for point, own in zip(self.points, keys, strict=True):
            for key in own:
                if key not in checkpoint.outcomes:
                    checkpoint.add(key, next(results))
                done += 1
                runner.progress("trials", done, total)
            yield self._row(point, [checkpoint.outcomes[key] for key in own])

    def _row(self, point: SweepPoint, outcomes: list[Outcome]) -> Row:
        pool = outcomes[0]
        shares = [each.strands_recovered for each in outcomes]
        files = statistics.fmean(each.ok for each in outcomes)
        files_low, files_high = wilson(files, len(outcomes))
        strands_low, strands_high = over_runs(shares, pool.strands)
        return {
            "recipe": point.label,
            self.varied: point.value,
            "files_recovered": files,
            "files_low": files_low,
            "files_high": files_high,
            "strands_recovered": statistics.fmean(shares),
            "strands_low": strands_low,
            "strands_high": strands_high,
            "bits_per_base": pool.bits_per_base,
            "bits_per_cycle": pool.bits_per_cycle,
            "strands": pool.strands,
            "seeds": len(outcomes),
            "seconds": statistics.median(each.seconds for each in outcomes),
        }


def design_experiment(
    data: bytes,
    configs: Sequence[ConfigSource],
    vary: Mapping[str, Iterable[Any]],
    channel: Channel,
    seeds: int,
    seed: int,
    without: Collection[str],
    labels: Sequence[str] | None = None,
) -> Experiment:
    """Check all the arguments of a sweep, and work out its points, before any trial is run."""
    key, values = one_setting(vary)
    stages = stages_named(without)
    if not isinstance(seeds, numbers.Integral) or seeds < 1:
        raise ConfigError(f"seeds ({seeds}) must be a count of 1 or more")
    if (trials := len(configs) * len(values) * seeds) > _MAX_TRIALS:
        raise ConfigError(f"that is {trials:,} trials, and the limit is {_MAX_TRIALS:,}; use fewer seeds or values")
    check_seed(seed)
    points = make_points(configs, default_labels(configs, key) if labels is None else labels, key, values, channel)
    return Experiment(data, key, points, range(seed, seed + seeds), stages)
