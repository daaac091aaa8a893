"""encode, decode, simulate and trial."""

from typing import Any

import click

from ..errors import DecodeError
from ..runtime.files import is_stream
from .options import (
    channel_options,
    execution,
    json_option,
    machine_options,
    recipe_options,
    settings_from,
    worker_options,
)
from .output import emit_json, progress_bar, say
from .summaries import decode_summary, encode_summary


def _as_dict(report: Any) -> dict[str, Any]:
    import attrs

    return attrs.asdict(report) if report else {}


@click.command()
@click.argument("file")
@click.option("-o", "--output", required=True, metavar="POOL", help=".fasta, .txt, .csv or .tsv; add .gz to compress.")
@click.option("--recipe", metavar="TOML", help="Where the recipe goes.  [default: POOL.toml]")
@recipe_options
@machine_options
@worker_options
@json_option
def encode(file: str, output: str, recipe: str | None, config: str | None, as_json: bool, **options: Any) -> None:
    """Turn FILE into a pool of oligos, and write the recipe that decodes it. - is stdin or stdout.

    \b
    Examples:
      dnacodec encode photo.jpg -o pool.fasta
      dnacodec encode photo.jpg -o order.csv --length 150 --direction 3to5
      tar cz data | dnacodec encode - -o pool.txt.gz --config lab.toml
    """
    from ..pool.encoder import encode_file

    settings = settings_from(config, options)
    with execution(**options) as where:
        report = encode_file(file, output, settings, recipe=recipe, **where)
    if as_json:
        emit_json(_as_dict(report), is_stream(output) or is_stream(recipe or ""))
        return
    if report.recipe_file:
        say(f"Wrote {output} and {report.recipe_file}. Keep the recipe: decoding needs it.")
    else:
        say(f"Keep this recipe, or write it to a file with --recipe: decoding needs it.\n\n{report.recipe}")
    say(encode_summary(report))


@click.command()
@click.argument("reads", nargs=-1, required=True)
@click.option("-o", "--output", required=True, metavar="FILE", help="The file to write.")
@recipe_options
@machine_options
@click.option("--paired", is_flag=True, help="Merge mates, given as R1 R2 [R1 R2 ...] or interleaved.")
@click.option("--pool", metavar="ID", help="The pool to decode, where the reads hold several.")
@worker_options
@json_option
def decode(
    reads: tuple[str, ...],
    output: str,
    config: str | None,
    paired: bool,
    pool: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Turn READS back into the file: FASTQ, FASTA, BAM, a sheet or a list, compressed or not.

    With no --config, it uses the recipe beside the first file of reads, or else the defaults. - is stdin or stdout.

    \b
    Examples:
      dnacodec decode pool.fasta -o photo.jpg
      dnacodec decode R1.fq.gz R2.fq.gz --paired --config pool.fasta.toml -o photo.jpg
    """
    from ..config import recipe_beside
    from ..recovery.decoder import decode_file

    settings = settings_from(config or recipe_beside(reads[0]), options)
    try:
        with execution(**options) as where:
            report = decode_file(reads, output, settings, paired=paired, pool=pool, **where)
    except DecodeError as error:
        if as_json:
            emit_json({"ok": False, "error": str(error), **_as_dict(error.report)}, is_stream(output))
        elif error.report.pool and len(error.report.pools) == 1:
            say(decode_summary(error.report))
        raise
    if as_json:
        emit_json({"ok": True, **_as_dict(report)}, is_stream(output))
    else:
        say(decode_summary(report))


@click.command()
@click.argument("pool")
@click.option("-o", "--output", required=True, metavar="FASTQ", help="The reads; add .gz to compress.")
@channel_options
@json_option
def simulate(pool: str, output: str, as_json: bool, **rates: Any) -> None:
    """Make noisy reads of any POOL. - is stdin or stdout.

    \b
    Examples:
      dnacodec simulate pool.fasta -o reads.fastq
      dnacodec simulate pool.fasta -o reads.fq.gz --deletion 0.02 --depth 20 --seed 7
    """
    from ..analysis import simulate as simulation

    with progress_bar() as progress:
        counts = simulation.simulate(pool, output, simulation.Channel(**rates), progress)
    if as_json:
        emit_json(counts, is_stream(output))
    else:
        say("Wrote {reads:,} reads of {strands:,} strands; {strands_unread:,} strands have none.".format(**counts))


@click.command()
@click.argument("file")
@recipe_options
@machine_options
@channel_options
@worker_options
@json_option
def trial(
    file: str, config: str | None, workers: int | None, scheduler: str | None, as_json: bool, **options: Any
) -> None:
    """Encode FILE, simulate reads, decode and compare: does this design survive this channel?

    \b
    Examples:
      dnacodec trial photo.jpg
      dnacodec trial photo.jpg --scheme block --substitution 0.05 --deletion 0.05 --depth 30
    """
    from ..analysis.simulate import Channel
    from ..analysis.trial import run_trial

    settings = settings_from(config, options)
    channel = Channel(**options)
    with execution(workers, scheduler) as where:
        result = run_trial(file, settings, channel, **where)
    if as_json:
        emit_json({"ok": result.error is None, **_as_dict(result)})
    else:
        click.echo(encode_summary(result.encode) + "\n")
        if result.decode and result.decode.pool:
            click.echo(decode_summary(result.decode) + "\n")
    if result.error:
        raise DecodeError(f"the file did not survive this channel: {result.error}")
    if not as_json:
        click.echo("The file survived: it came back byte for byte.")
