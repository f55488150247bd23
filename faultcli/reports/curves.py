"""Curves along the line that show why a method put the fault where it did.

Each method has its own evidence. The two-ended fits find the transformers' and the line's errors beside the distance,
so their curves are drawn with those errors, and dashed without them. The gap shows how much the fit had to explain.
"""

from collections.abc import Callable

import numpy as np

from faultcli.events.phasors import BEFORE, DURING, I, V
from faultcli.frozen import frozen, replace
from faultcli.grid.line import Line, Place
from faultcli.grid.parts import LOCAL, REMOTE
from faultcli.grid.route import Route
from faultcli.lines.summary import Evidence
from faultcli.locators.estimate import Estimate
from faultcli.locators.impedance.cross_circuit import other_faulted_phase
from faultcli.locators.impedance.equations import covariance_of, fault_angle_sigma, left_sides
from faultcli.locators.impedance.error_model import measured_phasors
from faultcli.locators.impedance.phasor_event import PhasorEvent
from faultcli.locators.impedance.propagation import compare
from faultcli.locators.impedance.readings import across_readings
from faultcli.locators.impedance.single_end import profile
from faultcli.locators.impedance.waveform_equations import Equations
from faultcli.locators.table import LOCATORS
from faultcli.reports.profiles import voltage_profiles
from faultcli.signals.fault_type import loop_weights, phases_of
from faultcli.signals.sequences import AERIAL, to_phases, to_sequences

POINTS = 41
CLOCK_STEPS = 3  # the ends are already aligned, so the fit's own clock correction settles at once
SOLID_FAULT = 0.02  # of the loop's voltage at the end: a fault's voltage below this has no angle to speak of
_LOOP, _RESISTIVE = "Voltage of the faulted loop", "its part at 90° to the fault's current is zero at the fault"


@frozen(eq=False)
class Curve:
    label: str
    km: np.ndarray  # from the local end
    volts: np.ndarray
    end: str | None = None  # that it is seen from
    is_dashed: bool = False


@frozen(eq=False)
class Chart:
    title: str
    curves: list[Curve]


def evidence_charts(evidence: Evidence) -> list[Chart]:
    """One for each method that the distance rests on. Wave methods have their fronts instead."""
    outcome, zone = evidence.choice.outcome, evidence.zone
    event = zone.reclose if outcome.is_reclose else zone.fault
    if event is None or outcome.estimate is None or LOCATORS[outcome.method].reads == "waves":
        return []
    line, place = evidence.event.line, Place(outcome.estimate.distance_km, outcome.branch)
    if LOCATORS[outcome.method].ends == 1:
        event = replace(event, ends={event.route.start.name: event.near})
        return _one_end(line, event, place, outcome.method)
    if event.route.has_capacitors:
        return _beside_bank(line, event, place)
    if outcome.method not in _FITS:
        return [Chart(f"{_voltage_name(event)}, as recorded", _recorded(line, event, place, is_dashed=False))]
    own = next(item.estimate for item in evidence.choice.consulted if item.method == outcome.method)
    if own is None or own.distance_km == place.km:
        return [_FITS[outcome.method](line, event, place)]
    charts = {name: chart(line, event, place) for name, chart in _FITS.items()}
    return [
        replace(chart, title=f"{name}, one of two methods averaged\n{chart.title}") for name, chart in charts.items()
    ]


def _phasor_fit(line: Line, event: PhasorEvent, place: Place) -> Chart:
    route, found, faulted = event.route, event.solution, phases_of(event.fault_type)
    span, angle_rad = found.span or route.spans[0], 0.0
    ends = {name: measured_phasors(route, route.ends[name], end) for name, end in event.ends.items()}
    for _ in range(CLOCK_STEPS):
        rows, voltages, currents = left_sides(route, span, compare(span, ends, found.km, angle_rad), faulted)
        covariance = covariance_of(rows, voltages[faulted], currents[faulted], fault_angle_sigma(route, ends, found.km))
        weighted = np.linalg.solve(covariance, rows[[0, 2]].T)
        angle_rad -= (rows[2] @ weighted[:, 0]) / (rows[2] @ weighted[:, 1])
    errors = np.concatenate([[1, 0, 0], -rows[3:] @ weighted[:, 0]])  # the likeliest, in their standard deviations
    km = _points(event, found.km)
    sides = np.array([compare(span, ends, at, angle_rad).voltages for at in km])  # [point, side, row, state, phase]
    fitted = to_sequences(np.einsum("r,ksrtp->sktp", errors[: sides.shape[2]], sides))
    volts = np.abs(fitted[:, :, DURING] - fitted[:, :, BEFORE])[..., _sequence(event)]
    curves = [
        _placed(line, route, place, Curve(f"from the {end.name} end", km, side, end.name))
        for end, side in zip((route.start, route.stop), volts, strict=True)
    ]
    title = f"{_voltage_name(event)} from each end: equal at the fault (dashed: before the data's errors are fitted)"
    return Chart(title, [*curves, *(replace(item, label="") for item in _recorded(line, event, place, True))])


