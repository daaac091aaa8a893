"""Splits more segments than one task can hold into partitions that keep the segments of each strand together.

`linking` finds similar pairs, a group is all that links connect, and a partition is made of whole groups.
"""

from collections.abc import Iterator

import numpy as np

from ..dna.hashing import mix
from ..dna.words import Array
from ..jit import kernel
from ..runtime.runner import Runner
from ..runtime.spill import Buckets
from .linking import Linking, find_links, find_seeds

#: So many bases make a partition whose index stays near the processor's cache.
PARTITION_BASES = 3_000_000
#: No task gets more bases than this. docs/hooks/consensus.md promises it to plugins.
MOST_BASES = 30_000_000
#: Round figures that bound the memory of the buckets and of a task.
_MAX_BUCKETS = 1 << 14
_SEEDS_PER_TASK = 400_000
_SEGMENTS_PER_TASK = 50_000
#: A group with so many times the segments that are wanted is of several strands, and is kept whole; chosen by hand.
_MIXED_GROUP = 8


def partitions(
    runner: Runner, store: Buckets, linking: Linking | None, alone: Buckets, most: int | None = None
) -> Iterator[Array]:
    """The store's segments, a partition at a time and in order within each; with no `linking`, all in one.

    Segments with no link go to `alone` instead, and so do those past the first `most` of their group.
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
            own_groups = groups[done : done + len(part)][keep]
            alone.add(part[~keep])
            sorted_store.add(part[keep], mix(own_groups.astype(np.uint64)) % np.uint64(count))
            done += len(part)
            runner.progress("sorting", done, store.count)
        del groups, chosen
        store.close()
        for bucket in range(count):
            yield from _joined(sorted_store.read(bucket), MOST_BASES // width)


@kernel
def _choose(groups: Array, most: int, sizes: Array, chosen: Array) -> None:
    """Mark the first `most` rows of each group that has more than one."""
    for row in range(len(groups)):
        sizes[groups[row]] += 1
        chosen[row] = sizes[groups[row]] <= most
    for row in range(len(groups)):
        chosen[row] = sizes[groups[row]] > 1 and (chosen[row] or sizes[groups[row]] > _MIXED_GROUP * most)


def _joined(parts: Iterator[Array], most: int) -> Iterator[Array]:
    """Join neighbouring parts, up to so many rows."""
    waiting: list[Array] = []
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
    """For each segment, the row of the first one in its group."""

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
        for found in runner.map(find_seeds, chunks()):
            seeds.add(found, found["hash"] % np.uint32(count))
        parts = (part for bucket in range(count) for part in _joined(seeds.read(bucket), 4 * _SEEDS_PER_TASK))
        for links, seen in runner.map(find_links, ((part, linking) for part in parts)):
            unite(links, parents)
            done += seen
            runner.progress("linking", done, seeds.count)
    unite(np.zeros((0, 2), np.int64), parents)
    return parents


@kernel
def unite(links: Array, parents: Array) -> None:
    """Union-find in which a parent never comes after its child. With no links, it points every row at its root."""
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
