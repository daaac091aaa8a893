"""Finds exactly where a strand starts and ends in a read, by the constant bases beside it.

Exact matches give those places only roughly, and they cannot tell a long deletion from a broken molecule. The bases
next to the strand can, whether they are a primer or an adapter. They are learnt from the reads, and called *anchors*.
"""

import numpy as np

from ..dna.words import Array
from ..jit import kernel
from ..reads.inserts import Inserts
from ..reads.myers import advance
from ..reads.segments import drift
from .hits import NO_ANCHOR

# These figures were chosen by hand.
#: The bases in an anchor.
_LENGTH = 16
#: Bases are an anchor if they follow the strand in this share of the reads that match it up to its end.
_LEAST_SHARE = 0.2
#: If no more than this share of the reads does match up to the end, all reads are asked.
_CLEAN_SHARE = 0.1
#: The anchor must be seen in so many reads.
_LEAST_READS = 5
#: An anchor is recognised with up to so many edits.
_MOST_EDITS = 3
#: A match may run so many bases into an anchor by chance.
_OVERRUN = 6
#: A read with less than this share of the strand between its anchors is a fragment, not a strand with a deletion.
_LEAST_HELD = 0.75
#: The direction from a strand to the anchor before it in the read, and to the one after it.
_OUTWARDS = np.array([-1, 1])
u = np.uint64


def find_anchors(hits: Array, inserts: Inserts, lengths: Array) -> Array:
    """For each hit, the places in its insert where the strand starts and ends, or NO_ANCHOR."""
    length = lengths[hits["strand"]]
    sizes = inserts.lengths[hits["insert"]]
    offsets = inserts.bounds[hits["insert"]]
    expected = np.stack([hits["first_start"], hits["last_start"] + length], axis=1)
    matched = np.stack([hits["begin"], hits["end"]], axis=1)
    # For both sides of each hit: 0 if the strand's 5' end lies there, and 1 for its 3' end.
    strand_ends = hits["flipped"][:, None] ^ np.arange(2)
    room = np.stack([expected[:, 0], sizes - expected[:, 1]], axis=1)
    longest_drift = drift(int(length.max(initial=0)))
    places = np.full((len(hits), 2), NO_ANCHOR)
    for strand_end in range(2):
        rows, sides = np.nonzero((strand_ends == strand_end) & (room >= _LENGTH))
        nearest = offsets[rows] + expected[rows, sides] + sides - 1
        beyond = inserts.calls[nearest[:, None] + np.outer(_OUTWARDS[sides], np.arange(_LENGTH))] & 3
        beyond = beyond ^ 3 * hits["flipped"][rows, None]
        # The reads that match up to the end show the anchor best, but an IUPAC letter near the end leaves none.
        clean = (matched == expected)[rows, sides]
        anchor = _usual(beyond[clean] if np.count_nonzero(clean) > _CLEAN_SHARE * len(clean) else beyond)
        if anchor is not None:
            _locate(inserts.calls, inserts.bounds, hits, strand_end, anchor, expected, longest_drift + _LENGTH, places)
    start, end = np.where(places == NO_ANCHOR, expected, places).T
    held = end - start
    places[(held < _LEAST_HELD * length) | (held > length + longest_drift)] = NO_ANCHOR
    return places


def _usual(words: Array) -> Array | None:
    """The most common row, if it is common enough to be an anchor."""
    if len(words) == 0:
        return None
    _, firsts, counts = np.unique(words @ 4 ** np.arange(_LENGTH), return_index=True, return_counts=True)
    return words[firsts[counts.argmax()]] if counts.max() >= max(_LEAST_SHARE * len(words), _LEAST_READS) else None


@kernel
def _locate(
    calls: Array, bounds: Array, hits: Array, strand_end: int, anchor: Array, expected: Array, reach: int, places: Array
) -> None:
    """Find the anchor of one end of the strands. Its bases are listed from the strand outwards.

    The read is scanned inwards, so that the anchor's alignment ends where the strand begins. Of equally good places,
    the one nearest to the expected place is taken.
    """
    for row in range(len(hits)):
        hit = hits[row]
        read = calls[bounds[hit.insert] : bounds[hit.insert + 1]]
        side = strand_end ^ hit.flipped
        outwards = 2 * side - 1
        outer = min(max(expected[row, side] + outwards * reach, 0), len(read) - 1)
        inner = (hit.end if side else hit.begin) - outwards * _OVERRUN
        best = _MOST_EDITS + 1
        nearest = 0
        distance = _LENGTH
        rising = ~u(0)
        falling = u(0)
        for at in range(outer, min(max(inner, 0), len(read) - 1), -outwards):
            base = read[at] & 3 ^ 3 * hit.flipped
            equal = u(0)
            for place in range(_LENGTH):
                equal = equal << u(1) | u(anchor[place] == base)
            rising, falling, change = advance(equal, rising, falling, 0, _LENGTH - 1)
            distance += change
            border = at + 1 - side
            off = abs(border - expected[row, side])
            if distance < best or (distance == best and off < nearest):
                best = distance
                nearest = off
                places[row, side] = border
