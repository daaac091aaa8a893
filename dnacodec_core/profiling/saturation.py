"""Estimates how many strands fewer reads would have given, without decoding again."""

import math
from typing import Any

import numpy as np

from ..dna.words import Array
from ..pool.layout import SPARE_SYMBOLS, Layout
from .edits import Edits
from .mixtures import Mixture, poisson

#: A strand decodes with up to so many wrong bases. Each further read leaves a share of them: this times the error rate.
_CORRECTED = 2
_LEFT_BY_A_READ = 5.0
#: Two fragments are joined if each goes on for so many bases past a place.
_OVERLAP = 8
_MOST_READS = 60
_TRIALS = 200
_POINTS = 48


def _covered(held: Array, length: int) -> Array:
    """The chance that 1, 2, ... reads leave no gap in a strand."""
    picks = held[np.random.default_rng(0).integers(0, len(held), (_TRIALS, _MOST_READS))]
    starts = np.where(picks[..., :1] > _CORRECTED, picks[..., :1] + _OVERLAP, 0)
    ends = np.where(picks[..., 1:] < length - _CORRECTED, picks[..., 1:] - _OVERLAP, length)
    places = np.linspace(0, length - 1, 40)
    return np.asarray(np.logical_or.accumulate((starts <= places) & (places < ends), axis=1).all(axis=2).mean(axis=0))


def _chances(edits: Edits, length: int) -> Array:
    """That a strand with 1, 2, ... reads decodes."""
    spans = np.diff(edits.counted)[:, 0]
    rate = len(edits.errors.read) / spans.sum()
    left = (length * rate + 1e-9) * min(_LEFT_BY_A_READ * rate + 1e-3, 0.9) ** np.arange(_MOST_READS)
    chances = poisson(np.arange(_CORRECTED + 1), left).sum(axis=0)
    chances[0] = (np.bincount(edits.errors.read, minlength=len(spans)) <= _CORRECTED).mean()
    return np.asarray(chances * _covered(edits.held, length))


def enough_reads(
    edits: Edits, depth: Mixture, length: int, layout: Layout, per_block: int, reads: int
) -> dict[str, Any]:
    """For a file that has decoded from so many reads, at that depth."""
    failures = np.concatenate([[1], 1 - _chances(edits, length)])
    wanted = layout.sources + SPARE_SYMBOLS
    shares = np.geomspace(min(0.3 / depth.mean, 0.1), 1, _POINTS)
    means = np.outer(shares, depth.means[1::2]).ravel()
    failing = (failures @ poisson(np.arange(len(failures)), means)).reshape(_POINTS, -1).mean(axis=1)
    strands = np.clip((1 - depth.loss) * (1 - failing), 0, 1)
    deviations = math.sqrt(2 * math.log(10 * layout.blocks))  # the weakest block must have enough too
    weakest = per_block * strands - deviations * np.sqrt(per_block * strands * (1 - strands))
    share = float(np.interp(wanted, np.maximum.accumulate(weakest), shares))
    return {
        "reads": min(int(float(f"{share * reads:.2g}")), reads),
        "share": share,
        "curve": {"reads": np.round(shares * reads).astype(np.int64), "strands": strands},
    }
