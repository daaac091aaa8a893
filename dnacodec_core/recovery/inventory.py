"""The frames found so far, kept by block in temporary storage, and the file that is repaired from them."""

import hashlib
import itertools
from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from ..components.erasure import ErasureCode
from ..dna.words import Array, Mask
from ..errors import DecodeError
from ..pool.header import Header
from ..pool.layout import FILE_DIGEST_BYTES
from ..runtime.runner import Runner
from ..runtime.spill import Buckets, Scratch
from . import evidence
from .repair import merge_frames, right_frames, solve_blocks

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
    Under a short check, only frames with credible support count as strands, although the repair may use any.
    """

    def __init__(self, header: Header, short_check: bool = False) -> None:
        self.header = header
        self.layout = header.layout
        self.short_check = short_check
        self._sources = self.layout.sources
        self._blocks_per_bucket = -(-self.layout.blocks // _MAX_BUCKETS)
        self._stream = Scratch()
        self._solved: set[int] = set()
        self._clear()

    def _clear(self) -> None:
        """Start with no frames. Blocks that are repaired stay so."""
        self._frames = Buckets(min(self.layout.blocks, _MAX_BUCKETS))
        self._used_buckets: set[int] = set()
        self._seen: dict[int, Array] = {}
        #: For each block whose repair failed, the strands that it had then.
        self._failed_with: dict[int, int] = {}
        #: The distinct strands of each block that has any.
        self.counts: Counter[int] = Counter()
        # How many of those blocks have each count, and how many open ones are so many strands short of a try.
        # They keep `margin` and `missing` quick in a pool of many small blocks.
        self._blocks_by_count: Counter[int] = Counter()
        self._blocks_by_shortfall: Counter[int] = Counter()
        for block in self._solved:
            self._count(block, 0)

    def add(self, frames: Array, verified: bool = False) -> int:
        """Take merged frames; return how many of their indexes are new. Those that are `verified` all count."""
        buckets = frames["index"] // self.layout.span // self._blocks_per_bucket
        self._frames.add(frames, buckets)
        self._used_buckets.update(buckets[np.diff(buckets, prepend=-1) != 0].tolist())
        if self.short_check and not verified:
            for block in np.unique(frames["index"] // self.layout.span).tolist():
                self._count(block, 0)
            frames = frames[frames["support"] >= evidence.CREDIBLE]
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
            self._count(block, count)
        return int(new.sum())

    def _count(self, block: int, strands: int) -> None:
        """Count so many more strands for a block, which is known to have frames from now on."""
        if block in self.counts:
            self._tally(block, -1)
        self.counts[block] += strands
        self._tally(block, 1)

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

    def _retain(self, keep: Callable[[Array], Mask], verified: bool) -> int:
        """Keep only some of the frames, and count the strands afresh. Returns the number of frames that are dropped."""
        buckets = sorted(self._used_buckets)
        dropped = 0
        with self._frames as old:
            self._clear()
            for bucket in buckets:
                frames = merge_frames(self._bucket(bucket, old))
                kept = frames[keep(frames)]
                self.add(kept, verified)
                dropped += len(frames) - len(kept)
        return dropped

    def keep_sure_frames(self) -> None:
        self._retain(lambda frames: np.asarray(frames["support"] >= evidence.SURE), verified=False)

    def keep_right_frames(self, erasure: ErasureCode) -> int:
        """Once the file is whole, drop the frames that it shows to be wrong, and return their number."""

        def right(frames: Array) -> Mask:
            blocks, starts = np.unique(frames["index"] // self.layout.span, return_index=True)
            verdicts = []
            for block, own in zip(blocks.tolist(), np.split(frames, starts[1:]), strict=True):
                chunk = self._stream.read(block * self.layout.chunk_bytes, self.layout.chunk_bytes)
                verdicts.append(right_frames(erasure, self.header, block, chunk, own))
            return np.concatenate(verdicts)

        dropped = self._retain(right, verified=True)
        for block in self._solved:  # some of the frames that repaired it may have been withdrawn since
            self._count(block, max(self._sources - self.counts[block], 0))
        return dropped

    def _bucket(self, bucket: int, store: Buckets) -> Array:
        """All the frames of a bucket."""
        parts = []
        limit = _MERGE_PAST
        for part in store.read(bucket):
            parts.append(part)
            if sum(map(len, parts)) > limit:  # a deep pool repeats its frames
                parts = [merge_frames(np.concatenate(parts))]
                limit = max(limit, 2 * len(parts[0]))
        return np.concatenate(parts)

    def frames(self) -> Iterator[Array]:
        """Every distinct frame so far, in parts."""
        for bucket in sorted(self._used_buckets):
            yield merge_frames(self._bucket(bucket, self._frames))

    def _open_blocks(self) -> Iterator[tuple[int, Array]]:
        blocks = sorted(set(self.counts) - self._solved)
        for bucket in sorted({block // self._blocks_per_bucket for block in blocks}):
            frames = self._bucket(bucket, self._frames)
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
        if self.short_check:  # frames that do not count may still be right
            ready = len(self.counts) == self.layout.blocks and (last_chance or not self.missing())
        else:
            ready = self.margin >= 0 and (last_chance or not self.missing())
        if not ready:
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
