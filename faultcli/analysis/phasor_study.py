"""Preparing an event once for all the phasor methods."""

import cmath
import math
from dataclasses import dataclass

from faultcli.analysis.circuits import how_to_name
from faultcli.analysis.disturbance import Disturbance, find_disturbance
from faultcli.analysis.line_end import LineEnd
from faultcli.analysis.location import Status
from faultcli.analysis.measurement import Measurement, measure
from faultcli.analysis.zone import balance
from faultcli.errors import InputError, UndeterminedError
from faultcli.grid.line import Line
from faultcli.locators.phasor_event import EndPhasors, PhasorEvent
from faultcli.notices import Notice
from faultcli.signals.fault_type import classify


@dataclass(frozen=True, eq=False)
class Seen:
    """What one end saw."""

    end: LineEnd
    disturbance: Disturbance
    measurement: Measurement


@dataclass(frozen=True, eq=False)
class PhasorStudy:
    """Either an `event` for the locators, or a `status` that makes them needless."""

    seen: tuple[Seen, ...] = ()
    event: PhasorEvent | None = None
    status: Status | None = None
    reason: str | None = None
    fault_type: str | None = None
    clock_offset_s: float | None = None
    from_remote: bool = False  # only the remote end is usable, and `event` is as seen from there
    different_events: bool = False


def study_phasors(ends: list[LineEnd], line: Line, filter_name: str, notices: list[Notice]) -> PhasorStudy:
    try:
        return _study(ends, line, filter_name, notices)
    except UndeterminedError as error:
        return PhasorStudy(status="undetermined", reason=str(error))


def _study(ends: list[LineEnd], line: Line, filter_name: str, notices: list[Notice]) -> PhasorStudy:
    for end in ends:
        if not end.wiring.voltages:
            advice = how_to_name(end.record, end.name, "voltages")
            raise InputError(f"{end.record.source}: no three phase voltages found; {advice}")
    found = [find_disturbance(end.stretches, ends[0].nominal_hz) for end in ends]
    disturbances = [item for item in found if item]
    if len(disturbances) < len(ends):
        return PhasorStudy(status="no_fault", reason="the waveforms are steady")
    frequency_hz = sum(item.frequency_hz for item in disturbances) / len(disturbances)
    line = line.at_frequency(frequency_hz)
    seen = tuple(map(Seen, ends, disturbances, measure(disturbances, frequency_hz, filter_name)))
    local, *others = (EndPhasors(item.measurement.values, item.measurement.sigma) for item in seen)
    if not others:
        from_remote, fault_type = ends[0].name == "remote", disturbances[0].fault_type
        event = PhasorEvent(line.reversed if from_remote else line, fault_type, local)
        return PhasorStudy(seen, event, fault_type=fault_type, from_remote=from_remote)
    remote = others[0]
    balanced = balance(line, local, remote)
    stamps_s = (disturbances[1].inception_ns - disturbances[0].inception_ns) / 1e9
    offset_s = stamps_s + balanced.angle_rad / (2 * math.pi * frequency_hz)
    if not balanced.is_internal:
        return PhasorStudy(seen, status="external", reason="the current that enters at one end leaves at the other")
    fault_type = classify(balanced.inflow)
    event = PhasorEvent(line, fault_type, local, remote, -2 * cmath.pi * frequency_hz * stamps_s, offset_s)
    return PhasorStudy(seen, event, fault_type=fault_type, clock_offset_s=offset_s)
