"""One decode: what its stages share, and how they hand out work."""

import contextlib
from collections import Counter, deque
from collections.abc import Callable, Collection, Iterator
from typing import Any, Self, TypeAlias

import attrs
import numpy as np

from ..dna.words import Array, Words
from ..pool.frames import seal
from ..pool.header import Header, HeaderCollector
from ..reads.segments import KNOWN, Inserts, drift, from_words
from ..recipes.config import FORMAT_VERSION
from ..recipes.pipeline import Pipeline, pipeline_for
from ..runtime.runner import Runner
from ..runtime.spill import Buckets, Spool
from .calibration import Calibration
from .checking import Findings
from .inventory import Inventory

#: A task takes the recipe, the header if it is known, a chunk of segments, and whatever its stage adds.
Task: TypeAlias = Callable[..., Any]

#: A stage ends early once every block has this many strands to spare, enough to find a few wrong frames.
SLACK = 8
#: The strands whose segments are counted, to judge the depth by: those of the first blocks.
_COUNTED_SOURCES = 8192
#: The wrong frames that lists may let through, as a share of the strands: 16 a full block, where 22 can be located.
_WRONG_FRAMES = 1 / 512


@attrs.frozen(kw_only=True)
class Options:
    #: The start of the id of the pool to decode.
    pool: str | None = None
    #: Stages to leave out.
    without: Collection[str] = ()
    #: Go on after the file is whole, to find every strand.
    exhaustive: bool = False
    #: Stop reading once the file is whole.
    stop_early: bool = False
    #: The last level of list decoding to use, if not all.
    last_level: int | None = None


