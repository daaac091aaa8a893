"""Reads to a file."""

from collections.abc import Collection, Iterable, Iterator

import attrs
import numpy as np

from ..dna.words import Words
from ..errors import DecodeError
from ..pool.header import Header
from ..reads.batch import Batch
from ..recipes.pipeline import Pipeline
from ..runtime.runner import Runner
from .diagnosis import diagnose
from .report import DecodeReport, make_report
from .run import SLACK, Options, Run
from .stages import QUICK, SLOW, run_stages
from .stages.as_read import read_batches, retry

#: With `stop_early`, the quick stages run whenever the reads have grown by this factor.
_GROWTH = 1.5


def _read_until_whole(run: Run, batches: Iterable[Batch]) -> None:
    due = 0.0
    for batch in batches:
        blind = run.header is None
        read_batches(run, [batch], in_step=True)
        if blind and run.header:
            retry(run)
        if run.finished(SLACK):
            return
        if run.seen >= max(due, run.header.layout.needed if run.header else 0):
            due = _GROWTH * run.seen
            run_stages(run, QUICK)
            if run.finished():
                return


def decode_batches(run: Run, batches: Iterable[Batch]) -> Iterator[bytes]:
    """The contents of the file, or DecodeError."""
    if run.options.stop_early:
        _read_until_whole(run, batches)
    else:
        read_batches(run, batches)
    run_stages(run, QUICK + SLOW)
    if run.inventory and not run.undecided and not run.whole():
        run.inventory.solve(run.runner, run.pipeline.recipe, last_chance=True)
    if run.undecided or not (run.inventory and run.inventory.whole and run.collector.headers):
        run.reason, error = diagnose(run)
        raise error
    return run.inventory.contents()


@attrs.frozen(eq=False)
class Recovered:
    data: bytes | None
    error: DecodeError | None
    report: DecodeReport
    #: From an exhaustive decode: the distinct strands that passed the check, without flanks.
    strands: Words


def recover(
    batches: Iterable[Batch],
    pipeline: Pipeline,
    runner: Runner,
    *,
    pool: str | None = None,
    without: Collection[str] = (),
    exhaustive: bool = False,
    header: Header | None = None,
) -> Recovered:
    """A decode in memory. With the pool's `header`, strands are counted even if no header strand is read."""
    with Run(pipeline, runner, Options(pool=pool, without=without, exhaustive=exhaustive)) as run:
        if header:
            run.adopt(header)
        data = None
        error = None
        try:
            data = b"".join(decode_batches(run, batches))
        except DecodeError as failure:
            error = failure
            failure.report = make_report(run)
        strands = run.strands() if exhaustive else np.zeros((0, run.length), np.uint8)
        return Recovered(data, error, make_report(run), strands)
