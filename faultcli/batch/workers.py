"""Running a function over many items, here, in other processes or on a Dask cluster, with results in order."""

import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

    from faultcli.batch.cluster import Cluster

Item = TypeVar("Item")
Result = TypeVar("Result")
AHEAD = 8  # parcels in hand for each worker: enough to keep it busy, and few enough to keep memory flat
MOST_ON_WINDOWS = 61  # it waits on 63 handles at most, and a process pool needs two of them itself


class Workers:
    """A context manager. A worker that dies costs only the item that killed it."""

    def __init__(self, jobs: int = 1, scheduler: str | None = None) -> None:
        self.jobs, self._scheduler = jobs, scheduler
        if sys.platform == "win32":
            self.jobs = min(jobs, MOST_ON_WINDOWS)
        self._cluster: Cluster | None = None
        self._executor: Executor | None = None

    def __enter__(self) -> "Workers":
        if self._scheduler:
            from faultcli.batch.cluster import Cluster

            self._cluster = Cluster(self._scheduler)
            try:
                self.jobs = max(self.jobs, self._cluster.ready_threads())
            except BaseException:
                self._cluster.close()
                raise
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()
        if self._cluster:
            self._cluster.close()

    def map(
        self,
        function: Callable[[list[Item]], list[Result]],
        items: Iterable[Item],
        at_once: int,
        if_lost: Callable[[Item], Result],
    ) -> Iterator[Result]:
        """Give `function` the items in parcels of `at_once`. `if_lost` gives the result for one whose worker dies."""
        parcels = _parcels(items, at_once, self.jobs)
        if self._cluster:
            yield from _on_cluster(self._cluster, function, parcels, AHEAD * self.jobs, if_lost)
            return
        if self.jobs == 1:
            yield from chain.from_iterable(map(function, parcels))
            return
        running: deque[tuple[list[Item], Future[list[Result]]]] = deque()
        while True:
            running.extend(
                (parcel, self._submit(function, parcel)) for parcel in islice(parcels, AHEAD * self.jobs - len(running))
            )
            if not running:
                return
            parcel, future = running.popleft()
            if not future.exception():
                yield from future.result()
            else:  # a dead process takes its whole pool down, so every unfinished parcel is a suspect
                suspects = [(parcel, future), *running]
                running.clear()
                self._stop()
                for suspect, first_try in suspects:
                    is_done = not first_try.cancelled() and not first_try.exception()
                    yield from first_try.result() if is_done else self._singly(function, suspect, if_lost)

    def _singly(
        self, function: Callable[[list[Item]], list[Result]], parcel: list[Item], if_lost: Callable[[Item], Result]
    ) -> Iterator[Result]:
        """Find the item that kills its worker by trying each alone."""
        for item in parcel:
            attempt = self._submit(function, [item])
            if attempt.exception():
                self._stop()
                yield if_lost(item)
            else:
                yield from attempt.result()

    def _submit(self, function: Callable[[Item], Result], item: Item) -> "Future[Result]":
        import multiprocessing
        from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor

        if self._executor is None:
            # A forked worker starts with everything imported. Elsewhere than on Linux, forking is not safe.
            context = multiprocessing.get_context("fork" if sys.platform == "linux" else None)
            self._executor = ProcessPoolExecutor(self.jobs, context, _follow_parent)
        try:
            return self._executor.submit(function, item)
        except BrokenExecutor as error:
            lost: Future[Result] = Future()
            lost.set_exception(error)
            return lost

    def _stop(self) -> None:
        if self._executor:
            self._executor.shutdown(cancel_futures=True)
        self._executor = None


def _parcels(items: Iterable[Item], at_once: int, jobs: int) -> Iterator[list[Item]]:
    """Towards the end of a list they get smaller, so that the workers finish together."""
    waiting, left = iter(items), len(items) if isinstance(items, list) and jobs > 1 else sys.maxsize
    while parcel := list(islice(waiting, max(1, min(at_once, left // jobs)))):
        left -= len(parcel)
        yield parcel


def _on_cluster(
    cluster: "Cluster",
    function: Callable[[list[Item]], list[Result]],
    parcels: Iterator[list[Item]],
    ahead: int,
    if_lost: Callable[[Item], Result],
) -> Iterator[Result]:
    running: deque[tuple[list[Item], Any]] = deque()
    while True:
        running.extend((parcel, cluster.submit(function, parcel)) for parcel in islice(parcels, ahead - len(running)))
        if not running:
            return
        parcel, task = running.popleft()
        if (results := cluster.result(task)) is not None:
            yield from results
        elif len(parcel) > 1:  # find the item that kills its worker by trying each alone
            yield from _on_cluster(cluster, function, ([item] for item in parcel), 1, if_lost)
        else:
            yield if_lost(parcel[0])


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
