"""One event's equations, linear in the unknowns, with all that belongs to the event alone taken out.

    r + Aᵀ·θ = white noise of unit size

The line's equations between its ends give r, and the error model gives A. The fault's place, the clock angle, the
noise, and the errors that change from event to event are fitted or weighed out here, so only θ is left.
"""

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.events.phasors import DURING, EndPhasors, I, V
from faultcli.frozen import replace
from faultcli.grid.line import Line
from faultcli.grid.parts import LOCAL, REMOTE
from faultcli.lines.branches import faulted_route
from faultcli.lines.calibration.evidence import PastEvent
from faultcli.lines.calibration.unknowns import (
    C0,
    C1,
    CT_SET,
    DELAY,
    GAINS,
    LENGTH,
    LINE_ERRORS,
    R0,
    R1,
    TRANSIT,
    VT_SET,
    X0,
    X1,
    Unknowns,
)
from faultcli.lines.differential import differential
from faultcli.locators.estimate import Z_95
from faultcli.locators.impedance.banks import BankStates
from faultcli.locators.impedance.equations import fault_angle_sigma, left_sides
from faultcli.locators.impedance.error_model import SET_SHARE, measured_phasors
from faultcli.locators.impedance.one_ended import one_ended
from faultcli.locators.impedance.phasor_event import PhasorEvent
from faultcli.locators.impedance.propagation import compare
from faultcli.locators.impedance.single_end import USUAL_FAULT_ANGLE_SIGMA_RAD
from faultcli.locators.travelling_wave.wave_event import transit_sigma_s
from faultcli.signals.fault_type import phases_of

CHANGING_SHARE = 0.4  # of a transformer's error changes from event to event, with its burden, temperature and flux
DELAY_SIGMA_S = (0.7e-6, 0.2e-6)  # of a CT cable whose delay is not stated, and of one whose delay is
_IN_THE_LINE = [X1, R1, X0, R0, C1, C0]  # these are put into the line's data; the rest stay linear about zero


def event_rows(event: PastEvent, unknowns: Unknowns, values: np.ndarray) -> np.ndarray:
    """[1 + unknown, equation]: r, and then A, linearised at these values."""
    parts = [_wave_rows(event, unknowns)]
    if event.phasors:
        rows = (_two_ended_rows if len(event.phasors) > 1 else _one_ended_rows)(event, unknowns, values)
        rows[0] -= values[_IN_THE_LINE] @ rows[1:][_IN_THE_LINE]
        parts.append(rows)
    return np.hstack(parts)


def _line_of(event: PastEvent, line: Line) -> Line:
    for end in event.ends:
        line = line.with_end(end)
    return replace(line, capacitors=event.capacitors).at_frequency(event.frequency_hz)


def _two_ended_rows(event: PastEvent, unknowns: Unknowns, values: np.ndarray) -> np.ndarray:
    probe, factors = unknowns.probe(values)
    line, ends = _line_of(event, probe), {name: EndPhasors(*arrays) for name, *arrays in event.phasors}
    faulted = phases_of(event.fault_type) if event.fault_type else []
    if event.fault_type:
        fault = faulted_route(line, event.fault_type, ends)[0]
        route, span, km = fault.route, fault.solution.span, fault.solution.km
    else:
        route = differential(line, ends).route
        span = route.spans[0]
        km = (span.low_km + span.high_km) / 2
    assert span is not None
    measured = {name: measured_phasors(route, route.ends[name], end) for name, end in ends.items()}
    sides = compare(span, measured, km, banks=BankStates(faulted or [0, 1, 2]))
    rows, voltages, currents = left_sides(route, span, sides, faulted)
    own = np.zeros((3, rows.shape[1]))
    angle = fault_angle_sigma(route, ends, km, USUAL_FAULT_ANGLE_SIGMA_RAD)
    own[0, -1] = angle * abs(voltages[faulted] @ currents[faulted].conj()) + 1e-6
    if route.is_double:  # the other circuit carries a through fault's earth current too
        induced = complex(route.mutual_to(route.length_km)) * ends[route.start.name].values[DURING, I].mean()
        pattern = np.zeros((3, *sides.mismatch.shape[1:]), complex)
        pattern[1:, DURING, V] = np.array([[induced], [1j * induced]])
        used = np.ones(pattern.shape[1:], bool)
        used[DURING, I, faulted] = False
        own[:, :-1] += np.hstack([pattern[:, used].real, pattern[:, used].imag])

    known = np.zeros((1 + unknowns.count, rows.shape[1]))
    known[0], known[1 : 1 + LINE_ERRORS] = rows[0], rows[3 : 3 + LINE_ERRORS] * factors[:, None]
    for name in ends:
        first, at = sides.starts[name], 1 + unknowns.of_end(name)
        known[at : at + GAINS] = rows[first : first + GAINS]
        rows[first : first + GAINS] *= CHANGING_SHARE
    free, noise = rows[1:3] if faulted else rows[2:3], np.vstack([rows[3 + LINE_ERRORS :], own])
    if event.confirmed:
        place, sigma_km = event.confirmed
        known, free, noise = (np.pad(part, ((0, 0), (0, 1))) for part in (known, free, np.pad(noise, ((0, 1), (0, 0)))))
        known[0, -1], free[0, -1], noise[-1, -1] = km - line.distance(route, place), 1.0, sigma_km
        known[1 + LENGTH, -1] = km * unknowns.stated.tolerances.length / 2
    return _whitened(known, free, noise) if faulted else _whitened(known[:, :-1], free[:, :-1], noise[:, :-1])


