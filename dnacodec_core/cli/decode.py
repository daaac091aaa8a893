"""The command `decode`, which turns reads back into the file."""

from typing import Any

import click

from ..errors import DecodeError
from ..runtime.files import is_stream
from .archive import member_failures, members_summary
from .options import execution, json_option, machine_options, recipe_options, settings_from, worker_options
from .output import as_dict, emit_json, say
from .summaries import decode_summary


@click.command()
@click.argument("reads", nargs=-1, required=True)
@click.option(
    "-o", "--output", metavar="PATH", help="The file or folder to write.  [default: a packed pool's own name]"
)
@click.option("--no-unpack", is_flag=True, help="Write a packed pool's bytes as they are, as one file.")
@recipe_options
@machine_options
@click.option("--paired", is_flag=True, help="Merge the mates in loose files; in a folder, pairs are seen without it.")
@click.option("--pool", metavar="ID", help="The pool to decode, where the reads hold several.")
@click.option("--only", metavar="NAME", help="The one member of an archive to restore.")
@click.option("--stop-early", is_flag=True, help="Stop reading as soon as the file is whole.")
@click.option("--profile", metavar="TOML", help="Write the run's errors and depth as a channel, for plan and simulate.")
@click.option("--report", "page", metavar="HTML", help="Write a report of the run as one web page.")
@worker_options
@json_option
def decode(
    reads: tuple[str, ...],
    output: str | None,
    no_unpack: bool,
    config: str | None,
    paired: bool,
    pool: str | None,
    only: str | None,
    stop_early: bool,
    profile: str | None,
    page: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Turn READS back into the data: a run's folder or archive, FASTQ, FASTA, BAM, SAM, a sheet or a list.

    With no --config, it uses the recipe beside the first file of reads, or one in the run's folder, or the
    defaults. If those do not fit, it works the recipe out and saves it as PATH.toml. - is stdin or stdout.

    \b
    Examples:
      dnacodec decode pool.fasta -o photo.jpg
      dnacodec decode packed.fasta -o results/
      dnacodec decode tube.fastq --config order.csv.toml -o restored/ --only thesis.pdf
      dnacodec decode run/ --stop-early -o photo.jpg
      dnacodec decode pilot.fastq -o photo.jpg --profile channel.toml --report run.html
      dnacodec decode R1.fq.gz R2.fq.gz --paired --config pool.fasta.toml -o photo.jpg
    """
    from ..api.files import decode_file
    from ..recipes.config import recipe_beside

    source = config or recipe_beside(reads[0])
    given = source or any(options[flag] is not None for flag in ("scheme", "length", "cycles", "order", "direction"))
    table = settings_from(source, options)
    settings = table if given else None
    stdout_taken = any(is_stream(place) for place in (output, profile, page) if place)
    try:
        with execution(**options) as where:
            report = decode_file(
                reads,
                output,
                settings,
                paired=paired,
                pool=pool,
                only=only,
                stop_early=stop_early,
                profile=profile,
                report=page,
                unpack=not no_unpack,
                **where,
            )
    except DecodeError as error:
        if as_json:
            emit_json({"ok": False, "error": str(error), **as_dict(error.report)}, stdout_taken)
            if hasattr(error.report, "members") and not stdout_taken:
                say(member_failures(as_dict(error.report)))
        elif hasattr(error.report, "members"):
            say(members_summary(as_dict(error.report)))
        elif error.report.pool and len(error.report.pools) == 1:
            say(decode_summary(error.report))
        raise
    if as_json:
        emit_json({"ok": True, **as_dict(report)}, stdout_taken)
    elif hasattr(report, "members"):
        say(members_summary(as_dict(report)))
    else:
        say(decode_summary(report))
