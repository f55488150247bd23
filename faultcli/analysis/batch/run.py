"""A batch from folders to rows."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path

from faultcli.analysis.batch.discovery import Found, Outside, find_records
from faultcli.analysis.batch.entries import Entry, describe
from faultcli.analysis.batch.pairing import Task, plan
from faultcli.analysis.batch.tasks import Row, Settings, failure, run_task
from faultcli.analysis.batch.workers import Workers
from faultcli.errors import InputError
from faultcli.grid.line_file import read_line
from faultcli.grid.network_file import read_network

HEADINGS_AT_ONCE = 50  # reading one takes about as long as sending it to a worker
_DIED = "the worker that was reading it died, perhaps for lack of memory"


def plan_batch(folders: Sequence[Path], outside: Outside, settings: Settings, workers: Workers) -> list[Task]:
    """Find the records and group them, from their headings alone."""
    for path, read in ((outside.line, read_line), (outside.network, read_network)):
        if path:
            read(path)  # one clear error now, rather than the same one for every record
    problems: list[tuple[str, str]] = []
    found = find_records(folders, outside, problems)
    read_headings = partial(describe, encoding=settings.encoding, rate_hz=settings.rate_hz)
    lost: list[Found] = []

    def set_aside(batch: list[Found]) -> list[Entry]:
        lost.extend(batch)
        return []

    batches = iter(lambda: list(islice(found, HEADINGS_AT_ONCE)), [])
    entries = [entry for part in workers.map(read_headings, batches, set_aside) for entry in part]
    for part in workers.map(read_headings, ([item] for item in lost), _died_reading):
        entries += part
    entries += [Entry(path, error=message) for path, message in problems]
    if not entries:
        raise InputError(f"{', '.join(map(str, folders))}: no records found (.cfg, .cff, .zip, .zic or .csv)")
    return plan(entries)


def run_batch(tasks: list[Task], settings: Settings, workers: Workers) -> Iterator[list[Row]]:
    """Each task's rows, in the tasks' order."""
    return workers.map(
        partial(run_task, settings=settings), tasks, lambda task: [failure(task.paths, f"{task.paths[0]}: {_DIED}")]
    )


def _died_reading(batch: list[Found]) -> list[Entry]:
    return [Entry(item.path, error=f"{item.path}: {_DIED}") for item in batch]
