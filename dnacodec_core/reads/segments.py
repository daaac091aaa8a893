"""A segment is the part of a read that may hold one strand, or a fragment of one, in either orientation.

Its bases are *calls*: a byte with the base in its low two bits and the quality above them.
"""

from collections.abc import Iterable, Iterator

import attrs
import numpy as np

from ..dna.words import TO_NUMBERS, UNKNOWN, Array, Mask, Reads, Words
from ..jit import kernel
from .batch import Batch

NO_CALL = 255
MAX_QUALITY = 62
TAIL = 12
#: An id is the number of a read above that of a part of it. Segments with one id are opinions on the same strand.
PART_BITS = 20

#: Junk may lie before the strand, or after it.
LOOSE_START = 1
LOOSE_END = 2
#: A second opinion, which only the quick stages try.
SPARE = 4
HAS_UNKNOWN = 8
#: It opens a cluster, which goes on up to the next such segment.
FIRST = 16
#: No reads, but they attract them: a strand that has decoded, with its index as the id, and the best guess at one.
KNOWN = 32
DRAFT = 64
#: Another part of its read has decoded, so the report has counted that read.
COUNTED = 128

_CALLS = np.arange(256, dtype=np.uint8)
_BASES = np.where(_CALLS == NO_CALL, UNKNOWN, _CALLS & 3).astype(np.uint8).tobytes()
_QUALITIES = np.where(_CALLS == NO_CALL, 0, _CALLS >> 2).astype(np.uint8).tobytes()
u = np.uint64


def drift(length: int) -> int:
    """By how much indels can change the length of a strand that is still worth reading."""
    return 4 + length // 8


def make_segments(count: int, length: int) -> Array:
    fields = [("id", np.int64), ("length", np.int16), ("flags", np.uint8)]
    return np.zeros(count, [*fields, ("calls", np.uint8, (length + drift(length),))])


def from_words(words: Words, flags: int, ids: Array | int = 0) -> Array:
    segments = make_segments(*words.shape)
    segments["id"] = ids
    segments["length"] = words.shape[1]
    segments["flags"] = flags
    segments["calls"][:, : words.shape[1]] = words
    return segments


def _translate(calls: Array, table: bytes) -> Words:
    return np.frombuffer(bytearray(calls.tobytes()).translate(table), np.uint8).reshape(calls.shape)


def bases_of(calls: Array) -> Words:
    return _translate(calls, _BASES)


def to_reads(segments: Array) -> Reads:
    qualities = _translate(segments["calls"], _QUALITIES)
    return Reads(
        bases_of(segments["calls"]), segments["length"].astype(np.int64), qualities if qualities.any() else None
    )


def flip_rows(segments: Array, rows: Array, swap: int = 3) -> Array:
    """A copy with some rows reverse-complemented; with `swap` 0, only reversed."""
    segments = segments.copy()
    _turn(segments["calls"], segments["length"], segments["flags"], np.ascontiguousarray(rows, np.int64), swap)
    return segments


@kernel
def _turn(calls: Array, lengths: Array, flags: Array, rows: Array, swap: int) -> None:
    for row in rows:
        for at in range((lengths[row] + 1) // 2):
            other = u(lengths[row] - 1 - at)
            first = calls[row, at]
            last = calls[row, other]
            calls[row, at] = last if last == NO_CALL else last ^ swap
            calls[row, other] = first if first == NO_CALL else first ^ swap
        if flags[row] & 3 == LOOSE_START or flags[row] & 3 == LOOSE_END:
            flags[row] ^= 3


def cluster_bounds(segments: Array) -> Array:
    return np.append(np.flatnonzero(segments["flags"] & FIRST), len(segments))


def chunks_of(parts: Iterable[Array], size: int, clustered: bool = False) -> Iterator[Array]:
    """Chunks of about `size` ids, or else clusters, in order."""
    for part in parts:
        starts = cluster_bounds(part)[:-1] if clustered else np.flatnonzero(np.diff(part["id"], prepend=-1))
        yield from np.split(part, starts[size::size])


@attrs.frozen(eq=False)
class Inserts:
    """Whole reads or merged pairs, as calls end to end, before they are trimmed."""

    calls: Array
    bounds: Array
    ids: Array
    #: SPARE and COUNTED, which their segments inherit.
    flags: Array

    @classmethod
    def from_batch(cls, batch: Batch, first_read: int) -> "Inserts":
        calls = np.frombuffer(bytearray(batch.letters).translate(TO_NUMBERS), np.uint8)
        _add_qualities(calls, np.frombuffer(batch.qualities or b"", np.uint8))
        rows = np.arange(len(batch.lengths))
        # A second mate takes the upper half of the parts.
        ids = (2 * first_read + rows) << PART_BITS - 1 if batch.paired else first_read + rows << PART_BITS
        return cls(calls, np.concatenate([[0], np.cumsum(batch.lengths)]), ids, np.zeros(len(rows), np.uint8))

    @classmethod
    def join(cls, parts: list["Inserts"]) -> "Inserts":
        bounds = np.cumsum(np.concatenate([[0], *(part.lengths for part in parts)]))
        calls, ids, flags = (
            np.concatenate([getattr(part, name) for part in parts]) for name in ("calls", "ids", "flags")
        )
        return cls(calls, bounds, ids, flags)

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def lengths(self) -> Array:
        return np.diff(self.bounds)

    @property
    def spare(self) -> Mask:
        return np.asarray(self.flags & SPARE != 0)

    @property
    def counted(self) -> Mask:
        return np.asarray(self.flags & COUNTED != 0)

    def counted_like(self, segments: Array, rows: Array) -> "Inserts":
        """With the COUNTED flags of its segments, which come from these rows."""
        flags = self.flags.copy()
        flags[rows[segments["flags"] & COUNTED != 0]] |= COUNTED
        return attrs.evolve(self, flags=flags)

    def select(self, mask: Array) -> "Inserts":
        bounds = np.concatenate([[0], np.cumsum(self.lengths[mask])])
        calls = self.calls[np.repeat(mask, self.lengths)] if mask.any() else self.calls[:0].copy()
        return Inserts(calls, bounds, self.ids[mask], self.flags[mask])


@kernel
def _add_qualities(calls: Array, letters: Array) -> None:
    for at in range(len(letters)):
        calls[at] = NO_CALL if calls[at] == UNKNOWN else calls[at] | min(max(letters[at] - 33, 0), MAX_QUALITY) << 2
    for at in range(len(letters), len(calls)):
        calls[u(at)] = NO_CALL if calls[u(at)] == UNKNOWN else calls[u(at)]
