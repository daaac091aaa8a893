"""Picks out reads of one size, so that they can be stacked as rows in which the strand always has the same columns."""

import functools
import random
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import attrs
import numpy as np

from ..components.consensus import Consensus
from ..dna.words import UNKNOWN, Array, Reads, Words, reverse_complement, to_text
from ..preprocess.adapters import both_orientations, common_kmers, kmers_within_reads
from ..reads.segments import drift
from .sample import GAP, SHORTEST_STRAND, join_reads

# All the figures below were chosen by hand.
#: No longer oligo is allowed.
_LONGEST_OLIGO = 2000
#: The length of a marker: a k-mer of a primer or an adapter, at which reads are cut.
_MARKER_K = 12
#: Markers are counted in about so many bases.
_MARKER_SAMPLE_BASES = 300_000
#: A marker is in at least this share of the reads.
_MARKER_SHARE = 0.2
#: A marker has at least this share of the copies of the commonest k-mer.
_MARKER_SHARE_OF_BEST = 0.55
#: So many peaks of the reads' sizes are considered. The others may be primer dimers, adapters or another pool.
_PEAKS_TRIED = 3
#: So many of the commonest sizes in each peak are considered.
_SIZES_TRIED = 4
#: A size is tried if it has this share of the reads of the commonest size in its peak.
_SIZE_SHARE_OF_BEST = 1 / 5
#: It must also have this share of its peak, or of all the reads if the peak is flat. A later peak needs the same.
_SIZE_SHARE = 1 / 25
#: If the commonest size has a smaller share of the reads near it, hardly any read is free of errors.
_CLEAN_SHARE = 0.15
#: If the commonest size has a smaller share of all the reads, their ends are ragged.
_RAGGED_SHARE = 0.1
#: The most bases that are clustered, which bounds the time.
CLUSTERED_BASES = 1_500_000
#: So many bases are clustered if the first reads showed a code but no header.
RECLUSTERED_BASES = 8_000_000
#: A cluster needs so many reads for a consensus.
_LEAST_DEPTH = 3
#: A consensus uses at most so many reads.
_ENOUGH_DEPTH = 6
#: So many clusters get their consensus at a time.
CLUSTERS_PER_STEP = 32
#: So many clusters get a consensus where few of the reads may be ours.
_CLUSTERS_IN_MIXTURE = 320
#: So many reads that were seen twice show that some reads are free of errors.
_CLEAN_ENOUGH = 12


@attrs.frozen(eq=False)
class SizeGroup:
    """The reads of one size, in either orientation, and the clusters of the reads of about that size."""

    size: int
    #: The k-mers at which the reads were cut, if they were.
    markers: Array | None
    #: The distinct reads of this size, the commonest first; none if the reads are too noisy for them to be of use.
    rows: Words
    #: How many of those were seen more than once, as reads with errors seldom are.
    repeated: int
    #: Gives the clusters, which are made when they are first needed.
    clusters: Callable[[], list[list[Words]]]
    method: Consensus

    def rows_in(self, reads: Sequence[bytes]) -> Words:
        """Give the rows that further reads would add to this group."""
        return _stack(self._cut(reads), self.size)[0]

    def reclustered(self, reads: Sequence[bytes]) -> "SizeGroup":
        """Give this group with the clusters of a larger sample of reads."""
        clusters = _clusters(self._cut(reads), self.size, self.method, RECLUSTERED_BASES)
        return attrs.evolve(self, clusters=lambda: clusters)

    def _cut(self, reads: Sequence[bytes]) -> Sequence[bytes]:
        return reads if self.markers is None else cut_at_markers(reads, self.markers)

    def consensus(self, first: int, count: int) -> Words:
        """Give the consensus of each of some clusters, where it has this group's size."""
        groups = [group[:_ENOUGH_DEPTH] for group in self.clusters()[first : first + count]]
        if not groups:
            return self.rows[:0]
        reads = Reads.from_texts(to_text(word) for group in groups for word in group)
        guesses, owners = self.method.consensus_batch(reads, np.cumsum([0, *map(len, groups)]), self.size)
        best = np.unique(owners, return_index=True)[1]
        return _stack([guesses.bases[row, : guesses.lengths[row]].tobytes() for row in best], self.size)[0]

    @property
    def may_be_clean(self) -> bool:
        """Whether some rows may be free of errors. Reads that cluster but never repeat all have errors."""
        return len(self.rows) > 0 and (self.repeated >= _CLEAN_ENOUGH or len(self.clusters()) < _CLEAN_ENOUGH)

    def samples(self) -> Iterator[Words]:
        """Yield rows in which to look for a code, the more promising first. A consensus takes time."""
        if self.may_be_clean:
            yield self.rows
        yield self.consensus(0, CLUSTERS_PER_STEP)
        if not self.may_be_clean:
            yield self.rows

    def large_samples(self) -> Iterator[Words]:
        """Yield more rows than `samples` does, so that a code shows even if most reads are of other molecules."""
        if len(self.clusters()) > CLUSTERS_PER_STEP:
            yield self.consensus(0, _CLUSTERS_IN_MIXTURE)
        yield self.rows


