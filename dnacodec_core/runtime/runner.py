"""Runs tasks here, in worker processes or on an executor, and hands back their results in order."""

import itertools
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from typing import Any, Self, TypeAlias, TypeVar

from ..errors import ConfigError, DnacodecError, describe

Result = TypeVar("Result")

#: Called with the name of a stage, the work done in it, and all its work if that is known.
Progress: TypeAlias = Callable[[str, int, int | None], None]

#: With fewer tasks than this, starting processes would take longer than it saves. Chosen by hand.
_WORTH_WORKERS = 4
#: The most workers; a round figure that catches a slip of the keyboard.
_MAX_WORKERS = 1024


def cores() -> int:
    """Count the processor cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Runner:
    """Decides where tasks run, and carries the callback that reports progress.

    With an `executor`, tasks go to it, and `workers` is its size. Otherwise they run in `workers` processes, which
    start when they are first needed, or in this process if `workers` is 1. None means every core, once there are
    enough tasks.
    """

    def __init__(self, workers: int | None, executor: Executor | None, progress: Progress | None) -> None:
        if workers is not None and not 1 <= workers <= _MAX_WORKERS:
            raise ConfigError(f"workers ({workers}) must be from 1 to {_MAX_WORKERS}")
        self._threshold = _WORTH_WORKERS if workers is None else 2
        self._workers = workers or cores()
        self._executor = executor
        self._borrowed = executor is not None
        self.progress: Progress = progress or (lambda *_: None)

    def map(self, task: Callable[..., Result], arguments: Iterable[tuple[Any, ...]]) -> Iterator[Result]:
        """Call `task` with each tuple of arguments, and yield the results in order.

        Only a few tasks are under way at a time, so memory stays flat, and the caller may stop at any point.
        """
        arguments = iter(arguments)
        if self._executor is None and self._workers > 1:
            ahead = deque(itertools.islice(arguments, self._threshold))
            if len(ahead) == self._threshold:
                from .processes import Processes

                self._executor = Processes(self._workers)
            arguments = itertools.chain((ahead.popleft() for _ in range(len(ahead))), arguments)
        if self._executor is None:
            yield from itertools.starmap(task, arguments)
            return
        pending: deque[Future[Result]] = deque()
        try:
            for each in arguments:
                pending.append(self._executor.submit(task, *each))
                if len(pending) > max(2 * self._workers, 4):
                    yield _next_result(pending)
            while pending:
                yield _next_result(pending)
        finally:
            for future in pending:
                future.cancel()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._executor and not self._borrowed:
            self._executor.shutdown()


def _next_result(pending: deque[Future[Result]]) -> Result:
    """Wait for the result of the oldest task, but raise as soon as any of the tasks fails."""
    while True:
        running = [future for future in pending if not future.done()]
        for future in pending:
            if future.done():
                _result(future)
        if pending[0] not in running:
            return _result(pending.popleft())
        wait(running, return_when=FIRST_COMPLETED)


def _result(future: Future[Result]) -> Result:
    """Give the result of a finished task, or raise its failure as a DnacodecError."""
    try:
        return future.result()
    except DnacodecError:
        raise
    except Exception as error:  # the executor is the user's, and the task may run a plugin: either may fail in any way
        raise DnacodecError(f"a worker failed: {describe(error)}") from error
