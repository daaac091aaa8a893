"""Reads from unaligned BAM (SAM specification, section 4.2). No stated size is believed before it is checked."""

import io
import struct
from collections.abc import Iterator

from ..errors import InputError
from .streams import MAX_BASES, ChunkStream, Record, Warn

MAGIC = b"BAM\x01"
_MAX_RECORD = 8 * MAX_BASES
_REVERSE, _NOT_PRIMARY = 0x10, 0x900
_LETTERS = bytes.maketrans(b"0123456789abcdef", b"NACMGRSVTWYHKDBN")
_COMPLEMENT = bytes.maketrans(b"ACGT", b"TGCA")
_PHRED = bytes(min(score, 93) + 33 for score in range(256))


def bam_records(chunks: Iterator[bytes], name: str, warn: Warn) -> Iterator[Record]:
    """The number, bases and qualities of each record."""
    file = io.BufferedReader(ChunkStream(chunks))

    def take(size: int) -> bytes:
        if size > _MAX_RECORD:
            raise InputError(f"{name} is not sound BAM: a part of it claims {size:,} bytes")
        data = b"".join(file.read(min(1 << 20, size - at)) for at in range(0, size, 1 << 20))
        if len(data) < size:
            raise EOFError
        return data

    def number() -> int:
        return int.from_bytes(take(4), "little")

    try:
        take(len(MAGIC))
        take(number())
        for _ in range(number()):
            take(number() + 4)
        count = 0
        while file.peek(1):
            record, count = take(number()), count + 1
            name_size, operations, flags, length = struct.unpack_from("<8xB3xHHI", record)
            start = 32 + name_size + 4 * operations
            middle = start + (length + 1) // 2
            if length > MAX_BASES or middle + length > len(record):
                raise InputError(f"{name}, record {count}: it claims {length:,} bases; the limit is {MAX_BASES:,}")
            bases = record[start:middle].hex().encode().translate(_LETTERS)[:length]
            qualities = record[middle : middle + length].translate(_PHRED)
            if flags & _REVERSE:
                bases, qualities = bases.translate(_COMPLEMENT)[::-1], qualities[::-1]
            if not flags & _NOT_PRIMARY:
                yield count, bases, qualities
    except (EOFError, struct.error):
        warn(f"{name} is truncated; the reads before the cut are used")
