"""What an engineer reports besides the distance."""

from dataclasses import replace

import numpy as np

from faultcli.analysis.disturbance import Disturbance
from faultcli.analysis.event import Event
from faultcli.analysis.location import EndSummary, LineSummary, SectionSummary
from faultcli.analysis.phasor_study import Seen
from faultcli.grid.line import Line
from faultcli.records.clock import format_instant
from faultcli.records.record import Record
from faultcli.records.wiring import Signal, describe
from faultcli.signals.fault_type import phases_of
from faultcli.signals.timing import cleared_after

OPEN_OF_LOAD = 0.3  # a current that falls back to the load, rather than below this share of it, was not interrupted
OPEN_OF_FAULT = 0.02  # on an unloaded line: what a CT's tail leaves of the fault current


def summarise_line(line: Line) -> LineSummary:
    return LineSummary(
        line.name, line.length_km, tuple(SectionSummary(s.name, s.kind, s.length_km) for s in line.sections)
    )


def summarise_ends(event: Event) -> tuple[EndSummary, ...]:
    """One entry for each record."""
    phasors = {id(seen.end): seen for seen in event.phasors.seen} if event.studied("phasors") else {}
    waves = {id(seen.end): seen.waves for seen in event.waves.seen} if event.studied("waves") else {}
    summaries = []
    for end in (end for group in event.ends for end in group):
        record = end.record
        station = getattr(event.line, end.name).station or record.station
        voltages, currents = (channel_names(record, signals) for signals in (end.wiring.voltages, end.wiring.currents))
        summary = EndSummary(end.name, record.source, station, voltages, currents)
        if id(end) in phasors:
            summary = _with_phasors(summary, phasors[id(end)])
        if id(end) in waves:
            time = clock_time(record, (waves[id(end)].arrival_ns - record.start_utc_ns) / 1e9, digits=9)
            summary = replace(summary, first_front_time=time, wave_mode=waves[id(end)].mode)
        summaries.append(summary)
    return tuple(summaries)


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


def duration(disturbance: Disturbance) -> float | None:
    """How long the fault's current flowed, or None when it outlasts the record."""
    collapses = [disturbance.collapses[phase] for phase in phases_of(disturbance.fault_type)]
    if all(collapses):
        return max(collapse[0] for collapse in collapses if collapse)
    return cleared_after(disturbance.waves, disturbance.frequency_hz, disturbance.inception_s)
