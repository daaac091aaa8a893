"""Lists the members of tar and zip archives. Nothing is unpacked under its own name, so no name can do harm."""

import contextlib
import io
import tarfile
import zipfile
from collections.abc import Iterator
from typing import IO, Any, cast

from ..errors import InputError
from ..runtime.files import open_input
from ..runtime.spill import Scratch
from .damage import CORRUPT, CUT_SHORT, DamagedFileError, DamageNote, Warn
from .stored_files import DiskFile, StoredFile, StreamedFile
from .streams import ChunkReader, Chunks
from .unsupported import printable

_BLOCK = tarfile.BLOCKSIZE


def is_tar(start: bytes) -> bool:
    return start[257:263] in (b"ustar\0", b"ustar ")


def is_zip(start: bytes) -> bool:
    return start.startswith((b"PK\x03\x04", b"PK\x05\x06", b"PK\x07\x08"))


def _headers(file: ChunkReader, name: str, warn: Warn) -> Iterator[tarfile.TarInfo]:
    """The headers of a tar's members, also of those behind damage or in a second archive that was appended.

    tarfile takes a cut, a damaged header and the junction of two archives all for the end, so each stop is looked into.
    """
    while file.peek(1):
        with contextlib.suppress(tarfile.TarError, InputError, ValueError):
            archive = tarfile.TarFile(fileobj=cast(Any, file))
            while member := archive.next():
                yield member
        sound = file.latest == bytes(_BLOCK)
        stop = file.tell()
        while (block := file.peek(_BLOCK)) and not is_tar(block):
            sound = not file.read(_BLOCK).strip(b"\0") and sound
        if not sound:
            text = f"{name} is truncated or damaged near byte {stop:,}; whatever files stood there are lost"
            warn(DamageNote(name, CORRUPT if file.peek(1) else CUT_SHORT, text))


def tar_members(
    chunks: Chunks, stored: DiskFile | None, scratch: Scratch, name: str, warn: Warn
) -> Iterator[tuple[str, StoredFile | None]]:
    """Each member's name and bytes, which a link lacks. An archive that is `stored` plainly is read in place."""
    file = ChunkReader(chunks, (lambda at: stored.span(at, stored.size).chunks()) if stored else None)
    for member in _headers(file, name, warn):
        if member.issparse():
            warn(f"{name}/{printable(member.name)} is stored sparse, and skipped; unpack it with tar")
        elif member.isfile() and stored:
            yield member.name, stored.span(member.offset_data, member.size)
        elif member.isfile():
            yield member.name, StreamedFile(file.chunks(member.size), scratch)
        elif not member.isdir():
            yield member.name, None


class _ScratchFile(io.RawIOBase):
    """A span of a scratch, as a file."""

    def __init__(self, scratch: Scratch, start: int) -> None:
        self._scratch = scratch
        self._start = start
        self._size = scratch.size - start
        self._at = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        self._at = max((0, self._at, self._size)[whence] + offset, 0)
        return self._at

    def readinto(self, buffer: Any) -> int:
        data = self._scratch.read(self._start + self._at, max(min(len(buffer), self._size - self._at), 0))
        buffer[: len(data)] = data
        self._at += len(data)
        return len(data)


def open_zip(
    chunks: Chunks, stored: DiskFile | None, scratch: Scratch, name: str, stack: contextlib.ExitStack
) -> tuple[zipfile.ZipFile, IO[bytes]]:
    """Open a zip archive. Its index is at its end, so one that is not a plain file is copied to the scratch first."""
    file: IO[bytes]
    if stored and not stored.start:
        file = stack.enter_context(open_input(stored.path))
    else:
        start = scratch.size
        for chunk in chunks:
            scratch.write(chunk)
        file = io.BufferedReader(_ScratchFile(scratch, start))
    try:
        return stack.enter_context(zipfile.ZipFile(file)), file
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise DamagedFileError(
            CUT_SHORT,
            f"{name} is a truncated or damaged zip archive or workbook; fetch it again, or mend it with `zip -FF`",
        ) from None
