"""Draws the figures of `paper`, `inspect`, `sweep` and `plan`. matplotlib is imported only when one is drawn."""

import csv
import io
import itertools
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import ConfigError
from ..runtime.files import PathOrStream, is_stream, open_output

if TYPE_CHECKING:
    from ..experiments.paper import Figure
    from ..folding import Folding
    from ..planning.forecast import Forecast
    from ..planning.inspection import Inspection

#: Okabe and Ito's colours, which stay distinct for the colour-blind.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
#: The label of the axis for a varied setting, where its key alone does not give the unit.
_AXIS_NAMES = {
    "errors": "errors per base",
    "substitution": "substitutions per base",
    "insertion": "insertions per base",
    "deletion": "deletions per base",
    "depth": "depth, in reads per strand",
}


def _cell(value: float | None, digits: int = 3) -> str:
    return "" if value is None else str(value) if isinstance(value, int) else f"{value:.{digits}f}"


def rows_of(figure: "Figure") -> list[list[str]]:
    """Give a figure's numbers as rows of text, for a table or a CSV file."""
    return [[_cell(gamma, 1), *map(_cell, rest)] for gamma, *rest in zip(*figure.columns.values(), strict=True)]


def is_csv(place: PathOrStream) -> bool:
    """Whether an output is to be CSV, as standard output always is."""
    return is_stream(place) or Path(place).suffix.lower() == ".csv"


def check_picture(place: PathOrStream, advice: str = "a picture ends in .png or .svg") -> None:
    """Refuse, before any work is done, a picture that cannot be drawn: by its extension, or for lack of matplotlib."""
    if Path(place).suffix.lower() not in (".png", ".svg"):
        raise ConfigError(f"cannot draw to {place}: {advice}")
    _canvas((1, 1))


def new_canvas(place: PathOrStream, size: tuple[float, float]) -> Any:
    """Make an empty matplotlib Figure of a size in inches, which can be saved to `place`."""
    check_picture(place)
    return _canvas(size)


def _canvas(size: tuple[float, float]) -> Any:
    try:
        from matplotlib.figure import Figure as Canvas
    except ImportError:
        raise ConfigError("pictures need matplotlib; pip install matplotlib, or the extra dnacodec[plot]") from None
    return Canvas(figsize=size, dpi=120, layout="constrained")


def save_picture(canvas: Any, place: PathOrStream) -> None:
    """Write a matplotlib Figure in the format that the extension names."""
    for axes in canvas.axes:
        axes.spines[["top", "right"]].set_visible(False)
    with open_output(place) as file:
        canvas.savefig(file, format=Path(place).suffix[1:].lower())


def save_figure(figure: "Figure", place: PathOrStream) -> None:
    """Write one of the paper's figures as a CSV file, or draw it as rates against gamma."""
    if is_csv(place):
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows([list(figure.columns), *rows_of(figure)])
        with open_output(place) as file:
            file.write(text.getvalue().encode())
        return
    canvas = new_canvas(place, (7, 4.2))
    axes = canvas.subplots()
    (_, gammas), *series = figure.columns.items()
    for (label, values), colour, marker in zip(series, itertools.cycle(_COLOURS), itertools.cycle("os^Dv")):
        points = [math.nan if value is None else value for value in values]
        if label == "capacity":
            axes.plot(gammas, points, "--", color="0.25", label="capacity, no correction")
        elif not label.startswith(("bits_", "cycles")):
            axes.plot(gammas, points, color=colour, marker=marker, markersize=3, label=label)
    axes.set(title=figure.title, xlabel="cycles per base (gamma)", ylabel="bits per cycle", xlim=(1, 4.05), ylim=(0, 1))
    axes.grid(color="0.92")
    axes.legend(loc="lower right", frameon=False)
    save_picture(canvas, place)


def save_inspection(inspection: "Inspection", canvas: Any, place: PathOrStream) -> None:
    """Draw a pool's histograms of cycles, GC and folding on a canvas, and save it."""
    folding = inspection.folding
    left, right, *rest = canvas.subplots(1, 3 if folding else 2)
    cycles = inspection.cycles_histogram
    percents = inspection.gc_percent_histogram
    left.bar(list(cycles), list(cycles.values()), width=1, color=_COLOURS[0])
    left.set(title=f"Cycles: the slowest takes {inspection.cycles_slowest}", ylabel="strands")
    left.locator_params(integer=True)
    left.set_xlabel(f"cycles ({inspection.order}, {inspection.direction})")
    # One bar for each possible count of G and C: bins of whole percents would show false peaks.
    right.bar(list(percents), list(percents.values()), width=max(90 / max(inspection.lengths), 0.1), color=_COLOURS[2])
    right.set(title=f"GC: {inspection.gc_mean:.1%} on average", xlabel="GC (%)")
    if folding:
        _draw_folding(folding, rest[0])
    save_picture(canvas, place)


