"""The state of one decode: the pool being recovered, its frames so far, and the reads still to be tried."""

import contextlib
import time
from collections.abc import Callable, Collection, Iterator

import attrs

from ..dna.words import Array
from ..pool.header import Header
from ..pool.layout import MAX_SOURCES
from ..reads.inserts import Inserts
from ..reads.segments import drift
from ..recipes.pipeline import Pipeline
from ..reconstruction.error_model import ErrorModel
from ..runtime.spill import Spool
from .calibration import Calibration
from .checking import Findings
from .inventory import Inventory
from .leftovers import Leftovers
from .pool_search import PoolSearch
from .statistics import Method, StageWork, Statistics

#: Depth is judged from the blocks that hold so many source strands. One full block is sample enough.
_DEPTH_SAMPLE = MAX_SOURCES
#: The most distinct header strands that are remembered; a round figure that bounds memory.
_MOST_HEADER_STRANDS = 8192
#: The strands count as broken if this share of the segments is clearly too short to hold one; chosen by hand.
_BROKEN_SHARE = 0.25


@attrs.frozen(kw_only=True)
class DecodeOptions:
    """What the caller asks of a decode."""

    #: The start of the id of the pool to decode.
    pool: str | None = None
    #: The switches of the stages to leave out. See `stages.Stage`.
    without: Collection[str] = ()
    #: Go on after the file is whole, to find every strand.
    exhaustive: bool = False
    #: Stop reading once the file is whole.
    stop_early: bool = False
    #: The last level of list decoding to use, if not all.
    last_level: int | None = None

    @property
    def pool_prefix(self) -> str:
        """What the id of the wanted pool starts with. The name of one of its strands will do for its id."""
        return (self.pool or "").strip().lower().removeprefix("pool_").split("_")[0]


