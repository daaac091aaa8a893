"""Walks through files, folders and archives, and looks at the start of each file to see what it holds."""

import contextlib
import os
import re
from collections.abc import Callable, Generator, Iterator, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

import attrs

from ..dna.words import Array
from ..errors import InputError
from ..runtime.files import PathOrStream, display_name, file_size, is_stream, open_input
from ..runtime.spill import Scratch
from .archives import ArchiveLink, Member, dangling_links, is_tar, is_zip, open_zip, tar_members, zip_members
from .damage import Warn
from .decompression import plain_chunks
from .detect import FileKind, read_sequences
from .parsed_reads import ParsedReads, concatenate
from .records import NoDnaError, NoReadsError
from .stored_files import HIDDEN, UNREADABLE, DiskFile, StoredFile, StreamedFile, is_hidden, list_folder
from .streams import Chunks, pipe_chunks
from .unsupported import UnsupportedFormatError, named_as_reads, printable, unsupported_by_name
from .workbooks import is_workbook, workbook_reads

#: How deep archives may lie within archives. It stops one that contains itself. Chosen by hand.
_MAX_NESTING = 4
#: The reason for skipping a file that has no records.
EMPTY = "empty"
_OUR_FASTA = re.compile(rb">pool_[0-9a-f]+_\d+\s")
#: A file is judged by this many of its first reads. Chosen by hand.
_HEAD_READS = 1000
#: Fewer reads do where they take this many bytes. A round figure that bounds memory.
_HEAD_BYTES = 1 << 20


@attrs.frozen(eq=False)
class FileHead:
    """A summary of a file's first reads, by which it is classified and paired.

    Thousands of files may wait with theirs in memory, so the bases are left out.
    """

    keys: Array
    mates: Array
    fingerprints: Array
    longest: int
    #: Whether the file opens as the FASTA that `encode` writes.
    from_encode: bool = False

    @classmethod
    def of(cls, reads: ParsedReads, start: bytes = b"") -> "FileHead":
        reads = reads.between(0, min(len(reads), _HEAD_READS))
        from_encode = bool(_OUR_FASTA.match(start))
        return cls(reads.keys.copy(), reads.mates.copy(), reads.fingerprints(0), int(reads.lengths.max()), from_encode)

    def __len__(self) -> int:
        return len(self.keys)


@attrs.frozen(eq=False)
class SequenceFile:
    """A file that holds DNA."""

    name: str
    #: Its index among the user's arguments, or None if it was found in a folder or an archive.
    place: int | None
    kind: FileKind
    head: FileHead
    #: Gives all its reads; the argument is as for `StoredFile.chunks`.
    reads: Callable[[bool], Iterator[ParsedReads]]
    #: As `StoredFile.keep`.
    keep: Callable[[], None]


@attrs.frozen
class SkippedFile:
    """A file that gives no reads."""

    name: str
    place: int | None
    reason: str
    error: InputError | None = None
    #: Whether reads may be lost with it, so that it deserves a warning.
    loses_reads: bool = False


FoundFile: TypeAlias = SequenceFile | SkippedFile


def _skipped_file(name: str, place: int | None, error: InputError) -> SkippedFile:
    """Turn the error of a file into the reason why it is skipped."""
    if not isinstance(error, UnsupportedFormatError):
        error = unsupported_by_name(name) or error
    if isinstance(error, NoReadsError):
        return SkippedFile(name, place, EMPTY, error)
    if isinstance(error, UnsupportedFormatError):
        return SkippedFile(name, place, error.what, error, named_as_reads(name) or "unpack" in error.what)
    if isinstance(error, NoDnaError):
        return SkippedFile(name, place, "no DNA", error, named_as_reads(name))
    return SkippedFile(name, place, str(error).replace(name, "it", 1), error, loses_reads=True)


def _pipe(place: PathOrStream) -> Generator[bytes, None, None]:
    with open_input(place) as file:
        yield from pipe_chunks(file)


class ListedPath(NamedTuple):
    """A path that the user named, or that lies in a folder that they named."""

    path: PathOrStream
    #: As `SequenceFile.place`.
    place: int | None
    #: Its bytes, None for a pipe, or the reason to skip it.
    size: int | str | None


class InputPaths:
    """The files, folders and pipes that the user named.

    Making one lists the folders, and reports a missing file before any work is done.
    """

    def __init__(self, places: Sequence[PathOrStream], warn: Warn) -> None:
        self._warn = warn
        self.position = 0
        seen = set[tuple[int, int]]()
        self.listing = list[ListedPath]()
        for number, place in enumerate(places):
            if not is_stream(place) and os.path.isdir(place):
                self.listing += [ListedPath(path, None, size) for path, size in list_folder(os.fspath(place), seen)]
                continue
            if os.path.isfile(place) or not os.path.exists(place):
                with open_input(place):
                    pass
            self.listing.append(ListedPath(place, number, file_size(place)))
        sizes = [each.size for each in self.listing if not isinstance(each.size, str)]
        self.size = None if None in sizes else sum(filter(None, sizes))

    def _advance(self, size: int) -> None:
        self.position += size

    @contextlib.contextmanager
    def walk(self) -> Iterator[Iterator[FoundFile]]:
        """Go through every file, archives' members included.

        Each file must be read or kept before the next is asked for. A kept file can be read until the `with` block
        ends.
        """
        self.position = 0
        with contextlib.ExitStack() as stack:
            yield self._walk(
                _FileOpener(stack, stack.enter_context(Scratch()), self._warn, self._advance, self.size is None)
            )

    def _walk(self, opener: "_FileOpener") -> Iterator[FoundFile]:
        for path, place, size in self.listing:
            name = printable(display_name(path))
            if isinstance(size, str):
                yield SkippedFile(name, place, size, loses_reads=size.startswith(UNREADABLE))
            elif size is None:
                pipe = opener.stack.enter_context(contextlib.closing(_pipe(path)))
                yield from opener.findings(StreamedFile(pipe), name, place, 0)
            else:
                for finding in opener.findings(DiskFile(path, 0, size, self._advance), name, place, 0):
                    if isinstance(finding, SkippedFile) and finding.name == name:
                        self._advance(size)
                    yield finding


