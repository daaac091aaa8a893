"""The commands `simulate` and `trial`, which put a pool or a file through a simulated channel."""

from typing import Any

import click

from ..errors import DecodeError
from ..runtime.files import check_output, is_stream
from .options import (
    channel_from,
    channel_options,
    execution,
    json_option,
    machine_options,
    pack_option,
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
def simulate(pool: str, output: str, seed: int, as_json: bool, **options: Any) -> None:
    """Make noisy reads of any POOL. - is stdin or stdout.

    \b
    Examples:
      dnacodec simulate pool.fasta -o reads.fastq
      dnacodec simulate pool.fasta -o reads.fq.gz --deletion 0.02 --depth 20 --seed 7
      dnacodec simulate pool.fasta -o reads.fastq --channel nanopore --depth 8
    """
    from ..experiments.simulate import simulate_file
    from ..recipes.channels import channel_file

    check_output(output, [channel_file(options["channel"])])
    channel = channel_from(options)
    with progress_bar() as progress:
        counts = as_dict(simulate_file(pool, output, channel, seed, progress))
    if as_json:
        emit_json(counts, is_stream(output))
    else:
        say("Wrote {reads:,} reads of {strands:,} strands; {strands_unread:,} strands have none.".format(**counts))


@click.command()
@click.argument("file", metavar="FILE-OR-FOLDER")
@pack_option
@recipe_options
@machine_options
@channel_options
@worker_options
@json_option
def trial(
    file: str, config: str | None, workers: int | None, scheduler: str | None, seed: int, as_json: bool, **options: Any
) -> None:
    """Encode a file or a folder, simulate reads, decode and compare: does this design survive this channel?

    \b
    Examples:
      dnacodec trial photo.jpg
      dnacodec trial photo.jpg --scheme block --substitution 0.05 --deletion 0.05 --depth 30
      dnacodec trial photo.jpg --channel photolithography
    """
    from ..encoding.source import config_for
    from ..experiments.round_trip import NO_READS
    from ..experiments.trial import trial_file
    from ..recipes.channels import channel_table
    from ..recipes.pipeline import load_pipeline
    from ..runtime.runner import Runner

    settings = settings_from(config, options)
    channel = channel_from(options)
    with execution(workers, scheduler) as where, Runner(**where) as runner:
        result = trial_file(file, load_pipeline(config_for(file, settings)), channel, seed, runner)
    decoded = None if result.error == NO_READS else result.decode
    if as_json:
        emit_json(
            {
                "ok": result.error is None,
                "encode": as_dict(result.encode),
                "decode": as_dict(decoded) or None,
                "error": result.error,
                "channel": {**channel_table(channel), "seed": seed},
            }
        )
    else:
        click.echo(encode_summary(result.encode) + "\n")
        if decoded and decoded.pool:
            click.echo(decode_summary(decoded) + "\n")
    if result.error:
        raise DecodeError(f"the file did not survive this channel: {result.error}")
    if not as_json:
        click.echo("The file survived: it came back byte for byte.")
