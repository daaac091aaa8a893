"""Keeps the 3' ends of primers out of the places where they could start a wrong PCR product."""

import functools

import attrs
import numpy as np

from ..components.screen import Screen
from ..dna.words import Array, Mask, Words, opposite_strand, to_word
from ..jit import kernel
from ..reads.kmers import kmers_of

#: A primer can prime wherever so many of its last bases bind, exactly or with one mismatch.
END_BASES = 12


@attrs.frozen
class PrimerScreen(Screen):
    """Rejects an oligo that holds the 3' end of any of some primers, in either orientation, outside its flanks.

    A copy that lies partly in a flank counts too. One that lies wholly in a flank does not, since no choice of strand
    could remove it.
    """

    name = "avoid_primers"

    primers: tuple[str, ...]
    #: The bases of the left flank.
    left: int
    #: The bases of the right flank.
    right: int

    def passes_batch(self, oligos: Words) -> Mask:
        first = max(self.left - END_BASES + 1, 0)
        last = oligos.shape[1] - max(self.right - END_BASES + 1, 0)
        passing = np.ones(len(oligos), np.bool_)
        _mark_failures(np.ascontiguousarray(oligos[:, first:last]), _forbidden(self.primers), passing)
        return passing


@functools.lru_cache(maxsize=1)
def _forbidden(primers: tuple[str, ...]) -> Array:
    """A bit for each word of `END_BASES` bases, which is set if a primer's end could bind to it or to its opposite."""
    ends = [primer[-END_BASES:] for primer in primers]
    exact = np.concatenate([kmers_of(to_word(end), END_BASES) for end in [*ends, *map(opposite_strand, ends)]])
    changes = np.array([change << 2 * place for place in range(END_BASES) for change in range(4)])
    words = (exact[:, None] ^ changes).ravel()
    bits = np.zeros(4**END_BASES // 8, np.uint8)
    np.bitwise_or.at(bits, words >> 3, (1 << (words & 7)).astype(np.uint8))
    return bits


@kernel
def _mark_failures(rows: Array, forbidden: Array, passing: Array) -> None:
    for row in range(len(rows)):
        word = 0
        for at in range(rows.shape[1]):
            word = (word << 2 | rows[row, at]) & (1 << 2 * END_BASES) - 1
            if at >= END_BASES - 1 and forbidden[word >> 3] >> (word & 7) & 1:
                passing[row] = False
                break


@kernel
def may_misprime(primer: Array, other: Array, same: bool, overhang: int) -> bool:
    """Whether the 3' end of `primer` could bind within the site of `other`, in either orientation.

    Places that reach up to `overhang` bases past that site, into the coded bases, count if the strands there would
    often complete the match. With `same`, the two are one primer, whose own place does not count.
    """
    for start in range(len(other) - END_BASES + overhang + 1):
        shared = min(len(other) - start, END_BASES)
        along = 0
        against = 0
        for at in range(shared):
            along += other[start + at] != primer[len(primer) - END_BASES + at]
            against += other[start + at] + primer[len(primer) - 1 - at] != 3
        allowed = 1 if shared >= END_BASES - 1 else 0
        if against <= allowed or (along <= allowed and not (same and start == len(other) - END_BASES)):
            return True
    return False
