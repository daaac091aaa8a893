"""One substitution in a single segment, by the code's own list decoder. That takes microseconds, and no clustering."""

from ...reads.segments import chunks_of
from ..correcting import SUBSTITUTION
from ..run import SLACK, Run
from .as_read import correct_segments, retry

_SEGMENTS_PER_TASK = 8000


def correct_substitutions(run: Run) -> None:
    if run.header is None:
        chunks = chunks_of(run.leftover.read_all(), _SEGMENTS_PER_TASK)
        if not run.seek_header(correct_segments, chunks, run.leftover.count, SUBSTITUTION):
            return
        retry(run)
    if run.finished():
        return
    with run.taking_leftover() as old:
        done = 0
        for chunk, findings in run.results(
            correct_segments, chunks_of(old.read_all(), _SEGMENTS_PER_TASK), SUBSTITUTION
        ):
            run.take(findings, "substitution")
            run.leftover.add(findings.leftover)
            done += len(chunk)
            run.runner.progress("substitution", done, old.count)
            if run.finished(SLACK):
                return
