"""FASTA and FASTQ, as they come: wrapped, padded, cut short.

dnaio is not used because it refuses blank lines, marks and cut records, and puts no bound on a line.
"""

from collections.abc import Iterator

from ..dna.words import IUPAC
from .streams import MAX_BASES, Lines, Record, Warn, too_long

LETTERS = IUPAC + IUPAC.lower()


def _all_open_with(mark: bytes, lines: list[bytes]) -> bool:
    return (b"\n" + b"\n".join(lines)).count(b"\n" + mark) == len(lines)


def tidy_reads(lines: list[bytes], period: int) -> tuple[list[bytes], list[bytes]] | None:
    """The fast path: the bases and qualities of records of exactly 1, 2 or 4 lines, or None if any is not.

    The last line is the first of the next record.
    """
    bases = lines[period > 1 : -1 : period]
    qualities = lines[3::4] if period == 4 else [b""] * len(bases)
    if period > 1 and not _all_open_with(b">" if period == 2 else b"@", lines[::period]):
        return None
    if period == 4 and not (_all_open_with(b"+", lines[2::4]) and [*map(len, bases)] == [*map(len, qualities)]):
        return None
    return (bases, qualities) if all(bases) and not b"".join(bases).translate(None, LETTERS) else None


def fasta_records(lines: Lines, name: str, warn: Warn) -> Iterator[Record]:
    start, bases = 0, bytearray()
    for number, line in lines:
        line = line.strip()
        if line.startswith(b">"):
            if start:
                yield start, bytes(bases), b""
            start, bases = number + 1, bytearray()
        elif start and not line.startswith((b";", b"#")):
            bases += line
            if len(bases) > MAX_BASES:
                raise too_long(name, start, "read")
    if bases:
        yield start, bytes(bases), b""
    elif start:
        warn(f"{name} is truncated: the record at line {start - 1} has no sequence")


def fastq_records(lines: Lines, name: str, warn: Warn) -> Iterator[Record]:
    """After a damaged record, the next line that opens with @ starts afresh."""
    start, bases, rows, damaged = 0, bytearray(), 0, 0
    qualities: bytearray | None = None
    for number, line in lines:
        line = line.strip()
        if start and qualities is not None:
            lacking = len(bases) - len(qualities) - len(line)
            if lacking == 0 or (lacking > 0 and (rows > 1 or not line.startswith(b"@"))):
                qualities += line
                if lacking == 0:
                    yield start, bytes(bases), bytes(qualities)
                    start = 0
                continue
            yield start, bytes(bases), b""
            damaged, start = damaged or start * bool(bases), 0
        if line.startswith(b"@"):
            if start:
                yield start, bytes(bases), b""
                damaged = damaged or start
            start, bases, rows, qualities = number + 1, bytearray(), 0, None
        elif start and line.startswith(b"+"):
            qualities = bytearray()
        elif start:
            bases += line
            rows += 1
            if len(bases) > MAX_BASES:
                raise too_long(name, start, "read")
    if damaged:
        warn(f"{name}, line {damaged}: a record's qualities do not match its bases; such reads are used without them")
    if start and (bases or qualities is None):
        warn(f"{name} is truncated in the record at line {start - 1}; the reads before the cut are used")
    if start and qualities is not None:
        yield start, bytes(bases), b""
