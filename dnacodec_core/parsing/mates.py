"""Matches the two reads of each pair by their names, however far apart they lie in the files."""

from collections.abc import Iterator
from typing import Self, TypeAlias

import attrs
import numpy as np

from ..dna.words import Array
from ..runtime.spill import Scratch
from . import distant_mates
from .parsed_reads import NO_READS, ParsedReads, concatenate, interleave
from .read_names import NAMELESS, has_distinct_names

#: Some reads, and whether they are pairs.
MateBlock: TypeAlias = tuple[ParsedReads, bool]


@attrs.define
class MateCounts:
    """How many reads were paired by name or flag, paired by their order alone, or left single. A pair is two."""

    by_name: int = 0
    by_order: int = 0
    single: int = 0


def _repeats(keys: Array) -> Array:
    """For each key, how many equal keys stand directly before it."""
    index = np.arange(len(keys))
    opens = np.concatenate([[True], keys[1:] != keys[:-1]])[: len(keys)]
    return np.asarray(index - np.maximum.accumulate(np.where(opens, index, 0)))


def _match(firsts: Array, seconds: Array) -> tuple[Array, Array]:
    """The rows of `firsts` and the rows of `seconds` that share a key. Repeated keys are matched in their order."""
    one = np.argsort(firsts, kind="stable")
    other = np.argsort(seconds, kind="stable")
    wanted = firsts[one]
    offered = seconds[other]
    at = np.searchsorted(offered, wanted) + _repeats(wanted)
    hit = at < len(offered)
    hit[hit] = offered[at[hit]] == wanted[hit]
    order = np.argsort(one[hit])
    return one[hit][order], other[at[hit]][order]


def _without(reads: ParsedReads, rows: Array, end: int) -> ParsedReads:
    """The reads before `end`, except those in `rows`."""
    left = np.ones(end, np.bool_)
    left[rows] = False
    return reads.take(np.flatnonzero(left))


def mark_neighbours(blocks: Iterator[ParsedReads], by_name: bool) -> Iterator[ParsedReads]:
    """Number the reads as first and second mates in turn: within each run of one name, or else throughout."""
    last_key = None
    last_turn = 0
    for reads in filter(len, blocks):
        keys = reads.keys if by_name else np.zeros_like(reads.keys)
        turns = _repeats(keys)
        if keys[0] == last_key:
            turns[turns == np.arange(len(keys))] += last_turn + 1
        last_key = keys[-1]
        last_turn = int(turns[-1]) % 2
        yield attrs.evolve(reads, keys=keys, mates=(1 + turns % 2).astype(np.uint8))


