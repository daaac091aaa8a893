"""Compares how strongly oligos fold with random DNA: for a recipe, to warn of it, and for a pool, to describe it.

Cheap strands fold, because under the order ACGT the reverse complement of a cheap word is cheap too. See
docs/folding.md. The estimate of a fold's energy is in `dna.free_energy`.
"""

import hashlib

import attrs
import numpy as np

from .dna.free_energy import folding_energy
from .dna.messages import Messages
from .dna.words import Array, Words
from .encoding.screening import first_passing
from .pool.frames import seal
from .recipes.fold_budgets import plainly_safe
from .recipes.pipeline import Pipeline

#: The kcal/mol that each further base adds to the fold of random DNA. Fitted to lengths from 60 to 300.
_RANDOM_SLOPE = -0.128
#: The length at which that line reaches 0.
_RANDOM_START = 21
#: A recipe is warned of if it folds more than random DNA by so many kcal/mol per coded base. Chosen by hand: the
#: default recipe has 0.04 at 127 bases and 0.07 from 200 on, and a budget of 200 cycles at 127 bases has 0.11.
_WARNING_EXCESS = 0.08
#: The coded bases in a recipe's sample: 64 default strands, whose mean is known to about 0.5 kcal/mol.
_RECIPE_SAMPLE_BASES = 8192
#: The most strands that are tried for that sample, a round figure. Screens must pass 1 in 200, which is enough.
_MOST_TRIES = 1 << 18
#: The bases in a pool's sample: about 500 default strands. Chosen by hand, to take well under a second.
_POOL_SAMPLE_BASES = 64_000
#: The most lengths in a pool's sample. Each is folded apart, so this bounds the time; chosen by hand.
_POOL_SAMPLE_LENGTHS = 32
#: Longer sequences are no oligos, and are not folded. It is the longest strand of a pool with the longest flanks.
LONGEST_FOLDED = 2000


def folding_warning(pipeline: Pipeline) -> str | None:
    """Word a warning if a recipe's oligos fold clearly more than the default recipe's, or give None.

    It folds a small sample that the recipe alone decides, unless the budget shows that there is no need. The
    flanks are left out of the fold, since the default recipe would have them too.
    """
    if not pipeline.screens and plainly_safe(pipeline.design, pipeline.code.length, pipeline.code.cycles):
        return None
    length = pipeline.code.length
    mean = folding_energy(_sample_strands(pipeline)).mean()
    random = _RANDOM_SLOPE * max(length - _RANDOM_START, 0)
    if random - mean <= _WARNING_EXCESS * length:
        return None
    return (
        f"this recipe's strands fold clearly more than the default recipe's, and may amplify badly: we estimate "
        f"{mean:.0f} kcal/mol on average, against {random:.0f} for random DNA of their length. The ways out are a "
        "larger cycle budget, the screen 'fold' (which may need a larger budget too), or a synthesis order such as ACTG"
    )


def _sample_strands(pipeline: Pipeline) -> Words:
    """Make the strands of some pseudorandom messages whose oligos pass the recipe's screens."""
    key = hashlib.sha256(b"dnacodec folding").digest()

    def messages(_: Array, numbers: Array) -> Messages:
        return seal(numbers, np.zeros((len(numbers), 0)), pipeline.code.message_bits, key)

    return first_passing(pipeline, messages, 1, _RECIPE_SAMPLE_BASES // pipeline.code.length, _MOST_TRIES)


@attrs.frozen(kw_only=True)
class Folding:
    """The estimated free energies of a sample of a pool, and of random DNA of the same lengths, in kcal/mol.

    The fields are also the keys of `folding` in `inspect --json`. The histograms count by whole kcal/mol.
    """

    sampled: int
    mean: float
    strongest: float
    histogram: dict[int, int]
    random_mean: float
    random_strongest: float
    random_histogram: dict[int, int]


class FoldingSample:
    """Draws a seeded, bounded sample from the oligos of a pool as they are read, and then folds it.

    Each oligo gets a random rank, and those of the lowest ranks are kept, so any part of the pool has the same chance.
    """

    def __init__(self) -> None:
        self._rng = np.random.default_rng(0)
        self._kept: list[tuple[float, Words]] = []
        #: The lowest rank that has been dropped.
        self._cutoff = 1.0

    def add(self, oligos: Words) -> None:
        """Offer oligos of one length."""
        if not 0 < oligos.shape[1] <= LONGEST_FOLDED:
            return
        ranks = self._rng.random(len(oligos))
        offered = [(ranks[row], oligos[row].copy()) for row in np.flatnonzero(ranks < self._cutoff)]
        if not offered:
            return
        self._kept = sorted(self._kept + offered, key=lambda each: each[0])
        bases = 0
        lengths = set()
        for place, (rank, oligo) in enumerate(self._kept):
            bases += len(oligo)
            lengths.add(len(oligo))
            if bases > _POOL_SAMPLE_BASES or len(lengths) > _POOL_SAMPLE_LENGTHS:
                self._cutoff = rank
                del self._kept[place:]
                break

    def measure(self) -> Folding | None:
        """Fold the sample and as many random strands, or give None if it is empty."""
        if not self._kept:
            return None
        by_length: dict[int, list[Words]] = {}
        for _, oligo in self._kept:
            by_length.setdefault(len(oligo), []).append(oligo)
        energies = []
        for length, oligos in by_length.items():
            randoms = self._rng.integers(0, 4, (len(oligos), length), np.uint8)
            energies.append(folding_energy(np.vstack([*oligos, randoms])).reshape(2, -1))
        own, random = np.hstack(energies)
        return Folding(
            sampled=len(own),
            mean=float(own.mean()),
            strongest=float(own.min()),
            histogram=_histogram(own),
            random_mean=float(random.mean()),
            random_strongest=float(random.min()),
            random_histogram=_histogram(random),
        )


def _histogram(energies: Array) -> dict[int, int]:
    values, counts = np.unique(np.floor(energies + 0.5).astype(int), return_counts=True)
    return dict(zip(values.tolist(), counts.tolist(), strict=True))
