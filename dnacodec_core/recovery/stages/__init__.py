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
sees the state. It makes a `Checker`, offers it candidate messages, and returns `checker.finish(leftover)`.

To add a stage, write a module here, of which `substitution` is the smallest, and list its function in `STAGES`. If it
should have a count of its own in the report's `strands_by_stage`, also add a member to `statistics.Method`.
"""

from collections.abc import Callable, Iterable

import attrs

from ..scheduling import Scheduler
from ..state import DecodeState
from . import assembly, clustering, foreign_reads, list_decoding, locating, substitution


@attrs.frozen
class Stage:
    run: Callable[[DecodeState, Scheduler], None]
    #: The name by which `without` switches it off, or None if it always runs. Stages may share one.
    switch: str | None = None
    #: Whether it is cheap enough to be repeated while reads are still arriving. The quick stages all come first.
    quick: bool = True


STAGES = (
    Stage(substitution.correct_substitutions, switch="list_decoding"),
    Stage(locating.locate_strands),
    Stage(assembly.assemble_if_broken, switch="assembly"),
    Stage(clustering.cluster, switch="consensus"),
    Stage(foreign_reads.drop_foreign_reads, switch="list_decoding"),
    Stage(list_decoding.fill_failed_cycles, switch="list_decoding"),
    Stage(list_decoding.short_lists, switch="list_decoding"),
    Stage(list_decoding.long_lists, switch="list_decoding", quick=False),
    Stage(assembly.assemble_the_rest, switch="assembly", quick=False),
)
QUICK_STAGES = tuple(stage for stage in STAGES if stage.quick)
SLOW_STAGES = tuple(stage for stage in STAGES if not stage.quick)
#: What an experiment can switch off.
SWITCHES = tuple(dict.fromkeys(stage.switch for stage in STAGES if stage.switch))


def run_stages(state: DecodeState, scheduler: Scheduler, stages: Iterable[Stage]) -> None:
    for stage in stages:
        if stage.switch not in state.options.without and not scheduler.finished() and not state.interrupted:
            stage.run(state, scheduler)