def _waveform_fit(line: Line, event: PhasorEvent, place: Place) -> Chart:
    assert event.samples is not None
    route, found_km = event.route, event.waveform_solution.km
    equations = Equations(route, event.solution.span or route.spans[0], event.samples, phases_of(event.fault_type))
    delay_s, variances = 0.0, None
    for _ in range(CLOCK_STEPS):
        fit, _, _ = equations.fit(found_km, delay_s, variances)
        delay_s, variances = delay_s + fit.solution[1] / route.frequency_hz, fit.variances
    km, volts = _points(event, found_km), []
    for at in km:
        rows = equations.sensitivities_at(at, delay_s)[0][:, V][..., equations.during]
        errors = np.concatenate([[1, 0, 0], fit.solution[2:]])[: len(rows)]
        fitted = np.tensordot(errors, rows[: len(errors)], 1)
        volts.append(np.sqrt(np.mean((AERIAL.real @ np.array([fitted, rows[0]])) ** 2, axis=(1, 2))))
    fitted, recorded = np.transpose(volts)
    curves = [Curve("with the data's errors fitted", km, fitted), Curve("as recorded", km, recorded, is_dashed=True)]
    title = "Difference between the voltage waveforms from the two ends (RMS): least at the fault"
    return Chart(title, [_placed(line, route, place, curve) for curve in curves])


_FITS: dict[str, Callable[[Line, PhasorEvent, Place], Chart]] = {"two-ended": _phasor_fit, "waveform": _waveform_fit}


def _one_end(line: Line, event: PhasorEvent, place: Place, method: str) -> list[Chart]:
    """The reading that gave the answer, with the angle that the method found for the fault's current."""
    if method == "one-ended" and not event.route.capacitors and other_faulted_phase(event) is not None:
        return []  # its loop runs through the other circuit, which has no record to draw
    readings: list[tuple[PhasorEvent, Estimate]] = []

    def noted(reading: PhasorEvent) -> Estimate:
        readings.append((reading, LOCATORS[method].function(reading)))
        return readings[-1][1]

    route, name = event.route, event.route.start.name
    found_km = across_readings(event, noted).distance_km
    reading, estimate = min(readings, key=lambda item: abs(item[1].distance_km - found_km))
    along = profile(reading)
    volts = along.values[:, DURING, V] @ along.loop
    low_km = max((bank.km for bank in route.capacitors if bank.km <= found_km), default=0.0)
    high_km = min((bank.km for bank in route.capacitors if bank.km > found_km), default=route.length_km)
    shown = (along.km >= low_km) & (along.km <= high_km)
    curves, title = [Curve(f"from the {name} end", along.km[shown], np.abs(volts[shown]), name)], _LOOP
    if estimate.interval_km != (0.0, 2 * route.length_km):  # else the method found no point, and spans the line
        at_fault = along.at(estimate.distance_km)[DURING]
        polarising = at_fault[V] @ along.loop
        if abs(polarising) < SOLID_FAULT * abs(reading.near.values[DURING, V] @ along.loop):
            polarising = at_fault[I] @ along.loop
        reactive = _reactive(volts[shown], polarising)
        curves.append(Curve("reactive part", along.km[shown], reactive * np.sign(reactive[0] - reactive[-1])))
        title = f"{_LOOP}: {_RESISTIVE}"
    return [Chart(title, [_placed(line, route, place, curve) for curve in curves])]


def _beside_bank(line: Line, event: PhasorEvent, place: Place) -> list[Chart]:
    """Only the side without a bank knows its voltage, but both ends give the fault's current."""
    loop, curves = loop_weights(event.fault_type), []
    for item in voltage_profiles(line, event.ends, place)[:1]:
        volts = to_phases(item.volts[DURING].T) @ loop
        curves.append(Curve(f"from the {item.end} end", item.km, np.abs(volts), item.end))
        curves.append(Curve("reactive part", item.km, _reactive(volts, event.solution.currents @ loop)))
    return [Chart(f"{_LOOP}, as recorded: {_RESISTIVE}", curves)] if curves else []


def _reactive(volts: np.ndarray, current: complex) -> np.ndarray:
    return np.asarray((volts * np.exp(-1j * np.angle(current))).imag)


def _recorded(line: Line, event: PhasorEvent, place: Place, is_dashed: bool) -> list[Curve]:
    curves = []
    for item in voltage_profiles(line, event.ends, place):
        volts = np.abs(item.volts[DURING] - item.volts[BEFORE])[_sequence(event)]
        curves.append(Curve(f"from the {item.end} end", item.km, volts, item.end, is_dashed))
    return curves


def _sequence(event: PhasorEvent) -> int:
    return 1 if event.fault_type == "ABC" else 2


def _voltage_name(event: PhasorEvent) -> str:
    return ("Change in positive-sequence voltage", "Negative-sequence voltage")[_sequence(event) - 1]


def _points(event: PhasorEvent, fault_km: float) -> np.ndarray:
    span = event.solution.span or event.route.spans[0]
    return np.union1d(np.linspace(span.low_km, span.high_km, POINTS), np.clip(fault_km, span.low_km, span.high_km))


def _placed(line: Line, route: Route, fault: Place, curve: Curve) -> Curve:
    """From distances along a route to distances from the local end, for the points on the way through the fault."""
    shown, places = line.route(LOCAL, fault.branch or REMOTE), [line.place(route, km) for km in curve.km]
    km = np.array([place.km for place in places])
    on_way = np.isclose(km, [line.distance(shown, place) for place in places])
    return replace(curve, km=km[on_way], volts=curve.volts[on_way])
