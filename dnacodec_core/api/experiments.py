"""The public functions that try recipes on a simulated channel."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

from ..errors import ConfigError, each_warning_once
from ..experiments.archive_trial import member_files, trial_archive
from ..experiments.checkpoint import Checkpoint
from ..experiments.simulate import check_seed
from ..experiments.sweep import design_experiment
from ..experiments.sweep_results import Sweep
from ..experiments.trial import Trial, stages_named, trial_bytes
from ..recipes.channels import ChannelSource, load_channel
from ..recipes.config import ConfigSource
from ..recipes.pipeline import load_pipeline
from ..recovery.state import DecodeOptions
from ..runtime.files import PathOrStream
from ..runtime.runner import Progress, Runner
from .arguments import as_bytes, check_workers_can_load


def trial(
    data: bytes | Mapping[str, bytes],
    config: ConfigSource = None,
    channel: ChannelSource = None,
    *,
    seed: int = 0,
    without: Collection[str] = (),
    workers: int | None = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
    only: str | None = None,
    carry_over: float | None = None,
) -> Trial:
    """Find out whether some data survives a channel: encode it, simulate reads, decode them, and compare.

    Decoding goes on after the file is whole, so that the result counts every strand that can be recovered.

    Parameters
    ----------
    data : bytes, or mapping of str to bytes
        The data to store. Its pool is kept in memory. A mapping gives the members of an archive by their names;
        that goes through temporary files, and its header strands are not counted in `strands_recovered`.
    config : mapping or path, optional
        The settings, or the path of a TOML file that has them. By default, the default recipe.
        A component may stand as an object in the place of its table, as in `{"constraint": MyCode()}`.
        Its class need not be installed, but any workers must be able to import it.
    channel : str, path, mapping or Channel, optional
        The name of a channel, a channel file, a mapping of its settings, or a channel object, which need not be
        installed. By default, the channel "independent".
    seed : int, default 0
        The same seed gives the same reads.
    without : collection of str, optional
        The stages of the decoder to switch off: "list_decoding", "consensus", "assembly", or "all" of these.
    workers : int or None, default 1
        The processes to use. None uses every core for a large job.
    executor : concurrent.futures.Executor, optional
        Runs the tasks in place of local processes. `workers` is then its size.
    progress : callable, optional
        Called as `progress(stage, done, total)`, where `total` may be None.
    only : str, optional
        The one member of an archive that a PCR picks out, and that must come back.
    carry_over : float, optional
        The share of the other members' oligos that are left after that PCR; by default 0.02.

    Returns
    -------
    Trial
        The verdict, with the reports of encoding and decoding. A lost file raises no error.

    Raises
    ------
    ConfigError
        If a setting or an argument is wrong.

    Examples
    --------
    >>> result = trial(b"Keep this.", {"scheme": "special", "length": 80}, {"depth": 12, "loss": 0})
    >>> result.ok, result.strands_recovered > 0.9
    (True, True)
    """
    check_seed(seed)
    model = load_channel(channel)
    stages = stages_named(without)
    check_workers_can_load(config, workers, executor)
    with Runner(workers, executor, progress) as runner:
        if isinstance(data, Mapping):
            options = DecodeOptions(without=stages, exhaustive=True)
            with member_files({name: as_bytes(each) for name, each in data.items()}) as sources:
                return trial_archive(sources, config, model, seed, runner, options, only, carry_over)
        if only is not None or carry_over is not None:
            raise ConfigError("only and carry_over need an archive; give the data as a mapping of names to bytes")
        return trial_bytes(as_bytes(data), load_pipeline(config), model, seed, stages, runner)


def sweep(
    data: bytes,
    configs: Sequence[ConfigSource] | ConfigSource,
    vary: Mapping[str, Iterable[Any]],
    channel: ChannelSource = None,
    *,
    seeds: int = 5,
    seed: int = 0,
    without: Collection[str] = (),
    equal: str | None = None,
    labels: Sequence[str] | None = None,
    checkpoint: PathOrStream | None = None,
    workers: int | None = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Compare recipes while one setting varies, by a `trial` of each recipe at each value with several seeds.

    Parameters
    ----------
    data : bytes
        The data to store. Some tens of kilobytes are enough to compare codes.
    configs : sequence of mappings or paths
        The recipes to compare. A single one needs no list. They may hold components as objects, as for `trial`.
    vary : mapping
        One setting and its values, such as `{"depth": [1, 4, 12]}`. It may be a setting of the channel; "errors", the
        sum of the channel's error rates; "scheme", "length", "cycles" or "redundancy"; or a key in a recipe's table,
        such as "constraint.max_run".
    channel : str, path, mapping or Channel, optional
        The name of a channel, a channel file, a mapping of its settings, or a channel object, which need not be
        installed. By default, the channel "independent".
    seeds : int, default 5
        The number of trials of each recipe at each value.
    seed : int, default 0
        The seed of the first of those trials. The others count up from it.
    without : collection of str, optional
        The stages of the decoder to switch off: "list_decoding", "consensus", "assembly", or "all" of these.
    equal : {"bases", "cycles"}, optional
        Gives every recipe the synthesis cost of the first, within 2%, by setting its redundancy, and as many bases
        read, by setting its depth. The cost is all the pool's bases, or its strands times the cycles of the slowest
        one, flanks included. A recipe that cannot have that cost gets no trials, and its rows say why in `unfit`.
    labels : sequence of str, optional
        A name for each recipe. By default, that of its file or its scheme.
    checkpoint : path, optional
        A file that keeps the finished trials, so that an interrupted call can go on. It is removed at the end.
    workers : int or None, default 1
        The processes to use. None uses every core for a large job.
    executor : concurrent.futures.Executor, optional
        Runs the tasks in place of local processes. `workers` is then its size.
    progress : callable, optional
        Called as `progress(stage, done, total)`, where `total` may be None.

    Returns
    -------
    Sweep
        A row for each recipe and value, which can be saved or drawn.

    Raises
    ------
    ConfigError
        If a recipe is wrong at any of the values. This is checked before the first trial.

    Examples
    --------
    >>> result = sweep(b"Keep this.", {"scheme": "special", "length": 80}, {"loss": [0, 1]}, seeds=2)
    >>> [(row["loss"], row["files_recovered"]) for row in result.rows]
    [(0, 1.0), (1, 0.0)]
    """
    listed = list(configs) if isinstance(configs, Iterable) and not isinstance(configs, str | Mapping) else [configs]
    for config in listed:
        check_workers_can_load(config, workers, executor)
    model = load_channel(channel)
    experiment = design_experiment(as_bytes(data), listed, vary, model, seeds, seed, without, labels, equal)
    kept = Checkpoint(checkpoint)
    with Runner(workers, executor, progress) as runner, each_warning_once():
        result = experiment.result(list(experiment.rows(kept, runner)), kept)
    kept.remove()
    return result
