"""gzip, bzip2, xz and zstd around a file object.

xopen is not used because its fast gzip reader drops the last buffer of a truncated file.
"""

import bz2
import contextlib
import gzip
import importlib
import lzma
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, Literal

from .files import Place, open_output

SUFFIXES = (".gz", ".bz2", ".xz", ".zst")
_MAGIC = dict(zip((b"\x1f\x8b", b"BZh", b"\xfd7zXZ\x00", b"\x28\xb5\x2f\xfd"), SUFFIXES, strict=True))


def detect_compression(start: bytes) -> str | None:
    """The suffix that a file with these first bytes should have."""
    if start[1:4] == b"\x2a\x4d\x18":  # pzstd opens with a frame to skip
        return ".zst"
    return next((suffix for magic, suffix in _MAGIC.items() if start.startswith(magic)), None)


def wrap(file: IO[bytes], suffix: str, mode: Literal["rb", "wb"]) -> Any:
    """What is written holds no name and no time, so the same data gives the same bytes."""
    if suffix == ".gz":
        return gzip.GzipFile("", mode, 3, file, mtime=0)
    if suffix == ".zst":
        package = "compression" if sys.version_info >= (3, 14) else "backports"
        return importlib.import_module(f"{package}.zstd").open(file, mode)
    return bz2.open(file, mode) if suffix == ".bz2" else lzma.open(file, mode)


@contextlib.contextmanager
def open_compressed(place: Place) -> Iterator[Any]:
    """`open_output`, compressed if the extension says so."""
    suffix = Path(place).suffix.lower()
    with (
        open_output(place) as file,
        wrap(file, suffix, "wb") if suffix in SUFFIXES else contextlib.nullcontext(file) as out,
    ):
        yield out