class DecodeState:
    """All that the stages of a decode share. It lives in the main process; tasks only get copies of small parts.

    No frame can be checked until a pool's header is known, so one pool is *adopted*:

    - If the recipe names its own pool, that one, as soon as any strand of it is seen.
    - If none is seen in all the input, and one other pool is, that one as a *stand-in*: the recipe was probably used
      again for another file. The stages go on watching for the recipe's own pool, which would take its place.
    - If the recipe names no pool, or `options.pool` asks for another, the first whose header fits that.

    A short check cannot tell the own pool's data strands from others. If no header is read at all, that pool is adopted
    *on trial*, and only its file's digest can show that it is there. A stand-in is refused on the least doubt.
    """

    def __init__(self, pipeline: Pipeline, options: DecodeOptions) -> None:
        self.pipeline = pipeline
        self.options = options
        #: The length of a strand, without its flanks.
        self.length = pipeline.code.length
        self.statistics = Statistics()
        #: What each stage that has run has cost and gained, by its name.
        self.work: dict[str, StageWork] = {}
        #: The switches of the stages that must not run now.
        self.without = options.without
        #: The count of the decoder's calls at which the stages that are running must stop, if any. See `call_budget`.
        self.call_limit: int | None = None
        self.calibration = Calibration(pipeline)
        own = pipeline.own_header
        #: The header from the recipe, unless another pool is asked for.
        self.own_header = own if own and own.id.startswith(options.pool_prefix) else None
        #: All the pools that were seen, and the messages of their header strands.
        self.found = PoolSearch(pipeline, self.own_header)
        self.header_messages: dict[bytes, Array] = {}
        #: Whether more reads may come, and whether a stand-in's leftovers are yet to be searched for the own pool.
        self.reading = True
        self.watching = True
        #: Whether the reads may hold strands of the own pool beside the stand-in, which the check is too short to tell.
        self.stand_in_doubtful = False
        #: The frames of the adopted pool; None until there is one.
        self.inventory: Inventory | None = None
        #: Called with the header of the pool that is adopted, unless it is a stand-in. It may raise to end the decode.
        self.check_pool: Callable[[Header], None] | None = None
        #: The segments that have not decoded.
        self.leftovers = Leftovers()
        #: The long reads in which no strand has been located yet.
        self.unlocated = Spool[Inserts]()

    def close(self) -> None:
        for store in (self.leftovers, self.unlocated, self.inventory):
            if store is not None:
                store.close()

    @property
    def header(self) -> Header | None:
        return self.inventory.header if self.inventory else None

    @property
    def short_check(self) -> bool:
        """Whether the adopted pool's frames must be weighed. See `evidence`."""
        return self.inventory is not None and self.inventory.short_check

    @property
    def own_check_is_short(self) -> bool:
        return self.own_header is not None and self.own_header.has_short_check(self.pipeline.code.message_bits)

    @property
    def own_pool_seen(self) -> bool:
        return self.own_header is not None and self.own_header.id in self.found.pools

    @property
    def has_stand_in(self) -> bool:
        return self.own_header is not None and self.header not in (None, self.own_header)

    @property
    def ambiguous(self) -> bool:
        """Whether the reads hold several pools that might be meant."""
        matching = sum(each.startswith(self.options.pool_prefix) for each in self.found.pools)
        return (matching > 1 or self.stand_in_doubtful) and not self.own_pool_seen

    @property
    def interrupted(self) -> bool:
        """Whether work on the adopted pool is pointless, because its file will not be written."""
        return self.has_stand_in and self.own_pool_seen if self.own_header else self.ambiguous

    @property
    def exhaustive(self) -> bool:
        """Whether the stages must go on, and keep their leftovers, although the file is whole."""
        return self.options.exhaustive or (self.has_stand_in and (self.watching or self.own_pool_seen))

    @property
    def broken(self) -> bool:
        """Whether many of the segments are fragments of strands."""
        return self.statistics.segment_lengths.share_below(self.length - 3 * drift(self.length) // 2) >= _BROKEN_SHARE

    @property
    def missing(self) -> int:
        """The strands that are still wanted. A stage that cannot hope for so many gives up."""
        return self.inventory.missing() if self.inventory and not self.exhaustive else 1

    @property
    def calls_left(self) -> int | None:
        """How often the code's decoder may still be called; None if there is no limit."""
        return None if self.call_limit is None else self.call_limit - self.statistics.decoder_calls

    @property
    def out_of_calls(self) -> bool:
        left = self.calls_left
        return left is not None and left <= 0

    @contextlib.contextmanager
    def working_on(self, stage: str) -> Iterator[None]:
        """Credit a stage with the time, the strands and the decoder's calls of this `with` block."""
        work = self.work.setdefault(stage, StageWork())
        statistics = self.statistics
        work.seconds -= time.perf_counter()
        work.decoder_calls -= statistics.decoder_calls
        strands = statistics.strands_by_method.total()
        try:
            yield
        finally:
            work.seconds += time.perf_counter()
            work.decoder_calls += statistics.decoder_calls
            work.strands += max(statistics.strands_by_method.total() - strands, 0)  # votes may be withdrawn

    def error_model(self) -> ErrorModel:
        """What is known of the reads' errors by now."""
        whole_strands = range(self.length - 2 * drift(self.length), self.length + drift(self.length))
        return self.calibration.model(self.statistics.segment_lengths.mean_within(whole_strands) or self.length)

    def adopt(self, header: Header) -> None:
        """Start to collect the frames of this pool. What was counted for an earlier one is forgotten."""
        if self.inventory:
            self.inventory.close()
        self.inventory = Inventory(header, header.has_short_check(self.pipeline.code.message_bits))
        self.found.forget_sightings()
        self.statistics.forget_pool()
        for work in self.work.values():
            work.strands = 0
        if self.check_pool and not (self.has_stand_in or self.ambiguous):
            self.check_pool(header)

    def choose_pool(self) -> None:
        """Adopt a pool, if none has been and the evidence allows it."""
        headers = [each for each in self.found.headers.values() if each.id.startswith(self.options.pool_prefix)]
        if self.inventory or not headers:
            return
        if self.own_header and self.own_pool_seen:
            self.adopt(self.own_header)
        elif self.own_header is None or not (self.reading or self.ambiguous):
            self.adopt(headers[0])

    def adopt_on_trial(self) -> None:
        """Adopt the recipe's own pool unseen, if its check is short and no header that might be meant was read."""
        rivals = any(each.startswith(self.options.pool_prefix) for each in self.found.pools)
        if self.own_header and self.own_check_is_short and not (self.inventory or rivals):
            self.adopt(self.own_header)

    def withdraw_votes(self) -> None:
        """Drop the frames that are not sure. Their reads are among the leftovers, and are about to be clustered."""
        assert self.inventory
        self.inventory.keep_sure_frames()
        self._recount()

    def conclude(self) -> None:
        """Once the stages are over, settle what a short check has left open."""
        inventory = self.inventory
        if inventory is None:
            return
        wrong_frames = 0
        if inventory.short_check and inventory.whole:
            wrong_frames = inventory.keep_right_frames(self.pipeline.erasure)
            self._recount()
            self.found.add_header(inventory.header)
        elif inventory.header.id not in self.found.pools:  # it was on trial, and its frames may all be chance
            inventory.close()
            self.inventory = None
            self.statistics.forget_pool()
        if self.has_stand_in and self.own_check_is_short:
            self.stand_in_doubtful = wrong_frames > 0 or self.found.own_pool_possible

    def _recount(self) -> None:
        """Make the strands by method add up to the inventory's again. The latest methods give way first."""
        assert self.inventory
        left = self.inventory.counts.total()
        by_method = self.statistics.strands_by_method
        for method in Method:
            by_method[method] = min(by_method[method], left)
            left -= by_method[method]
        by_method[Method.AS_READ] += left

    def record(self, findings: Findings, method: Method | None = None) -> int:
        """Take in what a task found, apart from its leftovers. Returns the strands gained, credited to `method`."""
        self._record_headers(findings)
        self.statistics.add(findings.statistics)
        self.calibration.add(findings.examples)
        if not (findings.had_header and self.inventory):
            return 0
        layout = self.inventory.layout
        sampled_indexes = -(-_DEPTH_SAMPLE // layout.sources) * layout.span
        for indexes in findings.explained:
            self.statistics.depths.update(indexes[(indexes >= 0) & (indexes < sampled_indexes)].tolist())
        gain = 0 if findings.frames is None else self.inventory.add(findings.frames)
        if method:
            self.statistics.strands_by_method[method] += gain
        return gain

    def _record_headers(self, findings: Findings) -> None:
        self.found.add(findings)
        if len(self.header_messages) < _MOST_HEADER_STRANDS:
            for messages in findings.header_messages:
                self.header_messages.update((message.tobytes(), message) for message in messages)
        self.choose_pool()

    @contextlib.contextmanager
    def taking_leftovers(self) -> Iterator[Leftovers]:
        """Hand the leftovers to a stage. `self.leftovers` is empty again, for the segments that the stage leaves."""
        with self.leftovers as taken:
            self.leftovers = Leftovers()
            yield taken
