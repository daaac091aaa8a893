"""The stages of a decode, in order of effort, and the contract that each of them keeps.

`as_read.read_batches` comes first: it reads the input, and keeps what it cannot decode in `state.leftovers` and
`state.unlocated`. Then each `Stage` in `STAGES` runs in turn, until the file is whole.

**A stage** is a function of the `DecodeState` and the `Scheduler`, which runs in the main process.

1. It takes the segments with `state.taking_leftovers()`, and must add to `state.leftovers` all that it does not decode.
   They are in clusters only if `leftovers.clustered` says so. Those with the flags KNOWN or DRAFT are not reads.
2. It cuts them into chunks, and runs a task on each with `scheduler.map`. It passes each result to `state.record`,
   with the `Method` that gets the credit.
3. `state.header` may be None, and then only header strands can be found. A stage either returns at once, or calls
   `scheduler.seek_header`. If it finds the header, it calls `as_read.retry_leftovers`, so that the cheap ways go first.
4. It returns as soon as `scheduler.finished(SLACK)`, and may then drop its segments. It also gives up when its yield
   could no longer reach `state.missing`. It counts work and never seconds, so that every machine gives the same result.
5. It tells later stages and the report about its work through the fields of `state.statistics` alone.
6. It may be called more than once, because `stop_early` repeats the quick stages as reads arrive.

**A task** is a function of a module, `task(recipe, header, chunk, ...)`. It may run in another process, so it never
sees the state. It makes a `Checker`, offers it candidate messages, and returns `checker.finish(leftover)`. It
gets its messages from `correcting.candidates`, which counts the calls of the code's decoder and keeps to `call_budget`.

It also adds the reads that it has decoded to `checker.statistics.reads_by_correction`. `correcting.correct` does that
by itself, and calls a read clean if the segment that it was given needed no correction.

To add a stage, write a module here, and list its function in `STAGES`. The smallest stage is `substitution`, and its
task is `as_read.correct_segments`.
"""

from collections.abc import Callable, Iterable

import attrs

from ..call_budget import BUDGETED, call_limit, has_budget, lists_come_last
from ..scheduling import Scheduler
from ..state import DecodeState
from . import assembly, clustering, foreign_reads, list_decoding, locating, substitution


@attrs.frozen
class Stage:
    #: The key under which the report gives its time and its strands. Stages may share one.
    name: str
    run: Callable[[DecodeState, Scheduler], None]
    #: The name by which `without` switches it off, or None if it always runs. Stages may share one.
    switch: str | None = None
    #: Whether it is cheap enough to be repeated while reads are still arriving. Wherever they stand in `STAGES`, the
    #: quick stages run before the others.
    quick: bool = True


STAGES = (
    Stage("substitution", substitution.correct_substitutions, switch="list_decoding"),
    Stage("locating", locating.locate_strands),
    Stage("assembly", assembly.assemble_if_broken, switch="assembly"),
    Stage("consensus", clustering.cluster, switch="consensus"),
    Stage("list_decoding", foreign_reads.drop_foreign_reads, switch="list_decoding"),
    Stage("list_decoding", list_decoding.fill_failed_cycles, switch="list_decoding"),
    Stage("list_decoding", list_decoding.short_lists, switch="list_decoding"),
    Stage("list_decoding", list_decoding.long_lists, switch="list_decoding", quick=False),
    Stage("assembly", assembly.assemble_the_rest, switch="assembly", quick=False),
)
#: The name of the first pass over the reads.
AS_READ = "as_read"
#: The names of all the stages, which are keys of the report and columns of a sweep.
STAGE_NAMES = (AS_READ, *dict.fromkeys(stage.name for stage in STAGES))
#: What an experiment can switch off.
SWITCHES = tuple(dict.fromkeys(stage.switch for stage in STAGES if stage.switch))


def run_quick_stages(state: DecodeState, scheduler: Scheduler) -> None:
    """Run the quick stages. For a slow decoder, those that make up candidates wait for `run_slow_stages`."""
    if scheduler.finished():
        return
    held_back = BUDGETED if lists_come_last(state.pipeline.code, state.options.exhaustive) else ()
    state.without = (*state.options.without, *held_back)
    _run(state, scheduler, [stage for stage in STAGES if stage.quick])
    state.without = state.options.without


def run_slow_stages(state: DecodeState, scheduler: Scheduler) -> None:
    """Run the stages that `run_quick_stages` has left. For a slow decoder, they may have a budget of calls."""
    code = state.pipeline.code
    if scheduler.finished():
        return
    if not lists_come_last(code, state.options.exhaustive):
        _run(state, scheduler, [stage for stage in STAGES if not stage.quick])
        return
    if has_budget(code, state.options.exhaustive):
        state.call_limit = call_limit(state.statistics, code._decoder_cost)
    # Correcting substitutions would break up the clusters, and the lists try the same words.
    _run(state, scheduler, [stage for stage in STAGES if stage.switch in BUDGETED and stage.name != "substitution"])
    state.statistics.cut_short += state.out_of_calls
    state.call_limit = None


def _run(state: DecodeState, scheduler: Scheduler, stages: Iterable[Stage]) -> None:
    for stage in stages:
        if stage.switch not in state.without and not scheduler.finished() and not state.interrupted:
            with state.working_on(stage.name):
                stage.run(state, scheduler)
