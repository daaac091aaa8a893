"""Reads to a file: ever more effort on the reads that are left, until the file is whole."""

import contextlib
import itertools
import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from typing import Any

from ..config import FORMAT_VERSION, ConfigSource, config_file, recipe_beside
from ..errors import DecodeError
from ..pipeline import Pipeline, load_pipeline
from ..pool.header import Header, HeaderBook
from ..pool.inventory import Inventory
from ..runtime.files import Place, check_output, open_output
from ..runtime.runner import Progress, Runner
from ..runtime.spill import Buckets
from ..words import Array
from .batches import ReadFiles
from .clusters import sift_clusters
from .leftovers import Familiar, chunks_of, partitions_of
from .pieces import TRIED
from .report import CORRECTIONS, STAGES, DecodeReport
from .sieve import AS_READ, SUBSTITUTION, TWO_EDITS, Harvest, sift_batch, sift_pieces, within_reach

_PIECES_AT_ONCE = (32_000, 8000, 512)
#: A stage ends early once every block has this many strands to spare, enough to find a few wrong frames.
_SLACK = 8
#: Two edits cost a millisecond a read. Their yield is judged over this many, and a header is sought among this many.
_WINDOW, _HEADER_SEARCH = 1024, 8192
_MAX_ROUNDS = 12


