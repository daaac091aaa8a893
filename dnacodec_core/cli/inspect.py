"""The command `inspect`, which describes a pool from any tool."""

from typing import TYPE_CHECKING, Any

import click

from ..runtime.files import check_output
from .options import json_option, machine_options, settings_from
from .output import emit_json, facts, progress_bar, table

if TYPE_CHECKING:
    from ..folding import Folding
    from ..planning.inspection import Inspection

# These keep the report on one screen, and were chosen by hand.
#: The most bars in the histogram.
_BARS = 12
#: The characters in its longest bar.
_BAR_WIDTH = 40
#: The most files that are named under one heading.
_FILES = 8
#: The most strands that are listed for a broken rule.
_STRANDS = 10


def _histogram(counts: dict[int, int]) -> list[str]:
    """Draw a histogram as lines of text."""
    low = min(counts)
    high = max(counts)
    step = (high - low) // _BARS + 1
    bins = {
        start: sum(count for value, count in counts.items() if start <= value < start + step)
        for start in range(low, high + 1, step)
    }
    labels = [f"{start}-{min(start + step - 1, high)}" if step > 1 and start < high else str(start) for start in bins]
    lines = table([[label, f"{count:,}"] for label, count in zip(labels, bins.values(), strict=True)]).split("\n")
    bars = ("#" * -(-_BAR_WIDTH * count // max(bins.values())) for count in bins.values())
    return [f"  {line}  {bar}".rstrip() for line, bar in zip(lines, bars, strict=True)]


def _file_lines(used: list[str], skipped: dict[str, str]) -> list[str]:
    groups = {"Used": used}
    for name, reason in skipped.items():
        groups.setdefault(f"Skipped ({reason})", []).append(name)
    lines = []
    for title, names in groups.items():
        lines += [f"{title}:", *(f"  {name}" for name in names[:_FILES])]
        if len(names) > _FILES:
            lines.append(f"  and {len(names) - _FILES:,} more")
    return lines


def _folding_lines(folding: "Folding") -> list[str]:
    rows = [
        ["", "mean", "strongest"],
        ["this pool", f"{folding.mean:.1f}", f"{folding.strongest:.1f}"],
        ["random DNA", f"{folding.random_mean:.1f}", f"{folding.random_strongest:.1f}"],
    ]
    return [
        f"Folding of {folding.sampled:,} strands, in kcal/mol at 37 C; lower is a stronger fold:",
        *(f"  {line}" for line in table(rows).split("\n")),
        "  These are dnacodec's own estimates. Their mean is typically about 5% stronger than ViennaRNA's.",
    ]


def _inspection_text(report: "Inspection") -> str:
    shortest = min(report.lengths)
    longest = max(report.lengths)
    ambiguous = f" ({report.ambiguous:,} with ambiguous bases, not costed)" if report.ambiguous else ""
    lines = [
        facts(
            ("strands", f"{report.strands:,}{ambiguous}"),
            ("length", shortest if shortest == longest else f"{shortest} to {longest}"),
            ("bases", f"{report.bases:,}"),
            ("synthesis", f"order {report.order}, direction {report.direction}"),
            ("cycles", f"slowest {report.cycles_slowest}, mean {report.cycles_mean:.1f}"),
            ("GC", f"{report.gc_min:.1%} to {report.gc_max:.1%}, mean {report.gc_mean:.1%}"),
            ("longest run", report.longest_run),
            ("duplicates", f"{report.duplicates:,}"),
        )
    ]
    if report.skipped or len(report.used) > 1:
        lines += ["", *_file_lines(report.used, report.skipped)]
    if report.cycles_histogram:
        lines += ["", "Strands by cycles:", *_histogram(report.cycles_histogram)]
    if report.folding:
        lines += ["", *_folding_lines(report.folding)]
    if report.breaches:
        lines.append("")
    breaches = report.breaches or {}
    unflanked = breaches["flanks"].count if "flanks" in breaches else 0
    for rule, breach in breaches.items():
        listed = ", ".join(map(str, breach.strands[:_STRANDS])) + (", ..." if breach.count > _STRANDS else "")
        if breach.count:
            lines.append(f"{rule}: broken by {breach.count:,} strands: {listed}")
        elif unflanked and rule.endswith("between the flanks"):
            lines.append(f"{rule}: not judged for the {unflanked:,} strands without them; any others pass")
        else:
            lines.append(f"{rule}: all strands pass")
    return "\n".join(lines)


@click.command()
@click.argument("pool")
@click.option("--config", metavar="TOML", help="List the strands that break this config's budget or screens.")
@machine_options
@click.option("--plot", metavar="PICTURE", help="Draw the histograms of cycles, GC and folding, as .pdf, .png or .svg.")
@json_option
def inspect(pool: str, config: str | None, plot: str | None, as_json: bool, **options: Any) -> None:
    """Describe a POOL from any tool: its cycles on a machine, GC, runs, folding and duplicates.

    POOL may be a folder or an archive. The machine is that of the flags, of --config, or of the recipe beside it.

    \b
    Examples:
      dnacodec inspect other.fasta --order TGCA --direction 3to5
      dnacodec inspect pool.csv --config pool.csv.toml --plot pool.png
    """
    import attrs

    from ..archives.recipe import load_archive
    from ..planning.inspection import inspect_pool
    from ..recipes.config import load_config, recipe_beside
    from ..reports import plots

    if plot:
        check_output(plot, [pool, config])
        plots.check_picture(plot)
    given = settings_from(config or recipe_beside(pool), options)
    settings = load_config(given)
    configs = [settings] if config else []
    if config and (archive := load_archive(given)):
        configs = [attrs.evolve(settings, flanks=member.flanks) for member in archive.pools]
    with progress_bar() as progress:
        report = inspect_pool(pool, settings.synthesis, configs, progress)
    if plot:
        plots.save_inspection(report, plot)
    if as_json:
        emit_json(attrs.asdict(report))
    else:
        click.echo(_inspection_text(report))