class MateMatcher:
    """Pairs first mates (side 0) with second mates (side 1), and passes on the reads without a mate as singles.

    Mates that are in step or near each other are paired at once. The others wait on disk until the files end.
    """

    def __init__(self, counts: MateCounts, by_order: bool) -> None:
        """With `by_order`, sides that share no name at all are paired in their order."""
        self._counts = counts
        self._by_order = by_order
        self._scratch = Scratch()
        self._near = [NO_READS, NO_READS]
        self._far = distant_mates.DistantMates(self._scratch), distant_mates.DistantMates(self._scratch)
        #: The number of reads that each side gave.
        self.totals = [0, 0]
        self.pairs = 0
        #: Whether the two sides have no name in common.
        self.unrelated = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._scratch.close()

    def _pairs(self, first: ParsedReads, second: ParsedReads, named: bool = True) -> Iterator[MateBlock]:
        if len(first):
            self.pairs += len(first)
            if named and has_distinct_names(first.keys):
                self._counts.by_name += 2 * len(first)
            else:
                self._counts.by_order += 2 * len(first)
            yield interleave(first, second), True

    def _singles(self, reads: ParsedReads) -> Iterator[MateBlock]:
        if len(reads):
            self._counts.single += len(reads)
            yield reads, False

    def _add(self, side: int, reads: ParsedReads) -> None:
        self._near[side] = concatenate([self._near[side], reads])
        self.totals[side] += len(reads)

    def _join_near(self) -> Iterator[MateBlock]:
        """Pair what is in memory. Reads that were passed over, or that have waited too long, go to disk."""
        first, second = self._near
        count = min(len(first), len(second))
        if np.array_equal(first.keys[:count], second.keys[:count]):
            yield from self._pairs(first.between(0, count), second.between(0, count))
            self._near = [first.between(count), second.between(count)]
        else:
            rows = _match(first.keys, second.keys)
            yield from self._pairs(first.take(rows[0]), second.take(rows[1]))
            for side, reads in enumerate((first, second)):
                passed = int(rows[side].max(initial=-1)) + 1
                self._far[side].add(_without(reads, rows[side], passed))
                self._near[side] = reads.between(passed)
        for side, reads in enumerate(self._near):
            if reads.size > distant_mates.MEMORY_BYTES and (reads.keys != NAMELESS).any():
                self._far[side].add(reads)
                self._near[side] = NO_READS

    def two_files(self, firsts: Iterator[ParsedReads], seconds: Iterator[ParsedReads]) -> Iterator[MateBlock]:
        """Pair the reads of an R1 and an R2 file, always reading on in the one that is behind."""
        files = {0: firsts, 1: seconds}
        while files:
            side = min(files, key=lambda side: (len(self._near[side]), self.totals[side]))
            other = 1 - side
            if (reads := next(files[side], None)) is None:
                del files[side]
                continue
            self._add(side, reads)
            yield from self._join_near()
            if other not in files and not len(self._near[other]) and not self._far[other].count:
                yield from self._singles(self._near[side])
                self._near[side] = NO_READS
        yield from self._finish()

    def one_file(self, blocks: Iterator[ParsedReads]) -> Iterator[MateBlock]:
        """Pair the reads of one file, which are numbered as first mates, second mates, or neither."""
        for reads in blocks:
            yield from self._singles(reads.take(reads.mates == 0))
            for side in (0, 1):
                self._add(side, reads.take(reads.mates == side + 1))
            yield from self._join_near()
        yield from self._finish()

    def _groups(self) -> Iterator[tuple[ParsedReads, ParsedReads, tuple[Array, Array]]]:
        """The waiting reads of both sides, a few buckets at a time, with the rows that match."""
        step = max(distant_mates.BUCKETS * distant_mates.MEMORY_BYTES // max(far.size for far in self._far), 1)
        for start in range(0, distant_mates.BUCKETS, step):
            first, second = (far.buckets(start, min(start + step, distant_mates.BUCKETS)) for far in self._far)
            yield first, second, _match(first.keys, second.keys)

    def _finish(self) -> Iterator[MateBlock]:
        """Pair the reads that still wait when the files have ended."""
        for far, reads in zip(self._far, self._near, strict=True):
            far.add(reads)
        if not all(far.count for far in self._far):
            for far in self._far:
                for reads in far.in_order():
                    yield from self._singles(reads)
            return
        self.unrelated = not self.pairs and not any(len(rows[0]) for _, _, rows in self._groups())
        if self.unrelated and self._by_order:
            yield from self._in_order(*(far.in_order() for far in self._far))
            return
        for first, second, rows in self._groups():
            yield from self._pairs(first.take(rows[0]), second.take(rows[1]))
            yield from self._singles(_without(first, rows[0], len(first)))
            yield from self._singles(_without(second, rows[1], len(second)))

    def _in_order(self, firsts: Iterator[ParsedReads], seconds: Iterator[ParsedReads]) -> Iterator[MateBlock]:
        """Pair reads by their position alone."""
        first = NO_READS
        second = NO_READS
        while True:
            first = first if len(first) else next(firsts, NO_READS)
            second = second if len(second) else next(seconds, NO_READS)
            if not (count := min(len(first), len(second))):
                break
            yield from self._pairs(first.between(0, count), second.between(0, count), named=False)
            first = first.between(count)
            second = second.between(count)
        for rest in (iter([first, second]), firsts, seconds):
            for reads in rest:
                yield from self._singles(reads)
