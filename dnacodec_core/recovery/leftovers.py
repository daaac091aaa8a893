"""Deals out the pieces that have not decoded yet."""

from collections.abc import Iterable, Iterator

import numpy as np

from ..dna.words import Array
from ..runtime.spill import Buckets
from .clusters import PARTITION_BASES, partition_keys
from .sieve import anchors_of

_MAX_PARTITIONS = 1 << 16


def chunks_of(parts: Iterable[Array], size: int) -> Iterator[Array]:
    """Chunks of about `size` pieces, in order, that keep the pieces of a read together."""
    for part in parts:
        start = 0
        while start < len(part):
            end = min(start + size, len(part))
            while end < len(part) and part["read"][end] == part["read"][end - 1]:
                end += 1
            yield part[start:end]
            start = end


def partitions_of(pieces: Buckets, salt: int) -> Iterator[Array]:
    """Sets of pieces that are small enough to cluster in memory, with the reads of a strand mostly together."""
    first = next(pieces.read(), None)
    if first is None:
        return
    size = PARTITION_BASES // first["bases"].shape[1]
    count = 1 if pieces.count <= size else min(pieces.count * 3 // (2 * size) + 1, _MAX_PARTITIONS)
    with Buckets(count) as partitions:
        for part in pieces.read():
            partitions.add(part, partition_keys(part, count, salt))
        for partition in range(count):
            waiting: list[Array] = []
            for part in partitions.read(partition):
                if waiting and sum(map(len, waiting)) + len(part) > size:  # a k-mer that many strands share
                    yield np.concatenate(waiting)
                    waiting = []
                waiting.append(part)
            if waiting:
                yield np.concatenate(waiting)


class Familiar:
    """A Bloom filter of the ends of reads that have decoded. A false hit only postpones a read's turn."""

    def __init__(self, strands: int) -> None:
        self._bits = np.zeros(1 << min(strands.bit_length() + 4, 26), np.uint8)

    def _places(self, anchors: Array) -> tuple[Array, Array]:
        return anchors >> 3 & len(self._bits) - 1, (1 << (anchors & 7)).astype(np.uint8)

    def add(self, anchors: Array) -> None:
        places, bits = self._places(anchors)
        self._bits[places] |= bits  # of two bits in one byte, one may be lost, which does no harm

    def knows(self, pieces: Array) -> Array:
        places, bits = self._places(anchors_of(pieces))
        return np.asarray((self._bits[places] & bits).any(axis=1))
