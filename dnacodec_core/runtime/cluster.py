"""Runs tasks on a dask cluster, after checking that all its machines have the same versions as this one."""

import importlib.metadata
import logging
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, InvalidStateError
from contextlib import contextmanager, suppress
from typing import Any

from ..errors import ConfigError, DnacodecError, describe

#: How long to wait for a scheduler to answer, and for a cluster with no worker to get one. Chosen by hand.
PATIENCE_SECONDS = 10
#: The packages whose versions must be the same on every machine.
_PACKAGES = "dnacodec", "dask", "distributed"


class _DaskError(DnacodecError):
    """A call into dask failed, or its answer was not in the form that this version of dask gives."""


def _require(package: str, ours: str, theirs: dict[str, str | None]) -> None:
    """Refuse a cluster on which a package's version differs from ours.

    `theirs` has each machine's version, or None where the package is missing.
    """
    machine_with = {version: machine for machine, version in theirs.items() if version != ours}
    if machine_with:
        others = ", and ".join(f"{machine} has {version or 'none'}" for version, machine in machine_with.items())
        raise ConfigError(f"this machine has {package} {ours}, but {others}; install the same version everywhere")


class Cluster(Executor):
    """An executor that sends its tasks to the dask scheduler at an address.

    dask reruns the tasks of a lost worker, but waits for ever when no worker is left. So a thread watches the
    cluster, and fails the pending tasks when it has had no worker for a while, or when a worker with other versions
    joins.
    """

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
            from distributed.versions import VersionMismatchWarning
        except ImportError:
            raise ConfigError(
                "--scheduler needs dask; pip install distributed, or the extra dnacodec[cluster]"
            ) from None
        for name in ("distributed", "tornado"):
            logging.getLogger(name).setLevel(logging.CRITICAL)
        logging.getLogger("concurrent.futures").disabled = True  # dask cancels the futures that we have failed
        self._address = address
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", category=VersionMismatchWarning)  # _compare_versions says it better
            try:
                self._client = Client(address, timeout=PATIENCE_SECONDS, set_as_default=False)
            except (OSError, ValueError) as error:
                raise DnacodecError(f"cannot reach a dask scheduler at {address}: {error}") from None
            except Exception as error:  # a scheduler with another version of dask may fail the handshake in any way
                raise self._dask_error(error) from None
        self._compared = set[str]()
        self._mismatch: ConfigError | None = None
        self._executor = self._client.get_executor(pure=False)
        self._pending: set[Future[Any]] = set()
        self._stopped = threading.Event()
        try:
            self._compare_versions()
        except DnacodecError:
            self.shutdown()
            raise
        self.workers = max(sum(self._threads().values()), 2)
        threading.Thread(target=self._watch, daemon=True).start()

    def _dask_error(self, error: Exception) -> _DaskError:
        ours = ", ".join(f"{name} {importlib.metadata.version(name)}" for name in _PACKAGES)
        return _DaskError(
            f"cannot work with the dask scheduler at {self._address} ({describe(error)}); "
            f"check that every machine has {ours}"
        )

    @contextmanager
    def _calling_dask(self) -> Iterator[None]:
        """Turn any exception into a `_DaskError`. The block must hold only a call into dask, and its unpacking.

        dask raises again here whatever went wrong on another machine, so its exceptions cannot be listed.
        """
        try:
            yield
        except Exception as error:
            raise self._dask_error(error) from None

    def _compare_versions(self) -> None:
        """Raise ConfigError if any machine's versions differ from ours.

        dask is compared first, since nothing can be run on a cluster with another version of it.
        """
        with self._calling_dask():
            found: Any = self._client.get_versions()
            machines = {"the scheduler": found["scheduler"]["packages"]}
            machines |= {f"the worker {name}": versions["packages"] for name, versions in found["workers"].items()}
        for package in ("dask", "distributed"):
            theirs = {name: packages.get(package) for name, packages in machines.items()}
            _require(package, found["client"]["packages"][package], theirs)
        version = importlib.metadata.version
        theirs = {"the scheduler": None}
        with self._calling_dask(), suppress(importlib.metadata.PackageNotFoundError):
            theirs["the scheduler"] = self._client.run_on_scheduler(version, "dnacodec")
        with self._calling_dask():
            answers = self._client.run(version, "dnacodec", on_error="return")
        for name, answer in answers.items():
            if isinstance(answer, str | importlib.metadata.PackageNotFoundError):  # else the worker has just gone
                theirs[f"the worker {name}"] = answer if isinstance(answer, str) else None
        _require("dnacodec", version("dnacodec"), theirs)
        self._compared = set(found["workers"])

    def _threads(self) -> dict[str, int]:
        """Ask for the number of threads of each worker. A scheduler that does not answer counts as having none.

        The wait is long, because a scheduler stalls while it imports a task's module.
        """
        with suppress(_DaskError), self._calling_dask():
            return dict(self._client.nthreads(callback_timeout=3 * PATIENCE_SECONDS))
        return {}

    def _compare_newcomers(self, workers: Iterable[str]) -> None:
        """Compare the versions again if a worker has joined, and note any mismatch."""
        if not self._compared.issuperset(workers):
            try:
                self._compare_versions()
            except ConfigError as error:
                self._mismatch = error
            except _DaskError:
                return  # a worker came or went meanwhile; the next round compares again

    def _watch(self) -> None:
        """Look at the cluster every second until shutdown, and fail the pending tasks if it cannot do them."""
        last_had_workers = time.monotonic()
        while not self._stopped.wait(1):
            if workers := self._threads():
                last_had_workers = time.monotonic()
                self._compare_newcomers(workers)
            if self._mismatch:
                self._fail_pending(self._mismatch)
            elif time.monotonic() - last_had_workers > PATIENCE_SECONDS:
                problem = f"the cluster at {self._address} has had no worker for {PATIENCE_SECONDS} s"
                self._fail_pending(DnacodecError(f"{problem}; start one with dask worker"))

    def _fail_pending(self, error: DnacodecError) -> None:
        for future in list(self._pending):
            with suppress(InvalidStateError):
                future.set_exception(error)

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = self._executor.submit(fn, *args, **kwargs)
        self._pending.add(future)
        future.add_done_callback(self._pending.discard)
        return future

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        """Shut down. If a task failed on a new worker with other versions, raise that as the cause instead."""
        if isinstance(error, Exception):
            self._compare_newcomers(self._threads())
        self.shutdown()
        if isinstance(error, Exception) and self._mismatch:
            raise self._mismatch from None

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._stopped.set()
        with suppress(_DaskError), self._calling_dask():
            self._client.close(timeout=2)
