"""Finds the columns of stacked reads that may hold the strand. Those of a flank are conserved, and the others vary."""

import numpy as np

from ..dna.words import Mask, Words
from .sample import SHORTEST_STRAND

# All the figures below were chosen by hand.
#: A column is conserved if this share of the rows have the same base in it.
_CONSERVED = 0.8
#: So many conserved columns in a row are no part of a strand.
_RUN = 6
#: Under a tight budget, up to so many bases at a strand's end are nearly always the same, and look like a flank.
_HIDDEN = 10
#: A k-mer marks one orientation if this share of the rows have it in one place.
_ORIENTATION_SHARE = 0.33
#: It must also be in so many rows.
_ORIENTATION_ROWS = 6
#: The strand is sought in so many of the longest stretches of varying columns.
_STRETCHES_TRIED = 2


def _conserved(rows: Words) -> Mask:
    return np.asarray(np.max([(rows == base).mean(axis=0) for base in range(4)], axis=0) >= _CONSERVED)


def one_orientation(rows: Words) -> Words:
    """Keep rows that lie the same way, so that their flanks line up.

    A k-mer that about half the rows have in one place is part of a flank, and those rows are kept.
    """
    for _ in range(2):
        kmers = np.lib.stride_tricks.sliding_window_view(rows, _RUN, axis=1) @ 4 ** np.arange(_RUN)
        counts = np.stack([np.bincount(column, minlength=4**_RUN) for column in kmers.T])
        counts[np.convolve(~_conserved(rows), np.ones(_RUN), "valid") < _RUN / 2] = 0
        place, kmer = np.unravel_index(counts.argmax(), counts.shape)
        if counts[place, kmer] < max(_ORIENTATION_SHARE * len(rows), _ORIENTATION_ROWS):
            break
        rows = rows[kmers[:, place] == kmer]
    return rows


def windows(rows: Words) -> list[tuple[int, int]]:
    """List the columns at which the strand may start and end, the likeliest pair first."""
    size = rows.shape[1]
    padded = np.concatenate([np.ones(_RUN), _conserved(rows).astype(float), np.ones(_RUN)])
    in_run = np.convolve(np.convolve(padded, np.ones(_RUN), "valid") == _RUN, np.ones(_RUN)) > 0
    stretches = (np.flatnonzero(np.diff(in_run)) + 1 - _RUN).reshape(-1, 2).tolist()

    def flank_lengths(seen: int) -> range:
        """A flank may be shorter than it looks. One that is shorter than a run may not have been seen at all."""
        return range(max(seen - _HIDDEN, 0), max(seen + 1, _RUN) + 1)

    found = []
    for start, end in sorted(stretches, key=lambda each: each[0] - each[1])[:_STRETCHES_TRIED]:
        near = [(left, size - right) for left in flank_lengths(start) for right in flank_lengths(size - end)]
        if end - start >= SHORTEST_STRAND - _HIDDEN:
            found += sorted(near, key=lambda each: abs(each[0] - start) + abs(each[1] - end))
    return [(start, end) for start, end in found if end - start >= SHORTEST_STRAND]
