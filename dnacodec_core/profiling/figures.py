"""Measures a run. The figures are plain data, and docs/report.md explains each."""

from collections import Counter
from collections.abc import Callable
from typing import Any, TypeAlias

import attrs
import numpy as np

from ..dna.words import UNKNOWN, Array, Words
from .edits import Errors, find_edits
from .fragments import fragment_settings, reads_too_short
from .matching import Matches, match_reads
from .mixtures import Mixture, fit_mixture
from .rates import KINDS, coverage, error_settings
from .sample import ReadSample
from .saturation import enough_reads
from .strands import ReferenceStrands

Figures: TypeAlias = dict[str, Any]

#: A histogram has up to about so many bars. Chosen by hand.
_BARS = 60
#: Its bars are for the values up to this quantile, and one more bar takes the rest. Chosen by hand.
_USUAL_QUANTILE = 0.998
#: The greatest depth that the channel takes.
_MOST_DEPTH = 100_000
#: At most so many strands without a read are assumed for each known strand. A round figure that bounds memory.
_MOST_UNREAD = 100
#: The ends of the strand are not shown where less than this share of the reads was counted. Chosen by hand.
_LEAST_COVERED = 0.05
#: The number of steps of GC content. Chosen by hand.
_GC_STEPS = 40
#: The fewest strands that a step is shown for. Chosen by hand.
_FEWEST_STRANDS = 5
#: The strands whose bases are counted at once. A round figure that bounds memory.
_ROWS_AT_ONCE = 65_536
#: The figures that are None unless some read was compared with its strand.
_NEED_STRANDS = (
    "reads_matched",
    "reads_aligned",
    "strands",
    "channel",
    "errors_by_position",
    "fragment_lengths",
    "depths",
    "depth_by_gc",
    "enough",
)


