"""Sequences from FASTA, FASTQ, BAM, sheets and plain lists, told apart by their content.

dnaio is not used because it refuses blank lines, marks and cut records, and puts no bound on a line.
"""

import csv
import itertools
import re
from collections.abc import Callable, Iterator
from typing import IO, TypeAlias

from ..errors import InputError
from ..words import IUPAC
from . import bam
from .streams import MAX_BASES, Warn, lines_of, plain_chunks, too_long

#: The number of a line, and the bases and the qualities (or none) that start there.
Record: TypeAlias = tuple[int, bytes, bytes]
Lines: TypeAlias = Iterator[tuple[int, bytes]]

_LETTERS = IUPAC + IUPAC.lower()
_PLAIN = b"ACGTUNacgtun"
_IGNORED = b" \t\"'\x1a"
_DELIMITERS = "\t;,|"
_LOOK_AHEAD = 200
#: A file is given up when this many records in a row, from the first, hold no DNA.
_PATIENCE = 1000
_SEQUENCE_TITLE = re.compile(r"seq|oligo|strand|dna|bases|insert", re.IGNORECASE)


class NoReadsError(InputError):
    """The file is empty, as a sequencer's file for an unused lane may be."""


def _is_dna(text: bytes) -> bool:
    """Words such as "thank" are spelt in IUPAC letters, but DNA is mostly A, C, G and T."""
    text = text.translate(None, _IGNORED)
    return (
        bool(text)
        and not text.translate(None, _LETTERS)
        and 4 * len(text.translate(None, _PLAIN)) <= len(text)
    )


def _fasta(lines: Lines, name: str, warn: Warn) -> Iterator[Record]:
    start, parts, size = 0, [], 0
    for number, line in lines:
        if line[0] == 62:  # >
            if parts:
                yield start, b"".join(parts), b""
            start, parts, size = number + 1, [], 0
        elif start and line[0] not in b";#":
            parts.append(line)
            size += len(line)
            if size > MAX_BASES:
                raise too_long(name, start, "read")
            if len(parts) % 4096 == 0:
                parts = [b"".join(parts)]
    if parts:
        yield start, b"".join(parts), b""
    elif start:
        warn(f"{name} is truncated: the record at line {start - 1} has no sequence")


def _fastq(lines: Lines, name: str, warn: Warn) -> Iterator[Record]:
    """A record may be wrapped. After a damaged one, the next line that opens with @ starts afresh."""
    start, bases, qualities, damaged = 0, bytearray(), None, 0
    for number, line in lines:
        if start and qualities is not None:
            fits = len(qualities) + len(line) <= len(bases)
            if len(qualities) + len(line) == len(bases):
                yield start, bytes(bases), bytes(qualities + line if qualities else line)
                start = 0
                continue
            if fits and (qualities or line[0] != 64):
                qualities += line
                continue
            if fits and len(line) >= 20 and len(bases) > len(line) and b" " not in line and b":" not in line:
                qualities += line  # wrapped qualities that happen to open with @
                continue
            yield start, bytes(bases), b""
            damaged, start = damaged or start * bool(bases), 0
        if line[0] == 64:  # @
            start, bases, qualities = number + 1, bytearray(), None
        elif start and line[0] == 43:  # +
            qualities = bytearray()
        elif start:
            bases += line
            if len(bases) > MAX_BASES:
                raise too_long(name, start, "read")
    if damaged:
        warn(
            f"{name}, line {damaged}: a record's qualities do not match its bases; such reads are used without them"
        )
    if start and (bases or qualities is None):
        warn(f"{name} is truncated in the record at line {start - 1}; the reads before the cut are used")
        if qualities is not None:
            yield start, bytes(bases), b""


def _cells(line: bytes, delimiter: str) -> list[str]:
    text = line.decode("latin-1")
    if delimiter == " ":
        return text.split()
    try:
        return (
            next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
            if '"' in text
            else text.split(delimiter)
        )
    except csv.Error:
        return text.split(delimiter)


