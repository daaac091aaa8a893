"""Estimates how many strands fewer reads would have given, without decoding again."""

from typing import Any

import numpy as np

from ..dna.words import Array
from ..pool.layout import Layout
from ..recovery.reads_needed import reads_that_suffice
from .edits import Edits
from .mixtures import Mixture, poisson

# The figures below were chosen by hand, on the replayed runs of docs/benchmarks.md.
#: A strand decodes with up to so many wrong bases.
_CORRECTED = 2
#: Each further read leaves a share of the wrong bases standing: this times the error rate.
_LEFT_BY_A_READ = 5.0
#: Two fragments are joined if each goes on for so many bases past a place.
_OVERLAP = 8
#: The reads per strand that are considered, the random strands that are covered with them, and the points of the curve.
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
    """The chance that a strand with 1, 2, ... reads decodes."""
    spans = np.diff(edits.counted)[:, 0]
    rate = len(edits.errors.read) / spans.sum()
    left = (length * rate + 1e-9) * min(_LEFT_BY_A_READ * rate + 1e-3, 0.9) ** np.arange(_MOST_READS)
    chances = poisson(np.arange(_CORRECTED + 1), left).sum(axis=0)
    chances[0] = (np.bincount(edits.errors.read, minlength=len(spans)) <= _CORRECTED).mean()
    return np.asarray(chances * _covered(edits.held, length))


def enough_reads(
    edits: Edits, depth: Mixture, length: int, layout: Layout, per_block: int, reads: int
) -> dict[str, Any]:
    """The profile's figure `enough`, for a file that has decoded from so many reads, at that depth."""
    failures = np.concatenate([[1], 1 - _chances(edits, length)])
    shares = np.geomspace(min(0.3 / depth.mean, 0.1), 1, _POINTS)
    means = np.outer(shares, depth.means[1::2]).ravel()
    failing = (failures @ poisson(np.arange(len(failures)), means)).reshape(_POINTS, -1).mean(axis=1)
    strands = np.clip((1 - depth.loss) * (1 - failing), 0, 1)
    share = reads_that_suffice(shares, strands, layout, per_block)
    return {
        "reads": min(int(float(f"{share * reads:.2g}")), reads),
        "share": share,
        "curve": {"reads": np.round(shares * reads).astype(np.int64), "strands": strands},
    }
