"""What reads show with no code: molecules of one size, the part of them that varies, and what stands around it.

Here a read is bytes, with the bases as numbers.
"""

import functools
import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import attrs
import numpy as np

from ..components.consensus import Consensus
from ..dna.words import UNKNOWN, Array, Reads, Words, reverse_complement, to_text, to_word
from ..preprocess.adapters import split_mates
from ..preprocess.merging import SURE, merge_mates
from ..reads.batch import Batch
from ..reads.inserts import Inserts
from ..reads.kmers import kmers_of
from ..reads.segments import bases_of, drift

#: No shorter strand carries the bits that a pool needs, and no longer oligo is allowed.
SHORTEST = 32
_LONGEST = 2000
_GAP = bytes([UNKNOWN])
_MARKER = 12
_MARKER_SAMPLE = 300_000
_SIZES_TRIED = 4
_PAIRS_TRIED = 64
#: Where the usual size has a smaller share of the reads, hardly any is free of errors; or their ends are ragged.
_TIDY_SHARE = 0.15
_RAGGED_SHARE = 0.1
_CLUSTERED_BASES = 1_500_000
_LEAST_DEPTH = 3
_ENOUGH_DEPTH = 6
FEW_CLUSTERS = 32
_CLEAN_ENOUGH = 12
#: So many columns in a row that so many of the molecules share are no part of a strand.
_RUN = 6
_CONSERVED = 0.8
#: Under a tight budget, up to so many bases at a strand's end are nearly always the same.
_HIDDEN = 10
_ANCHOR = 32
_ANCHORED = 60
_LONGEST_FLANK = 500
_ILLUMINA = to_word("AGATCGGAAG").tobytes()


def _merged(mates: Inserts) -> Inserts:
    inserts = merge_mates(mates, (0, 0))[0]
    return inserts.select(~inserts.secondary)


def _joint(inserts: Inserts) -> int | None:
    """The middle of the reads, if their halves overlap, and mostly by the same amount."""
    sample = inserts.select(np.arange(len(inserts)) < _PAIRS_TRIED)
    joint = int(np.median(sample.lengths)) // 2 if len(sample) else 0
    if not SHORTEST <= joint <= _LONGEST // 2:
        return None
    merged, how = merge_mates(split_mates(sample, joint), (0, 0))
    sizes = merged.lengths[: len(how)][how == SURE]
    return joint if 2 * np.bincount(sizes[sizes > joint], minlength=1).max() > len(sample) else None


def reads_of(batch: Batch) -> list[bytes]:
    """Pairs are merged, also those that were saved end to end."""
    inserts = Inserts.from_batch(batch, 0)
    if batch.paired:
        inserts = _merged(inserts)
    elif joint := _joint(inserts):
        inserts = _merged(split_mates(inserts, joint))
    bases = bases_of(inserts.calls).tobytes()
    return [bases[start:end] for start, end in itertools.pairwise(inserts.bounds.tolist()) if end - start >= SHORTEST]


def _joined(reads: Sequence[bytes]) -> Words:
    return np.frombuffer(bytearray(_GAP + _GAP.join(reads) + _GAP), np.uint8)


def _marker_kmers(bases: Words) -> Array:
    """-1 where one holds a gap or an unknown base."""
    gaps = np.concatenate([[0], np.cumsum(bases == UNKNOWN)])
    return np.where(gaps[_MARKER:] == gaps[:-_MARKER], kmers_of(bases & np.uint8(3), _MARKER), -1)


