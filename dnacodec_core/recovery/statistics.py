"""What a decode counts.

To count something new, add a field to `Statistics`, and add to it in a stage (`state.statistics`) or in a task
(`checker.statistics`). To show it to users, give `report.DecodeReport` a field, and fill it in `make_report`.
"""

import enum
from collections import Counter

import attrs
import numpy as np

from ..dna.words import Array


class Correction(enum.StrEnum):
    """What it took to decode a read, from the cheapest. The values are keys of the report's `reads_corrected`."""

    CLEAN = "clean"
    INDEL = "indel"
    ERASURES = "erasures"
    SUBSTITUTION = "substitution"
    TWO_EDITS = "two_edits"
    CONSENSUS = "consensus"
    ASSEMBLY = "assembly"


class Method(enum.StrEnum):
    """How a strand was first found, from the cheapest. The values are the keys of the report's `strands_by_stage`."""

    AS_READ = "as_read"
    SUBSTITUTION = "substitution"
    TWO_EDITS = "two_edits"
    CONSENSUS = "consensus"
    ASSEMBLY = "assembly"


class Histogram(Counter[int]):
    """How often each length was seen."""

    def add(self, lengths: Array) -> None:
        counts = np.bincount(lengths)
        seen = np.flatnonzero(counts)
        self.update(dict(zip(seen.tolist(), counts[seen].tolist(), strict=True)))

    def quantile(self, share: float) -> int:
        """The least length that at least this share of all do not exceed; 0 if none was seen."""
        due = share * self.total()
        for length in sorted(self):
            due -= self[length]
            if due <= 0:
                return length
        return 0

    def share_below(self, limit: int) -> float:
        return sum(count for length, count in self.items() if length < limit) / max(self.total(), 1)

    def mean_within(self, lengths: range) -> float | None:
        """The mean of those that lie in a range; None if none does."""
        count = sum(self[length] for length in lengths)
        return sum(length * self[length] for length in lengths) / count if count else None


@attrs.define
class StageWork:
    """What a stage has cost and gained. The fields are the keys of each entry of the report's `stages`."""

    seconds: float = 0.0
    strands: int = 0
    decoder_calls: int = 0


@attrs.define
class Statistics:
    """The counts of a whole decode, or of one task. Those of a task are added to the decode's, field by field."""

    #: A pair counts as one read.
    reads_seen: int = 0
    reads_by_correction: Counter[Correction] = attrs.Factory(Counter)
    strands_by_method: Counter[Method] = attrs.Factory(Counter)

    #: The pairs with both mates; those whose mates overlap; and those that were joined across a short gap.
    pairs: int = 0
    pairs_merged: int = 0
    pairs_bridged: int = 0
    #: The segments that are words of the code exactly as they were read; and those that then failed a pool's check.
    codewords: int = 0
    refused_codewords: int = 0
    #: The segments that were dropped for being far over the cycle budget.
    foreign_reads: int = 0
    #: By mate, 0 or 1: about how many reads were all G or N. By mate and cycle: the reads in which that cycle failed.
    dark_reads: Counter[int] = attrs.Factory(Counter)
    failed_cycles: Counter[tuple[int, int]] = attrs.Factory(Counter)

    #: The lengths of a sample of the reads, and of all segments but the secondary ones.
    read_lengths: Counter[int] = attrs.Factory(Counter)
    segment_lengths: Histogram = attrs.Factory(Histogram)
    #: The lengths of the contigs that many fragments cover.
    contig_lengths: Histogram = attrs.Factory(Histogram)
    #: For each strand of the first blocks, by its index: the segments that it accounts for.
    depths: Counter[int] = attrs.Factory(Counter)

    #: The words and reads that the code's decoder was given; and those of them in tasks that had a header.
    decoder_calls: int = 0
    decoder_calls_with_header: int = 0
    #: How often a stage did less than it could, to keep within the budget of those calls.
    cut_short: int = 0
    #: The candidates that list decoding has put to the check. See `check_budget`.
    list_candidates: int = 0
    #: The strands that the lists of level 1 gained in their latest pass over all clusters, and that all lists gained.
    strands_from_short_lists: int = 0
    strands_from_lists: int = 0
    #: The clusters that the latest lists left undecoded, single reads included; and those with three reads or more.
    clusters_left: int = 0
    deep_clusters_left: int = 0

    def forget_pool(self) -> None:
        """Drop the counts that depend on which pool is being decoded."""
        self.reads_by_correction.clear()
        self.strands_by_method.clear()
        self.depths.clear()

    def add(self, other: "Statistics") -> None:
        for field in attrs.fields(Statistics):
            ours = getattr(self, field.name)
            theirs = getattr(other, field.name)
            if isinstance(ours, Counter):
                ours.update(theirs)
            else:
                setattr(self, field.name, ours + theirs)
