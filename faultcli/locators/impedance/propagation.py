"""An end's quantities propagated to a point on the line, with their sensitivities to each error in the data.

Every impedance locator solves some equation in these propagated values, so one error model gives all their intervals.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from faultcli.events.phasors import EndPhasors, I, V
from faultcli.grid.parts import TYPICAL_CAPACITANCE_F_PER_KM
from faultcli.grid.route import Route
from faultcli.locators.estimate import Z_95
from faultcli.signals.sequences import AERIAL, TO_PHASES, TO_SEQUENCES, ZERO

# The line file's tolerances are split into parts. All are standard deviations, relative unless they say otherwise.
ANGLE_SHARE = 0.6  # of a transformer's error, in radians: 5P allows 1 % and 60 minutes, class 0.5 allows 20
PHASE_SHARE, SET_SHARE = 0.8, 0.6  # each phase's own error, and the error that three of a kind share
LEVEL_SHARE = 0.25  # the error changes between load and fault
CROSS_TALK = 1e-3  # of the largest phase at the time
RESOLUTION = 2e-4  # of the largest value at any time
ROUTE_SHARE = math.sqrt(0.5)  # of a line-data error is common to the route, and as much differs on each side
TRANSPOSED_SHARE = 0.5  # of the asymmetry differs on each side: all of it on a transposed line, and none otherwise
RESISTANCE_FACTOR = 3.0  # resistance follows the conductor's temperature, so it is less sure than reactance
# Of z1's error, for each of `_ASYMMETRIES`. On a flat tower the outer phases' mutual reactance is lower by an eighth
# of x1. The phases' own reactances differ far less, since they hang at about one height.
ASYMMETRY = np.array([2.0, 0.6, 0.4, 0.4])
CAPACITANCE = 0.3  # shunt reactors and unlisted cables; the pre-fault current pins it down
UNSTATED_CAPACITANCE = 1.0  # of the typical value, where a section gives none
NEUTRAL_REACTOR = 0.4  # of a shunt reactor's zero-sequence current: one in its neutral takes much of that away
TAP_LOAD_SIEMENS = 4e-3  # a tapped load is up to about the line's surge-impedance load
LOAD_RESPONSE = 0.25  # of that: how far a load's admittance to the superimposed voltage differs, as a motor's does
TAP_EARTHING_OHM = 40.0  # the zero-sequence reactance of a large earthed transformer

_PER_SEQUENCE = np.einsum("ps,sq->spq", TO_PHASES, TO_SEQUENCES).reshape(3, 9)
_ASYMMETRIES = np.array(
    [
        np.array([[0, 1, -2], [1, 0, 1], [-2, 1, 0]]) / math.sqrt(3),
        np.array([[0, 1, 0], [1, 0, -1], [0, -1, 0]]),
        np.diag([1, -2, 1]) / math.sqrt(12),
        np.diag([1, 0, -1]) / 2,
    ]
)
_SERIES_PATTERNS = np.array([AERIAL, AERIAL, ZERO, ZERO, *_ASYMMETRIES])
_SHUNT_PATTERNS = np.array([AERIAL, ZERO, *_ASYMMETRIES[:2]])
_OWN_SHARES = np.repeat([ROUTE_SHARE, TRANSPOSED_SHARE, ROUTE_SHARE], 4)[:, None, None]


@dataclass(frozen=True, eq=False)
class Measured:
    """An end's quantities [state, channel]. A state is before or during the fault, or one frequency of a waveform."""

    values: np.ndarray
    errors: np.ndarray  # [error, state, channel]: the sensitivity to each, per standard deviation
    ratios: np.ndarray  # each state's frequency over the power frequency, or one for all


@dataclass(frozen=True, eq=False)
class Propagated:
    """Quantities [state, V or I, phase]. Errors add a first axis: the sensitivity to each, per standard deviation."""

    values: np.ndarray
    slope: np.ndarray  # per km away from the end
    own_errors: np.ndarray  # independent of the other end's
    line_errors: np.ndarray  # the same, one for one, for both ends


