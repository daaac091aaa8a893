"""Shows and saves the result of a sweep: as a table, a CSV file or a picture."""

import base64
import contextlib
import csv
import html
import io
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import attrs

from ..errors import ConfigError
from ..recovery.call_budget import OUT_OF_CALLS
from ..recovery.stages import STAGE_NAMES
from ..reports.notebook import html_table
from ..reports.plots import check_picture, draw_sweep, is_csv, save_picture
from ..runtime.files import PathOrStream, check_output, open_output

Row: TypeAlias = dict[str, Any]

#: The columns after those of the recipe and the varied setting. Programs rely on their order, so new ones go last.
_COLUMNS = (
    *("files_recovered", "files_low", "files_high", "strands_recovered", "strands_low", "strands_high"),
    *("bits_per_base", "bits_per_cycle", "strands", "seeds", "seconds"),
    *("bases", "cycles", "bases_read", "redundancy_used", "depth_used", "unfit", "decoder_calls"),
    *(f"{stage}_{figure}" for stage in STAGE_NAMES for figure in ("seconds", "strands")),
)
#: The headings of the table, after those of the recipe and the varied setting.
_TITLES = ("files", "95% interval", "strands", "95% interval", "bits per base", "bits per cycle", "seconds")
#: Costs that differ by more than this share get a note. The manual states it.
_NOTABLE_GAP = 0.05
#: The dots per inch of the figure in a notebook, which make it about 600 wide; chosen by eye.
_NOTEBOOK_DPI = 180


def _column(name: str, varied: str) -> str:
    """The name of a column. The varied setting keeps its own, so a sweep over `cycles` has `pool_cycles` too."""
    return f"pool_{name}" if name == varied else name


def make_row(label: str, varied: str, value: Any, figures: Row) -> Row:
    """Make a row that has every column, in order. Those that `figures` lacks are None."""
    return {"recipe": label, varied: value} | {_column(name, varied): figures.get(name) for name in _COLUMNS}


def cost_note(varied: str, pairs: Sequence[tuple[Row, Row]]) -> str | None:
    """Warn that a sweep compares pools of different costs, if it does. Each pair is a row and its reference row."""
    gaps = []
    for name in ("bases", "cycles", "bases_read"):
        column = _column(name, varied)
        costs: dict[int, list[int]] = {}
        for row, reference in pairs:
            if row[column]:
                costs.setdefault(id(reference), []).append(row[column])
        gap = max((max(rivals) / min(rivals) - 1 for rivals in costs.values()), default=0)
        if gap > _NOTABLE_GAP:
            gaps.append(f"{gap:.1%} in {name.replace('_', ' ')}")
    if not gaps:
        return None
    return (
        f"The costs differ by up to {', '.join(gaps)}, which favours the dearer recipes.\n"
        'For a fair comparison, give --equal bases or --equal cycles (in Python, equal="bases" or "cycles").'
    )


def budget_note(labels: Iterable[str]) -> str | None:
    """Name the recipes whose decoders were held to a budget of calls, if there are any."""
    names = ", ".join(dict.fromkeys(labels))
    return f"For {names}, {OUT_OF_CALLS}." if names else None


def _titles(varied: str, equal: str | None) -> list[str]:
    return ["recipe", varied, *_TITLES, *(["redundancy", "depth used", f"{equal} in all"] if equal else [])]


def _cells(row: Row, varied: str, equal: str | None) -> list[str]:
    """The cells of a row of the table. For a recipe that cannot fit, the third and last one gives the reason."""
    point = [row["recipe"], str(row[varied])]
    if row.get("unfit"):
        return [*point, f"cannot fit: {row['unfit']}"]
    cells = [
        *point,
        f"{row['files_recovered']:.0%}",
        f"{100 * row['files_low']:.0f}-{row['files_high']:.0%}",
        f"{row['strands_recovered']:.1%}",
        f"{100 * row['strands_low']:.1f}-{row['strands_high']:.1%}",
        f"{row['bits_per_base']:.3f}",
        f"{row['bits_per_cycle']:.3f}",
        f"{row['seconds']:.2f}",
    ]
    if equal:
        cells += [f"{row['redundancy_used']:.3f}", f"{row['depth_used']:.2f}", f"{row[_column(equal, varied)]:,}"]
    return cells


