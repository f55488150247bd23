"""The errors in the data, each as its effect on voltages and currents at one standard deviation.

Every impedance locator solves some equation in those quantities, so this one model gives all their intervals.
"""

import math

import numpy as np

from faultcli.events.phasors import EndPhasors, I, V
from faultcli.frozen import frozen
from faultcli.grid.parts import TYPICAL_CAPACITANCE_F_PER_KM, End
from faultcli.grid.route import Route
from faultcli.signals.sequences import AERIAL, ZERO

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
UNSTATED_CAPACITANCE = 1.0  # of the typical value, where a section gives none
NEUTRAL_REACTOR = 0.4  # of a shunt reactor's zero-sequence current: one in its neutral takes much of that away
TAP_LOAD_SIEMENS = 4e-3  # a tapped load is up to about the line's surge-impedance load
LOAD_RESPONSE = 1.0  # of a load's admittance: how far that to the superimposed voltage differs, as with motors
TAP_SOURCE_OHM = 20.0  # behind a tap that may feed faults, where the line file states none
TAP_EARTHING_OHM = 40.0  # the zero-sequence reactance of a large earthed transformer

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
# Of each of the `line_errors`, the share that differs from one part of the line to the next.
OWN_SHARES = np.repeat([ROUTE_SHARE, TRANSPOSED_SHARE, ROUTE_SHARE], 4)[:, None, None]


@frozen(eq=False)
class Measured:
    """An end's quantities [state, channel]. A state is before or during the fault, or one frequency of a waveform."""

    values: np.ndarray
    errors: np.ndarray  # [error, state, channel]: the sensitivity to each, per standard deviation
    ratios: np.ndarray  # each state's frequency over the power frequency, or one for all


def measured_phasors(route: Route, stated: End, end: EndPhasors) -> Measured:
    """With the errors of the transformers and of the fits."""
    values, size = end.values.reshape(2, 6), np.abs(end.values)
    gains = gain_errors(route, values)
    level = LEVEL_SHARE * _relative_errors(route) * size.reshape(2, 6)
    least = CROSS_TALK * size.max(axis=2).repeat(3, axis=1) + RESOLUTION * size.max(axis=(0, 2)).repeat(3) + 1e-6
    noise = np.diag(np.sqrt(end.sigma.reshape(2, 6) ** 2 + level**2 + least**2).ravel()).reshape(12, 2, 6)
    errors = [gains, 1j * ANGLE_SHARE * gains, noise, 1j * noise, reactor_errors(route, stated, values)]
    return Measured(values, np.concatenate(errors), np.ones(1))


def gain_errors(route: Route, values: np.ndarray) -> np.ndarray:
    """[error, state, channel]: each transformer's own ratio error, and then that of each set of three."""
    gains = PHASE_SHARE * np.eye(6)[:, None] * (_relative_errors(route) * values)
    return np.concatenate([gains, SET_SHARE / PHASE_SHARE * gains.reshape(2, 3, -1, 6).sum(axis=1)])


def reactor_errors(route: Route, end: End, values: np.ndarray) -> np.ndarray:
    """[error, state, channel]: the current of an end's shunt reactor, which has been taken out as it is rated."""
    if not end.reactor_ohm:
        return np.zeros((0, *values.shape))
    spreads = np.array([route.tolerances.reactor / 2 * np.eye(3), NEUTRAL_REACTOR * ZERO])
    currents = values[:, :3] @ spreads / (1j * end.reactor_ohm)
    return np.concatenate([np.zeros_like(currents), currents], axis=-1)


def unsure_capacitance(route: Route, km: float) -> float:
    """The standard deviation [F] of the capacitance up to a point."""
    per_km = [
        route.tolerances.capacitance / 2 * s.c1 or UNSTATED_CAPACITANCE * TYPICAL_CAPACITANCE_F_PER_KM[s.kind]
        for s in route.sections
    ]
    return float(route.lengths_to(km) @ per_km)


def resistance_sigma(z1: complex, of_reactance: float) -> float:
    return of_reactance * (RESISTANCE_FACTOR * z1.real + 0.1 * z1.imag)


def _relative_errors(route: Route) -> np.ndarray:
    return np.repeat([route.tolerances.vt / 2, route.tolerances.ct / 2], 3)


def line_errors(route: Route, mean: np.ndarray, from_km: float, km: float, ratios: np.ndarray) -> np.ndarray:
    """[error, state, propagated value], to first order in the mean voltage and current along the way."""
    z0, z1, _ = (route.z @ (route.lengths_to(km) - route.lengths_to(from_km))).tolist()
    y = (
        2j
        * math.pi
        * route.frequency_hz
        * (unsure_capacitance(route, km) - unsure_capacitance(route, from_km))
        * ratios
    )
    of_z1, of_z0 = route.tolerances.z1 / 2, route.tolerances.z0 / 2
    resistances = [0, resistance_sigma(z1, of_z1), 0, 2 * of_z0 * z0.real, 0, 0, 0, 0]
    reactances = [of_z1 * z1.imag, 0, of_z0 * z0.imag, 0, *(ASYMMETRY * route.tolerances.of_asymmetry / 2 * z1.imag)]
    series = np.array(resistances)[:, None] + 1j * np.array(reactances)[:, None] * ratios
    errors = np.zeros((len(series) + len(_SHUNT_PATTERNS), len(mean), 2, 3), complex)
    errors[: len(series), :, V] = -series[..., None] * (mean[:, 3:] @ _SERIES_PATTERNS)
    lost = np.array([y, y, y / 4, y / 4])[..., None] * (mean[:, :3] @ _SHUNT_PATTERNS)
    errors[len(series) :, :, I] = -lost
    errors[len(series) :, :, V] = lost * (z1.real + 1j * z1.imag * ratios[:, None]) / 2
    return errors.reshape(-1, len(mean), 6)


def unrecorded_errors(branch: Route, voltages: np.ndarray, ratios: np.ndarray) -> np.ndarray:
    """[error, state, channel]: the currents that a branch without a record may draw, at its tee's voltages."""
    end, aerial, inductive = branch.start, voltages @ AERIAL, 1 / (0.1 + 1j * ratios[:, None])
    z0, z1, _ = np.abs(branch.impedance_to(branch.length_km))
    drawn = [TAP_LOAD_SIEMENS * aerial, 1j * TAP_LOAD_SIEMENS * aerial]
    if len(ratios) == 1:  # waveforms have no state before the fault; they leave this to their noise
        superimposed = aerial - aerial[0]
        if end.load_siemens is None:
            siemens = 1 / (z1 + abs(end.source_z1 or TAP_SOURCE_OHM))
            drawn += [siemens * inductive * superimposed, 0.15 * siemens * superimposed]
        else:
            drawn += [share * LOAD_RESPONSE * end.load_siemens * superimposed for share in (0.5, 1j)]
    earthing = voltages @ ZERO / (z0 + abs(end.source_z0 or TAP_EARTHING_OHM))
    drawn += [earthing * inductive, 0.1 * earthing]
    return np.concatenate([np.zeros_like(drawn), drawn], axis=-1)
