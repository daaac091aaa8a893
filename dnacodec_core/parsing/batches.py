"""Gives the reads of files, folders and archives in batches of bounded size. This is the entry to the package."""

import contextlib
import os
from collections.abc import Generator, Iterator, Sequence

import numpy as np

from ..errors import ConfigError, warn
from ..reads.batch import Batch
from ..runtime.files import PathOrStream, display_name, is_stream, same_file
from .classification import mate_label
from .damage import DamageNote
from .discovery import EMPTY, FoundFile, InputPaths, ListedPath, SequenceFile
from .duplicate_files import DuplicateFinder, only
from .mates import MateBlock, MateCounts
from .pairing import FileGroup, FilePairing, join
from .parsed_reads import ParsedReads, to_batch
from .selection import FileSelection
from .unsupported import printable

#: The most reads in a batch. A round figure that bounds memory. It is even, so that no pair is split.
_BATCH_READS = 30_000
#: A batch of long reads is closed once it has this many bases. A round figure that bounds memory.
_BATCH_BASES = 1 << 23


class ReadFiles:
    """The reads in the places that a user named, and an account of which files gave them.

    Nothing is read before it is asked for. `used`, `skipped` and `mates` grow during a reading, and start afresh with
    the next. `warnings` and `damaged` last over all readings.
    """

    def __init__(self, places: Sequence[PathOrStream], output: PathOrStream | None = None) -> None:
        """The `output` may lie in a folder of reads, but must not be one of them."""
        if not places:
            raise ConfigError("name at least one file of reads")
        if sum(map(is_stream, places)) > 1:
            raise ConfigError("standard input can be named only once")
        self.places = places
        self.warnings = list[str]()
        self._inputs = InputPaths(places, self.warn)
        #: The bytes to read, or None if there is a pipe.
        self.size = self._inputs.size
        #: The names of the files whose reads were used.
        self.used = list[str]()
        #: The names of the other files, each with the reason.
        self.skipped = dict[str, str]()
        self.mates = MateCounts()
        #: The files that lost reads to damage, each with a phrase that completes "NAME ...", such as "was cut short".
        self.damaged = dict[str, str]()
        if output is not None:
            self.set_aside_output(output)

    def set_aside_output(self, output: PathOrStream) -> None:
        """Keep the output file from being read as input. Raise an error if it holds reads, which would be lost."""
        listing = self._inputs.listing
        for at, (path, place, size) in enumerate(listing):
            if place is None and isinstance(size, int) and same_file(output, path):
                with InputPaths([path], lambda message: None).walk() as findings:
                    if any(isinstance(each, SequenceFile) and each.kind != "sheet" for each in findings):
                        raise ConfigError(
                            f"{os.fspath(output)} holds reads, and would be overwritten; choose another output"
                        )
                listing[at] = ListedPath(path, place, "the output")

    def set_aside(self, other: PathOrStream, reason: str) -> None:
        """Keep a file that has another role from being read as reads, if it lies in one of the folders."""
        listing = self._inputs.listing
        for at, (path, place, size) in enumerate(listing):
            if place is None and isinstance(size, int) and same_file(other, path):
                listing[at] = ListedPath(path, place, reason)

    @property
    def position(self) -> int:
        """The bytes read so far."""
        return self._inputs.position if self.size is None else min(self._inputs.position, self.size)

    def warn(self, message: str) -> None:
        """Give a warning, but each only once, since a file may be read again."""
        if isinstance(message, DamageNote):
            self.damaged.setdefault(message.name, message.phrase)
        if message not in self.warnings:
            self.warnings.append(str(message))
            warn(str(message))

    def batches(self, paired: bool = False) -> Generator[Batch, None, None]:
        """Batches of pairs and batches of single reads. Those of a pipe are as large as what has arrived.

        Unless told that the reads are `paired`, it pairs only what flags, a folder or an archive show to be mates.
        """
        return self._batches(FilePairing(paired, len(self.places)), self.size is None)

    def singles(self) -> Generator[Batch, None, None]:
        """Every read by itself, in the order of the files."""
        return self._batches(None, False)

    def _batches(self, pairing: FilePairing | None, streaming: bool) -> Generator[Batch, None, None]:
        """Gather pairs and single reads into batches of their own. If `streaming`, do not wait for a batch to fill."""
        self.used = []
        self.skipped = {}
        self.mates = MateCounts()
        waiting: dict[bool, list[ParsedReads]] = {True: [], False: []}
        with self._inputs.walk() as findings, contextlib.closing(self._blocks(findings, pairing)) as blocks:
            for reads, paired in blocks:
                parts = waiting[paired]
                while len(reads):
                    count = min(len(reads), _BATCH_READS - sum(map(len, parts)))
                    parts.append(reads.between(0, count))
                    reads = reads.between(count)
                    full = sum(map(len, parts)) >= _BATCH_READS or sum(len(x.letters) for x in parts) >= _BATCH_BASES
                    if full or streaming:
                        yield to_batch(parts, paired)
                        parts.clear()
        self._inputs.position = self.size or self.position
        for paired, parts in waiting.items():
            if parts:
                yield to_batch(parts, paired)

    def _blocks(self, findings: Iterator[FoundFile], pairing: FilePairing | None) -> Generator[MateBlock, None, None]:
        """Read and pair the selected files. Those that seem to repeat earlier ones are put off to the end."""
        suspects = list[FileGroup]()
        names = {printable(display_name(each.path)) for each in self._inputs.listing}
        selection = FileSelection(self.places, names, self.skipped, self.warn)
        with DuplicateFinder() as copies:
            for group in selection.groups(findings, pairing):
                suspect = next((source for source in group.sources if copies.suspects(source)), None)
                if suspect and all(source.place is None for source in group.sources):
                    suspects.append(group)
                    for source in group.sources:
                        source.keep()
                    continue
                if suspect:
                    self.warn(f"{suspect.name} opens with reads of an earlier file; they are counted twice")
                self.used += [source.name for source in group.sources]
                files = [source.reads(True) for source in group.sources]
                if len(self.places) > len(files) or group.sources[0].place is None:
                    files = [copies.note(file) for file in files]
                yield from join(group, files, self.mates, self.warn)
            if suspects:
                yield from self._without_copies(suspects, copies)
        if not self.used:
            raise selection.nothing_to_read()
        self._note_empty_mates()

    def _note_empty_mates(self) -> None:
        """Count an empty R2 beside an R1 with reads as damaged, and the other way round."""
        families = {label.family for name in self.used if (label := mate_label(name))}
        for name, reason in self.skipped.items():
            label = mate_label(name) if reason == EMPTY else None
            if label and label.family in families and label.certain:
                self.damaged.setdefault(name, "is empty")

    def _without_copies(self, groups: list[FileGroup], copies: DuplicateFinder) -> Iterator[MateBlock]:
        """Read the files that were put off, leaving out the reads that have come before."""
        sources = [source for group in groups for source in group.sources]
        masks = dict(zip(sources, copies.new_reads(sources), strict=True))
        for group in groups:
            for source in group.sources:
                if not masks[source].any():
                    self.skipped[source.name] = "the same reads as in another file"
                    continue
                self.used.append(source.name)
                if len(old := np.flatnonzero(~masks[source])):
                    self.warn(
                        f"{source.name}, read {old[0] + 1}: also in another file; skipped {len(old):,} such reads"
                    )
            if any(masks[source].any() for source in group.sources):
                files = [only(source.reads(True), masks[source]) for source in group.sources]
                yield from join(group, files, self.mates, self.warn)
