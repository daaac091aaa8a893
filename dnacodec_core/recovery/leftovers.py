"""The segments that have not decoded yet, and the tiers in which their clusters wait for more effort."""

import numpy as np

from ..dna.words import Array
from ..reads.segments import CLUSTER_START, LOOSE_END, LOOSE_START, drift
from ..runtime.spill import Buckets

#: The least number of reads in a cluster of each of the first tiers. Larger clusters decode sooner, so they go first.
_CLUSTER_SIZES = np.array([16, 10, 6, 4, 3, 2])
#: The first tier whose clusters have fewer than 6 reads, and the tier of those with only 2.
MIDDLING_TIER = 3
SHALLOW_TIER = 5
#: Single reads follow in so many tiers, in order of how promising their last list was.
SINGLE_TIER = 6
SINGLE_TIERS = 8
#: The last tier is for fragments and hopeless reads, which get no lists.
SET_ASIDE_TIER = SINGLE_TIER + SINGLE_TIERS
TIERS = SET_ASIDE_TIER + 1


class Leftovers(Buckets):
    """Segments in temporary storage, with a bucket for each tier. Those that are not in clusters all lie in tier 0."""

    def __init__(self) -> None:
        super().__init__(TIERS)
        #: Whether every segment is in a cluster, be it a cluster of one.
        self.clustered = True
        self.clusters_by_tier = np.zeros(TIERS, np.int64)

    def add(self, rows: Array, keys: Array | None = None) -> None:
        """Add loose segments; or whole clusters, with the tier of each segment as its key."""
        super().add(rows, keys)
        if keys is not None:
            self.clusters_by_tier += np.bincount(keys[rows["flags"] & CLUSTER_START != 0], minlength=TIERS)
        elif len(rows):
            self.clustered = False

    def add_singles(self, segments: Array, length: int) -> None:
        """Add each segment as a cluster of one. `length` is that of the strands."""
        segments = clip_overhang(segments, length)
        segments["flags"] |= CLUSTER_START
        self.add(segments, np.where(segments["length"] < length - drift(length), SET_ASIDE_TIER, SINGLE_TIER))


def tier_of(sizes: Array) -> Array:
    """The tier for a cluster of each size."""
    return np.asarray((sizes[:, None] < _CLUSTER_SIZES).sum(axis=1))


def clip_overhang(segments: Array, length: int) -> Array:
    """A copy in which long segments with one loose end are cut back there, to a little over the strand's length."""
    segments = segments.copy()
    keep = length + drift(length) // 6
    loose = np.where(segments["length"] > keep, segments["flags"] & (LOOSE_START | LOOSE_END), 0)
    rows = np.flatnonzero(loose == LOOSE_START)
    columns = segments["length"][rows, None] - keep + np.arange(keep)
    segments["calls"][rows, :keep] = segments["calls"][rows[:, None], columns]
    segments["length"][(loose == LOOSE_START) | (loose == LOOSE_END)] = keep
    return segments
