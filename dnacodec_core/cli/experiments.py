"""The commands `simulate` and `trial`, which put a pool or a file through a simulated channel."""

from typing import Any

import click

from ..errors import DecodeError
from ..runtime.files import check_output, is_stream
from .archive import archive_summary, members_summary
from .options import (
    channel_from,
    channel_options,
    execution,
    json_option,
    machine_options,
    pack_option,
    pcr_options,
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
@pcr_options
@json_option
def simulate(
    pool: str, output: str, seed: int, only: str | None, carry_over: float | None, as_json: bool, **options: Any
) -> None:
    """Make noisy reads of any POOL. - is stdin or stdout.

    \b
    Examples:
      dnacodec simulate pool.fasta -o reads.fastq
      dnacodec simulate pool.fasta -o reads.fq.gz --deletion 0.02 --depth 20 --seed 7
      dnacodec simulate pool.fasta -o reads.fastq --channel nanopore --depth 8
      dnacodec simulate order.csv -o reads.fastq --only thesis.pdf --carry-over 0.05
    """
    from ..experiments.pcr import pcr_for
    from ..experiments.simulate import simulate_file
    from ..recipes.channels import channel_file
    from ..recipes.config import recipe_beside

    recipe = None if only is None else recipe_beside(pool)
    check_output(output, [channel_file(options["channel"]), recipe])
    pcr = pcr_for(recipe, only, carry_over)
    channel = channel_from(options)
    with progress_bar() as progress:
        counts = as_dict(simulate_file(pool, output, channel, seed, progress, pcr))
    if as_json:
        emit_json(counts, is_stream(output))
    else:
        say("Wrote {reads:,} reads of {strands:,} strands; {strands_unread:,} strands have none.".format(**counts))


@click.command()
@click.argument("paths", nargs=-1, required=True, metavar="FILE-OR-FOLDER...")
@pack_option
@recipe_options
@machine_options
@channel_options
@pcr_options
@worker_options
@json_option
def trial(
    paths: tuple[str, ...],
    config: str | None,
    workers: int | None,
    scheduler: str | None,
    seed: int,
    only: str | None,
    carry_over: float | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Encode a file or a folder, simulate reads, decode and compare: does this design survive this channel?

    Several paths, or --only, make an archive.

    \b
    Examples:
      dnacodec trial photo.jpg
      dnacodec trial photo.jpg --scheme block --substitution 0.05 --deletion 0.05 --depth 30
      dnacodec trial photo.jpg --channel photolithography
      dnacodec trial photo.jpg thesis.pdf --only thesis.pdf --channel nanopore
    """
    from ..encoding.source import config_for
    from ..experiments.archive_trial import trial_archive
    from ..experiments.round_trip import NO_READS, RoundTrip
    from ..experiments.trial import Trial, trial_file
    from ..recipes.channels import channel_table
    from ..recipes.pipeline import load_pipeline
    from ..recovery.state import DecodeOptions
    from ..runtime.runner import Runner

    settings = settings_from(config, options)
    channel = channel_from(options)
    is_archive = len(paths) > 1 or only is not None or carry_over is not None
    result: Trial | RoundTrip
    with execution(workers, scheduler) as where, Runner(**where) as runner:
        if is_archive:
            result = trial_archive(paths, settings, channel, seed, runner, DecodeOptions(), only, carry_over)
        else:
            result = trial_file(paths[0], load_pipeline(config_for(paths[0], settings)), channel, seed, runner)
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
    elif is_archive:
        click.echo(f"{archive_summary(as_dict(result.encode))}\n\n{members_summary(as_dict(result.decode))}\n")
    else:
        click.echo(encode_summary(result.encode) + "\n")
        if decoded and decoded.pool:
            click.echo(decode_summary(decoded) + "\n")
    what = "archive" if is_archive and only is None else "file"
    if result.error:
        raise DecodeError(f"the {what} did not survive this channel: {result.error}")
    if not as_json:
        click.echo(f"The {what} survived: it came back byte for byte.")
