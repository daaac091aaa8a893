"""Reads files and pipes in chunks of bytes, and gives text one encoding and one kind of line end.

Every step passes on what it has before it asks for more, so that a pipe that stalls holds nothing back.
"""

import codecs
import io
import itertools
import select
import time
from collections.abc import Callable, Iterator
from typing import BinaryIO, TypeAlias, cast

from ..errors import InputError
from ..runtime.text import detect_encoding

#: The longest read and the longest line. The longest nanopore reads have about 4 million bases.
MAX_BASES = 16_000_000
#: The bytes that are read and parsed at once. A round figure that bounds memory.
CHUNK = 1 << 20
#: A file's first chunk is this many times smaller. Chosen by hand.
_FIRST_CHUNK_DIVISOR = 8
#: The bytes that tell a file's format: one header of a tar.
START_BYTES = 512
#: The largest BAM record or tar header that is believed. It leaves room for the tags of the longest read.
_MAX_PART_BYTES = 8 * MAX_BASES
#: How long a chunk of a pipe may take to fill. Chosen by hand.
_PIPE_SECONDS = 0.1
#: A pipe's chunk may be this many times larger, since each becomes a batch, and small batches decode more slowly.
_PIPE_CHUNK_FACTOR = 4

Chunks: TypeAlias = Iterator[bytes]


def chunk_sizes() -> Iterator[int]:
    """The sizes in which a file is read. The first is small, since many files are opened only to see what they hold."""
    return itertools.chain([CHUNK // _FIRST_CHUNK_DIVISOR], itertools.repeat(CHUNK))


def _has_more(file: BinaryIO, deadline: float) -> bool:
    """Whether a pipe has more bytes by the deadline."""
    try:
        return bool(select.select([file], [], [], max(deadline - time.monotonic(), 0))[0])
    except (OSError, ValueError):  # not every system can wait on a pipe
        return False


def pipe_chunks(file: BinaryIO) -> Chunks:
    """Read a pipe in chunks, each as large as what arrives in a moment."""
    read = cast(io.BufferedIOBase, file).read1
    most = _PIPE_CHUNK_FACTOR * CHUNK
    while part := read(CHUNK):
        chunk = bytearray(part)
        deadline = time.monotonic() + _PIPE_SECONDS
        while part and len(chunk) < most and _has_more(file, deadline):
            chunk += (part := read(min(most - len(chunk), CHUNK)))
        yield bytes(chunk)
        if not part:
            return


class ChunkReader:
    """Presents chunks as a file that can only be read forward.

    `jump` gives the chunks from an offset on. With it, a seek skips bytes without reading them.
    """

    def __init__(self, chunks: Chunks, jump: Callable[[int], Chunks] | None = None) -> None:
        self._chunks = chunks
        self._jump = jump
        self._buffer = b""
        self._at = 0
        self._position = 0
        #: What the latest `read` gave.
        self.latest = b""

    @property
    def at_hand(self) -> int:
        """The bytes that can be read without waiting."""
        return len(self._buffer) - self._at

    def peek(self, size: int) -> bytes:
        while self.at_hand < size and (chunk := next(self._chunks, None)) is not None:
            self._buffer = self._buffer[self._at :] + chunk
            self._at = 0
        return self._buffer[self._at : self._at + size]

    def read(self, size: int) -> bytes:
        if not 0 <= size <= _MAX_PART_BYTES:
            raise InputError(f"a part of it claims {size:,} bytes")
        self.latest = self.peek(size)
        self._at += len(self.latest)
        self._position += len(self.latest)
        return self.latest

    def chunks(self, size: int) -> Chunks:
        """The next bytes, as they arrive."""
        end = self._position + size
        while self._position < end and self.peek(1):
            yield self.read(min(self.at_hand, end - self._position))

    def tell(self) -> int:
        return self._position

    def seek(self, position: int) -> None:
        if position < self._position:
            raise InputError("a part of it points backwards")
        if self._jump and position > self._position + self.at_hand:
            self._chunks = self._jump(position)
            self._buffer = b""
            self._at = 0
            self._position = position
        for _ in self.chunks(position - self._position):
            pass


def too_long(name: str, line: int, what: str) -> InputError:
    """The error for a line, a read or a record that is past the limit."""
    return InputError(f"{name}, line {line}: a {what} is longer than the limit of {MAX_BASES:,}; remove or split it")


def text_chunks(start: bytes, chunks: Chunks) -> Chunks:
    """The text as UTF-8, with LF for every line end."""
    encoding = detect_encoding(start)
    if encoding != "utf-8":
        chunks = (text.encode() for text in codecs.iterdecode(chunks, encoding, "replace"))
    held = b""
    after_cr = False
    for chunk in chunks:
        data = held + chunk
        held = b""
        if after_cr:
            data = data.removeprefix(b"\n")
        after_cr = data.endswith(b"\r")
        if b"\xef" in data or b"\xc2" in data:  # marks also stand in the middle of files that were joined
            held = next((part for part in (b"\xef\xbb", b"\xef", b"\xc2") if data.endswith(part)), b"")
            data = data.removesuffix(held).replace(codecs.BOM_UTF8, b"").replace(b"\xc2\xa0", b" ")
        if b"\r" in data:
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        yield data
    yield held
