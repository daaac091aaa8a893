"""Reads in bulk with what their names say, as the parsers give them and before mates are found."""

import functools
from collections.abc import Sequence
from typing import Self

import attrs
import numpy as np

from ..dna.words import Array
from ..jit import kernel
from ..reads.batch import NO_QUALITY, Batch

#: The key of a read that has no name.
NAMELESS = 0
_FNV_START = np.uint64(0xCBF29CE484222325)
_FNV_PRIME = np.uint64(0x100000001B3)
_WEIGHTS = np.random.default_rng(0).integers(0, 1 << 32, 1024, np.uint32)


@attrs.frozen(eq=False)
class ParsedReads:
    """Reads end to end, as in a `Batch`."""

    letters: Array
    qualities: Array | None
    lengths: Array
    #: A hash of each name without its mate's mark, so that mates share it.
    keys: Array
    #: 1 or 2 where a name or a flag says which mate a read is, and otherwise 0.
    mates: Array

    @classmethod
    def of(cls, letters: Sequence[bytes], qualities: Sequence[bytes], names: Sequence[bytes]) -> Self:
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
        return 2 * len(self.letters) + 17 * len(self)

    @functools.cached_property
    def bounds(self) -> Array:
        return np.concatenate([[0], np.cumsum(self.lengths)])

    def scores(self) -> Array:
        """The qualities, or what stands for none."""
        return np.full(len(self.letters), NO_QUALITY[0], np.uint8) if self.qualities is None else self.qualities

    def between(self, first: int, end: int | None = None) -> "ParsedReads":
        rows = slice(first, len(self) if end is None else end)
        span = slice(self.bounds[rows.start], self.bounds[rows.stop])
        qualities = None if self.qualities is None else self.qualities[span]
        return ParsedReads(self.letters[span], qualities, self.lengths[rows], self.keys[rows], self.mates[rows])

    def take(self, rows: Array) -> "ParsedReads":
        """The reads at some indices, or under a mask."""
        starts = self.bounds[:-1][rows]
        lengths = self.lengths[rows]
        qualities = None if self.qualities is None else _gather(self.qualities, starts, lengths)
        return ParsedReads(
            _gather(self.letters, starts, lengths), qualities, lengths, self.keys[rows], self.mates[rows]
        )

    def fingerprints(self, before: int) -> Array:
        """A hash of each read's name, length and first thousand bases. Its place in the file stands in for no name."""
        places = np.arange(before + 1, before + 1 + len(self), dtype=np.uint64) * np.uint64(0xD6E8FEB86659FD93)
        keys = np.where(self.keys == NAMELESS, places, self.keys)
        sums = np.empty(len(self), np.uint64)
        _weighted_sums(_read_only(self.letters), self.bounds, _WEIGHTS, sums)
        return np.asarray(((keys ^ sums) + self.lengths.astype(np.uint64)) * np.uint64(0x9E3779B97F4A7C15))


NO_READS = ParsedReads(
    np.empty(0, np.uint8), None, np.empty(0, np.int64), np.empty(0, np.uint64), np.empty(0, np.uint8)
)


def has_distinct_names(keys: Array) -> bool:
    """Whether the first reads have names, and mostly different ones."""
    first = keys[:64].tolist()
    return NAMELESS not in first and 2 * len(set(first)) > len(first)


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
    qualities = None
    if any(part.qualities is not None for part in parts):
        qualities = b"".join(part.scores().data for part in parts)
    lengths = np.concatenate([part.lengths for part in parts])
    return Batch(b"".join(part.letters.data for part in parts), lengths, qualities, paired)


def interleave(first: ParsedReads, second: ParsedReads) -> ParsedReads:
    """A read of each in turn."""

    def alternate(ones: Array, others: Array) -> Array:
        out = np.empty(len(ones) + len(others), np.uint8)
        _copy(_read_only(ones), first.bounds[:-1], first.lengths, out, first.bounds[:-1] + second.bounds[:-1])
        _copy(_read_only(others), second.bounds[:-1], second.lengths, out, first.bounds[1:] + second.bounds[:-1])
        return out

    scored = first.qualities is not None or second.qualities is not None
    return ParsedReads(
        alternate(first.letters, second.letters),
        alternate(first.scores(), second.scores()) if scored else None,
        np.column_stack([first.lengths, second.lengths]).ravel(),
        np.repeat(first.keys, 2),
        np.tile(np.array([1, 2], np.uint8), len(first)),
    )


def _read_only(data: Array) -> Array:
    """Bytes come both writable and not, and a kernel would be compiled for each."""
    view = data.view()
    view.flags.writeable = False
    return view


def _gather(data: Array, starts: Array, lengths: Array) -> Array:
    """Some spans of the data, end to end."""
    starts = np.ascontiguousarray(starts)
    lengths = np.ascontiguousarray(lengths)
    out = np.empty(lengths.sum(), np.uint8)
    _copy(_read_only(data), starts, lengths, out, np.cumsum(lengths) - lengths)
    return out


def read_names(data: Array, starts: Array, lengths: Array) -> tuple[Array, Array]:
    """The keys and mates of the names at some spans of the data."""
    keys = np.zeros(len(starts), np.uint64)
    mates = np.zeros(len(starts), np.uint8)
    if lengths.any():
        _read_names(_read_only(data), np.ascontiguousarray(starts), np.ascontiguousarray(lengths), keys, mates)
    return keys, mates


@kernel
def _copy(data: Array, starts: Array, lengths: Array, out: Array, targets: Array) -> None:
    for row in range(len(starts)):
        source = data[starts[row] :]
        target = out[targets[row] :]
        for at in range(lengths[row]):
            target[at] = source[at]


@kernel
def _weighted_sums(letters: Array, bounds: Array, weights: Array, sums: Array) -> None:
    for row in range(len(sums)):
        read = letters[bounds[row] : bounds[row + 1]]
        total = np.uint64(0)
        for at in range(min(len(read), len(weights))):
            total += np.uint64(read[at]) * np.uint64(weights[at])
        sums[row] = total


@kernel
def _read_names(data: Array, starts: Array, lengths: Array, keys: Array, mates: Array) -> None:
    """The key is FNV-1a of the first word, less a last /1, _1 or, as in SRR7.15.1, a second .1; likewise for 2.

    The mate is told by that ending, by Illumina's comment 1:N:..., or by a comment that ends in /1. An ending _1 tells
    none, since copies are numbered in that way too.
    """
    for row in range(len(starts)):
        name = data[starts[row] : starts[row] + lengths[row]]
        key = _FNV_START
        shorter = _FNV_START
        shortest = _FNV_START
        end = 0
        dots = 0
        for letter in name:
            if letter <= ord(" "):
                break
            shortest = shorter
            shorter = key
            key = (key ^ np.uint64(letter)) * _FNV_PRIME
            dots += letter == ord(".")
            end += 1
        if end > 2 and ord("1") <= name[end - 1] <= ord("2"):
            if name[end - 2] == ord("/") or (name[end - 2] == ord(".") and dots > 1):
                key = shortest
                mates[row] = name[end - 1] - ord("0")
            elif name[end - 2] == ord("_"):
                key = shortest
        if end + 4 < len(name) and name[end + 2] == name[end + 4] == ord(":") and ord("1") <= name[end + 1] <= ord("4"):
            mates[row] = 1 if name[end + 1] == ord("1") else 2
        elif end + 2 < len(name) and name[-2] == ord("/") and ord("1") <= name[-1] <= ord("2"):
            mates[row] = name[-1] - ord("0")
        if end:
            keys[row] = key
