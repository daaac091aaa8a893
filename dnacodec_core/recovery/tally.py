"""The books of a decode: the pools seen, the frames of the chosen one, and what became of the reads."""

from collections import Counter
from typing import Self

from ..dna.batch import Batch
from ..errors import DecodeError
from ..pool.header import Header, HeaderBook
from ..pool.inventory import Inventory
from ..recipes.config import FORMAT_VERSION
from ..recipes.pipeline import Pipeline
from .leftovers import Familiar
from .report import CORRECTIONS, STAGES, DecodeReport
from .sieve import Harvest


class Tally:
    """The first pool whose id starts with `wanted` gets the inventory."""

    def __init__(self, pipeline: Pipeline, wanted: str | None) -> None:
        self.length, self.flank_bases = pipeline.code.length, len(pipeline.config.flanks)
        self.wanted = (wanted or "").strip().lower().removeprefix("pool_").split("_")[0]  # a strand's name will do
        self.book, self.familiar = HeaderBook(pipeline.code.message_bits, pipeline.erasure), Familiar(0)
        self.inventory: Inventory | None = None
        self.seen = self.codewords = 0
        self.lengths: Counter[int] = Counter()
        self.reads: Counter[str] = Counter()
        self.gained: Counter[str] = Counter()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self.inventory:
            self.inventory.close()

    @property
    def header(self) -> Header | None:
        return self.inventory.header if self.inventory else None

    def count(self, batch: Batch) -> None:
        self.seen += len(batch)
        if len(self.lengths) < 10_000:
            self.lengths.update(batch.lengths[:1000].tolist())

    def note_headers(self, harvest: Harvest) -> None:
        self.book.add(harvest.fragments)
        for header in self.book.headers.values() if self.inventory is None else ():
            if header.id.startswith(self.wanted) and header.version == FORMAT_VERSION:
                self.inventory = Inventory(header)
                self.familiar = Familiar(header.layout.needed)
                return

    def take(self, harvest: Harvest, stage: str) -> int:
        """Book the results of a task that had the header; return the strands that it gained."""
        self.note_headers(harvest)
        self.reads += harvest.reads
        self.familiar.add(harvest.anchors)
        gain = self.inventory.add(harvest.frames) if self.inventory and harvest.frames is not None else 0
        self.gained[stage] += gain
        return gain

    def only_pool(self) -> Inventory:
        """The inventory of the one pool to decode, or the reason why there is none."""
        headers = sorted(self.book.headers.values(), key=lambda header: header.id)
        matching = [header for header in headers if header.id.startswith(self.wanted)]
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
        facts = f"saw {self.seen:,} reads, mostly of {usual} bases, and the recipe has length {self.length}"
        facts += f", or {self.length + self.flank_bases} with its flanks" * bool(self.flank_bases)
        if self.codewords > max(self.seen // 20, 2):
            raise DecodeError(
                f"no strand fits this recipe as a header, although {self.codewords:,} reads are words of its code "
                f"({facts}). Either the pool has other settings, or it has too few strands left and needs more reads"
            )
        advice = "check that the recipe is the pool's own (--config POOL.toml; without one, the defaults are used)"
        if usual < self.length - 2:
            advice += ". If it is, the reads are too short: each must cover a strand, or be a mate, given with --paired"
        raise DecodeError(f"no strand fits this recipe: {facts}; {advice}")

    def report(self, warnings: list[str]) -> DecodeReport:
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
            strands_needed=layout.needed if layout else None,
            strands_by_stage={stage: self.gained[stage] for stage in STAGES},
            margin_strands=inventory.margin if inventory else None,
            margin=inventory.margin / inventory.layout.sources if inventory else None,
            pools={header.id: header.layout.size for header in self.book.headers.values()},
            warnings=list(warnings),
        )
