"""The fourth step: whether there is a fault, and whether it is on the line. Only this module says "external"."""

from collections.abc import Callable
from dataclasses import field
from functools import partial

from faultcli.errors import UndeterminedError
from faultcli.events.direction import FORWARD, REVERSE, direction, lone_direction
from faultcli.events.fronts import Fronts
from faultcli.events.observation import Observation
from faultcli.events.parallel import parallel_currents
from faultcli.events.phasors import DURING, I, V
from faultcli.events.reclose import reclose_onto_fault
from faultcli.frozen import frozen, replace
from faultcli.grid.route import Route
from faultcli.lines.branches import faulted_route
from faultcli.lines.clocks import (
    DAYS_APART_S,
    FAR_APART_S,
    FILTERED_OFFSET_S,
    apart,
    clock_notices,
    clock_offsets,
    comparable,
)
from faultcli.lines.differential import THROUGH_RATIO
from faultcli.lines.event import DifferentEventsError, Event
from faultcli.lines.location import Status
from faultcli.lines.other_circuit import only_induced, where_on_other_circuit
from faultcli.lines.samples import UNLIKE_SAMPLES, aligned_samples
from faultcli.lines.shunts import past_reactor
from faultcli.locators.estimate import AmbiguousError, Estimate
from faultcli.locators.impedance.equations import MOST_RESIDUAL, SOUND_RESIDUAL
from faultcli.locators.impedance.phasor_event import PhasorEvent
from faultcli.locators.travelling_wave.wave_event import arrivals
from faultcli.notices import Notice
from faultcli.signals.sequences import largest
from faultcli.signals.signature import type_at_one_end

MOST_MISMATCH = 0.03  # of the fault current's drop along the line: what CVTs and line models leave unexplained
STEADY_CYCLES = 1.3  # a shorter window cannot tell a phasor from a decaying offset well
STEADY_RESIDUAL = 0.45  # normalised: what the transformers' and the line's usual errors leave of a steady fault
WANDERING = 0.003  # a phasor's standard deviation over its size: noise alone leaves less
CHANGING = 0.02  # likewise: beyond a CT's whole error, the residual is small only because so much is allowed for
PURE_SINUSOID = 5e-4  # likewise: a twentieth of a CT's own error, which the samples share
CLEAR_OF_END = 4.0  # standard deviations
_NO_FAULT = "the change looks like load or switching"


@frozen
class Verdict:
    """Why no distance is to be sought."""

    status: Status
    reason: str
    candidates_km: tuple[float, ...] = ()


@frozen(eq=False)
class Zone:
    """The power-frequency quantities and the waves each have their say. No verdict means a fault on the line."""

    by_currents: Verdict | None = None
    by_waves: Verdict | None = None
    fault: PhasorEvent | None = None  # for the locators
    reclose: PhasorEvent | None = None  # the same fault again, with the far end open
    is_steady: bool = False  # the phasors are as good as any measurement of it
    no_phasors: str | None = None  # why only the samples can give a distance
    fault_type: str | None = None  # by the corrected phase labels
    fault_current_a: float | None = None  # from all ends together
    rivals_km: tuple[float, ...] = ()  # places that other readings of the data give
    stretch: float = 1.0  # how many times further off the fault may be
    clock_offsets_s: dict[str, float] = field(default_factory=dict)  # of the ends after the first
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
        reason = (
            f"{error}; their times are {apart(event.apart_s)} apart" if event.apart_s > DAYS_APART_S else str(error)
        )
        zone = Zone(Verdict("undetermined", reason, candidates_km), warnings=warnings)
    zone = replace(zone, stretch=event.stretch)
    return replace(zone, by_waves=_by_waves(event, fronts)) if fronts else zone


def beyond_reach(estimate: Estimate, route: Route) -> Verdict | None:
    """As a distance relay has it: one end sees a fault whose whole interval lies past the far end."""
    if estimate.interval_km[0] <= route.length_km:
        return None
    if route.elements:
        return Verdict("undetermined", "the fault seems past the far end, but a tap or a series capacitor can do that")
    past_km = estimate.distance_km - route.length_km
    return Verdict("external", f"the fault is past the far end, by about {past_km:.1f} km of this line's impedance")


