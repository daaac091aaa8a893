"""Restores the file or the folder in some packed bytes to the disk: all of it, or nothing.

Everything is first written into a new hidden folder on the same disk. Each name there is created exclusively, so the
file system itself tells which names clash or are illegal on it. Only then is anything moved into place.
"""

import contextlib
import os
import re
import shutil
import stat
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from ..runtime.files import PathOrStream, is_file_output, move_together, names_folder, open_output, temporary_folder
from .listing import Entry, UnpackError
from .reader import PackReader, check_path
from .sources import is_link

#: Whether names must follow the rules of Windows, which takes some for drives or devices, and silently alters others.
_ON_WINDOWS = os.name == "nt"
#: What those rules forbid in one part of a path.
_WINDOWS_FORBIDS = re.compile(
    r'[\x00-\x1f<>:"\\|?*]|[. ]$|^(CON|CONIN\$|CONOUT\$|PRN|AUX|NUL|(COM|LPT)[\d¹²³]) *(\.|$)', re.I
)


def unpack(reader: PackReader, output: PathOrStream | None, reserved: Collection[PathOrStream] = ()) -> PathOrStream:
    """Restore a file or a folder, and return its path. Only a file that `output` itself names is ever replaced.

    A folder's contents go into `output`, which may exist; to a stream they go as a tar archive. A file is written as
    `output`, or into it if that is a folder. With no `output`, either gets its stored name in the current folder.
    `reserved` are the paths of other outputs, which are still to be written.
    """
    if output is not None and not names_folder(output) and not (reader.root.is_folder and is_file_output(output)):
        _write_file(reader, output)
        return output
    keeps_name = output is None or not reader.root.is_folder
    folder = os.curdir if output is None else output
    restored = Path(folder, _stored_name(reader.root)) if keeps_name else Path(folder)
    if keeps_name and os.path.lexists(restored):
        raise _in_the_way(restored)
    try:
        _restore(reader, Path(os.path.realpath(folder)), keeps_name, {os.path.realpath(each) for each in reserved})
    except OSError as error:
        raise UnpackError(f"cannot write {restored}: {error.strerror}") from None
    return restored


def _write_file(reader: PackReader, output: PathOrStream) -> None:
    if is_file_output(output):
        _check_room(reader.root.size, Path(os.path.realpath(output)).parent)
    contents = reader.file_contents() if is_file_output(output) else reader.as_stream()
    with open_output(output) as file:
        file.writelines(contents)


def _stored_name(root: Entry) -> str:
    if not root.path:
        raise UnpackError(f"this pool stores no name; name the {'folder' if root.is_folder else 'file'} with -o")
    check_name(root.path)
    return root.path


def check_name(name: str) -> None:
    """Refuse a stored name unless it can be that of one file or folder on this system."""
    check_path(name, 1)
    if "\0" in name:
        raise UnpackError(f"the stored name {name!r} is illegal")
    with _blaming_name(name):
        os.fsencode(name)


def _restore(reader: PackReader, folder: Path, keeps_name: bool, reserved: set[str]) -> None:
    """Put the root into `folder` under its name; or, without `keeps_name`, put the root's contents there."""
    nearby = folder if folder.is_dir() else folder.parent
    _check_room(reader.size, nearby)
    with temporary_folder(nearby) as hidden:
        staged = hidden / "new"
        staged.mkdir()
        root = staged / reader.root.path if keeps_name else staged
        if keeps_name:
            _create(root, reader.root, reader.file_contents())
        if reader.root.is_folder:
            for entry, contents in reader.members():
                _create(root / entry.path, entry, contents)
        for path in map(Path, reserved):
            if path.is_relative_to(folder) and os.path.lexists(staged / path.relative_to(folder)):
                raise UnpackError(f"{path} is named for another output, but the pool holds a file of that name")
        move_together(list(_moves(staged, folder)))


def _check_room(size: int, folder: Path) -> None:
    free = shutil.disk_usage(folder).free
    if size > free:
        raise UnpackError(f"the contents take {size:,} bytes, but the disk of {folder} has only {free:,} free")


def _create(path: Path, entry: Entry, contents: Iterable[bytes]) -> None:
    with _blaming_name(entry.path):
        if entry.is_folder:
            path.mkdir()
            return
        file = open(path, "xb")  # noqa: SIM115
    with file:
        file.writelines(contents)  # not synced, which would take minutes for many small files


@contextlib.contextmanager
def _blaming_name(path: str) -> Iterator[None]:
    """Check a stored name against this system's rules, and explain any failure to use it within the block."""
    if _ON_WINDOWS and any(_WINDOWS_FORBIDS.search(part) for part in path.split("/")):
        raise UnpackError(f"the stored name {path!r} is illegal on Windows")
    try:
        yield
    except (FileExistsError, NotADirectoryError):
        raise UnpackError(
            f"the stored name {path!r} clashes with another, which this disk takes for the same file or folder"
        ) from None
    except OSError as error:
        raise UnpackError(f"the stored name {path!r} cannot be created on this disk: {error.strerror}") from None
    except UnicodeEncodeError:
        raise UnpackError(f"the stored name {path!a} cannot be spelt in this locale; set PYTHONUTF8=1") from None


def _moves(staged: Path, final: Path) -> Iterator[tuple[Path, Path]]:
    """Yield the renamings that put `staged` in place. Folders that exist are entered; files and links are refused."""
    try:
        status = final.lstat()
    except FileNotFoundError:
        yield staged, final
        return
    if is_link(status) or not (stat.S_ISDIR(status.st_mode) and staged.is_dir()):
        raise _in_the_way(final)
    for name in sorted(os.listdir(staged)):
        yield from _moves(staged / name, final / name)


def _in_the_way(path: Path) -> UnpackError:
    return UnpackError(f"{str(path)!r} exists, and unpacking replaces nothing; move it, or name another place with -o")
