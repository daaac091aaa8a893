"""Limits how often lists and assembly call a decoder that is slower than ours, such as a beam decoder.

Those stages make up hundreds of candidates for each strand that they gain. Our own decoders refuse a wrong one in a
microsecond, but a search takes as long for it as for a read. So for such a code the other stages run first, and the
calls that they needed set the budget for the rest.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from ..codes.calls import task_allowance
from ..codes.code import Code
from ..codes.decoder_cost import DecoderCost, is_soft
from .statistics import Statistics

Result = TypeVar("Result")

#: The switches of the stages that are held to the budget.
BUDGETED = ("list_decoding", "assembly")
# The figures below were chosen by hand, on the slow decoders of docs/benchmarks.md.
#: They get this share of the earlier calls. A made-up candidate is nearly right, so a search gives up on it later than
#: on the average read.
_SHARE = 0.8
#: They get at least so many calls for each read, since fragments never reached the decoder. For a plain decoder, that
#: takes about twice as long as the core's own work on a noisy read.
_CALLS_PER_READ = {DecoderCost.PLAIN: 4, DecoderCost.SLOW: 0.5}

OUT_OF_CALLS = (
    "lists and assembly stopped early, because the code's decoder is taken to be slow. With more time they may find "
    "more strands; to allow that, set slow_decoder = False in the code's class"
)


def lists_come_last(code: Code, experiment: bool) -> bool:
    """Whether lists and assembly wait for all the other stages, so that they can only add to what those find."""
    return code._decoder_cost >= (DecoderCost.PLAIN if experiment else DecoderCost.SLOW)


def has_budget(code: Code, experiment: bool) -> bool:
    """Whether they also have a budget.

    A user's file counts for more than the time, if only lists can save it. A soft decoder does for itself what lists
    would do.
    """
    return lists_come_last(code, experiment) and (experiment or is_soft(code))


def call_limit(statistics: Statistics, cost: DecoderCost) -> int:
    """The count of calls at which lists and assembly must stop, given the statistics of the stages before them."""
    # How many reads are tried before the header is known depends on the workers, so those calls earn nothing.
    earned = _SHARE * (statistics.decoder_calls_with_header or statistics.decoder_calls)
    return statistics.decoder_calls + int(max(earned, _CALLS_PER_READ[cost] * statistics.reads_seen))


def run_within(allowance: int, task: Callable[..., Result], *arguments: Any) -> Result:
    """Run a task, in whichever process, with an allowance of calls for its `Checker`."""
    token = task_allowance.set(allowance)
    try:
        return task(*arguments)
    finally:
        task_allowance.reset(token)
