"""Holds the reads whose mates lie far away: on disk and sorted by name, to be joined a few at a time."""

from collections.abc import Iterator

import attrs
import numpy as np

from ..dna.words import Array
from ..runtime.spill import Scratch
from .parsed_reads import ParsedReads, concatenate

_BUCKET_BITS = 10
BUCKETS = 1 << _BUCKET_BITS
#: The size of a run, and of the part of each side that is in memory at once.
MEMORY_BYTES = 4 << 20
_ROW = np.dtype([("key", np.uint64), ("length", np.int32), ("arrival", np.int32)])


def _bucket(keys: Array) -> Array:
    return np.asarray(keys * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(64 - _BUCKET_BITS), np.uint16)


@attrs.frozen
class _SortedSpill:
    #: Where the rows, the letters and the qualities start in the scratch.
    rows_at: int
    letters_at: int
    qualities_at: int | None
    #: The bounds of the buckets among the rows, and among the letters.
    rows: Array
    letters: Array


class DistantMates:
    def __init__(self, scratch: Scratch) -> None:
        self._scratch = scratch
        self._runs = list[_SortedSpill]()
        self._waiting: list[ParsedReads] = []
        self._waiting_size = 0
        self.count = self.size = 0

    def add(self, reads: ParsedReads) -> None:
        """The reads must own their arrays, or they would keep a whole block alive."""
        if not len(reads):
            return
        self._waiting.append(reads)
        self.count = self.count + len(reads)
        self.size = self.size + reads.size
        self._waiting_size += reads.size + 1000
        if self._waiting_size > 4 * MEMORY_BYTES:
            self._write_run()

    def _write_run(self) -> None:
        if not self._waiting:
            return
        reads = concatenate(self._waiting)
        self._waiting = []
        self._waiting_size = 0
        buckets = _bucket(reads.keys)
        order = np.argsort(buckets, kind="stable")
        reads = reads.take(order)
        rows = np.empty(len(order), _ROW)
        rows["key"] = reads.keys
        rows["length"] = reads.lengths
        rows["arrival"] = order
        bounds = np.concatenate([[0], np.cumsum(np.bincount(buckets, minlength=BUCKETS))])
        write = self._scratch.write
        qualities_at = None if reads.qualities is None else write(reads.qualities.data)
        letters = reads.bounds[bounds].astype(np.uint32)
        run = _SortedSpill(
            write(rows.tobytes()), write(reads.letters.data), qualities_at, bounds.astype(np.uint32), letters
        )
        self._runs.append(run)

    def _load(self, run: _SortedSpill, first: int, end: int) -> tuple[ParsedReads, Array]:
        row, rows_end, start, stop = map(int, (run.rows[first], run.rows[end], run.letters[first], run.letters[end]))
        data = self._scratch.read(run.rows_at + row * _ROW.itemsize, (rows_end - row) * _ROW.itemsize)
        rows = np.frombuffer(data, _ROW)

        def span(at: int) -> Array:
            return np.frombuffer(self._scratch.read(at + start, stop - start), np.uint8)

        qualities = None if run.qualities_at is None else span(run.qualities_at)
        lengths = rows["length"].astype(np.int64)
        mates = np.zeros(len(rows), np.uint8)
        return ParsedReads(span(run.letters_at), qualities, lengths, rows["key"], mates), rows["arrival"]

    def buckets(self, first: int, end: int) -> ParsedReads:
        """Reads of one name are in the order of their arrival."""
        self._write_run()
        return concatenate([self._load(run, first, end)[0] for run in self._runs])

    def in_order(self) -> Iterator[ParsedReads]:
        self._write_run()
        for run in self._runs:
            reads, arrivals = self._load(run, 0, BUCKETS)
            yield reads.take(np.argsort(arrivals))
