"""The fourth step: whether there is a fault, and whether it is on the line. Only this module says "external"."""

from dataclasses import dataclass, replace

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.events.direction import FORWARD, REVERSE, direction
from faultcli.events.fronts import Fronts
from faultcli.events.phasors import EndPhasors, I, V
from faultcli.lines.clocks import FAR_APART_S, clock_notices, clock_offsets, comparable
from faultcli.lines.differential import THROUGH_RATIO
from faultcli.lines.event import DifferentEventsError, Event
from faultcli.lines.line_checks import MOST_RESIDUAL, SOUND_RESIDUAL
from faultcli.lines.location import Status
from faultcli.locators.estimate import AmbiguousError, Estimate
from faultcli.locators.impedance.phasor_event import PhasorEvent
from faultcli.locators.travelling_wave.wave_event import arrivals
from faultcli.notices import Notice
from faultcli.signals.signature import type_at_one_end

_NO_FAULT = "the change looks like load or switching"


@dataclass(frozen=True)
class Verdict:
    """Why no distance is to be sought."""

    status: Status
    reason: str
    candidates_km: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False)
class Zone:
    """The power-frequency quantities and the waves each have their say. No verdict means a fault on the line."""

    by_currents: Verdict | None = None
    by_waves: Verdict | None = None
    fault: PhasorEvent | None = None  # for the locators
    fault_type: str | None = None  # by the corrected phase labels
    fault_current_a: float | None = None  # from all ends together
    clock_offsets_s: tuple[float, ...] = ()  # of the ends after the first
    warnings: tuple[Notice, ...] = ()

    @property
    def different_events(self) -> bool:
        return any(notice.code == "different_events" for notice in self.warnings)


def find_zone(event: Event, fronts: Fronts | None) -> Zone:
    try:
        zone = _by_currents(event)
    except UndeterminedError as error:
        candidates_km = error.candidates_km if isinstance(error, AmbiguousError) else ()
        warnings = event.warnings if error is event.problem else event.stopped(error).warnings
        zone = Zone(Verdict("undetermined", str(error), candidates_km), warnings=warnings)
    return replace(zone, by_waves=_by_waves(event, fronts)) if fronts else zone


def beyond_reach(estimate: Estimate, length_km: float) -> Verdict | None:
    """As a distance relay has it: one end sees a fault whose whole interval lies past the far end."""
    if estimate.interval_km[0] <= length_km:
        return None
    past_km = estimate.distance_km - length_km
    return Verdict("external", f"the fault is past the far end, by about {past_km:.1f} km of this line's impedance")


def _by_currents(event: Event) -> Zone:
    if event.problem:
        raise event.problem
    zone = Zone(warnings=event.warnings)
    if not event.ends:
        return replace(
            zone, by_currents=Verdict("no_fault", _NO_FAULT if event.changed else "the waveforms are steady")
        )
    return _from_one_end(zone, event) if len(event.ends) == 1 else _from_all_ends(zone, event)


def _from_one_end(zone: Zone, event: Event) -> Zone:
    end = event.first
    if not end.disturbance.is_fault:
        caveat = "; one end cannot tell that from a three-phase fault of high resistance"
        return replace(zone, by_currents=Verdict("no_fault", _NO_FAULT + caveat * (direction(end.phasors) == FORWARD)))
    fault_type = _type_at(end.phasors)
    if not end.was_dead and direction(end.phasors) == REVERSE:
        reason = f"the fault is behind the {end.name} recorder, unless its CTs are reversed"
        return replace(zone, by_currents=Verdict("external", reason), fault_type=fault_type)
    fault = PhasorEvent(event.line.route(end.name), fault_type, event.phasors, far_end_open=event.far_end_open)
    return replace(zone, fault=fault, fault_type=fault_type)


def _from_all_ends(zone: Zone, event: Event) -> Zone:
    found = event.differential
    if not (event.is_fault or (found.operates and found.takes_power)):
        return replace(zone, by_currents=Verdict("no_fault", _NO_FAULT))
    clocks_s = clock_offsets(event)
    offsets_s = comparable(event, clocks_s)
    zone = replace(zone, clock_offsets_s=tuple(offsets_s.values()))
    reverse = [name for name, end in event.phasors.items() if direction(end) == REVERSE]
    if found.operate_ratio > THROUGH_RATIO and not event.is_saturated and (reverse or not found.operates):
        causes = "a saturated or miswired CT, a series capacitor or a tap"
        raise UndeterminedError(f"the currents neither pass through the line nor both feed it, as with {causes}")
    # A saturated CT can make a passing current look as if it stayed, but cannot turn it round.
    if reverse or not found.operates:
        nearest = max(reverse or event.phasors, key=lambda name: event.phasors[name].aerial_size[V])
        where = f", to a fault behind the {nearest} bus" if len(reverse) == 1 else ""
        verdict = Verdict("external", f"the current passes through the line{where}")
        return replace(zone, by_currents=verdict, fault_type=_type_at(event.phasors[nearest]))

    fault = PhasorEvent(found.route, found.fault_type(event.is_saturated), found.aligned, clocks_s)
    # Times that agree are evidence of one event. Without that, the waveforms must fit as well as sound records do.
    is_timely = all(abs(offset_s) < FAR_APART_S for offset_s in offsets_s.values())
    if fault.solution.residual > (MOST_RESIDUAL if is_timely else SOUND_RESIDUAL):
        raise DifferentEventsError("no one fault on this line explains both, unless its data or a ratio is far off")
    notices = [notice for name, offset_s in offsets_s.items() for notice in clock_notices(name, offset_s)]
    return replace(
        zone,
        fault=fault,
        fault_type=fault.fault_type,
        fault_current_a=float(np.abs(found.current).max()),
        warnings=(*zone.warnings, *notices),
    )


def _by_waves(event: Event, fronts: Fronts) -> Verdict | None:
    ends = [seen.waves for seen in fronts.seen.values()]
    if ends and all(end.from_behind for end in ends):
        if len(ends) > 1:
            return Verdict(
                "external", "the first wave came out of the bus at each end, as from a parallel line's fault"
            )
        return Verdict("external", f"the first wave came out of the {ends[0].name} bus, so the fault is behind it")
    for near in ends if len(ends) > 1 else ():
        pairs = [arrivals(event.line.route(near.name, far.name), near, far) for far in ends if far is not near]
        if all(pair.passed_through for pair in pairs):
            return Verdict("external", f"the wave entered at the {near.name} end and crossed the whole line")
    return None


def _type_at(end: EndPhasors) -> str:
    return type_at_one_end(end.values[:, V], end.values[:, I])