def _by_currents(event: Event) -> Zone:
    if event.problem:
        raise event.problem
    zone = Zone(rivals_km=event.rivals_km, warnings=event.warnings)
    if not event.ends:
        return replace(
            zone, by_currents=Verdict("no_fault", _NO_FAULT if event.changed else "the waveforms are steady")
        )
    return _from_one_end(zone, event) if len(event.ends) == 1 else _from_all_ends(zone, event)


def _from_one_end(zone: Zone, event: Event) -> Zone:
    end = event.first
    if not event.is_fault:
        if end.is_faint_earth_fault:
            raise UndeterminedError(
                "a small current flows from one phase to earth, too faint to be placed from one end"
            )
        if end.opens_on_residual:
            raise UndeterminedError(
                "the breaker opened on a small residual current, too faint to be placed from one end"
            )
        caveat = "; one end cannot tell that from a three-phase fault of high resistance"
        return replace(zone, by_currents=Verdict("no_fault", _NO_FAULT + caveat * (direction(end.phasors) == FORWARD)))
    if end.was_dead and event.began_earlier:
        raise UndeterminedError("the fault began before the record, and one end cannot tell its current from the load")
    route = event.line.route(end.name)
    fault_type, side = (
        _type_at(end),
        FORWARD if end.was_dead else lone_direction(end.phasors, _least_reverse_ohm(route)),
    )
    zone = replace(zone, fault_type=fault_type)
    if only_induced(event, fault_type):
        return replace(zone, by_currents=Verdict("external", "the fault is on the other circuit, which carries more"))
    if side == REVERSE:
        reason = f"the fault is behind the {end.name} recorder, unless its CTs are reversed"
        return replace(zone, by_currents=Verdict("external", reason))
    if side != FORWARD:
        reason = f"the {end.name} record does not show whether the fault is in front of that end or behind it"
        return replace(zone, by_currents=Verdict("undetermined", reason))
    stated = event.line.ends[end.name]
    fault = PhasorEvent(
        route,
        fault_type,
        {end.name: past_reactor(stated, end.phasors)},
        far_end_open=event.far_end_open,
    )
    if (other := parallel_currents(end)) is not None:
        fault = replace(fault, parallel_a=complex(other.sum()))
    again = None if route.is_double else reclose_onto_fault(end, fault_type, event.line.frequency_hz)
    reclose = replace(fault, ends={end.name: past_reactor(stated, again)}, far_end_open=True) if again else None
    return replace(zone, fault=fault, reclose=reclose)


def _from_all_ends(zone: Zone, event: Event) -> Zone:
    found = event.differential
    if not (event.is_fault or (found.operates and found.takes_power)):
        return replace(zone, by_currents=Verdict("no_fault", _NO_FAULT))
    clocks_s = clock_offsets(event)
    offsets_s = comparable(event, clocks_s)
    zone = replace(zone, clock_offsets_s=offsets_s)
    samples = partial(aligned_samples, event.ends, found.shifts_rad, event.line, event.began_earlier)
    reverse = [name for name, end in event.phasors.items() if not end.was_dead and direction(end) == REVERSE]
    fault_type = found.fault_type(event.is_saturated)

    def on_line() -> PhasorEvent:
        return faulted_route(event.line, fault_type, found.aligned, clocks_s=clocks_s, align_samples=samples)[0]

    if _passes_through(event, on_line, reverse):
        nearest = max(reverse or event.phasors, key=lambda name: event.phasors[name].aerial_size[V])
        where = f", to a fault behind the {nearest} bus" if len(reverse) == 1 else ""
        if event.line.main.is_double:
            other = where_on_other_circuit(event)
            is_recorded = any(end.recording.end.parallel for end in event.ends.values())
            where = (
                f", to a fault {other}"
                if other
                else where + " or on the other circuit" * bool(where and not is_recorded)
            )
        verdict = Verdict("external", f"the current passes through the line{where}")
        return replace(zone, by_currents=verdict, fault_type=_type_at(event.ends[nearest]))

    fault = on_line()
    # Times that agree are evidence of one event. Without that, the waveforms must fit as well as sound records do.
    limit = MOST_RESIDUAL if all(abs(offset_s) < FAR_APART_S for offset_s in offsets_s.values()) else SOUND_RESIDUAL
    unsteady = event.first.measurement.too_short
    if unsteady or fault.solution.residual > limit:
        unsteady = unsteady or "the phasors do not fit the line's equations, as when a fault keeps changing"
        if not _samples_fit(event, fault):
            raise DifferentEventsError("no one fault on this line explains both, unless its data or a ratio is far off")
    least_s = FILTERED_OFFSET_S * any(end.disturbance.is_filtered for end in event.ends.values())
    notices = [n for name, gap_s in offsets_s.items() if abs(gap_s) >= least_s for n in clock_notices(name, gap_s)]
    return replace(
        zone,
        fault=fault,
        is_steady=not unsteady and _is_steady(event, fault),
        no_phasors=unsteady,
        fault_type=fault.fault_type,
        fault_current_a=largest(found.current),
        warnings=(*zone.warnings, *notices),
    )