def _whitened(known: np.ndarray, free: np.ndarray, noise: np.ndarray) -> np.ndarray:
    scale = np.linalg.norm(noise, axis=0)
    try:
        root = np.linalg.cholesky((noise / scale).T @ (noise / scale))
    except np.linalg.LinAlgError:
        raise UndeterminedError("its equations cannot be weighed") from None
    known, free = (np.linalg.solve(root, (part / scale).T) for part in (known, free))
    return known.T @ np.linalg.qr(free, "complete")[0][:, free.shape[1] :]


def _one_ended_rows(event: PastEvent, unknowns: Unknowns, values: np.ndarray) -> np.ndarray:
    """One end must find the place that the crew found."""
    ((name, *arrays),) = event.phasors
    assert event.confirmed and event.fault_type

    def located(at: np.ndarray) -> tuple[float, float]:
        assert event.fault_type
        route = _line_of(event, unknowns.probe(at)[0]).route(name)
        estimate = one_ended(PhasorEvent(route, event.fault_type, {name: EndPhasors(*arrays)}))
        return estimate.distance_km, estimate.width_km / 2 / Z_95

    (km, sigma_km), (place, crew_km), line = located(values), event.confirmed, unknowns.stated
    rows, at = np.zeros(1 + unknowns.count), 1 + unknowns.of_end(name)
    rows[0] = km - line.distance(line.route(name), place)
    for k in (X1, X0, R0):
        rows[1 + k] = (located(values + 0.1 * (np.arange(len(values)) == k))[0] - km) / 0.1
    rows[1 + LENGTH] = place.km * line.tolerances.length / 2 * (-1 if name == REMOTE else 1)
    rows[at + VT_SET], rows[at + CT_SET] = km * SET_SHARE * np.array([line.tolerances.vt, -line.tolerances.ct]) / 2
    return rows[:, None] / np.hypot(sigma_km, crew_km)


def _wave_rows(event: PastEvent, unknowns: Unknowns) -> np.ndarray:
    line, rows = unknowns.stated, np.zeros((1 + unknowns.count, len(event.timings)))
    transit_s = float(line.main.edges_s[-1])
    for column, timing in zip(rows.T, event.timings, strict=True):
        column[0] = timing.share * transit_s - timing.value_s
        column[1 + TRANSIT] = timing.share * transit_sigma_s(line.main)
        column[1 + LENGTH] = timing.by_length * transit_s * line.tolerances.length / 2
        for name, sign in ((LOCAL, 1), (REMOTE, -1)):
            column[1 + unknowns.of_end(name) + DELAY] = sign * timing.ends * delay_sigma_s(line, name)
        column /= timing.sigma_s
    return rows


def delay_sigma_s(line: Line, name: str) -> float:
    return DELAY_SIGMA_S[line.ends[name].ct_delay_s is not None]
