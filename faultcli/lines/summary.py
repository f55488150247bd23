"""The last step: the result, with all that an engineer reports besides the distance."""

import cmath
import math

from faultcli.events.fronts import Fronts
from faultcli.events.later_faults import later_faults
from faultcli.events.observation import Observation
from faultcli.events.phasors import BEFORE, DURING, I, V
from faultcli.events.recording import Recording
from faultcli.frozen import frozen, replace
from faultcli.grid.line import Line, Place
from faultcli.grid.parts import KM_PER_MILE, LOCAL, REMOTE, Section
from faultcli.grid.stations import is_other_station
from faultcli.lines.choice import Choice
from faultcli.lines.ends import Ends
from faultcli.lines.event import Event
from faultcli.lines.location import (
    CapacitorSide,
    CapacitorSummary,
    EndSummary,
    LineSummary,
    Location,
    MethodResult,
    SectionSummary,
    TapSummary,
)
from faultcli.lines.outcome import Outcome
from faultcli.lines.relay_answers import with_relay_answers
from faultcli.lines.timeline import build_timeline
from faultcli.lines.zone import Zone
from faultcli.notices import Notice
from faultcli.records.wiring import channel_names
from faultcli.signals.fault_type import loop_weights, relabelled

LONGEST_SPAN_KM = 2.0  # only a river or a fjord crossing is longer


@frozen(eq=False)
class Evidence:
    """What each step handed on. The pictures draw it."""

    ends: Ends
    event: Event
    fronts: Fronts | None
    zone: Zone
    choice: Choice


def summarise(evidence: Evidence, actual_km: float | None) -> Location:
    line, zone, choice = evidence.ends.line, evidence.zone, evidence.choice
    outcome, estimate = choice.outcome, choice.outcome.estimate
    place = Place(estimate.distance_km, outcome.branch) if estimate else None
    best = _result(outcome, line, actual_km)
    # Waves say nothing of the resistance, and their clock offset is the finer one.
    estimates = [item.estimate for item in (outcome, *choice.consulted) if estimate and item.estimate]
    offsets_s = [
        *(item.clock_offset_s for item in estimates if item.clock_offset_s is not None),
        *zone.clock_offsets_s.values(),
    ]
    timeline, unnamed = build_timeline(evidence.ends, evidence.event, zone)
    location = Location(
        status=outcome.status,
        line=summarise_line(line),
        reason=outcome.reason,
        distance_km=best.distance_km,
        distance_from_remote_km=_from_remote(line, place) if place else None,
        interval_km=best.interval_km,
        candidates_km=best.candidates_km,
        fault_type=zone.fault_type and relabelled(zone.fault_type, evidence.event.first.correction.labels),
        region=line.section_at(place).name if place else None,
        method=outcome.method if choice.is_named or estimate or outcome.fronts else None,
        method_reason=choice.why,
        error_km=best.error_km,
        error_percent=best.error_percent,
        fault_resistance_ohm=next((item.resistance_ohm for item in estimates if item.resistance_ohm is not None), None),
        clock_offset_s=next(iter(offsets_s), None),
        fault_current_a=zone.fault_current_a,
        estimates=tuple(_result(item, line, actual_km) for item in choice.consulted),
        fronts=outcome.fronts,
        ends=tuple(_end(recording, evidence) for recording in evidence.ends.all),
        warnings=tuple(
            dict.fromkeys([*zone.warnings, *(estimate.warnings if estimate else ()), *choice.warnings, *unnamed])
        ),
        branch=outcome.branch,
        possible_branches=outcome.possible_branches,
        capacitor_sides=_capacitor_sides(line, outcome),
        timeline=timeline,
        _evidence=evidence,
    )
    location = _with_places(_with_timing(location, evidence.event, zone.fault_type), line)
    return with_relay_answers(location, evidence.ends)


def summarise_line(line: Line) -> LineSummary:
    def listed(sections: tuple[Section, ...]) -> tuple[SectionSummary, ...]:
        return tuple(SectionSummary(s.name, s.kind, s.length_km) for s in sections)

    taps = tuple(
        TapSummary(t.end.name, t.at_km, sum(s.length_km for s in t.sections), listed(t.sections), t.end.station)
        for t in line.taps
    )
    banks = tuple(CapacitorSummary(bank.km, bank.x_ohm) for bank in line.capacitors)
    stations = (line.local.station, line.remote.station)
    return LineSummary(line.name, line.length_km, listed(line.sections), *stations, taps, banks)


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
        branch=outcome.branch,
    )


def _from_remote(line: Line, place: Place) -> float:
    return line.distance(line.route(REMOTE, place.branch or LOCAL), place)