def _samples_fit(event: Event, fault: PhasorEvent) -> bool:
    """The samples may overrule the phasors only where those are no good measurement."""
    if _wander(event) < WANDERING and not (event.began_earlier or event.first.measurement.too_short):
        return False
    if fault.samples is None:
        raise UndeterminedError(f"the phasors do not fit the line's equations, and {UNLIKE_SAMPLES}")
    return fault.waveform_solution.residual < SOUND_RESIDUAL and fault.waveform_solution.mismatch < MOST_MISMATCH


def _is_steady(event: Event, fault: PhasorEvent) -> bool:
    """The phasors fit the line well, or they fit the waveforms so well that what is left must be the line's."""
    start_s, end_s = event.first.measurement.window_s
    if (
        (end_s - start_s) * event.line.frequency_hz <= STEADY_CYCLES
        or event.began_earlier
        or fault.route.has_capacitors
    ):
        return False
    wander = _wander(event)
    if wander > CHANGING and not any(end.measurement.repair for end in event.ends.values()):
        return False  # without a repair to doubt, it is the fault that wanders
    return fault.solution.residual < (SOUND_RESIDUAL if wander < PURE_SINUSOID else STEADY_RESIDUAL)


def _wander(event: Event) -> float:
    """The standard deviation of the fault currents' phasors, over their size."""
    ends = event.phasors.values()
    size_a = max(largest(end.superimposed[I]) for end in ends)
    return max(largest(end.sigma[DURING, I]) for end in ends) / (size_a + 1e-30)


def _passes_through(event: Event, on_line: Callable[[], PhasorEvent], reverse: list[str]) -> bool:
    """True or false on positive evidence, and otherwise undetermined."""
    found = event.differential
    if found.operates and not reverse:
        return False
    if event.began_earlier and found.operate_ratio and found.takes_power:
        return False  # the load restrains too, where it is not known
    if found.operate_ratio < THROUGH_RATIO:
        if found.would_show:
            return True
        raise UndeterminedError("the disturbance is too faint to tell whether its current stays in the line")
    # A capacitive source behind an end makes it look reverse, and a CT that saturates makes a differential current.
    # The other end's current then still explains both voltages, so the equations put the fault at the saturated end.
    fault = on_line()
    solution = fault.solution
    inside_km = min(solution.km, fault.route.length_km - solution.km)
    if inside_km > CLEAR_OF_END * solution.sigma_km and solution.residual < MOST_RESIDUAL:
        return False
    if event.is_saturated and reverse:
        return True
    causes = "a saturated or miswired CT, or an unlisted tap"
    raise UndeterminedError(f"the currents neither pass through the line nor all feed it, as with {causes}")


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


def _least_reverse_ohm(route: Route) -> complex:
    """The least impedance that a fault behind the route's start can see: the way to the nearest other source."""
    km = min((tee.km for tee in route.tees), default=route.length_km)
    return complex(route.impedance_to(km)[1] - 1j * sum(bank.x_ohm for bank in route.capacitors if bank.km <= km))


def _type_at(end: Observation) -> str:
    """A slow fault hardly moves the voltages."""
    values = end.phasors.values
    return type_at_one_end(None if end.disturbance.lasts_s else values[:, V], values[:, I])
