"""Figures as PNG, SVG or CSV."""

import csv
import io
import itertools
import math
from pathlib import Path
from typing import Any

from ..errors import ConfigError
from ..runtime.files import Place, is_stream, open_output
from .inspection import Inspection
from .paper import Figure

#: Okabe and Ito's colours, which stay distinct for the colour-blind.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")


def cell(value: float | None, digits: int = 3) -> str:
    return "" if value is None else str(value) if isinstance(value, int) else f"{value:.{digits}f}"


def rows_of(figure: Figure) -> list[list[str]]:
    return [[cell(gamma, 1), *map(cell, rest)] for gamma, *rest in zip(*figure.columns.values(), strict=True)]


def is_csv(place: Place) -> bool:
    return is_stream(place) or Path(place).suffix.lower() == ".csv"


def new_canvas(place: Place, size: tuple[float, float]) -> Any:
    if Path(place).suffix.lower() not in (".png", ".svg"):
        raise ConfigError(f"cannot draw to {place}: a picture ends in .png or .svg")
    try:
        from matplotlib.figure import Figure as Canvas
    except ImportError:
        raise ConfigError("pictures need matplotlib; pip install matplotlib, or the extra dnacodec[plot]") from None
    return Canvas(figsize=size, dpi=120, layout="constrained")


def _save(canvas: Any, place: Place) -> None:
    for axes in canvas.axes:
        axes.spines[["top", "right"]].set_visible(False)
    with open_output(place) as file:
        canvas.savefig(file, format=Path(place).suffix[1:].lower())


def save_figure(figure: Figure, place: Place) -> None:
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
    axes.set(title=figure.title, xlabel="cycles a base (gamma)", ylabel="bits a cycle", xlim=(1, 4.05), ylim=(0, 1))
    axes.grid(color="0.92")
    axes.legend(loc="lower right", frameon=False)
    _save(canvas, place)


def save_inspection(inspection: Inspection, canvas: Any, place: Place) -> None:
    left, right = canvas.subplots(1, 2)
    cycles, percents = inspection.cycles_histogram, inspection.gc_percent_histogram
    left.bar(list(cycles), list(cycles.values()), width=1, color=_COLOURS[0])
    left.set(title=f"Cycles: the slowest takes {inspection.cycles_slowest}", ylabel="strands")
    left.locator_params(integer=True)
    left.set_xlabel(f"cycles ({inspection.order}, {inspection.direction})")
    # One bar for each possible count of G and C: bins of whole percents would show false peaks.
    right.bar(list(percents), list(percents.values()), width=max(90 / max(inspection.lengths), 0.1), color=_COLOURS[2])
    right.set(title=f"GC: {inspection.gc_mean:.1%} on average", xlabel="GC (%)")
    _save(canvas, place)
