"""The command `encode`, which turns a file or a folder into a pool."""

from typing import Any

import click

from ..runtime.files import is_stream
from .options import execution, json_option, machine_options, pack_option, recipe_options, settings_from, worker_options
from .output import as_dict, emit_json, say
from .summaries import encode_summary


@click.command()
@click.argument("file", metavar="FILE-OR-FOLDER")
@click.option(
    "-o", "--output", required=True, metavar="POOL", help=".fasta, .txt, .csv, .tsv or .xlsx; .gz compresses."
)
@click.option("--recipe", metavar="TOML", help="Where the recipe goes.  [default: POOL.toml]")
@pack_option
@recipe_options
@machine_options
@worker_options
@json_option
def encode(file: str, output: str, recipe: str | None, config: str | None, as_json: bool, **options: Any) -> None:
    """Turn a file or a folder into a pool of oligos, and write the recipe that decodes it. - is stdin or stdout.

    \b
    Examples:
      dnacodec encode photo.jpg -o pool.fasta
      dnacodec encode photo.jpg -o order.csv --length 150 --direction 3to5
      dnacodec encode thesis.tex --pack -o pool.fasta
      dnacodec encode results/ -o pool.fasta
      tar cz data | dnacodec encode - -o pool.txt.gz --config lab.toml
    """
    from ..api.files import encode_file
    from ..inference.chains import why_not_inferable

    settings = settings_from(config, options)
    with execution(**options) as where:
        report = encode_file(file, output, settings, recipe=recipe, **where)
    obstacle = why_not_inferable(settings)
    if as_json:
        inference = {"recipe_inferable": obstacle is None, "recipe_not_inferable_because": obstacle}
        emit_json(as_dict(report) | inference, is_stream(output) or is_stream(recipe or ""))
        return
    use = "decoding needs it" if obstacle else "it spares decoding a search"
    if report.recipe_file:
        say(f"Wrote {output} and {report.recipe_file}. Keep the recipe: {use}.")
    else:
        say(f"Keep this recipe, or write it to a file with --recipe: {use}.\n\n{report.recipe}")
    if obstacle:
        say(f"This recipe cannot be worked out from the reads if it is lost: {obstacle}.")
    say(encode_summary(report))
