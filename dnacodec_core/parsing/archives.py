"""Lists the members of tar and zip archives. Nothing is unpacked under its own name, so no name can do harm."""

import contextlib
import io
import posixpath
import stat
import tarfile
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from pathlib import PurePosixPath
from typing import IO, Any, Self, TypeAlias, cast

import attrs

from ..errors import InputError
from ..runtime.spill import Scratch
from .damage import CORRUPT, CUT_SHORT, DamagedFileError, DamageNote, Warn
from .stored_files import DiskFile, StoredFile, StreamedFile, ZipMember
from .streams import ChunkReader, Chunks
from .unsupported import printable

_BLOCK = tarfile.BLOCKSIZE


@attrs.frozen
class ArchiveLink:
    """A symbolic or hard link in an archive. It is never followed: what it names is either in the archive, or lost."""

    #: The path that it names, from the top of the archive.
    target: str

    @classmethod
    def symbolic(cls, path: str, text: str) -> Self:
        return cls(posixpath.normpath(posixpath.join(posixpath.dirname(path), text)))


#: A member's path, and its bytes or its link. A device or a named pipe has neither.
Member: TypeAlias = tuple[str, StoredFile | ArchiveLink | None]


def dangling_links(links: dict[str, ArchiveLink], paths: Iterable[str]) -> set[str]:
    """The links that lead to none of an archive's other `paths`, to no folder of those, and to no sound link."""

    def plain(path: str) -> PurePosixPath:
        return PurePosixPath(posixpath.normpath(path).lstrip("/"))  # tar drops the slash of an absolute path

    present = {each for path in map(plain, paths) for each in (path, *path.parents)}
    present.update(folder for path in links for folder in plain(path).parents)
    pointing_at = defaultdict(list)
    for path, link in links.items():
        pointing_at[plain(link.target)].append(path)
    dangling = set(links)
    reached = list(present)
    while reached:
        sound = pointing_at.pop(reached.pop(), [])
        dangling.difference_update(sound)
        reached += map(plain, sound)
    return dangling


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


def tar_members(chunks: Chunks, stored: DiskFile | None, scratch: Scratch, name: str, warn: Warn) -> Iterator[Member]:
    """The members of a tar, without its folders. An archive that is `stored` plainly is read in place."""
    file = ChunkReader(chunks, (lambda at: stored.span(at, stored.size).chunks()) if stored else None)
    for member in _headers(file, name, warn):
        if member.issparse():
            warn(f"{name}/{printable(member.name)} is stored sparse, and skipped; unpack it with tar")
        elif member.isfile() and stored:
            yield member.name, stored.span(member.offset_data, member.size)
        elif member.isfile():
            yield member.name, StreamedFile(file.chunks(member.size), scratch)
        elif member.issym():
            yield member.name, ArchiveLink.symbolic(member.name, member.linkname)
        elif member.islnk():
            yield member.name, ArchiveLink(member.linkname)
        elif not member.isdir():
            yield member.name, None


def zip_members(archive: zipfile.ZipFile, name: str, warn: Warn, advance: Callable[[int], None]) -> Iterator[Member]:
    """The members of a zip in the order of their names, without its folders."""
    for member in sorted(archive.filelist, key=lambda member: member.filename):
        path = member.filename
        if path.endswith("/"):
            continue
        file = ZipMember(archive, member, f"{name}/{printable(path)}", warn, advance)
        if not stat.S_ISLNK(member.external_attr >> 16):  # the upper half holds the Unix mode
            yield path, file
            continue
        text = b""
        with contextlib.suppress(InputError):
            text = next(file.chunks(), b"")
        yield path, ArchiveLink.symbolic(path, text.decode(errors="replace") or "?")


class _SpanFile(io.RawIOBase):
    """A span of a scratch or of a file on disk, as a file. It holds nothing open, so there can be thousands."""

    def __init__(self, store: Scratch | DiskFile, start: int) -> None:
        self._store = store
        self._start = start
        self._size = store.size - start
        self._at = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0) -> int:
        self._at = max((0, self._at, self._size)[whence] + offset, 0)
        return self._at

    def readinto(self, buffer: Any) -> int:
        data = self._store.read(self._start + self._at, max(min(len(buffer), self._size - self._at), 0))
        buffer[: len(data)] = data
        self._at += len(data)
        return len(data)


def open_zip(chunks: Chunks, stored: DiskFile | None, scratch: Scratch, name: str) -> tuple[zipfile.ZipFile, IO[bytes]]:
    """Open a zip archive. Its index is at its end, so one that is not plainly on disk is copied to the scratch."""
    if stored:
        file = io.BufferedReader(_SpanFile(stored, 0))
    else:
        start = scratch.size
        for chunk in chunks:
            scratch.write(chunk)
        file = io.BufferedReader(_SpanFile(scratch, start))
    try:
        return zipfile.ZipFile(file), file
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise DamagedFileError(
            f"{name} is a truncated or damaged zip archive or workbook; fetch it again, or mend it with `zip -FF`",
            CUT_SHORT,
        ) from None
