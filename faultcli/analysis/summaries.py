"""What an engineer reports besides the distance."""

import cmath
import math
from dataclasses import replace

import numpy as np

from faultcli.analysis.disturbance import Disturbance
from faultcli.analysis.event import Event
from faultcli.analysis.line_end import is_other_station
from faultcli.analysis.location import EndSummary, LineSummary, Location, SectionSummary
from faultcli.analysis.phasor_study import Seen
from faultcli.analysis.sequel import later_faults
from faultcli.grid.line import KM_PER_MILE, Line
from faultcli.notices import Notice
from faultcli.records.clock import format_instant
from faultcli.records.record import Record
from faultcli.records.wiring import Signal, describe
from faultcli.signals.fault_type import loop_weights

LONGEST_SPAN_KM = 2.0
OPEN_OF_LOAD = 0.3  # a current that falls back to the load, rather than below this share of it, was not interrupted
OPEN_OF_FAULT = 0.02  # on an unloaded line: what a CT's tail leaves of the fault current


def summarise_line(line: Line) -> LineSummary:
    sections = tuple(SectionSummary(s.name, s.kind, s.length_km) for s in line.sections)
    return LineSummary(line.name, line.length_km, sections, line.local.station, line.remote.station)


def summarise_ends(event: Event) -> tuple[EndSummary, ...]:
    """One entry for each record."""
    phasors = {id(seen.end): seen for seen in event.phasors.seen} if event.studied("phasors") else {}
    waves = {id(seen.end): seen.waves for seen in event.waves.seen} if event.studied("waves") else {}
    summaries = []
    for end in (end for group in event.ends for end in group):
        record = end.record
        described = getattr(event.line, end.name)
        station = record.station if is_other_station(record, described) else described.station or record.station
        voltages, currents = (channel_names(record, signals) for signals in (end.wiring.voltages, end.wiring.currents))
        summary = EndSummary(end.name, record.source, station, voltages, currents)
        if id(end) in phasors:
            summary = _with_phasors(summary, phasors[id(end)])
        if id(end) in waves:
            time = clock_time(record, (waves[id(end)].arrival_ns - record.start_utc_ns) / 1e9, digits=9)
            summary = replace(summary, first_front_time=time, wave_mode=waves[id(end)].mode)
        summaries.append(summary)
    return tuple(summaries)


def with_timing(location: Location, event: Event) -> Location:
    """Add when the fault began, how long it lasted, and what followed."""
    study = event.phasors if event.studied("phasors") else None
    if not (study and study.seen and location.fault_type):
        return replace(location, inception_time=next((end.first_front_time for end in location.ends), None))
    first = study.seen[0]
    durations = [seen.disturbance.duration_s for seen in study.seen]
    later = later_faults(first.end, first.disturbance)
    notices = [
        Notice(
            "evolving_fault" if item.evolved else "later_fault",
            f"{item.fault_type} follows after {item.after_s * 1e3:.0f} ms; the result is for the first fault",
        )
        for item in later
    ]
    loop_volts = first.measurement.before.phasors[:3] @ loop_weights(location.fault_type.replace("ABC", "AG"))
    return replace(
        location,
        fault_current_a=study.fault_current_a,
        inception_time=next(end.inception_time for end in location.ends if end.inception_s is not None),
        inception_angle_deg=(math.degrees(cmath.phase(loop_volts)) + 90) % 360,
        duration_s=max(filter(None, durations)) if all(durations) else None,
        later_faults=later,
        warnings=(*location.warnings, *notices),
    )


def with_places(location: Location, line: Line) -> Location:
    """Add the distance in miles, and by the tower list."""
    km, towers = location.distance_km, line.towers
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


def _with_phasors(summary: EndSummary, seen: Seen) -> EndSummary:
    disturbance, measurement = seen.disturbance, seen.measurement
    inception_s = disturbance.terminal.offset_s + disturbance.inception_s
    return replace(
        summary,
        inception_time=clock_time(seen.end.record, inception_s),
        inception_s=inception_s,
        window_s=(inception_s + measurement.window_s[0], inception_s + measurement.window_s[1]),
        filter=measurement.during.filter,
        frequency_hz=disturbance.frequency_hz,
        fault_current_a=float(np.abs(measurement.during.phasors[-3:]).max()),
        poles_open_s=poles_open(disturbance),
    )


def channel_names(record: Record, signals: tuple[Signal, ...] | None) -> tuple[str, ...] | None:
    return tuple(describe(record, signal) for signal in signals) if signals else None


def clock_time(record: Record, time_s: float, digits: int = 6) -> str | None:
    """A time on the record's axis, as its own clock would show it."""
    return format_instant(record.start_ns + round(time_s * 1e9), digits=digits) if record.has_date else None


def poles_open(disturbance: Disturbance) -> tuple[float | None, ...]:
    """How long after the inception each pole opened."""
    currents = disturbance.rough_currents
    if currents is None:
        return (None, None, None)
    most_left = np.sqrt(2) * np.maximum(OPEN_OF_LOAD * np.abs(currents[0]), OPEN_OF_FAULT * np.abs(currents[1]))
    return tuple(
        collapse[0] if collapse and collapse[1] < most else None
        for collapse, most in zip(disturbance.collapses, most_left, strict=True)
    )
