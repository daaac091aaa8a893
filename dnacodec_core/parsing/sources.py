"""Walks through files, folders and archives, and looks at the start of each file to see what it holds."""

import contextlib
import os
import re
import zipfile
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import TypeAlias

import attrs

from ..dna.words import Array
from ..errors import InputError
from ..runtime.files import PathOrStream, display_name, file_size, is_stream, open_input
from ..runtime.spill import Scratch
from .archives import is_tar, is_zip, open_zip, tar_members
from .damage import Warn
from .detect import Kind, read_sequences
from .entries import LITTER, UNREADABLE, Entry, InZip, OnDisk, Passing, is_litter, list_folder
from .foreign import ForeignError, foreign_by_name, printable
from .reads import Reads, concatenate
from .records import NoDnaError, NoReadsError
from .streams import Chunks, pipe_chunks, plain_chunks
from .workbooks import is_workbook, workbook_reads

_MAX_NESTING = 4
_OUR_FASTA = re.compile(rb">pool_[0-9a-f]+_\d+\s")
_HEAD_READS = 1000
_HEAD_BYTES = 1 << 20
_NAMED_AS_READS = re.compile(
    r"\.(fastq|fq|fasta|fa|fna|u?bam|sam|cram|sra|ora)(\.(gz|bgz|bz2|xz|zst))*$", re.IGNORECASE
)


@attrs.frozen(eq=False)
class Head:
    """What a file's first reads say. Thousands of files may wait with theirs, so the bases are left out."""

    keys: Array
    mates: Array
    fingerprints: Array
    longest: int
    #: Whether the file opens as the FASTA that `encode` writes.
    ours: bool = False

    @classmethod
    def of(cls, reads: Reads, start: bytes = b"") -> "Head":
        reads = reads.between(0, min(len(reads), _HEAD_READS))
        ours = bool(_OUR_FASTA.match(start))
        return cls(reads.keys.copy(), reads.mates.copy(), reads.fingerprints(0), int(reads.lengths.max()), ours)

    def __len__(self) -> int:
        return len(self.keys)


@attrs.frozen(eq=False)
class Source:
    """A file that holds DNA."""

    name: str
    #: Its index among the places, if it was named itself rather than found in a folder or an archive.
    place: int | None
    kind: Kind
    head: Head
    #: Gives all its reads; the argument is as for `Entry.chunks`.
    reads: Callable[[bool], Iterator[Reads]]
    keep: Callable[[], None]


@attrs.frozen
class Refusal:
    """A file that gives no reads."""

    name: str
    place: int | None
    reason: str
    error: InputError | None = None
    #: Whether reads may be lost with it, so that it deserves a warning.
    grave: bool = False


Finding: TypeAlias = Source | Refusal


def named_as_reads(name: str) -> bool:
    return bool(_NAMED_AS_READS.search(name))


def _refusal(name: str, place: int | None, error: InputError) -> Refusal:
    if not isinstance(error, ForeignError):
        error = foreign_by_name(name) or error
    if isinstance(error, NoReadsError):
        return Refusal(name, place, "empty", error)
    if isinstance(error, ForeignError):
        return Refusal(name, place, error.what, error, named_as_reads(name) or "unpack" in error.what)
    if isinstance(error, NoDnaError):
        return Refusal(name, place, "no DNA", error, named_as_reads(name))
    return Refusal(name, place, str(error).replace(name, "it", 1), error, grave=True)


def _pipe(place: PathOrStream) -> Generator[bytes, None, None]:
    with open_input(place) as file:
        yield from pipe_chunks(file)