def _find_markers(reads: Sequence[bytes]) -> Array:
    """The k-mers of the flanks or adapters that most reads have, wherever they stand."""
    sample = reads[:: sum(map(len, reads)) // _MARKER_SAMPLE + 1]
    bases = _joined(sample)
    kmers = np.concatenate([_marker_kmers(bases), _marker_kmers(reverse_complement(bases))])
    kmers, counts = np.unique(kmers[kmers >= 0], return_counts=True)
    return np.asarray(kmers[counts >= max(0.55 * counts.max(initial=0), 0.2 * len(sample))])


def _cut(reads: Sequence[bytes], markers: Array) -> list[bytes]:
    """The long stretches between markers and the reads' ends, each with the markers that bound it."""
    bases = _joined(reads)
    ends = np.cumsum([0, *(len(read) + 1 for read in reads)])
    points = np.union1d(ends, np.flatnonzero(np.isin(_marker_kmers(bases), markers)))
    at_end = bases[points] == UNKNOWN
    data = bases.tobytes()
    starts = (points + at_end)[:-1]
    stops = (points + _MARKER * ~at_end)[1:]
    long = np.diff(points) > SHORTEST
    return [data[start:stop] for start, stop in zip(starts[long].tolist(), stops[long].tolist(), strict=True)]


def _rows(reads: Sequence[bytes], size: int) -> tuple[Words, int]:
    """The distinct reads of one size, the commonest first; and how many come twice, as errors seldom do."""
    counts = Counter(read for read in reads if len(read) == size and _GAP not in read)
    rows = np.frombuffer(bytearray().join(read for read, _ in counts.most_common()), np.uint8).reshape(-1, size)
    return rows, sum(count > 1 for count in counts.values())


def _clusters(reads: Sequence[bytes], size: int, method: Consensus) -> list[list[Words]]:
    """Reads of about one size in groups of one orientation, the largest first."""
    near = [read for read in reads if abs(len(read) - size) <= drift(size)][: _CLUSTERED_BASES // size]
    words = [np.frombuffer(bytearray(read), np.uint8) for read in near]
    # Flanks and tight budgets make strangers alike, so the method is asked for half its usual tolerance.
    labels, flipped = method.cluster_batch(Reads.from_texts(map(to_text, words)), size // 2)
    groups: dict[int, list[Words]] = {}
    for word, label, flip in zip(words, labels.tolist(), flipped.tolist(), strict=True):
        groups.setdefault(label, []).append(reverse_complement(word) if flip else word)
    return sorted((group for group in groups.values() if len(group) >= _LEAST_DEPTH), key=len, reverse=True)


@attrs.frozen(eq=False)
class View:
    """Molecules of one size, in either orientation, each with one strand in a fixed place."""

    size: int
    #: Where the reads were cut, if they were.
    markers: Array | None
    #: Those that were read at this size. There are none if the reads are too noisy for that to be of use.
    rows: Words
    repeated: int
    clusters: Callable[[], list[list[Words]]]
    method: Consensus

    def rows_in(self, reads: Sequence[bytes]) -> Words:
        return _rows(reads if self.markers is None else _cut(reads, self.markers), self.size)[0]

    def consensus(self, first: int, count: int) -> Words:
        """The likeliest molecule behind each of some clusters."""
        groups = [group[:_ENOUGH_DEPTH] for group in self.clusters()[first : first + count]]
        if not groups:
            return self.rows[:0]
        reads = Reads.from_texts(to_text(word) for group in groups for word in group)
        guesses, owners = self.method.consensus_batch(reads, np.cumsum([0, *map(len, groups)]), self.size)
        best = np.unique(owners, return_index=True)[1]
        return _rows([guesses.bases[row, : guesses.lengths[row]].tobytes() for row in best], self.size)[0]

    @property
    def may_be_clean(self) -> bool:
        """Reads that cluster but never repeat all have errors."""
        return len(self.rows) > 0 and (self.repeated >= _CLEAN_ENOUGH or len(self.clusters()) < _CLEAN_ENOUGH)

    def samples(self) -> Iterator[Words]:
        """Molecules in which to look for a code, the more promising first. A consensus takes time."""
        if self.may_be_clean:
            yield self.rows
        yield self.consensus(0, FEW_CLUSTERS)
        if not self.may_be_clean:
            yield self.rows


def views(reads: Sequence[bytes], method: Consensus, expected: int) -> Iterator[View]:
    """At each usual size: the reads as they are, and cut at what they share. If they are ragged, the cut ones first."""
    whole = _views(reads, None, method, expected)
    if max(Counter(map(len, reads)).values(), default=0) >= _RAGGED_SHARE * len(reads):
        yield from whole
    if reads and len(markers := _find_markers(reads)):
        yield from _views(_cut(reads, markers), markers, method, 0)
    yield from whole


def _views(reads: Sequence[bytes], markers: Array | None, method: Consensus, expected: int) -> Iterator[View]:
    sizes = Counter(len(read) for read in reads if len(read) <= _LONGEST).most_common(_SIZES_TRIED)
    if not sizes:
        return
    usual, most = sizes[0]
    near = sum(abs(len(read) - usual) <= drift(usual) for read in reads)
    clusters = functools.cache(lambda: _clusters(reads, usual, method))
    common = [size for size, count in sizes if count >= min(max(most / 5, len(reads) / 25), most)]
    if abs(expected - usual) <= drift(usual):  # where deletions are many, few reads have the true size
        common.insert(0 if most < 2 * _TIDY_SHARE * near else 1, expected)
    for size in dict.fromkeys(common):
        rows, repeated = _rows(reads if most >= _TIDY_SHARE * near else [], size)
        yield View(size, markers, rows, repeated, clusters if abs(size - usual) <= drift(usual) else list, method)


def _conserved(rows: Words) -> Array:
    return np.asarray(np.max([(rows == base).mean(axis=0) for base in range(4)], axis=0) >= _CONSERVED)


def one_orientation(rows: Words) -> Words:
    """Where about half the molecules share a k-mer in one place, it is of a flank, and those lie the same way."""
    for _ in range(2):
        kmers = np.lib.stride_tricks.sliding_window_view(rows, _RUN, axis=1) @ 4 ** np.arange(_RUN)
        counts = np.stack([np.bincount(column, minlength=4**_RUN) for column in kmers.T])
        counts[np.convolve(~_conserved(rows), np.ones(_RUN), "valid") < _RUN / 2] = 0
        place, kmer = np.unravel_index(counts.argmax(), counts.shape)
        if counts[place, kmer] < max(0.33 * len(rows), 6):
            break
        rows = rows[kmers[:, place] == kmer]
    return rows


def windows(rows: Words) -> list[tuple[int, int]]:
    """The columns at which the strand may start and end, the likeliest first."""
    size = rows.shape[1]
    padded = np.concatenate([np.ones(_RUN), _conserved(rows), np.ones(_RUN)])
    in_run = np.convolve(np.convolve(padded, np.ones(_RUN), "valid") == _RUN, np.ones(_RUN)) > 0
    stretches = (np.flatnonzero(np.diff(in_run)) + 1 - _RUN).reshape(-1, 2).tolist()

    def margins(seen: int) -> range:
        """A flank that is shorter than a run may not have been seen."""
        return range(max(seen - _HIDDEN, 0), max(seen + 1, _RUN) + 1)

    found = []
    for start, end in sorted(stretches, key=lambda each: each[0] - each[1])[:2]:
        near = [(left, size - right) for left in margins(start) for right in margins(size - end)]
        if end - start >= SHORTEST - _HIDDEN:
            found += sorted(near, key=lambda each: abs(each[0] - start) + abs(each[1] - end))
    return [(start, end) for start, end in found if end - start >= SHORTEST]


def flanks_around(strands: Words, reads: Sequence[bytes]) -> tuple[str, str]:
    """What the reads have before some strands, and after them."""
    bases = _joined(reads[: _CLUSTERED_BASES // strands.shape[1]])
    text = bases.tobytes() + reverse_complement(bases).tobytes()
    left, right = (_sequel(each[:_ANCHORED], text) for each in (reverse_complement(strands), strands))
    return to_text(reverse_complement(left)), to_text(right)


def _sequel(strands: Words, text: bytes) -> Words:
    """The bases that follow the strands, for as long as their reads agree and enough of them go on."""
    tails = []
    for strand in strands:
        parts = text.split(strand[-_ANCHOR:].tobytes(), 4)[1:]
        tails += [part[:_LONGEST_FLANK].split(_GAP)[0] for part in parts]
    shared = bytearray()
    while len(tails) >= 4:
        going_on = [tail for tail in tails if len(tail) > len(shared)]
        if 4 * len(going_on) < len(tails):
            break
        ahead = Counter(tail[len(shared) :][: len(_ILLUMINA)] for tail in going_on).most_common(1)[0][0]
        base, votes = Counter(tail[len(shared)] for tail in going_on).most_common(1)[0]
        ran_into_adapter = ahead == _ILLUMINA and 4 * len(going_on) < 3 * len(tails)
        if ran_into_adapter or votes < 0.7 * len(going_on):
            break
        tails = [tail for tail in going_on if tail[len(shared)] == base]
        shared.append(base)
    return np.frombuffer(shared, np.uint8)
