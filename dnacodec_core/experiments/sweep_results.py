"""Shows and saves the result of a sweep: as a table, a CSV file or a picture."""

import base64
import contextlib
import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import attrs

from ..errors import ConfigError
from ..reports.notebook import html_table
from ..reports.plots import check_picture, draw_sweep, is_csv, save_picture
from ..runtime.files import PathOrStream, check_output, open_output

Row: TypeAlias = dict[str, Any]

#: The headings of the table, after those of the recipe and the varied setting.
_TITLES = ("files", "95% interval", "strands", "95% interval", "bits per base", "bits per cycle", "seconds")


def _cells(row: Row, varied: str) -> list[str]:
    return [
        row["recipe"],
        str(row[varied]),
        f"{row['files_recovered']:.0%}",
        f"{100 * row['files_low']:.0f}-{row['files_high']:.0%}",
        f"{row['strands_recovered']:.1%}",
        f"{100 * row['strands_low']:.1f}-{row['strands_high']:.1%}",
        f"{row['bits_per_base']:.3f}",
        f"{row['bits_per_cycle']:.3f}",
        f"{row['seconds']:.2f}",
    ]


class TextTable:
    """Lays out a sweep for a terminal. The widths are fixed at the start, so each row can be shown as it comes."""

    def __init__(self, varied: str, labels: Iterable[str], values: Iterable[Any]) -> None:
        self._varied = varied
        first = [max(len(str(cell)) for cell in column) for column in (["recipe", *labels], [varied, *values])]
        self._widths = first + [len(title) for title in _TITLES]
        self.title = self._join(["recipe", varied, *_TITLES])

    def _join(self, cells: Sequence[str]) -> str:
        others = (cell.rjust(width) for cell, width in zip(cells[1:], self._widths[1:], strict=True))
        return "  ".join([cells[0].ljust(self._widths[0]), *others])

    def line(self, row: Row) -> str:
        return self._join(_cells(row, self._varied))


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
        check_picture(place, "a sweep's output ends in .csv, .png or .svg")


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
        `strands_high`, `bits_per_base`, `bits_per_cycle`, `strands`, `seeds` and `seconds`. The lows and the highs are
        the ends of 95% confidence intervals.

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

    def figure(self) -> Any:
        """Draw the strands and the files recovered, the density and the time to decode. It needs matplotlib.

        Returns
        -------
        matplotlib.figure.Figure
            The four panels, with a line for each recipe.
        """
        return draw_sweep(self.varied, self.rows)

    def save(self, place: PathOrStream) -> None:
        """Write the rows or the figure to a file.

        Parameters
        ----------
        place : path
            A .csv, .png or .svg file, or "-" for CSV on standard output.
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
        table = TextTable(self.varied, (row["recipe"] for row in self.rows), (row[self.varied] for row in self.rows))
        return "\n".join([table.title, *map(table.line, self.rows)])

    def _repr_html_(self) -> str:
        page = html_table(["recipe", self.varied, *_TITLES], *(_cells(row, self.varied) for row in self.rows))
        with contextlib.suppress(ConfigError):  # without matplotlib, the table stands alone
            self.figure().savefig(picture := io.BytesIO(), format="png", dpi=90)
            source = "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
            page += f'<img alt="The table as a figure" src="{source}">'
        return page
