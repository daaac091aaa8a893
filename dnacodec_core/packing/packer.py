"""Makes the packed bytes of a file or a folder, and chooses which files to compress.

xz makes random data over 1% larger where it lies beside text. So the files that look incompressible go last in the
body, where they can be stored as they are. A decoder need not know of that choice. It must not change all the
same, since the same file and recipe must give the same pool.
"""

import contextlib
import lzma
import zlib
from collections.abc import Generator, Iterator, Sequence

import attrs

from ..runtime.files import READ_BYTES, PathOrStream, file_size, is_folder, open_input
from ..runtime.runner import Progress
from ..runtime.spill import Scratch
from .listing import Entry, is_utf8, write_listing
from .sources import SourceEntry, find_sources

#: The level of compression, which is the default of the xz program.
_XZ_PRESET = 6
#: The dictionary of that level. A smaller body gets a smaller one, which saves memory and time.
_DICTIONARY_BYTES = 8 << 20
#: The smallest dictionary that xz allows.
_MIN_DICTIONARY_BYTES = 4096
#: A file counts as compressible if zlib saves this share of it; chosen by hand, near what xz adds to random data.
_MIN_SAVING = 0.01
#: Files that look incompressible may still repeat each other. xz is tried on them too if they have at most so many
#: bytes in all; a round figure that bounds the time.
_MAX_TRIED_BYTES = 16 << 20


def pack_path(place: PathOrStream, progress: Progress | None = None) -> Generator[bytes, None, None]:
    """Yield the packed bytes of a file or a folder. Standard input and pipes are packed as files with no name."""
    if file_size(place) is not None or is_folder(place):
        yield from _pack(find_sources(place), progress)
        return
    with open_input(place) as file, Scratch.of(iter(lambda: file.read(READ_BYTES), b"")) as copy:
        yield from _pack([SourceEntry(Entry("", copy.size), lambda: copy.chunks(copy.size, READ_BYTES))], progress)


def pack_bytes(data: bytes) -> bytes:
    """Pack some bytes as a file with no name."""

    def chunks() -> Iterator[bytes]:
        return (data[at : at + READ_BYTES] for at in range(0, len(data), READ_BYTES))

    return b"".join(_pack([SourceEntry(Entry("", len(data)), chunks)], None))


def packed_size(place: PathOrStream) -> int:
    """Count the bytes that a pool stores for this file or folder when it is packed. It takes as long as packing."""
    return sum(map(len, pack_path(place)))


@attrs.frozen
class _Candidate:
    """One way to pack a body: the xz stream of its first parts, and the parts that follow as they are."""

    first_line: bytes
    stream: Scratch
    stored: Sequence[SourceEntry]

    @property
    def size(self) -> int:
        return len(self.first_line) + self.stream.size + _size(self.stored)


def _pack(sources: list[SourceEntry], progress: Progress | None) -> Iterator[bytes]:
    """Try compressing none of the body, its compressible start, and all of it. Yield whichever is shortest."""
    compressible = list[SourceEntry]()
    incompressible = list[SourceEntry]()
    for source in sources:
        (compressible if _looks_compressible(source) else incompressible).append(source)
    listing = write_listing(source.entry for source in compressible + incompressible)
    parts = [SourceEntry(Entry("", len(listing)), lambda: [listing]), *compressible, *incompressible]
    counts = {0, 1 + len(compressible)}
    if _size(incompressible) <= _MAX_TRIED_BYTES:
        counts.add(len(parts))
    with contextlib.ExitStack() as streams:
        candidates = []
        for count in sorted(counts):
            stream = streams.enter_context(Scratch())
            if count:
                _compress(parts[:count], stream, progress)
            candidates.append(_Candidate(b"%d %d\n" % (_size(parts), stream.size), stream, parts[count:]))
        best = min(candidates, key=lambda candidate: candidate.size)
        yield best.first_line
        yield from best.stream.chunks(best.stream.size)
        for part in best.stored:
            yield from part.chunks()


def _size(parts: Sequence[SourceEntry]) -> int:
    return sum(part.entry.size for part in parts)


def _looks_compressible(source: SourceEntry) -> bool:
    """Whether a file is text, or shrinks under zlib. Text counts however short it is, since it shrinks in company.

    A folder counts too, which keeps it ahead of its files in the listing.
    """
    saved = 0
    for chunk in source.chunks():
        if len(chunk) == source.entry.size and is_utf8(chunk.decode(errors="surrogateescape")):
            return True
        saved += len(chunk) - len(zlib.compress(chunk, 1))
        if saved >= _MIN_SAVING * source.entry.size:
            return True
    return source.entry.size == 0


def _compress(parts: Sequence[SourceEntry], stream: Scratch, progress: Progress | None) -> None:
    """Write the parts as one xz stream. It has no check of its own, because the pool's digest covers it."""
    total = _size(parts)
    dictionary = min(max(total, _MIN_DICTIONARY_BYTES), _DICTIONARY_BYTES)
    filters = [{"id": lzma.FILTER_LZMA2, "preset": _XZ_PRESET, "dict_size": dictionary}]
    compressor = lzma.LZMACompressor(lzma.FORMAT_XZ, lzma.CHECK_NONE, filters=filters)
    done = 0
    for part in parts:
        for chunk in part.chunks():
            stream.write(compressor.compress(chunk))
            done += len(chunk)
            if progress:
                progress("packing", done, total)
    stream.write(compressor.flush())
