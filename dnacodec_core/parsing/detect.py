"""Tells FASTA, FASTQ, SAM, BAM, sheets and plain lists apart by their content, and runs the right parser."""

import itertools
import re
from collections.abc import Callable, Iterator
from typing import Literal, TypeAlias

import attrs
import numpy as np

from ..errors import InputError
from .alphabet import MIN_DNA_LENGTH, is_dna
from .damage import ALL_ZEROS, CUT_SHORT, DamagedFileError, Warn
from .fast_path import parse_regular_records
from .fastx import parse_fasta, parse_fastq
from .filler import collapse_zeros, shorten_blanks, without_zero_fill
from .parsed_reads import ParsedReads
from .records import NoDnaError, RecordCollector
from .sam import BAM_MAGIC, SAM_LINE, bam_reads, parse_sam
from .sheets import SheetLayout
from .streams import MAX_BASES, START_BYTES, Chunks, text_chunks, too_long
from .unsupported import named_as_reads, refuse_by_content

FileKind: TypeAlias = Literal["fastq", "fasta", "sam", "list", "sheet"]

#: The format is told from this many lines. Chosen by hand.
_LOOK_AHEAD = 200
#: Where lines are long, the format is told from this many bytes. A round figure that bounds memory.
_LOOK_AHEAD_BYTES = 1 << 20
#: A file is binary if more than this share of its start is control characters. Random bytes have 11%.
_MAX_CONTROLS = 0.05
#: Room for a record's name, bases, second name and qualities at their longest, and for its line ends.
_MAX_RECORD_BYTES = 5 * MAX_BASES
#: An unfinished record is parsed again with each chunk, so its lines are limited too. The longest read has about half a
#: million as FASTQ that is wrapped at 60 letters.
_MAX_RECORD_LINES = 2_000_000
#: The last read of a file is compared with this many reads, itself included, to see whether it was cut. Chosen by hand.
_RECENT_READS = 20
#: The last read may be this many bases shorter than all of those and still count as whole. Chosen by hand.
_LENGTH_SLACK = 2
_REGULAR_START = re.compile(rb"@.*\n[A-Z]+\n\+|>.*\n[A-Z]+\n|([ACGTN]{%d,}\n){2}" % MIN_DNA_LENGTH)
_FASTQ_START = re.compile(rb"@.*\n[ACGTN]+\n\+")
_CONTROLS = bytes(set(range(32)) - set(b"\t\n\x0c\x1a"))


@attrs.frozen
class _TextFormat:
    """A text format and its parser, which works as `fastx` describes."""

    kind: FileKind
    parse: Callable[[list[bytes], int, bool, RecordCollector], int]
    #: The lines of a regular record, or 0 if the format has no fast path.
    record_lines: int


def _detect(text: bytes, first: int) -> _TextFormat:
    """Tell the format of a text from its start, whose first line has the number `first`."""
    if _FASTQ_START.match(text):
        return _TextFormat("fastq", parse_fastq, 4)
    lines = text.split(b"\n")
    filled = list(itertools.islice((at for at, line in enumerate(lines) if line.strip()), _LOOK_AHEAD))
    head = [lines[at].strip() for at in filled]
    if head and SAM_LINE.match(head[0]):
        return _TextFormat("sam", parse_sam, 0)
    # A letter for each line: D for DNA, or else its first.
    shape = b"".join(
        b"D" if line[:1] not in b"@+>" and is_dna(line.replace(b".", b"N")) else line[:1].lower() for line in head
    )
    if shape.startswith(b">D"):
        return _TextFormat("fasta", parse_fasta, 2)
    if re.search(rb"@D+\+|^@D*$|^(@\+)+@?$", shape):
        return _TextFormat("fastq", parse_fastq, 4)
    sheet = SheetLayout.detect(lines[: filled[-1] + 1] if filled else [], first)
    if sheet.delimiter in "\n " and re.search(rb">[^>]|^>+$", shape):
        return _TextFormat("fasta", parse_fasta, 2)
    if sheet.delimiter == "\n" and 2 * sum(map(is_dna, head)) >= len(head):
        return _TextFormat("list", sheet.parse, 1)
    return _TextFormat("sheet", sheet.parse, 0)


