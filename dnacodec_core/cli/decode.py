"""decode."""

from typing import Any

import click

from ..errors import DecodeError
from ..runtime.files import is_stream
from .options import execution, json_option, machine_options, recipe_options, settings_from, worker_options
from .output import as_dict, emit_json, say
from .summaries import decode_summary


@click.command()
@click.argument("reads", nargs=-1, required=True)
@click.option("-o", "--output", required=True, metavar="FILE", help="The file to write.")
@recipe_options
@machine_options
@click.option("--paired", is_flag=True, help="Merge the mates in loose files; in a folder, pairs are seen without it.")
@click.option("--pool", metavar="ID", help="The pool to decode, where the reads hold several.")
@click.option("--stop-early", is_flag=True, help="Stop reading as soon as the file is whole.")
@worker_options
@json_option
def decode(
    reads: tuple[str, ...],
    output: str,
    config: str | None,
    paired: bool,
    pool: str | None,
    stop_early: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Turn READS back into the file: a run's folder or archive, FASTQ, FASTA, BAM, SAM, a sheet or a list.

    With no --config, it uses the recipe beside the first file of reads, or else the defaults. - is stdin or stdout.

    \b
    Examples:
      dnacodec decode pool.fasta -o photo.jpg
      dnacodec decode run/ --stop-early -o photo.jpg
      dnacodec decode R1.fq.gz R2.fq.gz --paired --config pool.fasta.toml -o photo.jpg
    """
    from ..recipes.config import recipe_beside
    from ..recovery.decoder import decode_file

    settings = settings_from(config or recipe_beside(reads[0]), options)
    try:
        with execution(**options) as where:
            report = decode_file(reads, output, settings, paired=paired, pool=pool, stop_early=stop_early, **where)
    except DecodeError as error:
        if as_json:
            emit_json({"ok": False, "error": str(error), **as_dict(error.report)}, is_stream(output))
        elif error.report.pool and len(error.report.pools) == 1:
            say(decode_summary(error.report))
        raise
    if as_json:
        emit_json({"ok": True, **as_dict(report)}, is_stream(output))
    else:
        say(decode_summary(report))