def measured_phasors(route: Route, end: EndPhasors) -> Measured:
    """With the errors of the transformers and of the fits."""
    values, size = end.values.reshape(2, 6), np.abs(end.values)
    gains = gain_errors(route, values)
    level = LEVEL_SHARE * _relative_errors(route) * size.reshape(2, 6)
    least = CROSS_TALK * size.max(axis=2).repeat(3, axis=1) + RESOLUTION * size.max(axis=(0, 2)).repeat(3) + 1e-6
    noise = np.diag(np.sqrt(end.sigma.reshape(2, 6) ** 2 + level**2 + least**2).ravel()).reshape(12, 2, 6)
    errors = [gains, 1j * ANGLE_SHARE * gains, noise, 1j * noise, reactor_errors(route, values)]
    return Measured(values, np.concatenate(errors), np.ones(1))


def gain_errors(route: Route, values: np.ndarray) -> np.ndarray:
    """[error, state, channel]: each transformer's own ratio error, and then that of each set of three."""
    gains = PHASE_SHARE * np.eye(6)[:, None] * (_relative_errors(route) * values)
    return np.concatenate([gains, SET_SHARE / PHASE_SHARE * gains.reshape(2, 3, -1, 6).sum(axis=1)])


def reactor_errors(route: Route, values: np.ndarray) -> np.ndarray:
    """[error, state, channel]: the current of the start's shunt reactor, which has been taken out as it is rated."""
    if not route.start.reactor_ohm:
        return np.zeros((0, *values.shape))
    spreads = np.array([route.tolerances.reactor / 2 * np.eye(3), NEUTRAL_REACTOR * ZERO])
    currents = values[:, :3] @ spreads / (1j * route.start.reactor_ohm)
    return np.concatenate([np.zeros_like(currents), currents], axis=-1)


def propagate(route: Route, end: EndPhasors | Measured, km: float) -> Propagated:
    """Propagate the quantities at the route's start to a point."""
    end = end if isinstance(end, Measured) else measured_phasors(route, end)
    ratios, states, section = end.ratios, len(end.values), route.section_at(km)
    matrix = _transfer(route, 0.0, km, ratios)
    values = _through(end.values[None], matrix)[0]
    along = _line_errors(route, (end.values + values) / 2, km, ratios)
    own = [_through(end.errors, matrix), _OWN_SHARES * along]
    for tee in (tee for tee in route.tees if tee.km < km):
        at_tee = _through(end.values[None], _transfer(route, 0.0, tee.km, ratios))[0]
        own.append(_through(_unrecorded_load(at_tee, ratios), _transfer(route, tee.km, km, ratios)))
    z0, z1 = (z.real + 1j * z.imag * ratios[:, None] for z in (section.z0, section.z1))
    y0, y1 = (2j * math.pi * route.frequency_hz * c * ratios[:, None] for c in (section.c0, section.c1))
    zero = values.reshape(states, 2, 3).sum(axis=2) / 3
    slope = -np.hstack([z1 * values[:, 3:] + (z0 - z1) * zero[:, 1:], y1 * values[:, :3] + (y0 - y1) * zero[:, :1]])
    drop = (values - end.values) * np.repeat([route.tolerances.impedance_scale / 2, 0], 3)
    shape = (states, 2, 3)
    return Propagated(
        values.reshape(shape),
        slope.reshape(shape),
        np.concatenate(own).reshape(-1, *shape),
        np.concatenate([np.sqrt(1 - _OWN_SHARES**2) * along, [drop]]).reshape(-1, *shape),
    )


def _transfer(route: Route, from_km: float, to_km: float, ratios: np.ndarray) -> np.ndarray:
    """[state, channel before, channel after]"""
    transfer = route.spectral_transfer(from_km, to_km, ratios).transpose(3, 0, 1, 2) @ _PER_SEQUENCE
    return transfer.reshape(-1, 2, 2, 3, 3).transpose(0, 2, 4, 1, 3).reshape(-1, 6, 6)