@attrs.frozen
class _FileOpener:
    """Looks into files during one walk, and into the archives among them."""

    stack: contextlib.ExitStack
    scratch: Scratch
    warn: Warn
    advance: Callable[[int], None]
    #: Whether more input may be long in coming.
    streaming: bool

    def findings(self, entry: StoredFile, name: str, place: int | None, depth: int) -> Iterator[FoundFile]:
        """Say what a file holds, or each member of it if it is an archive. `depth` counts the archives around it."""
        damage = list[str]()  # a file that has reads gives its warnings again when it is read
        try:
            with contextlib.closing(entry.chunks()) as opened:
                start, chunks, compressed = plain_chunks(opened, name, damage.append)
                found = None
                if not is_tar(start) and not is_zip(start):
                    kind, blocks = read_sequences(start, chunks, name, damage.append)
                    head = FileHead.of(self._first_reads(blocks), start)
                    found = SequenceFile(name, place, kind, head, partial(self._reads, entry, name), entry.keep)
            if found:
                yield found
                return
            if depth >= _MAX_NESTING:
                raise InputError(f"{name} is an archive within {depth} others; unpack it first")
            stored = entry if isinstance(entry, DiskFile) and not compressed else None
            _, chunks, _ = plain_chunks(entry.chunks(last=not stored), name, self.warn)
            if is_tar(start):
                members = tar_members(chunks, stored, self.scratch, name, self.warn)
                yield from self._members(members, name, depth)
            else:
                yield from self._zip(chunks, stored, name, place, depth)
        except InputError as error:
            for message in damage:
                self.warn(message)
            error.__context__ = None  # the error is kept, and its frames would keep the file's buffers
            yield _skipped_file(name, place, error.with_traceback(None))

    def _first_reads(self, blocks: Iterator[ParsedReads]) -> ParsedReads:
        """The reads for a file's head. From a pipe, those that have arrived must do."""
        head = next(blocks)
        while (
            not self.streaming and len(head) < _HEAD_READS and head.size < _HEAD_BYTES and (more := next(blocks, None))
        ):
            head = concatenate([head, more])
        return head

    def _reads(self, entry: StoredFile, name: str, last: bool) -> Iterator[ParsedReads]:
        start, chunks, _ = plain_chunks(entry.chunks(last), name, self.warn)
        return read_sequences(start, chunks, name, self.warn)[1]

    def _members(self, members: Iterator[Member], archive: str, depth: int) -> Iterator[FoundFile]:
        """Say what each member of an archive holds. Links come last, when it is known whether their targets came."""

        def shown(path: str) -> str:
            return f"{archive}/{printable(path.removeprefix('./'))}"

        paths = list[str]()
        links = dict[str, ArchiveLink]()
        for path, content in members:
            if is_hidden(path):
                yield SkippedFile(shown(path), None, HIDDEN)
            elif content is None:
                yield SkippedFile(shown(path), None, "not an ordinary file")
            elif isinstance(content, ArchiveLink):
                links[path] = content
            else:
                paths.append(path)
                yield from self.findings(content, shown(path), None, depth + 1)
        dangling = dangling_links(links, paths) if links else set()
        for path, link in links.items():
            if path in dangling:
                error = InputError(
                    f"{shown(path)}, a link to {printable(link.target)}, which is missing from the archive or hidden "
                    "in it; pack the files themselves, as `tar -h` does"
                )
                yield SkippedFile(shown(path), None, "a link to something that is missing", error, loses_reads=True)
            else:
                yield SkippedFile(shown(path), None, "a link to something else in the archive")

    def _zip(
        self, chunks: Chunks, stored: DiskFile | None, name: str, place: int | None, depth: int
    ) -> Iterator[FoundFile]:
        """Say what a zip file holds. It may be a workbook, another office document, or an archive."""
        archive, file = open_zip(chunks, stored, self.scratch, name)
        if is_workbook(archive):
            head = FileHead.of(next(workbook_reads(file, name, lambda message: None)))
            yield SequenceFile(
                name, place, "sheet", head, lambda last: workbook_reads(file, name, self.warn), lambda: None
            )
        elif {"[Content_Types].xml", "META-INF/manifest.xml"} & set(archive.namelist()):
            raise NoDnaError(f"{name} is a document or a workbook of another kind; save it as .xlsx or as CSV")
        else:
            advance = self.advance if stored else lambda size: None
            yield from self._members(zip_members(archive, name, self.warn, advance), name, depth)
