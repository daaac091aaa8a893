"""Finds pairs of segments that probably come from the same strand, without an index of all of them in memory.

A *seed* is one of a fixed share of a segment's k-mers. Seeds are sorted by their k-mer in temporary storage, and the
segments of neighbouring seeds are compared. k grows with the pool, so the comparisons per segment stay few. Each
segment has many chances to be linked, so a large pool is grouped nearly as well as a small one.
"""

import math
from typing import NamedTuple

import numpy as np

from ..dna.words import Array
from ..jit import kernel
from ..reads.kmers import collision_rate, rare_length, roll_kmer
from ..reads.myers import advance
from ..reads.segments import TAIL, drift
from ..reconstruction.contigs import MISMATCH_SCORE

#: A k-mer must fit into a signed 64-bit number.
_MAX_K = 31
#: A seed is compared with so many before it that have its k-mer; chosen by hand.
_NEIGHBOURS = 3
#: Unrelated random strands are so many edits per base apart. Those within a budget are nearer, by this much for each
#: unit by which their collision rate exceeds 0.25. So at a rate of 0.33 they are 0.52 - 0.8 * 0.08 = 0.46 apart.
#: The line was fitted by hand.
_RANDOM_DISTANCE = 0.52
_DISTANCE_PER_COLLISION = 0.8
#: Two strands are linked if they are nearer than unrelated ones by this times the root of the bases compared.
_SIGNIFICANCE = 1.4
#: An overlap of fragments must be so long that chance gives it once in so many pools of this size; chosen by hand.
_OVERLAP_RARITY = 100
#: The bases on either side of a seed that are compared: as many as one step of Myers' method takes. The other
#: segment may spend so many more on insertions.
_COMPARED_BASES = 64
_INSERTED_BASES = 8
#: The columns of the table that `_seed` fills.
_ROW, _HASH, _PLACE, _FLIP = range(4)
u = np.uint64


class Linking(NamedTuple):
    """The settings for one pass of linking."""

    k: int
    #: One k-mer in so many is a seed, by a hash with this salt.
    stride: int
    salt: int
    #: For whole strands: how far apart a k-mer's places may be, and the edits per base between unrelated strands.
    shift: int
    unrelated: float
    #: For fragments: the score that an overlap needs. It is 0 for whole strands.
    overlap: int


