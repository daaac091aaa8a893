"""Reads the sequences in the sheets of an .xlsx workbook."""

import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import IO, Any

from ..errors import InputError
from .alphabet import MIN_DNA_LENGTH, is_dna
from .damage import DamagedFileError, Warn
from .parsed_reads import ParsedReads
from .records import NoDnaError, RecordCollector
from .sheets import SequenceColumn, SheetRow
from .stored_files import zip_errors
from .unsupported import printable

#: A sheet's column of sequences is told from this many rows. Chosen by hand.
_LOOK_AHEAD = 200
#: The rows that are gathered before their reads are passed on. A round figure that bounds memory.
_ROWS_AT_ONCE = 5000
#: Cells further right count as one column. It lies past those that are searched for sequences. Chosen by hand.
_MAX_COLUMNS = 128
#: A workbook's shared text is held in memory. A full sheet of 300-base oligos has about 350 MB.
_MAX_TEXT = 1 << 30
#: openpyxl has no error of its own for a damaged file. It raises SyntaxError for broken XML, LookupError for a missing
#: part or string, RuntimeError for a part that zipfile cannot unpack, and the others for a wrong element or attribute.
OPENPYXL_ERRORS = (SyntaxError, LookupError, ValueError, TypeError, AttributeError, OverflowError, RuntimeError)
_GUIDANCE = re.compile("instruction|example|read ?me|help|guide", re.IGNORECASE)


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return "xl/workbook.xml" in archive.namelist()


def _rows(sheet: Any) -> Iterator[SheetRow]:
    """The rows of a sheet that are not empty.

    This calls the parser behind openpyxl's `iter_rows`. That method makes up every row and cell that the file leaves
    out, which may be billions, and silently drops the rows that follow one with a higher number.
    """
    from openpyxl.worksheet._reader import WorkSheetParser

    with sheet._get_source() as source:
        for number, found in WorkSheetParser(source, sheet._shared_strings, data_only=True).parse():
            values = {min(cell["column"], _MAX_COLUMNS): cell["value"] for cell in found if cell["value"] is not None}
            cells = [b""] * max(values, default=0)
            for column, value in values.items():
                cells[column - 1] = str(value).replace("\xa0", " ").replace("_x000D_", "").encode()
            if any(cells):
                yield number, cells


def _column(sheet: Any) -> SequenceColumn | None:
    """A sheet's column of sequences, or None if its first rows hold no DNA."""
    rows = list(itertools.islice(_rows(sheet), _LOOK_AHEAD))
    convincing = any(len(cell) >= MIN_DNA_LENGTH and is_dna(cell) for _, cells in rows for cell in cells)
    return SequenceColumn.detect(rows) if convincing else None


def _book_reads(book: Any, name: str, warn: Warn) -> Iterator[ParsedReads]:
    """Read every sheet with DNA. Hidden sheets and a template's examples are read only if there are no others."""
    columns = {sheet: _column(sheet) for sheet in book.worksheets}
    filled = [sheet for sheet, column in columns.items() if column]
    if not filled:
        raise NoDnaError(f"{name}: no DNA in the first {_LOOK_AHEAD} rows of any sheet of this workbook")
    meant = [sheet for sheet in filled if sheet.sheet_state == "visible" and not _GUIDANCE.search(sheet.title)]
    for sheet, column in columns.items():
        out = RecordCollector(f'{name}, sheet "{printable(sheet.title)}"', "row", warn)
        if not column:
            continue
        if meant and sheet not in meant:
            out.warn("is hidden or holds a template's examples; skipped all its rows")
            continue
        for count, (number, cells) in enumerate(_rows(sheet), 1):
            column.add(number, cells, out)
            if count % _ROWS_AT_ONCE == 0 and (reads := out.take()):
                yield reads
        out.finish()
        if reads := out.take(final=True):
            yield reads


def workbook_reads(file: IO[bytes], name: str, warn: Warn) -> Iterator[ParsedReads]:
    """Open a workbook and read its sequences."""
    import openpyxl

    try:
        if any(
            part.file_size > _MAX_TEXT and "sheets/" not in part.filename for part in zipfile.ZipFile(file).filelist
        ):
            raise InputError(f"{name} holds more than {_MAX_TEXT:,} bytes of text; save its sheets as CSV")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        blocks = _book_reads(book, name, warn)
        while True:
            with warnings.catch_warnings(action="ignore"):  # openpyxl remarks on styles and drop-down lists
                reads = next(blocks, None)
            if reads is None:
                return
            yield reads
    except zip_errors() + OPENPYXL_ERRORS:
        raise DamagedFileError(
            f"{name} is a damaged workbook; open it in a spreadsheet program and save it again"
        ) from None
