"""The command `sweep`, which compares recipes while one setting varies."""

import contextlib
from typing import TYPE_CHECKING, Any

import click

from ..errors import ConfigError, each_warning_once
from ..runtime.files import check_output, display_name, is_file_output, is_stream, open_input
from .options import (
    channel_from,
    channel_options,
    execution,
    json_option,
    machine_options,
    settings_from,
    size_options,
    worker_options,
)
from .output import Interruption, as_dict, emit_json, say, show

if TYPE_CHECKING:
    from ..experiments.checkpoint import Checkpoint
    from ..experiments.sweep import Experiment
    from ..experiments.sweep_results import Row, Sweep
    from ..runtime.runner import Runner

#: The largest file for a sweep; a round figure. A trial keeps its pool in memory, and each task carries the file.
_MAX_BYTES = 10_000_000


def parse_vary(text: str) -> dict[str, list[Any]]:
    """Read the argument of --vary: a key, and values that are numbers, booleans or text.

    >>> parse_vary("depth=1, 2.5,1e1,"), parse_vary("rule.name=bare,true")
    ({'depth': [1, 2.5, 10.0]}, {'rule.name': ['bare', True]})
    """

    def value(word: str) -> Any:
        for kind in (int, float):
            with contextlib.suppress(ValueError):
                return kind(word)
        return {"true": True, "false": False}.get(word, word)

    key, _, values = text.partition("=")
    words = [word.strip() for word in values.split(",") if word.strip()]
    if not key.strip() or not words:
        raise ConfigError(f"--vary takes a setting and its values, such as depth=1,4,12, not {text!r}")
    return {key.strip(): [value(word) for word in words]}


def _read(file: str) -> bytes:
    with open_input(file) as stream:
        data = stream.read(_MAX_BYTES + 1)
    if len(data) > _MAX_BYTES:
        raise ConfigError(f"{display_name(file)} is over 10 MB, the limit for a sweep; use a part of it, or trial")
    return data


def _follow(
    experiment: "Experiment", checkpoint: "Checkpoint", runner: "Runner", outputs: tuple[str, ...], quiet: bool
) -> "Sweep":
    """Run the trials. Show each row as it comes, and bring every CSV file up to date."""
    from ..experiments.sweep_results import TextTable, csv_line
    from ..reports.plots import is_csv

    points = experiment.points
    piped = any(map(is_stream, outputs))
    labels = (each.label for each in points)
    table = TextTable(experiment.varied, experiment.equal, labels, (each.value for each in points))
    done: list[Row] = []
    for row in experiment.rows(checkpoint, runner):
        done.append(row)
        for place in filter(is_file_output, filter(is_csv, outputs)):
            experiment.result(done, checkpoint).save(place)
        first = len(done) == 1
        if piped:
            show((csv_line(row) if first else "") + csv_line(row.values()))
        elif not quiet:
            show((f"{table.title}\n" if first else "") + f"{table.line(row)}\n")
    result = experiment.result(done, checkpoint)
    if result.note and not quiet:
        if piped:
            say(result.note)
        else:
            show(f"{result.note}\n")
    return result


@click.command()
@click.argument("file")
@click.option(
    "--vary",
    required=True,
    multiple=True,
    metavar="KEY=A,B,...",
    help="A setting of the channel, errors for its total rate, or a recipe's: cycles, constraint.max_run, ...",
)
@click.option("--config", "configs", multiple=True, metavar="TOML", help="A recipe to compare; may be repeated.")
@click.option("--scheme", "schemes", multiple=True, metavar="NAME", help="A further recipe; may be repeated.")
@click.option(
    "-o", "--output", "outputs", multiple=True, metavar="FILE", help=".csv, .pdf, .png or .svg; may be repeated."
)
@click.option(
    "--equal",
    type=click.Choice(["bases", "cycles"]),
    help="Give every recipe the first one's synthesis cost, by its redundancy, and as many bases read, by its depth.",
)
@click.option("--seeds", type=int, default=5, show_default=True, metavar="N", help="Trials per point, from --seed on.")
@click.option(
    "--without",
    multiple=True,
    metavar="STAGES",
    help="Stages to switch off, with commas: list_decoding, consensus, assembly, or all.",
)
@size_options
@machine_options
@channel_options
@worker_options
@json_option
def sweep(
    file: str,
    vary: tuple[str, ...],
    configs: tuple[str, ...],
    schemes: tuple[str, ...],
    outputs: tuple[str, ...],
    equal: str | None,
    seeds: int,
    seed: int,
    without: tuple[str, ...],
    workers: int | None,
    scheduler: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Compare recipes on FILE while one setting varies: how many files and strands come back?

    The other flags hold for every recipe. With -o, an interrupted sweep goes on when it is run again.

    \b
    Examples:
      dnacodec sweep photo.jpg --config a.toml --config b.toml --vary depth=1,4,12 -o sweep.csv
      dnacodec sweep photo.jpg --scheme direct --scheme goldman --vary errors=0.01,0.02 --equal cycles -o figure.pdf
      dnacodec sweep photo.jpg --channel nanopore --vary cycles=220,260,300 --without assembly
    """
    from ..experiments.checkpoint import Checkpoint
    from ..experiments.sweep import design_experiment
    from ..experiments.sweep_results import check_format
    from ..recipes.channels import channel_file
    from ..runtime.runner import Runner

    if len(vary) > 1:
        raise ConfigError("a sweep varies one setting; for a second, give a --config for each of its values")
    inputs = [file, *configs, channel_file(options["channel"])]
    for place in outputs:
        check_output(place, inputs)
        check_format(place)
    checkpoint_file = next((f"{place}.checkpoint" for place in outputs if is_file_output(place)), None)
    checkpoint = Checkpoint(checkpoint_file)
    channel = channel_from(options)
    sources = [*configs, *({"scheme": name} for name in schemes)] or [{}]
    recipes = [settings_from(source, dict(options)) for source in sources]
    stages = [name for names in without for name in names.split(",")]
    experiment = design_experiment(_read(file), recipes, parse_vary(vary[0]), channel, seeds, seed, stages, equal=equal)
    if done := sum(key in checkpoint.outcomes for keys in experiment.trial_keys for key in keys):
        say(f"Going on from {checkpoint_file}, which has {done:,} of the trials. Delete it to start afresh.")
    if checkpoint_file:
        Interruption.message = "Interrupted; the finished trials are kept, and the same command goes on from there."
    with execution(workers, scheduler) as where, Runner(**where) as runner, each_warning_once():
        result = _follow(experiment, checkpoint, runner, outputs, quiet=as_json)
    for place in outputs:
        if not is_stream(place):
            result.save(place)
    checkpoint.remove()
    if as_json:
        emit_json(as_dict(result), any(map(is_stream, outputs)))