def _draw_folding(folding: "Folding", axes: Any) -> None:
    """Draw the free energies of a pool's sample as bars, and those of random DNA as outlines."""
    own = folding.histogram
    random = folding.random_histogram
    axes.bar(list(own), list(own.values()), width=1, color=_COLOURS[4], label=f"this pool: {folding.mean:.1f}")
    label = f"random DNA: {folding.random_mean:.1f}"
    axes.bar(list(random), list(random.values()), width=1, fill=False, edgecolor="0.25", linewidth=0.6, label=label)
    axes.set(title=f"Folding of {folding.sampled:,} strands", xlabel="estimated free energy (kcal/mol)")
    axes.margins(y=0.3)
    axes.legend(loc="upper left", frameon=False)


def _as_written(text: object) -> str:
    """Escape a user's text, since matplotlib would set what is between dollar signs as a formula."""
    return str(text).replace("$", r"\$")


def draw_sweep(varied: str, rows: Sequence[Mapping[str, Any]]) -> Any:
    """Draw a sweep in four panels: the strands recovered, the files recovered, the density and the time."""
    canvas = _canvas((9, 6.4))
    (strands, files), (density, seconds) = canvas.subplots(2, 2)
    labels = list(dict.fromkeys(row["recipe"] for row in rows))
    numeric = not any(isinstance(row[varied], str | bool) for row in rows)
    if numeric:
        rows = sorted(rows, key=lambda row: row[varied])
    density_varies = len({(row["recipe"], row["bits_per_cycle"]) for row in rows}) > len(labels)
    lines = []
    for label, colour, marker in zip(labels, itertools.cycle(_COLOURS), itertools.cycle("os^DvPX")):
        own = {key: [row[key] for row in rows if row["recipe"] == label] for key in rows[0]}
        values = own[varied] if numeric else [_as_written(value) for value in own[varied]]
        # Hollow markers of different shapes stay visible where recipes tie.
        style = {"color": colour, "marker": marker, "markerfacecolor": "none", "linewidth": 1.3}
        for axes, name in ((strands, "strands"), (files, "files")):
            axes.vlines(values, own[f"{name}_low"], own[f"{name}_high"], color=colour, alpha=0.35, linewidth=2.5)
            axes.plot(values, own[f"{name}_recovered"], **style)
        lines += seconds.plot(values, own["seconds"], **style)
        density.plot(values if density_varies else own["bits_per_base"], own["bits_per_cycle"], **style)
    name = _AXIS_NAMES.get(varied, _as_written(varied))
    seeds = rows[0]["seeds"]
    strands.set(title="Strands recovered", xlabel=name, ylabel="share, with 95% interval", ylim=(-0.03, 1.03))
    files.set(title="Files recovered", xlabel=name, ylabel=f"share of {seeds}, with 95% interval", ylim=(-0.03, 1.03))
    density.set(title="Net density", xlabel=name if density_varies else "bits per base", ylabel="bits per cycle")
    density.margins(0.1)
    seconds.set(title="Time to decode", xlabel=name, ylabel="seconds", ylim=(0, None))
    for axes in canvas.axes:
        axes.grid(color="0.92")
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
    names = [f" {_as_written(label)}" for label in labels]  # a legend hides a name that starts with _
    columns = max(min(len(names), 90 // (max(map(len, names)) + 8)), 1)
    canvas.legend(lines, names, loc="outside upper center", ncols=columns, frameon=False)
    return canvas


def draw_costs(forecast: "Forecast", priced: bool) -> Any:
    """Draw a plan's cost against depth, with its own depth marked."""
    canvas = _canvas((7, 4.2))
    axes = canvas.subplots()
    costs = {each.depth: each.cost for each in forecast.depths}
    axes.plot(list(costs), list(costs.values()), color=_COLOURS[0], marker="o", label="estimated from a small sample")
    if forecast.depth in costs:
        style = {"color": _COLOURS[1], "marker": "D", "markersize": 9, "linestyle": "none"}
        axes.plot(forecast.depth, costs[forecast.depth], label=f"the plan, at depth {forecast.depth:g}", **style)
    axes.set(xscale="log", xlabel=_AXIS_NAMES["depth"], ylabel="cost" if priced else "strands x cycles")
    axes.set_ylim(0, 1.15 * max(costs.values()))
    axes.set_title(f"Cost of a {100 * forecast.chance:g}% chance on the channel {_as_written(forecast.channel)}")
    axes.set_xticks(list(costs), [f"{depth:g}" for depth in costs])
    axes.minorticks_off()
    axes.grid(color="0.92")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="lower right", frameon=False)
    return canvas