def _sheet(head: list[tuple[int, bytes]]) -> Callable[[Lines, str, Warn], Iterator[Record]]:
    """A parser for the column that holds the DNA; a plain list is a sheet of one column."""
    best, delimiter, column = 0, "\n", 0
    for candidate in ("\n", *_DELIMITERS, " "):
        bases: dict[int, int] = {}
        for _, line in head:
            for place, cell in enumerate(_cells(line, candidate)):
                if _is_dna(cell.encode("latin-1")):
                    bases[place] = bases.get(place, 0) + len(cell.strip())
        for place, count in bases.items():
            if count > best:
                best, delimiter, column = count, candidate, place
    rows = [(number, _cells(line, delimiter)) for number, line in head]

    def holds_dna(cells: list[str], place: int) -> bool:
        return (
            place < len(cells)
            and _is_dna(cells[place].encode("latin-1"))
            and not _SEQUENCE_TITLE.search(cells[place])
        )

    first = next((at for at, (_, cells) in enumerate(rows) if holds_dna(cells, column)), 0)
    for place, title in enumerate(rows[first - 1][1] if first else ()):
        if title.strip().lower() == "sequence" and holds_dna(rows[first][1], place):
            column = place

    def parse(lines: Lines, name: str, warn: Warn) -> Iterator[Record]:
        for number, line in lines:
            if number >= rows[first][0] and line[0] != 35:  # #
                cell = (
                    line
                    if delimiter == "\n"
                    else "".join(_cells(line, delimiter)[column : column + 1]).encode("latin-1")
                )
                if cell.strip():
                    yield number, cell, b""

    return parse


def _text_records(start: bytes, chunks: Iterator[bytes], name: str, warn: Warn) -> Iterator[Record]:
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(
            f"{name}, line 1: no DNA here, but a workbook or a zip archive; save it as CSV, or unpack it"
        )
    every = itertools.chain.from_iterable(lines_of(start, chunks, name))
    # Tabs stay, because a row of a sheet may open with an empty cell.
    lines: Lines = (pair for pair in enumerate(every, 1) if pair[1] and not pair[1].isspace())
    head, size = [], 0
    for pair in lines:
        head.append(pair)
        size += len(pair[1])
        if len(head) == _LOOK_AHEAD or size > 1 << 20:
            break
    if not head:
        raise NoReadsError(f"{name}, line 1: no DNA here, the file is empty")
    lines = itertools.chain(head, lines)
    marks = b"".join(line.strip()[:1] for _, line in head)
    fastq = re.search(rb"@[^@>+]*\+", marks) or (marks[:1] == b"@" and len(marks) < 3)
    if fastq or re.search(rb">[^>]", marks) or marks == b">":
        return (_fastq if fastq else _fasta)(((number, line.strip()) for number, line in lines), name, warn)
    return _sheet(head)(lines, name, warn)


def read_sequences(file: IO[bytes], name: str, warn: Warn) -> Iterator[tuple[bytes, bytes]]:
    """The bases and qualities of each record. One that is not DNA comes empty, so that mates stay in step."""
    start, chunks = plain_chunks(file, name, warn)
    binary = start.startswith(bam.MAGIC)
    records = bam.bam_records(chunks, name, warn) if binary else _text_records(start, chunks, name, warn)
    unit, skipped, first_bad, found, short = "record" if binary else "line", 0, (1, b""), False, 0
    for number, bases, qualities in records:
        if bases.translate(None, _LETTERS):
            # Old Illumina files write a dot for N, and order sheets may group the bases or mark the ends.
            text, qualities = re.sub(rb"^\W*5\W+|\W*3\W*$", b"", bases).translate(None, _IGNORED), b""
            if text.replace(b".", b"").translate(None, _LETTERS):
                first_bad, skipped, text = first_bad if skipped else (number, bases), skipped + 1, b""
            bases = text.replace(b".", b"N")
        if not found:
            found, short = len(bases) >= 12 and _is_dna(bases), short + _is_dna(bases)
            if not found and skipped >= _PATIENCE:
                break
        yield bases, qualities
    where = f"{name}, {unit} {first_bad[0]}"
    if not found and (skipped or not short):
        shown = f" ({first_bad[1][:30].decode('ascii', 'replace')!a})" if skipped else ""
        raise InputError(
            f"{where}: no DNA here{shown}; expected FASTA, FASTQ, BAM, a sheet or one sequence a line"
        )
    if skipped:
        warn(f"{where}: not DNA; skipped {skipped:,} such {'record' if skipped == 1 else 'records'}")
