"""Writes oligos in the format that a file's extension asks for."""

import contextlib
import datetime
import shutil
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO

import numpy as np

from ..dna.words import Array, Words
from ..errors import ConfigError
from ..jit import kernel
from ..runtime.compression import SUFFIXES, open_compressed
from ..runtime.files import PathOrStream, temporary_folder

#: The title row, and what stands before and after a strand's name; None where strands have no names.
_FASTA = b"", (b">", b"\n")
_STYLES: dict[str, tuple[bytes, tuple[bytes, bytes] | None]] = {
    ".txt": (b"", None),
    ".seq": (b"", None),
    ".csv": (b"name,sequence\n", (b"", b",")),
    ".tsv": (b"name\tsequence\n", (b"", b"\t")),
    ".xlsx": (b"", (b"", b"\t")),
}
_UNSUPPORTED = (".xls", ".xlsm", ".ods", ".zip", ".tar", ".bam", ".sam", ".cram", ".fastq", ".fq")
#: Excel's limits on the rows of a sheet, and on the letters in a cell.
_SHEET_ROWS = 1 << 20
_CELL_LETTERS = 32_767


class OrderFormat:
    """The kind of file that an order is written as.

    Names are made of the pool's id and a number alone, so no text of the user's reaches the file.
    """

    def __init__(self, place: PathOrStream) -> None:
        path = Path(place)
        suffix = (path.with_suffix("") if path.suffix.lower() in SUFFIXES else path).suffix.lower()
        if suffix in _UNSUPPORTED:
            raise ConfigError(
                f"cannot write a pool as {suffix}; use .xlsx, or .fasta, .txt, .csv or .tsv with .gz if you like"
            )
        self._place = place
        self._is_workbook = suffix == ".xlsx"
        self._title, self._around_name = _STYLES.get(suffix, _FASTA)

    @contextlib.contextmanager
    def open(self) -> Iterator[Callable[[memoryview], object]]:
        """A function that writes `records`. The file gets its name when the block ends well."""
        with open_compressed(self._place) as file:
            if self._is_workbook:
                with _workbook(file) as write:
                    yield write
            else:
                file.write(self._title)
                yield file.write

    def records(self, oligos: Words, pool: str, first: int, total: int) -> memoryview:
        """The text of some oligos, numbered from first + 1."""
        lead = b""
        gap = b""
        digits = 0
        if self._around_name:
            lead = self._around_name[0] + f"pool_{pool}_".encode()
            gap = self._around_name[1]
            digits = len(str(total))
        blank = lead + bytes(digits) + gap + bytes(oligos.shape[1]) + b"\n"
        text = np.tile(np.frombuffer(blank, np.uint8), (len(oligos), 1))
        _fill(np.ascontiguousarray(oligos), first + 1, len(lead), digits, text)
        return text.reshape(-1).data


@contextlib.contextmanager
def _workbook(file: IO[bytes]) -> Iterator[Callable[[memoryview], None]]:
    """Takes lines of a name, a tab and a sequence. A full sheet is followed by another."""
    import openpyxl
    from openpyxl.writer.excel import ExcelWriter

    book = openpyxl.Workbook(write_only=True)
    written = 0

    def write(text: memoryview) -> None:
        nonlocal written
        for line in str(text, "ascii").splitlines():
            name, sequence = line.split("\t")
            if len(sequence) > _CELL_LETTERS:
                raise ConfigError(f"a workbook's cell holds at most {_CELL_LETTERS:,} bases; write .csv instead")
            if written % (_SHEET_ROWS - 1) == 0:
                book.create_sheet(f"Oligos {len(book.worksheets) + 1}").append(["name", "sequence"])
            book.worksheets[-1].append([name, sequence])
            written += 1

    yield write
    # The same pool gives the same bytes, so the workbook is packed again with no times.
    book.properties.created = book.properties.modified = datetime.datetime(1980, 1, 1)
    book.properties.creator = "dnacodec"
    with temporary_folder() as folder:
        ExcelWriter(book, zipfile.ZipFile(folder / "dated", "w")).save()
        with zipfile.ZipFile(folder / "dated") as dated, zipfile.ZipFile(folder / "undated", "w") as undated:
            for part in dated.filelist:
                entry = zipfile.ZipInfo(part.filename)
                entry.compress_type = zipfile.ZIP_DEFLATED
                entry.file_size = part.file_size
                with dated.open(part) as source, undated.open(entry, "w") as target:
                    shutil.copyfileobj(source, target)
        with open(folder / "undated", "rb") as source:
            shutil.copyfileobj(source, file)


@kernel
def _fill(oligos: Array, first: int, number_at: int, digits: int, text: Array) -> None:
    """Write each oligo's number and letters into its row of text."""
    for row in range(len(oligos)):
        number = first + row
        bases = text[row, text.shape[1] - 1 - oligos.shape[1] :]
        for place in range(digits):
            number, text[row, number_at + digits - 1 - place] = number // 10, ord("0") + number % 10
        for at in range(oligos.shape[1]):
            base = oligos[row, at]
            bases[at] = ord("A") if base == 0 else ord("C") if base == 1 else ord("G") if base == 2 else ord("T")
