"""Measures a run. The figures are plain data, and docs/report.md explains each."""

from collections import Counter
from typing import Any, TypeAlias

import attrs
import numpy as np

from ..dna.words import Array, Words
from ..pool.layout import Layout
from ..recipes.config import ConfigSource
from ..recovery.decoder import Decoder
from ..recovery.state import DecodeState
from .edits import find_edits
from .fragments import fragment_settings
from .matching import Matches, match_reads
from .mixtures import Mixture, fit_mixture
from .rates import KINDS, coverage, error_settings
from .sample import ReadSample
from .saturation import enough_reads
from .strands import ReferenceStrands, true_strands

Figures: TypeAlias = dict[str, Any]

_BARS = 60
_MOST_DEPTH = 100_000
#: The steps of GC content, and the fewest strands that a step is shown for.
_GC_STEPS = 40
_FEWEST_STRANDS = 5
_MEASURED = "reads_matched", "reads_aligned", "strands", "channel", "errors_by_position", "fragment_lengths", "depths"


def _plain(value: Any) -> Any:
    """As JSON and TOML hold it, with four significant digits."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_plain(each) for each in value]
    return float(f"{value:.4g}") if isinstance(value, float) else value


def _histogram(values: Array, weights: Array | None = None) -> Figures:
    """Bar i counts from i * step up. The last also takes a long tail, if `open`."""
    usual = np.quantile(values, 0.998, weights=weights, method="inverted_cdf") if len(values) else 0
    step = int(usual) // _BARS + 1
    bars = np.minimum(values // step, int(usual) // step + 1)
    counts = np.bincount(bars, weights).astype(np.int64)
    return {"step": step, "counts": counts, "open": bool((values // step > bars).any())}


def _read_lengths(lengths: Counter[int]) -> Figures:
    return _histogram(np.array([*lengths], np.int64), np.array([*lengths.values()], np.int64))


def _depth_by_gc(words: Words, depths: Array) -> Figures:
    contents = ((words == 1) | (words == 2)).mean(axis=1)
    steps = (contents * _GC_STEPS).astype(np.int64)
    strands = np.bincount(steps)
    shown = strands >= _FEWEST_STRANDS
    gc, depth = (np.bincount(steps, each)[shown] / strands[shown] for each in (contents, depths))
    return {"gc": gc, "depth": depth, "strands": strands[shown]}


def _fit_depth(strands: ReferenceStrands, depths: Array, decoded: bool, share: float) -> Mixture:
    """Strands that are not known count as never read. Where not even their number is, it is estimated."""
    if strands.total is None or (decoded and not strands.complete):
        once = int((depths == 1).sum())
        twice = int((depths == 2).sum())
        unknown = once * (once - 1) / (2 * (twice + 1))  # Chao's estimate
    else:
        unknown = max(strands.total / strands.weight - len(depths), 0)
    mixture = fit_mixture(np.pad(depths, (0, round(min(unknown, 100 * len(depths))))), with_loss=True)
    return attrs.evolve(mixture, mean=mixture.mean / share)


def measure(sample: ReadSample, decoder: Decoder | None, config: ConfigSource, decoded: bool) -> Figures:
    """What cannot be measured is None, as all but the reads' lengths are where no strand is known."""
    figures: Figures = {"sample_share": sample.share, "read_lengths": _read_lengths(sample.lengths)}
    figures |= dict.fromkeys([*_MEASURED, "depth_by_gc", "enough"])
    run = decoder.state if decoder else None
    if decoder and run and run.inventory:
        strands = true_strands(decoder, run.inventory, config, decoded)
        if len(strands.words):
            pool = strands.total or run.inventory.layout.needed
            matches = match_reads(sample, strands.words, pool, run.pipeline.config.flanks)
            if matches.reads:
                figures |= _of_matches(run, run.inventory.layout, strands, matches, decoded, sample.share)
    return dict(_plain(figures))


def _of_matches(
    run: DecodeState, layout: Layout, strands: ReferenceStrands, matches: Matches, decoded: bool, share: float
) -> Figures:
    words = strands.words
    flanks = run.pipeline.config.flanks
    edits = find_edits(matches, words)
    depth = _fit_depth(strands, matches.depths, decoded, share)
    covered = coverage(matches, edits, words)
    errors = edits.errors
    if not covered.any():
        return {}
    settings = error_settings(matches, edits, words, covered, flanks)
    channel = {"name": "empirical", **{name: settings[name] for name in KINDS}, "loss": depth.loss}
    channel |= {"depth": float(min(depth.mean, _MOST_DEPTH)), "spread": depth.spread, "flip": matches.flipped.mean()}
    channel |= {"spread_shape": depth.logs if depth.shaped else []}
    channel |= settings | fragment_settings(matches, edits, run.length, flanks, depth)
    by_position = {
        name: np.bincount(errors.place[errors.kind == kind], minlength=run.length) / np.maximum(covered.sum(axis=0), 1)
        for name, kind in KINDS.items()
    }
    counted = np.flatnonzero(covered.any(axis=0))
    figures = {
        "reads_matched": min(round(matches.reads * strands.weight / share), run.statistics.reads_seen),
        "reads_aligned": len(matches.strands),
        "strands": {
            "ordered": strands.total,
            "sampled": len(words),
            "unread": int((matches.depths == 0).sum()),
            "complete": strands.complete,
            "needed_share": layout.sources / strands.per_block if strands.per_block else None,
        },
        "channel": {key: value for key, value in channel.items() if not isinstance(value, list) or value},
        "errors_by_position": {"first": counted[0] + 1}
        | {name: rates[counted[0] : counted[-1] + 1] for name, rates in by_position.items()},
        "fragment_lengths": _histogram(np.diff(edits.held)[:, 0]),
        "depths": _histogram(matches.depths),
        "depth_by_gc": _depth_by_gc(words, matches.depths / share),
    }
    if strands.complete and strands.per_block:
        figures["enough"] = enough_reads(edits, depth, run.length, layout, strands.per_block, run.statistics.reads_seen)
    return figures
