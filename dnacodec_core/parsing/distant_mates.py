"""Keeps on disk the reads whose mates have not come yet, so that memory stays flat when two files are out of step.

Reads are sorted into buckets by a hash of their names. Mates fall into the same bucket, and can be matched a few
buckets at a time.
"""

from collections.abc import Iterator

import attrs
import numpy as np

from ..dna.words import Array
from ..runtime.spill import Scratch
from .parsed_reads import HASH_MIXER, ParsedReads, concatenate

#: Reads are sorted into buckets by this many bits of their names' hash. Chosen by hand.
_BUCKET_BITS = 10
BUCKETS = 1 << _BUCKET_BITS
#: How much of each side's reads is matched in memory at once. A round figure that bounds memory.
MEMORY_BYTES = 4 << 20
#: Reads go to disk when this many times `MEMORY_BYTES` are waiting. Chosen by hand.
_SPILL_FACTOR = 4
#: Roughly the bytes that Python needs for the arrays of a part, however few reads it has.
_PART_OVERHEAD = 1000
_ROW = np.dtype([("key", np.uint64), ("length", np.int32), ("arrival", np.int32)])


def _bucket(keys: Array) -> Array:
    return np.asarray(keys * HASH_MIXER >> np.uint64(64 - _BUCKET_BITS), np.uint16)


@attrs.frozen
class _SortedSpill:
    """Locates reads that were written to disk together, sorted by bucket. Each read has a `_ROW`."""

    #: The three positions are in the scratch file.
    rows_at: int
    letters_at: int
    qualities_at: int | None
    #: The bounds of the buckets among the rows.
    rows: Array
    #: The bounds of the buckets among the letters.
    letters: Array


class DistantMates:
    """The first mates, or the second mates, that still wait for their partners."""

    def __init__(self, scratch: Scratch) -> None:
        self._scratch = scratch
        self._spills = list[_SortedSpill]()
        self._waiting: list[ParsedReads] = []
        self._waiting_size = 0
        self.count = 0
        self.size = 0

    def add(self, reads: ParsedReads) -> None:
        """Store some reads. They must own their arrays, since a view would keep a whole chunk in memory."""
        if not len(reads):
            return
        self._waiting.append(reads)
        self.count += len(reads)
        self.size += reads.size
        self._waiting_size += reads.size + _PART_OVERHEAD
        if self._waiting_size > _SPILL_FACTOR * MEMORY_BYTES:
            self._spill()

    def _spill(self) -> None:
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
        spill = _SortedSpill(
            write(rows.tobytes()), write(reads.letters.data), qualities_at, bounds.astype(np.uint32), letters
        )
        self._spills.append(spill)

    def _load(self, spill: _SortedSpill, first: int, end: int) -> tuple[ParsedReads, Array]:
        """The reads of one spill in the buckets from `first` up to `end`, and their order of arrival."""
        row = int(spill.rows[first])
        rows_end = int(spill.rows[end])
        start = int(spill.letters[first])
        stop = int(spill.letters[end])
        data = self._scratch.read(spill.rows_at + row * _ROW.itemsize, (rows_end - row) * _ROW.itemsize)
        rows = np.frombuffer(data, _ROW)

        def span(at: int) -> Array:
            return np.frombuffer(self._scratch.read(at + start, stop - start), np.uint8)

        qualities = None if spill.qualities_at is None else span(spill.qualities_at)
        lengths = rows["length"].astype(np.int64)
        mates = np.zeros(len(rows), np.uint8)
        return ParsedReads(span(spill.letters_at), qualities, lengths, rows["key"], mates), rows["arrival"]

    def buckets(self, first: int, end: int) -> ParsedReads:
        """All reads in the buckets from `first` up to `end`. Reads of one name keep their order of arrival."""
        self._spill()
        return concatenate([self._load(spill, first, end)[0] for spill in self._spills])

    def in_order(self) -> Iterator[ParsedReads]:
        """All reads, in their order of arrival."""
        self._spill()
        for spill in self._spills:
            reads, arrivals = self._load(spill, 0, BUCKETS)
            yield reads.take(np.argsort(arrivals))
