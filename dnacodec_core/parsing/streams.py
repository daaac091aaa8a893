"""A file as chunks of plain bytes and of whole lines, whatever its compression, encoding and line ends.

Every step passes on what it has before it asks for more, so that a pipe that stalls holds nothing back.
"""

import codecs
import io
import itertools
import select
import time
from collections.abc import Callable, Generator, Iterator
from typing import BinaryIO, TypeAlias, cast

from ..errors import InputError
from ..runtime.compression import decompressor, detect_compression
from ..runtime.text import detect_encoding
from .damage import CORRUPT, CUT_SHORT, DamageNote, Warn

#: The longest read and the longest line. The longest nanopore reads have about 4 million bases.
MAX_BASES = 16_000_000
CHUNK = 1 << 20
_MAX_LAYERS = 3
_STEP = 1 << 16
#: How long a chunk of a pipe may take to fill.
_PIPE_SECONDS = 0.1

Chunks: TypeAlias = Iterator[bytes]


def chunk_sizes() -> Iterator[int]:
    """The first is small, since many a file is opened only to see what it holds."""
    return itertools.chain([CHUNK // 8], itertools.repeat(CHUNK))


def _has_more(file: BinaryIO, deadline: float) -> bool:
    try:
        return bool(select.select([file], [], [], max(deadline - time.monotonic(), 0))[0])
    except (OSError, ValueError):  # not every system can wait on a pipe
        return False


def pipe_chunks(file: BinaryIO) -> Chunks:
    read = cast(io.BufferedIOBase, file).read1
    while part := read(CHUNK):
        chunk = bytearray(part)
        deadline = time.monotonic() + _PIPE_SECONDS
        while part and len(chunk) < CHUNK and _has_more(file, deadline):
            chunk += (part := read(CHUNK - len(chunk)))
        yield bytes(chunk)
        if not part:
            return


class ChunkReader:
    """Chunks as a file that goes only forward. With `jump`, which gives the chunks from an offset, it skips unread."""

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
        if not 0 <= size <= 8 * MAX_BASES:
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


def _peek(chunks: Chunks) -> tuple[bytes, Chunks]:
    """Enough of the start to tell its format, and all the chunks again."""
    start = b""
    for chunk in chunks:
        start += chunk
        text = b"\n" in start and b"\0" not in start
        if len(start) >= 512 or (len(start) >= 8 and (text or detect_compression(start))):
            break
    return start, itertools.chain([start], chunks)


def plain_chunks(chunks: Chunks, name: str, warn: Warn) -> tuple[bytes, Chunks, bool]:
    """The start and all the chunks with every layer of compression undone, and whether there was any."""
    start, chunks = _peek(chunks)
    layers = 0
    while layers < _MAX_LAYERS and (suffix := detect_compression(start)):
        start, chunks = _peek(_decompress(chunks, suffix, name, warn))
        layers += 1
    return start, chunks, layers > 0


def _streams(source: ChunkReader, suffix: str, name: str, warn: Warn) -> Chunks:
    """Streams follow each other, perhaps with zeros between them; anything else is damage.

    An empty chunk comes before each wait for input. A fault costs the step that it is in, so steps start small.
    """

    def more() -> Generator[bytes, None, bytes]:
        if not source.at_hand:
            yield b""
        return next(source.chunks(_STEP), b"")

    def tell(phrase: str, text: str) -> None:
        warn(DamageNote(name, phrase, f"{name} {text}"))

    blocked = suffix == ".gz" and source.peek(14)[12:] == b"BC"
    total = 0
    total_before = 0
    data = b""
    while data or (data := (yield from more())):
        if not (data := data.lstrip(b"\0")):
            continue
        stream = decompressor(suffix)
        total_before = total
        begun = source.tell() - len(data)
        while not stream.eof:
            try:
                plain = stream.decompress(data, min(1024 + total // 32, 4 * _STEP))
                data = b""
            except MemoryError:
                raise
            except Exception:  # each library has errors of its own
                tell(
                    CORRUPT, f"is damaged in the stream from byte {begun:,}; only the reads before the damage are used"
                )
                return
            total += len(plain)
            if plain:
                yield plain
            elif not stream.eof and not (data := (yield from more())):
                tell(CUT_SHORT, f"is truncated at byte {source.tell():,}; the reads before the cut are used")
                return
        data = stream.unused_data
    if blocked and total > total_before:
        tell(CUT_SHORT, f"seems truncated at byte {source.tell():,}: it lacks the empty block that ends BGZF")


def _decompress(chunks: Chunks, suffix: str, name: str, warn: Warn) -> Chunks:
    sizes = chunk_sizes()
    parts = list[bytes]()
    size = 0
    wanted = next(sizes)
    for part in itertools.chain(_streams(ChunkReader(chunks), suffix, name, warn), [b""]):
        parts.append(part)
        size += len(part)
        if size >= wanted or (size and not part):
            yield b"".join(parts)
            parts = []
            size = 0
            wanted = next(sizes)


def too_long(name: str, line: int, what: str) -> InputError:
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
