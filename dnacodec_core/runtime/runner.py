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

#: Fewer tasks than this are done before processes would pay for their start.
_WORTH_WORKERS = 4
_MAX_WORKERS = 1024


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Runner:
    """`workers=None` uses every core once a stage has enough tasks; with an executor, it is the executor's size."""

    def __init__(self, workers: int | None, executor: Executor | None, progress: Progress | None) -> None:
        if workers is not None and not 1 <= workers <= _MAX_WORKERS:
            raise ConfigError(f"workers ({workers}) must be from 1 to {_MAX_WORKERS}")
        self._threshold = _WORTH_WORKERS if workers is None else 2
        self._workers = workers or cores()
        self._executor = executor
        self._borrowed = executor is not None
        self.progress: Progress = progress or (lambda *_: None)

    def map(self, task: Callable[..., Result], arguments: Iterable[tuple[Any, ...]]) -> Iterator[Result]:
        """Few tasks are under way at a time, so memory stays flat, and the caller may stop at any point."""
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
    """Wait for the oldest task, but not past the failure of any other."""
    try:
        while True:
            running = [future for future in pending if not future.done()]
            for future in pending:
                if future.done():
                    future.result()
            if pending[0] not in running:
                return pending.popleft().result()
            wait(running, return_when=FIRST_COMPLETED)
    except DnacodecError:
        raise
    except Exception as error:
        raise DnacodecError(f"a worker failed: {describe(error)}") from error