def choose_linking(sample: Array, length: int, strands: int, stride: int, salt: int, fragments: bool) -> Linking:
    """The settings for segments like those of the sample, from a pool of about so many strands."""
    collisions = collision_rate(sample["calls"])
    places = strands * (length if fragments else drift(length))
    return Linking(
        k=min(rare_length(places, collisions) + 1, _MAX_K, length // 3),
        stride=stride,
        salt=salt,
        shift=drift(length),
        unrelated=_RANDOM_DISTANCE - _DISTANCE_PER_COLLISION * (collisions - 0.25),
        overlap=rare_length(_OVERLAP_RARITY * strands * length, collisions) if fragments else 0,
    )


def find_seeds(segments: Array, first_row: int, linking: Linking) -> Array:
    """The seeds of some segments, whose rows are numbered from `first_row`. It may run in a worker.

    A seed carries its whole segment, packed four bases to a byte, in the orientation in which its k-mer is canonical.
    """
    width = -(-segments["calls"].shape[1] // 4)
    most = 8 * width // linking.stride + 2  # twice as many as a segment has on average
    table = np.empty((len(segments) * most, 4), np.int64)
    packed = np.zeros((len(segments), 2, width), np.uint8)
    table = table[: _seed(segments["calls"], segments["length"], linking, most, packed, table)]
    rows = table[:, _ROW]
    fields = [("hash", np.uint32), ("place", np.int16), ("length", np.int16), ("row", np.int64)]
    seeds = np.empty(len(table), [*fields, ("bases", np.uint8, (width,))])
    seeds["hash"] = table[:, _HASH]
    seeds["place"] = table[:, _PLACE]
    seeds["length"] = segments["length"][rows]
    seeds["row"] = first_row + rows
    seeds["bases"] = packed.reshape(-1, width).take(2 * rows + table[:, _FLIP], axis=0)
    return seeds


@kernel
def _seed(calls: Array, lengths: Array, linking: Linking, most: int, packed: Array, table: Array) -> int:
    """Pack each segment in both orientations, and list up to `most` seeds of each. Returns the number of seeds."""
    count = 0
    k = linking.k
    for row in range(len(calls)):
        forward = backward = 0
        size = lengths[row]
        limit = count + most
        for at in range(size):
            base = calls[row, at] & 3
            mirrored = size - 1 - at
            packed[row, 0, at >> 2] |= base << 2 * (at & 3)
            packed[row, 1, u(mirrored >> 2)] |= (3 - base) << 2 * (mirrored & 3)
            forward, backward = roll_kmer(forward, backward, base, k)
            value = u(min(forward, backward) + linking.salt * 0x632BE5AB) * u(0xBF58476D1CE4E5B9)
            value = (value ^ value >> u(29)) * u(0x94D049BB133111EB)
            # The top 16 bits of the hash choose the seeds, and the next 32 stand for the k-mer.
            if (value >> u(48)) * u(linking.stride) < 1 << 16 and at >= k - 1 and count < limit:
                flip = backward < forward
                table[count, _ROW] = row
                table[count, _HASH] = value >> u(16) & u(0xFFFFFFFF)
                table[count, _PLACE] = mirrored if flip else at + 1 - k
                table[count, _FLIP] = flip
                count += 1
    return count


def find_links(seeds: Array, linking: Linking) -> tuple[Array, int]:
    """The pairs of rows that some seeds show to be similar, and the number of seeds. It may run in a worker."""
    keys = seeds["hash"].astype(np.int64) << 16 | seeds["place"]
    # Seeds that tie are shuffled, so that a segment meets other neighbours at each of its seeds.
    order = np.argsort(keys << 15 ^ seeds["row"] * 0x9E3779B1 >> 8 & 0x7FFF, kind="stable")
    seeds = seeds.take(order)
    pairs = np.empty((len(seeds), 2), np.int64)
    found = _link(keys[order], seeds["length"].astype(np.int64), seeds["bases"], linking, np.zeros(4, np.uint64), pairs)
    return seeds["row"][pairs[:found]], len(seeds)


@kernel
def _base(packed: Array, at: int) -> int:
    return int(packed[u(at >> 2)] >> 2 * (at & 3) & 3)


@kernel
def _edits(ours: Array, theirs: Array, starts: tuple[int, int], sizes: tuple[int, int], step: int, masks: Array) -> int:
    """The fewest edits between some of our bases, at most 64, and any prefix of theirs. Both are read in steps."""
    if sizes[0] == 0:
        return 0
    for base in range(4):
        masks[base] = 0
    for at in range(sizes[0]):
        masks[_base(ours, starts[0] + step * at)] |= u(1) << u(at)
    rising = ~u(0)
    falling = u(0)
    edits = best = sizes[0]
    for at in range(sizes[1]):
        rising, falling, change = advance(masks[_base(theirs, starts[1] + step * at)], rising, falling, 1, sizes[0] - 1)
        edits += change
        best = min(best, edits)
    return best


@kernel
def _extension(ours: Array, theirs: Array, starts: tuple[int, int], shared: int, step: int) -> tuple[int, int]:
    """The best score of a match without gaps from the two starts, and the bases that it covers."""
    best = reach = running = 0
    for at in range(shared):
        equal = _base(ours, starts[0] + step * at) == _base(theirs, starts[1] + step * at)
        running += 1 if equal else MISMATCH_SCORE
        if running > best:
            best = running
            reach = at + 1
    return best, reach


@kernel
def _similar(
    ours: Array, theirs: Array, places: tuple[int, int], sizes: tuple[int, int], linking: Linking, masks: Array
) -> bool:
    """Compare two segments outwards from a k-mer that they share at these places.

    Whole strands may differ by many edits. Fragments must match well, up to the tail of one of them.
    """
    compared = edits = 0
    score = linking.k
    for step in range(-1, 2, 2):
        starts = (places[0] - 1, places[1] - 1) if step < 0 else (places[0] + linking.k, places[1] + linking.k)
        room = places if step < 0 else (sizes[0] - starts[0], sizes[1] - starts[1])
        shared = min(room[0], room[1])
        if linking.overlap:
            best, reach = _extension(ours, theirs, starts, shared, step)
            score += best if shared - reach <= TAIL else -sizes[0]
        else:
            shared = min(shared, _COMPARED_BASES)
            compared += shared
            edits += _edits(ours, theirs, starts, (shared, min(room[1], shared + _INSERTED_BASES)), step, masks)
    if linking.overlap:
        return score >= linking.overlap
    return bool(edits <= linking.unrelated * compared - _SIGNIFICANCE * math.sqrt(compared + linking.k))


@kernel
def _link(keys: Array, lengths: Array, bases: Array, linking: Linking, masks: Array, pairs: Array) -> int:
    """Pair each seed with a similar neighbour, and return the number of pairs.

    A key is a hash above 16 bits for a place, and the keys are in order.
    """
    count = 0
    for row in range(len(keys)):
        for other in range(row - 1, max(row - 1 - _NEIGHBOURS, -1), -1):
            too_far = keys[row] - keys[other] > linking.shift and not linking.overlap
            if keys[row] >> 16 != keys[other] >> 16 or too_far:
                break
            places = keys[row] & 0xFFFF, keys[other] & 0xFFFF
            if _similar(bases[row], bases[other], places, (lengths[row], lengths[other]), linking, masks):
                pairs[count, 0] = row
                pairs[count, 1] = other
                count += 1
                break
    return count
