"""Tells FASTA, FASTQ, BAM, sheets and plain lists apart by their content, and checks that they hold DNA."""

import itertools
import re
from collections.abc import Callable, Iterator
from typing import IO, TypeAlias

from ..errors import InputError
from . import bam
from .fastx import LETTERS, fasta_records, fastq_records, tidy_reads
from .sheets import CONVINCING, Sheet, bare, is_dna
from .streams import Lines, Record, Warn, lines_of, plain_chunks

#: The bases and the qualities of some reads, in step. Qualities may be empty.
RawReads: TypeAlias = tuple[list[bytes], list[bytes]]
Parser: TypeAlias = Callable[[Lines, str, Warn], Iterator[Record]]

_LOOK_AHEAD = 200
#: A file is given up when it has this many records that are not DNA before the first that is.
_PATIENCE = 1000


class NoReadsError(InputError):
    """The file is empty, as a sequencer's file for an unused lane may be."""


def _filled(lines: Iterator[bytes] | list[bytes], before: int) -> Lines:
    return (pair for pair in enumerate(lines, before + 1) if pair[1] and not pair[1].isspace())


def _detect(head: list[tuple[int, bytes]]) -> tuple[Parser, int]:
    """The parser, and the lines that a tidy record has."""
    marks = b"".join(line.strip()[:1] for _, line in head)
    if re.search(rb"@[^@>+]*\+", marks) or (marks[:1] == b"@" and len(marks) < 3):
        return fastq_records, 4
    if re.search(rb">[^>]", marks) or marks == b">":
        return fasta_records, 2
    return Sheet.detect(head).records, 1


def _text_reads(start: bytes, chunks: Iterator[bytes], name: str, warn: Warn) -> Iterator[RawReads]:
    """Tidy text goes a chunk at a time; from the first untidy chunk on, it goes record by record."""
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{name}, line 1: no DNA here, but a workbook or a zip archive; save it as CSV, or unpack it")
    blocks, waiting, done = lines_of(start, chunks, name), list[bytes](), 0
    for lines in blocks:
        waiting += lines
        if not b"".join(waiting).strip():
            waiting, done = [], done + len(waiting)
        elif len(waiting) >= _LOOK_AHEAD or sum(map(len, waiting)) > 1 << 20:
            break
    if not waiting:
        raise NoReadsError(f"{name}, line 1: no DNA here, the file is empty")
    parse, period = _detect(list(itertools.islice(_filled(waiting, done), _LOOK_AHEAD)))
    first, found = b"".join(waiting[period > 1 :][:1]), False
    for lines in itertools.chain([[]], blocks) if len(first) >= CONVINCING and is_dna(first) else ():
        waiting += lines
        whole = (len(waiting) - 1) // period * period
        if (reads := tidy_reads(waiting[: whole + 1], period)) is None:
            break
        yield reads
        waiting, done, found = waiting[whole:], done + whole, found or whole > 0
    rest = _filled(itertools.chain(waiting, itertools.chain.from_iterable(blocks)), done)
    yield from _checked(parse(rest, name, warn), f"{name}, line", warn, found)


def _checked(records: Iterator[Record], where: str, warn: Warn, found: bool) -> Iterator[RawReads]:
    """A record that is not DNA comes empty, so that mates stay in step."""
    reads: RawReads = [], []
    skipped, first_bad, short, size = 0, (1, b""), 0, 0
    for number, bases, qualities in records:
        if bases.translate(None, LETTERS):
            text = bare(bases)  # a dot is N in old Illumina files
            if text.translate(None, LETTERS + b"."):
                first_bad, skipped, text = first_bad if skipped else (number, bases[:30]), skipped + 1, b""
            bases, qualities = text.replace(b".", b"N"), qualities if len(text) == len(bases) else b""
        if not found:
            found, short = len(bases) >= CONVINCING and is_dna(bases), short + is_dna(bases)
            if not found and skipped >= _PATIENCE:
                break
        reads[0].append(bases)
        reads[1].append(qualities)
        if (size := size + len(bases) + 50) > 1 << 18:
            yield reads
            reads, size = ([], []), 0
    if not found and (skipped or not short):
        shown = f" ({first_bad[1].decode('ascii', 'replace')!a})" if skipped else ""
        formats = "FASTA, FASTQ, BAM, a sheet or one sequence a line"
        raise InputError(f"{where} {first_bad[0]}: no DNA here{shown}; expected {formats}")
    if skipped:
        warn(f"{where} {first_bad[0]}: not DNA; skipped {skipped:,} such {'record' if skipped == 1 else 'records'}")
    yield reads


def _watch_ending(start: bytes, chunks: Iterator[bytes], name: str, warn: Warn) -> Iterator[RawReads]:
    """FASTA and lists have no end mark, but a last line that is unfinished and unusually short betrays a cut."""
    ending, warnings = b"", list[str]()

    def watched() -> Iterator[bytes]:
        nonlocal ending
        for chunk in chunks:
            ending = (ending + chunk[-4:])[-4:]
            yield chunk

    def note(message: str) -> None:
        warnings.append(message)
        warn(message)

    recent: list[bytes] = []
    for reads in _text_reads(start, watched(), name, note):
        recent = (recent + reads[0][-20:])[-20:]
        yield reads
    unfinished = not ending.rstrip(b"\0").endswith((b"\n", b"\r"))
    if unfinished and not warnings and len(recent) > 2 and len(recent[-1]) < min(map(len, recent[:-1])) - 2:
        warn(f"{name} seems truncated in its last read; the reads before the cut are used")


def read_sequences(file: IO[bytes], name: str, warn: Warn) -> Iterator[RawReads]:
    start, chunks = plain_chunks(file, name, warn)
    if start.startswith(bam.MAGIC):
        return _checked(bam.bam_records(chunks, name, warn), f"{name}, record", warn, False)
    return _watch_ending(start, chunks, name, warn)
