"""Draws the figures of `paper`, `inspect`, `sweep` and `plan`. matplotlib is imported only when one is drawn."""

import csv
import io
import itertools
import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import ConfigError
from ..runtime.files import PathOrStream, is_stream, open_output

if TYPE_CHECKING:
    from ..experiments.paper import Figure
    from ..folding import Folding
    from ..planning.forecast import Forecast
    from ..planning.inspection import Inspection

#: The four darker of Okabe and Ito's colours for the colour-blind, then a brown and an indigo. None is pale in grey.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#7A5200", "#332288")
#: Their orange, which is pale enough to show outlines over it.
_PALE = "#E69F00"
#: Each line also has a marker and a pattern of dashes of its own, which tell it from the others in grey.
_MARKERS = "os^DvPX"
_DASHES = ("-", "--", ":", "-.")
#: The width of a journal's column, 85 mm, in inches. Figures are drawn at that size, so that no text shrinks in print.
_COLUMN = 85 / 25.4
#: The size of all text, in points; a usual one for the figures of journals.
_FONT_SIZE = 7
#: The dots per inch of a PNG file; a usual figure for print.
_DPI = 300
#: About so many letters of that size fit across the column; found by eye.
_LETTERS = 56
#: The room that a line's sample takes in a legend, in letters; found by eye.
_SAMPLE_LETTERS = 8
#: The height of a line of that text, with the space around it, in inches.
_LINE_HEIGHT = 0.135
#: The label of the axis for a varied setting, where its key alone does not give the unit.
_AXIS_NAMES = {
    "errors": "errors per base",
    "substitution": "substitutions per base",
    "insertion": "insertions per base",
    "deletion": "deletions per base",
    "depth": "reads per strand",
}


def _cell(value: float | None, digits: int = 3) -> str:
    return "" if value is None else str(value) if isinstance(value, int) else f"{value:.{digits}f}"


def rows_of(figure: "Figure") -> list[list[str]]:
    """Give a figure's numbers as rows of text, for a table or a CSV file."""
    return [[_cell(gamma, 1), *map(_cell, rest)] for gamma, *rest in zip(*figure.columns.values(), strict=True)]


def is_csv(place: PathOrStream) -> bool:
    """Whether an output is to be CSV, as standard output always is."""
    return is_stream(place) or Path(place).suffix.lower() == ".csv"


def check_picture(place: PathOrStream, advice: str = "a picture ends in .pdf, .png or .svg") -> None:
    """Refuse, before any work is done, a picture that cannot be drawn: by its extension, or for lack of matplotlib."""
    if Path(place).suffix.lower() not in (".pdf", ".png", ".svg"):
        raise ConfigError(f"cannot draw to {place}: {advice}")
    _canvas(1)


def _canvas(height: float) -> Any:
    """Make an empty matplotlib Figure that is as wide as a column, and so many inches high."""
    try:
        from matplotlib.figure import Figure as Canvas
    except ImportError:
        raise ConfigError("pictures need matplotlib; pip install matplotlib, or the extra dnacodec[plot]") from None
    return Canvas(figsize=(_COLUMN, height), dpi=_DPI, layout="constrained")


def _line_styles() -> Iterator[dict[str, Any]]:
    """Give a style for each line in turn. The markers are hollow, so that they stay visible where lines meet."""
    for colour, marker, dashes in zip(*map(itertools.cycle, (_COLOURS, _MARKERS, _DASHES)), strict=False):
        marks = {"marker": marker, "markersize": 3.5, "markerfacecolor": "none", "markeredgewidth": 0.7}
        yield {"color": colour, "linestyle": dashes, "linewidth": 0.9, **marks}


def _style_for_print(canvas: Any) -> None:
    """Give the panels of a figure at a column's width their type size, thin rules and grid."""
    canvas.get_layout_engine().set(w_pad=0.03, h_pad=0.03)
    for axes in canvas.axes:
        for text in (axes.title, axes.xaxis.label, axes.yaxis.label):
            text.set_fontsize(_FONT_SIZE)
        for axis in (axes.xaxis, axes.yaxis):
            axis.get_offset_text().set_fontsize(_FONT_SIZE)
            axis.labelpad = 2
        axes.tick_params(labelsize=_FONT_SIZE, length=2, width=0.5, pad=1.5)
        axes.grid(color="0.92", linewidth=0.5)
        axes.set_axisbelow(True)
        axes.spines[:].set_linewidth(0.5)
        axes.spines[["top", "right"]].set_visible(False)


