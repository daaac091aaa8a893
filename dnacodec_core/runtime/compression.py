"""Reads and writes gzip, bzip2, xz and zstd.

The libraries' file objects are not used for reading: those of bzip2 and xz take a damaged later stream for the end
of the file, and the fast ones for gzip drop the last buffer of a truncated file.
"""

import bz2
import contextlib
import gzip
import importlib
import lzma
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, cast

from .files import PathOrStream, open_output

SUFFIXES = (".gz", ".bz2", ".xz", ".zst")
#: The level at which gzip writes: a low one, for speed. Chosen by hand.
_GZIP_LEVEL = 3
#: The first bytes of each format.
_MAGIC = dict(zip((b"\x1f\x8b", b"BZh", b"\xfd7zXZ\x00", b"\x28\xb5\x2f\xfd"), SUFFIXES, strict=True))


def detect_compression(start: bytes) -> str | None:
    """Give the suffix of the compression that a file with these first bytes has, or None if it has none."""
    if start[1:4] == b"\x2a\x4d\x18":  # pzstd opens with a frame to skip
        return ".zst"
    return next((suffix for magic, suffix in _MAGIC.items() if start.startswith(magic)), None)


def _zstd() -> Any:
    return importlib.import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")


def decompressor(suffix: str) -> Any:
    """Make a decompressor for one stream, with the interface of `bz2.BZ2Decompressor`."""
    if suffix == ".gz":
        from isal import igzip_lib

        return igzip_lib.IgzipDecompressor(igzip_lib.DECOMP_GZIP)
    if suffix == ".zst":
        window = _zstd().DecompressionParameter.window_log_max
        return _zstd().ZstdDecompressor(options={window: window.bounds()[1]})
    return bz2.BZ2Decompressor() if suffix == ".bz2" else lzma.LZMADecompressor(lzma.FORMAT_XZ)


def decompression_error(suffix: str) -> type[Exception]:
    """What the `decompressor` of a format raises for damaged data."""
    if suffix == ".gz":
        from isal import igzip_lib

        return cast(type[Exception], igzip_lib.IsalError)  # its stub declares an instance
    if suffix == ".zst":
        error: type[Exception] = _zstd().ZstdError
        return error
    return OSError if suffix == ".bz2" else lzma.LZMAError


def quick_compressed_size(data: bytes) -> int:
    """Estimate what some bytes compress to, with zstd, which is fast and sees distant repeats as xz does."""
    return len(_zstd().compress(data))


def compressor(file: IO[bytes], suffix: str) -> Any:
    """Wrap a file so that what is written to it is compressed.

    The output holds no name and no time, so the same data gives the same bytes.
    """
    if suffix == ".gz":
        return gzip.GzipFile("", "wb", _GZIP_LEVEL, file, mtime=0)
    if suffix == ".zst":
        return _zstd().open(file, "wb")
    return bz2.open(file, "wb") if suffix == ".bz2" else lzma.open(file, "wb")


@contextlib.contextmanager
def open_compressed(place: PathOrStream) -> Iterator[Any]:
    """Open an output as `open_output` does, and compress what is written if its extension says so."""
    suffix = Path(place).suffix.lower()
    with (
        open_output(place) as file,
        compressor(file, suffix) if suffix in SUFFIXES else contextlib.nullcontext(file) as out,
    ):
        yield out
