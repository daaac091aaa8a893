"""Finds the files and folders that are to be packed, and reads them."""

import functools
import os
import stat
from collections.abc import Callable, Iterable, Iterator

import attrs

from ..errors import InputError, warn
from ..runtime.files import READ_BYTES, PathOrStream
from .listing import MAX_DEPTH, Entry, is_utf8


@attrs.frozen
class SourceEntry:
    """An entry of the listing, with a function that reads its contents anew at each call."""

    entry: Entry
    chunks: Callable[[], Iterable[bytes]] = tuple


def find_sources(place: PathOrStream) -> list[SourceEntry]:
    """List a file, or a folder and all that is in it: the root first, and then the rest, sorted by path.

    A link is followed only if it is `place` itself. Other links, and devices, are left out with a warning.
    """
    root = os.fspath(place)
    name = _checked(os.path.basename(os.path.abspath(root)), root)
    try:
        if not os.path.isdir(root):
            return [_file(root, name, os.path.getsize(root))]
        inside = sorted(_walk(root, ""), key=lambda source: source.entry.path)
    except OSError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}") from None
    return [SourceEntry(Entry(name, is_folder=True)), *inside]


def _walk(folder: str, prefix: str) -> Iterator[SourceEntry]:
    for name in sorted(os.listdir(folder)):
        place = os.path.join(folder, name)
        status = os.lstat(place)
        if kind := _unstorable_kind(status):
            warn(f"{place!r} is {kind}, which cannot be stored; it is left out")
            continue
        path = prefix + _checked(name, place)
        if path.count("/") >= MAX_DEPTH:
            raise InputError(f"{place!r} lies more than {MAX_DEPTH} folders deep; put it in a tar file first")
        if stat.S_ISDIR(status.st_mode):
            yield SourceEntry(Entry(path, is_folder=True))
            yield from _walk(place, f"{path}/")
        else:
            yield _file(place, path, status.st_size)


def is_link(status: os.stat_result) -> bool:
    """Whether `os.lstat` found a symbolic link, or a junction, which is another kind of link on Windows."""
    is_junction = getattr(status, "st_reparse_tag", 0) == getattr(stat, "IO_REPARSE_TAG_MOUNT_POINT", None)
    return stat.S_ISLNK(status.st_mode) or is_junction


def _unstorable_kind(status: os.stat_result) -> str | None:
    if is_link(status):
        return "a link"
    return None if stat.S_ISREG(status.st_mode) or stat.S_ISDIR(status.st_mode) else "a device, a pipe or a socket"


def _checked(name: str, place: str) -> str:
    if not is_utf8(name):
        raise InputError(f"the name of {os.fsencode(place)!r} is not UTF-8; rename it, or put it in a tar file first")
    return name


def _file(place: str, path: str, size: int) -> SourceEntry:
    return SourceEntry(Entry(path, size), functools.partial(_read, place, size))


def _read(place: str, size: int) -> Iterator[bytes]:
    try:
        with open(place, "rb") as file:
            while size and (chunk := file.read(min(size, READ_BYTES))):
                size -= len(chunk)
                yield chunk
            if size or file.read(1):
                raise InputError(f"{place} changed while it was being packed; try again")
    except OSError as error:
        raise InputError(f"cannot read {place}: {error.strerror}") from None
