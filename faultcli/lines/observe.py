"""The second step: each end's disturbance, and then its phasors over one window."""

from dataclasses import field

import numpy as np

from faultcli.errors import InputError, UndeterminedError
from faultcli.events.circuits import how_to_name
from faultcli.events.disturbance import LONGEST_FAULT_WINDOW, Disturbance
from faultcli.events.measurement import measure
from faultcli.events.observation import Observation
from faultcli.events.phasors import BEFORE, EndPhasors
from faultcli.events.recording import Recording
from faultcli.events.standing import feed_one_fault, without_standing_fault
from faultcli.events.survey import Survey, survey_end
from faultcli.frozen import frozen, replace
from faultcli.lines.ends import Ends
from faultcli.lines.event import DifferentEventsError, Event
from faultcli.notices import Notice
from faultcli.records.clock import split_time_zones
from faultcli.signals.sequences import largest

NO_CURRENT = 0.01  # of the largest peak at any end: a breaker that is open leaves only noise
_EARLIER = Notice(
    "began_before_record", "the fault's current flows before any sudden change, so its start is not known"
)


@frozen(eq=False)
class Disturbances:
    """What the ends saw, before any is measured."""

    event: Event
    found: dict[Recording, Disturbance] = field(default_factory=dict)
    in_fault: bool = False  # the records hold nothing from before the fault
    is_standing: bool = False  # a fault's current flows before any sudden change
    flashes_over: bool = False  # and then jumps


def find_disturbances(ends: Ends) -> Disturbances:
    starts_ns = [group[0].record.start_utc_ns for group in ends.recordings.values() if group[0].record.has_date]
    event = Event(
        ends.line, apart_s=(max(starts_ns) - min(starts_ns)) / 1e9 if starts_ns else 0.0, warnings=ends.warnings
    )
    try:
        return _disturbances(event, _relay_recordings(ends))
    except UndeterminedError as error:
        return Disturbances(event.stopped(error))


def observe(disturbances: Disturbances, filter_name: str) -> Event:
    try:
        return _measured(disturbances, filter_name) if disturbances.found else disturbances.event
    except UndeterminedError as error:
        return disturbances.event.stopped(error)


def _relay_recordings(ends: Ends) -> list[Recording]:
    """At each end, the slowest raw record with voltages. That is the relay's, which is long and keeps 50 or 60 Hz."""
    if ends.problem:
        raise UndeterminedError(ends.problem)
    chosen = [
        min(group, key=lambda r: (not r.wiring.voltages, r.supports_waves, r.record.is_filtered))
        for group in ends.recordings.values()
    ]
    if ends.has_waves and any(recording.supports_phasors for recording in chosen):
        return [recording for recording in chosen if recording.supports_phasors]
    for recording in (recording for recording in chosen if not recording.wiring.voltages):
        if ends.has_waves:
            raise UndeterminedError("phasors need voltages, and the record has only currents")
        advice = how_to_name(recording.record, recording.name, "voltages")
        raise InputError(f"{recording.record.source}: no three phase voltages found; {advice}")
    return chosen


def _disturbances(event: Event, recordings: list[Recording]) -> Disturbances:
    event = replace(event, idle=_idle(recordings))
    surveys = {recording: survey_end(recording.segments, event.line.frequency_hz) for recording in recordings}
    feeding = [survey for recording, survey in surveys.items() if recording.name not in event.idle]
    standings = [] if all(s.starts_healthy for s in feeding) else [survey.standing for survey in feeding]
    in_fault = any(s.first.starts_in_fault or s.starts_within(event.line.main) for s in feeding)
    if in_fault and len(feeding) == 1:
        raise feeding[0].no_pre_fault
    is_standing = any(item.is_fault for item in standings) or feed_one_fault(standings)
    flashes_over = (
        any(item.is_unsteady or is_standing for item in standings)
        and any(survey.current_rises for survey in feeding)
        and not any(survey.breaker_opens for survey in feeding)
    )
    began_earlier = in_fault or is_standing or flashes_over
    if in_fault or (is_standing and not flashes_over):
        found = _before_the_change(surveys)
    else:
        found = _at_the_change(surveys, event.idle, began_earlier)
    is_fault = began_earlier or any(disturbance.is_fault for disturbance in found.values())
    event = replace(event, changed=bool(found), is_fault=is_fault, began_earlier=began_earlier)
    if not (is_fault or found) and any(s.standing.residual_a for s in feeding):
        raise UndeterminedError("a steady residual current flows, from a fault that began earlier or from a faulty CT")
    if not is_fault and len(recordings) == 1 and feeding[0].standing.is_unsteady and feeding[0].breaker_opens:
        raise UndeterminedError("the breaker opened on a growing residual current, too faint to be placed from one end")
    if len(found) < len(recordings) and not is_fault:
        return Disturbances(event)
    return Disturbances(event, found, in_fault, is_standing, flashes_over)


