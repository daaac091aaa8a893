"""Inserts: whole reads or merged pairs of any length, before they are trimmed to segments."""

import attrs
import numpy as np

from ..dna.words import TO_NUMBERS, UNKNOWN, Array, Mask
from ..jit import kernel
from .batch import Batch
from .segments import COUNTED, MAX_QUALITY, NO_CALL, PART_BITS, SECONDARY

#: FASTQ writes a Phred score as the letter with this number added.
_PHRED_OFFSET = 33


@attrs.frozen(eq=False)
class Inserts:
    """Insert i is `calls[bounds[i] : bounds[i + 1]]`. Calls, ids and flags are as in `segments`."""

    calls: Array
    bounds: Array
    ids: Array
    #: SECONDARY and COUNTED, which their segments inherit.
    flags: Array

    @classmethod
    def from_batch(cls, batch: Batch, first_read: int) -> "Inserts":
        """The reads of a batch, numbered from `first_read`. Mates alternate, and have the number of their pair."""
        calls = np.frombuffer(bytearray(batch.letters).translate(TO_NUMBERS), np.uint8)
        _add_qualities(calls, np.frombuffer(batch.qualities or b"", np.uint8))
        rows = np.arange(len(batch.lengths))
        # A second mate takes the upper half of the numbers for parts.
        ids = (2 * first_read + rows) << PART_BITS - 1 if batch.paired else first_read + rows << PART_BITS
        return cls(calls, np.concatenate([[0], np.cumsum(batch.lengths)]), ids, np.zeros(len(rows), np.uint8))

    @classmethod
    def join(cls, parts: list["Inserts"]) -> "Inserts":
        return cls(
            calls=np.concatenate([part.calls for part in parts]),
            bounds=np.cumsum(np.concatenate([[0], *(part.lengths for part in parts)])),
            ids=np.concatenate([part.ids for part in parts]),
            flags=np.concatenate([part.flags for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def lengths(self) -> Array:
        return np.diff(self.bounds)

    @property
    def secondary(self) -> Mask:
        return np.asarray(self.flags & SECONDARY != 0)

    @property
    def counted(self) -> Mask:
        return np.asarray(self.flags & COUNTED != 0)

    def counted_like(self, segments: Array, rows: Array) -> "Inserts":
        """A copy with the COUNTED flags of its segments, each of which comes from the insert in `rows`."""
        flags = self.flags.copy()
        flags[rows[segments["flags"] & COUNTED != 0]] |= COUNTED
        return attrs.evolve(self, flags=flags)

    def select(self, mask: Array) -> "Inserts":
        bounds = np.concatenate([[0], np.cumsum(self.lengths[mask])])
        calls = self.calls[np.repeat(mask, self.lengths)] if mask.any() else self.calls[:0].copy()
        return Inserts(calls, bounds, self.ids[mask], self.flags[mask])


@kernel
def _add_qualities(calls: Array, letters: Array) -> None:
    """Turn bases into calls, in place. `letters` are their qualities as FASTQ writes them, or else empty."""
    for at in range(len(letters)):
        quality = min(max(letters[at] - _PHRED_OFFSET, 0), MAX_QUALITY)
        calls[at] = NO_CALL if calls[at] == UNKNOWN else calls[at] | quality << 2
    for place in range(len(letters), len(calls)):
        unsigned = np.uint64(place)
        calls[unsigned] = NO_CALL if calls[unsigned] == UNKNOWN else calls[unsigned]
