"""Limits how often lists and assembly call a decoder that searches, such as a beam decoder.

Those stages make up hundreds of candidates for each strand that they gain. Our own decoders refuse a wrong one in a
microsecond, but a search takes as long for it as for a read. So for such a code the other stages run first, and the
calls that they needed set the budget for the rest. Every strand that is gained adds to it.
"""

import contextvars
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from .statistics import Statistics

Result = TypeVar("Result")

#: The switches of the stages that are held to the budget.
BUDGETED = ("list_decoding", "assembly")
#: They get this share of the earlier calls. A made-up candidate is nearly right, so a search gives up on it later than
#: on the average read. Chosen by hand, on the tree code of docs/benchmarks.md.
_SHARE = 0.4
#: A code without a soft decoder has no other way to use noisy reads. While its file is incomplete, a strand is worth
#: so many calls, which is about what a list of middle length spends on one. Chosen by hand.
_CALLS_PER_NEEDED_STRAND = 2000


class Allowance(NamedTuple):
    """The calls that a task may make: so many at first, and so many more for each strand that it finds."""

    calls: float
    per_strand: float


#: The allowance of the task that is running, or None if there is no limit.
task_allowance = contextvars.ContextVar[Allowance | None]("task_allowance", default=None)


def run_within(allowance: Allowance, task: Callable[..., Result], *arguments: Any) -> Result:
    """Run a task, in whichever process, with an allowance for its `Checker`."""
    token = task_allowance.set(allowance)
    try:
        return task(*arguments)
    finally:
        task_allowance.reset(token)


class CallBudget:
    """The budget of one decode, from the moment that the stages without a limit have ended."""

    def __init__(self, statistics: Statistics, soft: bool) -> None:
        """A `soft` decoder takes qualities or clusters, and so does for itself what lists would do."""
        self._statistics = statistics
        self._soft = soft
        self._calls_before = statistics.decoder_calls
        self._strands_before = statistics.strands_by_method.total()
        # How many reads are tried before the header is known depends on the workers, so those calls earn nothing.
        earned = _SHARE * (statistics.decoder_calls_with_header or statistics.decoder_calls)
        # Fragments never reached the decoder, so reads count too, or assembly would get nothing.
        self._start = max(earned, statistics.reads_seen / 2)
        self._per_strand = min(earned / max(self._strands_before, 1), _CALLS_PER_NEEDED_STRAND)

    def left(self, whole: bool) -> Allowance:
        """What may still be spent. That is less once the file is `whole`."""
        statistics = self._statistics
        per_strand = self._per_strand if self._soft or whole else _CALLS_PER_NEEDED_STRAND
        gained = statistics.strands_by_method.total() - self._strands_before
        spent = statistics.decoder_calls - self._calls_before
        return Allowance(self._start + per_strand * gained - spent, per_strand)
