"""The command `profile`, which measures a channel from the reads of any pool."""

from typing import Any

import click

from ..errors import InputError
from ..runtime.files import is_stream
from .options import json_option
from .output import emit_json, facts, progress_bar, say


@click.command()
@click.argument("reads", nargs=-1, required=True)
@click.option("--reference", required=True, metavar="POOL", help="The oligos as ordered: a sheet, FASTA or a list.")
@click.option("-o", "--output", required=True, metavar="TOML", help="The channel file to write, for plan and simulate.")
@click.option("--left", default="", metavar="BASES", help="The 5' flank.  [default: the start that the oligos share]")
@click.option("--right", default="", metavar="BASES", help="The 3' flank.  [default: the end that the oligos share]")
@click.option("--paired", is_flag=True, help="Merge the mates in loose files; in a folder, pairs are seen without it.")
@click.option("--report", metavar="HTML", help="Write a report of the run as one web page.")
@json_option
def profile(
    reads: tuple[str, ...], reference: str, output: str, report: str | None, as_json: bool, **options: Any
) -> None:
    """Measure your lab's errors and depth from READS of any oligo pool, and the sheet that was ordered.

    READS are taken as decode takes them, with no trimming or merging. Errors are counted between the flanks, and
    reads that match no oligo are set aside. - is stdin or stdout.

    \b
    Examples:
      dnacodec profile old-run/ --reference old-order.xlsx -o channel.toml --report run.html
      dnacodec profile R1.fq.gz R2.fq.gz --paired --reference design.fasta -o channel.toml
    """
    from ..api.profile import profile_reads

    stdout_taken = any(is_stream(place) for place in (output, report) if place)
    try:
        with progress_bar() as progress:
            result = profile_reads(reads, reference, output, report=report, progress=progress, **options)
    except InputError as error:
        if as_json:
            emit_json({"ok": False, "error": str(error)}, stdout_taken)
        raise
    if as_json:
        emit_json({"ok": True, **result}, stdout_taken)
    else:
        say(_summary(result))


def _summary(result: dict[str, Any]) -> str:
    figures = result["profile"]
    channel = figures["channel"]
    strands = figures["strands"]
    rates = "{substitution:.3%} substituted, {insertion:.3%} inserted, {deletion:.3%} deleted"
    return facts(
        ("Reads", f"{figures['reads_matched']:,} matched, {result['reads_unmatched']:,} set aside"),
        ("Oligos", f"{strands['ordered']:,}, of which {strands['unread']:,} have no read"),
        ("Flanks", ", ".join(f"{side} {bases or 'none'}" for side, bases in result["flanks"].items())),
        ("Errors", rates.format(**channel)),
        ("Depth", "{depth:,.1f} reads per strand, with a spread of {spread:.2f} and {loss:.1%} lost".format(**channel)),
    )
