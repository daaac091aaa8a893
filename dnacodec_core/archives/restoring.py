"""Writes a decoded member into the output folder, under its own name, and never over anything else."""

import os
from collections.abc import Iterable
from pathlib import Path

from ..errors import DnacodecError
from ..packing import PackReader, check_name, unpack
from ..runtime.files import open_output
from ..runtime.spill import Scratch


def restore_member(name: str, contents: Scratch, packed: bool, folder: Path) -> Path:
    """Write FOLDER/NAME, or raise DnacodecError. It is no error if the very same contents are there already."""
    check_name(name)
    path = folder / name
    try:
        reader = PackReader(contents) if packed else None
        if os.path.lexists(path):
            if not (_has_packed(path, reader) if reader else _has(path, contents.size, contents.chunks(contents.size))):
                raise DnacodecError(f"{str(path)!r} exists with other contents; move it, or name another folder")
            return path
        folder.mkdir(exist_ok=True)
        if reader:
            unpack(reader, path)
        else:
            with open_output(path) as file:
                file.writelines(contents.chunks(contents.size))
    except OSError as error:
        raise DnacodecError(f"cannot write {str(path)!r}: {error.strerror}") from None
    return path


def _has(path: Path, size: int, chunks: Iterable[bytes]) -> bool:
    """Whether a path is a file with these contents."""
    if not path.is_file() or path.stat().st_size != size:
        return False
    with open(path, "rb") as file:
        return all(file.read(len(chunk)) == chunk for chunk in chunks)


def _has_packed(path: Path, reader: PackReader) -> bool:
    """Whether a path has all that some packed bytes hold."""
    if not reader.root.is_folder:
        return _has(path, reader.root.size, reader.file_contents())
    return path.is_dir() and all(
        (path / entry.path).is_dir() if entry.is_folder else _has(path / entry.path, entry.size, chunks)
        for entry, chunks in reader.members()
    )
