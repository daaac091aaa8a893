"""Screens for homopolymer runs, GC content, motifs, hairpins and synthesis cycles.

Bases are numbers: A 0, C 1, G 2, T 3, so the complement of x is 3 - x.
"""

import math
from collections.abc import Iterable
from fractions import Fraction

import attrs
import numpy as np
from attrs.validators import ge, le, optional

from dnacodec_core.plugin import Array, ConfigError, Mask, Screen, Synthesis, Words, kernel

_IUPAC = dict(zip("ACMGRSVTWYHKDBN", range(1, 16), strict=True))  # a bit for each base that a letter allows
_COMPLEMENT = str.maketrans("ACMGRSVTWYHKDBN", "TGKCYSBAWRDMHVN")


def clean_motifs(motifs: Iterable[str]) -> tuple[str, ...]:
    """Tidy motifs as people type them, and refuse any that is not in IUPAC letters."""
    cleaned = tuple("".join(motif.split()).upper().replace("U", "T") for motif in motifs)
    for motif in cleaned:
        if not motif or set(motif) - set(_IUPAC):
            raise ConfigError(f"the motif {motif!r} must be one or more of the IUPAC letters {''.join(sorted(_IUPAC))}")
    return cleaned


@attrs.frozen
class MaxRun(Screen):
    """No base more than `limit` times in a row."""

    name = "max-run"

    limit: int = attrs.field(default=3, validator=ge(1))

    def passes_batch(self, oligos: Words) -> Mask:
        if self.limit >= oligos.shape[1]:
            return np.ones(len(oligos), np.bool_)
        return Avoid(tuple(base * (self.limit + 1) for base in "AC")).passes_batch(oligos)


@attrs.frozen
class GC(Screen):
    """The share of G and C, in the whole oligo or in every `window` bases. Values over 1 are percentages."""

    name = "gc"
    examples = ({"min": 0.45, "max": 0.55}, {"min": 25, "max": 75, "window": 20})

    min: float = attrs.field(default=0.0, validator=[ge(0), le(100)])
    max: float = attrs.field(default=1.0, validator=[ge(0), le(100)])
    window: int | None = attrs.field(default=None, validator=optional(ge(1)))

    def __attrs_post_init__(self) -> None:
        if _share(self.min) > _share(self.max):
            raise ConfigError(f"the least GC share ({self.min}) must not exceed the greatest ({self.max})")

    def bounds(self, length: int) -> tuple[int, int]:
        """The fewest and the most G and C among so many bases."""
        return math.ceil(_share(self.min) * length), math.floor(_share(self.max) * length)

    def passes_batch(self, oligos: Words) -> Mask:
        window = min(self.window or oligos.shape[1], oligos.shape[1])
        running = np.zeros((len(oligos), oligos.shape[1] + 1), np.int16)
        np.cumsum((oligos == 1) | (oligos == 2), axis=1, out=running[:, 1:])
        counts = running[:, window:] - running[:, : running.shape[1] - window]
        low, high = self.bounds(window)
        return np.asarray((counts.min(axis=1) >= low) & (counts.max(axis=1) <= high))


def _share(value: float) -> Fraction:
    """Turn a share or a percentage into the exact decimal that was typed. In floating point, 0.55 of 100 is not 55."""
    return Fraction(str(value)) / (100 if value > 1 else 1)


@attrs.frozen
class Avoid(Screen):
    """None of the `motifs`, in IUPAC letters, on either strand."""

    name = "avoid"
    examples = ({"motifs": ["GAATTC", "GGTCTCN"]},)

    motifs: tuple[str, ...] = attrs.field(converter=clean_motifs)

    def patterns(self) -> list[list[int]]:
        """Each motif and its reverse complement, with a bit for each base allowed at each position."""
        both = {*self.motifs, *(motif.translate(_COMPLEMENT)[::-1] for motif in self.motifs)}
        return [[_IUPAC[letter] for letter in motif] for motif in sorted(both)]

    def passes_batch(self, oligos: Words) -> Mask:
        bits = 1 << np.ascontiguousarray(oligos.T)
        passes = np.ones(len(oligos), np.bool_)
        for pattern in self.patterns():
            places = max(len(bits) - len(pattern) + 1, 0)
            found = np.ones((places, len(oligos)), np.bool_)
            for at, allowed in enumerate(pattern):
                found &= bits[at : at + places] & allowed != 0
            passes &= ~found.any(axis=0)
        return passes


@attrs.frozen
class Hairpin(Screen):
    """No `stem` bases whose reverse complement follows, `loop` or more bases after them."""

    name = "hairpin"

    stem: int = attrs.field(default=10, validator=ge(1))
    loop: int = attrs.field(default=0, validator=ge(0))

    def passes_batch(self, oligos: Words) -> Mask:
        passes = np.ones(len(oligos), np.bool_)
        length = oligos.shape[1]
        if 2 * self.stem + self.loop <= length:
            _find_hairpins(np.ascontiguousarray(oligos), self.stem, self.loop, np.zeros((2, length), np.int16), passes)
        return passes


@kernel
def _find_hairpins(oligos: Array, stem: int, loop: int, runs: Array, passes: Array) -> None:
    """Mark in `passes` the oligos that have no hairpin.

    After base i, runs[i % 2, j] is the number of complementary pairs (i, j), (i - 1, j + 1), ... in a row.
    """
    length = oligos.shape[1]
    for row in range(len(oligos)):
        longest = np.int16(0)
        for j in range(length):
            runs[1, j] = 0
        for i in range(length - loop - 1):
            first = i + loop + 1
            partner = 3 - oligos[row, i]
            bases = oligos[row, first:]
            old = runs[(i + 1) & 1, first:]
            new = runs[i & 1, first:]
            for j in range(len(bases) - 1):
                new[j] = old[j + 1] + 1 if bases[j] == partner else 0
                longest = max(longest, new[j])
            new[-1] = bases[-1] == partner
            longest = max(longest, new[-1])
        passes[row] = longest < stem


@attrs.frozen
class Cycles(Screen):
    """At most `limit` synthesis cycles for the whole oligo, flanks included, on the configured machine."""

    name = "cycles"
    examples = ({"limit": 320},)

    limit: int = attrs.field(validator=ge(1))

    def for_pool(self, machine: Synthesis, left: str, right: str) -> Screen:
        return _CyclesOnMachine(self.limit, machine)

    def passes_batch(self, oligos: Words) -> Mask:
        return Synthesis().cycles(oligos) <= self.limit


@attrs.frozen
class _CyclesOnMachine(Cycles):
    """The screen `cycles` once it knows the machine, which is no setting of its own."""

    machine: Synthesis

    def passes_batch(self, oligos: Words) -> Mask:
        return self.machine.cycles(oligos) <= self.limit
