"""The file to encode."""

import hashlib
import zlib
from collections.abc import Iterator
from typing import IO

from ..errors import InputError
from ..pool.layout import Layout
from ..runtime.files import can_reread
from ..runtime.runner import Progress
from ..runtime.spill import Scratch

_SYMBOLS_AT_ONCE = 32_000


class InputFile(Scratch):
    """The key depends on the whole file, so the file is read twice; a pipe goes through temporary storage."""

    def __init__(self, file: IO[bytes], name: str, progress: Progress) -> None:
        super().__init__()
        self._source = file
        self._name = name
        self._start = file.tell() if can_reread(file) else None
        digest = hashlib.sha256()
        size = 0
        sampled = 0
        packed = 0
        while data := file.read(1 << 20):
            digest.update(data)
            if self._start is None:
                self.write(data)
            if size < 1 << 23 or size % (1 << 23) == 0:
                sample = data[: 1 << 16]
                sampled = sampled + len(sample)
                packed = packed + len(zlib.compress(sample, 3))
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
