"""Greedy clustering: each read joins the nearest centroid that shares k-mers with it, or becomes a centroid itself.

Only centroids are indexed, by k-mer and by zone of the read. A read is aligned with a bounded number of them, so the
time is linear in the number of reads.

The index is not a `reads.kmer_index.KmerIndex`. That one is built at once, and follows a chain through memory for each
k-mer. This one grows as centroids are found, and keeps all the entries of a k-mer in one cache line.
"""

import math
from typing import NamedTuple

import numpy as np

from ..dna.hashing import GOLDEN
from ..dna.words import UNKNOWN, Array, Mask, Reads
from ..errors import ConfigError
from ..jit import kernel
from ..reads.myers import DistanceScratch, distance_scratch, edit_distance

#: A read joins a centroid within so many edits per base. Unrelated strands are about 0.45 apart, and two reads with
#: 17% errors each are about 0.3 apart.
_RADIUS = 0.33
#: Strands within a tight budget are more alike, so the radius is also at most this share of the distance between
#: unrelated reads. It is a little over 0.33 / 0.45.
_SHARE_OF_UNRELATED = 0.78
#: Strands within a cycle budget have about so many likely choices per base, which decides how diverse k-mers are.
_CHOICES_PER_BASE = 3.1
_MIN_K = 6
#: The entries in a line of the index, which then fills a cache line of 64 bytes.
_SLOTS = 16
#: An entry is a centroid's row plus 1, above so many bits of the key's hash. 0 is an empty slot.
_FINGERPRINT_BITS = 10
#: A read is aligned with at most so many of the centroids that share most k-mers with it; chosen by hand.
_ALIGNMENTS = 6
#: The reads for one call of the kernel. Short calls let an interrupt through.
_READS_AT_ONCE = 8192
#: The pairs of reads from which the distance between unrelated ones is estimated.
_UNRELATED_PAIRS = 64
#: The columns of `_ClusterBuffers.best`.
_VOTES, _CENTROID, _FLIP = range(3)
u = np.uint64


class _ClusterBuffers(NamedTuple):
    """The memory that the kernels use for one read."""

    #: The read and its reverse complement.
    orientations: Array
    #: The hashes of its k-mers, and the first entry of the line of each.
    keys: Array
    first_entries: Array
    #: By centroid, the k-mers that it shares with the read; and the centroids that share any.
    votes: Array
    voted: Array
    #: The centroids with most votes, in order.
    best: Array
    aligner: DistanceScratch