class Delivery:
    """The places that were named. Making one lists the folders, and reports a missing file before any work is done."""

    def __init__(self, places: Sequence[PathOrStream], warn: Warn) -> None:
        self._warn = warn
        self.position = 0
        seen = set[tuple[int, int]]()
        #: Each path, its index if it was named itself, and its size (None for a pipe) or a reason to skip it.
        self.listing: list[tuple[PathOrStream, int | None, int | str | None]] = []
        for number, place in enumerate(places):
            if not is_stream(place) and os.path.isdir(place):
                self.listing += [(path, None, size) for path, size in list_folder(os.fspath(place), seen)]
                continue
            if os.path.isfile(place) or not os.path.exists(place):
                with open_input(place):
                    pass
            self.listing.append((place, number, file_size(place)))
        sizes = [size for _, _, size in self.listing if not isinstance(size, str)]
        self.size = None if None in sizes else sum(filter(None, sizes))

    def _advance(self, size: int) -> None:
        self.position += size

    @contextlib.contextmanager
    def walk(self) -> Iterator[Iterator[Finding]]:
        """A source must be read or kept before the next is asked for, and can be read until the block ends."""
        self.position = 0
        with contextlib.ExitStack() as stack:
            yield self._walk(
                _Walker(stack, stack.enter_context(Scratch()), self._warn, self._advance, self.size is None)
            )

    def _walk(self, walker: "_Walker") -> Iterator[Finding]:
        for path, place, size in self.listing:
            name = printable(display_name(path))
            if isinstance(size, str):
                yield Refusal(name, place, size, grave=size.startswith(UNREADABLE))
            elif size is None:
                pipe = walker.stack.enter_context(contextlib.closing(_pipe(path)))
                yield from walker.findings(Passing(pipe), name, place, 0)
            else:
                for finding in walker.findings(OnDisk(path, 0, size, self._advance), name, place, 0):
                    if isinstance(finding, Refusal) and finding.name == name:
                        self._advance(size)
                    yield finding


@attrs.frozen
class _Walker:
    stack: contextlib.ExitStack
    scratch: Scratch
    warn: Warn
    advance: Callable[[int], None]
    #: Whether more input may be long in coming.
    hurried: bool

    def findings(self, entry: Entry, name: str, place: int | None, depth: int) -> Iterator[Finding]:
        damage = list[str]()  # what a source has to say, it says again when it is read
        try:
            start, chunks, compressed = plain_chunks(entry.chunks(), name, damage.append)
            if not is_tar(start) and not is_zip(start):
                kind, blocks = read_sequences(start, chunks, name, damage.append)
                head = Head.of(self._first_reads(blocks), start)
                del chunks, blocks  # closes the file
                yield Source(name, place, kind, head, lambda last: self._reads(entry, name, last), entry.keep)
                return
            if depth >= _MAX_NESTING:
                raise InputError(f"{name} is an archive within {depth} others; unpack it first")
            stored = entry if isinstance(entry, OnDisk) and not compressed else None
            _, chunks, _ = plain_chunks(entry.chunks(last=not stored), name, self.warn)
            if is_tar(start):
                members = tar_members(chunks, stored, self.scratch, name, self.warn)
                yield from self._members(members, name, depth)
            else:
                yield from self._zip(chunks, stored, name, place, depth)
        except InputError as error:
            for message in damage:
                self.warn(message)
            yield _refusal(name, place, error)

    def _first_reads(self, blocks: Iterator[Reads]) -> Reads:
        head = next(blocks)
        while not self.hurried and len(head) < _HEAD_READS and head.size < _HEAD_BYTES and (more := next(blocks, None)):
            head = concatenate([head, more])
        return head

    def _reads(self, entry: Entry, name: str, last: bool) -> Iterator[Reads]:
        start, chunks, _ = plain_chunks(entry.chunks(last), name, self.warn)
        return read_sequences(start, chunks, name, self.warn)[1]

    def _members(self, members: Iterator[tuple[str, Entry | None]], archive: str, depth: int) -> Iterator[Finding]:
        for path, entry in members:
            name = f"{archive}/{printable(path.removeprefix('./'))}"
            if is_litter(path):
                yield Refusal(name, None, LITTER)
            elif entry is None:
                yield Refusal(name, None, "a link, or no ordinary file")
            else:
                yield from self.findings(entry, name, None, depth + 1)

    def _zip(
        self, chunks: Chunks, stored: OnDisk | None, name: str, place: int | None, depth: int
    ) -> Iterator[Finding]:
        archive, file = open_zip(chunks, stored, self.scratch, name, self.stack)
        if is_workbook(archive):
            head = Head.of(next(workbook_reads(file, name, lambda message: None)))
            yield Source(name, place, "sheet", head, lambda last: workbook_reads(file, name, self.warn), lambda: None)
        elif {"[Content_Types].xml", "META-INF/manifest.xml"} & set(archive.namelist()):
            raise NoDnaError(f"{name} is a document or a workbook of another kind; save it as .xlsx or as CSV")
        else:
            advance = self.advance if stored else lambda size: None

            def entry(member: zipfile.ZipInfo) -> Entry:
                return InZip(archive, member, f"{name}/{printable(member.filename)}", self.warn, advance)

            files = sorted((each for each in archive.filelist if not each.is_dir()), key=lambda each: each.filename)
            yield from self._members(((each.filename, entry(each)) for each in files), name, depth)
