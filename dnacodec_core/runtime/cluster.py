"""A dask cluster as an executor."""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future, InvalidStateError
from contextlib import suppress
from typing import Any

from ..errors import ConfigError, DnacodecError

#: How long to wait for a scheduler to answer, and for a cluster with no worker to get one.
PATIENCE_SECONDS = 10


class Cluster(Executor):
    """dask reruns the tasks of a lost worker, but waits for ever when none is left. This gives up."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise ConfigError(
                "--scheduler needs dask; pip install distributed, or the extra dnacodec[cluster]"
            ) from None
        for name in ("distributed", "tornado"):
            logging.getLogger(name).setLevel(logging.CRITICAL)
        try:
            self._client = Client(address, timeout=PATIENCE_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise DnacodecError(f"cannot reach a dask scheduler at {address}: {error}") from None
        self._executor = self._client.get_executor(pure=False)
        self._pending: set[Future[Any]] = set()
        self._stopped = threading.Event()
        self.workers = max(self._threads(), 2)
        threading.Thread(target=self._watch, args=(address,), daemon=True).start()

    def _threads(self) -> int:
        try:
            return int(sum(self._client.nthreads(callback_timeout=PATIENCE_SECONDS).values()))
        except Exception:
            return 0

    def _watch(self, address: str) -> None:
        staffed = time.monotonic()
        while not self._stopped.wait(1):
            if self._threads():
                staffed = time.monotonic()
            elif time.monotonic() - staffed > PATIENCE_SECONDS:
                problem = (
                    f"the cluster at {address} has had no worker for {PATIENCE_SECONDS} s; start one with dask worker"
                )
                for future in list(self._pending):
                    with suppress(InvalidStateError):
                        future.set_exception(DnacodecError(problem))

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = self._executor.submit(fn, *args, **kwargs)
        self._pending.add(future)
        future.add_done_callback(self._pending.discard)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._stopped.set()
        with suppress(Exception):
            self._client.close(timeout=2)