def _text_start(chunks: Chunks) -> tuple[bytes, int]:
    """Enough of the text to tell its format, from the first line that is not blank, and that line's number."""
    text = b""
    first = 1
    for chunk in chunks:
        text += chunk
        blank = text.rfind(b"\n", 0, len(text) - len(text.lstrip())) + 1
        first += text.count(b"\n", 0, blank)
        text = text[blank:]
        lines = text.count(b"\n")
        if lines >= _LOOK_AHEAD or len(text) > (_LOOK_AHEAD_BYTES if lines > 2 else MAX_BASES):
            break
        if _REGULAR_START.match(text) or SAM_LINE.match(text) or _is_binary(text):
            break
    return text, first


def _is_binary(text: bytes) -> bool:
    start = text[:START_BYTES]
    return len(start) - len(start.translate(None, _CONTROLS)) > _MAX_CONTROLS * len(start)


def _text_reads(form: _TextFormat, chunks: Chunks, first: int, out: RecordCollector) -> Iterator[ParsedReads]:
    """Parse a text. Each chunk takes the fast path as far as it is regular, and the format's parser from there."""
    text = b""
    recent = np.empty(0, np.int64)
    for chunk in chunks:
        text = shorten_blanks(text + chunk, first, out)
        if form.record_lines and (out.found or _REGULAR_START.match(text)):
            regular, used = parse_regular_records(text, form.record_lines)
            opening = regular.between(0, min(len(regular), 1)).letters.tobytes()
            if len(regular) and (out.found or (len(opening) >= MIN_DNA_LENGTH and is_dna(opening))):
                out.found = True
                text = text[used:]
                first += len(regular) * form.record_lines
                recent = regular.lengths[-_RECENT_READS:]
                yield regular
        *lines, unfinished = text.split(b"\n")
        if len(text) > MAX_BASES:
            for place, line in enumerate([*lines, unfinished], first):
                if len(line) > MAX_BASES:
                    raise too_long(out.name, out.in_file(place), "line")
            if len(text) > _MAX_RECORD_BYTES:
                raise too_long(out.name, out.in_file(first), "record")
        done = form.parse(lines, first, False, out)
        if len(lines) - done > _MAX_RECORD_LINES:
            raise InputError(
                f"{out.name}, line {out.in_file(first + done)}: a record has more lines than the limit of "
                f"{_MAX_RECORD_LINES:,}; remove it"
            )
        text = b"\n".join([*lines[done:], unfinished])
        first += done
        if reads := out.take():
            recent = np.concatenate([recent, reads.lengths])[-_RECENT_READS:]
            yield reads
    form.parse(text.split(b"\n"), first, True, out)
    out.finish()
    if reads := out.take(final=True):
        # FASTA, lists and sheets have no end mark, but a last line that is unfinished and short betrays a cut.
        recent = np.concatenate([recent, reads.lengths])[-_RECENT_READS:]
        unended = form.kind not in ("fastq", "sam") and text.rpartition(b"\n")[2].strip()
        if unended and not out.warned and len(recent) > 2 and recent[-1] < recent[:-1].min() - _LENGTH_SLACK:
            out.damaged(CUT_SHORT, "seems truncated in its last read; the reads before the cut are used")
        yield reads


def read_sequences(start: bytes, chunks: Chunks, name: str, warn: Warn) -> tuple[FileKind, Iterator[ParsedReads]]:
    """Detect the format of a file and parse it. The file must be decompressed already, and not be an archive."""
    refuse_by_content(start, name)
    if start.startswith(BAM_MAGIC):
        return "sam", bam_reads(chunks, RecordCollector(name, "record", warn))
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise NoDnaError(f"{name} is an old or encrypted workbook or document; save it as plain .xlsx or as CSV")
    chunks = text_chunks(start, chunks)
    text, first = _text_start(chunks)
    written = text.rstrip(b"\0")
    if text and not written and named_as_reads(name):
        raise DamagedFileError(f"{name}, line {first}: no DNA here, only zeros; fetch it again", ALL_ZEROS)
    if _is_binary(written or text):
        raise NoDnaError(f"{name}, line {first}: no DNA here, but binary data of an unknown kind")
    sample = collapse_zeros(written)
    if len(sample) - sample.rfind(b"\n") > MAX_BASES + 1:
        raise too_long(name, first + sample.count(b"\n"), "line")
    form = _detect(sample, first)
    out = RecordCollector(name, "line", warn)
    blocks = _text_reads(form, without_zero_fill(itertools.chain([text], chunks), out), first, out)
    return form.kind, map(out.as_phred_33, blocks) if form.kind == "fastq" else blocks
