"""A dask cluster as an executor."""

import importlib.metadata
import logging
import threading
import time
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, Future, InvalidStateError
from contextlib import suppress
from typing import Any

from ..errors import ConfigError, DnacodecError, describe

#: How long to wait for a scheduler to answer, and for a cluster with no worker to get one.
PATIENCE_SECONDS = 10
_PACKAGES = "dnacodec", "dask", "distributed"


def _require(package: str, ours: str, theirs: dict[str, str | None]) -> None:
    """`theirs` has each machine's version, or None where the package is missing."""
    machine_with = {version: machine for machine, version in theirs.items() if version != ours}
    if machine_with:
        others = ", and ".join(f"{machine} has {version or 'none'}" for version, machine in machine_with.items())
        raise ConfigError(f"this machine has {package} {ours}, but {others}; install the same version everywhere")


class Cluster(Executor):
    """dask reruns the tasks of a lost worker, but waits for ever when none is left. This gives up."""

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
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", category=VersionMismatchWarning)  # _compare_versions says it better
                self._client = Client(address, timeout=PATIENCE_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise DnacodecError(f"cannot reach a dask scheduler at {address}: {error}") from None
        except Exception as error:
            raise self._unintelligible(address, error) from None
        self._address = address
        self._compared = set[str]()
        self._mismatch: ConfigError | None = None
        self._executor = self._client.get_executor(pure=False)
        self._pending: set[Future[Any]] = set()
        self._stopped = threading.Event()
        try:
            self._compare_versions()
        except Exception as error:
            self.shutdown()
            raise error if isinstance(error, ConfigError) else self._unintelligible(address, error) from None
        self.workers = max(sum(self._threads().values()), 2)
        threading.Thread(target=self._watch, daemon=True).start()

    @staticmethod
    def _unintelligible(address: str, error: Exception) -> DnacodecError:
        ours = ", ".join(f"{name} {importlib.metadata.version(name)}" for name in _PACKAGES)
        return DnacodecError(
            f"cannot work with the dask scheduler at {address} ({describe(error)}); check that every machine has {ours}"
        )

    def _compare_versions(self) -> None:
        """dask is compared first, since nothing can be run on a cluster with another version of it."""
        found: Any = self._client.get_versions()
        machines = {"the scheduler": found["scheduler"]}
        machines |= {f"the worker {name}": versions for name, versions in found["workers"].items()}
        for package in ("dask", "distributed"):
            theirs = {name: versions["packages"].get(package) for name, versions in machines.items()}
            _require(package, found["client"]["packages"][package], theirs)
        version = importlib.metadata.version
        try:
            theirs = {"the scheduler": self._client.run_on_scheduler(version, "dnacodec")}
        except importlib.metadata.PackageNotFoundError:
            theirs = {"the scheduler": None}
        for name, answer in self._client.run(version, "dnacodec", on_error="return").items():
            if isinstance(answer, str | importlib.metadata.PackageNotFoundError):  # else the worker has just gone
                theirs[f"the worker {name}"] = answer if isinstance(answer, str) else None
        _require("dnacodec", version("dnacodec"), theirs)
        self._compared = set(found["workers"])

    def _threads(self) -> dict[str, int]:
        """A scheduler stalls while it imports a task's module, which must not pass for having no worker."""
        try:
            return dict(self._client.nthreads(callback_timeout=3 * PATIENCE_SECONDS))
        except Exception:
            return {}

    def _compare_newcomers(self, workers: Iterable[str]) -> None:
        if not self._compared.issuperset(workers):
            try:
                self._compare_versions()
            except ConfigError as error:
                self._mismatch = error
            except Exception:
                return  # a worker came or went meanwhile; the next round compares again

    def _watch(self) -> None:
        staffed = time.monotonic()
        while not self._stopped.wait(1):
            if workers := self._threads():
                staffed = time.monotonic()
                self._compare_newcomers(workers)
            if self._mismatch:
                self._fail_pending(self._mismatch)
            elif time.monotonic() - staffed > PATIENCE_SECONDS:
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
        """A task may fail on a worker that has only just joined, before its versions were compared."""
        if isinstance(error, Exception):
            self._compare_newcomers(self._threads())
        self.shutdown()
        if isinstance(error, Exception) and self._mismatch:
            raise self._mismatch from None

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._stopped.set()
        with suppress(Exception):
            self._client.close(timeout=2)
