"""A batch from folders to rows."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from faultcli.batch.discovery import Found, Outside, find_records
from faultcli.batch.entries import Entry, describe
from faultcli.batch.pairing import Task, plan
from faultcli.batch.parcels import run_tasks
from faultcli.batch.systems import line_in, network_in
from faultcli.batch.tasks import Row, Settings, failure
from faultcli.batch.workers import Workers
from faultcli.errors import ClusterError, InputError

HEADINGS_AT_ONCE = 50  # reading one takes about as long as sending it to a worker
TASKS_AT_ONCE = 16  # small events are quicker to send and to analyse together
PARCELS_PER_WORKER = 12  # a short batch gets smaller parcels, so that its rows and its progress come steadily
_DIED = "the worker that was reading it died, perhaps for lack of memory"


def plan_batch(folders: Sequence[Path], outside: Outside, settings: Settings, workers: Workers) -> list[Task]:
    """Find the records and group them, from their headings alone."""
    for path, read in ((outside.line, line_in), (outside.network, network_in)):
        if path:
            read(str(path), settings.run)  # one clear error now, rather than the same one for every record
    problems: list[tuple[str, str]] = []
    found = find_records(folders, outside, settings.run, problems)
    read_headings = partial(describe, encoding=settings.encoding, rate_hz=settings.rate_hz, run=settings.run)
    entries = list(workers.map(read_headings, found, HEADINGS_AT_ONCE, _died_reading))
    entries += [Entry(path, error=message) for path, message in problems]
    if not entries:
        endings = ".cfg, .cff, .cev, .zip, .zic, .csv or PSCAD's _01.out"
        raise InputError(f"{', '.join(map(str, folders))}: no records found ({endings})")
    return plan(entries)


def run_batch(tasks: list[Task], settings: Settings, workers: Workers) -> Iterator[list[Row]]:
    """Each task's rows, in the tasks' order.

    If the cluster is lost, one failure lists all the records that are left. The output then ends in good order, and
    keeps the finished rows in every format.
    """
    at_once = min(TASKS_AT_ONCE, 1 + len(tasks) // (PARCELS_PER_WORKER * workers.jobs))
    done = 0
    try:
        for rows in workers.map(partial(run_tasks, settings=settings), tasks, at_once, _died_analysing):
            done += 1
            yield rows
    except ClusterError as error:
        left = [path for task in tasks[done:] for path in task.paths]
        advice = "The finished rows are kept, and --resume goes on from a JSON Lines output"
        yield [failure(left, f"{error}. Records not analysed: {len(left)}. {advice}")]
        yield from ([] for _ in tasks[done + 1 :])


def _died_reading(found: Found) -> Entry:
    return Entry(found.path, error=f"{found.path}: {_DIED}")


def _died_analysing(task: Task) -> list[Row]:
    return [failure(task.paths, f"{task.paths[0]}: {_DIED}")]
