"""A Dask cluster, on which no wait is endless and every failure has a plain message."""

import hashlib
import logging
import pickle
import sys
import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import cache
from pathlib import Path
from typing import Any

import faultcli
from faultcli.errors import ClusterError, UsageError

ANSWER_TIMEOUT_S = 10.0  # a scheduler answers in milliseconds, and even a busy one in a few seconds
WORKER_TIMEOUT_S = 20.0  # a worker that has died is restarted in a few seconds
CLOSE_TIMEOUT_S = 2.0
POLL_S = 1.0
_SAME_VERSION = "install the same faultcli on every worker, and restart them"


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise UsageError("--scheduler needs Dask; install faultcli with its `cluster` extra") from None
        self._address = address
        self._client: Any = None
        self._log_level = logging.root.manager.disable
        logging.disable()  # Dask logs a traceback for each broken connection
        try:
            with warnings.catch_warnings(action="ignore"):  # its table of versions, too: what matters is tried below
                self._client = Client(address, timeout=ANSWER_TIMEOUT_S, set_as_default=False)
        except Exception as error:
            self.close()
            raise self._error(f"cannot connect: {error}") from None

    def ready_threads(self) -> int:
        """How many parcels can run at once. A first task wakes an adaptive cluster, and tries a worker's version."""
        self.result(self.submit(list, []))
        return self._threads()

    def submit(self, function: Callable[[list[Any]], list[Any]], parcel: list[Any]) -> Any:
        sealed = pickle.dumps(_Sealed(pickle.dumps((function, parcel))))
        try:
            return self._client.submit(pickle.loads, sealed, pure=False)
        except Exception:
            raise self._gone() from None

    def result(self, task: Any) -> list[Any] | None:
        """None if the task killed each worker that Dask tried it on. It may take any time while there are workers."""
        from distributed import KilledWorker

        outcome, deserted_at = _in_background(task.result), None
        while not wait([outcome], POLL_S).done:
            if self._threads():
                deserted_at = None
            elif deserted_at is None:
                deserted_at = time.monotonic()
                print(f"Waiting up to {WORKER_TIMEOUT_S:g} s for a worker to join {self._address}", file=sys.stderr)
            elif time.monotonic() - deserted_at > WORKER_TIMEOUT_S:
                raise self._error(f"it has no workers; start one with `dask worker {self._address}`")
        error = outcome.exception()
        if error is None:
            return outcome.result()
        if isinstance(error, KilledWorker | MemoryError):
            return None
        if isinstance(error, ClusterError):
            raise self._error(str(error))
        if isinstance(error, ImportError):
            raise self._error(f"a worker has another version of faultcli, or none ({error}); {_SAME_VERSION}")
        self._threads()  # a scheduler that has gone is the likelier cause, and has its own message
        raise self._error(
            f"the work failed ({type(error).__name__}: {error}); "
            "check that the cluster has the same versions of Python, Dask and faultcli as this machine"
        )

    def close(self) -> None:
        if self._client:
            wait([_in_background(self._client.close)], CLOSE_TIMEOUT_S)
        logging.disable(self._log_level)

    def _threads(self) -> int:
        try:
            return sum(_in_background(self._client.nthreads).result(ANSWER_TIMEOUT_S).values())
        except Exception:
            raise self._gone() from None

    def _gone(self) -> ClusterError:
        return self._error("the scheduler has stopped answering; restart it")

    def _error(self, message: str) -> ClusterError:
        return ClusterError(f"--scheduler {self._address}: {message}")


class _Sealed:
    """Work that runs as it is unpickled.

    Dask sees only bytes and `pickle.loads`. So a worker without this module fails inside the task, where the error
    comes back to us, and one that joins late has its version checked like the rest.
    """

    def __init__(self, work: bytes) -> None:
        self._work = work

    def __reduce__(self) -> tuple[Any, ...]:
        return _run_if_same_version, (_version(), self._work)


def _run_if_same_version(version: str, work: bytes) -> Any:
    """In a worker. Every release must keep this name and these arguments, to be able to refuse another's work."""
    if version != _version():
        raise ClusterError(f"a worker has faultcli version {_version()}, but this is {version}; {_SAME_VERSION}")
    function, parcel = pickle.loads(work)
    return function(parcel)


def _version() -> str:
    return f"{faultcli.__version__} (source {_source_digest()})"


@cache
def _source_digest() -> str:
    """Two checkouts between releases have one version number, and may give different answers."""
    sources = sorted(path.read_bytes().replace(b"\r\n", b"\n") for path in Path(faultcli.__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(sources)).hexdigest()[:8]


def _in_background(call: Callable[[], Any]) -> Future[Any]:
    """Dask's calls can block for ever on a silent scheduler. A daemon thread can be left behind."""
    outcome: Future[Any] = Future()

    def run() -> None:
        try:
            outcome.set_result(call())
        except BaseException as error:  # a cancelled task's error is not an Exception
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return outcome
