"""Reads the file that is to be encoded, or the packed bytes of a file or a folder."""

import contextlib
import hashlib
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO

from ..errors import ConfigError, InputError
from ..packing import pack_bytes, pack_path
from ..pool.format import Content
from ..pool.layout import Layout
from ..recipes.config import ConfigSource, override
from ..recipes.pipeline import Pipeline
from ..runtime.compression import quick_compressed_size
from ..runtime.files import READ_BYTES, PathOrStream, can_reread, is_folder, open_chunks, open_input
from ..runtime.runner import Progress
from ..runtime.spill import Scratch

#: The symbols of one encoding task; a round figure.
_SYMBOLS_AT_ONCE = 32_000
#: To see how well a file would compress, it is tried up to this size, and then for one read in each such stretch. A
#: round figure that bounds the time.
_SAMPLE_STRIDE = 1 << 23
#: About the bytes that packing adds to compressed data: the first line, a short name, and the framing of xz.
_PACKING_BYTES = 70


def config_for(source: PathOrStream, config: ConfigSource) -> ConfigSource:
    """The config with which a path is encoded: a folder is always packed."""
    return override(config, {"pack": True}) if is_folder(source) else config


def check_outside(source: PathOrStream, outputs: Iterable[PathOrStream | None]) -> None:
    """Refuse an output within the folder that is to be encoded, which the next encode of it would store as well."""
    for output in filter(None, outputs):
        path = os.path.realpath("/dev/stdout" if os.fspath(output) == "-" else output)
        if is_folder(source) and Path(path).is_relative_to(os.path.realpath(source)):
            raise ConfigError(f"{path} lies in the folder {source}, which is being stored; choose an output outside it")


def content_of(pipeline: Pipeline) -> Content:
    """What a pool of this recipe holds, if its bytes came from `open_source` or `stored_bytes`."""
    return Content.PACKED if pipeline.config.pack else Content.PLAIN


@contextlib.contextmanager
def open_source(source: PathOrStream, pipeline: Pipeline, progress: Progress) -> Iterator[IO[bytes]]:
    """Open the bytes that a pool stores for a path: those of the file, or its packed bytes if the recipe says so."""
    if pipeline.config.pack:
        with contextlib.closing(pack_path(source, progress)) as chunks:
            yield open_chunks(chunks)
    else:
        with open_input(source) as file:
            yield file


def stored_bytes(data: bytes, pipeline: Pipeline) -> bytes:
    """The bytes that a pool stores for some data: the data itself, or its packed bytes if the recipe says so."""
    return pack_bytes(data) if pipeline.config.pack else data


class InputFile(Scratch):
    """A file with its size and digest, which are known before its first block is encoded.

    The pool's key depends on the digest, so the file is read twice. A pipe is kept in temporary storage for that.
    """

    def __init__(self, file: IO[bytes], name: str, progress: Progress) -> None:
        super().__init__()
        self._source = file
        self._name = name
        self._start = file.tell() if can_reread(file) else None
        digest = hashlib.sha256()
        size = 0
        saved = 0.0
        saving = 0.0
        while data := file.read(READ_BYTES):
            digest.update(data)
            if self._start is None:
                self.write(data)
            if size < _SAMPLE_STRIDE or size % _SAMPLE_STRIDE == 0:
                saving = 1 - quick_compressed_size(data) / len(data)
            saved += saving * len(data)
            size += len(data)
            progress("reading", size, None)
        self.size = size
        self.digest = digest.digest()
        #: Roughly the share of the file that packing would save.
        self.compressible = (saved - _PACKING_BYTES) / max(size, _PACKING_BYTES)

    def groups(self, layout: Layout) -> Iterator[tuple[int, bytes]]:
        """The file, its digest and zeros, a few blocks at a time, with the number of the first."""
        digest = hashlib.sha256()
        step = max(_SYMBOLS_AT_ONCE // layout.ids, 1)
        if self._start is not None:
            self._source.seek(self._start)
        for block in range(0, layout.blocks, step):
            at = block * layout.chunk_bytes
            size = min(step, layout.blocks - block) * layout.chunk_bytes
            data = self.read(at, size) if self._start is None else self._source.read(size)
            digest.update(data)
            yield block, (data + self.digest[max(at - self.size, 0) :])[:size].ljust(size, b"\0")
        if digest.digest() != self.digest:
            raise InputError(f"{self._name} changed while it was being encoded; try again")
