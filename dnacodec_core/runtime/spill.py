"""Temporary storage that spills from memory to disk. Its files have no name, so they vanish however the process
ends.
"""

import contextlib
import pickle
import tempfile
from collections.abc import Iterable, Iterator
from typing import IO, Generic, Self, TypeVar

import numpy as np

from ..dna.words import Array
from ..errors import DnacodecError

Item = TypeVar("Item")

#: The bytes that each store keeps in memory before it turns to disk; a round figure that bounds memory.
MEMORY_BYTES = 32 << 20


class Scratch:
    """A temporary file of bytes that are read and written by position. It stays in memory while it is small."""

    def __init__(self) -> None:
        self._file: IO[bytes] = tempfile.SpooledTemporaryFile(MEMORY_BYTES)  # noqa: SIM115
        self.size = 0

    @staticmethod
    def of(chunks: Iterable[bytes]) -> "Scratch":
        """A new one that holds these pieces, one after another."""
        scratch = Scratch()
        for chunk in chunks:
            scratch.write(chunk)
        return scratch

    def write(self, data: bytes | memoryview, at: int | None = None) -> int:
        """Write at a position, or else at the end; return the position."""
        at = self.size if at is None else at
        try:
            if at + len(data) > MEMORY_BYTES:
                self._file.fileno()  # moves it to disk, where a gap takes no room
            self._file.seek(at)
            self._file.write(data)
            self._file.flush()
        except OSError as error:
            raise DnacodecError(
                f"cannot write temporary data in {tempfile.gettempdir()}: {error.strerror}; "
                "free some space, or set TMPDIR to another folder"
            ) from None
        self.size = max(self.size, at + len(data))
        return at

    def read(self, at: int, size: int) -> bytes:
        self._file.seek(at)
        return self._file.read(size)

    def chunks(self, end: int, size: int = 1 << 22) -> Iterator[bytes]:
        """Yield the bytes before `end`, in pieces of `size`."""
        for at in range(0, end, size):
            yield self.read(at, min(size, end - at))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._file.close()


class Spool(Generic[Item]):
    """A temporary list of objects of any size, which are pickled into a `Scratch` as they are added."""

    def __init__(self) -> None:
        self._scratch = Scratch()
        self._places = list[tuple[int, int]]()

    def add(self, item: Item) -> None:
        data = pickle.dumps(item, pickle.HIGHEST_PROTOCOL)
        self._places.append((self._scratch.write(data), len(data)))

    def __len__(self) -> int:
        return len(self._places)

    def __getitem__(self, number: int) -> Item:
        item: Item = pickle.loads(self._scratch.read(*self._places[number]))
        return item

    def __iter__(self) -> Iterator[Item]:
        return (self[number] for number in range(len(self)))

    def close(self) -> None:
        self._scratch.close()


class Buckets:
    """Sorts more rows than fit in memory into numbered buckets. Within a bucket they keep their order of arrival.

    Rows are arrays of one dtype. They wait in memory, and are written out in runs, each of which is sorted by
    bucket.
    """

    def __init__(self, buckets: int = 1) -> None:
        self.buckets = buckets
        self.count = 0
        self._scratch = Scratch()
        self._waiting: list[tuple[Array, Array]] = []
        self._waiting_bytes = 0
        self._runs: list[tuple[int, Array, Array]] = []  # position, bounds of the buckets, an empty sample

    def add(self, rows: Array, keys: Array | None = None) -> None:
        """Add rows. `keys` gives the bucket of each; without it they all go to bucket 0."""
        if not len(rows):
            return
        self.count += len(rows)
        self._waiting.append((rows, np.zeros(len(rows), np.uint16) if keys is None else keys.astype(np.uint16)))
        self._waiting_bytes += rows.nbytes
        if self._waiting_bytes > MEMORY_BYTES:
            self._write_run()

    def _write_run(self) -> None:
        if not self._waiting:
            return
        rows, keys = (np.concatenate(arrays) for arrays in zip(*self._waiting, strict=True))
        self._waiting = []
        self._waiting_bytes = 0
        if self.buckets > 1:
            rows = rows.take(np.argsort(keys, kind="stable"), axis=0)
        bounds = np.concatenate([[0], np.cumsum(np.bincount(keys, minlength=self.buckets))])
        self._runs.append((self._scratch.write(rows.reshape(-1).view(np.uint8).data), bounds, rows[:0].copy()))

    def read(self, bucket: int = 0) -> Iterator[Array]:
        """Yield a bucket's rows, in read-only parts of bounded size that never split the rows of one `add`."""
        self._write_run()
        for position, bounds, sample in list(self._runs):
            first = int(bounds[bucket])
            count = int(bounds[bucket + 1] - bounds[bucket])
            size = sample.itemsize * int(np.prod(sample.shape[1:]))
            if count:
                data = self._scratch.read(position + first * size, count * size)
                yield np.frombuffer(data, sample.dtype).reshape(count, *sample.shape[1:])

    def read_all(self) -> Iterator[Array]:
        """Yield the rows of every bucket in turn."""
        for bucket in range(self.buckets):
            yield from self.read(bucket)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._waiting = []
        self._runs = []
        self._scratch.close()
