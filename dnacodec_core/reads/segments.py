"""Segments, the unit that recovery works on: the part of a read that may hold one strand, or a fragment of one.

A segment may lie in either orientation. Many segments are one structured array, with the fields `id`, `length`,
`flags`, `orientation` and `calls`. The orientation is 1 if the flanks showed that the segment is forward, -1 if it is a
reverse complement, and else 0. A *call* is a byte with the base in its low two bits and the Phred quality above them.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from ..dna.words import UNKNOWN, Array, Reads, Words
from ..jit import kernel

#: The call for a base that is unknown, such as N.
NO_CALL = 255
#: The highest quality that fits into a call without being taken for NO_CALL.
MAX_QUALITY = 62
#: An id is the number of a read above so many bits that number the parts of that read. Segments with one id are
#: alternative cuts of the same strand.
PART_BITS = 20
#: Library preparation may add a tail of random bases to a fragment. The `decay` channel's are up to about this long.
TAIL = 12

#: Flags: the trimmer did not see where the strand starts, or where it ends, so other bases may lie beyond it.
LOOSE_START = 1
LOOSE_END = 2
#: A second, less likely cut of a read, or a mate beside its merged pair. Only the quick stages try it.
SECONDARY = 4
#: It has a NO_CALL.
HAS_UNKNOWN = 8
#: It opens a cluster, which goes on up to the next segment with this flag.
CLUSTER_START = 16
#: It is no read but a strand that has decoded, with its index as the id. Reads that resemble it need no more work.
KNOWN = 32
#: It is no read but the draft consensus of a cluster, which attracts more reads in the next round of clustering.
DRAFT = 64
#: Another part of its read has decoded, so the statistics have counted that read.
COUNTED = 128

_CALLS = np.arange(256, dtype=np.uint8)
_BASES = np.where(_CALLS == NO_CALL, UNKNOWN, _CALLS & 3).astype(np.uint8).tobytes()
_QUALITIES = np.where(_CALLS == NO_CALL, 0, _CALLS >> 2).astype(np.uint8).tobytes()


def drift(length: int) -> int:
    """By how many bases indels can change the length of a strand that is still worth reading."""
    return 4 + length // 8


def make_segments(count: int, length: int) -> Array:
    """Empty segments with room for a strand of this length and its drift."""
    fields = [("id", np.int64), ("length", np.int16), ("flags", np.uint8), ("orientation", np.int8)]
    return np.zeros(count, [*fields, ("calls", np.uint8, (length + drift(length),))])


def from_words(words: Words, flags: int, ids: Array | int = 0) -> Array:
    """Whole strands as segments, with no qualities."""
    segments = make_segments(*words.shape)
    segments["id"] = ids
    segments["length"] = words.shape[1]
    segments["flags"] = flags
    segments["calls"][:, : words.shape[1]] = words
    return segments


def _translate(calls: Array, table: bytes) -> Words:
    return np.frombuffer(bytearray(calls.tobytes()).translate(table), np.uint8).reshape(calls.shape)


def bases_of(calls: Array) -> Words:
    """Calls without their qualities."""
    return _translate(calls, _BASES)


def to_reads(segments: Array) -> Reads:
    """Segments in the form that plugins take."""
    qualities = _translate(segments["calls"], _QUALITIES)
    return Reads(
        bases_of(segments["calls"]), segments["length"].astype(np.int64), qualities if qualities.any() else None
    )


def flip_rows(segments: Array, rows: Array, complement: bool = True) -> Array:
    """A copy in which some rows are reverse-complemented, or only reversed."""
    segments = segments.copy()
    rows = np.ascontiguousarray(rows, np.int64)
    _flip(segments["calls"], segments["length"], segments["flags"], rows, 3 if complement else 0)
    segments["orientation"][rows] *= -1
    return segments


@kernel
def _flip(calls: Array, lengths: Array, flags: Array, rows: Array, complement: int) -> None:
    both_ends = LOOSE_START | LOOSE_END
    for row in rows:
        for at in range((lengths[row] + 1) // 2):
            other = np.uint64(lengths[row] - 1 - at)
            first = calls[row, at]
            last = calls[row, other]
            calls[row, at] = last if last == NO_CALL else last ^ complement
            calls[row, other] = first if first == NO_CALL else first ^ complement
        if flags[row] & both_ends == LOOSE_START or flags[row] & both_ends == LOOSE_END:
            flags[row] ^= both_ends


def cluster_bounds(segments: Array) -> Array:
    """The row at which each cluster starts, and then the number of rows."""
    return np.append(np.flatnonzero(segments["flags"] & CLUSTER_START), len(segments))


def count_clusters(segments: Array) -> int:
    return int(np.count_nonzero(segments["flags"] & CLUSTER_START))


def chunks_of(parts: Iterable[Array], size: int, clustered: bool = False) -> Iterator[Array]:
    """Cut segments into chunks of up to `size` ids each, or of so many whole clusters, in their order."""
    for part in parts:
        starts = cluster_bounds(part)[:-1] if clustered else np.flatnonzero(np.diff(part["id"], prepend=-1))
        yield from np.split(part, starts[size::size])
