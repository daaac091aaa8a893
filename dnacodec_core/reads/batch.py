"""Reads in bulk, as the file formats hand them to the decoder."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Self

import attrs
import numpy as np

from ..dna.words import TO_NUMBERS, Array, Words

#: Stands in the qualities of a read that has none, in a batch where others do.
NO_QUALITY = b" "


@attrs.frozen(eq=False)
class Batch:
    """Reads end to end. In a batch of pairs, mates alternate, and a missing one is empty."""

    letters: bytes
    lengths: Array
    #: In step with the letters, as FASTQ writes them; None if no read has any.
    qualities: bytes | None = None
    paired: bool = False

    @classmethod
    def of(cls, letters: Sequence[bytes], qualities: Iterable[bytes] = (), paired: bool = False) -> Self:
        """From each read's letters, and its qualities, which may be empty."""
        lengths = np.fromiter(map(len, letters), np.int64, len(letters))
        qualities = list(qualities)
        if not any(qualities):
            return cls(b"".join(letters), lengths, None, paired)
        if not all(qualities):
            qualities = [own or NO_QUALITY * len(read) for read, own in zip(letters, qualities, strict=True)]
        return cls(b"".join(letters), lengths, b"".join(qualities), paired)

    def __len__(self) -> int:
        """The number of reads, or of pairs."""
        return len(self.lengths) // (2 if self.paired else 1)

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
