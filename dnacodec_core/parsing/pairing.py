"""Decides which files are R1 and R2 of each other, and which hold both mates themselves."""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from typing import Literal, TypeAlias

import attrs
import numpy as np

from ..errors import ConfigError
from .classification import marked_mates, mate_label
from .damage import FEWER_READS, DamageNote, Warn
from .discovery import SequenceFile
from .mates import MateBlock, MateCounts, MateMatcher, mark_neighbours
from .parsed_reads import ParsedReads
from .read_names import NAMELESS, has_distinct_names

#: Two files may be mates if this share of their first reads have the same names. Chosen by hand.
_MIN_SHARED_NAMES = 0.25
#: A file's possible mates are looked up by this many of its first names. Chosen by hand.
_OPENING_NAMES = 50
#: A mate file with less than this share of its partner's reads counts as damaged. Filters that take each file by itself
#: seldom differ by so much. Chosen by hand.
_FAR_FEWER = 0.75

#: How one file's reads are paired: by the marks in their names or flags, as neighbours of one name, or in turn.
Interleaving: TypeAlias = Literal["marks", "neighbours", "turns"]


@attrs.frozen
class FileGroup:
    """The files that are read together: one file, or an R1 and its R2."""

    sources: tuple[SequenceFile, ...]
    interleaving: Interleaving | None = None
    #: Whether the reads must be mates, so that their order decides if their names do not.
    certain: bool = False


def _mate_number(source: SequenceFile) -> int:
    """The mate number that all of a file's first reads have, or 0."""
    marks = marked_mates(source.head)
    return marks.pop() if len(marks) == 1 else 0


def _named(source: SequenceFile) -> bool:
    """Whether a file's reads have names."""
    return bool((source.head.keys != NAMELESS).any())


def _share_names(one: SequenceFile, other: SequenceFile) -> bool:
    """Whether two files open with enough of the same read names to be mates."""
    shared = np.isin(one.head.keys, other.head.keys).sum()
    return _named(one) and bool(shared >= _MIN_SHARED_NAMES * min(len(one.head), len(other.head)))


def _is_interleaved(source: SequenceFile) -> bool:
    """Whether names mostly come twice in a row, as `fastq-dump --split-spot` writes mates."""
    keys = source.head.keys
    runs = np.diff(np.flatnonzero(keys[1:] != keys[:-1]), prepend=-1, append=len(keys) - 1)
    return _named(source) and bool(2 * (runs == 2).sum() > len(runs)) and runs.max() == 2


def _alone(source: SequenceFile, paired: bool) -> FileGroup:
    """The group of a file that has no mate file, with the way to pair its own reads, if there is one."""
    if source.kind == "sam" and source.head.mates.any():
        return FileGroup((source,), "marks")
    if paired or source.place is None:
        if marked_mates(source.head):
            return FileGroup((source,), "marks", certain=paired)
        if _is_interleaved(source) and (paired or source.kind == "fastq"):
            return FileGroup((source,), "neighbours")
    # A flag may show anywhere: a sorted file can open with reads that have no mate.
    return FileGroup((source,), "marks" if source.kind == "sam" else None)


