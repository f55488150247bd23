"""Locating a fault on a line."""

from collections.abc import Sequence
from dataclasses import replace

from faultcli.errors import UsageError
from faultcli.events.measurement import FILTERS
from faultcli.grid.line import Line
from faultcli.lines.choice import Choice, choose, why_chosen
from faultcli.lines.event import Event
from faultcli.lines.location import Location, MethodResult
from faultcli.lines.outcome import Outcome
from faultcli.lines.summaries import summarise_ends, summarise_line, with_places, with_timing
from faultcli.locators.table import LOCATORS, METHODS
from faultcli.records.record import Record

Records = Record | Sequence[Record] | None


def locate(
    local: Records,
    remote: Records,
    line: Line,
    *,
    method: str = "auto",
    filter: str = "auto",
    actual_km: float | None = None,
    circuit: int | None = None,
) -> Location:
    """Locate the fault in the records of one or both ends of a line.

    An end may have several records of the event, such as a relay's and a wave recorder's, or None. Data that cannot
    give a distance is no error: the result's `status` and `reason` say why.
    """
    groups = [[end] if isinstance(end, Record) else list(end or ()) for end in (local, remote)]
    for name, value, known in (("method", method, METHODS), ("filter", filter, FILTERS)):
        if value not in known:
            raise UsageError(f"{name} {value!r} is not one of {', '.join(known)}")
    if not any(groups):
        raise UsageError("give a record of at least one end")
    event = Event(groups, line, filter, circuit)
    choice = Choice(event.run(method), (event.run(method),)) if method in LOCATORS else choose(event)
    if method == "all":
        choice = replace(choice, consulted=tuple(map(event.run, LOCATORS)))
    return with_places(with_timing(_location(event, choice, method in LOCATORS, actual_km), event), event.line)


def _location(event: Event, choice: Choice, named: bool, actual_km: float | None) -> Location:
    line, outcome, estimate = event.line, choice.outcome, choice.outcome.estimate
    phasors = event.phasors if event.studied("phasors") else None
    best = _result(outcome, line, actual_km)
    # Waves say nothing of the resistance, and their clock offset is the finer one.
    estimates = [item.estimate for item in (outcome, *choice.consulted) if estimate and item.estimate]
    offsets = [item.clock_offset_s for item in estimates] + [phasors and phasors.clock_offset_s]
    return Location(
        status=outcome.status,
        line=summarise_line(line),
        reason=outcome.reason,
        distance_km=best.distance_km,
        distance_from_remote_km=line.length_km - estimate.distance_km if estimate else None,
        interval_km=best.interval_km,
        candidates_km=best.candidates_km,
        fault_type=phasors.fault_type if phasors else None,
        region=line.section_at(estimate.distance_km).name if estimate else None,
        method=outcome.method if named or estimate or outcome.fronts else None,
        method_reason=None if named else why_chosen(event, outcome),
        error_km=best.error_km,
        error_percent=best.error_percent,
        fault_resistance_ohm=next((item.resistance_ohm for item in estimates if item.resistance_ohm is not None), None),
        clock_offset_s=next((offset for offset in offsets if isinstance(offset, float)), None),
        estimates=tuple(_result(item, line, actual_km) for item in choice.consulted),
        fronts=outcome.fronts,
        ends=summarise_ends(event),
        warnings=tuple(dict.fromkeys([*event.notices, *(estimate.warnings if estimate else ()), *choice.notices])),
        _evidence=event,
    )


def _result(outcome: Outcome, line: Line, actual_km: float | None) -> MethodResult:
    estimate = outcome.estimate
    if estimate is None:
        return MethodResult(outcome.method, outcome.status, outcome.reason, candidates_km=outcome.candidates_km or None)
    error_km = None if actual_km is None else estimate.distance_km - actual_km
    return MethodResult(
        outcome.method,
        outcome.status,
        distance_km=estimate.distance_km,
        interval_km=estimate.interval_km,
        fault_resistance_ohm=estimate.resistance_ohm,
        error_km=error_km,
        error_percent=None if error_km is None else 100 * error_km / line.length_km,
    )
