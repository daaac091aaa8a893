"""The command `plan`, which compares schemes for a file and recommends a recipe."""

import os
import re
from typing import TYPE_CHECKING, Any

import click

from ..errors import ConfigError
from ..runtime.files import check_output, file_size, is_stream, open_input, open_output
from .options import config_option, execution, json_option, machine_options, settings_from, worker_options
from .output import emit_json, table

if TYPE_CHECKING:
    from ..planning.goal import ChannelGoal
    from ..planning.results import Plan

#: The flags that override a setting of the channel, and mean nothing without one.
_CHANNEL_FLAGS = ("substitution", "insertion", "deletion", "depth", "spread", "flip")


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


def _measure(file: str) -> int:
    """Give the size of a file. A pipe is read to its end for that."""
    with open_input(file) as stream:
        return file_size(file) or sum(map(len, iter(lambda: stream.read(1 << 20), b"")))


def _plan_text(plan: "Plan", size: int) -> str:
    from ..planning.plan import LIMIT

    best = plan.options[0]
    priced = best.cost is not None
    rows = [
        ["scheme", "length", "cycles", "strands", "bases", "bits per cycle", "bits per base", "of limit"]
        + ["cost"] * priced
    ]
    for each in (*plan.options, plan.plain):
        counts = [f"{number:,}" for number in (each.length, each.cycles, each.strands, each.bases)]
        rates = [f"{each.bits_per_cycle:.3f}", f"{each.bits_per_base:.3f}", f"{each.share_of_limit:.0%}"]
        rows.append([each.scheme, *counts, *rates] + [f"{each.cost or 0:,.2f}"] * priced)
    cycles = best.cycles / plan.plain.cycles - 1
    bases = best.bases / plan.plain.bases - 1
    lines = [
        table(rows),
        *(f"{name} is left out: {reason}" for name, reason in plan.unfit.items()),
        *(f"{name} corrects no indel, and is there for comparison." for name in plan.baselines),
        "",
        f"Rates are for {size:,} bytes, net of flanks, indexes, headers and repair strands; the limit is {LIMIT:.3f}",
        "bits per cycle. plain is two bits per base with the same overhead; it corrects no indel and keeps no budget.",
        "",
        f"Recommended: {best.scheme}, {best.strands:,} strands of {best.length} bases in {best.cycles} cycles.",
        f"Its recipe has length {best.coded_length} and cycles {best.budget}, flanks excluded, "
        f"and redundancy {best.redundancy}.",
        f"Against plain, that is {cycles:+.0%} cycles and {bases:+.0%} bases.",
    ]
    if not priced:
        lines.append("Fewer cycles mean more bases. If you pay by the base, give --price-base for a larger budget.")
    if plan.forecast:
        lines += ["", str(plan.forecast)]
    if plan.forecast and plan.forecast.depths:
        rows = [["depth", "strands recovered", "cost" if priced else "strands x cycles"]]
        for point in plan.forecast.depths:
            rows.append([f"{point.depth:g}", f"{point.strands_recovered:.1%}", f"{point.cost:,.{2 if priced else 0}f}"])
        lines += [
            "",
            table(rows),
            "Other depths than the plan's had small samples, so one may look a little cheaper.",
            "",
        ]
    return "\n".join(lines)


def _goal_from(options: dict[str, Any], plot: str | None) -> "ChannelGoal | None":
    """Make the goal of a plan for a channel, or give None without one. Its flags are taken out of `options`."""
    channel = options.pop("channel")
    flags = {name: options.pop(name) for name in (*_CHANNEL_FLAGS, "chance", "price_read")} | {"plot": plot}
    given: dict[str, Any] = {name: value for name, value in flags.items() if value is not None}
    if channel is None:
        if given:
            flag = next(iter(given)).replace("_", "-")
            raise ConfigError(f"--{flag} needs a channel; add --channel independent, or another name or a file")
        return None

    from ..planning.goal import channel_goal

    overrides = {name: given.get(name) for name in _CHANNEL_FLAGS} | {"loss": options.pop("loss")}
    goal = channel_goal(channel, overrides, given.get("chance"), given.get("price_read", 0), plot=bool(plot))
    if plot and goal.depth is None:
        raise ConfigError("--plot draws cost against depth, and this channel has no depth")
    return goal


@click.command()
@click.argument("file", required=False)
@click.option("--size", metavar="BYTES", help="Plan for a size, such as 100kB, instead of a file.")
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
@click.option("--plot", metavar="PNG-OR-SVG", help="Draw cost against depth; needs matplotlib.")
@config_option
@machine_options
@worker_options
@json_option
def plan(
    file: str | None,
    size: str | None,
    output: str | None,
    config: str | None,
    plot: str | None,
    workers: int | None,
    scheduler: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Compare the installed schemes and rules for FILE or a size, and recommend a recipe.

    With no prices, it looks for the fewest strands x cycles.

    \b
    Examples:
      dnacodec plan photo.jpg --max-length 200 --direction 3to5 -o recipe.toml
      dnacodec plan --size 5MB --max-cycles 300 --loss 0.2 --price-base 0.0001
      dnacodec plan photo.jpg --channel channel.toml --depth 5 -o recipe.toml
      dnacodec plan --size 1MB --channel nanopore --price-base 0.0001 --price-read 0.001 --plot cost.png
    """
    import attrs

    from ..planning.plan import Job, make_plan
    from ..recipes.channels import channel_file
    from ..recipes.config import load_config

    if (file is None) == (size is None):
        raise ConfigError("give either a file or --size")
    inputs = [file, config, channel_file(options["channel"])]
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
    job = Job(size=_measure(file) if file else parse_size(size or ""), config=settings, **options)
    if goal is None:
        result = make_plan(job)
    else:
        from ..planning.channel_plan import plan_for_channel

        with execution(workers, scheduler) as where:
            result = plan_for_channel(job, goal, **where)
    best = result.options[0]
    stdout_taken = is_stream(output or "")
    if output:
        with open_output(output) as stream:
            stream.write((best.recipe or "").encode())
    if plot:
        from ..reports.plots import save_picture

        save_picture(result.figure(), plot)
    if as_json:
        keys = attrs.asdict(result, filter=attrs.filters.exclude("baselines"))
        if goal is None:
            del keys["forecast"]
        emit_json({"bytes": job.size, "recommended": attrs.asdict(best), **keys}, stdout_taken)
    else:
        ending = f"Wrote the recipe to {output}." if output else "Write its recipe with -o recipe.toml."
        click.echo(f"{_plan_text(result, job.size)}\n{ending}", err=stdout_taken)
