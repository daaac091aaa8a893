"""Ever more effort on the reads that are left, until the file is whole."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Self

import numpy as np

from ..dna.words import Array
from ..errors import DecodeError
from ..formats.batches import ReadFiles
from ..pool.inventory import Inventory
from ..recipes.pipeline import Pipeline
from ..runtime.runner import Runner
from ..runtime.spill import Buckets
from .clusters import sift_clusters
from .leftovers import chunks_of, partitions_of
from .pieces import CODEWORD, TRIED
from .report import STAGES
from .sieve import AS_READ, SUBSTITUTION, TWO_EDITS, Harvest, sift_batch, sift_pieces, within_reach
from .tally import Tally

_PIECES_AT_ONCE = (32_000, 8000, 512)
#: A stage ends early once every block has this many strands to spare, enough to find a few wrong frames.
_SLACK = 8
#: Two edits cost about as much for one read as consensus does for this many.
_DEARER = 30
#: The yield of two edits is judged over this many pieces.
_WINDOW = 1024
#: So few pieces are always worth two edits: in the search for a header, and to count a shortfall well.
_FEW = 8192
_MAX_ROUNDS = 16


class Stages:
    def __init__(self, pipeline: Pipeline, runner: Runner, tally: Tally) -> None:
        self.recipe, self.length, self.runner, self.tally = pipeline.recipe, pipeline.code.length, runner, tally
        self.leftover = Buckets()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.leftover.close()

    def run(self, files: ReadFiles, paired: bool) -> Iterator[bytes]:
        """The contents of the file."""
        with Buckets() as early:
            self.read_files(files, paired, early)
            if self.tally.header is None:
                self.search_header(early)
            inventory = self.tally.only_pool()
            for harvest in self.sift(early.read(), AS_READ):
                self.take(harvest, "as_read")
        for stage in (self.substitutions, self.two_edits, self.consensus, self.remaining_two_edits):
            if not self.finished(inventory):
                stage(inventory)
                self.tally.only_pool()
        inventory.solve(self.runner, self.recipe, last_chance=True)
        if not inventory.whole:
            has, needed = inventory.counts.total(), inventory.layout.needed
            uneven = ", as some blocks are short or hold wrong strands" * (inventory.missing() != needed - has)
            raise DecodeError(
                f"too few strands: pool {inventory.header.id} has {has:,} of the {needed:,} that it takes, and needs "
                f"{inventory.missing():,} more at least{uneven}; sequence deeper, and decode all the reads together"
            )
        return inventory.contents()

    def finished(self, inventory: Inventory, slack: int = 0) -> bool:
        if not inventory.missing(slack):
            inventory.solve(self.runner, self.recipe)
        return inventory.whole

    def take(self, harvest: Harvest, stage: str) -> int:
        self.leftover.add(harvest.leftover)
        return self.tally.take(harvest, stage)

    def sift(self, parts: Iterable[Array], effort: int, most: int | None = None) -> Iterator[Harvest]:
        size = _PIECES_AT_ONCE[effort]
        chunks = itertools.islice(chunks_of(parts, size), most and most // size)
        return self.runner.map(sift_pieces, ((self.recipe, self.tally.header, chunk, effort) for chunk in chunks))

    def cluster(self, pieces: Buckets, salt: int, thorough: bool) -> Iterator[Harvest]:
        tasks = ((self.recipe, self.tally.header, part, salt, thorough) for part in partitions_of(pieces, salt))
        return self.runner.map(sift_clusters, tasks)

    def read_files(self, files: ReadFiles, paired: bool, early: Buckets) -> None:
        """Each read as it is. Those that come before the first header strand wait in `early`."""

        def tasks() -> Iterator[tuple[Any, ...]]:
            for batch in files.batches(paired):
                yield self.recipe, self.tally.header, batch, self.tally.seen
                self.tally.count(batch)
                self.runner.progress("reading", files.position, files.size)

        merged = 0
        for harvest in self.runner.map(sift_batch, tasks()):
            merged += harvest.merged_pairs
            if harvest.had_header:
                self.take(harvest, "as_read")
            else:
                self.tally.note_headers(harvest)
                early.add(harvest.leftover)
        if paired and 2 * merged < self.tally.seen:
            files.warn(
                f"only {merged:,} of {self.tally.seen:,} pairs overlap; check that the files come as R1 R2, "
                "that their reads are in the same order, and that the mates are long enough to meet"
            )

    def search_header(self, early: Buckets) -> None:
        """No frame can be checked without the header, so every stage first looks for that alone."""
        with Buckets() as pieces:
            for part in early.read():
                sound = part["flags"] & CODEWORD != 0
                self.tally.codewords += len(np.unique(part["read"][sound]))
                pieces.add(part[~sound])
            searches = (
                self.sift(pieces.read(), SUBSTITUTION),
                self.cluster(pieces, 0, thorough=True),
                self.sift((part[within_reach(part, self.length)] for part in pieces.read()), TWO_EDITS, _FEW),
            )
            for done, harvest in enumerate(itertools.chain(*searches)):
                self.runner.progress("seeking a header", done, None)
                self.tally.note_headers(harvest)
                if self.tally.header:
                    return

    def list_decode(
        self, inventory: Inventory, effort: int, worth: Callable[[Array], Any], fruitful: Callable[[float, int], bool]
    ) -> None:
        """Sift the pieces that are `worth` it, while `fruitful(strands a piece, pieces to come)` holds."""
        with self.leftover as old, Buckets() as chosen:
            self.leftover = Buckets()
            for part in old.read():
                mask = within_reach(part, self.length) & (part["flags"] & TRIED == 0) & worth(part)
                chosen.add(part[mask])
                self.leftover.add(part[~mask])
            old.close()
            done = gain = judged = 0
            for harvest in self.sift(chosen.read(), effort):
                gain += self.take(harvest, STAGES[effort])
                done += harvest.tried
                self.runner.progress(STAGES[effort].replace("_", " "), done, chosen.count)
                if self.finished(inventory, _SLACK):
                    return
                if done - judged >= _WINDOW:
                    if not fruitful(gain / (done - judged), chosen.count - done):
                        break
                    gain, judged = 0, done
            for part in chosen.read():
                self.leftover.add(part[done:])
                done = max(done - len(part), 0)

    def unfamiliar(self, pieces: Array) -> Array:
        return ~self.tally.familiar.knows(pieces)

    def substitutions(self, inventory: Inventory) -> None:
        self.list_decode(inventory, SUBSTITUTION, lambda _: True, lambda *_: True)

    def two_edits(self, inventory: Inventory) -> None:
        """On reads that resemble no recovered strand, as long as that should finish sooner than consensus."""
        affordable = max(self.leftover.count // _DEARER, _WINDOW)
        self.list_decode(
            inventory, TWO_EDITS, self.unfamiliar, lambda rate, rest: rate * min(rest, affordable) > inventory.missing()
        )

    def consensus(self, inventory: Inventory) -> None:
        """Rounds that group the reads anew: quick ones while they pay, then thorough ones."""
        thorough = False
        for salt in range(_MAX_ROUNDS):
            gain = 0
            with self.leftover as old:
                self.leftover = Buckets()
                for harvest in self.cluster(old, salt, thorough):
                    gain += self.take(harvest, "consensus")
                    self.runner.progress("consensus", self.tally.gained["consensus"], None)
                    if self.finished(inventory, _SLACK):
                        return
            self.tally.only_pool()
            if self.finished(inventory) or (thorough and gain * (_MAX_ROUNDS - salt) < inventory.missing()):
                return
            thorough = thorough or 4 * gain < inventory.missing()

    def remaining_two_edits(self, inventory: Inventory) -> None:
        """The reads that were passed over, as long as their yield could still make up what is missing."""

        def fruitful(rate: float, rest: int) -> bool:
            return rate > 0 and (rest < _FEW or 2 * rate * rest >= inventory.missing())

        for worth in (self.unfamiliar, lambda _: True):
            if not self.finished(inventory):
                self.list_decode(inventory, TWO_EDITS, worth, fruitful)
