"""Preparing an event once for all the phasor methods."""

import math
from dataclasses import dataclass, replace

import numpy as np

from faultcli.errors import InputError, UndeterminedError
from faultcli.events.circuits import how_to_name
from faultcli.events.detection import find_disturbance
from faultcli.events.disturbance import Disturbance
from faultcli.events.measurement import Measurement, measure
from faultcli.events.recording import Recording
from faultcli.events.wiring_checks import CheckedEnd, DeadInputError, check_end, require_primary_currents
from faultcli.grid.line import Line
from faultcli.lines import pair_checks
from faultcli.lines.location import Status
from faultcli.lines.pair_checks import DifferentEventsError
from faultcli.lines.zone import THROUGH_SHARE, balance, direction
from faultcli.locators.estimate import AmbiguousError, Estimate
from faultcli.locators.impedance.phasor_event import EndPhasors, I, PhasorEvent, V
from faultcli.locators.impedance.two_ended import two_ended
from faultcli.notices import Notice
from faultcli.records.clock import split_time_zones
from faultcli.signals.fault_type import classify, earth_share, relabelled
from faultcli.signals.signature import type_at_one_end

NO_CURRENT = 0.01  # of the other end's peak: a breaker that is open leaves only noise
NOTABLE_OFFSET_S = 0.6e-3  # two recorders' anti-alias filters can differ by nearly this much
FAR_APART_S = 60.0
_NO_FAULT = "the change looks like load or switching"


@dataclass(frozen=True, eq=False)
class Seen:
    """What one end saw."""

    end: Recording
    disturbance: Disturbance
    measurement: Measurement


@dataclass(frozen=True, eq=False)
class PhasorStudy:
    """Either an `event` for the locators, or a `status` that makes them needless."""

    seen: tuple[Seen, ...] = ()
    event: PhasorEvent | None = None
    status: Status | None = None
    reason: str | None = None
    fault_type: str | None = None  # by the local record's labels
    clock_offset_s: float | None = None
    fault_current_a: float | None = None  # from both ends together
    fit: Estimate | None = None  # of the two-ended method, which the checks have had to run
    candidates_km: tuple[float, ...] = ()
    from_remote: bool = False  # only the remote end is usable, and `event` is as seen from there
    different_events: bool = False


def study_phasors(ends: list[Recording], line: Line, filter_name: str, notices: list[Notice]) -> PhasorStudy:
    for end in ends:
        if not end.wiring.voltages:
            advice = how_to_name(end.record, end.name, "voltages")
            raise InputError(f"{end.record.source}: no three phase voltages found; {advice}")
    try:
        return _study(ends, line, filter_name, notices)
    except UndeterminedError as error:
        if isinstance(error, DifferentEventsError):
            notices.append(Notice("different_events", str(error)))
        return PhasorStudy(
            status="undetermined",
            reason=str(error),
            candidates_km=error.candidates_km if isinstance(error, AmbiguousError) else (),
            different_events=isinstance(error, DifferentEventsError),
        )


def _study(ends: list[Recording], line: Line, filter_name: str, notices: list[Notice]) -> PhasorStudy:
    found = {end: find_disturbance(end.segments, line.frequency_hz) for end in ends}
    disturbed = {end: disturbance for end, disturbance in found.items() if disturbance}
    is_fault, idle = any(disturbance.is_fault for disturbance in disturbed.values()), _idle_end(ends)
    if len(disturbed) < len(ends) and not is_fault:
        return PhasorStudy(status="no_fault", reason=_NO_FAULT if disturbed else "the waveforms are steady")
    if any(end not in disturbed and end is not idle for end in ends):
        raise DifferentEventsError(f"only the {next(iter(disturbed)).name} one holds a fault")

    line = line.at_frequency(sum(item.frequency_hz for item in disturbed.values()) / len(disturbed))
    usable = _measured(disturbed, line, filter_name, notices)
    if is_fault:
        require_primary_currents([(seen.end, checked) for seen, checked in usable], line)
    if len(usable) == 2 and not any(checked.was_dead for _, checked in usable):
        try:
            study = _two_ends(usable, line, is_fault, notices)
            if study.event or not idle:
                return study
        except UndeterminedError:
            if not idle:  # behind an open breaker, the VT may well be on the bus
                raise
    seen, checked = next((pair for pair in usable if pair[0].end is not idle), usable[0])
    is_open = checked.was_dead
    if idle and idle is not seen.end and checked.carries_load:
        notices.append(
            Notice("ct_dead", f"the {idle.name} end shows no current, though the line is loaded; it is left out")
        )
    elif idle and idle is not seen.end:
        notices.append(Notice("far_end_open", f"the {idle.name} end carries no current, and is taken to be open"))
        is_open = True
    return _one_end(seen, checked, line, is_open)


def _idle_end(ends: list[Recording]) -> Recording | None:
    """The end that never carries a current to speak of."""
    peaks = [max(float(np.ptp(terminal.values[-3:], axis=1).max()) for terminal in end.segments) for end in ends]
    return next((end for end, peak in zip(ends, peaks, strict=True) if peak < NO_CURRENT * max(peaks)), None)


