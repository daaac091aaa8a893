"""Keeps the reads of a run in temporary storage until they are measured, since a pipe cannot be read twice."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from ..errors import DnacodecError
from ..reads.batch import Batch
from ..runtime.spill import Spool

#: The most bases that are kept. A round figure that bounds the temporary storage and the time.
MOST_BASES = 1 << 29


class ReadSample:
    """A fair sample of the reads: all of them, or past `MOST_BASES`, a random half, then a quarter, and so on."""

    def __init__(self) -> None:
        self._spool = Spool[Batch]()
        self._bases = 0
        self._rng = np.random.default_rng(0)
        self._failure: Exception | None = None
        #: The chance that a read is in the sample.
        self.share = 1.0
        #: The number of reads that were offered, kept or not. A pair counts once.
        self.reads_seen = 0
        #: How many of them had each length. Here each mate counts.
        self.lengths = Counter[int]()

    def watch(self, batches: Iterable[Batch]) -> Iterator[Batch]:
        """Pass batches on, and keep them. A failure to keep them is raised only when the sample is read."""
        for batch in batches:
            try:
                if self._failure is None:
                    self._add(batch)
            except (DnacodecError, OSError) as error:
                self._failure = error
            yield batch

    def __iter__(self) -> Iterator[Batch]:
        if self._failure:
            raise self._failure
        return iter(self._spool)

    def close(self) -> None:
        self._spool.close()

    def _add(self, batch: Batch) -> None:
        lengths, counts = np.unique(batch.lengths[batch.lengths > 0], return_counts=True)
        self.lengths.update(dict(zip(lengths.tolist(), counts.tolist(), strict=True)))
        self.reads_seen += len(batch)
        self._keep(batch, self.share)
        while self._bases > MOST_BASES:
            full = self._spool
            self._spool = Spool[Batch]()
            self._bases = 0
            self.share = self.share / 2
            try:
                for each in full:
                    self._keep(each, 0.5)
            finally:
                full.close()

    def _keep(self, batch: Batch, chance: float) -> None:
        if chance < 1:
            rows = np.repeat(self._rng.random(len(batch)) < chance, 2 if batch.paired else 1)
            bases = np.repeat(rows, batch.lengths)
            qualities = batch.qualities and np.frombuffer(batch.qualities, np.uint8)[bases].tobytes()
            letters = np.frombuffer(batch.letters, np.uint8)[bases].tobytes()
            batch = Batch(letters, batch.lengths[rows], qualities, batch.paired)
        if len(batch):
            self._spool.add(batch)
            self._bases = self._bases + len(batch.letters)
