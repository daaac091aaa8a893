"""Removes long stretches of zeros or white space from a text, which would otherwise be parsed line by line."""

import re
from collections.abc import Iterator

from .damage import MIN_ZERO_FILL, ZERO_FILLED, ZERO_GAP
from .records import RecordCollector
from .streams import Chunks

#: White space is shortened from this many characters on. Chosen by hand.
_LONG_BLANK = 4096
#: What is kept of the first and the last line of such a stretch. It is more than the columns that a sheet is searched
#: in, so that no cell moves into one of those.
_KEPT_BLANK = 256
#: Every this many characters, one is looked at first. A long stretch gives four of them in a row.
_PROBE_STEP = _LONG_BLANK // 4
_BLANK_PROBES = re.compile(rb"\s{4}")
_BLANK = re.compile(rb"(?<!\s)\s{%d,}" % _LONG_BLANK)
_ZEROS = re.compile(rb"\0{%d,}" % MIN_ZERO_FILL)


def collapse_zeros(text: bytes) -> bytes:
    """Leave one zero of each stretch. It spoils its record, so that the two sides are not joined into a false read."""
    return _ZEROS.sub(b"\0", text) if b"\0" in text else text


def without_zero_fill(chunks: Chunks, out: RecordCollector) -> Iterator[bytes]:
    """The text without the zeros that a broken download leaves at its end or in its middle, with a warning of them."""
    held = 0
    for chunk in chunks:
        if body := chunk.rstrip(b"\0"):
            text = bytes(min(held, MIN_ZERO_FILL)) + body
            collapsed = collapse_zeros(text)
            if len(collapsed) < len(text):
                out.damaged(ZERO_GAP, "is damaged by a stretch of zeros; the reads on both sides of it are used")
            held = 0
            yield collapsed
        held += len(chunk) - len(body)
    if held >= MIN_ZERO_FILL:
        out.damaged(ZERO_FILLED, "seems truncated, since it ends in zeros; the reads before them are used")


def shorten_blanks(text: bytes, first: int, out: RecordCollector) -> bytes:
    """Shorten each long stretch of white space in a text whose first line has the number `first`.

    `out` is told of the lines that were dropped, so that its messages still give the lines of the file.
    """
    if not _BLANK_PROBES.search(text[::_PROBE_STEP]):
        return text
    parts = list[bytes]()
    line = first
    done = 0
    for match in _BLANK.finditer(text):
        blank = match[0]
        line += text.count(b"\n", done, match.start())
        opening, line_end, rest = blank.partition(b"\n")
        closing = rest.rpartition(b"\n")[2]
        parts += [text[done : match.start()], opening[:_KEPT_BLANK], line_end, closing[:_KEPT_BLANK]]
        out.drop_lines(line, rest.count(b"\n"))
        line += len(line_end)
        done = match.end()
    return b"".join([*parts, text[done:]])
