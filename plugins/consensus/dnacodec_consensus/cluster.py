"""Each read joins the nearest founder that shares k-mers with it, or becomes a founder.

Only founders are indexed, by k-mer and by zone of the read. A look-up reads one cache line, and a read is aligned
with a bounded number of founders, so the time is linear in the number of reads.
"""

import math

import numpy as np

from dnacodec_core.plugin import Array, ConfigError, Mask, Reads, kernel

#: Unrelated strands are about 0.45 edits per base apart; two reads with 17% errors each, about 0.3. The cheaper the
#: strands, the more alike they are, so the radius is also at most a share of the distance between unrelated reads.
_RADIUS = 0.33
_OF_UNRELATED = 0.78
#: An entry of the index is a founder's row plus 1, above some bits of the key's hash; 0 is an empty slot.
_SLOTS = 16
_PRINT_BITS = 10
_ALIGNMENTS = 6
_READS_AT_ONCE = 8192
u = np.uint64


def cluster(reads: Reads, length: int) -> tuple[Array, Mask]:
    """The founder of each read, and whether the read is flipped against it."""
    count, width = reads.bases.shape
    if count >> 32 - _PRINT_BITS:
        raise ConfigError(f"cannot cluster {count:,} reads at once; split them")
    # Strands within a cycle budget have about 3 likely choices per base, and k-mers are as diverse as that.
    k = min(max(math.ceil(math.log(max(count, 1), 3.1)), 6), max(length // 4, 2))
    index = np.zeros((1 << (count * width // _SLOTS).bit_length(), _SLOTS), np.uint32)
    votes = np.zeros(count, np.int32), np.zeros(2 * width * _SLOTS + 1, np.int32), np.zeros((_ALIGNMENTS, 3), np.int64)
    aligner = np.zeros((5, -(-width // 64)), np.uint64), np.zeros((2, -(-width // 64)), np.uint64)
    scratch = np.zeros((2, width), np.uint8), np.zeros(2 * width, np.uint64), np.zeros(2 * width, np.uint32)
    found = np.zeros(count, np.int64), np.zeros(count, np.bool_)
    given = np.ascontiguousarray(reads.bases), reads.lengths.astype(np.int64)
    radius = int(min(_RADIUS * length, _OF_UNRELATED * _unrelated(reads, aligner)))
    for first in range(0, count, _READS_AT_ONCE):  # short calls let an interrupt through
        rows = first, min(first + _READS_AT_ONCE, count)
        _assign(given, rows, k, radius, index, votes, aligner, scratch, found)
    return found


def _unrelated(reads: Reads, aligner: tuple[Array, Array]) -> float:
    """The usual distance between reads of different strands. One is rotated, in case they are of the same."""
    sample = [reads.bases[row, : reads.lengths[row]].copy() for row in range(0, len(reads), len(reads) // 64 + 1)]
    pairs = zip(sample, sample[1:] + sample[:1], strict=True)
    return float(np.median([distance(one, np.roll(other, len(other) // 2), *aligner) for one, other in pairs] or [0]))


@kernel
def distance(first: Array, second: Array, matches: Array, deltas: Array) -> int:
    """The edit distance, by Myers' bit-parallel method in blocks of 64 rows."""
    if len(first) == 0:
        return len(second)
    blocks = (len(first) + 63) >> 6
    last_bit = u((len(first) - 1) & 63)
    for block in range(blocks):
        deltas[0, block] = ~u(0)
        deltas[1, block] = u(0)
        for base in range(5):
            matches[base, block] = 0
    for at in range(len(first)):
        matches[first[at], at >> 6] |= u(1) << u(at & 63)
    score = len(first)
    for base in second:
        carry_up = u(1)
        carry_down = u(0)
        up = u(0)
        down = u(0)
        for block in range(blocks):
            rising = deltas[0, block]
            falling = deltas[1, block]
            equal = matches[base, block]
            vertical = equal | falling
            equal |= carry_down
            horizontal = (((equal & rising) + rising) ^ rising) | equal
            up = falling | ~(horizontal | rising)
            down = rising & horizontal
            next_up = up << u(1) | carry_up
            next_down = down << u(1) | carry_down
            deltas[0, block] = next_down | ~(vertical | next_up)
            deltas[1, block] = next_up & vertical
            carry_up = up >> u(63)
            carry_down = down >> u(63)
        score += int(np.int64(up >> last_bit & u(1)) - np.int64(down >> last_bit & u(1)))
    return score


@kernel
def _keys(read: Array, k: int, zone: int, both: bool, keys: Array) -> int:
    """Hash each k-mer with its zone; for a look-up, with `both` zones that indels could have moved it from."""
    kmer = 0
    count = 0
    for at in range(len(read)):
        kmer = (kmer << 2 | read[at] & 3) & ((1 << 2 * k) - 1)
        lower = np.uint32(at + zone - both * (zone >> 1)) // np.uint32(zone)
        for upper in range(1 + both if at >= k - 1 else 0):
            value = u(kmer << 8 | lower + upper) * u(0x9E3779B97F4A7C15)
            keys[count] = (value ^ value >> u(32)) * u(0xBF58476D1CE4E5B9) >> u(24)
            count += 1
    return count


@kernel
def _vote(keys: Array, flip: int, index: Array, firsts: Array, votes: tuple[Array, Array, Array]) -> None:
    """Keep in `best`, as (votes, founder, flip), the founders that have most of these keys."""
    (tally, voted, best) = votes
    count = 0
    lines = u(len(index) - 1)
    prints = u((1 << _PRINT_BITS) - 1)
    for at in range(len(keys)):  # a loop that only fetches overlaps its cache misses
        firsts[at] = index[keys[at] >> u(_PRINT_BITS) & lines, 0]
    for at in range(len(keys)):
        for slot in range(_SLOTS if firsts[at] else 0):
            entry = u(index[keys[at] >> u(_PRINT_BITS) & lines, slot])
            if not entry:
                break
            if (entry ^ keys[at]) & prints == 0:
                founder = np.int64(entry >> u(_PRINT_BITS)) - 1
                voted[count] = founder
                count += tally[founder] == 0
                tally[founder] += 1
    for founder in voted[:count]:
        place = len(best)
        score = tally[founder]
        tally[founder] = 0
        while place and best[place - 1, 0] < score:
            place -= 1
            for field in range(3 if place + 1 < len(best) else 0):
                best[place + 1, field] = best[place, field]
        if place < len(best):
            best[place, 0] = score
            best[place, 1] = founder
            best[place, 2] = flip


@kernel
def _enter(keys: Array, founder: int, index: Array) -> None:
    """A full line takes no more, so a key that many strands share costs no more than any other."""
    for key in keys:
        line = index[key >> u(_PRINT_BITS) & u(len(index) - 1)]
        for slot in range(_SLOTS):
            if line[slot] == 0:
                line[slot] = u(founder + 1) << u(_PRINT_BITS) | key & u((1 << _PRINT_BITS) - 1)
                break


@kernel
def _assign(
    reads: tuple[Array, Array],
    rows: tuple[int, int],
    k: int,
    radius: int,
    index: Array,
    votes: tuple[Array, Array, Array],
    aligner: tuple[Array, Array],
    scratch: tuple[Array, Array, Array],
    found: tuple[Array, Array],
) -> None:
    (bases, lengths) = reads
    (turned, keys, firsts) = scratch
    (labels, flipped) = found
    best = votes[2]
    zone = 8 + bases.shape[1] // 16
    for row in range(rows[0], rows[1]):
        size = lengths[row]
        for at in range(size):
            base = bases[row, at]
            turned[0, at] = base
            turned[1, size - 1 - at] = base ^ 3 if base < 4 else base
        for place in range(len(best)):
            best[place, 0] = 0
        for flip in range(2):
            _vote(keys[: _keys(turned[flip, :size], k, zone, True, keys)], flip, index, firsts, votes)
        labels[row] = row
        nearest = radius + 1
        for place in range(len(best)):
            founder = best[place, 1]
            flip = best[place, 2]
            outvoted = 3 * best[place, 0] <= best[0, 0] and nearest < radius
            if best[place, 0] == 0 or 2 * nearest < radius or outvoted:
                break
            apart = distance(turned[flip, :size], bases[founder, : lengths[founder]], aligner[0], aligner[1])
            if apart < nearest:
                labels[row] = founder
                flipped[row] = flip
                nearest = apart
        if labels[row] == row:
            _enter(keys[: _keys(turned[0, :size], k, zone, False, keys)], row, index)
