"""The listing at the start of a packed body, which names each file and folder and gives its size."""

import re
from collections.abc import Iterable, Iterator
from typing import IO

import attrs

from ..errors import DnacodecError

#: The most bytes of one entry of a listing. It is part of the format; a round figure, far beyond a usual path.
MAX_ENTRY_BYTES = 1 << 15
#: The most parts of a path. It is part of the format; a round figure well within Python's limit on recursion.
MAX_DEPTH = 256


class UnpackError(DnacodecError):
    """Packed bytes are malformed, or their contents cannot be written here."""


def malformed(fault: str) -> UnpackError:
    return UnpackError(f"the packed bytes are malformed: {fault}")


@attrs.frozen
class Entry:
    """A file or a folder. The first entry of a listing is the *root*: the file or the folder that was packed."""

    #: The name of the root, which may be empty; for any other entry, its path within the root, with / between parts.
    #: Bytes that are not UTF-8 stand as surrogates, as they do in `os.listdir`.
    path: str
    size: int = 0
    is_folder: bool = False


def is_utf8(name: str) -> bool:
    """Whether a name is proper text, with no surrogates that stand for other bytes."""
    return not re.search("[\ud800-\udfff]", name)


def write_listing(entries: Iterable[Entry]) -> bytes:
    return "".join(f"{entry.size} {entry.path}{'/' * entry.is_folder}\0" for entry in entries).encode() + b"\0"


def read_listing(body: IO[bytes]) -> Iterator[Entry]:
    """Yield the entries at the start of a body, and leave it at the first byte of the contents."""
    while record := _read_record(body):
        found = re.fullmatch(rb"(\d{1,20}) (.*?)(/?)", record, re.DOTALL)
        if not found or (found[3] and int(found[1])):
            raise malformed(f"{record[:60]!r} is not an entry of a listing")
        yield Entry(found[2].decode(errors="surrogateescape"), int(found[1]), bool(found[3]))


def _read_record(body: IO[bytes]) -> bytes:
    record = bytearray()
    while (byte := body.read(1)) != b"\0":
        if not byte or len(record) == MAX_ENTRY_BYTES:
            raise malformed("an entry of the listing has no end")
        record += byte
    return bytes(record)