class TextTable:
    """Lays out a sweep for a terminal. The widths are fixed at the start, so each row can be shown as it comes."""

    def __init__(self, varied: str, equal: str | None, labels: Iterable[str], values: Iterable[Any]) -> None:
        self._varied = varied
        self._equal = equal
        titles = _titles(varied, equal)
        first = [max(len(str(cell)) for cell in column) for column in (["recipe", *labels], [varied, *values])]
        self._widths = first + [len(title) for title in titles[2:]]
        self.title = self._join(titles)

    def _join(self, cells: Sequence[str]) -> str:
        others = (cell.rjust(width) for cell, width in zip(cells[1:], self._widths[1:], strict=False))
        return "  ".join([cells[0].ljust(self._widths[0]), *others])

    def line(self, row: Row) -> str:
        return self._join(_cells(row, self._varied, self._equal))


def csv_line(cells: Iterable[Any]) -> str:
    """Make one line of a CSV file. Text that a spreadsheet would run as a formula gets an apostrophe.

    >>> csv_line(["=1+1", "a,b", 2 / 3, -1])
    '\\'=1+1,"a,b",0.666667,-1\\n'
    """

    def plain(cell: Any) -> Any:
        if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
            return f"'{cell}"
        return float(f"{cell:.6g}") if isinstance(cell, float) else cell

    text = io.StringIO()
    csv.writer(text).writerow(map(plain, cells))
    return text.getvalue().removesuffix("\r\n") + "\n"


def check_format(place: PathOrStream) -> None:
    """Refuse an output that is neither a CSV file nor a picture that can be drawn."""
    if not is_csv(place):
        check_picture(place, "a sweep's output ends in .csv, .pdf, .png or .svg")


@attrs.frozen(repr=False)
class Sweep:
    """The result of `sweep`. It prints as a table, and shows with its figure in a notebook.

    Parameters
    ----------
    varied : str
        The setting that was varied.
    rows : list of dict
        A row for each recipe and value, ready for `pandas.DataFrame`. Its keys are the columns of the CSV file:
        `recipe`, the varied setting, `files_recovered`, `files_low`, `files_high`, `strands_recovered`, `strands_low`,
        `strands_high`, `bits_per_base`, `bits_per_cycle`, `strands`, `seeds`, `seconds`, `bases`, `cycles`,
        `bases_read`, `redundancy_used`, `depth_used` and `unfit`. The lows and the highs are the ends of 95%
        confidence intervals. `cycles` is the strands times the cycles of the slowest one; where the budget `cycles`
        is what was varied, that cost is `pool_cycles`. `unfit` is None, or says why the recipe cannot have the cost
        of the first; its figures are then None. Then come `decoder_calls`, and the time and the strands of each stage
        of the decoder, such as `consensus_seconds` and `consensus_strands`.
    equal : str or None
        The cost that was made equal: "bases", "cycles" or None.
    note : str or None
        A warning if the comparison may be unfair: without `equal`, the costs of the recipes differ by over 5%; or a
        slow decoder has used up its budget of calls.

    Examples
    --------
    >>> from dnacodec_core import sweep
    >>> result = sweep(b"Keep this.", {"scheme": "special", "length": 80}, {"depth": [8, 12]}, seeds=1)
    >>> result.varied, len(result.rows)
    ('depth', 2)
    >>> result.save("sweep.csv")
    """

    varied: str
    rows: list[Row]
    equal: str | None = None
    note: str | None = None

    def figure(self) -> Any:
        """Draw the strands and the files recovered, the density and the time to decode. It needs matplotlib.

        Returns
        -------
        matplotlib.figure.Figure
            The four panels, with a line for each recipe. It is 85 mm wide, as a journal's column is.
        """
        return draw_sweep(self.varied, self.rows, self.equal)

    def save(self, place: PathOrStream) -> None:
        """Write the rows or the figure to a file.

        Parameters
        ----------
        place : path
            A .csv, .pdf, .png or .svg file, or "-" for CSV on standard output.
        """
        check_output(place, [])
        check_format(place)
        if not is_csv(place):
            save_picture(self.figure(), place)
            return
        lines = [csv_line(self.rows[0]), *(csv_line(row.values()) for row in self.rows)]
        with open_output(place) as file:
            file.write("".join(lines).encode())

    def __repr__(self) -> str:
        labels = (row["recipe"] for row in self.rows)
        table = TextTable(self.varied, self.equal, labels, (row[self.varied] for row in self.rows))
        return "\n".join([table.title, *map(table.line, self.rows), *([self.note] if self.note else [])])

    def _repr_html_(self) -> str:
        page = html_table(
            _titles(self.varied, self.equal), *(_cells(row, self.varied, self.equal) for row in self.rows)
        )
        if self.note:
            page += f"<p>{html.escape(self.note)}</p>"
        with contextlib.suppress(ConfigError):  # without matplotlib, the table stands alone
            self.figure().savefig(picture := io.BytesIO(), format="png", dpi=_NOTEBOOK_DPI)
            source = "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
            page += f'<img alt="The table as a figure" src="{source}">'
        return page
