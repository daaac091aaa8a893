"""Worker processes on this machine.

The standard ProcessPoolExecutor shares one pipe among its workers, so it can hang for ever when one is killed
while it sends a result, and it cannot be stopped in mid-task. Here each worker has a pipe of its own.
"""

import contextlib
import multiprocessing
import pickle
import queue
import signal
import sys
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any

from ..errors import ConfigError, DnacodecError, describe


def _serve(pipe: Any, inherited: list[Any]) -> None:
    """Run tasks until the parent closes the pipe or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    for other in inherited:
        other.close()
    with contextlib.suppress(EOFError, OSError):
        while True:
            function, args, kwargs = pipe.recv()
            reply: tuple[Any, Exception | None]
            try:
                reply = function(*args, **kwargs), None
            except Exception as error:  # a task may run a plugin, and fail in any way; the parent raises it again
                reply = None, error if isinstance(error, DnacodecError) else DnacodecError(describe(error))
            pipe.send_bytes(pickle.dumps(reply, pickle.HIGHEST_PROTOCOL))


class Processes(Executor):
    """An executor with a fixed number of worker processes, which survives their death and can stop at once."""

    def __init__(self, workers: int) -> None:
        # A fork shares the parent's tables and compiled code; it is safe on Linux alone.
        context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        self._pipes: list[Any] = []
        self._processes: list[Any] = []
        self._idle: queue.SimpleQueue[Any] = queue.SimpleQueue()
        for _ in range(workers):
            ours, theirs = context.Pipe()
            self._pipes.append(ours)
            self._processes.append(context.Process(target=_serve, args=(theirs, self._pipes), daemon=True))
            self._processes[-1].start()
            theirs.close()
            self._idle.put(ours)
        self._threads = ThreadPoolExecutor(workers)

    def _call(self, *task: object) -> Any:
        """Send one task to an idle worker, and wait for its result. This runs in a thread of the parent."""
        try:
            message = pickle.dumps(task, pickle.HIGHEST_PROTOCOL)
        except (pickle.PicklingError, AttributeError) as fault:  # pickle raises the second for a local class
            raise ConfigError(
                f"a worker cannot get a part of its task: {fault}. That component has to be installed as a plugin, or "
                "be in a module that workers can import. Or use workers=1"
            ) from None
        pipe = self._idle.get()
        try:
            pipe.send_bytes(message)
            result, error = pipe.recv()
        except (EOFError, OSError):
            raise DnacodecError("a worker process died; if memory ran out, try fewer --workers") from None
        finally:
            self._idle.put(pipe)
        if error:
            raise error
        return result

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return self._threads.submit(self._call, fn, args, kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Stop at once: tasks hold nothing that needs cleaning up."""
        for process in self._processes:
            process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process, pipe in zip(self._processes, self._pipes, strict=True):
            process.join()
            pipe.close()
