"""Runs a sweep: a trial of each recipe at each value of one setting, with several seeds."""

import functools
import hashlib
import numbers
import statistics
import tomllib
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs
from importlib_metadata import version

from ..components.channel import Channel
from ..errors import ConfigError
from ..recipes.channels import ChannelSource, channel_identity, for_workers, load_channel
from ..recipes.config import ConfigSource
from ..recipes.pipeline import pipeline_for
from ..recovery.call_budget import OUT_OF_CALLS
from ..recovery.stages import STAGE_NAMES
from ..runtime.runner import Runner
from .checkpoint import Checkpoint, TrialOutcome
from .intervals import over_runs, wilson
from .simulate import check_seed
from .sweep_costs import at_equal_cost, check_equal, synthesis_cost
from .sweep_points import SweepPoint, default_labels, depth_of, make_points, one_setting
from .sweep_results import Row, Sweep, budget_note, cost_note, make_row
from .trial import stages_named, trial_bytes

#: A larger sweep is taken for a mistake, and refused; a round figure.
_MAX_TRIALS = 1_000_000


def _trial_task(data: bytes, recipe: str, channel: ChannelSource, seed: int, without: tuple[str, ...]) -> TrialOutcome:
    """Run one trial of a sweep. It may run in a worker, so it gets the recipe and the channel as plain data."""
    try:
        model = load_channel(channel)
    except ConfigError as error:
        raise ConfigError(f"a worker cannot make the channel: {error}") from None
    result = trial_bytes(data, pipeline_for(recipe), model, seed, without, Runner(1, None, None))
    pool = result.encode
    return TrialOutcome(
        ok=result.ok,
        strands_recovered=result.strands_recovered,
        strands=pool.strands,
        bits_per_base=pool.bits_per_base,
        bits_per_cycle=pool.bits_per_cycle,
        seconds=result.seconds,
        bases=synthesis_cost(pool, "bases"),
        cycles=synthesis_cost(pool, "cycles"),
        reads=result.decode.reads_seen,
        stages=result.decode.stages,
        cut_short=OUT_OF_CALLS in result.decode.warnings,
    )


def _stage_figures(outcomes: list[TrialOutcome]) -> Row:
    """The columns that say where the work of a decode went. A stage that did not run counts as 0."""
    trials = [each.stages for each in outcomes]
    figures = {"decoder_calls": statistics.fmean(sum(work["decoder_calls"] for work in t.values()) for t in trials)}
    for stage in STAGE_NAMES:
        works = [trial.get(stage, {"seconds": 0, "strands": 0}) for trial in trials]
        figures[f"{stage}_seconds"] = statistics.median(work["seconds"] for work in works)
        figures[f"{stage}_strands"] = statistics.fmean(work["strands"] for work in works)
    return figures


@attrs.frozen
class Experiment:
    """All that decides the result of a sweep."""

    data: bytes
    varied: str
    points: list[SweepPoint]
    seeds: range
    without: tuple[str, ...]
    #: The cost that was made equal, "bases" or "cycles"; None if the recipes stand as they were given.
    equal: str | None

    @functools.cached_property
    def trial_keys(self) -> list[list[str]]:
        """For each point, the keys under which a checkpoint keeps its trials."""
        common = hashlib.sha256(self.data).hexdigest(), self.without, self.equal, version("dnacodec")
        texts = (repr((common, point.recipe, channel_identity(point.channel))) for point in self.points)
        digests = (hashlib.sha256(text.encode()).hexdigest()[:32] for text in texts)
        return [
            [] if point.unfit else [f"{digest}-{seed}" for seed in self.seeds]
            for point, digest in zip(self.points, digests, strict=True)
        ]

    def rows(self, checkpoint: Checkpoint, runner: Runner) -> Iterator[Row]:
        """Run the trials that the checkpoint lacks, and give each point's row as soon as its trials are done."""
        keys = self.trial_keys
        channels = [for_workers(point.channel) for point in self.points]
        tasks = {
            key: (self.data, point.recipe, channel, seed, self.without)
            for point, channel, own in zip(self.points, channels, keys, strict=True)
            for seed, key in zip(self.seeds, own, strict=False)
            if key not in checkpoint.outcomes
        }
        results = runner.map(_trial_task, tasks.values())
        done = 0
        total = sum(map(len, keys))
        runner.progress("trials", done, total)
        for point, own in zip(self.points, keys, strict=True):
            for key in own:
                if key not in checkpoint.outcomes:
                    checkpoint.add(key, next(results))
                done += 1
                runner.progress("trials", done, total)
            yield self._row(point, [checkpoint.outcomes[key] for key in own])

    def result(self, rows: list[Row], checkpoint: Checkpoint) -> Sweep:
        """Gather the rows so far, with a note on whatever makes their comparison unfair."""
        pairs = [(row, rows[point.reference]) for row, point in zip(rows, self.points, strict=False)]
        cut_short = [
            row["recipe"]
            for row, keys in zip(rows, self.trial_keys, strict=False)
            if any(checkpoint.outcomes[key].cut_short for key in keys)
        ]
        notes = None if self.equal else cost_note(self.varied, pairs), budget_note(cut_short)
        return Sweep(self.varied, rows, self.equal, "\n".join(filter(None, notes)) or None)

    def _costs(self, point: SweepPoint, outcomes: list[TrialOutcome]) -> Row:
        """The columns that say what a point's synthesis and sequencing cost."""
        bases = outcomes[0].bases
        depth = depth_of(point.channel)
        if depth is None:
            depth = statistics.fmean(each.reads for each in outcomes) / outcomes[0].strands
        return {
            "bases": bases,
            "cycles": outcomes[0].cycles,
            "bases_read": round(bases * depth),
            "redundancy_used": tomllib.loads(point.recipe)["redundancy"],
            "depth_used": depth,
        }

    def _row(self, point: SweepPoint, outcomes: list[TrialOutcome]) -> Row:
        if point.unfit:
            return make_row(point.label, self.varied, point.value, {"seeds": 0, "unfit": point.unfit})
        pool = outcomes[0]
        shares = [each.strands_recovered for each in outcomes]
        files = statistics.fmean(each.ok for each in outcomes)
        files_low, files_high = wilson(files, len(outcomes))
        strands_low, strands_high = over_runs(shares, pool.strands)
        figures = {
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
        figures |= self._costs(point, outcomes) | _stage_figures(outcomes)
        return make_row(point.label, self.varied, point.value, figures)


def design_experiment(
    data: bytes,
    configs: Sequence[ConfigSource],
    vary: Mapping[str, Iterable[Any]],
    channel: Channel,
    seeds: int,
    seed: int,
    without: Collection[str],
    labels: Sequence[str] | None = None,
    equal: str | None = None,
) -> Experiment:
    """Check all the arguments of a sweep, and work out its points, before any trial is run."""
    key, values = one_setting(vary)
    stages = stages_named(without)
    if not isinstance(seeds, numbers.Integral) or seeds < 1:
        raise ConfigError(f"seeds ({seeds}) must be a count of 1 or more")
    if (trials := len(configs) * len(values) * seeds) > _MAX_TRIALS:
        raise ConfigError(f"that is {trials:,} trials, and the limit is {_MAX_TRIALS:,}; use fewer seeds or values")
    check_seed(seed)
    if equal is not None:
        check_equal(equal, channel)
    points = make_points(configs, default_labels(configs, key) if labels is None else labels, key, values, channel)
    if equal is not None:
        points = at_equal_cost(data, points, equal)
    return Experiment(data, key, points, range(seed, seed + seeds), stages, equal)
