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
from ..runtime.compression import decompression_error, decompressor, detect_compression
from ..runtime.text import detect_encoding
from .damage import CORRUPT, CUT_SHORT, DamageNote, Warn

#: The longest read and the longest line. The longest nanopore reads have about 4 million bases.
MAX_BASES = 16_000_000
#: The bytes that are read and parsed at once. A round figure that bounds memory.
CHUNK = 1 << 20
#: A file's first chunk is this many times smaller. Chosen by hand.
_FIRST_CHUNK_DIVISOR = 8
#: The bytes that tell a file's format: one header of a tar.
START_BYTES = 512
#: Enough for the magic bytes of every compressed format.
_MAGIC_BYTES = 8
#: The largest BAM record or tar header that is believed. It leaves room for the tags of the longest read.
_MAX_PART_BYTES = 8 * MAX_BASES
#: How many times over a file may be compressed. Chosen by hand.
_MAX_LAYERS = 3
#: The compressed bytes that a decompressor is given at once. Chosen by hand.
_STEP = 1 << 16
#: The bytes that a decompressor is asked for at first. Damage costs the output of the call that meets it. Chosen by
#: hand.
_FIRST_OUTPUT = 1024
#: Later calls ask for more, by the output so far over this number, so that damage costs about 3%. Chosen by hand.
_OUTPUT_DIVISOR = 32
#: The most bytes that a decompressor is asked for. A round figure that bounds memory.
_MAX_OUTPUT = 1 << 18
#: How long a chunk of a pipe may take to fill. Chosen by hand.
_PIPE_SECONDS = 0.1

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
    while part := read(CHUNK):
        chunk = bytearray(part)
        deadline = time.monotonic() + _PIPE_SECONDS
        while part and len(chunk) < CHUNK and _has_more(file, deadline):
            chunk += (part := read(CHUNK - len(chunk)))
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


def _peek(chunks: Chunks) -> tuple[bytes, Chunks]:
    """Enough of the start to tell its format, and all the chunks again."""
    start = b""
    for chunk in chunks:
        start += chunk
        text = b"\n" in start and b"\0" not in start
        if len(start) >= START_BYTES or (len(start) >= _MAGIC_BYTES and (text or detect_compression(start))):
            break
    return start, itertools.chain([start], chunks)


def plain_chunks(chunks: Chunks, name: str, warn: Warn) -> tuple[bytes, Chunks, bool]:
    """Undo every layer of compression. Return the start of the data, all its chunks, and whether it was compressed."""
    start, chunks = _peek(chunks)
    layers = 0
    while layers < _MAX_LAYERS and (suffix := detect_compression(start)):
        start, chunks = _peek(_decompress(chunks, suffix, name, warn))
        layers += 1
    return start, chunks, layers > 0


def _streams(source: ChunkReader, suffix: str, name: str, warn: Warn) -> Chunks:
    """Decompress the streams of a file (gzip calls them members), up to its end or the first damage.

    Zeros may stand between streams. An empty chunk is yielded before each wait for input.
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
                plain = stream.decompress(data, min(_FIRST_OUTPUT + total // _OUTPUT_DIVISOR, _MAX_OUTPUT))
                data = b""
            except decompression_error(suffix):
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
    """Undo one layer of compression, and gather the output into chunks of the usual size."""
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
