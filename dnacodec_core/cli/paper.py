"""The commands under `paper`, which compute the counts, the table and the plots of the paper behind the codes."""

import sys
from typing import TYPE_CHECKING

import click

from ..dna import counting
from ..runtime.files import check_output
from .options import Command, json_option
from .output import emit_json, table

if TYPE_CHECKING:
    from ..experiments.paper import Figure

#: The lengths that can be counted; the limit is a round figure that bounds the time.
_LONGEST = click.IntRange(1, 20_000)


@click.group()
def paper() -> None:
    """Compute the counts, the table and the plots of the paper behind the codes.

    \b
    Examples:
      dnacodec paper count 127 241
      dnacodec paper capacity
      dnacodec paper compare -o rates.png -o rates.csv
    """


def _show_count(name: str, count: int, length: int, cycles: int, as_json: bool) -> None:
    sys.set_int_max_str_digits(0)
    bits = max(count.bit_length() - 1, 0)
    if as_json:
        emit_json({"length": length, "cycles": cycles, name: count, "bits": bits})
    else:
        click.echo(f"{count}\n{bits} whole bits, {bits / max(cycles, 1):.3f} bits per cycle")


@paper.command()
@click.argument("length", type=_LONGEST)
@click.argument("cycles", type=click.IntRange(0))
@json_option
def count(length: int, cycles: int, as_json: bool) -> None:
    """A(n, T): the words of LENGTH bases within CYCLES. Example: dnacodec paper count 127 241"""
    _show_count("count", counting.count_words(length, cycles), length, cycles, as_json)


@paper.command()
@click.argument("length", type=_LONGEST)
@click.argument("cycles", type=click.IntRange(0))
@json_option
def bound(length: int, cycles: int, as_json: bool) -> None:
    """A(n, T) / 4n: some code this large corrects an indel. Example: dnacodec paper bound 127 241"""
    _show_count("bound", counting.lower_bound(length, cycles), length, cycles, as_json)


@paper.command()
@click.argument("gamma", type=float, required=False)
@json_option
def capacity(gamma: float | None, as_json: bool) -> None:
    """C(gamma) at GAMMA cycles per base, or its peak. Example: dnacodec paper capacity 1.9"""
    gamma = counting.best_gamma() if gamma is None else gamma
    if as_json:
        emit_json({"gamma": gamma, "capacity": counting.capacity(gamma)})
    else:
        click.echo(f"C({gamma:.3f}) = {counting.capacity(gamma):.3f} bits per cycle")


def _figure_options(command: Command) -> Command:
    text = "Write .pdf, .png, .svg or .csv; may be repeated. - is CSV on stdout."
    return click.option("-o", "--output", "outputs", multiple=True, metavar="FILE", help=text)(json_option(command))


def _length_option(command: Command) -> Command:
    return click.option("--length", type=int, default=127, show_default=True, help="The length n.")(command)


def _show(figure: "Figure", outputs: tuple[str, ...], as_json: bool) -> None:
    from ..reports import plots

    for output in outputs:
        check_output(output, [])
        plots.save_figure(figure, output)
    if as_json:
        emit_json({"title": figure.title, "columns": figure.columns}, "-" in outputs)
    elif not outputs:
        click.echo(f"{figure.title}\n{table([list(figure.columns), *plots.rows_of(figure)])}")


@paper.command("table")
@_length_option
@_figure_options
def table_one(length: int, outputs: tuple[str, ...], as_json: bool) -> None:
    """Table 1: printed rates beside whole bits. Example: dnacodec paper table -o table.csv"""
    from ..experiments import paper as results

    _show(results.table(length), outputs, as_json)


@paper.command()
@click.option("--length", "lengths", type=int, multiple=True, default=[20, 50, 127, 250], help="May be repeated.")
@_figure_options
def rates(lengths: tuple[int, ...], outputs: tuple[str, ...], as_json: bool) -> None:
    """The rate of W(n, gamma n). Example: dnacodec paper rates -o rates.svg"""
    from ..experiments import paper as results

    _show(results.word_rates(list(lengths)), outputs, as_json)


@paper.command()
@_length_option
@click.option("--blocks", "counts", type=int, multiple=True, default=[1, 2, 3, 6, 12], help="May be repeated.")
@_figure_options
def blocks(length: int, counts: tuple[int, ...], outputs: tuple[str, ...], as_json: bool) -> None:
    """The rate of ENC^A by block size. Example: dnacodec paper blocks -o blocks.png"""
    from ..experiments import paper as results

    _show(results.block_rates(length, list(counts)), outputs, as_json)


@paper.command()
@_length_option
@_figure_options
def compare(length: int, outputs: tuple[str, ...], as_json: bool) -> None:
    """The three encoders together. Example: dnacodec paper compare -o rates.png"""
    from ..experiments import paper as results

    _show(results.comparison(length), outputs, as_json)
