"""The frames found so far, spilled by block, and the file that grows from them."""

import hashlib
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ..dna.words import Array
from ..errors import DecodeError
from ..runtime.runner import Runner
from ..runtime.spill import Buckets, Scratch
from .blocks import merge_frames, solve_block
from .header import DIGEST_BYTES, Header
from .layout import FILE_DIGEST_BYTES

_MAX_BUCKETS = 4096
_MERGE_PAST = 1 << 18
_PAGE_BITS = 22


class Inventory:
    """Nothing here is allocated by what the header claims, only by the frames that arrive."""

    def __init__(self, header: Header) -> None:
        self.header, self.layout = header, header.layout
        self._blocks_per_bucket = -(-self.layout.blocks // _MAX_BUCKETS)
        self._frames = Buckets(min(self.layout.blocks, _MAX_BUCKETS))
        self._stream = Scratch()
        self._seen: dict[int, Array] = {}  # one bit an index, in pages
        self._failed_with: dict[int, int] = {}
        self._solved: set[int] = set()
        #: The distinct strands of each block that has any.
        self.counts: Counter[int] = Counter()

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
        self.counts.update(dict(zip(blocks.tolist(), counts.tolist(), strict=True)))
        return int(new.sum())

    @property
    def whole(self) -> bool:
        return len(self._solved) == self.layout.blocks

    def _goal(self, block: int, slack: int) -> int:
        return max(self.layout.sources, self._failed_with.get(block, -1) + 1) + slack

    def missing(self, slack: int = 0) -> int:
        """The strands that it takes until each open block is worth a try, with so many to spare."""
        short = (self._goal(block, slack) - count for block, count in self.counts.items() if block not in self._solved)
        unseen = (self.layout.blocks - len(self.counts)) * (self.layout.sources + slack)
        return unseen + sum(max(each, 0) for each in short)

    @property
    def margin(self) -> int:
        """The strands that the weakest block has to spare."""
        weakest = min(self.counts.values()) if len(self.counts) == self.layout.blocks else 0
        return weakest - self.layout.sources

    def _open_blocks(self) -> Iterator[tuple[int, Array]]:
        blocks = sorted(set(self.counts) - self._solved)
        for bucket in sorted({block // self._blocks_per_bucket for block in blocks}):
            parts, limit = [], _MERGE_PAST
            for part in self._frames.read(bucket):
                parts.append(part)
                if sum(map(len, parts)) > limit:  # a deep pool repeats its frames
                    parts = [merge_frames(np.concatenate(parts))]
                    limit = max(limit, 2 * len(parts[0]))
            frames = np.concatenate(parts)
            owners = frames["index"] // self.layout.span
            for block in np.unique(owners).tolist():
                if block not in self._solved:
                    yield block, frames if self._blocks_per_bucket == 1 else frames[owners == block]

    def solve(self, runner: Runner, recipe: str, last_chance: bool = False) -> None:
        """Try the open blocks, once all have enough strands.

        A block that has failed waits for a new strand, unless this is the last chance: by then more support
        may have put its frames in a better order.
        """
        if self.margin < 0 or (self.missing() and not last_chance):
            return
        tasks = ((recipe, self.header, block, frames) for block, frames in self._open_blocks())
        for block, chunk in runner.map(solve_block, tasks):
            if chunk is None:
                self._failed_with[block] = self.counts[block]
            else:
                self._stream.write(chunk, block * self.layout.chunk_bytes)
                self._solved.add(block)
            runner.progress("repairing", len(self._solved), self.layout.blocks)

    def contents(self) -> Iterator[bytes]:
        """The file. Its digest is checked before this returns."""
        digest, size = hashlib.sha256(), self.layout.size
        for chunk in self._stream.chunks(size):
            digest.update(chunk)
        stored = self._stream.read(size, FILE_DIGEST_BYTES)
        if digest.digest() != stored or stored[:DIGEST_BYTES] != self.header.digest:
            raise DecodeError("every block decoded, but the file's digest does not match; nothing was written")
        return self._stream.chunks(size)

    def close(self) -> None:
        self._frames.close()
        self._stream.close()