def _plain(value: Any) -> Any:
    """Convert a value to the types of JSON and TOML, with four significant digits."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_plain(each) for each in value]
    return float(f"{value:.4g}") if isinstance(value, float) else value


def _histogram(values: Array, weights: Array | None = None) -> Figures:
    """Count values in bars. Bar i starts at i * step, and if `open`, the last bar also takes a long tail."""
    usual = np.quantile(values, _USUAL_QUANTILE, weights=weights, method="inverted_cdf") if len(values) else 0
    step = int(usual) // _BARS + 1
    bars = np.minimum(values // step, int(usual) // step + 1)
    counts = np.bincount(bars, weights).astype(np.int64)
    return {"step": step, "counts": counts, "open": bool((values // step > bars).any())}


def _read_lengths(lengths: Counter[int]) -> Figures:
    return _histogram(np.array([*lengths], np.int64), np.array([*lengths.values()], np.int64))


def _gc_contents(words: Words) -> Array:
    """The share of G and C among the known bases of each strand."""
    contents = []
    for part in np.array_split(words, len(words) // _ROWS_AT_ONCE + 1):
        contents.append(((part == 1) | (part == 2)).sum(axis=1) / np.maximum((part != UNKNOWN).sum(axis=1), 1))
    return np.concatenate(contents)


def _depths_as_ordered(strands: ReferenceStrands, depths: Array) -> tuple[Array, Array]:
    """For each oligo that was ordered, the row of its strand and its reads.

    The reads of a strand that was ordered several times are dealt out among its copies at random.
    """
    if strands.copies is None:
        return np.arange(len(depths)), depths
    owners = np.repeat(np.arange(len(depths)), strands.copies)
    firsts = np.repeat(np.cumsum(strands.copies) - strands.copies, depths)
    dealt = firsts + np.random.default_rng(0).integers(np.repeat(strands.copies, depths))
    return owners, np.bincount(dealt, minlength=len(owners))


def _depth_by_gc(contents: Array, depths: Array) -> Figures:
    """The mean depth of the strands in each step of GC content."""
    steps = (contents * _GC_STEPS).astype(np.int64)
    strands = np.bincount(steps)
    shown = strands >= _FEWEST_STRANDS
    gc, depth = (np.bincount(steps, each)[shown] / strands[shown] for each in (contents, depths))
    return {"gc": gc, "depth": depth, "strands": strands[shown]}


def _fit_depth(strands: ReferenceStrands, depths: Array, share: float) -> Mixture:
    """Fit the depths, scaled up from that share of the reads. Strands that are not known count as never read."""
    if strands.total is None:
        once = int((depths == 1).sum())
        twice = int((depths == 2).sum())
        unknown = once * (once - 1) / (2 * (twice + 1))  # Chao's estimate
    else:
        unknown = max(strands.total / strands.weight - len(depths), 0)
    mixture = fit_mixture(np.pad(depths, (0, round(min(unknown, _MOST_UNREAD * len(depths))))), with_loss=True)
    return attrs.evolve(mixture, mean=mixture.mean / share)


def measure(sample: ReadSample, strands: ReferenceStrands | None, warn: Callable[[str], None]) -> Figures:
    """Measure the reads against the strands. A figure that cannot be measured is None."""
    figures: Figures = {"sample_share": sample.share, "read_lengths": _read_lengths(sample.lengths)}
    figures |= dict.fromkeys(_NEED_STRANDS)
    if strands and len(strands.words):
        matches = match_reads(sample, strands)
        if matches.reads:
            figures |= _measure_matches(sample, strands, matches, warn)
    return dict(_plain(figures))


def _measure_matches(
    sample: ReadSample, strands: ReferenceStrands, matches: Matches, warn: Callable[[str], None]
) -> Figures:
    # The errors are counted in tables with a row for each strand, so leave out the strands that no sampled read is of.
    rows, renumbered = np.unique(matches.strands, return_inverse=True)
    aligned = attrs.evolve(strands, words=strands.words[rows], lengths=strands.lengths[rows])
    matches = attrs.evolve(matches, strands=renumbered)
    edits = find_edits(matches, aligned)
    covered = coverage(matches, edits, aligned.words)
    if not covered.any():
        return {}
    owners, depths = _depths_as_ordered(strands, matches.depths)
    depth = _fit_depth(strands, depths, sample.share)
    settings = error_settings(matches, edits, aligned, covered)
    channel = {"name": "empirical", **{name: settings[name] for name in KINDS}, "loss": depth.loss}
    channel |= {"depth": float(min(depth.mean, _MOST_DEPTH)), "spread": depth.spread, "flip": matches.flipped.mean()}
    channel |= {"spread_shape": depth.logs if depth.shaped else []}
    channel |= settings
    if not strands.scrambled and reads_too_short(matches, edits, aligned, sample.lengths):
        warn("the reads are shorter than the oligos; the channel takes it that yours will be read from end to end")
    else:
        channel |= fragment_settings(matches, edits, aligned, depth)
    header = strands.header
    figures = {
        "reads_matched": min(round(matches.reads * strands.weight / sample.share), sample.reads_seen),
        "reads_aligned": len(matches.strands),
        "strands": {
            "ordered": strands.total,
            "sampled": len(depths),
            "unread": int((depths == 0).sum()),
            "complete": strands.complete,
            "needed_share": header.layout.sources / strands.per_block if header and strands.per_block else None,
        },
        "channel": {key: value for key, value in channel.items() if not isinstance(value, list) or value},
        "errors_by_position": _errors_by_position(edits.errors, covered.sum(axis=0)),
        "fragment_lengths": _histogram(np.diff(edits.held)[:, 0]),
        "depths": _histogram(depths),
        "depth_by_gc": _depth_by_gc(_gc_contents(strands.words)[owners], depths / sample.share),
    }
    if strands.complete and header and strands.per_block:
        length = strands.words.shape[1]
        figures["enough"] = enough_reads(edits, depth, length, header.layout, strands.per_block, sample.reads_seen)
    return figures


def _errors_by_position(errors: Errors, reads: Array) -> Figures:
    """The rate of each kind of error along the strand. `reads` has the number of reads counted at each place."""
    first, last = np.flatnonzero(reads > _LEAST_COVERED * reads.max())[[0, -1]]
    figures = {"first": first + 1}
    for name, kind in KINDS.items():
        rates = np.bincount(errors.place[errors.kind == kind], minlength=len(reads)) / np.maximum(reads, 1)
        figures[name] = rates[first : last + 1]
    return figures
