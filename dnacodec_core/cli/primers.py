"""The command `primers`, which designs primer pairs that are cheap to synthesise."""

from typing import Any

import click

from ..runtime.files import is_stream
from .options import config_option, json_option, machine_options, settings_from
from .output import emit_json, say


@click.command()
@click.option("--pairs", type=int, required=True, metavar="N", help="The number of pairs.")
@click.option("-o", "--output", required=True, metavar="CSV", help="The sheet to write: .csv or .tsv.")
@click.option("--seed", type=int, default=0, show_default=True, help="The same seed gives the same primers.")
@config_option
@machine_options
@json_option
def primers(pairs: int, output: str, seed: int, config: str | None, as_json: bool, **options: Any) -> None:
    """Design PCR primer pairs whose sites take your machine few cycles. - is stdout.

    \b
    Examples:
      dnacodec primers --pairs 24 -o primers.csv
      dnacodec primers --pairs 100 --direction 3to5 --seed 7 -o primers.csv
    """
    from ..api.primers import design_primers

    rows = design_primers(pairs, output, settings_from(config, options), seed=seed)
    mean = sum(row["forward_cycles"] + row["reverse_cycles"] for row in rows) / (2 * len(rows))
    if as_json:
        emit_json({"mean_cycles": mean, "pairs": rows}, is_stream(output))
    else:
        say(f"Wrote {len(rows):,} pairs to {output}, at a mean of {mean:.1f} cycles per primer.")
        say("They are sound by a model, and none has been tried in a PCR: test them before a large order.")
