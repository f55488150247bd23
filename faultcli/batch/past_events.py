"""A line's past events, found and grouped as `batch` does it."""

import os
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path

from faultcli.batch.cases import read_cases
from faultcli.batch.pairing import Task
from faultcli.batch.parcels import run_tasks
from faultcli.batch.tasks import Row, Settings
from faultcli.batch.workers import Workers
from faultcli.errors import UndeterminedError
from faultcli.frozen import frozen
from faultcli.grid.line import Place
from faultcli.lines.calibration.evidence import SPAN_SIGMA_KM, PastEvent, past_event
from faultcli.lines.location import Location
from faultcli.locators.estimate import Z_95

Confirmed = Mapping[str, tuple[Place, float]]  # by a record's real path: the place, and its standard deviation [km]
_AT_ONCE = 5


@frozen
class Unusable:
    records: tuple[str, ...]
    reason: str


def confirmed_places(path: Path) -> Confirmed:
    """From the cases that expect a distance."""
    return {
        os.path.realpath(path.parent / record): (
            Place(case.expect.distance_km, case.expect.branch or None),
            max((case.expect.tolerance_km or 0) / Z_95, SPAN_SIGMA_KM),
        )
        for case in read_cases(path)
        for record in case.records
        if case.expect.distance_km is not None
    }


def gather(
    tasks: list[Task], settings: Settings, confirmed: Confirmed, workers: Workers
) -> Iterator[list[PastEvent | Unusable]]:
    """What each task offers, in the tasks' order."""
    return workers.map(partial(_gathered, settings=settings, confirmed=confirmed), tasks, _AT_ONCE, _died)


def _gathered(tasks: list[Task], settings: Settings, confirmed: Confirmed) -> list[list[PastEvent | Unusable]]:
    def kept(location: Location) -> Row:
        records = tuple(end.record for end in location.ends)
        place = next(filter(None, (confirmed.get(os.path.realpath(record)) for record in records)), None)
        try:
            if location._evidence is None:
                raise UndeterminedError(location.reason or "")
            return {"event": past_event(location, place)}
        except UndeterminedError as error:
            return {"error": str(error)}

    return [
        [
            row.get("event") or Unusable(tuple(row["records"]), row.get("error", "it is a record of a feeder network"))
            for row in rows
        ]
        for rows in run_tasks(tasks, settings, kept)
    ]


def _died(task: Task) -> list[PastEvent | Unusable]:
    return [Unusable(tuple(task.paths), "the worker that was reading it died, perhaps for lack of memory")]
