"""Gives the channel's settings for molecules that are not whole: either their cut ends, or their breaks."""

import math
from collections import Counter
from typing import Any

import numpy as np

from ..dna.words import Array
from .edits import Edits
from .matching import Matches
from .mixtures import LEAST_SPREAD, Mixture
from .strands import ReferenceStrands

#: A fragment that comes within so many bases of an end of its strand counts as reaching it. Chosen by hand.
_AT_END = 3
#: Molecules count as broken if more than this share of the reads reaches neither end. Chosen by hand.
_BROKEN_SHARE = 0.15
#: For that, the median read must also hold less than this share of its strand. Chosen by hand.
_SHORT = 0.75
#: The highest rate of breaks per base that is believed. Chosen by hand.
_MOST_BREAKAGE = 0.1
#: A sequencer that runs for a fixed number of cycles gives up to so many lengths of reads. Chosen by hand.
_READ_LENGTHS = 4
#: It is taken for such a sequencer if more than this share of the reads has those lengths. Chosen by hand.
_FIXED_SHARE = 0.6
#: Its reads are too short if more than this share stops inside the strand. Chosen by hand.
_STOPPED_SHARE = 0.25
#: The channel's `size_selection` has an entry for every so many bases.
_SELECTION_STEP = 10
#: The channel takes lists of up to so many entries.
_LONGEST_LIST = 1000
#: The most molecules per strand that are reported. A round figure that bounds the time of a simulation.
_MOST_COPIES = 1000


def reads_too_short(matches: Matches, edits: Edits, strands: ReferenceStrands, read_lengths: Counter[int]) -> bool:
    """Whether most reads stop inside their strand because the sequencer stopped, and not because the molecule did."""
    rows = np.arange(len(matches.strands))
    last_end = np.where(matches.flipped, 0, 1)  # the end of the strand that was read last
    lost = np.where(matches.flipped, edits.held[:, 0], strands.lengths[matches.strands] - edits.held[:, 1])
    stopped = (lost > 0) & ~matches.open_ends[rows, last_end]
    usual = sum(count for _, count in read_lengths.most_common(_READ_LENGTHS))
    return bool(stopped.mean() > _STOPPED_SHARE and usual > _FIXED_SHARE * read_lengths.total())


def fragment_settings(matches: Matches, edits: Edits, strands: ReferenceStrands, depth: Mixture) -> dict[str, Any]:
    """The settings for breaks if most reads are fragments, and otherwise for the ends that some reads lack."""
    lengths = strands.lengths[matches.strands]
    lost = np.stack([edits.held[:, 0], lengths - edits.held[:, 1]])
    ends_reached = (lost <= _AT_END).sum(axis=0)
    if (ends_reached == 0).mean() > _BROKEN_SHARE and np.median(np.diff(edits.held)[:, 0] / lengths) < _SHORT:
        return _breaks(matches, edits, ends_reached, int(np.median(lengths)), depth)
    settings = {}
    flanks = strands.flanks
    for name, own, flank in zip(("cut_start", "cut_end"), lost, (flanks.left, flanks.right), strict=True):
        if own.any():
            cuts = np.minimum(np.where(own > 0, own + len(flank), 0), _LONGEST_LIST - 1)
            settings[name] = np.bincount(cuts) / len(cuts)
    return settings


def _breaks(matches: Matches, edits: Edits, ends_reached: Array, length: int, depth: Mixture) -> dict[str, Any]:
    """Estimate the rate of breaks, the selection by size, and the molecules per strand.

    Of two fragments of one size, the one with two broken ends took one more break. Their numbers therefore show the
    rate, whatever sizes were selected. The sizes then show the selection, and fragments that were read twice show how
    many molecules there were.
    """
    sizes = np.minimum(np.diff(edits.held)[:, 0], length)
    inner = ends_reached == 0
    room = np.maximum(length - sizes[ends_reached == 1] - 2 * _AT_END, 1).sum()
    rate = min(2 * inner.sum() / max(room, 1), _MOST_BREAKAGE)
    rate /= 1 - _AT_END * rate  # some that seem to reach an end broke just short of it
    every = np.arange(length + 1)
    # The fragments of each size that one molecule gives: those with two broken ends, and all.
    inside = np.maximum(length - every - 1, 0) * rate**2 * (1 - rate) ** every
    made = inside + np.where(every < length, 2 * rate, 1) * (1 - rate) ** every
    steps = (every + _SELECTION_STEP // 2) // _SELECTION_STEP
    seen = np.bincount(steps[sizes], minlength=steps[-1] + 1)
    seen[:2] = 0  # nothing so short can be matched
    selection = seen / np.bincount(steps, made)
    selection = np.minimum(selection / max(selection[seen >= seen.max() / 10].max(), 1e-9), 1)

    pieces = np.stack([matches.strands, matches.flipped, *edits.held.T])[:, inner]
    repeats = np.unique(pieces, axis=1, return_counts=True)[1]
    per_strand = np.bincount(pieces[0])
    distinct = max(int(per_strand @ (per_strand - 1) + 1) / int(repeats @ (repeats - 1) + 1) - 1, 0.1)
    copies = min(distinct / max(float(2 * inside @ selection[steps]), 1e-9), _MOST_COPIES)
    # The channel draws molecules and fragments itself, so their share of the unevenness is taken out.
    by_chance = 1 / copies + 1 / max(float(2 * copies * made @ selection[steps]), 1e-9)
    variance = max(float(depth.means.var()) / depth.mean**2 - by_chance, LEAST_SPREAD**2)
    spread = math.sqrt(math.log1p(variance))
    return {"breakage": rate, "size_selection": selection, "copies": copies, "spread": spread, "spread_shape": []}
