"""Gives the bytes of a file in one way, whether it is on disk, in an archive or in a pipe.

A file is read more than once: first to see what it holds, and then for its reads.
"""

import itertools
import lzma
import os
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator
from typing import Protocol

import attrs

from ..errors import InputError
from ..runtime.compression import decompression_error
from ..runtime.files import PathOrStream, open_input
from ..runtime.spill import Scratch
from .damage import CORRUPT, DamagedFileError, DamageNote, Warn
from .streams import Chunks, chunk_sizes


def zip_errors() -> tuple[type[Exception], ...]:
    """What zipfile passes on from a damaged member: its own errors, and those of deflate, bzip2, LZMA and zstd."""
    return zipfile.BadZipFile, EOFError, zlib.error, OSError, lzma.LZMAError, decompression_error(".zst")


class StoredFile(Protocol):
    """A file whose bytes can be read from the start as often as needed."""

    def chunks(self, last: bool = False) -> Generator[bytes, None, None]:
        """The bytes as they are stored. `last` promises that they will not be asked for again."""

    def keep(self) -> None:
        """Makes sure that the bytes can still be had after the next file's."""


@attrs.frozen
class DiskFile:
    """A file on disk, or a span of one. `advance` is told of the bytes of the last reading, to show progress."""

    path: PathOrStream
    start: int
    size: int
    advance: Callable[[int], None]

    def span(self, start: int, size: int) -> "DiskFile":
        return attrs.evolve(self, start=self.start + start, size=max(min(size, self.size - start), 0))

    def read(self, at: int, size: int) -> bytes:
        """Some bytes from within the span. The file is opened for this call alone."""
        with open_input(self.path) as file:
            file.seek(self.start + at)
            return file.read(size)

    def chunks(self, last: bool = False) -> Generator[bytes, None, None]:
        with open_input(self.path) as file:
            file.seek(self.start)
            left = self.size
            for size in chunk_sizes():
                if not (chunk := file.read(min(size, left))):
                    return
                left -= len(chunk)
                if last:
                    self.advance(len(chunk))
                yield chunk

    def keep(self) -> None:
        pass


@attrs.frozen
class ZipMember:
    """A file in a zip archive. `advance` is as for `DiskFile`."""

    archive: zipfile.ZipFile
    member: zipfile.ZipInfo
    name: str
    warn: Warn
    advance: Callable[[int], None]

    def chunks(self, last: bool = False) -> Generator[bytes, None, None]:
        done = 0
        ratio = self.member.compress_size / max(self.member.file_size, 1)
        try:
            file = self.archive.open(self.member)
        except (RuntimeError, zipfile.BadZipFile, ValueError, OSError, OverflowError) as error:
            text = f"{self.name} is encrypted, damaged or oddly packed; unpack it with `7z x`"
            if isinstance(error, RuntimeError):  # a password, or a method of compression that zipfile lacks
                raise InputError(text) from None
            raise DamagedFileError(text) from None
        try:
            with file:
                for size in chunk_sizes():
                    if not (chunk := file.read(size)):
                        return
                    done += len(chunk)
                    if last:
                        self.advance(round(len(chunk) * ratio))
                    yield chunk
        except zip_errors():
            text = f"{self.name} is damaged after byte {done:,}; only the reads before that are used"
            self.warn(DamageNote(self.name, CORRUPT, text))

    def keep(self) -> None:
        pass


class StreamedFile:
    """A file whose bytes come only once, from a pipe or a compressed tar.

    Its start is remembered, and all of it goes to the `scratch` if it must wait. A pipe of its own needs no scratch,
    since it waits by itself.
    """

    def __init__(self, stream: Chunks, scratch: Scratch | None = None) -> None:
        self._stream = stream
        self._scratch = scratch
        self._seen: list[bytes] = []
        self._kept: tuple[int, int] | None = None

    def chunks(self, last: bool = False) -> Generator[bytes, None, None]:
        if self._scratch and self._kept:
            at, end = self._kept
            for size in chunk_sizes():
                if at >= end:
                    return
                yield self._scratch.read(at, min(size, end - at))
                at += size
        seen = list(self._seen)
        if last:
            self._seen.clear()
        yield from seen
        for chunk in self._stream:
            if not last:
                self._seen.append(chunk)
            yield chunk

    def keep(self) -> None:
        if self._scratch and not self._kept:
            start = self._scratch.size
            for chunk in itertools.chain(self._seen, self._stream):
                self._scratch.write(chunk)
            self._seen = []
            self._kept = (start, self._scratch.size)


def list_folder(folder: str, seen: set[tuple[int, int]]) -> Iterator[tuple[str, int | str]]:
    """Every path below a folder, in order, with its size or the reason to pass it over. Links are followed once."""
    pending = [folder]
    while pending:
        path = pending.pop()
        if path != folder and is_hidden(os.path.basename(path)):
            yield path, HIDDEN
            continue
        try:
            status = os.stat(path)
            identity = status.st_dev, status.st_ino
            if status.st_ino and identity in seen:
                yield path, "another name for what is already listed"
                continue
            seen.add(identity)
            if os.path.isdir(path):
                pending += [os.path.join(path, name) for name in sorted(os.listdir(path), reverse=True)]
            else:
                yield path, status.st_size if os.path.isfile(path) else "not an ordinary file"
        except OSError as error:
            link = " (it is a link)" if os.path.islink(path) else ""
            yield path, f"{UNREADABLE}: {error.strerror}{link}"


HIDDEN = "hidden, or left by an operating system"
UNREADABLE = "cannot be read"


def is_hidden(path: str) -> bool:
    """Whether a path is hidden, or was left by an operating system or an office program."""
    parts = [part for part in path.split("/") if part not in (".", "..")]
    return any(part.startswith((".", "~$")) or part == "__MACOSX" for part in parts)
