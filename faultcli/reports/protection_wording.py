"""What the protection did and said, in words. A grid without rows means that there is nothing to say."""

from itertools import groupby
from typing import TYPE_CHECKING

from faultcli.grid.parts import LOCAL
from faultcli.lines.location import EndTimeline, Location, RelayAnswer, TimelineStep
from faultcli.reports.wording import Distances, Fact, Grid, end_names, shown

if TYPE_CHECKING:
    from faultcli.inspection.info import RecordInfo

_STEP_NAMES = {
    "inception": "Inception",
    "pickup": "Pickup",
    "trip": "Trip",
    "pole_open": "Pole {} open",
    "breaker_open": "Breaker shows open",
    "reclose": "Reclose",
}


def step_name(step: TimelineStep) -> str:
    return _STEP_NAMES[step.event].format(step.phase)


def timeline_grid(location: Location) -> Grid:
    """A row for each step, and a time and a channel for each end. Inceptions alone make no timeline."""
    ends, names = location.timeline, end_names(location)
    headers = ["Timeline", *(header for end in ends for header in (f">{names[end.end]}", ""))]
    steps = sorted((step for end in ends for step in end.steps), key=_rank)
    rows = [
        [name, *(cell for end in ends for cell in _cells(end, name))] for name in dict.fromkeys(map(step_name, steps))
    ]
    for name, times_s in (
        ("Relay operating time", [end.operating_time_s for end in ends]),
        ("Breaker interrupting time", [end.interrupting_time_s for end in ends]),
    ):
        if any(time_s is not None for time_s in times_s):
            rows.append([name, *(cell for time_s in times_s for cell in (_milliseconds(time_s), None))])
    return Grid(headers, rows if len(rows) > 1 else [])


def relay_facts(location: Location, distances: Distances) -> list[Fact]:
    """Each relay's own distance, and where that is when counted as ours is."""
    names = end_names(location)
    return [(f"Relay at {names[item.end]}", _said(item, names, distances)) for item in location.relay_locations]


def sequence_grid(info: "RecordInfo") -> Grid:
    """A row for each instant at which digital channels changed."""
    inception_s = next((c.inception_s for c in info.circuits if c.inception_s is not None), None)
    named = [change for change in info.sequence_of_events if change.channel != "*"]  # a SEL relay's spare bits
    rows = []
    for time_s, group in groupby(named, key=lambda change: change.time_s):
        changes = list(group)
        names = (", ".join(change.channel for change in changes if change.state == state) for state in (1, 0))
        rows.append([f"{time_s:.4f} s", _milliseconds(None if inception_s is None else time_s - inception_s), *names])
    return Grid([">Time", ">After inception", "Set", "Reset"], rows)


def _said(item: RelayAnswer, names: dict[str, str], distances: Distances) -> str:
    said = f"{item.distance:g} {item.unit or ''}".rstrip()
    if item.distance_km is not None and (item.end != LOCAL or item.unit != distances.unit):
        said += f", which is {distances.one(item.distance_km)} from {names[LOCAL]}"
    if item.unit is None and item.distance_km is None:
        said += ", in a unit that the record does not state"
    return said + ", outside the interval" * (item.agrees is False) + f" ({item.label})"


def _rank(step: TimelineStep) -> tuple[int, str]:
    return list(_STEP_NAMES).index(step.event), step.phase or ""


def _cells(end: EndTimeline, name: str) -> tuple[str | None, str | None]:
    step = next((step for step in end.steps if step_name(step) == name), None)
    return (_milliseconds(step.time_s), step.channel) if step else (None, None)


def _milliseconds(time_s: float | None) -> str | None:
    return shown(None if time_s is None else round(time_s, 4) + 0.0, "{:.1f} ms", 1e3)
