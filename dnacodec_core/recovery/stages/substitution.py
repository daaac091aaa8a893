"""The stage that corrects one substitution in a single segment, with the code's own list decoder.

That takes microseconds per segment, and needs no clustering.
"""

from ...reads.segments import chunks_of
from ..correcting import SUBSTITUTION
from ..scheduling import SLACK, Scheduler
from ..state import DecodeState
from ..statistics import Method
from .as_read import correct_segments, retry_leftovers

#: A round figure, for a task of about a tenth of a second.
_SEGMENTS_PER_TASK = 8000


def correct_substitutions(state: DecodeState, scheduler: Scheduler) -> None:
    if state.header is None:
        chunks = chunks_of(state.leftovers.read_all(), _SEGMENTS_PER_TASK)
        if not scheduler.seek_header(correct_segments, chunks, state.leftovers.count, SUBSTITUTION):
            return
        retry_leftovers(state, scheduler)
    if scheduler.finished() or state.short_check:  # a short check cannot pick among equally likely words
        return
    with state.taking_leftovers() as taken:
        chunks = chunks_of(taken.read_all(), _SEGMENTS_PER_TASK)
        done = 0
        for chunk, findings in scheduler.map(correct_segments, chunks, SUBSTITUTION):
            state.record(findings, Method.SUBSTITUTION)
            state.leftovers.add(findings.leftover)
            done += len(chunk)
            scheduler.progress("substitution", done, taken.count)
            if scheduler.finished(SLACK):
                return
