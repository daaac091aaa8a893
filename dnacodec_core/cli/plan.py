"""The command `plan`, which compares schemes for a file and recommends a recipe."""

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..errors import ConfigError, warn
from ..runtime.files import check_output, file_size, is_stream, open_output
from .options import (
    CHANNEL_FLAGS,
    config_option,
    execution,
    json_option,
    machine_options,
    settings_from,
    worker_options,
)
from .output import emit_json

if TYPE_CHECKING:
    from ..planning.goal import ChannelGoal
    from ..planning.plan import Job
    from ..planning.results import Plan


def parse_size(text: str) -> int:
    """Read a number of bytes, which may have a decimal or a binary unit.

    >>> parse_size("1.5 MB"), parse_size("2KiB"), parse_size("1,000")
    (1500000, 2048, 1000)
    """
    from decimal import Decimal

    match = re.fullmatch(
        r"(\d{1,3}(?:,\d{3})+|\d{1,30}(?:\.\d{1,30})?(?:e\d\d?)?)\s*(?:([kmgtp])(i?))?b?", text.strip().lower()
    )
    if not match:
        raise ConfigError(f"the size {text!r} must be a number of bytes, or such as 100kB, 1.5MB or 2GiB")
    power = "kmgtp".index(match[2]) + 1 if match[2] else 0
    return int(Decimal(match[1].replace(",", "")) * (1024 if match[3] else 1000) ** power)


def _size_if_packed(file: str | None, job: "Job", result: "Plan") -> int | None:
    """Find what `--pack` would leave of a file, if there is a cheaper cell that this might reach."""
    quote = result.quote
    if quote is None or job.config.pack or file is None or file_size(file) is None:
        return None

    from ..packing import packed_size

    return packed_size(file) if any(cell.price < quote.cell.price for cell in quote.neighbours) else None


def _goal_from(options: dict[str, Any], plot: str | None) -> "ChannelGoal | None":
    """Make the goal of a plan for a channel, or give None without one. Its flags are taken out of `options`."""
    channel = options.pop("channel")
    # --loss has a meaning without a channel too, so it stays among the options then.
    names = [name for name in (*CHANNEL_FLAGS, "chance", "price_read") if name != "loss" or channel is not None]
    flags = {name: options.pop(name) for name in names} | {"plot": plot}
    given: dict[str, Any] = {name: value for name, value in flags.items() if value is not None}
    if channel is None:
        if given:
            flag = next(iter(given)).replace("_", "-")
            raise ConfigError(f"--{flag} needs a channel; add --channel independent, or another name or a file")
        return None

    from ..planning.goal import channel_goal

    overrides = {name: given.get(name) for name in CHANNEL_FLAGS}
    goal = channel_goal(channel, overrides, given.get("chance"), given.get("price_read", 0), plot=bool(plot))
    if plot and goal.depth is None:
        raise ConfigError("--plot draws cost against depth, and this channel has no depth")
    return goal


