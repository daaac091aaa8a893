"""Parses regular FASTQ, FASTA and lists at compiled speed, from a chunk of text straight into arrays.

A regular record has exactly four, two or one lines, and only IUPAC letters in its sequence. The first record that is
not regular is left to the ordinary parser.
"""

from typing import NamedTuple

import numpy as np

from ..dna.words import Array
from ..jit import kernel
from .alphabet import LETTERS
from .parsed_reads import ParsedReads
from .read_names import read_names
from .streams import CHUNK, MAX_BASES

_IS_LETTER = np.isin(np.arange(256), list(LETTERS))
_NEWLINE = ord("\n")
#: The buffers have a row for every so many bytes of text. If records are shorter on average, the rest of their chunk
#: goes to the ordinary parser. Chosen by hand.
_RECORD_BYTES = 16


class _ScanBuffers(NamedTuple):
    """The arrays that `_scan` fills."""

    letters: Array
    qualities: Array
    lengths: Array
    name_starts: Array
    name_lengths: Array


def parse_regular_records(text: bytes, record_lines: int) -> tuple[ParsedReads, int]:
    """Parse the regular records at the start of a text. Return their reads and the number of bytes that they took."""
    data = np.frombuffer(text, np.uint8)
    rows = min(len(text), 2 * CHUNK) // _RECORD_BYTES + 1
    room = len(text) // 2 if record_lines == 4 else 0
    out = _ScanBuffers(np.empty(len(text), np.uint8), np.empty(room, np.uint8), *np.empty((3, rows), np.int64))
    count, bases, used = _scan(data, record_lines, _IS_LETTER, out)
    keys, mates = read_names(data, out.name_starts[:count], out.name_lengths[:count])
    qualities = out.qualities[:bases] if record_lines == 4 else None
    return ParsedReads(out.letters[:bases], qualities, out.lengths[:count].copy(), keys, mates), used


@kernel
def _line_end(data: Array, start: int) -> int:
    """The place of the next line end, or the length of the data."""
    rest = data[start:]
    for at in range(len(rest)):
        if rest[at] == _NEWLINE:
            return start + at
    return len(data)


@kernel
def _scan(data: Array, record_lines: int, is_letter: Array, out: _ScanBuffers) -> tuple[int, int, int]:
    """Copy regular records into the buffers. Return the numbers of records, bases and bytes that were taken.

    The counts move only past a whole, sound record. A record with a name is whole when the next one's > or @ follows
    it. A FASTQ record is also whole at the end of the data.
    """
    count = 0
    bases = 0
    used = 0
    mark = ord("@") if record_lines == 4 else ord(">")
    while count < len(out.lengths) and used < len(data) and (record_lines == 1 or data[used] == mark):
        start = used if record_lines == 1 else _line_end(data, used) + 1
        line = data[start:]
        letters = out.letters[bases:]
        length = 0
        for letter in line:
            if not is_letter[letter]:
                break
            length += 1
        if length == len(line) or line[length] != _NEWLINE or length > MAX_BASES or (length == 0 and record_lines != 4):
            break
        for at in range(length):
            letters[at] = line[at]
        end = start + length + 1
        if record_lines == 4:
            if end == len(data) or data[end] != ord("+"):
                break
            end = _line_end(data, end) + 1
            line = data[end:]
            qualities = out.qualities[bases:]
            broken = False
            if length >= len(line) or line[length] != _NEWLINE:
                break
            for at in range(length):
                qualities[at] = line[at]
                broken |= line[at] == _NEWLINE
            end += length + 1
            if broken or (end < len(data) and data[end] != mark):
                break
        elif record_lines == 2 and (end == len(data) or data[end] != mark):
            break
        out.lengths[count] = length
        out.name_starts[count] = used + 1
        out.name_lengths[count] = max(start - used - 2, 0)
        count += 1
        bases += length
        used = end
    return count, bases, used
