"""Runs one decode from end to end: batches of reads go in, and the file's bytes come out."""

from collections.abc import Iterable, Iterator
from typing import Self

from ..errors import DecodeError, warn
from ..reads.batch import Batch
from ..recipes.pipeline import Pipeline
from ..runtime.runner import Runner
from .call_budget import OUT_OF_CALLS
from .diagnosis import diagnose
from .diagnosis.pools import stand_in_warning
from .diagnosis.read_faults import failed_cycles_text
from .report import DecodeReport, make_report
from .scheduling import SLACK, Scheduler
from .stages import AS_READ, run_quick_stages, run_slow_stages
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
        self._warnings: list[str] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.state.close()

    def find_frames(self, batches: Iterable[Batch]) -> None:
        """Take in the reads and run the stages. This is the first half of `decode`."""
        if self.state.options.stop_early:
            self._read_until_whole(batches)
        else:
            with self.state.working_on(AS_READ):
                read_batches(self.state, self.scheduler, batches)
        self._run_all_stages()

    def decode(self, batches: Iterable[Batch]) -> Iterator[bytes]:
        """The contents of the file, or a DecodeError with the reason and the report."""
        state = self.state
        self.find_frames(batches)
        if state.inventory and not state.ambiguous and not self.scheduler.whole():
            state.inventory.solve(self.scheduler.runner, state.pipeline.recipe, last_chance=True)
        state.conclude()
        if state.has_stand_in and not state.ambiguous:
            self._warn(stand_in_warning(state))
        if cycles := failed_cycles_text(state):
            self._warn(f"{cycles} gave G or N in nearly every read, so those bases were taken as unknown")
        if state.statistics.cut_short and state.options.exhaustive:
            self._warnings.append(OUT_OF_CALLS)  # it is not logged, since an experiment has many trials
        elif state.statistics.cut_short and not (state.inventory and state.inventory.whole):
            self._warn(OUT_OF_CALLS)
        try:
            if state.inventory and state.inventory.whole and not state.ambiguous:
                return state.inventory.contents()
            reason, message = diagnose(state)
            self._reason = reason.value
            raise DecodeError(message)
        except DecodeError as error:
            error.report = self.report()
            raise

    def report(self) -> DecodeReport:
        return make_report(self.state, self._reason, self._warnings)

    def _warn(self, message: str) -> None:
        self._warnings.append(message)
        warn(message)

    def _retry_leftovers(self) -> None:
        with self.state.working_on(AS_READ):
            retry_leftovers(self.state, self.scheduler)

    def _run_all_stages(self) -> None:
        """Once all the reads are in. If the recipe's own pool turns up behind a stand-in, they start again for it."""
        state = self.state
        state.reading = False
        if state.header is None:
            state.choose_pool()
            state.adopt_on_trial()
            if state.header:
                self._retry_leftovers()
        run_quick_stages(state, self.scheduler)
        state.watching = False
        run_slow_stages(state, self.scheduler)
        if state.own_header and state.interrupted:
            state.adopt(state.own_header)
            self._retry_leftovers()
            run_quick_stages(state, self.scheduler)
            run_slow_stages(state, self.scheduler)

    def _read_until_whole(self, batches: Iterable[Batch]) -> None:
        """Take one batch at a time, and none after the file is whole."""
        state = self.state
        next_try = 0.0
        for batch in batches:
            had_header = state.header is not None
            with state.working_on(AS_READ):
                read_batches(state, self.scheduler, [batch], in_this_process=True)
            if state.header and not had_header:
                self._retry_leftovers()
            if self.scheduler.finished(SLACK):
                return
            if state.header is None and state.own_header and state.found.pools:
                continue  # these reads are of another pool, and the recipe's own may yet come
            if state.statistics.reads_seen >= max(next_try, state.header.layout.needed if state.header else 0):
                next_try = _GROWTH * state.statistics.reads_seen
                run_quick_stages(state, self.scheduler)
                if self.scheduler.finished():
                    return
