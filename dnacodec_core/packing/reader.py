"""Reads packed bytes, and refuses any that break the format. It writes no file."""

import lzma
import re
import tarfile
from collections.abc import Iterator
from typing import IO

from ..runtime.files import READ_BYTES, open_chunks
from ..runtime.spill import Scratch
from .listing import MAX_DEPTH, Entry, UnpackError, is_utf8, malformed, read_listing

#: The most memory that an xz stream may ask for. It is part of the format: room for the 64 MiB dictionary of `xz -9`.
_MAX_XZ_MEMORY = 80 << 20
#: The first line has two numbers of up to 20 digits, a space and its end.
_FIRST_LINE_BYTES = 42


class PackReader:
    """The files and folders in some packed bytes. Each reading starts afresh, so memory does not grow with them."""

    def __init__(self, packed: Scratch) -> None:
        self._packed = packed
        found = re.match(rb"(\d{1,20}) (\d{1,20})\n", packed.read(0, _FIRST_LINE_BYTES))
        if not found or found.end() + int(found[2]) > packed.size:
            raise malformed("the first line does not give the sizes of the body and of its xz stream")
        #: The size of the body, as the pool declares it. No reading goes beyond it.
        self.size = int(found[1])
        self._stream_start = found.end()
        self._stream_end = found.end() + int(found[2])
        root = next(read_listing(self._open_body()), None)
        if root is None:
            raise malformed("the listing is empty")
        self.root = root

    def members(self) -> Iterator[tuple[Entry, Iterator[bytes]]]:
        """Yield each entry within the root folder with its contents, which must be read before the next entry.

        No path leads out of the folder.
        """
        body = self._open_contents()
        entries = read_listing(self._open_body())
        next(entries)
        for entry in entries:
            yield entry, _take(body, entry.size)
        body.read(1)  # reaches the end of the body, where its size is checked

    def file_contents(self) -> Iterator[bytes]:
        """Yield the contents of the root file."""
        body = self._open_contents()
        yield from _take(body, self.root.size)
        body.read(1)  # as above

    def as_stream(self) -> Iterator[bytes]:
        """The root file's contents, or the root folder's as a tar archive. Any error comes before the first byte."""
        for _ in self._body_chunks():
            pass
        return self._tar() if self.root.is_folder else self.file_contents()

    def _tar(self) -> Iterator[bytes]:
        """The blocks are yielded here because `tarfile` can only write to a file, and remembers every member."""
        for entry, contents in self.members():
            header = tarfile.TarInfo(entry.path)
            header.size = entry.size
            header.type = tarfile.DIRTYPE if entry.is_folder else tarfile.REGTYPE
            header.mode = 0o755 if entry.is_folder else 0o644
            yield header.tobuf(tarfile.PAX_FORMAT, "utf-8")
            yield from contents
            yield bytes(-entry.size % tarfile.BLOCKSIZE)
        yield bytes(2 * tarfile.BLOCKSIZE)

    def _open_contents(self) -> IO[bytes]:
        """Check the whole listing, and give the body at the first byte after it."""
        body = self._open_body()
        entries = read_listing(body)
        size = next(entries).size
        for entry in entries:
            if not self.root.is_folder:
                raise malformed(f"the listing has {entry.path!r} within a file")
            check_path(entry.path, MAX_DEPTH)
            size += entry.size
        size += body.tell()
        if size != self.size:
            raise self._wrong_size(size)
        return body

    def _open_body(self) -> IO[bytes]:
        return open_chunks(self._body_chunks())

    def _body_chunks(self) -> Iterator[bytes]:
        size = 0
        for part in self._decompress(), self._between(self._stream_end, self._packed.size):
            for chunk in part:
                size += len(chunk)
                if size > self.size:
                    raise self._wrong_size(size)
                yield chunk
        if size < self.size:
            raise self._wrong_size(size)

    def _wrong_size(self, size: int) -> UnpackError:
        than = "larger" if size > self.size else "smaller"
        return UnpackError(f"the contents are {than} than the {self.size:,} bytes that the pool declares")

    def _decompress(self) -> Iterator[bytes]:
        if self._stream_start == self._stream_end:
            return
        decompressor = lzma.LZMADecompressor(lzma.FORMAT_XZ, _MAX_XZ_MEMORY)
        try:
            for chunk in self._between(self._stream_start, self._stream_end):
                yield decompressor.decompress(chunk, READ_BYTES)
                while not (decompressor.needs_input or decompressor.eof):
                    yield decompressor.decompress(b"", READ_BYTES)
        except (lzma.LZMAError, EOFError) as error:
            raise malformed(f"the xz stream is damaged, or asks for too large a dictionary ({error})") from None
        if not decompressor.eof or decompressor.unused_data:
            raise malformed("the xz stream does not end where the first line says")

    def _between(self, start: int, end: int) -> Iterator[bytes]:
        return (self._packed.read(at, min(READ_BYTES, end - at)) for at in range(start, end, READ_BYTES))


def check_path(path: str, max_depth: int) -> None:
    """Refuse a stored path that no system may use: one that could lead out of its folder, or that is not text."""
    parts = path.split("/")
    if {"", ".", ".."} & set(parts) or len(parts) > max_depth:
        raise UnpackError(f"the stored name {path!r} is illegal: it could lead outside its folder, or lies too deep")
    if not is_utf8(path):
        raise UnpackError(f"the stored name {path.encode(errors='surrogateescape')!r} is not UTF-8")


def _take(body: IO[bytes], size: int) -> Iterator[bytes]:
    return (body.read(min(READ_BYTES, size - at)) for at in range(0, size, READ_BYTES))