def _through(rows: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    return (rows.transpose(1, 0, 2) @ matrix).transpose(1, 0, 2)


def _unrecorded_load(at_tee: np.ndarray, ratios: np.ndarray) -> np.ndarray:
    """[error, state, channel]: the currents that a tap without a record may draw."""
    voltages = at_tee[:, :3]
    aerial, siemens = voltages @ AERIAL, TAP_LOAD_SIEMENS
    drawn = [siemens * aerial, 1j * siemens * aerial]
    if len(ratios) == 1:
        superimposed = LOAD_RESPONSE * siemens * (aerial - aerial[0])
        drawn += [superimposed, 1j * superimposed]
    earthing = voltages @ ZERO / TAP_EARTHING_OHM
    drawn += [earthing / (0.05 + 1j * ratios[:, None]), 0.1 * earthing]
    return np.concatenate([np.zeros_like(drawn), drawn], axis=-1)


def joint_errors(near: Propagated, far: Propagated) -> tuple[np.ndarray, np.ndarray]:
    """Both ends' errors on one list."""
    return (
        np.concatenate([near.line_errors, near.own_errors, np.zeros_like(far.own_errors)]),
        np.concatenate([far.line_errors, np.zeros_like(near.own_errors), far.own_errors]),
    )


def root_interval(
    equation: Callable[[np.ndarray, np.ndarray], np.ndarray],
    route: Route,
    ends: tuple[EndPhasors, EndPhasors],
    km: float,
    clock_sigma_rad: float = 0.0,
    model_sigma: float = 0.0,
) -> tuple[float, float]:
    """The interval of a distance at which `equation(near, far)` of the propagated phasors is zero.

    `model_sigma` is how far from zero the equation may be at the true distance.
    """
    near, far = propagate(route, ends[0], km), propagate(route.reversed, ends[1], route.length_km - km)
    near_sensitivities, far_sensitivities = joint_errors(near, far)
    near_sensitivities = np.concatenate([near_sensitivities, [0 * near.values, near.slope]])
    far_sensitivities = np.concatenate([far_sensitivities, [1j * clock_sigma_rad * far.values, -far.slope]])
    small = 1e-3
    effects = equation(near.values + small * near_sensitivities, far.values + small * far_sensitivities)
    effects = (effects - equation(near.values, far.values)) / small
    return interval(route, km, math.hypot(*effects[:-1], model_sigma) / (abs(effects[-1]) + 1e-30))


def interval(route: Route, km: float, sigma_km: float) -> tuple[float, float]:
    """95 % of a distance whose spread was found from the slope at that point, with the error of the line's length."""
    on_line = min(max(km, 0.0), route.length_km)
    ohms = Z_95 * math.hypot(sigma_km, on_line * route.tolerances.length / 2) * abs(route.section_at(km).z1)
    return route.shifted(km, -ohms), route.shifted(km, ohms)


def unsure_capacitance(route: Route, km: float) -> float:
    """The standard deviation [F] of the capacitance up to a point."""
    per_km = [CAPACITANCE * s.c1 or UNSTATED_CAPACITANCE * TYPICAL_CAPACITANCE_F_PER_KM[s.kind] for s in route.sections]
    return float(route.lengths_to(km) @ per_km)


def _relative_errors(route: Route) -> np.ndarray:
    return np.repeat([route.tolerances.vt / 2, route.tolerances.ct / 2], 3)


def _line_errors(route: Route, mean: np.ndarray, km: float, ratios: np.ndarray) -> np.ndarray:
    """[error, state, propagated value], to first order in the mean voltage and current along the way."""
    z0, z1, _ = route.impedance_to(km).tolist()
    y = 2j * math.pi * route.frequency_hz * unsure_capacitance(route, km) * ratios
    of_z1, of_z0 = route.tolerances.z1 / 2, route.tolerances.z0 / 2
    resistances = [0, RESISTANCE_FACTOR * of_z1 * z1.real + 0.1 * of_z1 * z1.imag, 0, 2 * of_z0 * z0.real, 0, 0, 0, 0]
    reactances = [of_z1 * z1.imag, 0, of_z0 * z0.imag, 0, *(ASYMMETRY * of_z1 * z1.imag)]
    series = np.array(resistances)[:, None] + 1j * np.array(reactances)[:, None] * ratios
    errors = np.zeros((len(series) + len(_SHUNT_PATTERNS), len(mean), 2, 3), complex)
    errors[: len(series), :, V] = -series[..., None] * (mean[:, 3:] @ _SERIES_PATTERNS)
    lost = np.array([y, y, y / 4, y / 4])[..., None] * (mean[:, :3] @ _SHUNT_PATTERNS)
    errors[len(series) :, :, I] = -lost
    errors[len(series) :, :, V] = lost * (z1.real + 1j * z1.imag * ratios[:, None]) / 2
    return errors.reshape(-1, len(mean), 6)