def size_groups(reads: Sequence[bytes], method: Consensus, expected: int) -> Iterator[SizeGroup]:
    """Yield the groups of the reads as they are, and of the reads cut at markers; for ragged reads, the latter first.

    `expected` is the size of the oligos of a recipe that the decode already has.
    """
    whole = _groups(reads, None, method, expected)
    if max(Counter(map(len, reads)).values(), default=0) >= _RAGGED_SHARE * len(reads):
        yield from whole
    if reads and len(markers := find_markers(reads)):
        yield from _groups(cut_at_markers(reads, markers), markers, method, 0)
    yield from whole


def size_peaks(sizes: Counter[int]) -> list[Counter[int]]:
    """Split a histogram of sizes into peaks as wide as indels make them, the one with the most bases first.

    After the first, only sharp peaks with a fair share of the reads are kept.
    """
    rest = Counter({size: count for size, count in sizes.items() if size <= _LONGEST_OLIGO})
    peaks = list[Counter[int]]()
    while rest and len(peaks) < _PEAKS_TRIED:
        top = max(rest, key=lambda size: size * rest[size])
        peak = Counter({size: count for size, count in rest.items() if abs(size - top) <= drift(top)})
        rest -= peak
        if not peaks or (peak[top] >= _CLEAN_SHARE * peak.total() and peak.total() >= _SIZE_SHARE * sizes.total()):
            peaks.append(peak)
    return peaks


def _groups(reads: Sequence[bytes], markers: Array | None, method: Consensus, expected: int) -> Iterator[SizeGroup]:
    """Yield a group for each common size. The sizes of one peak share their clusters."""
    for peak in size_peaks(Counter(map(len, reads))):
        usual, most = peak.most_common(1)[0]
        clusters = functools.cache(functools.partial(_clusters, reads, usual, method, CLUSTERED_BASES))
        sharp = most >= _CLEAN_SHARE * peak.total()
        least = min(max(_SIZE_SHARE_OF_BEST * most, _SIZE_SHARE * (peak.total() if sharp else len(reads))), most)
        common = [size for size, count in peak.most_common(_SIZES_TRIED) if count >= least]
        if abs(expected - usual) <= drift(usual):  # where deletions are many, few reads have the true size
            common.insert(0 if most < 2 * _CLEAN_SHARE * peak.total() else 1, expected)
        for size in dict.fromkeys(common):
            rows, repeated = _stack(reads if sharp else [], size)
            yield SizeGroup(size, markers, rows, repeated, clusters, method)


def find_markers(reads: Sequence[bytes]) -> Array:
    """Find the k-mers of the primers or adapters that most reads have, wherever they stand."""
    sample = reads[:: sum(map(len, reads)) // _MARKER_SAMPLE_BASES + 1]
    kmers = kmers_within_reads(*both_orientations(*join_reads(sample)), _MARKER_K)
    markers, counts = common_kmers(kmers, _MARKER_SHARE * len(sample))
    return np.asarray(markers[counts >= _MARKER_SHARE_OF_BEST * counts.max(initial=0)])


def cut_at_markers(reads: Sequence[bytes], markers: Array) -> list[bytes]:
    """Give the long stretches between markers and the ends of reads, each with the markers that bound it."""
    bases, stretches = join_reads(reads)
    ends = np.cumsum([0, *(len(read) + 1 for read in reads)])
    points = np.union1d(ends, np.flatnonzero(np.isin(kmers_within_reads(bases, stretches, _MARKER_K), markers)))
    at_end = bases[points] == UNKNOWN
    data = bases.tobytes()
    starts = (points + at_end)[:-1]
    stops = (points + _MARKER_K * ~at_end)[1:]
    long = np.diff(points) > SHORTEST_STRAND
    return [data[start:stop] for start, stop in zip(starts[long].tolist(), stops[long].tolist(), strict=True)]


def _stack(reads: Sequence[bytes], size: int) -> tuple[Words, int]:
    """Stack the distinct reads of one size, the commonest first, and count those that were seen more than once."""
    counts = Counter(read for read in reads if len(read) == size and GAP not in read)
    rows = np.frombuffer(bytearray().join(read for read, _ in counts.most_common()), np.uint8).reshape(-1, size)
    return rows, sum(count > 1 for count in counts.values())


def _clusters(reads: Sequence[bytes], size: int, method: Consensus, most_bases: int) -> list[list[Words]]:
    """Cluster the reads of about one size. Each cluster has one orientation.

    The largest come first, since their consensus is surest. They may all be of other molecules that were read more
    deeply, so the rest follow in a random order.
    """
    near = [read for read in reads if abs(len(read) - size) <= drift(size)][: most_bases // size]
    words = [np.frombuffer(bytearray(read), np.uint8) for read in near]
    # Flanks and tight budgets make unrelated reads alike, so the method is asked for half its usual tolerance.
    labels, flipped = method.cluster_batch(Reads.from_texts(map(to_text, words)), size // 2)
    groups: dict[int, list[Words]] = {}
    for word, label, flip in zip(words, labels.tolist(), flipped.tolist(), strict=True):
        groups.setdefault(label, []).append(reverse_complement(word) if flip else word)
    clusters = sorted((group for group in groups.values() if len(group) >= _LEAST_DEPTH), key=len, reverse=True)
    rest = clusters[CLUSTERS_PER_STEP:]
    return clusters[:CLUSTERS_PER_STEP] + random.Random(0).sample(rest, len(rest))
