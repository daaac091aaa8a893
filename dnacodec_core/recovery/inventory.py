"""The frames found so far, kept by block in temporary storage, and the file that is repaired from them."""

import hashlib
import itertools
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ..dna.words import Array
from ..errors import DecodeError
from ..pool.header import Header
from ..pool.layout import FILE_DIGEST_BYTES
from ..runtime.runner import Runner
from ..runtime.spill import Buckets, Scratch
from .repair import merge_frames, solve_blocks

# These are round figures that bound memory.
_MAX_BUCKETS = 4096
#: Equal frames of a bucket are merged whenever so many have been read.
_MERGE_PAST = 1 << 18
#: The indexes that were seen are a bit set, in pages of two to this power.
_PAGE_BITS = 22
_SYMBOLS_PER_TASK = 8192


class Inventory:
    """Collects the frames of one pool, knows how many are missing, and repairs the blocks that have enough.

    A block is *open* until it is repaired. A header may be false, so memory is only taken as frames arrive.
    """

    def __init__(self, header: Header) -> None:
        self.header = header
        self.layout = header.layout
        self._blocks_per_bucket = -(-self.layout.blocks // _MAX_BUCKETS)
        self._frames = Buckets(min(self.layout.blocks, _MAX_BUCKETS))
        self._stream = Scratch()
        self._seen: dict[int, Array] = {}
        #: For each block whose repair failed, the strands that it had then.
        self._failed_with: dict[int, int] = {}
        self._solved: set[int] = set()
        #: The distinct strands of each block that has any.
        self.counts: Counter[int] = Counter()
        # How many of those blocks have each count, and how many open ones are so many strands short of a try.
        # They keep `margin` and `missing` quick in a pool of many small blocks.
        self._blocks_by_count: Counter[int] = Counter()
        self._blocks_by_shortfall: Counter[int] = Counter()
        self._sources = self.layout.sources

    def add(self, frames: Array) -> int:
        """Take merged frames; return how many of their indexes are new."""
        self._frames.add(frames, frames["index"] // self.layout.span // self._blocks_per_bucket)
        indexes = frames["index"][np.diff(frames["index"], prepend=-1) != 0]
        new = np.zeros(len(indexes), np.bool_)
        pages, starts = np.unique(indexes >> _PAGE_BITS, return_index=True)
        for page, start, end in zip(pages.tolist(), starts, [*starts[1:], len(indexes)], strict=False):
            if page not in self._seen:
                self._seen[page] = np.zeros(1 << _PAGE_BITS - 3, np.uint8)
            places = indexes[start:end] - (page << _PAGE_BITS)
            bits = (1 << (places & 7)).astype(np.uint8)
            new[start:end] = self._seen[page][places >> 3] & bits == 0
            np.bitwise_or.at(self._seen[page], places >> 3, bits)
        blocks, counts = np.unique(indexes[new] // self.layout.span, return_counts=True)
        for block, count in zip(blocks.tolist(), counts.tolist(), strict=True):
            if block in self.counts:
                self._tally(block, -1)
            self.counts[block] += count
            self._tally(block, 1)
        return int(new.sum())

    @property
    def whole(self) -> bool:
        return len(self._solved) == self.layout.blocks

    def _tally(self, block: int, change: int) -> None:
        """Take a block out of the histograms before it changes, with -1, and put it back afterwards, with 1."""
        count = self.counts[block]
        self._blocks_by_count[count] += change
        if block not in self._solved:
            self._blocks_by_shortfall[max(self._sources, self._failed_with.get(block, -1) + 1) - count] += change

    def missing(self, slack: int = 0) -> int:
        """The strands that it takes until each open block is worth a try, with so many to spare."""
        unseen = (self.layout.blocks - len(self.counts)) * (self.layout.sources + slack)
        return unseen + sum(max(short + slack, 0) * blocks for short, blocks in self._blocks_by_shortfall.items())

    @property
    def margin(self) -> int:
        """The strands that the weakest block has to spare."""
        weakest = min(+self._blocks_by_count) if len(self.counts) == self.layout.blocks else 0
        return weakest - self.layout.sources

    def _bucket(self, bucket: int) -> Array:
        """All the frames of a bucket."""
        parts = []
        limit = _MERGE_PAST
        for part in self._frames.read(bucket):
            parts.append(part)
            if sum(map(len, parts)) > limit:  # a deep pool repeats its frames
                parts = [merge_frames(np.concatenate(parts))]
                limit = max(limit, 2 * len(parts[0]))
        return np.concatenate(parts)

    def frames(self) -> Iterator[Array]:
        """Every distinct frame so far, in parts."""
        for bucket in sorted({block // self._blocks_per_bucket for block in self.counts}):
            yield merge_frames(self._bucket(bucket))

    def _open_blocks(self) -> Iterator[tuple[int, Array]]:
        blocks = sorted(set(self.counts) - self._solved)
        for bucket in sorted({block // self._blocks_per_bucket for block in blocks}):
            frames = self._bucket(bucket)
            if self._blocks_per_bucket == 1:
                yield bucket, frames
                continue
            frames = frames.take(np.argsort(frames["index"] // self.layout.span, kind="stable"))
            owners, starts = np.unique(frames["index"] // self.layout.span, return_index=True)
            for block, own in zip(owners.tolist(), np.split(frames, starts[1:]), strict=True):
                if block not in self._solved:
                    yield block, own

    def _open_groups(self) -> Iterator[list[tuple[int, Array]]]:
        """The open blocks with their frames, in groups that are each worth a task."""
        blocks = self._open_blocks()
        while group := list(itertools.islice(blocks, max(_SYMBOLS_PER_TASK // self._sources, 1))):
            yield group

    def solve(self, runner: Runner, recipe: str, last_chance: bool = False) -> None:
        """Try the open blocks, once all have enough strands.

        A block that has failed waits for a new strand, unless this is the last chance: by then more support
        may have put its frames in a better order.
        """
        if self.margin < 0 or (self.missing() and not last_chance):
            return
        tasks = ((recipe, self.header, group) for group in self._open_groups())
        for block, chunk in itertools.chain.from_iterable(runner.map(solve_blocks, tasks)):
            self._tally(block, -1)
            if chunk is None:
                self._failed_with[block] = self.counts[block]
            else:
                self._stream.write(chunk, block * self.layout.chunk_bytes)
                self._solved.add(block)
            self._tally(block, 1)
            runner.progress("repairing", len(self._solved), self.layout.blocks)

    def contents(self) -> Iterator[bytes]:
        """The file. Its digest is checked before this returns."""
        digest = hashlib.sha256()
        size = self.layout.size
        for chunk in self._stream.chunks(size):
            digest.update(chunk)
        stored = self._stream.read(size, FILE_DIGEST_BYTES)
        if digest.digest() != stored or not self.header.describes(stored):
            raise DecodeError("every block decoded, but the file's digest does not match; nothing was written")
        return self._stream.chunks(size)

    def first_blocks(self, count: int) -> bytes:
        """The chunks of the first blocks, once the file is whole."""
        return self._stream.read(0, count * self.layout.chunk_bytes)

    def close(self) -> None:
        self._frames.close()
        self._stream.close()