def decode_file(
    reads: Place | Sequence[Place],
    output: Place,
    config: ConfigSource = None,
    *,
    paired: bool = False,
    pool: str | None = None,
    workers: int | None = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> DecodeReport:
    """Write the file that some reads hold, or raise DecodeError, whose `report` says how far it got.

    With no config, it uses the recipe beside the first file of reads, or else the defaults.
    """
    files = ReadFiles([reads] if isinstance(reads, str | os.PathLike) else list(reads))
    config = recipe_beside(files.places[0]) if config is None else config
    check_output(output, [*files.places, config_file(config)])
    with Runner(workers, executor, progress) as runner, contextlib.ExitStack() as stores:
        decoder = _Decoder(load_pipeline(config, screened=False), files, pool, runner, stores)
        try:
            contents = decoder.run(paired)
        except DecodeError as error:
            error.report = decoder.report()
            raise
        with open_output(output) as file:
            file.writelines(contents)
        return decoder.report()


class _Decoder:
    def __init__(
        self,
        pipeline: Pipeline,
        files: ReadFiles,
        wanted: str | None,
        runner: Runner,
        stores: contextlib.ExitStack,
    ) -> None:
        self.recipe, self.code = pipeline.recipe, pipeline.code
        self.files, self.runner, self.stores = files, runner, stores
        self.wanted = wanted and wanted.strip().lower()
        self.book, self.familiar = HeaderBook(self.code.message_bits), Familiar(0)
        self.inventory: Inventory | None = None
        self.leftover = stores.enter_context(Buckets())
        self.seen = self.codewords = 0
        self.lengths: Counter[int] = Counter()
        self.reads: Counter[str] = Counter()
        self.gained: Counter[str] = Counter()

    @property
    def header(self) -> Header | None:
        return self.inventory.header if self.inventory else None

    def run(self, paired: bool) -> Iterator[bytes]:
        with Buckets() as early:
            self.read_files(paired, early)
            if self.inventory is None:
                self.search_header(early)
            inventory = self.only_pool()
            for harvest in self.sift(early, AS_READ):
                self.take(harvest, "as_read", self.leftover)
        stages: list[Callable[[Inventory], None]] = [
            self.substitutions,
            self.two_edits,
            self.consensus,
            self.last_two_edits,
        ]
        for stage in stages:
            inventory.solve(self.runner, self.recipe)
            if inventory.whole:
                break
            stage(inventory)
            self.only_pool()
        inventory.solve(self.runner, self.recipe, last_chance=True)
        if not inventory.whole:
            raise DecodeError(
                f"too few strands: pool {inventory.header.id} has {inventory.counts.total():,} of the "
                f"{inventory.layout.blocks * inventory.layout.sources:,} that it needs at the least, and needs "
                f"{inventory.missing():,} more where they are lacking; sequence deeper, and decode all reads together"
            )
        return inventory.contents()

    def read_files(self, paired: bool, early: Buckets) -> None:
        """Each read as it is. Those that come before the first header strand wait in `early`."""

        def tasks() -> Iterator[tuple[Any, ...]]:
            for batch in self.files.batches(paired):
                yield self.recipe, self.header, batch, self.seen
                if len(self.lengths) < 10_000:
                    self.lengths.update(batch.lengths[:1000].tolist())
                self.seen += len(batch)
                self.runner.progress("reading", self.files.position, self.files.size)

        for harvest, had_header in self.runner.map(sift_batch, tasks()):
            if had_header:
                self.take(harvest, "as_read", self.leftover)
            else:
                self.codewords += harvest.codewords
                self.note_headers(harvest)
                early.add(harvest.leftover)

    def note_headers(self, harvest: Harvest) -> None:
        self.book.add(harvest.fragments)
        for header in self.book.headers.values() if self.inventory is None else ():
            if header.id.startswith(self.wanted or "") and header.version == FORMAT_VERSION:
                self.inventory = self.stores.enter_context(contextlib.closing(Inventory(header)))
                self.familiar = Familiar(header.layout.blocks * header.layout.sources)
                return

    def take(self, harvest: Harvest, stage: str, leftover: Buckets) -> int:
        """Book a task's results; return the strands that it gained."""
        self.note_headers(harvest)
        self.reads += harvest.reads
        self.familiar.add(harvest.anchors)
        leftover.add(harvest.leftover)
        gain = self.inventory.add(harvest.frames) if self.inventory and harvest.frames is not None else 0
        self.gained[stage] += gain
        return gain

    def sift(self, pieces: Buckets, effort: int) -> Iterator[Harvest]:
        chunks = chunks_of(pieces.read(), _PIECES_AT_ONCE[effort])
        return self.runner.map(sift_pieces, ((self.recipe, self.header, chunk, effort) for chunk in chunks))

    def clusters(self, pieces: Buckets, salt: int) -> Iterator[Harvest]:
        return self.runner.map(
            sift_clusters, ((self.recipe, self.header, part, salt) for part in partitions_of(pieces, salt))
        )

    def search_header(self, pieces: Buckets) -> None:
        """No frame can be checked without the header, so every stage first looks for that alone."""
        near = (part[within_reach(part, self.code.length)] for part in pieces.read())
        size = _PIECES_AT_ONCE[TWO_EDITS]
        sample = itertools.islice(chunks_of(near, size), _HEADER_SEARCH // size)
        searches = (
            self.sift(pieces, SUBSTITUTION),
            self.clusters(pieces, 0),
            self.runner.map(sift_pieces, ((self.recipe, None, chunk, TWO_EDITS) for chunk in sample)),
        )
        for done, harvest in enumerate(itertools.chain(*searches)):
            self.runner.progress("seeking a header", done, None)
            self.note_headers(harvest)
            if self.inventory:
                return

    def escalate(
        self,
        inventory: Inventory,
        effort: int,
        worth: Callable[[Array], Array],
        fruitful: Callable[[float, int], bool],
    ) -> None:
        """List-decode the pieces that are `worth` it, while `fruitful(yield, pieces to come)` holds."""
        stage = STAGES[effort]
        with self.leftover as old, Buckets() as chosen:
            self.leftover = self.stores.enter_context(Buckets())
            for part in old.read():
                mask = worth(part)
                chosen.add(part[mask])
                self.leftover.add(part[~mask])
            done = gain = tried = 0
            for harvest in self.sift(chosen, effort):
                gain, tried, done = (
                    gain + self.take(harvest, stage, self.leftover),
                    tried + harvest.tried,
                    done + harvest.tried,
                )
                self.runner.progress(stage.replace("_", " "), done, chosen.count)
                if not inventory.missing(_SLACK):
                    inventory.solve(self.runner, self.recipe)
                if inventory.whole:
                    return
                if tried >= _WINDOW:
                    if not fruitful(gain / tried, chosen.count - done):
                        break
                    gain = tried = 0
            for part in chosen.read():
                self.leftover.add(part[done:])
                done = max(done - len(part), 0)

    def substitutions(self, inventory: Inventory) -> None:
        self.escalate(inventory, SUBSTITUTION, lambda part: within_reach(part, self.code.length), lambda *_: True)

    def two_edits(self, inventory: Inventory) -> None:
        """Skips reads that resemble a recovered strand, and hands over to consensus when the yield is poor."""
        self.escalate(
            inventory,
            TWO_EDITS,
            lambda part: within_reach(part, self.code.length) & ~self.familiar.knows(part),
            lambda rate, _: rate >= 0.01,
        )

    def consensus(self, inventory: Inventory) -> None:
        for salt in range(_MAX_ROUNDS):
            gain = 0
            with self.leftover as old:
                self.leftover = self.stores.enter_context(Buckets())
                for done, harvest in enumerate(self.clusters(old, salt)):
                    gain += self.take(harvest, "consensus", self.leftover)
                    self.runner.progress("consensus", done, None)
            self.only_pool()
            inventory.solve(self.runner, self.recipe)
            if inventory.whole or gain * (_MAX_ROUNDS - salt) < inventory.missing():
                return

    def last_two_edits(self, inventory: Inventory) -> None:
        """The reads that `two_edits` skipped, as long as their yield could still make up what is missing."""
        self.escalate(
            inventory,
            TWO_EDITS,
            lambda part: within_reach(part, self.code.length) & (part["flags"] & TRIED == 0),
            lambda rate, rest: 2 * rate * rest >= max(inventory.missing(), 1),
        )

    def only_pool(self) -> Inventory:
        """The inventory of the one pool to decode, or the reason why there is none."""
        headers = sorted(self.book.headers.values(), key=lambda header: header.id)
        matching = [header for header in headers if header.id.startswith(self.wanted or "")]
        if len(matching) == 1 and self.inventory:
            return self.inventory
        if len(matching) == 1:
            raise DecodeError(f"pool {matching[0].id} has format {matching[0].version}; upgrade dnacodec to read it")
        listing = ", ".join(f"{header.id} ({header.layout.size:,} bytes)" for header in headers)
        if matching:
            raise DecodeError(f"the reads hold {len(headers)} pools: {listing}; pick one with --pool ID")
        if headers:
            raise DecodeError(f"the reads hold no pool {self.wanted}, only {listing}")
        usual = max(self.lengths, key=lambda length: (length > 0, self.lengths[length]), default=0)
        facts = f"saw {self.seen:,} reads, mostly of {usual} bases, and the recipe has length {self.code.length}"
        if self.codewords > max(self.seen // 20, 2):
            raise DecodeError(
                f"no strand fits this recipe as a header, although {self.codewords:,} reads are words of its code "
                f"({facts}). Either the pool has other settings, or it has too few strands left and needs more reads"
            )
        raise DecodeError(f"no strand fits this recipe: {facts}; pass the pool's recipe with --config POOL.toml")

    def report(self) -> DecodeReport:
        inventory = self.inventory
        layout = inventory and inventory.layout
        corrected = {kind: self.reads[kind] for kind in CORRECTIONS}
        # Two pieces of one read can decode in different tasks; the read still counts once.
        corrected["consensus"] -= min(max(self.reads.total() - self.seen, 0), corrected["consensus"])
        return DecodeReport(
            pool=inventory.header.id if inventory else None,
            bytes=layout.size if layout else None,
            reads_seen=self.seen,
            reads_clean=self.reads["clean"],
            reads_corrected=corrected,
            reads_rejected=max(self.seen - self.reads.total(), 0),
            strands_recovered=self.gained.total(),
            strands_needed=layout.blocks * layout.sources if layout else None,
            strands_by_stage={stage: self.gained[stage] for stage in STAGES},
            margin_strands=inventory.margin if inventory else None,
            margin=inventory.margin / inventory.layout.sources if inventory else None,
            pools={header.id: header.layout.size for header in self.book.headers.values()},
            warnings=list(self.files.warnings),
        )
