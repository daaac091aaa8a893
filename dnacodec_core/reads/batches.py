"""Reads from many files, in batches of bounded size."""

import itertools
import logging
import os
from collections.abc import Iterable, Iterator, Sequence

import attrs
import numpy as np

from ..errors import ConfigError
from ..runtime.files import Place, display_name, file_size, is_stream, open_input
from ..words import TO_NUMBERS, Array, Words
from .formats import NoReadsError, read_sequences

_BATCH_READS = 32_000
_BATCH_BASES = 1 << 23

Read = tuple[bytes, bytes]


@attrs.frozen(eq=False)
class Batch:
    """Reads end to end. In a batch of pairs, mates alternate and have qualities."""

    letters: bytes
    lengths: Array
    qualities: bytes | None = None

    def __len__(self) -> int:
        """The number of reads, or of pairs."""
        return len(self.lengths) // (1 if self.qualities is None else 2)

    def unpack(self) -> tuple[Words, Array]:
        """The bases as numbers, and the bounds of the reads among them."""
        bases = np.frombuffer(bytearray(self.letters.translate(TO_NUMBERS)), np.uint8)
        return bases, np.concatenate([[0], np.cumsum(self.lengths)])

    def by_length(self) -> Iterator[tuple[Array, Words]]:
        """The rows of the reads of each length, and those reads as words."""
        bases, bounds = self.unpack()
        order = np.argsort(self.lengths, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(self.lengths[order])) + 1):
            if length := int(self.lengths[rows[0]]):
                yield rows, np.lib.stride_tricks.sliding_window_view(bases, length)[bounds[rows]]


class ReadFiles:
    def __init__(self, places: Sequence[Place]) -> None:
        if not places:
            raise ConfigError("name at least one file of reads")
        if sum(map(is_stream, places)) > 1:
            raise ConfigError("standard input can be named only once")
        for place in places:
            if is_stream(place) or os.path.isfile(place) or os.path.isdir(place) or not os.path.exists(place):
                with open_input(place):  # report a missing file before any work is done
                    pass
        sizes = [file_size(place) for place in places]
        self.places, self.warnings = places, list[str]()
        self.size = None if None in sizes else sum(filter(None, sizes))
        self._positions = [0] * len(places)
        self._empty = 0

    @property
    def position(self) -> int:
        """The bytes read so far."""
        return sum(self._positions)

    def warn(self, message: str) -> None:
        self.warnings.append(message)
        logging.getLogger("dnacodec").warning(message)

    def _reads(self, number: int) -> Iterator[Read]:
        place = self.places[number]
        with open_input(place) as file:
            try:
                reads = read_sequences(file, display_name(place), self.warn)
                for first in reads:
                    yield first
                    yield from itertools.islice(reads, 1000)
                    self._positions[number] = file.tell() if file.seekable() else 0
            except NoReadsError as error:
                self._empty += 1
                if self._empty == len(self.places):
                    raise
                self.warn(str(error))

    def _mates(self) -> Iterator[Read]:
        """Two files at a time, side by side; or one file in which mates alternate."""
        if len(self.places) == 1:
            yield from self._reads(0)
            return
        for first in range(0, len(self.places), 2):
            uneven = False
            for pair in itertools.zip_longest(self._reads(first), self._reads(first + 1)):
                uneven = uneven or None in pair
                yield from (read or (b"", b"") for read in pair)
            if uneven:
                names = " and ".join(map(display_name, self.places[first : first + 2]))
                self.warn(f"{names} differ in their number of reads; those without a mate are used alone")

    def batches(self, paired: bool = False) -> Iterator[Batch]:
        if paired and len(self.places) > 1 and len(self.places) % 2:
            raise ConfigError("paired reads come as R1 R2 [R1 R2 ...], or as one interleaved file")
        files = itertools.chain.from_iterable(map(self._reads, range(len(self.places))))
        return _batches(self._mates() if paired else files, paired)


def _batches(reads: Iterable[Read], paired: bool) -> Iterator[Batch]:
    reads = iter(reads)
    while True:
        letters, scores, size = [], [], 0
        for bases, qualities in itertools.islice(reads, _BATCH_READS):
            letters.append(bases)
            if paired:
                scores.append(qualities or b"?" * len(bases))
            size += len(bases)
            if size > _BATCH_BASES and len(letters) % 2 == 0:
                break
        if not letters:
            return
        if paired and len(letters) % 2:
            letters.append(b"")
        lengths = np.fromiter(map(len, letters), np.int64, len(letters))
        yield Batch(b"".join(letters), lengths, b"".join(scores) if paired else None)
