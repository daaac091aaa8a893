"""Each read joins the nearest founder that shares k-mers with it, or becomes a founder.

Only founders are indexed, a look-up visits a bounded number of entries, and a read is aligned with a bounded
number of founders, so the time is linear in the number of reads.
"""

import math

import numpy as np

from dnacodec_core.plugin import Array, Mask, Reads, kernel

#: Unrelated strands are about 0.45 edits a base apart; two reads with 17% errors each, about 0.3.
_RADIUS = 0.33
_VISITS = 48
_ALIGNMENTS = 6
_READS_AT_ONCE = 8192
u = np.uint64


def cluster(reads: Reads, length: int) -> tuple[Array, Mask]:
    """The founder of each read, and whether the read is flipped against it."""
    count, width = reads.bases.shape
    # Strands within a cycle budget have about 3 likely choices a base, and k-mers are as diverse as that.
    k = min(max(round(math.log(max(count, 1), 3.1)), 6), 12, max(length // 4, 2))
    index = np.zeros(4**k, np.int32), np.zeros(count * width + 1, np.int32)
    votes = np.zeros(count, np.int32), np.zeros(width * _VISITS, np.int32)
    aligner = np.zeros((5, -(-width // 64)), np.uint64), np.zeros((2, -(-width // 64)), np.uint64)
    labels, flipped = np.zeros(count, np.int64), np.zeros(count, np.bool_)
    bases, lengths = np.ascontiguousarray(reads.bases), reads.lengths.astype(np.int64)
    best, turned = np.zeros((_ALIGNMENTS, 3), np.int64), np.zeros((2, width), np.uint8)
    radius = int(_RADIUS * length)
    for first in range(0, count, _READS_AT_ONCE):  # short calls let an interrupt through
        last = min(first + _READS_AT_ONCE, count)
        _assign(bases, lengths, first, last, k, radius, index, votes, aligner, best, turned, labels, flipped)
    return labels, flipped


@kernel
def distance(first: Array, second: Array, matches: Array, deltas: Array) -> int:
    """The edit distance, by Myers' bit-parallel method in blocks of 64 rows."""
    if len(first) == 0:
        return len(second)
    blocks, last_bit = (len(first) + 63) >> 6, u((len(first) - 1) & 63)
    for block in range(blocks):
        deltas[0, block], deltas[1, block] = ~u(0), u(0)
        for base in range(5):
            matches[base, block] = 0
    for at in range(len(first)):
        matches[first[at], at >> 6] |= u(1) << u(at & 63)
    score = len(first)
    for base in second:
        carry_up, carry_down, up, down = u(1), u(0), u(0), u(0)
        for block in range(blocks):
            rising, falling, equal = deltas[0, block], deltas[1, block], matches[base, block]
            vertical = equal | falling
            equal |= carry_down
            horizontal = (((equal & rising) + rising) ^ rising) | equal
            up, down = falling | ~(horizontal | rising), rising & horizontal
            next_up, next_down = up << u(1) | carry_up, down << u(1) | carry_down
            deltas[0, block], deltas[1, block] = next_down | ~(vertical | next_up), next_up & vertical
            carry_up, carry_down = up >> u(63), down >> u(63)
        score += int(np.int64(up >> last_bit & u(1)) - np.int64(down >> last_bit & u(1)))
    return score


@kernel
def _vote(
    read: Array,
    flip: int,
    k: int,
    width: int,
    index: tuple[Array, Array],
    votes: tuple[Array, Array],
    best: Array,
) -> None:
    """Keep in `best`, as (votes, founder, flip), the founders that have most k-mers near the same places."""
    (heads, links), (tally, voted) = index, votes
    kmer, count, reach = 0, 0, 4 + width // 16
    for at in range(len(read)):
        kmer = (kmer << 2 | read[at] & 3) & (len(heads) - 1)
        entry, visits = heads[u(kmer)] if at >= k - 1 else 0, 0
        while entry and visits < _VISITS:
            founder = np.uint32(entry - 1) // np.uint32(width)
            if abs(entry - 1 - founder * width - at) <= reach:
                voted[count] = founder
                count += tally[founder] == 0
                tally[founder] += 1
            entry, visits = links[u(entry)], visits + 1
    for founder in voted[:count]:
        place, score = len(best), tally[founder]
        tally[founder] = 0
        while place and best[place - 1, 0] < score:
            place -= 1
            for field in range(3 if place + 1 < len(best) else 0):
                best[place + 1, field] = best[place, field]
        if place < len(best):
            best[place, 0], best[place, 1], best[place, 2] = score, founder, flip


@kernel
def _assign(
    bases: Array,
    lengths: Array,
    first: int,
    last: int,
    k: int,
    radius: int,
    index: tuple[Array, Array],
    votes: tuple[Array, Array],
    aligner: tuple[Array, Array],
    best: Array,
    turned: Array,
    labels: Array,
    flipped: Array,
) -> None:
    (heads, links), width = index, bases.shape[1]
    for row in range(first, last):
        size = lengths[row]
        for at in range(size):
            base = bases[row, at]
            turned[0, at], turned[1, size - 1 - at] = base, base ^ 3 if base < 4 else base
        for place in range(len(best)):
            best[place, 0] = 0
        for flip in range(2):
            _vote(turned[flip, :size], flip, k, width, index, votes, best)
        labels[row], nearest = row, radius + 1
        for place in range(len(best)):
            founder, flip = best[place, 1], best[place, 2]
            if best[place, 0] == 0 or 2 * nearest < radius:
                break
            apart = distance(turned[flip, :size], bases[founder, : lengths[founder]], aligner[0], aligner[1])
            if apart < nearest:
                labels[row], flipped[row], nearest = founder, flip, apart
        kmer = 0
        for at in range(size if labels[row] == row else 0):
            kmer = (kmer << 2 | bases[row, at] & 3) & (len(heads) - 1)
            if at >= k - 1:
                links[row * width + at + 1], heads[kmer] = heads[kmer], row * width + at + 1