def _measured(
    disturbed: dict[Recording, Disturbance], line: Line, filter_name: str, notices: list[Notice]
) -> list[tuple[Seen, CheckedEnd]]:
    """The phasors of each end that has all six quantities."""
    usable, problems = [], []
    measurements = measure(list(disturbed.values()), line.frequency_hz, filter_name)
    for (end, disturbance), measurement in zip(disturbed.items(), measurements, strict=True):
        notices += measurement.notices(end.name)
        try:
            checked = check_end(end, EndPhasors(measurement.values, measurement.sigma), line, notices)
            usable.append((Seen(end, disturbance, measurement), checked))
        except DeadInputError as error:
            notices.append(Notice(error.code, f"{error}; that end is left out"))
            problems.append(error)
    if not usable:
        raise problems[0]
    return usable


def _one_end(seen: Seen, checked: CheckedEnd, line: Line, is_open: bool) -> PhasorStudy:
    phasors, from_remote = checked.phasors, seen.end.name == "remote"
    if not seen.disturbance.is_fault:
        caveat = "; one end cannot tell that from a three-phase fault of high resistance"
        return PhasorStudy((seen,), status="no_fault", reason=_NO_FAULT + (caveat if direction(phasors) > 0 else ""))
    fault_type = type_at_one_end(phasors.values[:, V], phasors.values[:, I])
    study = PhasorStudy((seen,), fault_type=relabelled(fault_type, checked.order), from_remote=from_remote)
    if not checked.was_dead and direction(phasors) < 0:
        reason = f"the fault is behind the {seen.end.name} recorder, unless its CTs are reversed"
        return replace(study, status="external", reason=reason)
    event = PhasorEvent(line.reversed if from_remote else line, fault_type, phasors, far_end_open=is_open)
    return replace(study, event=event)


def _two_ends(usable: list[tuple[Seen, CheckedEnd]], line: Line, is_fault: bool, notices: list[Notice]) -> PhasorStudy:
    (near, near_end), (far, far_end) = usable
    local, remote = pair_checks.matched_wiring(line, near_end, far_end, is_fault, notices)
    balanced, omega = balance(line, local, remote), 2 * math.pi * line.frequency_hz
    stamps_s = (far.disturbance.inception_ns - near.disturbance.inception_ns) / 1e9
    offset_s = stamps_s + balanced.angle_rad / omega
    if not (is_fault or (balanced.is_internal and balanced.takes_power)):
        return PhasorStudy((near, far), status="no_fault", reason=_NO_FAULT)

    study = PhasorStudy((near, far), clock_offset_s=offset_s if near.end.has_clock == far.end.has_clock else None)
    saturated = bool(near.measurement.saturated or far.measurement.saturated)
    directions = {"local": direction(local), "remote": direction(remote)}
    side = min(directions, key=lambda name: directions[name])
    if balanced.staying_share > THROUGH_SHARE and not saturated and (directions[side] < 0 or not balanced.is_internal):
        causes = "a saturated or miswired CT, a series capacitor or a tap"
        raise UndeterminedError(f"the currents neither pass through the line nor both feed it, as with {causes}")
    # A saturated CT can make a passing current look as if it stayed, but cannot turn it round.
    if not balanced.is_internal or directions[side] < 0:
        nearest = (local if side == "local" else remote).values
        fault_type = relabelled(type_at_one_end(nearest[:, V], nearest[:, I]), near_end.order)
        where = f", to a fault behind the {side} bus" if len(set(directions.values())) > 1 else ""
        reason = f"the current passes through the line{where}"
        return replace(study, status="external", reason=reason, fault_type=fault_type)

    earth = max(earth_share(balanced.inflow, end.values[:, V]) for end in (local, remote))
    fault_type = classify(balanced.inflow, earth, of_both_ends=not saturated)
    event = PhasorEvent(line, fault_type, local, remote, -omega * stamps_s, offset_s)
    event = pair_checks.checked_line(pair_checks.matched_ratios(event, notices), balanced.angle_rad, notices)
    fit = two_ended(event)
    # Times that agree are evidence of one event. Without that, the waveforms must fit as well as sound records do.
    is_timely = abs(study.clock_offset_s or 0) < FAR_APART_S
    if fit.misfit > (pair_checks.MOST_MISFIT if is_timely else pair_checks.SOUND_MISFIT):
        raise DifferentEventsError("no one fault on this line explains both, unless its data or a ratio is far off")
    notices += _clock_notices(study.clock_offset_s)
    total_a = float(np.abs(balance(line, *event.both_ends()).inflow).max())
    fault_type = relabelled(fault_type, near_end.order)
    return replace(study, event=event, fault_type=fault_type, fault_current_a=total_a, fit=fit)


def _clock_notices(offset_s: float | None) -> list[Notice]:
    if offset_s is None or abs(offset_s) < NOTABLE_OFFSET_S:
        return []
    rest_s, zone_s = split_time_zones(round(offset_s * 1e9))
    if zone_s and abs(rest_s) < 1:
        return [Notice("time_zone", f"the two clocks are in time zones {abs(zone_s) / 3600:g} h apart")]
    size = f"{abs(offset_s):,.3f} s" if abs(offset_s) >= 1 else f"{abs(offset_s) * 1e3:.1f} ms"
    message = f"the remote clock is {size} {'ahead' if offset_s > 0 else 'behind'}; the waveforms align the ends"
    notices = [Notice("clock_offset", message)]
    if abs(offset_s) > FAR_APART_S:
        doubt = "the records' times are far apart, and two like faults can pass for one"
        notices.append(Notice("pairing_doubtful", f"{doubt}; check that they are of one event"))
    return notices
