"""Designs a library of primer pairs whose flanks take a machine as few cycles as can be.

Random flanks are drawn for each number of cycles in turn, from the fewest upwards, and each is kept if its primer is
sound and agrees with all that were kept before. So a longer library starts with the shorter one of the same seed.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..dna.hashing import GOLDEN, mix
from ..dna.synthesis import Flanks, Synthesis
from ..dna.words import Array, Words, reverse_complement, run_lengths, to_text, to_word
from ..errors import ConfigError
from ..jit import kernel
from ..reads.myers import DistanceScratch, distance_scratch, edit_distance
from .pairs import PrimerPair, catalogue_pairs
from .screen import may_misprime
from .thermodynamics import dimer_energy, energy_scratch, hairpin_energy, melting_temperatures

PRIMER_BASES = 20
#: The cycles per flank that are tried. Cheaper words nearly all pair with themselves, and random DNA takes about 50.
_CYCLES = range(26, 47)
#: The flanks that are drawn for each number of cycles; a round figure that bounds the time.
_DRAWS = 20_000
#: The bases of a primer that may be G or C: 45 to 55%, as is usual.
_GC_BASES = range(9, 12)
#: The longest run of A, C, G and T; chosen by hand.
_LONGEST_RUN = np.array([3, 2, 2, 3])
#: The lowest and the highest melting temperature, in degrees Celsius; chosen by hand.
_MELTING = (55, 61)
#: The most degrees between the two primers of a pair; chosen by hand.
_MELTING_GAP = 3
# The next three are in hundredths of a kcal/mol. They leave room for the error of our model against primer3's, which
# benchmarks/primers.py measures.
#: The least free energy of a primer's hairpin.
_HAIRPIN = 0
#: The least free energy of a primer's dimer with itself.
_SELF_DIMER = -500
#: The least free energy of its dimer with any other primer of the library.
_CROSS_DIMER = -750
#: The fewest edits between two primers, in either orientation; chosen by hand.
_DISTANCE = 7
#: A primer's 3' end must not match where a site meets so many coded bases. Further out, too few strands complete the
#: match to matter; chosen by hand.
_OVERHANG = 3


class _Library(NamedTuple):
    """The primers that have been kept, and the memory in which the kernels compare others with them."""

    primers: Words
    #: The reverse complement of each.
    opposites: Words
    distances: DistanceScratch
    energies: Array


def design_library(count: int, machine: Synthesis, seed: int) -> list[PrimerPair]:
    """The first pairs of `design_pairs`, numbered; or a ConfigError that says how many there are."""
    pairs = design_pairs(machine, seed, catalogue_pairs(machine)[0].primers)
    found = [flanks for _, flanks in zip(range(count), pairs, strict=False)]
    if len(found) < count:
        raise ConfigError(
            f"only {len(found):,} pairs can be designed for this machine and seed, not {count:,}; ask for at most "
            f"{len(found):,}"
        )
    return [PrimerPair(f"pair_{number}", flanks) for number, flanks in enumerate(found, 1)]


def design_pairs(machine: Synthesis, seed: int, taken: Sequence[str]) -> Iterator[Flanks]:
    """Yield ever dearer pairs, which agree with each other and with some primers of 20 bases that are taken."""
    kept = np.array([to_word(primer) for primer in taken], np.uint8).reshape(-1, PRIMER_BASES)
    library = _Library(kept, reverse_complement(kept), distance_scratch(PRIMER_BASES), energy_scratch(PRIMER_BASES))
    left = None
    allowed = _MELTING
    for cycles in _CYCLES:
        flanks = _plausible(machine.to_bases(_random_words(cycles, seed)))
        opposites = reverse_complement(flanks)
        melting = melting_temperatures(flanks)
        row = -1
        while True:
            primers, others = (opposites, flanks) if left else (flanks, opposites)
            row = _next_fit(primers, others, (melting >= allowed[0]) & (melting <= allowed[1]), row + 1, library)
            if row == len(flanks):
                break
            library = library._replace(
                primers=np.vstack([library.primers, primers[row]]),
                opposites=np.vstack([library.opposites, others[row]]),
            )
            if left:
                yield Flanks(left, to_text(flanks[row]))
                left = None
                allowed = _MELTING
            else:
                left = to_text(flanks[row])
                allowed = melting[row] - _MELTING_GAP, melting[row] + _MELTING_GAP


def _random_words(cycles: int, seed: int) -> Words:
    """Draw words evenly from those that take exactly so many cycles, in the machine's frame.

    Each base waits one to four cycles, and `ways[n, c]` counts the ways in which n bases can wait c cycles in all.
    """
    ways = np.zeros((PRIMER_BASES + 1, cycles + 5), np.int64)  # the last four stay 0, for the indexes -4 to -1
    ways[0, 0] = 1
    for bases, total in itertools.product(range(1, PRIMER_BASES + 1), range(1, cycles + 1)):
        ways[bases, total] = ways[bases - 1, max(total - 4, 0) : total].sum()
    stream = mix(mix(np.array([seed], np.uint64)) + np.uint64(cycles))
    draws = mix(stream + np.arange(_DRAWS, dtype=np.uint64) * np.uint64(GOLDEN))
    ranks = (draws % np.uint64(ways[PRIMER_BASES, cycles])).astype(np.int64)
    spent = np.zeros(_DRAWS, np.int64)
    words = np.zeros((_DRAWS, PRIMER_BASES), np.uint8)
    for at in range(PRIMER_BASES):
        spent += 1
        for _ in range(3):
            with_this_wait = ways[PRIMER_BASES - 1 - at, cycles - spent]
            longer = ranks >= with_this_wait
            ranks -= with_this_wait * longer
            spent += longer
        words[:, at] = (spent - 1) % 4
    return words


def _plausible(words: Words) -> Words:
    """The words with a good GC content, short runs and a good melting temperature, which both strands share."""
    strong = ((words == 1) | (words == 2)).sum(axis=1)
    words = words[np.isin(strong, _GC_BASES)]
    melting = melting_temperatures(words)
    short_runs = (run_lengths(words) <= _LONGEST_RUN[words]).all(axis=1)
    return np.asarray(words[short_runs & (melting >= _MELTING[0]) & (melting <= _MELTING[1])])


@kernel
def _next_fit(primers: Array, opposites: Array, allowed: Array, start: int, library: _Library) -> int:
    """The first allowed row from `start` on whose primer may join the library, or else the number of rows."""
    for row in range(start, len(primers)):
        if allowed[row] and _fits(primers[row], opposites[row], library):
            return row
    return len(primers)


@kernel
def _fits(primer: Array, opposite: Array, library: _Library) -> bool:
    """Whether a primer, given with its reverse complement, may join the library. The quick tests come first."""
    kept, opposites, distances, energies = library
    if edit_distance(primer, opposite, distances) < _DISTANCE or may_misprime(primer, primer, True, _OVERHANG):
        return False
    for row in range(len(kept)):
        if (
            min(edit_distance(primer, kept[row], distances), edit_distance(primer, opposites[row], distances))
            < _DISTANCE
        ):
            return False
    if hairpin_energy(primer, energies) < _HAIRPIN or dimer_energy(primer, primer, energies) < _SELF_DIMER:
        return False
    for row in range(len(kept)):
        if may_misprime(primer, kept[row], False, _OVERHANG) or may_misprime(kept[row], primer, False, _OVERHANG):
            return False
    for row in range(len(kept)):  # noqa: SIM110  numba cannot compile `all` of a generator
        if dimer_energy(primer, kept[row], energies) < _CROSS_DIMER:
            return False
    return True
