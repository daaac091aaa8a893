"""The simplest channel. A seed gives the same reads in every release, so the order of the draws must stay."""

from collections.abc import Iterator

import attrs
import numpy as np

from dnacodec_core.plugin import Array, Reads, Words

from .rates import BASES_AT_ONCE, Rates, even_counts, random_factors

#: Marks a place in a read that holds no base.
_GAP = 255
#: The reads that are shuffled together; a round figure that bounds memory. A change alters the reads of a seed.
_READS_AT_ONCE = 1 << 24


@attrs.frozen(kw_only=True)
class Independent(Rates):
    """Loss, uneven depth, and errors that are independent of each other and of the sequence."""

    name = "independent"

    def reads_batch(self, oligos: Words, rng: np.random.Generator) -> Iterator[tuple[Reads, Array]]:
        if self.spread:
            counts = rng.poisson(self.depth * random_factors(self.spread, len(oligos), rng))
        else:
            counts = even_counts(self.depth, len(oligos), rng)
        counts = counts * (rng.random(len(oligos)) >= self.loss)
        group = max(int(_READS_AT_ONCE / max(self.depth, 1)), 1)
        step = max(BASES_AT_ONCE // oligos.shape[1], 1)
        for first in range(0, len(oligos), group):
            part = counts[first : first + group]
            rows = first + rng.permutation(np.repeat(np.arange(len(part)), part))
            for at in range(0, len(rows), step):
                yield self._damage(oligos[rows[at : at + step]], rng), rows[at : at + step]

    def _damage(self, oligos: Words, rng: np.random.Generator) -> Reads:
        """Make one read of each oligo, with random errors and in a random orientation."""
        chance = rng.random(oligos.shape, np.float32)
        slots = np.full((*oligos.shape, 2), _GAP, np.uint8)  # an inserted base, then the oligo's own
        slots[:, :, 1] = oligos
        swapped = chance < self.substitution
        inserted = rng.random(oligos.shape, np.float32) < self.insertion
        slots[swapped, 1] = (oligos[swapped] + rng.integers(1, 4, swapped.sum())) & 3
        slots[~swapped & (chance < self.substitution + self.deletion), 1] = _GAP
        slots[inserted, 0] = rng.integers(0, 4, inserted.sum())
        gapped = slots.reshape(len(oligos), -1)
        flipped = rng.random(len(oligos)) < self.flip
        backwards = gapped[flipped, ::-1]
        gapped[flipped] = backwards ^ (backwards < 4) * np.uint8(3)
        kept = gapped != _GAP
        lengths = kept.sum(axis=1)
        bases = np.zeros((len(oligos), lengths.max()), np.uint8)
        bases[np.arange(bases.shape[1]) < lengths[:, None]] = gapped[kept]
        return Reads(bases, lengths, np.full(bases.shape, self.mean_quality, np.uint8))
