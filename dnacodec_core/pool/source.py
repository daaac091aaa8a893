"""The file to encode."""

import hashlib
import zlib
from collections.abc import Iterator
from typing import IO

from ..errors import InputError
from ..runtime.files import can_reread
from ..runtime.runner import Progress
from ..runtime.spill import Scratch
from .layout import Layout

_SYMBOLS_AT_ONCE = 32_000


class Source(Scratch):
    """The key depends on the whole file, so the file is read twice; a pipe goes through temporary storage."""

    def __init__(self, file: IO[bytes], name: str, progress: Progress) -> None:
        super().__init__()
        self._source, self._name = file, name
        self._start = file.tell() if can_reread(file) else None
        digest, size, sampled, packed = hashlib.sha256(), 0, 0, 0
        while data := file.read(1 << 20):
            digest.update(data)
            if self._start is None:
                self.write(data)
            if size < 1 << 23 or size % (1 << 23) == 0:
                sample = data[: 1 << 16]
                sampled, packed = sampled + len(sample), packed + len(zlib.compress(sample, 3))
            size += len(data)
            progress("reading", size, None)
        self.size, self.digest, self.compressible = size, digest.digest(), 1 - packed / max(sampled, 1)

    def groups(self, layout: Layout) -> Iterator[tuple[int, bytes]]:
        """The file, its digest and zeros, a few blocks at a time, with the number of the first."""
        digest, step = hashlib.sha256(), max(_SYMBOLS_AT_ONCE // layout.ids, 1)
        if self._start is not None:
            self._source.seek(self._start)
        for block in range(0, layout.blocks, step):
            at, size = block * layout.chunk_bytes, min(step, layout.blocks - block) * layout.chunk_bytes
            data = self.read(at, size) if self._start is None else self._source.read(size)
            digest.update(data)
            yield block, (data + self.digest[max(at - self.size, 0) :])[:size].ljust(size, b"\0")
        if digest.digest() != self.digest:
            raise InputError(f"{self._name} changed while it was being encoded; try again")
