"""The result of locating a fault. Its fields are the keys of the JSON output."""

from dataclasses import field
from typing import Any, Literal

from faultcli.events.later_faults import LaterFault
from faultcli.frozen import frozen
from faultcli.grid.parts import Tower
from faultcli.locators.estimate import NamedFront
from faultcli.notices import Notice

Status = Literal["located", "external", "no_fault", "undetermined"]


@frozen
class MethodResult:
    """One method's own answer, or why it has none."""

    method: str
    status: Status
    reason: str | None = None
    distance_km: float | None = None
    interval_km: tuple[float, float] | None = None
    candidates_km: tuple[float, ...] | None = None
    fault_resistance_ohm: float | None = None
    error_km: float | None = None
    error_percent: float | None = None
    branch: str | None = None


@frozen
class SectionSummary:
    name: str
    kind: str
    length_km: float


@frozen
class TapSummary:
    name: str
    at_km: float
    length_km: float
    sections: tuple[SectionSummary, ...]  # from the tee
    station: str | None = None


@frozen
class CapacitorSummary:
    at_km: float
    x_ohm: float


@frozen
class CapacitorSide:
    at_km: float  # of the bank
    side: Literal["local", "remote"] | None  # on which the fault is; None if the interval spans the bank


@frozen
class LineSummary:
    name: str
    length_km: float
    sections: tuple[SectionSummary, ...]
    local_station: str | None = None  # as the line file has them
    remote_station: str | None = None
    taps: tuple[TapSummary, ...] = ()
    capacitors: tuple[CapacitorSummary, ...] = ()


@frozen
class EndSummary:
    """What was measured at one end, and from which channels, window and filter."""

    end: str
    record: str
    station: str
    voltages: tuple[str, ...] | None
    currents: tuple[str, ...] | None
    inception_time: str | None = None  # by this end's clock
    inception_s: float | None = None  # on the record's time axis
    window_s: tuple[float, float] | None = None  # likewise
    filter: str | None = None
    frequency_hz: float | None = None
    fault_current_a: float | None = None
    poles_open_s: tuple[float | None, ...] | None = None  # after the inception, for phases A, B and C
    first_front_time: str | None = None  # by this end's clock, less the CT cable's delay
    wave_mode: str | None = None
    clock_offset_s: float | None = None  # how far its clock is ahead of the first end's, by the waveforms


@frozen
class TimelineStep:
    event: Literal["inception", "pickup", "trip", "pole_open", "breaker_open", "reclose"]
    time_s: float  # after the inception at the first end
    phase: str | None = None
    channel: str | None = None  # the digital channel that shows it; None when the waveforms do


@frozen
class EndTimeline:
    """What the protection did at one end."""

    end: str
    record: str
    origin_s: float  # where the timeline's zero lies on this record's own time axis
    steps: tuple[TimelineStep, ...]  # in time order
    operating_time_s: float | None = None  # from this end's inception to its trip
    interrupting_time_s: float | None = None  # from the trip until the last faulted pole's current stopped


@frozen
class RelayAnswer:
    """A distance that a relay wrote into its own record."""

    label: str
    distance: float  # as the relay gives it: from its own end, in `unit`
    unit: str | None
    end: str
    record: str
    distance_km: float | None = None  # from the local end; None if the unit or the branch is not known
    agrees: bool | None = None  # whether it lies in the interval; None if the two cannot be compared


@frozen
class Location:
    """Where the fault is, or why that is not known. Distances count from the local end."""

    status: Status
    line: LineSummary
    reason: str | None = None
    distance_km: float | None = None
    distance_from_remote_km: float | None = None
    interval_km: tuple[float, float] | None = None
    candidates_km: tuple[float, ...] | None = None
    fault_type: str | None = None
    region: str | None = None
    method: str | None = None
    method_reason: str | None = None
    error_km: float | None = None
    error_percent: float | None = None
    fault_resistance_ohm: float | None = None
    clock_offset_s: float | None = None
    fault_current_a: float | None = None  # into the fault, from both ends together
    inception_time: str | None = None
    inception_angle_deg: float | None = None  # of the faulted loop's voltage, as a sine wave
    duration_s: float | None = None
    later_faults: tuple[LaterFault, ...] = ()
    nearest_tower: Tower | None = None
    patrol: tuple[Tower, Tower] | None = None  # the towers that enclose the interval
    distance_mi: float | None = None
    interval_mi: tuple[float, float] | None = None
    estimates: tuple[MethodResult, ...] = ()
    fronts: tuple[NamedFront, ...] = ()
    ends: tuple[EndSummary, ...] = ()
    warnings: tuple[Notice, ...] = ()
    branch: str | None = None  # the tap that the fault is on; `distance_km` is then the length of the way to it
    possible_branches: tuple[str, ...] = ()  # other ends whose part of the line the fault may be on instead
    capacitor_sides: tuple[CapacitorSide, ...] = ()
    timeline: tuple[EndTimeline, ...] = ()
    relay_locations: tuple[RelayAnswer, ...] = ()
    _evidence: Any = field(default=None, repr=False, compare=False)  # what the pictures draw