def _add_legend(canvas: Any, lines: Sequence[Any], labels: Sequence[str], title: str) -> None:
    """Put a legend above the panels, and make the figure taller by its height."""
    wrapped = [textwrap.wrap(label, _LETTERS - _SAMPLE_LETTERS) or [""] for label in labels]
    widest = max(len(line) for label in wrapped for line in label)
    columns = min(len(labels), _LETTERS // (widest + _SAMPLE_LETTERS))
    heading = textwrap.wrap(title, _LETTERS)
    height = math.ceil(sum(map(len, wrapped)) / columns) + len(heading)
    canvas.set_figheight(canvas.get_figheight() + height * _LINE_HEIGHT)
    names = [" " + _as_written("\n ".join(label)) for label in wrapped]  # a legend hides a name that starts with _
    spacing = {"handlelength": 3.2, "handletextpad": 0.2, "columnspacing": 1, "labelspacing": 0.3, "borderpad": 0}
    text = {"fontsize": _FONT_SIZE, "title": _as_written("\n".join(heading)), "title_fontsize": _FONT_SIZE}
    canvas.legend(lines, names, loc="outside upper center", ncols=columns, frameon=False, **spacing, **text)


def save_picture(canvas: Any, place: PathOrStream) -> None:
    """Write a matplotlib Figure in the format that the extension names."""
    from matplotlib import rc_context

    # Publishers ask for TrueType fonts in a PDF, and matplotlib's default is Type 3.
    with open_output(place) as file, rc_context({"pdf.fonttype": 42}):
        picture = io.BytesIO()  # matplotlib's PDF writer needs a file that can tell its position
        canvas.savefig(picture, format=Path(place).suffix[1:].lower())
        file.write(picture.getvalue())


def save_figure(figure: "Figure", place: PathOrStream) -> None:
    """Write one of the paper's figures as a CSV file, or draw it as rates against gamma."""
    if is_csv(place):
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows([list(figure.columns), *rows_of(figure)])
        with open_output(place) as file:
            file.write(text.getvalue().encode())
        return
    check_picture(place)
    canvas = _canvas(2.3)
    axes = canvas.subplots()
    (_, gammas), *series = figure.columns.items()
    styles = _line_styles()
    for label, values in series:
        points = [math.nan if value is None else value for value in values]
        if label == "capacity":
            axes.plot(gammas, points, color="black", linewidth=0.7, label="capacity, no correction")
        elif not label.startswith(("bits_", "cycles")):
            axes.plot(gammas, points, label=label, markevery=2, **next(styles))
    axes.set(xlabel="cycles per base (gamma)", ylabel="bits per cycle", xlim=(1, 4.05), ylim=(0, 1))
    lines, labels = axes.get_legend_handles_labels()
    _add_legend(canvas, lines, labels, figure.title)
    _style_for_print(canvas)
    save_picture(canvas, place)


def save_inspection(inspection: "Inspection", place: PathOrStream) -> None:
    """Draw a pool's histograms of cycles, GC and folding, one above the other."""
    folding = inspection.folding
    panels = 3 if folding else 2
    canvas = _canvas(1.4 * panels)
    upper, lower, *rest = canvas.subplots(panels)
    cycles = inspection.cycles_histogram
    percents = inspection.gc_percent_histogram
    upper.bar(list(cycles), list(cycles.values()), width=1, color=_COLOURS[0])
    upper.set(title=f"Cycles: the slowest takes {inspection.cycles_slowest}", ylabel="strands")
    upper.locator_params(integer=True)
    upper.set_xlabel(f"cycles ({inspection.order}, {inspection.direction})")
    # One bar for each possible count of G and C: bins of whole percents would show false peaks.
    lower.bar(list(percents), list(percents.values()), width=max(90 / max(inspection.lengths), 0.1), color=_COLOURS[2])
    lower.set(title=f"GC: {inspection.gc_mean:.1%} on average", xlabel="GC (%)", ylabel="strands")
    if folding:
        _draw_folding(folding, rest[0])
    _style_for_print(canvas)
    save_picture(canvas, place)


def _draw_folding(folding: "Folding", axes: Any) -> None:
    """Draw the free energies of a pool's sample as bars, and those of random DNA as outlines."""
    own = folding.histogram
    random = folding.random_histogram
    axes.bar(list(own), list(own.values()), width=1, color=_PALE, label=f"this pool: {folding.mean:.1f}")
    label = f"random DNA: {folding.random_mean:.1f}"
    axes.bar(list(random), list(random.values()), width=1, fill=False, edgecolor="0.25", linewidth=0.6, label=label)
    axes.set(title=f"Folding of {folding.sampled:,} strands", xlabel="estimated free energy (kcal/mol)")
    axes.margins(y=0.3)
    axes.legend(loc="upper left", frameon=False, fontsize=_FONT_SIZE, ncols=2, borderpad=0)


def _as_written(text: object) -> str:
    """Escape a user's text, since matplotlib would set what is between dollar signs as a formula."""
    return str(text).replace("$", r"\$")


def _legend_label(rows: Sequence[Mapping[str, Any]]) -> str:
    """Name a recipe in the legend, and say so if some of its rows are missing because it cannot fit."""
    unfit = sum(bool(row.get("unfit")) for row in rows)
    if not unfit:
        return str(rows[0]["recipe"])
    where = "" if unfit == len(rows) else f" at {unfit} of {len(rows)} values"
    return f"{rows[0]['recipe']} (cannot fit{where})"


def draw_sweep(varied: str, rows: Sequence[Mapping[str, Any]], equal: str | None = None) -> Any:
    """Draw a sweep in four panels: the strands recovered, the files recovered, the density and the time."""
    canvas = _canvas(3.1)
    (strands, files), (density, seconds) = canvas.subplots(2, 2)
    labels = list(dict.fromkeys(row["recipe"] for row in rows))
    numeric = not any(isinstance(row[varied], str | bool) for row in rows)
    if numeric:
        rows = sorted(rows, key=lambda row: row[varied])
    recipes = [[row for row in rows if row["recipe"] == label] for label in labels]
    density_varies = any(len({row["bits_per_cycle"] for row in own} - {None}) > 1 for own in recipes)
    lines = []
    for recipe, style in zip(recipes, _line_styles(), strict=False):
        own = {key: [math.nan if row[key] is None else row[key] for row in recipe] for key in rows[0]}
        values = own[varied] if numeric else [_as_written(value) for value in own[varied]]
        for axes, name in ((strands, "strands"), (files, "files")):
            axes.vlines(values, own[f"{name}_low"], own[f"{name}_high"], color=style["color"], alpha=0.3, linewidth=1.5)
            axes.plot(values, own[f"{name}_recovered"], **style)
        lines += seconds.plot(values, own["seconds"], **style)
        density.plot(values if density_varies else own["bits_per_base"], own["bits_per_cycle"], **style)
    name = _AXIS_NAMES.get(varied, _as_written(varied))
    if equal and varied in ("depth", "channel.depth", "redundancy"):
        name += "\nof the first recipe"
    seeds = max(row["seeds"] for row in rows)
    strands.set(xlabel=name, ylabel="strands recovered", ylim=(-0.04, 1.04))
    files.set(xlabel=name, ylabel=f"files recovered, of {seeds}", ylim=(-0.04, 1.04))
    density.set(xlabel=name if density_varies else "bits per base", ylabel="net bits per cycle")
    seconds.set(xlabel=name, ylabel="seconds to decode")
    # From zero, so that the small differences which remain at equal cost do not look large.
    for axes in (density, seconds):
        axes.set_ylim(0, 1.12 * axes.dataLim.y1 or 1)
    density.margins(x=0.1)
    if equal == "bases" and not density_varies:
        density.set_xlim(0, 1.12 * density.dataLim.x1 or 1)
    if not numeric:  # names stand upright under both rows of panels, which need that much more room
        longest = max(len(str(row[varied])) for row in rows)
        canvas.set_figheight(canvas.get_figheight() + 2 * longest * _COLUMN / _LETTERS)
        for axes in (strands, files, seconds, *([density] if density_varies else [])):
            axes.tick_params("x", labelrotation=90)
    title = f"At equal {equal} and equal bases read" if equal else ""
    _add_legend(canvas, lines, [_legend_label(recipe) for recipe in recipes], title)
    _style_for_print(canvas)
    return canvas


def draw_costs(forecast: "Forecast", priced: bool) -> Any:
    """Draw a plan's cost against depth, with its own depth marked."""
    canvas = _canvas(2.1)
    axes = canvas.subplots()
    costs = {each.depth: each.cost for each in forecast.depths}
    axes.plot(list(costs), list(costs.values()), label="estimated from a small sample", **next(_line_styles()))
    if forecast.depth in costs:
        style = {"color": _COLOURS[1], "marker": "D", "markersize": 5, "linestyle": "none"}
        axes.plot(forecast.depth, costs[forecast.depth], label=f"the plan, at depth {forecast.depth:g}", **style)
    axes.set(xscale="log", xlabel=_AXIS_NAMES["depth"], ylabel="cost" if priced else "strands x cycles")
    axes.set_ylim(0, 1.15 * max(costs.values()))
    axes.set_xticks(list(costs), [f"{depth:g}" for depth in costs])
    axes.minorticks_off()
    title = f"Cost of a {100 * forecast.chance:g}% chance on the channel {forecast.channel}"
    lines, labels = axes.get_legend_handles_labels()
    _add_legend(canvas, lines, labels, title)
    _style_for_print(canvas)
    return canvas