class FilePairing:
    """Sorts files into groups as they are found. A file that may have a mate file waits until all are known."""

    def __init__(self, paired: bool, places: int) -> None:
        self.paired = paired
        self._places = places
        self._waiting: list[SequenceFile] = []
        self._groups: list[FileGroup] = []
        self._numbers: dict[str, set[int]] = defaultdict(set)
        self._found_mates = False
        self._count = 0

    def add(self, source: SequenceFile) -> FileGroup | None:
        """Take the next file. Return its group if it can be read at once."""
        self._count += 1
        if source.place is not None and not self.paired:
            return _alone(source, False)
        side = mate_label(source.name)
        if side:
            self._numbers[side.family].add(side.number)
        both = len(marked_mates(source.head)) == 2 or (
            source.kind == "sam" and bool(source.head.mates.any()) and not _mate_number(source)
        )
        self._found_mates |= both
        if both or not (self.paired or _mate_number(source) or (side and side.number)):
            return _alone(source, self.paired)
        source.keep()
        self._waiting.append(source)
        return None

    def _pair(self, first: SequenceFile, second: SequenceFile, certain: bool) -> None:
        """Group two files, unless one is taken already or both hold the same mate."""
        if (
            first in self._waiting
            and second in self._waiting
            and not (_mate_number(first) and _mate_number(first) == _mate_number(second))
        ):
            self._waiting.remove(first)
            self._waiting.remove(second)
            sources = (second, first) if _mate_number(first) == 2 or _mate_number(second) == 1 else (first, second)
            self._groups.append(FileGroup(sources, certain=certain or self.paired))

    def _by_file_names(self) -> list[tuple[SequenceFile, SequenceFile, bool]]:
        """The files whose names differ only as those of mates do; the likeliest first."""
        families: dict[str, dict[int, list[SequenceFile]]] = defaultdict(lambda: defaultdict(list))
        certain = dict[str, bool]()
        for source in sorted(self._waiting, key=lambda source: source.name):
            if side := mate_label(source.name):
                families[side.family][side.number].append(source)
                certain[side.family] = side.certain
        candidates = []
        for family, sides in families.items():
            if len(sides) == len(self._numbers[family]) == 2 and 0 not in sides:
                firsts, seconds = (sides[number] for number in sorted(sides))
                for first, second in itertools.chain(
                    zip(firsts, seconds, strict=False), itertools.product(firsts, seconds)
                ):
                    candidates.append((first, second, certain[family]))
        return candidates

    def _by_read_names(self) -> None:
        """Pair the files that open with the same read names, among those that are said to have a mate."""
        openers: dict[int, list[SequenceFile]] = defaultdict(list)
        for source in list(self._waiting):
            if not (self.paired or _mate_number(source)) or not _named(source):
                continue
            keys = source.head.keys[:_OPENING_NAMES].tolist()
            for other in dict.fromkeys(other for key in keys for other in openers[key]):
                if other in self._waiting and _share_names(other, source):
                    self._pair(other, source, False)
            for key in keys:
                openers[key].append(source)

    def _by_position(self) -> None:
        """Pair what is left under --paired by the order of the arguments: R1 R2 [R1 R2 ...]."""
        unsure = [source for source in self._waiting if _mate_number(source) or not _is_interleaved(source)]
        firsts, seconds = ([source for source in unsure if _mate_number(source) == mate] for mate in (1, 2))
        for first, second in zip(firsts, seconds, strict=False):
            self._pair(first, second, True)
        named = {source.place: source for source in unsure if source.place is not None}
        self._found_mates |= bool(self._groups) or len(unsure) < len(self._waiting)
        if self._places % 2 == 0:
            for place in range(0, self._places, 2):
                if place in named and place + 1 in named:
                    self._pair(named[place], named[place + 1], True)
        if self._count == len(unsure) == 2:
            self._pair(unsure[0], unsure[1], True)

    def finish(self, named_files: int) -> list[FileGroup]:
        """Group the files that waited: by file names and read names together, then by either, then by order."""
        candidates = self._by_file_names()
        for first, second, certain in candidates:
            if _share_names(first, second) and (certain or not _is_interleaved(first)):
                self._pair(first, second, certain)
        self._by_read_names()
        for first, second, certain in candidates:
            if certain or ((self.paired or _named(first)) and not _is_interleaved(first)):
                self._pair(first, second, certain)
        if self.paired:
            self._by_position()
            if named_files > 1 and named_files % 2 and not (self._groups or self._found_mates):
                raise ConfigError("paired reads come as R1 R2 [R1 R2 ...], as one interleaved file, or as a folder")
        for source in self._waiting:
            group = _alone(source, self.paired)
            untold = not source.head.mates.any() or (source.kind != "sam" and not group.interleaving)
            if self.paired and self._places == self._count == 1 and untold and group.interleaving != "neighbours":
                group = FileGroup((source,), "turns", certain=True)
            self._groups.append(group)
        return self._groups


def join(group: FileGroup, files: list[Iterator[ParsedReads]], counts: MateCounts, warn: Warn) -> Iterator[MateBlock]:
    """Pair the reads of a group's files. Yield the pairs and the single reads, and warn of missing mates."""
    if len(files) == 1 and not group.interleaving:
        for reads in files[0]:
            counts.single += len(reads)
            yield reads, False
        return
    # Names that mark their mates are a sequencer's, and if those differ, the reads are not mates.
    told = len(files) == 2 and all(source.head.mates.all() for source in group.sources)
    with MateMatcher(counts, group.certain and not told) as joiner:
        if told and all(source.kind == "sam" for source in group.sources):
            # Sorted files may each open with one mate only, and still hold both.
            yield from joiner.one_file(filter(None, itertools.chain.from_iterable(itertools.zip_longest(*files))))
        elif len(files) == 2:
            if not all(has_distinct_names(source.head.keys) for source in group.sources):
                files = [mark_neighbours(file, by_name=False) for file in files]
            yield from joiner.two_files(*files)
        elif group.interleaving == "marks":
            yield from joiner.one_file(files[0])
        else:
            yield from joiner.one_file(mark_neighbours(files[0], group.interleaving == "neighbours"))
    names = " and ".join(source.name for source in group.sources)
    single = sum(joiner.totals) - 2 * joiner.pairs
    if joiner.unrelated and group.certain:
        outcome = "they are paired by their order" if joiner.pairs else "each is used alone"
        warn(f"{names}: no read has a mate of the same name; {outcome}")
    if len(files) == 2 and joiner.pairs and joiner.totals[0] != joiner.totals[1]:
        text = f"{names} differ in their number of reads; the {single:,} without a mate are used alone"
        if min(joiner.totals) < _FAR_FEWER * max(joiner.totals):
            shorter = group.sources[joiner.totals[1] < joiner.totals[0]]
            text = DamageNote(shorter.name, FEWER_READS, text)
        warn(text)
    elif single and (joiner.pairs or (group.certain and not joiner.unrelated)):
        warn(f"{names}: {single:,} of {sum(joiner.totals):,} reads have no mate, and are used alone")
