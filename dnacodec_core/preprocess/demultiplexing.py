"""Sorts reads by the primer pair that they show, so that each pool of a tube is decoded from its own reads.

Short seeds find the places where a flank may lie, in either orientation, and an alignment there scores it. A pair's
score is the sum for its two flanks, so one flank is enough where the other is damaged or missing. Cheap primers
resemble each other and the strands between them, so a read goes to every pair that comes near the best score.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np

from ..dna.synthesis import Flanks
from ..dna.words import UNKNOWN, Array, reverse_complement, to_word
from ..jit import kernel
from ..reads.batch import NO_QUALITY, Batch
from ..reads.kmers import kmers_of
from ..reads.myers import advance
from ..runtime.spill import Spool

u = np.uint64

# These figures were chosen by hand.
#: The bases of a seed. With 6% of errors, about nine flanks of 20 bases in ten still hold one.
_SEED_BASES = 9
#: So many bases of a flank are used, next to the strand. It is the most that one step of the alignment takes.
_FLANK_BASES = 64
#: A flank scores 1 for so many of its bases, less 1 for each edit. One of 20 bases scores 6 if it is exact.
_BASES_PER_POINT = 3
#: A pair gets no read for which it scores less.
_LEAST_SCORE = 2
#: A read whose best score is less than this may be of any pair.
_CLEAR_SCORE = 5
#: A pair gets a read for which it scores within so much of the best.
_MARGIN = 1
#: A read of more bases than this may be several oligos that were joined.
_LONG_READ = 320
#: A pair gets such a read if it scores so much, whatever the others score.
_BOTH_FLANKS_SCORE = 8
#: The most pairs that get one read. A read that more could claim may be of any pair.
_MOST_CLAIMS = 4
#: The most reads in a batch that is handed back, and about the most bases; round figures that bound memory.
_BATCH_READS = 30_000
_BATCH_BASES = 1 << 23


class _FlankIndex(NamedTuple):
    """The flanks as patterns to align, and their seeds. Pair p has the patterns 4p to 4p + 3: two for each flank."""

    #: By pattern and base: the places in the pattern that have that base, as bits.
    masks: Array
    sizes: Array
    #: The rows of `seeds` for the k-mer s are those from `bounds[s]` to `bounds[s + 1]`.
    bounds: Array
    #: Each row has a pattern, and the place in it at which the seed ends.
    seeds: Array


def _index(pairs: Sequence[Flanks]) -> _FlankIndex:
    flanks = [to_word(bases) for pair in pairs for bases in (pair.left[-_FLANK_BASES:], pair.right[:_FLANK_BASES])]
    patterns = [pattern for flank in flanks for pattern in (flank, reverse_complement(flank))]
    masks = np.zeros((len(patterns), UNKNOWN + 1), u)
    found = []
    for number, pattern in enumerate(patterns):
        np.bitwise_or.at(masks[number], pattern, u(1) << np.arange(len(pattern), dtype=u))
        found += [(kmer, number, end) for end, kmer in enumerate(kmers_of(pattern, _SEED_BASES).tolist(), _SEED_BASES)]
    seeds = np.array(sorted(found), np.int64).reshape(-1, 3)
    bounds = np.searchsorted(seeds[:, 0], np.arange(4**_SEED_BASES + 1)).astype(np.int32)
    return _FlankIndex(masks, np.array([len(each) for each in patterns]), bounds, seeds[:, 1:].copy())


class SortedReads:
    """The reads of a tube in temporary storage, sorted by primer pair. Use it in a `with` block.

    A read that shows no pair clearly, such as a fragment or a trimmed read, is *unsorted*. It is kept as such, and also
    as a *doubtful* read of any pair that it resembles. Only the reads of the pairs in `wanted` are kept.
    """

    def __init__(self, pairs: Sequence[Flanks], wanted: Iterable[int]) -> None:
        #: The reads in all, and the unsorted ones. A pair of mates counts once.
        self.total = 0
        self.unsorted = 0
        #: By pair: its clear reads, and the bases of all that are kept for it.
        self.counts = np.zeros(len(pairs), np.int64)
        self.bases = np.zeros(len(pairs), np.int64)
        self._wanted = set(wanted)
        self._index = _index(pairs)
        self._parts = Spool[Batch]()
        #: The numbers of the parts, by their bin and by whether they hold mates. Pair p has the bins 2p and 2p + 1, for
        #: its clear and its doubtful reads, and the last bin has the unsorted ones.
        self._numbers: dict[tuple[int, bool], list[int]] = defaultdict(list)
        self._last_bin = 2 * len(pairs)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._parts.close()

    def add(self, batch: Batch) -> None:
        """Sort a batch. The two mates of a pair are scored together, and stay together."""
        bases, bounds = batch.unpack()
        mates = 2 if batch.paired else 1
        bounds = bounds[::mates].copy()
        claims = np.full((len(batch), _MOST_CLAIMS), -1, np.int32)
        unsorted = np.zeros(len(batch), np.bool_)
        _claim(bases, bounds, self._index, np.zeros((3, len(self._index.sizes)), np.int64), claims, unsorted)
        rows, columns = np.nonzero(claims >= 0)
        bins = 2 * claims[rows, columns] + unsorted[rows]
        counts = np.bincount(bins, minlength=self._last_bin)
        self.total += len(batch)
        self.unsorted += int(unsorted.sum())
        self.counts += counts[::2]
        by_bin = [*np.split(rows[np.argsort(bins, kind="stable")], np.cumsum(counts)[:-1]), np.flatnonzero(unsorted)]
        for number, own in enumerate(by_bin):
            if len(own) and (number // 2 in self._wanted or number == self._last_bin):
                lengths = batch.lengths.reshape(-1, mates)[own].ravel()
                qualities = batch.qualities and _select(batch.qualities, bounds, own)
                self._numbers[number, batch.paired].append(len(self._parts))
                self._parts.add(Batch(_select(batch.letters, bounds, own), lengths, qualities, batch.paired))
                if number != self._last_bin:
                    self.bases[number // 2] += lengths.sum()

    def clear_reads(self, pair: int) -> Iterator[Batch]:
        """The reads that clearly show a pair."""
        return self._batches(2 * pair)

    def likely_reads(self, pair: int) -> Iterator[Batch]:
        """Its clear and its doubtful reads."""
        return self._batches(2 * pair, 2 * pair + 1)

    def possible_reads(self, pair: int) -> Iterator[Batch]:
        """Its clear reads, and all the unsorted ones."""
        return self._batches(2 * pair, self._last_bin)

    def _batches(self, *bins: int) -> Iterator[Batch]:
        """The reads of some bins, joined again into batches of the usual size.

        The first part goes alone. A decoder finds the pool in it, and then need not try the other reads twice.
        """
        most_reads = 0
        for paired in (True, False):
            waiting = list[Batch]()
            reads = 0
            bases = 0
            for place in (place for number in bins for place in self._numbers[number, paired]):
                part = self._parts[place]
                if waiting and (reads + len(part.lengths) > most_reads or bases >= _BATCH_BASES):
                    yield _join(waiting)
                    most_reads = _BATCH_READS
                    waiting = []
                    reads = 0
                    bases = 0
                waiting.append(part)
                reads += len(part.lengths)
                bases += len(part.letters)
            if waiting:
                yield _join(waiting)


def _join(parts: list[Batch]) -> Batch:
    qualities = None
    if any(part.qualities for part in parts):
        qualities = b"".join(part.qualities or NO_QUALITY * len(part.letters) for part in parts)
    lengths = np.concatenate([part.lengths for part in parts])
    return Batch(b"".join(part.letters for part in parts), lengths, qualities, parts[0].paired)


def _select(text: bytes, bounds: Array, rows: Array) -> bytes:
    """The letters, or the qualities, of some rows of a batch."""
    return b"".join(
        [text[start:end] for start, end in zip(bounds[rows].tolist(), bounds[rows + 1].tolist(), strict=True)]
    )


@kernel
def _flank_score(text: Array, index: _FlankIndex, pattern: int) -> int:
    """The score of a pattern at its best place within a short text."""
    size = index.sizes[pattern]
    rising = ~u(0)
    falling = u(0)
    edits = size
    fewest = size
    for base in text:
        rising, falling, change = advance(index.masks[pattern, base], rising, falling, 0, size - 1)
        edits += change
        fewest = min(fewest, edits)
    return int(max(size // _BASES_PER_POINT - fewest, 0))


@kernel
def _score_patterns(read: Array, index: _FlankIndex, scores: Array, aligned_to: Array, seen: Array) -> int:
    """Score each pattern that has a seed in the read, and list those in `seen`. Returns their number.

    `aligned_to` has the place up to which each pattern has been aligned, so that its further seeds there cost nothing.
    """
    count = 0
    kmer = 0
    for at in range(len(read)):
        kmer = (kmer << 2 | read[at] & 3) & (1 << 2 * _SEED_BASES) - 1
        for row in range(index.bounds[u(kmer)], index.bounds[u(kmer + 1)]):
            pattern = index.seeds[row, 0]
            start = at + 1 - index.seeds[row, 1]
            end = start + index.sizes[pattern]
            slack = index.sizes[pattern] // (2 * _BASES_PER_POINT)
            if end <= aligned_to[pattern]:
                continue
            if aligned_to[pattern] == 0:
                seen[count] = pattern
                count += 1
            aligned_to[pattern] = end + slack
            score = _flank_score(read[max(start - slack, 0) : end + slack], index, pattern)
            scores[pattern] = max(scores[pattern], score)
    return count


@kernel
def _pair_score(scores: Array, pair: int) -> int:
    return int(max(scores[4 * pair], scores[4 * pair + 1]) + max(scores[4 * pair + 2], scores[4 * pair + 3]))


@kernel
def _claim(bases: Array, bounds: Array, index: _FlankIndex, scratch: Array, claims: Array, unsorted: Array) -> None:
    """Write the pairs that get each read into its row of `claims`, and mark the reads that show none clearly."""
    scores = scratch[0]
    aligned_to = scratch[1]
    seen = scratch[2]
    for row in range(len(claims)):
        count = _score_patterns(bases[bounds[row] : bounds[row + 1]], index, scores, aligned_to, seen)
        best = 0
        for at in range(count):
            best = max(best, _pair_score(scores, seen[at] // 4))
        enough = max(best - _MARGIN, _LEAST_SCORE)
        if bounds[row + 1] - bounds[row] > _LONG_READ:
            enough = min(enough, _BOTH_FLANKS_SCORE)
        claimed = 0
        for at in range(count):
            pair = seen[at] // 4
            if _pair_score(scores, pair) >= enough:
                claims[row, min(claimed, _MOST_CLAIMS - 1)] = pair
                claimed += 1
            for pattern in range(4 * pair, 4 * pair + 4):
                scores[pattern] = 0
                aligned_to[pattern] = 0
        unsorted[row] = best < _CLEAR_SCORE or claimed > _MOST_CLAIMS
