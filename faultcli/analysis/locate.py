"""Locating a fault on a line."""

from dataclasses import replace

from faultcli.analysis.line_end import EndName, open_end
from faultcli.analysis.location import Location, MethodResult
from faultcli.analysis.phasor_study import PhasorStudy, study_phasors
from faultcli.analysis.summaries import summarise_end, summarise_line
from faultcli.errors import UndeterminedError
from faultcli.grid.line import Line
from faultcli.locators.table import PHASOR_METHODS
from faultcli.records.record import Record

END_NAMES: tuple[EndName, ...] = ("local", "remote")


def locate(
    local: Record,
    remote: Record | None,
    line: Line,
    method: str = "auto",
    filter: str = "auto",
    actual_km: float | None = None,
    circuit: int | None = None,
) -> Location:
    records = [record for record in (local, remote) if record]
    notices = [notice for record in records for notice in record.warnings]
    ends = []
    try:
        ends = [open_end(name, r, line, circuit, notices) for name, r in zip(END_NAMES, records, strict=False)]
        study = study_phasors(ends, line, filter, notices)
    except UndeterminedError as error:
        study = PhasorStudy(status="undetermined", reason=str(error))
    results = []
    for name in PHASOR_METHODS if method == "all" else ["two-ended" if method == "auto" else method]:
        try:
            if study.event is None:
                results.append(MethodResult(name, study.status or "undetermined", study.reason))
                continue
            estimate = PHASOR_METHODS[name](study.event)
        except UndeterminedError as error:
            results.append(MethodResult(name, "undetermined", str(error)))
            continue
        notices += estimate.warnings
        km = min(max(estimate.distance_km, 0.0), line.length_km)
        result = MethodResult(name, "located", None, km, estimate.interval_km, None, estimate.resistance_ohm)
        if actual_km is not None:
            result = replace(result, error_km=km - actual_km, error_percent=100 * (km - actual_km) / line.length_km)
        results.append(result)
    best = results[0]
    return Location(
        status=best.status,
        line=summarise_line(line),
        reason=best.reason,
        distance_km=best.distance_km,
        distance_from_remote_km=None if best.distance_km is None else line.length_km - best.distance_km,
        interval_km=best.interval_km,
        fault_type=study.fault_type,
        region=None if best.distance_km is None else line.section_at(best.distance_km).name,
        method=best.method,
        error_km=best.error_km,
        error_percent=best.error_percent,
        fault_resistance_ohm=best.fault_resistance_ohm,
        clock_offset_s=study.clock_offset_s,
        estimates=tuple(results),
        ends=tuple(summarise_end(end, line, next((s for s in study.seen if s.end is end), None)) for end in ends),
        warnings=tuple(notices),
    )
