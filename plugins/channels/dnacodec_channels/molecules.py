"""Draws the molecules of a pool, breaks them, and picks the fragment that each read comes from."""

from typing import NamedTuple

import numpy as np

from dnacodec_core.plugin import Array, Mask, Words

from .rates import BASES_AT_ONCE, even_counts, random_factors
from .settings import Numbers, Profile

#: The bases between the lengths for which the setting `size_selection` gives a chance.
_SELECTION_STEP = 10


class Fragments(NamedTuple):
    """Pieces of molecules. Each is the bases from `start` up to `end` of the oligo in `row`.

    Fragments with the same key come from the same molecule.
    """

    rows: Array
    keys: Array
    starts: Array
    ends: Array
    flipped: Mask

    def take(self, picks: Array | slice) -> "Fragments":
        return Fragments(*(column[picks] for column in self))


def random_keys(count: int, rng: np.random.Generator) -> Array:
    """Draw the 64-bit keys from which the kernels derive their random numbers."""
    return rng.integers(0, 2**64, count, np.uint64)


def sample_fragments(profile: Profile, oligos: Words, rng: np.random.Generator) -> Fragments:
    """Draw the fragment behind each read, in random order."""
    present = rng.random(len(oligos)) >= profile.loss
    abundance = random_factors(profile.spread, len(oligos), rng, profile.spread_shape) * present
    mean = profile.depth if profile.copies is None else profile.copies
    counts = rng.poisson(mean * abundance) if profile.spread else even_counts(mean, len(oligos), rng) * present
    fragments = _molecules(profile, np.repeat(np.arange(len(oligos)), counts), oligos.shape[1], rng)
    picks = np.arange(len(fragments.rows))
    if profile.breakage:
        fragments = _break(profile, oligos, fragments, rng)
        weights = np.where(fragments.flipped, profile.flip, 1 - profile.flip)
        picks = _sequence(weights, profile.depth * abundance.sum(), rng)
    elif profile.copies is not None:
        picks = _sequence(np.ones(len(picks)), profile.depth * abundance.sum(), rng)
    reads = fragments.take(rng.permutation(picks))
    return reads if profile.breakage else reads._replace(flipped=rng.random(len(picks)) < profile.flip)


def _sequence(weights: Array, reads: float, rng: np.random.Generator) -> Array:
    """Draw about `reads` fragments by their weights, with replacement, and return their indexes."""
    total = weights.sum()
    counts = rng.poisson(weights * (reads / total if total else 0))
    return np.repeat(np.arange(len(weights)), counts)


def _molecules(profile: Profile, rows: Array, length: int, rng: np.random.Generator) -> Fragments:
    """Make one molecule for each entry of `rows`, with its ends cut as the settings say."""

    def cuts(weights: Numbers) -> Array:
        chances = np.array(weights or [1.0])
        return np.asarray(rng.choice(len(chances), len(rows), p=chances / chances.sum()))

    starts = np.minimum(cuts(profile.cut_start), length)
    ends = np.maximum(length - cuts(profile.cut_end), starts)
    return Fragments(rows, random_keys(len(rows), rng), starts, ends, np.zeros(len(rows), np.bool_))


def _break(profile: Profile, oligos: Words, molecules: Fragments, rng: np.random.Generator) -> Fragments:
    """Break molecules, and return the fragments that are recovered.

    The two strands of a molecule share its errors, but break at different places.
    """
    factors = np.array(profile.breakage_by_base or [1.0] * 4)
    selection = profile.size_selection or [1.0]
    step = max(BASES_AT_ONCE // oligos.shape[1], 1)
    places = np.arange(oligos.shape[1])
    found = [molecules.take(slice(0))]
    for flipped in (False, True):
        rates = (profile.breakage * np.append(factors[::-1] if flipped else factors, 1)).astype(np.float32)
        for first in range(0, len(molecules.rows), step):
            part = molecules.take(slice(first, first + step))
            intact = rng.random((len(part.rows), len(places)), np.float32) >= rates[oligos[part.rows]]
            intact &= (part.starts[:, None] <= places) & (places < part.ends[:, None])
            owners, edges = np.nonzero(np.diff(intact, axis=1, prepend=False, append=False))
            starts = edges[::2]
            ends = edges[1::2]
            pieces = part.take(owners[::2])._replace(starts=starts, ends=ends, flipped=np.full(len(ends), flipped))
            chances = np.interp(ends - starts, _SELECTION_STEP * np.arange(len(selection)), selection)
            found.append(pieces.take(rng.random(len(ends)) < chances))
    return Fragments(*map(np.concatenate, zip(*found, strict=True)))
