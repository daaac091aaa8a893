"""Detects the character encoding of a text file."""

import codecs

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


def detect_encoding(start: bytes) -> str:
    """The encoding that a file's first bytes show. Decoding with it leaves a byte-order mark in the text.

    >>> detect_encoding("ACGT".encode("utf-16-be")), detect_encoding(b"ACGT")
    ('utf-16-be', 'utf-8')
    """
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by a zero in every other byte.
    even = start[0:200:2]
    odd = start[1:200:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and 0 not in letters:
            return encoding
    return "utf-8"
