"""The screen `fold`, which rejects oligos that fold strongly on themselves. See docs/folding.md.

Its default limit decides which strands are written, so no number here may ever change.
"""

import functools
import math
from fractions import Fraction

import attrs
import numpy as np
from attrs.validators import le, optional

from dnacodec_core.plugin import Mask, Screen, Synthesis, Words, folding_energy

#: The cal/mol that each coded base adds to the limit. With the offset, it was chosen to be about the loosest that
#: leaves the default recipe within 1 kcal/mol of random DNA.
_PER_BASE = 148
#: The cal/mol that are taken off, because the first 20 bases or so can hardly fold.
_OFFSET = 2700
#: Past this length too few cheap strands fold as little as random DNA, so the limit widens. Chosen by hand.
_LONG = 150
#: The further cal/mol for each base past that length: about what long default strands have over random DNA.
_PER_LONG_BASE = 62
#: A fold of so many tenths of a kcal/mol passes however short the strand is. Chosen by hand.
_ALWAYS_ALLOWED = 20
#: The cal/mol that each base of a flank adds at least: what a base adds to the fold of random DNA.
_PER_FLANK_BASE = 128
#: The tenths of a kcal/mol by which the longest hairpin loop costs more than the shortest.
_LONG_LOOP = 31


def _numbers(bases: str) -> Words:
    return np.array(["ACGT".index(base) for base in bases], np.uint8)


@functools.cache
def least_energy(length: int, left: str = "", right: str = "") -> int:
    """The default limit for so many coded bases between two flanks, in tenths of a kcal/mol.

    No choice of strands can undo a fold within the flanks, such as that of Illumina's two sites with each other. So
    the limit allows for it.
    """
    strand = (_PER_BASE * length + _PER_LONG_BASE * max(length - _LONG, 0) - _OFFSET) // 100
    # The flanks are folded around a short loop, since a real strand draws its ends together. The long loop finds
    # out whether they lie too far apart for the estimate to pair them.
    near, far = (round(10 * folding_energy(_numbers(left + "A" * loop + right)[None])[0]) for loop in (4, length))
    flanks = max(-max(near, far - _LONG_LOOP), _PER_FLANK_BASE * len(left + right) // 100)
    return -max(strand, _ALWAYS_ALLOWED) - flanks


@attrs.frozen
class Fold(Screen):
    """No fold with an estimated free energy below `limit` kcal/mol. By default, that follows length and flanks."""

    name = "fold"

    limit: float | None = attrs.field(default=None, validator=optional(le(0)))

    def for_pool(self, machine: Synthesis, left: str, right: str) -> Screen:
        return _FoldBetweenFlanks(_Sites(left, right)) if self.limit is None and left + right else self

    def passes_batch(self, oligos: Words) -> Mask:
        least = least_energy(oligos.shape[1]) if self.limit is None else math.ceil(10 * Fraction(str(self.limit)))
        return folding_energy(oligos) >= least / 10


@attrs.frozen
class _Sites:
    """The two flanks. They are one value, so that messages do not list them as settings of the screen."""

    left: str
    right: str


@attrs.frozen
class _FoldBetweenFlanks(Screen):
    """The screen `fold` with its default limit, once it knows the flanks. Only oligos that have them gain by it."""

    name = Fold.name

    sites: _Sites

    def passes_batch(self, oligos: Words) -> Mask:
        left = self.sites.left
        right = self.sites.right
        least = np.full(len(oligos), least_energy(oligos.shape[1]))
        length = oligos.shape[1] - len(left + right)
        if length > 0:
            ends = np.hstack([oligos[:, : len(left)], oligos[:, len(left) + length :]])
            least[(ends == _numbers(left + right)).all(axis=1)] = least_energy(length, left, right)
        return np.asarray(folding_energy(oligos) >= least / 10)