def _measured(seen: Disturbances, filter_name: str) -> Event:
    event, found = seen.event, seen.found
    line = event.line.at_frequency(sum(disturbance.frequency_hz for disturbance in found.values()) / len(found))
    measurements = measure(list(found.values()), line.frequency_hz, filter_name, roughly=len(found) > 1)
    phasors = {r.name: measurement.phasors for r, measurement in zip(found, measurements, strict=True)}
    if event.began_earlier:
        healthy = None if seen.in_fault else without_standing_fault(phasors, not seen.flashes_over)
        phasors = healthy or {name: _whole(end) for name, end in phasors.items()}
        event = event.warned(_EARLIER) if seen.in_fault or seen.is_standing else event
    ends = {
        recording.name: Observation(recording, disturbance, measurement, phasors[recording.name])
        for (recording, disturbance), measurement in zip(found.items(), measurements, strict=True)
    }
    notices = [notice for name, end in ends.items() for notice in end.measurement.notices(name)]
    return replace(event, line=line, ends=ends).warned(*notices)


def _at_the_change(
    surveys: dict[Recording, Survey], idle: tuple[str, ...], began_earlier: bool
) -> dict[Recording, Disturbance]:
    """Each end's first fault. An end that feeds too little to show one is read at the same time by its clock."""
    found = {r: s.sudden_change if began_earlier else s.disturbance for r, s in surveys.items()}
    lead = next((disturbance for disturbance in found.values() if disturbance and disturbance.is_fault), None)
    for recording, survey in surveys.items():
        if lead and not found[recording] and recording.name not in idle:
            gap_s, _ = split_time_zones(lead.inception_ns - survey.first.terminal.start_ns)
            found[recording] = survey.at(gap_s)
            if found[recording] is None:
                name = next(r.name for r, disturbance in found.items() if disturbance is lead)
                raise DifferentEventsError(f"only the {name} one holds a fault")
    return {recording: disturbance for recording, disturbance in found.items() if disturbance}


def _before_the_change(surveys: dict[Recording, Survey]) -> dict[Recording, Disturbance]:
    """For a fault with no inception. All ends see the first pole open, so the windows count back from that."""
    cycle_s = 1 / next(iter(surveys.values())).first.frequency_hz
    ends_s = {recording: survey.standing.until_s for recording, survey in surveys.items()}
    if not all(survey.standing.is_sudden for survey in surveys.values()):
        first_ns = next(iter(surveys.values())).first.terminal.start_ns
        starts_s = {r: split_time_zones(survey.first.terminal.start_ns - first_ns)[0] for r, survey in surveys.items()}
        last_s = min(starts_s[recording] + end_s for recording, end_s in ends_s.items())
        if last_s - max(starts_s.values()) > 2 * cycle_s:  # the clocks agree well enough to overlap
            ends_s = {recording: last_s - start_s for recording, start_s in starts_s.items()}
    length_s = min(min(ends_s.values()) / 2, LONGEST_FAULT_WINDOW * cycle_s)
    if length_s < 0.7 * cycle_s:
        raise next(iter(surveys.values())).no_pre_fault
    return {recording: survey.earlier_fault(ends_s[recording], length_s) for recording, survey in surveys.items()}


def _whole(end: EndPhasors) -> EndPhasors:
    """With nothing known of the time before the fault, all of each quantity counts as superimposed."""
    values, sigma = end.values.copy(), end.sigma.copy()
    values[BEFORE] = sigma[BEFORE] = 0
    return EndPhasors(values, sigma)


def _idle(recordings: list[Recording]) -> tuple[str, ...]:
    peaks = {r.name: max(_swing(t.values[-3:]) for t in r.segments) for r in recordings}
    return tuple(name for name, peak in peaks.items() if peak < NO_CURRENT * max(peaks.values()))


def _swing(currents: np.ndarray) -> float:
    return largest(currents.max(axis=1) - currents.min(axis=1))
