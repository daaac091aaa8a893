"""simulate and trial."""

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
from .output import as_dict, emit_json, progress_bar, say
from .summaries import decode_summary, encode_summary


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
        emit_json({"ok": result.error is None, **as_dict(result)})
    else:
        click.echo(encode_summary(result.encode) + "\n")
        if result.decode and result.decode.pool:
            click.echo(decode_summary(result.decode) + "\n")
    if result.error:
        raise DecodeError(f"the file did not survive this channel: {result.error}")
    if not as_json:
        click.echo("The file survived: it came back byte for byte.")
