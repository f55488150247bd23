"""Running a function over many items, here, in other processes or on a Dask cluster, with results in order."""

import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeVar

from faultcli.errors import InputError, UsageError

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

Item = TypeVar("Item")
Result = TypeVar("Result")
AHEAD = 8  # items in hand for each worker: enough to keep it busy, and few enough to keep memory flat
CONNECT_TIMEOUT_S = 10


class Workers:
    """A context manager. A worker that dies costs only the item that killed it."""

    def __init__(self, jobs: int = 1, scheduler: str | None = None) -> None:
        self._jobs, self._scheduler = jobs, scheduler
        self._client: Any = None
        self._executor: Executor | None = None

    def __enter__(self) -> "Workers":
        if self._scheduler:
            try:
                from distributed import Client
            except ImportError:
                raise UsageError("--scheduler needs Dask; install faultcli with its `cluster` extra") from None
            try:
                self._client = Client(self._scheduler, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
            except (OSError, ValueError) as error:
                raise InputError(f"--scheduler {self._scheduler}: cannot connect: {error}") from None
            self._jobs = max(self._jobs, sum(self._client.nthreads().values()))
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()
        if self._client:
            self._client.close()

    def map(
        self, function: Callable[[Item], Result], items: Iterable[Item], if_lost: Callable[[Item], Result]
    ) -> Iterator[Result]:
        """`if_lost` gives the result for an item whose worker dies."""
        if self._jobs == 1 and not self._client:
            yield from map(function, items)
            return
        waiting = iter(items)
        running: deque[tuple[Item, Future[Result]]] = deque()
        while True:
            running.extend(
                (item, self._submit(function, item)) for item in islice(waiting, AHEAD * self._jobs - len(running))
            )
            if not running:
                return
            item, future = running.popleft()
            if not future.exception():
                yield future.result()
            elif self._client:  # Dask has already tried it on other workers
                yield if_lost(item)
            else:  # a dead process takes its whole pool down, so find the culprit by trying each item alone
                suspects = [(item, future), *running]
                running.clear()
                self._stop()
                for suspect, first_try in suspects:
                    is_done = not first_try.cancelled() and not first_try.exception()
                    attempt = first_try if is_done else self._submit(function, suspect)
                    if attempt.exception():
                        self._stop()
                    yield if_lost(suspect) if attempt.exception() else attempt.result()

    def _submit(self, function: Callable[[Item], Result], item: Item) -> "Future[Result]":
        import multiprocessing
        from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor

        if self._executor is None and self._client:
            self._executor = self._client.get_executor(pure=False)
        elif self._executor is None:
            # A forked worker starts with everything imported. Elsewhere than on Linux, forking is not safe.
            context = multiprocessing.get_context("fork" if sys.platform == "linux" else None)
            self._executor = ProcessPoolExecutor(self._jobs, context, _follow_parent)
        try:
            return self._executor.submit(function, item)
        except BrokenExecutor as error:
            lost: Future[Result] = Future()
            lost.set_exception(error)
            return lost

    def _stop(self) -> None:
        if self._executor and not self._client:
            self._executor.shutdown(cancel_futures=True)
        self._executor = None


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _follow_parent() -> None:
    """In a worker: leave Ctrl-C to the parent, and do not outlive one that is killed."""
    import multiprocessing

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
