"""Reads from many files, in batches of bounded size."""

import itertools
import os
from collections.abc import Iterator, Sequence

from ..dna.batch import Batch
from ..errors import ConfigError, warn
from ..runtime.files import Place, display_name, file_size, is_stream, open_input
from .detect import NoReadsError, RawReads, read_sequences

_BATCH_READS = 30_000
_BATCH_BASES = 1 << 23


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
        warn(message)

    def _reads(self, number: int) -> Iterator[RawReads]:
        place = self.places[number]
        with open_input(place) as file:
            try:
                for reads in read_sequences(file, display_name(place), self.warn):
                    self._positions[number] = file.tell() if file.seekable() else 0
                    yield reads
            except NoReadsError as error:
                self._empty += 1
                if self._empty == len(self.places):
                    raise
                self.warn(str(error))

    def _mates(self, first: int) -> Iterator[RawReads]:
        """Two files side by side, as one in which mates alternate."""
        sides = (
            (read for reads in self._reads(number) for read in zip(*reads, strict=True))
            for number in (first, first + 1)
        )
        reads: RawReads = [], []
        uneven, size = False, 0
        for pair in itertools.zip_longest(*sides):
            uneven = uneven or None in pair
            for read in pair:
                reads[0].append(read[0] if read else b"")
                reads[1].append(read[1] if read else b"")
                size += len(reads[0][-1]) + 50
            if size > 1 << 18:
                yield reads
                reads, size = ([], []), 0
        yield reads
        if uneven:
            names = " and ".join(map(display_name, self.places[first : first + 2]))
            self.warn(f"{names} differ in their number of reads; those without a mate are used alone")

    def batches(self, paired: bool = False) -> Iterator[Batch]:
        count = len(self.places)
        if paired and count > 1 and count % 2:
            raise ConfigError("paired reads come as R1 R2 [R1 R2 ...], or as one interleaved file")
        files = map(self._mates, range(0, count, 2)) if paired and count > 1 else map(self._reads, range(count))
        letters, scores, size = list[bytes](), list[bytes](), 0
        for bases, qualities in itertools.chain.from_iterable(files):
            letters += bases
            scores += qualities
            size += sum(map(len, bases))
            if len(letters) >= _BATCH_READS or size >= _BATCH_BASES:
                end = len(letters) - (paired and len(letters) % 2)
                yield Batch.of(letters[:end], scores[:end], paired)
                letters, scores, size = letters[end:], scores[end:], 0
        if letters:
            mate = [b""] * (paired and len(letters) % 2)
            yield Batch.of(letters + mate, scores + mate, paired)
