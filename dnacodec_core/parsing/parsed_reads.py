"""Holds many reads in a few arrays, from the moment that they are parsed until their mates are found."""

import functools
from collections.abc import Sequence
from typing import Self

import attrs
import numpy as np

from ..dna.words import Array
from ..jit import kernel
from ..reads.batch import NO_QUALITY, Batch
from .read_names import NAMELESS, read_names, read_only

#: 2**64 over the golden ratio. Multiplying by it spreads a key over the high bits (Fibonacci hashing).
HASH_MIXER = np.uint64(0x9E3779B97F4A7C15)
#: An arbitrary odd number, which turns a read's position in its file into a key.
_POSITION_MIXER = np.uint64(0xD6E8FEB86659FD93)
#: The bytes of a read's length, key and mate number.
_BYTES_PER_READ = 17
#: A random weight for each of the first bases of a read, for its fingerprint. Their number was chosen by hand.
_WEIGHTS = np.random.default_rng(0).integers(0, 1 << 32, 1024, np.uint32)


@attrs.frozen(eq=False)
class ParsedReads:
    """Reads laid end to end, as in a `Batch`, with what their names say about their mates."""

    letters: Array
    qualities: Array | None
    lengths: Array
    #: A hash of each name without its mate number, so that mates share it.
    keys: Array
    #: 1 or 2 where a name or a flag says which mate a read is, and otherwise 0.
    mates: Array

    @classmethod
    def of(cls, letters: Sequence[bytes], qualities: Sequence[bytes], names: Sequence[bytes]) -> Self:
        """Pack the bases, qualities and names of separate records."""
        batch = Batch.of(letters, qualities)
        sizes = np.fromiter(map(len, names), np.int64, len(names))
        keys, mates = read_names(np.frombuffer(b"".join(names), np.uint8), np.cumsum(sizes) - sizes, sizes)
        scores = None if batch.qualities is None else np.frombuffer(batch.qualities, np.uint8)
        return cls(np.frombuffer(batch.letters, np.uint8), scores, batch.lengths, keys, mates)

    def __len__(self) -> int:
        return len(self.lengths)

    @property
    def size(self) -> int:
        """Roughly, the bytes that the reads take."""
        return 2 * len(self.letters) + _BYTES_PER_READ * len(self)

    @functools.cached_property
    def bounds(self) -> Array:
        """Where each read starts among the letters, and where the last one ends."""
        return np.concatenate([[0], np.cumsum(self.lengths)])

    def scores(self) -> Array:
        """The qualities, or what stands for none."""
        return np.full(len(self.letters), NO_QUALITY[0], np.uint8) if self.qualities is None else self.qualities

    def between(self, first: int, end: int | None = None) -> "ParsedReads":
        """A view of the reads from `first` up to `end`."""
        rows = slice(first, len(self) if end is None else end)
        span = slice(self.bounds[rows.start], self.bounds[rows.stop])
        qualities = None if self.qualities is None else self.qualities[span]
        return ParsedReads(self.letters[span], qualities, self.lengths[rows], self.keys[rows], self.mates[rows])

    def take(self, rows: Array) -> "ParsedReads":
        """A copy of the reads at some indices, or under a mask."""
        starts = self.bounds[:-1][rows]
        lengths = self.lengths[rows]
        qualities = None if self.qualities is None else _gather(self.qualities, starts, lengths)
        return ParsedReads(
            _gather(self.letters, starts, lengths), qualities, lengths, self.keys[rows], self.mates[rows]
        )

    def fingerprints(self, before: int) -> Array:
        """A hash of each read's name, length and first bases, by which duplicates are found.

        A read without a name is known by its position instead, so `before` gives the number of earlier reads in its
        file.
        """
        places = np.arange(before + 1, before + 1 + len(self), dtype=np.uint64) * _POSITION_MIXER
        keys = np.where(self.keys == NAMELESS, places, self.keys)
        sums = np.empty(len(self), np.uint64)
        _weighted_sums(read_only(self.letters), self.bounds, _WEIGHTS, sums)
        return np.asarray(((keys ^ sums) + self.lengths.astype(np.uint64)) * HASH_MIXER)


NO_READS = ParsedReads(
    np.empty(0, np.uint8), None, np.empty(0, np.int64), np.empty(0, np.uint64), np.empty(0, np.uint8)
)


def concatenate(parts: Sequence[ParsedReads]) -> ParsedReads:
    parts = [part for part in parts if len(part)]
    if len(parts) < 2:
        return parts[0] if parts else NO_READS
    scored = any(part.qualities is not None for part in parts)
    return ParsedReads(
        np.concatenate([part.letters for part in parts]),
        np.concatenate([part.scores() for part in parts]) if scored else None,
        np.concatenate([part.lengths for part in parts]),
        np.concatenate([part.keys for part in parts]),
        np.concatenate([part.mates for part in parts]),
    )


def to_batch(parts: Sequence[ParsedReads], paired: bool) -> Batch:
    """Join the parts into a batch, dropping the names."""
    qualities = None
    if any(part.qualities is not None for part in parts):
        qualities = b"".join(part.scores().data for part in parts)
    lengths = np.concatenate([part.lengths for part in parts])
    return Batch(b"".join(part.letters.data for part in parts), lengths, qualities, paired)


def interleave(first: ParsedReads, second: ParsedReads) -> ParsedReads:
    """Pairs from two equally many reads: each first mate is followed by its second."""

    def alternate(ones: Array, others: Array) -> Array:
        out = np.empty(len(ones) + len(others), np.uint8)
        _copy(read_only(ones), first.bounds[:-1], first.lengths, out, first.bounds[:-1] + second.bounds[:-1])
        _copy(read_only(others), second.bounds[:-1], second.lengths, out, first.bounds[1:] + second.bounds[:-1])
        return out

    scored = first.qualities is not None or second.qualities is not None
    return ParsedReads(
        alternate(first.letters, second.letters),
        alternate(first.scores(), second.scores()) if scored else None,
        np.column_stack([first.lengths, second.lengths]).ravel(),
        np.repeat(first.keys, 2),
        np.tile(np.array([1, 2], np.uint8), len(first)),
    )


def _gather(data: Array, starts: Array, lengths: Array) -> Array:
    """Some spans of the data, end to end."""
    starts = np.ascontiguousarray(starts)
    lengths = np.ascontiguousarray(lengths)
    out = np.empty(lengths.sum(), np.uint8)
    _copy(read_only(data), starts, lengths, out, np.cumsum(lengths) - lengths)
    return out


@kernel
def _copy(data: Array, starts: Array, lengths: Array, out: Array, targets: Array) -> None:
    """Copy each span of the data to its target position in `out`."""
    for row in range(len(starts)):
        source = data[starts[row] :]
        target = out[targets[row] :]
        for at in range(lengths[row]):
            target[at] = source[at]


@kernel
def _weighted_sums(letters: Array, bounds: Array, weights: Array, sums: Array) -> None:
    """Sum the first letters of each read, each times the weight of its position."""
    for row in range(len(sums)):
        read = letters[bounds[row] : bounds[row + 1]]
        total = np.uint64(0)
        for at in range(min(len(read), len(weights))):
            total += np.uint64(read[at]) * np.uint64(weights[at])
        sums[row] = total
