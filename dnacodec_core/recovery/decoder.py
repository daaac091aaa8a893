"""Runs one decode from end to end: batches of reads go in, and the file's bytes come out."""

from collections.abc import Iterable, Iterator
from typing import Self

from ..errors import DecodeError
from ..reads.batch import Batch
from ..recipes.pipeline import Pipeline
from ..runtime.runner import Runner
from .diagnosis import diagnose
from .report import DecodeReport, make_report
from .scheduling import SLACK, Scheduler
from .stages import QUICK_STAGES, STAGES, run_stages
from .stages.as_read import read_batches, retry_leftovers
from .state import DecodeOptions, DecodeState

#: With `stop_early`, the quick stages run whenever the reads have grown by this factor, which keeps the time linear.
_GROWTH = 1.5


class Decoder:
    """One decode. Use it in a `with` block, which frees its temporary storage."""

    def __init__(self, pipeline: Pipeline, runner: Runner, options: DecodeOptions) -> None:
        self.state = DecodeState(pipeline, options)
        self.scheduler = Scheduler(self.state, runner)
        self._reason: str | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.state.close()

    def decode(self, batches: Iterable[Batch]) -> Iterator[bytes]:
        """The contents of the file, or a DecodeError with the reason and the report."""
        state = self.state
        if state.options.stop_early:
            self._read_until_whole(batches)
        else:
            read_batches(state, self.scheduler, batches)
        run_stages(state, self.scheduler, STAGES)
        if state.inventory and not state.ambiguous and not self.scheduler.whole():
            state.inventory.solve(self.scheduler.runner, state.pipeline.recipe, last_chance=True)
        try:
            if state.inventory and state.inventory.whole and state.collector.pools and not state.ambiguous:
                return state.inventory.contents()
            self._reason, message = diagnose(state)
            raise DecodeError(message)
        except DecodeError as error:
            error.report = self.report()
            raise

    def report(self) -> DecodeReport:
        return make_report(self.state, self._reason)

    def _read_until_whole(self, batches: Iterable[Batch]) -> None:
        """Take one batch at a time, and none after the file is whole."""
        state = self.state
        next_try = 0.0
        for batch in batches:
            had_header = state.header is not None
            read_batches(state, self.scheduler, [batch], in_this_process=True)
            if state.header and not had_header:
                retry_leftovers(state, self.scheduler)
            if self.scheduler.finished(SLACK):
                return
            if state.statistics.reads_seen >= max(next_try, state.header.layout.needed if state.header else 0):
                next_try = _GROWTH * state.statistics.reads_seen
                run_stages(state, self.scheduler, QUICK_STAGES)
                if self.scheduler.finished():
                    return
