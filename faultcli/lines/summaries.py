"""What an engineer reports besides the distance."""

import cmath
import math
from dataclasses import replace

import numpy as np

from faultcli.events.later_faults import later_faults
from faultcli.events.recording import is_other_station
from faultcli.grid.line import KM_PER_MILE, Line
from faultcli.lines.event import Event
from faultcli.lines.location import EndSummary, LineSummary, Location, SectionSummary
from faultcli.lines.phasor_study import Seen
from faultcli.notices import Notice
from faultcli.records.wiring import channel_names
from faultcli.signals.fault_type import loop_weights

LONGEST_SPAN_KM = 2.0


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
            time = record.clock_time((waves[id(end)].arrival_ns - record.start_utc_ns) / 1e9, digits=9)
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
        inception_time=seen.end.record.clock_time(inception_s),
        inception_s=inception_s,
        window_s=(inception_s + measurement.window_s[0], inception_s + measurement.window_s[1]),
        filter=measurement.during.filter,
        frequency_hz=disturbance.frequency_hz,
        fault_current_a=float(np.abs(measurement.during.phasors[-3:]).max()),
        poles_open_s=disturbance.poles_open_s,
    )