def _capacitor_sides(line: Line, outcome: Outcome) -> tuple[CapacitorSide, ...]:
    if outcome.estimate is None:
        return ()
    route = line.route(LOCAL, outcome.branch or REMOTE)
    low, high = (line.distance(line.main, line.place(route, km)) for km in outcome.estimate.interval_km)
    return tuple(
        CapacitorSide(bank.km, "remote" if low >= bank.km and high > bank.km else "local" if high <= bank.km else None)
        for bank in line.capacitors
    )


def _end(recording: Recording, evidence: Evidence) -> EndSummary:
    record, wiring, stated = recording.record, recording.wiring, recording.end.station
    station = record.station if is_other_station(record.station, stated) else stated or record.station
    names = (channel_names(record, signals) for signals in (wiring.voltages, wiring.currents))
    summary = EndSummary(recording.name, record.source, station, next(names), next(names))
    observed = evidence.event.ends.get(recording.name)
    if observed and observed.recording.record is record:
        summary = replace(
            _with_phasors(summary, observed), clock_offset_s=evidence.zone.clock_offsets_s.get(recording.name)
        )
    seen = evidence.fronts and evidence.fronts.seen.get(recording.name)
    if seen and seen.recording.record is record:
        time = record.clock_time((seen.waves.arrival_ns - record.start_utc_ns) / 1e9, digits=9)
        summary = replace(summary, first_front_time=time, wave_mode=seen.waves.mode)
    return summary


def _with_phasors(summary: EndSummary, end: Observation) -> EndSummary:
    disturbance, (start_s, end_s) = end.disturbance, end.measurement.window_s
    inception_s, poles_s = disturbance.terminal.offset_s + disturbance.inception_s, disturbance.poles_open_s
    has_inception = not disturbance.lasts_s
    return replace(
        summary,
        inception_time=end.recording.record.clock_time(inception_s) if has_inception else None,
        inception_s=inception_s if has_inception else None,
        window_s=(inception_s + start_s, inception_s + end_s),
        filter=end.measurement.during.filter,
        frequency_hz=disturbance.frequency_hz,
        fault_current_a=max(end.phasors.sizes[DURING][I]),
        poles_open_s=tuple(poles_s[end.correction.labels.index(k)] for k in range(3)) if has_inception else None,
    )


def _with_timing(location: Location, event: Event, fault_type: str | None) -> Location:
    """Add when the fault began, how long it lasted, and what followed."""
    if fault_type is None:
        return replace(location, inception_time=next((end.first_front_time for end in location.ends), None))
    first = event.first
    if first.disturbance.lasts_s:
        return location
    durations = [end.disturbance.duration_s for end in event.ends.values()]
    later = tuple(
        replace(item, fault_type=relabelled(item.fault_type, first.correction.labels))
        for item in later_faults(first.recording, first.disturbance)
    )
    notices = [
        Notice(
            "evolving_fault" if item.evolved else "later_fault",
            f"{item.fault_type} follows after {item.after_s * 1e3:.0f} ms; the result is for the first fault",
        )
        for item in later
    ]
    loop_volts = first.phasors.values[BEFORE, V].dot(loop_weights(fault_type.replace("ABC", "AG")))
    return replace(
        location,
        inception_time=next(end.inception_time for end in location.ends if end.inception_s is not None),
        inception_angle_deg=(math.degrees(cmath.phase(loop_volts)) + 90) % 360,
        duration_s=max(filter(None, durations)) if all(durations) else None,
        later_faults=later,
        warnings=(*location.warnings, *notices),
    )


def _with_places(location: Location, line: Line) -> Location:
    """Add the distance in miles, and by the tower list."""
    km = location.distance_km
    towers = line.towers_to(Place(km or 0.0, location.branch))
    if km is None or location.interval_km is None:
        return location
    low, high = location.interval_km
    location = replace(location, distance_mi=km / KM_PER_MILE, interval_mi=(low / KM_PER_MILE, high / KM_PER_MILE))
    if not towers:
        return location
    if not towers[0].km - LONGEST_SPAN_KM <= km <= towers[-1].km + LONGEST_SPAN_KM:
        message = f"the tower list covers only {towers[0].km:g} to {towers[-1].km:g} km, so it names no tower here"
        return replace(location, warnings=(*location.warnings, Notice("towers_incomplete", message)))
    first = next((tower for tower in reversed(towers) if tower.km <= low), towers[0])
    last = next((tower for tower in towers if tower.km >= high), towers[-1])
    return replace(location, nearest_tower=min(towers, key=lambda tower: abs(tower.km - km)), patrol=(first, last))
