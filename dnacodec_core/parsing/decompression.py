"""Undoes gzip, bzip2, xz and zstd as far as a file is sound, and says where it is not.

A download that breaks off often leaves a file of the full size whose rest is zeros. A decompressor takes zeros for
codes, and would invent reads from them. So zeros are held back until other bytes follow them.
"""

import itertools
from collections.abc import Generator
from typing import Any

from ..runtime.compression import decompression_error, decompressor, detect_compression
from .damage import CORRUPT, CUT_SHORT, MIN_ZERO_FILL, ZERO_FILLED, ZERO_GAP, DamageNote, Warn
from .streams import START_BYTES, ChunkReader, Chunks, chunk_sizes

#: Enough for the magic bytes of every compressed format.
_MAGIC_BYTES = 8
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
#: More zeros in a row than this are no part of a stream. It is twice zstd's largest stored block, the largest of all.
_MAX_ZEROS = 1 << 18
#: The longest gzip header that is waited for: an extra field at its limit of 64 KiB, and as much again for names.
_MAX_GZIP_HEADER = 1 << 17

# The layout of a gzip header, from RFC 1952, section 2.3.
_GZIP_FIXED_BYTES = 10
_FHCRC = 2
_FEXTRA = 4
_FNAME = 8
_FCOMMENT = 16


def has_gzip_header(data: bytes) -> bool:
    """Whether the data holds the whole header of a gzip member, with all its optional fields."""
    end = _GZIP_FIXED_BYTES
    if len(data) < end:
        return False
    flags = data[3]
    if flags & _FEXTRA:
        end += 2 + int.from_bytes(data[end : end + 2], "little")
    for text_field in (_FNAME, _FCOMMENT):
        if flags & text_field:
            end = data.find(b"\0", end) + 1
            if not end:
                return False
    if flags & _FHCRC:
        end += 2
    return end <= len(data)


class _CompressedFile:
    """A file of compressed streams (gzip calls them members), which may have zeros between them.

    The generators yield an empty chunk before each wait for input, so that the caller can pass on what it has.
    """

    def __init__(self, chunks: Chunks, suffix: str, name: str, warn: Warn) -> None:
        self._source = ChunkReader(chunks)
        self._suffix = suffix
        self._name = name
        self._warn = warn
        #: The zeros that were read last and are held back.
        self._zeros = 0
        self._ended = False
        #: The bytes of output so far.
        self._total = 0

    def chunks(self) -> Chunks:
        """The output of all streams, up to the end of the file or the first damage."""
        is_bgzf = self._suffix == ".gz" and self._source.peek(14)[12:] == b"BC"
        before_last = 0
        data = b""
        while (data := data.lstrip(b"\0")) or not self._ended:
            if not data:
                self._zeros = 0
                data = yield from self._more()
                continue
            before_last = self._total
            rest = yield from self._stream(data)
            if rest is None:
                return
            data = rest
        if is_bgzf and self._total > before_last:
            self._tell(
                CUT_SHORT, f"seems truncated at byte {self._position:,}: it lacks the empty block that ends BGZF"
            )

    @property
    def _position(self) -> int:
        return self._source.tell() - self._zeros

    def _tell(self, phrase: str, text: str) -> None:
        self._warn(DamageNote(self._name, phrase, f"{self._name} {text}"))

    def _more(self) -> Generator[bytes, None, bytes]:
        """Return the next input without the zeros at its end, or nothing at the file's end or after too many zeros."""
        while not self._ended and self._zeros <= _MAX_ZEROS:
            if not self._source.at_hand:
                yield b""
            step = next(self._source.chunks(_STEP), b"")
            self._ended = not step
            if body := step.rstrip(b"\0"):
                data = bytes(self._zeros) + body
                self._zeros = len(step) - len(body)
                return data
            self._zeros += len(step)
        return b""

    def _stream(self, data: bytes) -> Generator[bytes, None, bytes | None]:
        """Decompress the stream that starts with `data`. Return the input that is left over, or None after damage."""
        begun = self._position - len(data)
        # isal misreads a header with optional fields if it comes in two pieces.
        while self._suffix == ".gz" and not has_gzip_header(data) and len(data) < _MAX_GZIP_HEADER:
            if not (more := (yield from self._more())):
                break
            data += more
        stream = decompressor(self._suffix)
        try:
            while not stream.eof:
                plain = stream.decompress(data, min(_FIRST_OUTPUT + self._total // _OUTPUT_DIVISOR, _MAX_OUTPUT))
                data = b""
                if not plain and not stream.eof and not (data := (yield from self._more())):
                    plain = self._finish(stream)
                    if not stream.eof:
                        self._tell_of_early_end()
                        return None
                if plain:
                    self._total += len(plain)
                    yield plain
        except decompression_error(self._suffix):
            text = f"is damaged in the stream from byte {begun:,}; only the reads before the damage are used"
            self._tell(CORRUPT, text)
            return None
        return bytes(stream.unused_data)

    def _finish(self, stream: Any) -> bytes:
        """Give a stream the zeros that were held back, since a sound one may end in some, as gzip's size does.

        The output counts only if the stream then ends.
        """
        try:
            return bytes(stream.decompress(bytes(self._zeros), _MAX_OUTPUT))
        except decompression_error(self._suffix):
            if self._zeros < MIN_ZERO_FILL:
                raise
            return b""

    def _tell_of_early_end(self) -> None:
        if self._zeros < MIN_ZERO_FILL:
            self._tell(CUT_SHORT, f"is truncated at byte {self._source.tell():,}; the reads before the cut are used")
            return
        text = f"is truncated at byte {self._position:,}, where zeros follow; the reads before them are used"
        while self._source.peek(1):
            if self._source.read(self._source.at_hand).strip(b"\0"):
                self._tell(ZERO_GAP, text)
                return
        self._tell(ZERO_FILLED, text)


def _decompress(chunks: Chunks, suffix: str, name: str, warn: Warn) -> Chunks:
    """Undo one layer of compression, and gather the output into chunks of the usual size."""
    sizes = chunk_sizes()
    parts = list[bytes]()
    size = 0
    wanted = next(sizes)
    for part in itertools.chain(_CompressedFile(chunks, suffix, name, warn).chunks(), [b""]):
        parts.append(part)
        size += len(part)
        if size >= wanted or (size and not part):
            yield b"".join(parts)
            parts = []
            size = 0
            wanted = next(sizes)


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
