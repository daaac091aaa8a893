"""A file as chunks of plain bytes and as lines, whatever its compression, encoding and line ends."""

import codecs
import io
import itertools
from collections.abc import Callable, Iterator
from typing import IO, Any

from ..errors import InputError
from ..runtime.compression import detect_compression, wrap
from ..runtime.text import detect_encoding

#: The longest read and the longest line. The longest nanopore reads have about 4 million bases.
MAX_BASES = 16_000_000
_CHUNK = 1 << 18
_MAX_LAYERS = 3

Warn = Callable[[str], None]
#: Lines that are not blank, with their numbers.
Lines = Iterator[tuple[int, bytes]]
#: The number of a line, and the bases and the qualities (or none) that start there.
Record = tuple[int, bytes, bytes]


class ChunkStream(io.RawIOBase):
    """An iterator of chunks as a file."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._rest = chunks, memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(filter(None, self._chunks), b""))
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        return size


def peek(chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """The first few hundred bytes at least, and all the chunks again."""
    start = b""
    for chunk in chunks:
        start += chunk
        if len(start) >= 512:
            break
    return start, itertools.chain([start], chunks)


def plain_chunks(file: IO[bytes], name: str, warn: Warn) -> tuple[bytes, Iterator[bytes]]:
    """As `peek`, with every layer of compression undone. The content decides, never the extension."""
    start, chunks = peek(iter(lambda: file.read(_CHUNK), b""))
    for _ in range(_MAX_LAYERS):
        if kind := detect_compression(start):
            start, chunks = peek(_decompress(chunks, kind, name, warn))
    return start, chunks


def _decompress(chunks: Iterator[bytes], kind: str, name: str, warn: Warn) -> Iterator[bytes]:
    source = io.BufferedReader(ChunkStream(chunks))
    try:
        with wrap(source, kind, "rb") as file:
            # read1 makes one step at a time, so that a fault costs none of what came before it.
            yield from iter(lambda: file.read1(_CHUNK), b"")
    except (MemoryError, InputError):
        raise
    except Exception as error:  # each library has errors of its own
        if isinstance(error, OSError) and error.errno:
            raise
        warn(f"{name} is truncated or damaged ({error}); the reads before that point are used")


def too_long(name: str, line: int, what: str) -> InputError:
    return InputError(f"{name}, line {line}: a {what} is longer than the limit of {MAX_BASES:,}; remove or split it")


def lines_of(start: bytes, chunks: Iterator[bytes], name: str) -> Iterator[list[bytes]]:
    """The lines, a chunk's worth at a time, as UTF-8 with no line ends."""
    encoding = detect_encoding(start)
    if encoding != "utf-8":
        chunks = (text.encode() for text in codecs.iterdecode(chunks, encoding, "replace"))
    rest, count = b"", 0
    for chunk in chunks:
        data = rest + chunk
        if b"\xef" in data or b"\xc2" in data:  # marks also stand in the middle of files that were joined
            data = data.replace(codecs.BOM_UTF8, b"").replace(b"\xc2\xa0", b" ")
        lines = data.splitlines()
        # A final CR may be half of a CRLF, so its line waits too.
        rest = b"" if data.endswith(b"\n") or not lines else lines.pop() + b"\r" * data.endswith(b"\r")
        if len(rest) > MAX_BASES + 1 or (lines and len(lines[0]) > MAX_BASES):
            raise too_long(name, count + 1, "line")
        count += len(lines)
        yield lines
    yield rest.splitlines()
