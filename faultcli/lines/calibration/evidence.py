"""What one past event offers, kept small, so that thousands fit in memory."""

import math
from dataclasses import dataclass

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.events.phasors import EndPhasors
from faultcli.events.survey import survey_end
from faultcli.grid.line import Place
from faultcli.grid.parts import LOCAL, REMOTE, Capacitor, End
from faultcli.lines.differential import differential
from faultcli.lines.location import Location
from faultcli.lines.shunts import past_reactor
from faultcli.lines.summary import Evidence
from faultcli.locators.estimate import Z_95
from faultcli.locators.table import LOCATORS
from faultcli.locators.travelling_wave.reflections import FAR_REFLECTION, FAULT_REFLECTION
from faultcli.locators.travelling_wave.wave_event import arrivals
from faultcli.signals.phasors import steady
from faultcli.signals.sequences import to_sequences

SPAN_SIGMA_KM = 0.15  # a crew names a tower
REFLECTION_SIGMA_S = 0.5e-6  # a reflection is reshaped, so it is timed less well than a first front


@dataclass(frozen=True, slots=True)
class Timing:
    """value = share·(the transit time) + ends·(the local CT cable's delay less the remote one's)"""

    value_s: float
    share: float
    ends: int
    sigma_s: float
    by_length: float = 0.0  # how the share grows with the line's length, for a place that a crew found


@dataclass(frozen=True, eq=False, slots=True)
class PastEvent:
    records: tuple[str, ...]
    kind: str  # internal fault, through fault, load, or waves
    frequency_hz: float = 0.0
    phasors: tuple[tuple[str, np.ndarray, np.ndarray], ...] = ()  # each end's, aligned, with its fit's sigma
    ends: tuple[End, ...] = ()  # as the checks left them
    capacitors: tuple[Capacitor, ...] = ()
    fault_type: str | None = None
    confirmed: tuple[Place, float] | None = None  # by a crew, with its standard deviation [km]
    timings: tuple[Timing, ...] = ()


def past_event(location: Location, confirmed: tuple[Place, float] | None = None) -> PastEvent:
    """Raises `UndeterminedError`, with the reason, for an event that can teach nothing."""
    evidence: Evidence = location._evidence
    event, zone = evidence.event, evidence.zone
    records, timings = tuple(end.record for end in location.ends), _timings(evidence, confirmed)
    status = zone.by_currents.status if zone.by_currents else "located"
    try:
        if status == "undetermined":
            raise UndeterminedError(zone.by_currents.reason if zone.by_currents else "")
        phasors = _phasors(evidence, status, confirmed is not None)
    except UndeterminedError:
        if timings:
            return PastEvent(records, "waves", timings=timings)
        raise
    return PastEvent(
        records,
        {"located": "internal fault", "external": "through fault", "no_fault": "load"}[status],
        event.line.frequency_hz,
        tuple((name, end.values, end.sigma) for name, end in phasors.items()),
        tuple(end for name, end in event.line.ends.items() if end != evidence.ends.line.ends[name]),
        event.line.capacitors,
        zone.fault_type if status == "located" else None,
        confirmed if status == "located" else None,
        timings,
    )


def _phasors(evidence: Evidence, status: str, is_confirmed: bool) -> dict[str, EndPhasors]:
    event = evidence.event
    if status == "no_fault" and len(evidence.ends.recordings) > 1:
        return _load(evidence)
    if len(event.ends) < 2:
        if status == "located" and is_confirmed and not event.far_end_open:
            return {name: past_reactor(event.line.ends[name], end) for name, end in event.phasors.items()}
        raise UndeterminedError("only one end has a usable record, and no crew has confirmed the place")
    if len(event.line.taps) > len(evidence.ends.line.taps) or event.rivals_km:
        raise UndeterminedError("its ends disagree before the fault, as with a wrong ratio or an unlisted tap")
    if evidence.zone.no_phasors or event.first.disturbance.lasts_s:
        raise UndeterminedError("the fault has no steady phasors")
    return event.differential.aligned


def _load(evidence: Evidence) -> dict[str, EndPhasors]:
    """The records' first cycles, as both states of an event in which nothing happens."""
    line, ends = evidence.ends.line, {}
    for name, group in evidence.ends.recordings.items():
        recording = next((item for item in group if item.supports_phasors), None)
        if recording is None:
            raise UndeterminedError(f"the {name} end has no record of voltages that is long enough")
        changes = survey_end(recording.segments, line.frequency_hz).first
        until_s = min([4 / line.frequency_hz, *(onset_s - 0.2 / line.frequency_hz for onset_s in changes.onsets_s)])
        fit = steady(changes.waves.between(0, until_s), changes.frequency_hz)
        values, sigma = fit.phasors.reshape(2, 3), math.sqrt(2) * fit.sigma.reshape(2, 3)
        _, positive, negative = np.abs(to_sequences(values[0]))
        order = [0, 1, 2] if positive > negative else [0, 2, 1]
        ends[name] = EndPhasors(np.array([values[:, order]] * 2), np.array([sigma[:, order]] * 2))
    return differential(line, ends).aligned


def _timings(evidence: Evidence, confirmed: tuple[Place, float] | None) -> tuple[Timing, ...]:
    """From the first fronts at the two ends of the main line, and from whatever says where they started."""
    seen, route = evidence.fronts.seen if evidence.fronts else {}, evidence.ends.line.main
    if LOCAL not in seen or REMOTE not in seen:
        return ()
    first = arrivals(route, seen[LOCAL].waves, seen[REMOTE].waves)
    gap_s, outcomes = first.gap_s, evidence.choice.consulted
    if evidence.zone.by_waves:
        is_through = first.may_be_a_transit_apart
        return (Timing(gap_s, math.copysign(1, gap_s), 1, first.sigma_s),) if is_through else ()
    trips: dict[bool, list[float]] = {True: [], False: []}  # there and back, by whether it is the local side
    for front in (f for outcome in outcomes if outcome.estimate for f in outcome.fronts):
        if front.role in (FAULT_REFLECTION, FAR_REFLECTION):
            trips[(front.end == LOCAL) == (front.role == FAULT_REFLECTION)].append(front.after_first_s)
    near_s, far_s = (sum(times) / len(times) if times else None for times in trips.values())
    found = [Timing((near_s + far_s) / 2, 1, 0, REFLECTION_SIGMA_S)] if near_s and far_s else []
    if not first.fit_the_clocks or any(
        notice.code == "clock_offset" for o in outcomes if o.estimate for notice in o.estimate.warnings
    ):
        return tuple(found)
    sigma_s = math.hypot(first.sigma_s, REFLECTION_SIGMA_S)
    if near_s or far_s:
        found.append(Timing(gap_s - near_s, -1, 1, sigma_s) if near_s else Timing(gap_s + (far_s or 0), 1, 1, sigma_s))
    by_phasors = next((o.estimate for o in outcomes if LOCATORS[o.method].reads != "waves" and o.estimate), None)
    place = (
        (confirmed[0].km, confirmed[1])
        if confirmed
        else by_phasors and (by_phasors.distance_km, by_phasors.width_km / 2 / Z_95)
    )
    if isinstance(place, tuple) and not evidence.ends.line.taps:
        (km, sigma_km), transit_s = place, first.transit_s
        share = route.travel_s(km) / transit_s
        sigma_s = math.hypot(first.sigma_s, route.travel_s(km + sigma_km) - route.travel_s(km - sigma_km))
        found.append(Timing(gap_s, 2 * share - 1, 1, sigma_s, -2 * share if confirmed else 0.0))
    return tuple(found)
