"""From the parts of their strands that reads hold to the channel's cuts, or its breaks."""

import math
from typing import Any

import numpy as np

from ..dna.synthesis import Flanks
from ..dna.words import Array
from .edits import Edits
from .matching import Matches
from .mixtures import LEAST_SPREAD, Mixture

#: A fragment that comes so close to an end of its strand reaches it.
_AT_END = 3
#: Molecules count as broken if more than this share of the reads reaches neither end, and most are short.
_BROKEN = 0.15
_SELECTION_STEP = 10
_LONGEST_LIST = 1000
_MOST_COPIES = 1000


def fragment_settings(matches: Matches, edits: Edits, length: int, flanks: Flanks, depth: Mixture) -> dict[str, Any]:
    lost = np.stack([edits.held[:, 0], length - edits.held[:, 1]])
    ends_reached = (lost <= _AT_END).sum(axis=0)
    sizes = np.diff(edits.held)[:, 0]
    if (ends_reached == 0).mean() > _BROKEN and np.median(sizes) < 0.75 * length:
        return _breaks(matches, edits, ends_reached, length, depth)
    settings = {}
    for name, own, flank in zip(("cut_start", "cut_end"), lost, (flanks.left, flanks.right), strict=True):
        if own.any():
            cuts = np.minimum(np.where(own > 0, own + len(flank), 0), _LONGEST_LIST - 1)
            settings[name] = np.bincount(cuts) / len(cuts)
    return settings


def _breaks(matches: Matches, edits: Edits, ends_reached: Array, length: int, depth: Mixture) -> dict[str, Any]:
    """Of two fragments of one size, that with two broken ends took one more break. That shows the rate whatever
    sizes were selected; the sizes then show the selection, and fragments that are read twice show the copies."""
    sizes = np.diff(edits.held)[:, 0]
    inner = ends_reached == 0
    room = np.maximum(length - sizes[ends_reached == 1] - 2 * _AT_END, 1).sum()
    rate = min(2 * inner.sum() / max(room, 1), 0.1)
    rate /= 1 - _AT_END * rate  # some that seem to reach an end broke just short of it
    every = np.arange(length + 1)
    inside = np.maximum(length - every - 1, 0) * rate**2 * (1 - rate) ** every
    made = inside + np.where(every < length, 2 * rate, 1) * (1 - rate) ** every
    steps = (every + _SELECTION_STEP // 2) // _SELECTION_STEP
    seen = np.bincount(steps[sizes], minlength=steps[-1] + 1)
    seen[:2] = 0  # nothing so short can be matched
    selection = seen / np.bincount(steps, made)
    selection = np.minimum(selection / max(selection[seen >= seen.max() / 10].max(), 1e-9), 1)

    pieces = np.stack([matches.strands, matches.flipped, *edits.held.T])[:, inner]
    twins = np.unique(pieces, axis=1, return_counts=True)[1]
    kin = np.bincount(pieces[0])
    distinct = max(int(kin @ (kin - 1) + 1) / int(twins @ (twins - 1) + 1) - 1, 0.1)
    copies = min(distinct / max(float(2 * inside @ selection[steps]), 1e-9), _MOST_COPIES)
    # The channel draws molecules and fragments itself, so their share of the unevenness is taken out.
    by_chance = 1 / copies + 1 / max(float(2 * copies * made @ selection[steps]), 1e-9)
    variance = max(float(depth.means.var()) / depth.mean**2 - by_chance, LEAST_SPREAD**2)
    spread = math.sqrt(math.log1p(variance))
    return {"breakage": rate, "size_selection": selection, "copies": copies, "spread": spread, "spread_shape": []}
