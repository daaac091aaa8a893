"""Reads a small table of text and numbers, such as a price list, from a delimited file or an .xlsx workbook."""

import csv
import datetime
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias

import attrs

from ..errors import InputError
from ..runtime.files import PathOrStream, display_name, open_input
from ..runtime.text import detect_encoding

#: The largest file that is read. A round figure, far beyond any table that a person keeps.
_MAX_BYTES = 4 << 20
#: The most that a workbook may hold once it is unpacked. A round figure that bounds memory.
_MAX_UNPACKED_BYTES = 64 << 20
#: The most rows of a table. A round figure that bounds the time.
_MAX_ROWS = 10_000
#: The columns of a workbook that are read. A round figure that bounds the time.
_MAX_COLUMNS = 200
_DELIMITERS = ",;\t|"
_OLD_WORKBOOK_START = b"\xd0\xcf\x11\xe0"


@attrs.frozen
class TableCell:
    """One cell that is not blank. `number` is set if a workbook stored it as a number, which leaves no doubt."""

    row: int
    column: int
    text: str
    number: float | None = None

    def __str__(self) -> str:
        return f"row {self.row}, column {self.column} ({self.text[:40]!r})"


#: The cells of a row that are not blank, by their column, which counts from 1.
TableRow: TypeAlias = dict[int, TableCell]


@attrs.frozen
class SmallTable:
    """The rows of a file or of one sheet that are not blank. `name` is what an error calls it."""

    name: str
    rows: list[TableRow]
    delimiter: str | None = None


def tidy_text(text: str) -> str:
    """Give text one kind of space and of dash, and drop footnote marks and whatever kept a spreadsheet from it."""
    text = unicodedata.normalize("NFKC", re.sub("[*†‡¹²³⁰⁴-⁹]", "", text))
    text = "".join(letter for letter in text if unicodedata.category(letter) != "Cf")
    text = " ".join(re.sub("[\u2010-\u2015\u2212]", "-", text).replace("\u2019", "'").split())
    return re.sub(r"""^(?:="(.*)"|"(.*)"|'(.*?)'?)$""", r"\1\2\3", text).strip()


def _cell(row: int, column: int, value: object) -> TableCell:
    if isinstance(value, datetime.date):
        return TableCell(row, column, f"{value:%Y-%m-%d}")
    if isinstance(value, int | float) and not isinstance(value, bool):
        return TableCell(row, column, f"{value:.15g}", value)
    return TableCell(row, column, tidy_text(str(value)))


def _filled_rows(rows: Iterable[Iterable[object]], name: str) -> list[TableRow]:
    filled = []
    for row, values in enumerate(rows, 1):
        cells = (_cell(row, column, value) for column, value in enumerate(values, 1) if value not in (None, ""))
        if found := {cell.column: cell for cell in cells if cell.text}:
            filled.append(found)
        if len(filled) > _MAX_ROWS:
            raise InputError(f"{name} has more than {_MAX_ROWS:,} rows; keep only the table that is needed")
    return filled


def _sheets(data: bytes, name: str) -> list[SmallTable]:
    """Read the visible sheets of a workbook."""
    import openpyxl

    from .stored_files import zip_errors
    from .workbooks import OPENPYXL_ERRORS, is_workbook

    tables = []
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if not is_workbook(archive) or sum(part.file_size for part in archive.filelist) > _MAX_UNPACKED_BYTES:
            raise InputError(f"{name} is not a small .xlsx workbook; save the table as CSV")
        with warnings.catch_warnings(action="ignore"):  # openpyxl remarks on styles and drop-down lists
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            for sheet in book.worksheets:
                if sheet.sheet_state == "visible":
                    title = f"{name}, sheet {sheet.title!r}"
                    rows = sheet.iter_rows(1, _MAX_ROWS + 1, 1, _MAX_COLUMNS, values_only=True)
                    tables.append(SmallTable(title, _filled_rows(rows, title)))
    except zip_errors() + OPENPYXL_ERRORS:
        raise InputError(f"{name} is a damaged workbook; open it in a spreadsheet program and save it again") from None
    return tables


def _lines(data: bytes) -> list[str]:
    """Decode text. What is not Unicode is taken for Windows' code page, unless a dash or a euro shows the Mac's."""
    encoding = detect_encoding(data)
    text = data.decode(encoding, "replace")
    if encoding == "utf-8" and "\ufffd" in text:
        text = data.decode("mac-roman" if re.search(rb"\d ?[\xd0\xdb]|[\xb2\xdb] ?\d", data) else "cp1252", "replace")
    return list(io.StringIO(text.replace("\ufeff", "").replace("\0", "").rstrip("\x1a"), newline=None))


def _splits(lines: list[str], name: str) -> Iterator[SmallTable]:
    """Split the lines in every way that may be meant: at each delimiter, and at the gaps between aligned columns."""
    for delimiter in _DELIMITERS:
        if any(delimiter in line for line in lines):
            try:
                rows = _filled_rows(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), name)
            except csv.Error:  # a cell of absurd length
                continue
            yield SmallTable(name, rows, delimiter)
    yield SmallTable(name, _filled_rows((re.split(" {2,}", line.strip()) for line in lines), name))


def read_tables(path: PathOrStream, is_value: Callable[[TableCell], bool]) -> list[SmallTable]:
    """Read each sheet of a workbook, or the one table of a text.

    A text is split at the delimiter that gives the most cells for which `is_value` holds.
    """
    name = display_name(path)
    with open_input(path) as file:
        data = file.read(_MAX_BYTES + 1)
    if len(data) > _MAX_BYTES:
        raise InputError(f"{name} is over {_MAX_BYTES >> 20} MiB; save only the table that is needed, as CSV")
    if data.startswith((_OLD_WORKBOOK_START, b"%PDF")):
        raise InputError(f"{name} is an old or locked workbook, or a PDF; save its table as CSV or .xlsx")
    if data.startswith(b"PK\x03\x04"):
        return _sheets(data, name)

    def values(table: SmallTable) -> int:
        return sum(is_value(cell) for row in table.rows if len(row) > 1 for cell in row.values())

    return [max(_splits(_lines(data), name), key=values)]
