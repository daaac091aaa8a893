"""Order sheets and plain lists: finds the delimiter, the column of sequences and the row where they start."""

import csv
import re
from collections import Counter
from collections.abc import Iterator

import attrs

from .fastx import LETTERS
from .streams import Lines, Record, Warn

#: What may stand in and around a sequence: spaces, quotes, and the end-of-file mark of DOS.
PADDING = b" \t\"'\x1a"
#: Shorter than this, a word in a text may be DNA by chance.
CONVINCING = 12
_MARKS = re.compile(rb"^5(?:\xe2\x80[\x99\xb2])?-?|-?3(?:\xe2\x80[\x99\xb2])?$|/[\w-]{1,20}/")
_PLAIN = b"ACGTUNacgtun"
#: A line end stands for no delimiter: a plain list is a sheet of one column.
_DELIMITERS = "\n\t;,| "
_TITLES = (b"sequence", b"seq", b"oligo")


def bare(text: bytes) -> bytes:
    """Bases without what order sheets put around them: 5'- and -3', and modifications such as /5Phos/."""
    text = text.translate(None, PADDING)
    return _MARKS.sub(b"", text) if text[:1] in b"5/" or text[-1:] in b"3/" else text


def is_dna(text: bytes) -> bool:
    """Words such as "thank" are spelt in IUPAC letters, but DNA is mostly A, C, G and T."""
    text = bare(text)
    return bool(text) and not text.translate(None, LETTERS) and 4 * len(text.translate(None, _PLAIN)) <= len(text)


def _cells(line: bytes, delimiter: str) -> list[bytes]:
    if delimiter == " ":
        return line.split()
    if delimiter != "\n" and b'"' in line:
        try:
            cells = next(csv.reader([line.decode("latin-1")], delimiter=delimiter, skipinitialspace=True))
            return [cell.encode("latin-1") for cell in cells]
        except csv.Error:
            pass
    return line.split(delimiter.encode())


@attrs.frozen
class Sheet:
    delimiter: str
    column: int
    first_line: int

    @classmethod
    def detect(cls, head: list[tuple[int, bytes]]) -> "Sheet":
        """The column with the most DNA, unless another with DNA is titled Sequence. Rows above it are titles."""
        bases: Counter[tuple[str, int]] = Counter()
        for delimiter in _DELIMITERS:
            for _, line in head:
                for column, cell in enumerate(_cells(line, delimiter)[:100]):
                    if is_dna(cell) and b"\t" not in cell.strip():
                        bases[delimiter, column] += len(cell.translate(None, PADDING))
        if not bases:
            return cls("\n", 0, 0)
        delimiter, column = max(bases, key=lambda key: (bases[key], -_DELIMITERS.index(key[0])))
        rows = [(number, _cells(line, delimiter)) for number, line in head]
        sizes = [len(cells[column].strip()) if cells[column:] and is_dna(cells[column]) else 0 for _, cells in rows]
        if max(sizes) < CONVINCING and sizes.count(0) > (len(sizes) > 2 or head[0][1].lower().count(b"seq")):
            return cls("\n", 0, 0)  # prose, with a word or two that could be DNA
        first = next(at for at, size in enumerate(sizes) if size >= min(max(sizes), 4))  # "DNA" is a title
        titles = [cell.strip().lower() for cell in rows[first - 1][1]] if first else []
        if titles[column:] == [] or not titles[column].startswith(_TITLES):
            named = (at for at, title in enumerate(titles) if title == b"sequence" and bases[delimiter, at])
            column = next(named, column)
        return cls(delimiter, column, rows[first][0])

    def records(self, lines: Lines, name: str, warn: Warn) -> Iterator[Record]:
        for number, line in lines:
            if number >= self.first_line and not line.startswith(b"#"):
                cell = b"".join(_cells(line, self.delimiter)[self.column : self.column + 1])
                if cell.strip(PADDING):
                    yield number, cell, b""
