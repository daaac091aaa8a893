"""Parses order sheets and plain lists, finding the delimiter, the column of sequences and the row where they start."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from typing import Self, TypeAlias

import attrs

from .alphabet import MIN_DNA_LENGTH, PADDING, holds_dna, is_dna, strip_modifications
from .records import RecordCollector

#: The number of a row, or of its first line, and its cells.
SheetRow: TypeAlias = tuple[int, list[bytes]]

#: A line end stands for no delimiter: a plain list is a sheet of one column.
_DELIMITERS = "\n\t;,| "
_TITLES = (b"sequence", b"seq", b"oligo")
#: A quote that stays open for more lines than this is taken for a slip. Chosen by hand.
_MAX_CELL_LINES = 1000
#: The sequences are looked for in this many columns. Chosen by hand.
_SEARCHED_COLUMNS = 100
#: The first sequence has at least this many letters, since "DNA" is spelt in IUPAC letters but is a title.
_MIN_FIRST_SEQUENCE = 4
_WELL = re.compile(rb"[A-P]\d{1,2}")


def _quoted_row(lines: list[bytes], at: int, delimiter: str, final: bool) -> tuple[list[bytes], int] | None:
    """The cells of the row that starts at a line, and its number of lines; None if the lines run out first."""
    ran_out = False

    def texts() -> Iterator[str]:
        nonlocal ran_out
        for row in range(at, min(at + _MAX_CELL_LINES, len(lines))):
            yield lines[row].rstrip(b" ").decode("latin-1") + "\n"
        ran_out = at + _MAX_CELL_LINES > len(lines)

    reader = csv.reader(texts(), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        return [cell.encode("latin-1") for cell in next(reader)], reader.line_num
    except csv.Error:
        if ran_out and not final:
            return None
    # Quotes that do not add up must not swallow the rows below, nor the cells beside them.
    plain = lines[at].split(delimiter.encode())
    try:
        cells = next(csv.reader([lines[at].decode("latin-1")], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return plain, 1
    if lines[at].count(b'"') % 2:
        return plain, 1
    return [cell.encode("latin-1") for cell in cells], 1


def _split(lines: list[bytes], first: int, delimiter: str, final: bool) -> tuple[list[SheetRow], int]:
    """The rows that are not blank, and the number of lines that are done with."""
    rows = list[SheetRow]()
    at = 0
    separator = None if delimiter == " " else delimiter.encode()
    while at < len(lines):
        if delimiter in "\n " or b'"' not in lines[at]:
            cells = lines[at].split(separator)
            used = 1
        elif quoted := _quoted_row(lines, at, delimiter, final):
            cells, used = quoted
        else:
            break
        if lines[at].strip():
            rows.append((first + at, cells))
        at += used
    return rows, at


def _bases_by_column(rows: list[SheetRow]) -> Counter[int]:
    """Count the bases of DNA in each column."""
    bases = Counter[int]()
    for _, cells in rows:
        for column, cell in enumerate(cells[:_SEARCHED_COLUMNS]):
            if b"\t" not in cell.strip() and is_dna(text := strip_modifications(cell)):
                bases[column] += len(text)
    return bases


@attrs.frozen
class SequenceColumn:
    """Where a table has its sequences. The rows above `first_row` are titles."""

    index: int
    first_row: int
    #: Other columns that have as good a claim.
    rivals: tuple[int, ...] = ()

    @classmethod
    def detect(cls, rows: list[SheetRow]) -> Self | None:
        """The column with the most DNA, unless another with DNA is titled Sequence."""
        bases = _bases_by_column(rows)
        if not bases:
            return None
        [(index, _)] = bases.most_common(1)
        sizes = [
            len(strip_modifications(cells[index])) if cells[index:] and is_dna(cells[index]) else 0 for _, cells in rows
        ]
        titled = len(sizes) > 2 or b"seq" in b"".join(rows[0][1]).lower()
        if max(sizes) < MIN_DNA_LENGTH and sizes.count(0) > titled:
            return None  # prose, with a word or two that could be DNA
        first = next(at for at, size in enumerate(sizes) if size >= min(max(sizes), _MIN_FIRST_SEQUENCE))
        for at, (_, cells) in enumerate(rows[:first]):
            if cells[index:] and cells[index].strip().lower() in _TITLES:
                first = at + 1  # what follows the title is a record, however spoilt
                break
        titles = [cell.strip().lower() for cell in rows[first - 1][1]] if first else []
        if titles[index:] == [] or not titles[index].startswith(_TITLES):
            index = next((at for at, title in enumerate(titles) if title == b"sequence" and bases[at]), index)
        if titles[index : index + 1] == [b"sequence"] and titles.count(b"sequence") == 1:
            return cls(index, rows[first][0])
        return cls(index, rows[first][0], tuple(at for at in bases if at != index and 2 * bases[at] > bases[index]))

    def add(self, place: int, cells: list[bytes], out: RecordCollector) -> None:
        """Add a row's sequence to the records, or count the row in a warning if it should have had one."""
        cell = cells[self.index] if self.index < len(cells) else b""
        aside = place < self.first_row or cells[0].startswith(b"#")
        if aside and not holds_dna(cell):
            if any(len(strip_modifications(other)) >= 2 * MIN_DNA_LENGTH and is_dna(other) for other in cells):
                out.fault(place, "DNA outside the column of sequences; skipped {count} such row{s}")
        elif cell.strip(PADDING):
            out.add(place, cell)
            for rival in self.rivals:
                if rival < len(cells) and is_dna(cells[rival]):
                    out.fault(place, "only one column of sequences is read; skipped {count} cell{s} of others")
        elif any(other.strip(PADDING) and not _WELL.fullmatch(other) for other in cells):
            out.fault(place, "nothing in the column of sequences; skipped {count} such row{s}")


@attrs.frozen
class SheetLayout:
    """How a delimited text is laid out: its delimiter, and its column of sequences."""

    delimiter: str
    column: SequenceColumn

    @classmethod
    def detect(cls, lines: list[bytes], first: int) -> Self:
        """Choose the delimiter that puts the most DNA into one column."""
        present = [each for each in _DELIMITERS if each == "\n" or any(each.encode() in line for line in lines)]
        tables = {delimiter: _split(lines, first, delimiter, True)[0] for delimiter in present}
        delimiter = max(tables, key=lambda each: max(_bases_by_column(tables[each]).values(), default=0))
        column = SequenceColumn.detect(tables[delimiter])
        return cls(delimiter, column) if column else cls("\n", SequenceColumn(0, 0))

    def parse(self, lines: list[bytes], first: int, final: bool, out: RecordCollector) -> int:
        """Parse lines of the sheet, in the way that `fastx` describes."""
        rows, done = _split(lines, first, self.delimiter, final)
        for place, cells in rows:
            self.column.add(place, cells, out)
            for index, cell in enumerate(cells):
                if b"\n" in cell and index != self.column.index:
                    self._check_quoted(place, cell, out)
        return done

    def _check_quoted(self, place: int, cell: bytes, out: RecordCollector) -> None:
        """Warn of sequences that are lost because two stray quotes made one cell of the rows between them."""
        for at, line in enumerate(cell.split(b"\n")):
            parts = line.split(self.delimiter.encode())
            if len(parts) > 1 and any(len(part) >= 2 * MIN_DNA_LENGTH and is_dna(part) for part in parts):
                out.fault(place + at, "DNA inside a quoted cell of another column; skipped {count} such line{s}")
