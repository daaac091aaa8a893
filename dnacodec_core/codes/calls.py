"""Counts the calls of a code's decoder, which is how a decode measures that work without a clock.

One word or one read that a decoder is given counts as one call, also within a batch.
"""

import contextvars
import threading


class _Count(threading.local):
    calls = 0


_count = _Count()
#: The calls that the running task may make, or None if there is no limit.
task_allowance = contextvars.ContextVar[int | None]("task_allowance", default=None)


def count_calls(calls: int) -> None:
    _count.calls += calls


def calls_so_far() -> int:
    """The calls that this thread has made."""
    return _count.calls