@click.command()
@click.argument("file", metavar="[FILE-OR-FOLDER]", required=False)
@click.option("--size", metavar="BYTES", help="Plan for a size, such as 100kB, instead of a file.")
@click.option("--pack", is_flag=True, help="Plan for the file with its name, compressed. A folder is always packed.")
@click.option("-o", "--output", metavar="TOML", help="Write the recommended recipe here.")
@click.option("--max-length", type=int, metavar="N", help="The longest oligo, flanks included.")
@click.option("--max-cycles", type=int, metavar="T", help="The most cycles, flanks included.")
@click.option("--left", metavar="BASES", help="The 5' flank.")
@click.option("--right", metavar="BASES", help="The 3' flank, as it stands in the oligo.")
@click.option(
    "--loss",
    type=float,
    metavar="SHARE",
    help="The share of strands that you expect to lose; with --channel, that are never read.  [default: 0.1]",
)
@click.option("--channel", metavar="NAME-OR-TOML", help="Plan for this channel, by trying the decoder on a sample.")
@click.option("--depth", type=float, metavar="D", help="Mean reads per strand.  [default: the channel's]")
@click.option("--substitution", type=float, help="Substitutions per base, in place of the channel's.")
@click.option("--insertion", type=float, help="Insertions per base, likewise.")
@click.option("--deletion", type=float, help="Deletions per base, likewise.")
@click.option("--spread", type=float, help="Unevenness of depth, likewise.")
@click.option("--flip", type=float, help="Share of reads that are reverse complements, likewise.")
@click.option("--chance", type=float, metavar="P", help="The least chance that the file comes back.  [default: 0.999]")
@click.option("--prices", metavar="CSV-OR-XLSX", help="A vendor's grid of prices by pool size and length.")
@click.option(
    "--price-cycle",
    type=float,
    default=0,
    metavar="X",
    help="The price of a cycle, divided by the strands that share it.",
)
@click.option("--price-base", type=float, default=0, metavar="X", help="The price of a base.")
@click.option("--price-strand", type=float, default=0, metavar="X", help="The price of a strand.")
@click.option("--price-read", type=float, metavar="X", help="The price of a read. Without --depth, it picks the depth.")
@click.option("--plot", metavar="PICTURE", help="Draw cost against depth, as .pdf, .png or .svg; needs matplotlib.")
@config_option
@machine_options
@worker_options
@json_option
def plan(
    file: str | None,
    size: str | None,
    pack: bool,
    output: str | None,
    config: str | None,
    prices: str | None,
    plot: str | None,
    workers: int | None,
    scheduler: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Compare the installed schemes and rules for a file, a folder or a size, and recommend a recipe.

    With no prices, it looks for the fewest strands x cycles.

    \b
    Examples:
      dnacodec plan photo.jpg --max-length 200 --direction 3to5 -o recipe.toml
      dnacodec plan --size 5MB --max-cycles 300 --loss 0.2 --price-base 0.0001
      dnacodec plan photos/ --prices prices.csv --loss 0.1 -o recipe.toml
      dnacodec plan photo.jpg --channel channel.toml --depth 5 -o recipe.toml
      dnacodec plan --size 1MB --channel nanopore --price-base 0.0001 --price-read 0.001 --plot cost.png
    """
    import attrs

    from ..planning.dispatch import load_grid, plan_job
    from ..planning.file_size import stored_size
    from ..planning.plan import Job
    from ..recipes.channels import channel_file
    from ..recipes.config import load_config
    from ..recipes.old_recipes import keep_pool_recipe
    from .plan_text import plan_text

    if (file is None) == (size is None):
        raise ConfigError("give either a file or --size")
    inputs = [file, config, prices, channel_file(options["channel"])]
    if output:
        check_output(output, inputs)
    goal = _goal_from(options, plot)
    if plot:
        from ..reports.plots import check_picture

        check_output(plot, inputs)
        check_picture(plot)
        if output and os.path.realpath(output) == os.path.realpath(plot):
            raise ConfigError(f"the recipe and the picture cannot both go to {plot}")
    settings = load_config(settings_from(config, options))
    grid = load_grid(prices)
    if pack:
        settings = attrs.evolve(settings, pack=True)
    if file is None:
        stored = parse_size(size or "")
    else:
        stored, settings = stored_size(file, settings)
        if output and not is_stream(output) and Path(file).resolve() in Path(output).resolve().parents:
            warn(f"the recipe goes into {file}, which changes the size that was planned for; write it elsewhere")
    job = Job(size=stored, config=settings, **options)
    if goal is None:
        result = plan_job(job, None, grid)
    else:
        with execution(workers, scheduler) as where:
            result = plan_job(job, goal, grid, **where)
    best = result.options[0]
    stdout_taken = is_stream(output or "")
    if output:
        keep_pool_recipe(output)
        with open_output(output) as stream:
            stream.write((best.recipe or "").encode())
    if plot:
        from ..reports.plots import save_picture

        save_picture(result.figure(), plot)
    if as_json:
        keys = attrs.asdict(result, filter=attrs.filters.exclude("baselines"))
        if goal is None:
            del keys["forecast"]
        if grid is None:
            del keys["quote"]
        emit_json({"bytes": job.size, "recommended": attrs.asdict(best), **keys}, stdout_taken)
    else:
        ending = f"Wrote the recipe to {output}." if output else "Write its recipe with -o recipe.toml."
        text = plan_text(result, job, _size_if_packed(file, job, result))
        click.echo(f"{text}\n{ending}", err=stdout_taken)
