"""Finds and splits reads that are two mates saved end to end, as some downloads from sequence archives are."""

import numpy as np

from ..reads.inserts import Inserts
from ..reads.segments import PART_BITS
from .merging import APART, BRIDGED, SURE, merge_mates

# All the figures below were chosen by hand.
#: So many reads are split at each junction that is tried.
_READS_TRIED = 24
#: Longer reads are not two mates, since no sequencer gives pairs that long.
_LONGEST_READ = 1200
#: No shorter mate is sought where the length of the inserts is unknown.
_SHORTEST_MATE = 32
#: Mates must overlap by so many bases to count as merging to an expected length.
_LEAST_OVERLAP = 16
#: If this share of the reads do not merge when they are split in the middle, no other junction is tried.
_HOPELESS_SHARE = 0.8


def split_mates(inserts: Inserts, junction: int) -> Inserts:
    """Split each read at the junction, into alternating first and second mates."""
    cuts = inserts.bounds[:-1] + np.minimum(inserts.lengths, junction)
    bounds = np.append(np.stack([inserts.bounds[:-1], cuts], axis=1), inserts.bounds[-1])
    ids = np.stack([inserts.ids, inserts.ids | 1 << PART_BITS - 1], axis=1).ravel()
    return Inserts(inserts.calls, bounds, ids, np.repeat(inserts.flags, 2))


def find_junction(reads: Inserts, expected: tuple[int, int] | None = None) -> int | None:
    """Find where the first mate ends, or give None if the reads are not joined mates.

    Only at the true junction do the two parts merge into inserts of one length. `expected` has the lengths of a strand
    and of an oligo. Without it any length counts that most inserts share, and only the middle of the reads is tried.
    """
    size = int(np.median(reads.lengths)) if len(reads) else 0
    if not size or size > _LONGEST_READ or (size > 4 * expected[1] if expected else size < 2 * _SHORTEST_MATE):
        return None
    sample = reads.select(np.arange(len(reads)) % (len(reads) // _READS_TRIED + 1) == 0)

    def merging(junction: int) -> int:
        """Count the reads whose two parts merge to the right length."""
        merged, how = merge_mates(split_mates(sample, junction), expected or (0, 0))
        lengths = merged.lengths[: len(how)]
        if expected is None:
            return int(np.bincount(lengths[(how == SURE) & (lengths > junction)], minlength=1).max())
        overlapping = (how != APART) & (how != BRIDGED) & (lengths <= sample.lengths - _LEAST_OVERLAP)
        return int((overlapping & np.isin(lengths, expected)).sum())

    middle = size // 2
    if expected is None:
        return middle if 2 * merging(middle) > len(sample) else None
    apart = merge_mates(split_mates(sample, middle), expected)[1] == APART
    if apart.mean() > _HOPELESS_SHARE and not merging(middle):
        return None
    junction = max(range(size // 4, 3 * size // 4 + 1), key=lambda each: (merging(each), -abs(2 * each - size)))
    return junction if 3 * merging(junction) > len(sample) else None
