"""Splits more segments than one task can hold into partitions that keep the segments of a strand together.

Every segment names a fixed share of its k-mers. Those that name the same one are compared, a similar pair is linked,
and a partition is made of whole groups of linked segments. k grows with the pool, so the comparisons a segment stay
few, and a segment has many chances to be linked, so a large pool is grouped nearly as well as a small one.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..dna.words import Array
from ..jit import kernel
from ..pool.frames import mix
from ..reads.segments import TAIL, drift
from ..runtime.runner import Runner
from ..runtime.spill import Buckets

#: So many bases make a task whose index stays near the cache; a consensus plugin is never given more than the most.
PARTITION_BASES = 3_000_000
MOST_BASES = 30_000_000
_MAX_BUCKETS = 1 << 14
_SEEDS_PER_TASK = 400_000
_SEGMENTS_PER_TASK = 50_000
#: A seed is compared with so many before it that have its k-mer.
_NEIGHBOURS = 3
u = np.uint64


class Linking(NamedTuple):
    k: int
    #: One k-mer in so many is a seed, by a hash with this salt.
    stride: int
    salt: int
    #: Whole strands: how far apart a k-mer's places may be, and the edits per base between unrelated strands.
    shift: int
    unrelated: float
    #: Fragments: the score that an overlap needs; 0 for whole strands.
    overlap: int


def collision_rate(segments: Array) -> float:
    """The chance that two unrelated strands which agree on a base also agree on the next. Cheap strands are alike."""
    bases = segments["calls"][:4096, :18].astype(np.int64) & 3
    pairs = np.bincount((4 * bases[:, :-1] + bases[:, 1:]).ravel(), minlength=16).reshape(4, 4) + 1
    shares = pairs / pairs.sum(axis=1, keepdims=True)
    return min(float(pairs.sum(axis=1) @ (shares**2).sum(axis=1) / pairs.sum()), 0.7)


def rare_length(places: float, collisions: float) -> int:
    """The length at which a word is about as likely as not to turn up by chance among so many places."""
    return math.ceil(math.log(max(places, 2)) / -math.log(collisions))


def choose_linking(sample: Array, length: int, strands: int, stride: int, salt: int, fragments: bool) -> Linking:
    collisions = collision_rate(sample)
    k = min(rare_length(strands * (length if fragments else drift(length)), collisions) + 1, 31, length // 3)
    overlap = rare_length(100 * strands * length, collisions) if fragments else 0
    return Linking(k, stride, salt, drift(length), 0.52 - 0.8 * (collisions - 0.25), overlap)


def partitions(
    runner: Runner, store: Buckets, linking: Linking | None, alone: Buckets, most: int | None = None
) -> Iterator[Array]:
    """The store's segments, in order within each partition; with no `linking`, all in one.

    Those with no link go to `alone`, and so do those past the first `most` of their group.
    """
    if linking is None:
        yield from _joined(store.read_all(), store.count)
        return
    groups = _groups(runner, store, linking)
    chosen = np.zeros(store.count, np.bool_)
    _choose(groups, most or store.count, np.zeros(store.count, groups.dtype), chosen)
    width = next(store.read_all())["calls"].shape[1]
    count = min(int(chosen.sum()) * width // PARTITION_BASES + 1, _MAX_BUCKETS)
    done = 0
    with Buckets(count) as sorted_store:
        for part in store.read_all():
            keep = chosen[done : done + len(part)]
            own = groups[done : done + len(part)]
            alone.add(part[~keep])
            sorted_store.add(part[keep], mix(own[keep].astype(np.uint64)) % u(count))
            done += len(part)
            runner.progress("sorting", done, store.count)
        del groups, chosen
        store.close()
        for bucket in range(count):
            yield from _joined(sorted_store.read(bucket), MOST_BASES // width)


@kernel
def _choose(groups: Array, most: int, sizes: Array, chosen: Array) -> None:
    """A group's first row is its number. One that is far too large is of several strands, and is kept whole."""
    for row in range(len(groups)):
        sizes[groups[row]] += 1
        chosen[row] = sizes[groups[row]] <= most
    for row in range(len(groups)):
        chosen[row] = sizes[groups[row]] > 1 and (chosen[row] or sizes[groups[row]] > 8 * most)


