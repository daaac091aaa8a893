"""The command `archive`, which puts many files into one order, and the reports about archives as text."""

from typing import Any

import click

from ..runtime.files import is_stream
from .options import execution, json_option, machine_options, pack_option, recipe_options, settings_from, worker_options
from .output import as_dict, emit_json, facts, say, table


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@click.option("-o", "--output", required=True, metavar="POOL", help="The order, in any format of encode.")
@click.option("--primers", metavar="CSV", help="Your own primer pairs.  [default: they are designed]")
@click.option("--recipe", metavar="TOML", help="Where the recipe goes.  [default: POOL.toml]")
@pack_option
@recipe_options
@machine_options
@worker_options
@json_option
def archive(
    paths: tuple[str, ...],
    output: str,
    primers: str | None,
    recipe: str | None,
    config: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Put each file or folder behind its own pair of primers, in one order with one recipe.

    The primers to order go to POOL.primers.csv. `decode -o FOLDER` restores the members.

    \b
    Examples:
      dnacodec archive photo.jpg thesis.pdf data/ -o order.csv
      dnacodec archive *.pdf -o order.csv --config lab.toml --primers primers.csv
    """
    from ..api.archives import encode_archive
    from ..inference.chains import why_not_inferable

    settings = settings_from(config, options)
    with execution(**options) as where:
        report = as_dict(encode_archive(paths, output, settings, primers=primers, recipe=recipe, **where))
    obstacle = why_not_inferable(settings)
    if as_json:
        inference = {"recipe_inferable": obstacle is None, "recipe_not_inferable_because": obstacle}
        emit_json(report | inference, is_stream(output) or is_stream(recipe or ""))
        return
    say(f"Wrote {', '.join(filter(None, (output, report['recipe_file'], report['primers_file'])))}.")
    if not report["recipe_file"]:
        say(f"Keep this recipe, which also has the primers, or write it to a file with --recipe.\n\n{report['recipe']}")
    if obstacle:
        say(f"Keep the recipe, since the catalogue cannot be read without its settings: {obstacle}.")
    if primers is None:
        say("The primers are sound by a model, and none has been tried in a PCR.")
    say(archive_summary(report))


def archive_summary(report: dict[str, Any]) -> str:
    """The cost of each member and of the whole order."""
    from ..archives.recipe import shown_name

    def cells(name: str, row: dict[str, Any]) -> list[str]:
        counts = (f"{row[key]:,}" for key in ("bytes", "strands", "bases", "cycles"))
        return [shown_name(name), *counts, f"{row['bits_per_cycle']:.3f}", f"{1 - row['screen_pass_rate']:.0%}"]

    titles = ["member", "bytes", "strands", "bases", "cycles", "bits per cycle", "screened out"]
    rows = [cells(row["name"], row) for row in [*report["members"], report["catalogue"]]]
    whole = facts(
        ("code", f"{report['scheme']}, length {report['coded_length']}, budget {report['budget']}"),
        (
            "synthesis",
            f"order {report['order']}, direction {report['direction']}; the savings hold on such a machine only",
        ),
        (
            "primer screen",
            f"{1 - report['screen_pass_rate']:.0%} of the oligos held the end of a primer, and others took their "
            f"place; that adds {report['screen_extra_strands']:,} strands to the order",
        ),
        ("loss tolerated", f"up to {report['loss_tolerated']:.1%} of each member's strands"),
    )
    return f"{table([titles, *rows, cells('(whole order)', report)])}\n\n{whole}"


def members_summary(report: dict[str, Any]) -> str:
    """What became of each member in a decode."""
    from ..archives.recipe import shown_name

    rows = [["member", "bytes", "reads", "strands", "needed", "outcome"]]
    for row in report["members"]:
        counts = (f"{row[key]:,}" for key in ("bytes", "reads", "strands_recovered", "strands_needed"))
        rows.append([shown_name(row["name"]), *counts, "restored" if row["ok"] else "NOT RESTORED"])
    pairs = [("reads seen", f"{report['reads_seen']:,}, of which {report['reads_unsorted']:,} show no primers clearly")]
    if any(row["path"] for row in report["members"]):
        pairs.append(("written to", repr(report["output"])))
    if report["recipe_source"] == "catalogue":
        saved = f"; saved as {report['recipe_file']}" if report["recipe_file"] else ""
        pairs.append(("recipe", f"from the tube's catalogue{saved}"))
    return "\n\n".join(filter(None, (table(rows), facts(*pairs), member_failures(report))))


def member_failures(report: dict[str, Any]) -> str:
    """A line for each member that was not restored, with the reason."""
    from ..archives.recipe import shown_name

    return "\n".join(f"{shown_name(row['name'])}: {row['error']}" for row in report["members"] if row["error"])
