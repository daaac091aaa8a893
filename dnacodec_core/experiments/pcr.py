"""Imitates the PCR that picks one member out of an archive's tube."""

import numbers
from collections.abc import Iterable, Iterator

import attrs
import numpy as np

from ..archives.recipe import find_member, load_archive
from ..dna.synthesis import Flanks
from ..errors import ConfigError
from ..reads.batch import Batch
from ..recipes.config import ConfigSource

#: The share of the other members' oligos that linger in a PCR product, unless the user gives one; chosen by hand.
CARRY_OVER = 0.02


@attrs.frozen
class Pcr:
    """Keeps every oligo that has these flanks, and each of the others with the chance `carry_over`."""

    flanks: Flanks
    carry_over: float

    def product(self, pool: Iterable[Batch], rng: np.random.Generator) -> Iterator[Batch]:
        """The oligos that are left, batch by batch."""
        left = self.flanks.left.encode()
        right = self.flanks.right.encode()
        amplified = 0
        for batch in pool:
            letters = batch.letters.upper()
            ends = np.cumsum(batch.lengths).tolist()
            oligos = [letters[start:end] for start, end in zip([0, *ends], ends, strict=False)]
            own = np.array([oligo.startswith(left) and oligo.endswith(right) for oligo in oligos], np.bool_)
            amplified += int(own.sum())
            if len(kept := np.flatnonzero(own | (rng.random(len(oligos)) < self.carry_over))):
                yield Batch.of([oligos[row] for row in kept])
        if not amplified:
            raise ConfigError("no oligo has that member's primers; check that the recipe is the one of this order")


def check_carry_over(only: str | None, carry_over: float | None) -> float:
    """The share of the other oligos to keep, or ConfigError."""
    if carry_over is None:
        return CARRY_OVER
    if only is None:
        raise ConfigError("a carry-over needs the member that is amplified; name it with --only")
    if not isinstance(carry_over, numbers.Real) or not 0 <= float(carry_over) <= 1:
        raise ConfigError(f"the carry-over ({carry_over}) must be a share from 0 to 1, such as 0.02")
    return float(carry_over)


def pcr_for(recipe: ConfigSource, only: str | None, carry_over: float | None) -> Pcr | None:
    """The PCR of one member of the archive with this recipe; None if no member is named."""
    share = check_carry_over(only, carry_over)
    if only is None:
        return None
    archive = load_archive(recipe)
    if archive is None:
        raise ConfigError("--only needs the recipe that `archive` wrote; keep it beside the order, as POOL.toml")
    return Pcr(find_member(only, archive.pools).flanks, share)
