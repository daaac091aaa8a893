"""Tells from the flanks beside a segment whether it holds a strand as it was written, or its reverse complement.

The quick stages simply try both. A long list takes a good part of a second for each, so there it pays to know.
"""

import functools

import numpy as np

from ..dna.synthesis import Flanks
from ..dna.words import Array, reverse_complement, to_word
from ..jit import kernel
from ..reads.kmers import kmers_of

# These figures were chosen by hand.
#: The k-mers of this length vote. Most of those in a noisy flank are right, and few turn up by chance.
_K = 8
#: The bases on either side of a segment that are looked at. Two flanks may differ only in their outer halves.
_WINDOW = 40
#: It takes a lead of so many votes to tell.
_LEAST_LEAD = 6


@functools.lru_cache(maxsize=4)
def _votes(flanks: Flanks) -> Array:
    """The vote of each k-mer: 1 if only the flanks have it, -1 if only their reverse complements do, and else 0."""
    forward, backward = np.zeros((2, 4**_K), np.int8)
    for flank in (flanks.left[-_WINDOW:], flanks.right[:_WINDOW]):
        if len(flank) >= _K:
            forward[kmers_of(to_word(flank), _K)] = 1
            backward[kmers_of(np.ascontiguousarray(reverse_complement(to_word(flank))), _K)] = 1
    return np.asarray(forward - backward)


def orientations(calls: Array, bounds: Array, rows: Array, starts: Array, sizes: Array, flanks: Flanks) -> Array:
    """For spans of the reads `rows`: 1 if a span is forward, -1 if it is a reverse complement, and 0 if unknown."""
    leads = np.zeros(len(rows), np.int64)
    if flanks:
        firsts = bounds[rows] + starts
        _count_votes(calls, np.maximum(firsts - _WINDOW, bounds[rows]), firsts, _votes(flanks), leads)
        ends = firsts + sizes
        _count_votes(calls, ends, np.minimum(ends + _WINDOW, bounds[rows + 1]), _votes(flanks), leads)
    return np.asarray(np.sign(leads) * (abs(leads) >= _LEAST_LEAD))


@kernel
def _count_votes(calls: Array, starts: Array, ends: Array, votes: Array, leads: Array) -> None:
    for row in range(len(starts)):
        window = calls[starts[row] : ends[row]]
        kmer = 0
        lead = 0
        for at in range(len(window)):
            kmer = (kmer << 2 | window[at] & 3) & 4**_K - 1
            if at >= _K - 1:
                lead += votes[np.uint64(kmer)]
        leads[row] += lead