def _joined(parts: Iterator[Array], most: int) -> Iterator[Array]:
    waiting = list[Array]()
    size = 0
    for part in parts:
        if waiting and size + len(part) > most:
            yield np.concatenate(waiting)
            waiting = []
            size = 0
        waiting.append(part)
        size += len(part)
    if waiting:
        yield np.concatenate(waiting)


def _groups(runner: Runner, store: Buckets, linking: Linking) -> Array:
    """For each segment, the first one of its group."""

    def chunks() -> Iterator[tuple[Array, int, Linking]]:
        first = 0
        for part in store.read_all():
            for chunk in np.array_split(part, len(part) // _SEGMENTS_PER_TASK + 1):
                yield chunk, first, linking
                first += len(chunk)
                runner.progress("indexing", first, store.count)

    width = next(store.read_all())["calls"].shape[1]
    count = min(store.count * width // linking.stride // _SEEDS_PER_TASK + 1, _MAX_BUCKETS)
    parents = np.arange(store.count, dtype=np.uint32 if store.count < 1 << 32 else np.int64)
    done = 0
    with Buckets(count) as seeds:
        for found in runner.map(_find_seeds, chunks()):
            seeds.add(found, found["hash"] % np.uint32(count))
        tasks = (
            (part, linking) for bucket in range(count) for part in _joined(seeds.read(bucket), 4 * _SEEDS_PER_TASK)
        )
        for links, seen in runner.map(_find_links, tasks):
            _unite(links, parents)
            done += seen
            runner.progress("linking", done, seeds.count)
    _unite(np.zeros((0, 2), np.int64), parents)
    return parents


def _find_seeds(segments: Array, first: int, linking: Linking) -> Array:
    """A task. A seed carries its whole segment, four bases per byte and turned so that the k-mer is canonical."""
    width = -(-segments["calls"].shape[1] // 4)
    fields = [
        ("hash", np.uint32),
        ("place", np.int16),
        ("length", np.int16),
        ("row", np.int64),
        ("bases", np.uint8, (width,)),
    ]
    most = 8 * width // linking.stride + 2
    places = np.empty((len(segments) * most, 4), np.int64)
    packed = np.zeros((len(segments), 2, width), np.uint8)
    places = places[: _seed(segments["calls"], segments["length"], linking, most, packed, places)]
    seeds = np.empty(len(places), fields)
    rows = places[:, 0]
    seeds["hash"] = places[:, 1]
    seeds["place"] = places[:, 2]
    seeds["row"] = first + rows
    seeds["length"] = segments["length"][rows]
    seeds["bases"] = packed.reshape(-1, width).take(2 * rows + places[:, 3], axis=0)
    return seeds


@kernel
def _seed(calls: Array, lengths: Array, linking: Linking, most: int, packed: Array, places: Array) -> int:
    """Rows of segment, hash, place and orientation."""
    count = 0
    k = linking.k
    for row in range(len(calls)):
        forward = 0
        backward = 0
        size = lengths[row]
        limit = count + most
        for at in range(size):
            base = calls[row, at] & 3
            other = size - 1 - at
            packed[row, 0, at >> 2] |= base << 2 * (at & 3)
            packed[row, 1, u(other >> 2)] |= (3 - base) << 2 * (other & 3)
            forward = (forward << 2 | base) & (1 << 2 * k) - 1
            backward = backward >> 2 | (3 - base) << 2 * k - 2
            value = u(min(forward, backward) + linking.salt * 0x632BE5AB) * u(0xBF58476D1CE4E5B9)
            value = (value ^ value >> u(29)) * u(0x94D049BB133111EB)
            if (value >> u(48)) * u(linking.stride) < 1 << 16 and at >= k - 1 and count < limit:
                flip = backward < forward
                place = places[count]
                place[0] = row
                place[1] = value >> u(16) & u(0xFFFFFFFF)
                place[2] = other if flip else at + 1 - k
                place[3] = flip
                count += 1
    return count


def _find_links(seeds: Array, linking: Linking) -> tuple[Array, int]:
    """A task: pairs of rows that are similar, and the number of seeds."""
    keys = seeds["hash"].astype(np.int64) << 16 | seeds["place"]
    order = np.argsort(keys << 15 ^ seeds["row"] * 0x9E3779B1 >> 8 & 0x7FFF, kind="stable")
    pairs = np.empty((len(seeds), 2), np.int64)
    seeds = seeds.take(order)
    found = _link(keys[order], seeds["length"].astype(np.int64), seeds["bases"], linking, np.zeros(4, np.uint64), pairs)
    return seeds["row"][pairs[:found]], len(seeds)


@kernel
def _base(packed: Array, at: int) -> int:
    return int(packed[u(at >> 2)] >> 2 * (at & 3) & 3)


@kernel
def _edits(ours: Array, theirs: Array, starts: tuple[int, int], sizes: tuple[int, int], step: int, masks: Array) -> int:
    """The edits between so many of our bases, at most 64, and a start of theirs, by Myers' bit-parallel method."""
    if sizes[0] == 0:
        return 0
    for base in range(4):
        masks[base] = 0
    for at in range(sizes[0]):
        masks[_base(ours, starts[0] + step * at)] |= u(1) << u(at)
    rising = ~u(0)
    falling = u(0)
    last = u(1) << u(sizes[0] - 1)
    edits = sizes[0]
    best = sizes[0]
    for at in range(sizes[1]):
        equal = masks[_base(theirs, starts[1] + step * at)]
        vertical = equal | falling
        horizontal = (((equal & rising) + rising) ^ rising) | equal
        up = falling | ~(horizontal | rising)
        down = rising & horizontal
        edits += (up & last != 0) - (down & last != 0)
        up = up << u(1) | u(1)
        rising = down << u(1) | ~(vertical | up)
        falling = up & vertical
        best = min(best, edits)
    return best


@kernel
def _similar(
    ours: Array, theirs: Array, places: tuple[int, int], sizes: tuple[int, int], linking: Linking, masks: Array
) -> bool:
    """From the k-mer outwards. Whole strands may differ much; fragments little, up to the tail of one of them."""
    compared = 0
    edits = 0
    score = linking.k
    for step in range(-1, 2, 2):
        starts = (places[0] - 1, places[1] - 1) if step < 0 else (places[0] + linking.k, places[1] + linking.k)
        room = places if step < 0 else (sizes[0] - starts[0], sizes[1] - starts[1])
        shared = min(room[0], room[1])
        if linking.overlap:
            best = 0
            reach = 0
            running = 0
            for at in range(shared):
                running += 1 if _base(ours, starts[0] + step * at) == _base(theirs, starts[1] + step * at) else -3
                if running > best:
                    best = running
                    reach = at + 1
            score += best if shared - reach <= TAIL else -sizes[0]
        else:
            shared = min(shared, 64)
            compared += shared
            edits += _edits(ours, theirs, starts, (shared, min(room[1], shared + 8)), step, masks)
    if linking.overlap:
        return score >= linking.overlap
    return bool(edits <= linking.unrelated * compared - 1.4 * math.sqrt(compared + linking.k))


@kernel
def _link(keys: Array, lengths: Array, bases: Array, linking: Linking, masks: Array, pairs: Array) -> int:
    """A key is a hash above a place, and the keys are in order."""
    count = 0
    for row in range(len(keys)):
        for other in range(row - 1, max(row - 1 - _NEIGHBOURS, -1), -1):
            if keys[row] >> 16 != keys[other] >> 16 or (
                keys[row] - keys[other] > linking.shift and not linking.overlap
            ):
                break
            places = (keys[row] & 0xFFFF, keys[other] & 0xFFFF)
            sizes = (lengths[row], lengths[other])
            if _similar(bases[row], bases[other], places, sizes, linking, masks):
                pairs[count, 0] = row
                pairs[count, 1] = other
                count += 1
                break
    return count


@kernel
def _unite(links: Array, parents: Array) -> None:
    """Union-find in which a parent never comes after its child. With no links, point every row at its root."""
    for link in range(len(links)):
        first = links[link, 0]
        second = links[link, 1]
        while parents[first] != parents[second]:
            if parents[first] < parents[second]:
                first, second = second, first
            above = np.int64(parents[first])
            parents[first] = parents[second]
            first = above
    for row in range(0 if len(links) else len(parents)):
        parents[row] = parents[parents[row]]
