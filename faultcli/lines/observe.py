"""The second step: each end's disturbance, and its phasors over one window."""

from dataclasses import replace

import numpy as np

from faultcli.errors import InputError, UndeterminedError
from faultcli.events.circuits import how_to_name
from faultcli.events.detection import find_disturbance
from faultcli.events.measurement import measure
from faultcli.events.observation import Observation
from faultcli.events.recording import Recording
from faultcli.lines.ends import Ends
from faultcli.lines.event import DifferentEventsError, Event

NO_CURRENT = 0.01  # of the largest peak at any end: a breaker that is open leaves only noise


def observe(ends: Ends, filter_name: str) -> Event:
    event = Event(ends.line, warnings=ends.warnings)
    try:
        return _observed(event, _relay_recordings(ends), filter_name)
    except UndeterminedError as error:
        return event.stopped(error)


def _relay_recordings(ends: Ends) -> list[Recording]:
    """At each end, the slowest record with voltages. That is the relay's, which is long and has no high-pass filter."""
    if ends.problem:
        raise UndeterminedError(ends.problem)
    chosen = [min(group, key=lambda r: (not r.wiring.voltages, r.supports_waves)) for group in ends.recordings.values()]
    if ends.has_waves and any(recording.supports_phasors for recording in chosen):
        return [recording for recording in chosen if recording.supports_phasors]
    for recording in (recording for recording in chosen if not recording.wiring.voltages):
        if ends.has_waves:
            raise UndeterminedError("phasors need voltages, and the record has only currents")
        advice = how_to_name(recording.record, recording.name, "voltages")
        raise InputError(f"{recording.record.source}: no three phase voltages found; {advice}")
    return chosen


def _observed(event: Event, recordings: list[Recording], filter_name: str) -> Event:
    found = {r: d for r in recordings if (d := find_disturbance(r.segments, event.line.frequency_hz))}
    is_fault = any(disturbance.is_fault for disturbance in found.values())
    event = replace(event, changed=bool(found), is_fault=is_fault, idle=_idle(recordings))
    if len(found) < len(recordings) and not is_fault:
        return event
    if any(recording not in found and recording.name not in event.idle for recording in recordings):
        raise DifferentEventsError(f"only the {next(iter(found)).name} one holds a fault")
    line = event.line.at_frequency(sum(disturbance.frequency_hz for disturbance in found.values()) / len(found))
    measurements = measure(list(found.values()), line.frequency_hz, filter_name)
    ends = {
        recording.name: Observation(recording, disturbance, measurement, measurement.phasors)
        for (recording, disturbance), measurement in zip(found.items(), measurements, strict=True)
    }
    notices = [notice for name, end in ends.items() for notice in end.measurement.notices(name)]
    return replace(event, line=line, ends=ends).warned(*notices)


def _idle(recordings: list[Recording]) -> tuple[str, ...]:
    peaks = {r.name: max(float(np.ptp(t.values[-3:], axis=1).max()) for t in r.segments) for r in recordings}
    return tuple(name for name, peak in peaks.items() if peak < NO_CURRENT * max(peaks.values()))
