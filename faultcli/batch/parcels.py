"""Running several tasks in step.

An event passes through more code than a processor's caches hold. Taking a few events through each step together finds
that step's code still there, which saves an eighth of the time. No event's result depends on the others.
"""

from collections import deque
from collections.abc import Callable, Iterator
from itertools import zip_longest

from faultcli.batch.pairing import Task
from faultcli.batch.tasks import Row, Settings, Work, failure
from faultcli.files.document import to_dict
from faultcli.lines.location import Location

MOST_VALUES = 200_000  # samples times channels in hand at once: larger records gain nothing, and would only cost memory


def run_tasks(tasks: list[Task], settings: Settings, keep: Callable[[Location], Row] = to_dict) -> list[list[Row]]:
    """Each task's rows, with what `keep` takes of a location."""
    results: list[list[Row]] = [[] for _ in tasks]
    begun, values = [], 0
    for task, rows in zip(tasks, results, strict=True):
        begun.append(_steps(task, settings, keep, rows))
        values += next(begun[-1], None) or 0
        if values > MOST_VALUES or rows is results[-1]:
            deque(zip_longest(*begun), maxlen=0)
            begun, values = [], 0
    return results


def _steps(task: Task, settings: Settings, keep: Callable[[Location], Row], rows: list[Row]) -> Iterator[int | None]:
    """The first step gives the number of values read, and the last fills `rows`."""
    try:
        # Taken first, so that a file which changes during the analysis is done again.
        mark = {"fingerprint": settings.fingerprint(task)} if settings.is_resumable else {}
        work = Work(task, settings, keep)
        yield work.read()
        yield from work.locate_ahead()
        rows += sorted((row | mark for row in work.rows()), key=lambda row: min(row["records"]))
    except Exception as error:  # not even a defect that one odd file brings out may stop the other events
        rows.append(failure(task.paths, f"{task.paths[0]}: the analysis failed: {type(error).__name__}: {error}"))