def cluster(reads: Reads, length: int) -> tuple[Array, Mask]:
    """For each read, the row of its centroid, and whether it is the reverse complement of that."""
    count, width = reads.bases.shape
    if count >> 32 - _FINGERPRINT_BITS:
        raise ConfigError(f"cannot cluster {count:,} reads at once; split them")
    k = min(max(math.ceil(math.log(max(count, 1), _CHOICES_PER_BASE)), _MIN_K), max(length // 4, 2))
    index = np.zeros((1 << (count * width // _SLOTS).bit_length(), _SLOTS), np.uint32)
    work = _ClusterBuffers(
        orientations=np.zeros((2, width), np.uint8),
        keys=np.zeros(2 * width, np.uint64),
        first_entries=np.zeros(2 * width, np.uint32),
        votes=np.zeros(count, np.int32),
        voted=np.zeros(2 * width * _SLOTS + 1, np.int32),
        best=np.zeros((_ALIGNMENTS, 3), np.int64),
        aligner=distance_scratch(width),
    )
    labels = np.zeros(count, np.int64)
    flipped = np.zeros(count, np.bool_)
    bases = np.ascontiguousarray(reads.bases)
    lengths = reads.lengths.astype(np.int64)
    radius = int(min(_RADIUS * length, _SHARE_OF_UNRELATED * _unrelated_distance(reads, work.aligner)))
    for first in range(0, count, _READS_AT_ONCE):
        _assign(bases, lengths, (first, min(first + _READS_AT_ONCE, count)), k, radius, index, work, labels, flipped)
    return labels, flipped


def _unrelated_distance(reads: Reads, aligner: DistanceScratch) -> float:
    """The usual distance between reads of different strands. One of each pair is rotated, in case they are related."""
    rows = range(0, len(reads), len(reads) // _UNRELATED_PAIRS + 1)
    sample = [reads.bases[row, : reads.lengths[row]].copy() for row in rows]
    pairs = zip(sample, sample[1:] + sample[:1], strict=True)
    distances = [edit_distance(one, np.roll(other, len(other) // 2), aligner) for one, other in pairs]
    return float(np.median(distances or [0]))


@kernel
def _keys(read: Array, k: int, zone: int, both: bool, keys: Array) -> int:
    """Hash each k-mer with its zone, and return the number of keys.

    For a look-up, it is hashed with `both` zones that indels could have moved it from.
    """
    kmer = 0
    count = 0
    for at in range(len(read)):
        kmer = (kmer << 2 | read[at] & 3) & ((1 << 2 * k) - 1)
        lower = np.uint32(at + zone - both * (zone >> 1)) // np.uint32(zone)
        for upper in range(1 + both if at >= k - 1 else 0):
            value = u(kmer << 8 | lower + upper) * u(GOLDEN)
            keys[count] = (value ^ value >> u(32)) * u(0xBF58476D1CE4E5B9) >> u(24)
            count += 1
    return count


@kernel
def _vote(keys: Array, flip: int, index: Array, work: _ClusterBuffers) -> None:
    """Enter the centroids that have most of these keys into `work.best`."""
    votes = work.votes
    best = work.best
    count = 0
    line_mask = u(len(index) - 1)
    fingerprint_mask = u((1 << _FINGERPRINT_BITS) - 1)
    for at in range(len(keys)):  # a loop that only fetches overlaps its cache misses
        work.first_entries[at] = index[keys[at] >> u(_FINGERPRINT_BITS) & line_mask, 0]
    for at in range(len(keys)):
        for slot in range(_SLOTS if work.first_entries[at] else 0):
            entry = u(index[keys[at] >> u(_FINGERPRINT_BITS) & line_mask, slot])
            if not entry:
                break
            if (entry ^ keys[at]) & fingerprint_mask == 0:
                centroid = np.int64(entry >> u(_FINGERPRINT_BITS)) - 1
                work.voted[count] = centroid
                count += votes[centroid] == 0
                votes[centroid] += 1
    for centroid in work.voted[:count]:
        place = len(best)
        score = votes[centroid]
        votes[centroid] = 0
        while place and best[place - 1, _VOTES] < score:
            place -= 1
            for column in range(3 if place + 1 < len(best) else 0):
                best[place + 1, column] = best[place, column]
        if place < len(best):
            best[place, _VOTES] = score
            best[place, _CENTROID] = centroid
            best[place, _FLIP] = flip


@kernel
def _add_centroid(keys: Array, centroid: int, index: Array) -> None:
    """A full line takes no more entries, so a k-mer that many strands share costs no more than any other."""
    for key in keys:
        line = index[key >> u(_FINGERPRINT_BITS) & u(len(index) - 1)]
        for slot in range(_SLOTS):
            if line[slot] == 0:
                line[slot] = u(centroid + 1) << u(_FINGERPRINT_BITS) | key & u((1 << _FINGERPRINT_BITS) - 1)
                break


@kernel
def _assign(
    bases: Array,
    lengths: Array,
    rows: tuple[int, int],
    k: int,
    radius: int,
    index: Array,
    work: _ClusterBuffers,
    labels: Array,
    flipped: Array,
) -> None:
    """Find the centroid of each read in a range of rows."""
    both = work.orientations
    keys = work.keys
    best = work.best
    zone = 8 + bases.shape[1] // 16  # wide enough that indels seldom move a k-mer by over half of it
    for row in range(rows[0], rows[1]):
        size = lengths[row]
        for at in range(size):
            base = bases[row, at]
            both[0, at] = base
            both[1, size - 1 - at] = base ^ 3 if base < UNKNOWN else base
        for place in range(len(best)):
            best[place, _VOTES] = 0
        for flip in range(2):
            _vote(keys[: _keys(both[flip, :size], k, zone, True, keys)], flip, index, work)
        labels[row] = row
        nearest = radius + 1
        for place in range(len(best)):
            centroid = best[place, _CENTROID]
            flip = best[place, _FLIP]
            # The search ends at a very near centroid, or at a near one if the rest have a third of the best's votes.
            outvoted = 3 * best[place, _VOTES] <= best[0, _VOTES] and nearest < radius
            if best[place, _VOTES] == 0 or 2 * nearest < radius or outvoted:
                break
            distance = edit_distance(both[flip, :size], bases[centroid, : lengths[centroid]], work.aligner)
            if distance < nearest:
                labels[row] = centroid
                flipped[row] = flip
                nearest = distance
        if labels[row] == row:
            _add_centroid(keys[: _keys(both[0, :size], k, zone, False, keys)], row, index)
