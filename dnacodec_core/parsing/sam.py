"""Reads from SAM and BAM (SAM specification, sections 1.4 and 4.2). No stated size is believed before it is checked.

pysam is not used because it has no wheel for Windows, and reads only what has a file descriptor.
"""

import re
import struct
from collections.abc import Iterator

from ..errors import InputError
from .damage import CORRUPT, CUT_SHORT, MIN_ZERO_FILL, ZERO_FILLED, DamagedFileError
from .parsed_reads import ParsedReads
from .records import RecordCollector
from .streams import MAX_BASES, ChunkReader, Chunks

BAM_MAGIC = b"BAM\x01"
#: A line of the header, or a record.
SAM_LINE = re.compile(
    rb"@(?:HD|SQ|RG|PG)\t[A-Z]{2}:|@CO\t|[^\t]+\t\d+\t[^\t]+\t\d+\t\d+\t[*\d]\S*\t\S+\t\d+\t-?\d+\t\S+\t"
)
#: The fields of a BAM record that come before its name.
_FIXED_BYTES = 32
_REVERSE = 0x10
_WHICH_MATE = 0xC0
_NOT_PRIMARY = 0x900
_MATE_MARKS = {0x40: b" /1", 0x80: b" /2"}
_LETTERS = bytes.maketrans(b"0123456789abcdef", b"NACMGRSVTWYHKDBN")
_COMPLEMENT = bytes.maketrans(b"ACGTUMRYKVHDBacgtumrykvhdb", b"TGCAAKYRMBDHVtgcaakyrmbdhv")
_PHRED = bytes(min(score, 93) + 33 for score in range(256))


def _add(out: RecordCollector, place: int, name: bytes, flags: int, bases: bytes, qualities: bytes) -> None:
    """Add a record as the sequencer gave it: primary alignments only, and on their original strand."""
    if flags & _NOT_PRIMARY:
        out.fault(place, "a secondary or supplementary alignment repeats a read; skipped {count} such record{s}")
        return
    if not bases:
        out.fault(place, "no sequence is stored; skipped {count} such record{s}")
    if flags & _REVERSE:
        bases = bases.translate(_COMPLEMENT)[::-1]
        qualities = qualities[::-1]
    out.add(place, bases, qualities, (b"" if name == b"*" else name) + _MATE_MARKS.get(flags & _WHICH_MATE, b""))


def parse_sam(lines: list[bytes], first: int, final: bool, out: RecordCollector) -> int:
    """Parse lines of SAM, in the way that `fastx` describes."""
    for place, line in enumerate(lines, first):
        fields = line.strip().split(b"\t", 11)
        if fields[0].startswith(b"@") or not fields[0]:
            continue
        if final and (len(fields) < 11 or (fields[10] != b"*" and len(fields[10]) < len(fields[9]))):
            out.damaged(CUT_SHORT, f"is truncated in line {out.in_file(place)}; the reads before the cut are used")
        if len(fields) < 11 or not fields[1].isdigit() or len(fields[1]) > 5:
            out.fault(place, "truncated, or not SAM; skipped {count} such line{s}")
            continue
        bases = b"" if fields[9] == b"*" else fields[9].replace(b"=", b"N")
        qualities = b"" if fields[10] == b"*" else fields[10]
        if qualities and len(qualities) != len(bases):
            out.fault(place, "qualities are truncated or too long; {count} such read{s} used without them")
        _add(out, place, fields[0], int(fields[1]), bases, qualities)
    return len(lines)


def _take(file: ChunkReader, size: int) -> bytes:
    """Read exactly `size` bytes, or raise EOFError."""
    data = file.read(size)
    if len(data) < size:
        raise EOFError
    return data


def _number(file: ChunkReader) -> int:
    """Read an unsigned 32-bit number."""
    return int.from_bytes(_take(file, 4), "little")


def _add_bam_record(out: RecordCollector, place: int, record: bytes) -> None:
    if len(record) < _FIXED_BYTES:
        raise InputError(f"it has only {len(record)} bytes")
    name_size, operations, flags, length = struct.unpack_from("<8xB3xHHI", record)
    start = _FIXED_BYTES + name_size + 4 * operations
    middle = start + (length + 1) // 2
    if length > MAX_BASES or middle + length > len(record):
        raise InputError(f"it claims {length:,} bases; the limit is {MAX_BASES:,}")
    bases = record[start:middle].hex().encode().translate(_LETTERS)[:length]
    scores = record[middle : middle + length]
    qualities = b"" if scores.startswith(b"\xff") else scores.translate(_PHRED)
    _add(out, place, record[_FIXED_BYTES : _FIXED_BYTES + name_size - 1], flags, bases, qualities)


def bam_reads(chunks: Chunks, out: RecordCollector) -> Iterator[ParsedReads]:
    """Parse decompressed BAM, up to its end or its first damaged record."""
    file = ChunkReader(chunks)
    place = 1
    try:
        while mark := file.peek(4):
            if mark == BAM_MAGIC:  # also in the middle, where files were joined
                _take(file, 4)
                _take(file, _number(file))
                for _ in range(_number(file)):
                    _take(file, _number(file) + 4)
                continue
            if not any(mark) and not any(file.peek(MIN_ZERO_FILL)):
                out.damaged(
                    ZERO_FILLED, f"is truncated at record {place}, where zeros follow; the reads before are used"
                )
                break
            _add_bam_record(out, place, _take(file, _number(file)))
            place += 1
            waits = file.at_hand < 4 or file.at_hand < 4 + int.from_bytes(file.peek(4), "little")
            if waits and (reads := out.take()):
                yield reads
    except EOFError:
        out.damaged(CUT_SHORT, f"is truncated in record {place}; the reads before the cut are used")
    except InputError as error:
        if not out.found:
            raise DamagedFileError(f"{out.name} is not sound BAM, at record {place}: {error}") from None
        out.damaged(CORRUPT, f"is damaged at record {place}: {error}. Only the reads before it are used")
    out.finish()
    if reads := out.take(final=True):
        yield reads
