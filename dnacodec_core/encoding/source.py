"""Reads the file that is to be encoded."""

import hashlib
import zlib
from collections.abc import Iterator
from typing import IO

from ..errors import InputError
from ..pool.layout import Layout
from ..runtime.files import can_reread
from ..runtime.runner import Progress
from ..runtime.spill import Scratch

#: Round figures: the symbols of one encoding task, and the bytes that are read in one call.
_SYMBOLS_AT_ONCE = 32_000
_READ_BYTES = 1 << 20
#: To see how well the file would compress, so many bytes of each read are tried, and later once in each stride.
_SAMPLE_BYTES = 1 << 16
_SAMPLE_STRIDE = 1 << 23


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
        sampled = 0
        packed = 0
        while data := file.read(_READ_BYTES):
            digest.update(data)
            if self._start is None:
                self.write(data)
            if size < _SAMPLE_STRIDE or size % _SAMPLE_STRIDE == 0:
                sample = data[:_SAMPLE_BYTES]
                sampled += len(sample)
                packed += len(zlib.compress(sample, 3))
            size += len(data)
            progress("reading", size, None)
        self.size = size
        self.digest = digest.digest()
        self.compressible = 1 - packed / max(sampled, 1)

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