class Run:
    """The first pool whose id starts as wanted gets the inventory."""

    def __init__(self, pipeline: Pipeline, runner: Runner, options: Options) -> None:
        self.pipeline = pipeline
        self.runner = runner
        self.options = options
        self.length = pipeline.code.length
        # A strand's name will do for its pool's id.
        self.wanted = (options.pool or "").strip().lower().removeprefix("pool_").split("_")[0]
        self.collector = HeaderCollector(pipeline.code.message_bits, pipeline.erasure)
        self.header_messages: dict[bytes, Array] = {}
        self.inventory: Inventory | None = None
        #: The segments that have not decoded, and the long reads in which no strand has been found yet.
        self.leftover = Buckets()
        self.unlocated = Spool[Inserts]()
        self.calibration = Calibration(pipeline)
        #: Reads by what it took to decode them, strands by the stage that gained them, and the tasks' other counts.
        self.reads = Counter[str]()
        self.gained = Counter[str]()
        self.counts = Counter[str]()
        #: The number of each length, in a sample of the reads and among all segments.
        self.read_lengths = Counter[int]()
        self.segment_lengths = np.zeros(self.length + drift(self.length) + 1, np.int64)
        #: For each of the first indexes, the segments that its strand accounts for.
        self.depths = Counter[int]()
        self._counted = 0
        self.seen = 0
        #: Why it failed, if it has.
        self.reason: str | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for store in (self.leftover, self.unlocated, self.inventory):
            if store is not None:
                store.close()

    @property
    def header(self) -> Header | None:
        return self.inventory.header if self.inventory else None

    @property
    def undecided(self) -> bool:
        """Whether the reads hold several pools that might be meant."""
        return sum(each.startswith(self.wanted) for each in self.collector.headers) > 1

    @property
    def median_segment(self) -> int:
        return int(np.searchsorted(np.cumsum(self.segment_lengths), self.segment_lengths.sum() / 2))

    @property
    def broken(self) -> bool:
        """Whether a quarter of the segments are fragments."""
        return self.share_shorter(self.length - 3 * drift(self.length) // 2) >= 0.25

    def share_shorter(self, length: int) -> float:
        return float(self.segment_lengths[: max(length, 0)].sum() / max(self.segment_lengths.sum(), 1))

    def note_lengths(self, lengths: Array) -> None:
        self.segment_lengths += np.bincount(lengths, minlength=len(self.segment_lengths))

    def adopt(self, header: Header) -> None:
        self.inventory = Inventory(header)
        layout = header.layout
        self._counted = -(-_COUNTED_SOURCES // layout.sources) * layout.span

    @property
    def missing(self) -> int:
        """The strands that are still wanted. A stage that cannot hope for so many gives up."""
        return self.inventory.missing() if self.inventory and not self.options.exhaustive else 1

    def _odds(self, header: Header) -> float:
        """One wrong candidate in so many passes the check."""
        spare = self.pipeline.code.message_bits - 8 * header.layout.symbol_bytes
        return 2.0 ** min(spare, 100) / header.layout.indexes

    @property
    def candidates_left(self) -> float:
        """How many more the lists may put to the check."""
        if self.header is None:
            return np.inf
        layout = self.header.layout
        allowed = max(_WRONG_FRAMES * layout.needed * min(layout.symbol_bytes / 22, 1), 2)
        return allowed * self._odds(self.header) - self.counts["listed candidates"]

    @property
    def longest_list(self) -> int:
        """The longest that seldom holds a wrong frame."""
        return int(min(self._odds(self.header) / 256, 1 << 30)) if self.header else 1 << 12

    def whole(self, slack: int = 0) -> bool:
        if self.inventory and not self.inventory.missing(slack):
            self.inventory.solve(self.runner, self.pipeline.recipe)
        return bool(self.inventory and self.inventory.whole)

    def finished(self, slack: int = 0) -> bool:
        return not self.options.exhaustive and self.whole(slack)

    def take(self, findings: Findings, stage: str) -> int:
        """Book what a task found, apart from its leftovers; return the strands that it gained."""
        self.collector.add(findings.fragments)
        if len(self.header_messages) < _COUNTED_SOURCES:
            for messages in findings.header_messages:
                self.header_messages.update((message.tobytes(), message) for message in messages)
        for header in self.collector.headers.values():
            if self.inventory is None and header.id.startswith(self.wanted) and header.version == FORMAT_VERSION:
                self.adopt(header)
        self.counts += findings.counts
        self.calibration.add(findings.examples)
        if not (findings.had_header and self.inventory):
            return 0
        self.reads += findings.reads
        for indexes in findings.explained:
            self.depths.update(indexes[(indexes >= 0) & (indexes < self._counted)].tolist())
        gain = 0 if findings.frames is None else self.inventory.add(findings.frames)
        self.gained[stage] += gain
        return gain

    def results(self, task: Task, chunks: Iterator[Any], *args: Any, unread: deque[Any] | None = None) -> Iterator[Any]:
        """Each chunk with its findings, in order. After an early stop, `unread` has the chunks that were under way."""
        under_way = deque[Any]() if unread is None else unread

        def tasks() -> Iterator[tuple[Any, ...]]:
            for chunk in chunks:
                under_way.append(chunk)
                yield self.pipeline.recipe, header, chunk, *args

        header = self.header
        for findings in self.runner.map(task, tasks()):
            yield under_way.popleft(), findings

    def seek_header(self, task: Task, chunks: Iterator[Any], total: int, *args: Any) -> bool:
        """No frame can be checked without the header, so a stage first looks for that alone."""
        if self.header:
            return True
        done = 0
        for chunk, findings in self.results(task, chunks, *args):
            self.take(findings, "")
            done += len(chunk)
            self.runner.progress("seeking a header", done, total)
            if self.header:
                break
        return self.header is not None

    @contextlib.contextmanager
    def taking_leftover(self, buckets: int = 1) -> Iterator[Buckets]:
        """A stage takes the leftovers, and adds to a new store those that it leaves."""
        with self.leftover as old:
            self.leftover = Buckets(buckets)
            yield old

    def known_strands(self) -> Iterator[Array]:
        """The strands that have decoded, as segments. The reads that they explain need no more work."""
        if self.inventory:
            tasks = ((self.pipeline.recipe, self.header, frames) for frames in self.inventory.frames())
            yield from self.runner.map(_encode_frames, tasks)
            if self.header_messages:
                yield from_words(self.pipeline.code.encode_batch(np.stack([*self.header_messages.values()])), KNOWN, -1)

    def strands(self) -> Words:
        parts = [part["calls"][:, : self.length] for part in self.known_strands()]
        return np.concatenate([np.zeros((0, self.length), np.uint8), *parts])


def _encode_frames(recipe: str, header: Header, frames: Array) -> Array:
    code = pipeline_for(recipe).code
    messages = seal(frames["index"], frames["payload"], code.message_bits, header.key)
    return from_words(code.encode_batch(messages), KNOWN, frames["index"])
