"""The errors in the data, each as its effect on voltages and currents at one standard deviation.

Every impedance locator solves some equation in those quantities, so this one model gives all their intervals.
"""

import math

import numpy as np

from faultcli.events.phasors import EndPhasors, I, V
from faultcli.frozen import frozen
from faultcli.grid.parts import TYPICAL_CAPACITANCE_F_PER_KM, End, Section
from faultcli.grid.route import Route
from faultcli.grid.two_port import Spectral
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
# [channel, error, V or I, phase]: a series error makes a voltage of the currents, and a shunt one both of the voltages.
_PATTERNS = np.zeros((6, 12, 2, 3), complex)
_PATTERNS[3:, :8, V] = -np.stack([AERIAL, AERIAL, ZERO, ZERO, *(ASYMMETRY[:, None, None] * _ASYMMETRIES)], axis=1)
_PATTERNS[:3, 8:, I] = -np.stack([AERIAL, ZERO, *_ASYMMETRIES[:2] / 4], axis=1)
_PATTERNS[:3, 8:, V] = -_PATTERNS[:3, 8:, I]
# For each error's V and I, which of the sizes in `line_errors` it has.
_SIZES = np.array([[0, 0], [1, 1], [2, 2], [3, 3], *[[4, 4]] * 4, *[[5, 6]] * 4])[:, :, None]
_GAINS = np.vstack([PHASE_SHARE * np.eye(6), SET_SHARE * np.eye(2).repeat(3, axis=1)])[:, None]
_PHASOR_GAINS = np.concatenate([_GAINS, 1j * ANGLE_SHARE * _GAINS])
_PHASOR_NOISE = np.vstack([np.eye(12), 1j * np.eye(12)]).reshape(24, 2, 6)
_POWER_FREQUENCY = np.ones(1)
# Of each of the `line_errors`, the share that differs from one part of the line to the next.
OWN_SHARES = np.repeat([ROUTE_SHARE, TRANSPOSED_SHARE, ROUTE_SHARE], 4)[:, None, None]


@frozen(eq=False)
class Measured:
    """An end's quantities [state, channel]. A state is before or during the fault, or one frequency of a waveform."""

    values: np.ndarray
    errors: np.ndarray  # [error, state, channel]: the sensitivity to each, per standard deviation
    ratios: np.ndarray  # each state's frequency over the power frequency, or one for all

    @property
    def ratio(self) -> Spectral:
        """The same, as a plain number where there is one for all."""
        return self.ratios.item() if len(self.ratios) == 1 else self.ratios


def measured_phasors(route: Route, stated: End, end: EndPhasors) -> Measured:
    """With the errors of the transformers and of the fits."""
    return route.remembered((stated.name, end), lambda: _measured_phasors(route, stated, end))


def _measured_phasors(route: Route, stated: End, end: EndPhasors) -> Measured:
    values, sizes, noise = end.values.reshape(2, 6), end.sizes, []
    levels = (LEVEL_SHARE * route.tolerances.vt / 2, LEVEL_SHARE * route.tolerances.ct / 2)
    for state, sigmas in zip(sizes, end.sigma.tolist(), strict=True):
        for phases, fitted, level, peak in zip(state, sigmas, levels, end.peaks, strict=True):
            least = CROSS_TALK * max(phases) + RESOLUTION * peak + 1e-6
            noise.append([math.hypot(sigma, level * size, least) for sigma, size in zip(fitted, phases, strict=True)])
    errors = [_PHASOR_GAINS * (_relative_errors(route) * values), _PHASOR_NOISE * np.array(noise).reshape(2, 6)]
    if stated.reactor_ohm:
        errors.append(reactor_errors(route, stated, values))
    return Measured(values, np.concatenate(errors), _POWER_FREQUENCY)


def gain_errors(route: Route, values: np.ndarray) -> np.ndarray:
    """[error, state, channel]: each transformer's own ratio error, and then that of each set of three."""
    return _GAINS * (_relative_errors(route) * values)


def reactor_errors(route: Route, end: End, values: np.ndarray) -> np.ndarray:
    """[error, state, channel]: the current of an end's shunt reactor, which has been taken out as it is rated."""
    if not end.reactor_ohm:
        return np.zeros((0, *values.shape))
    spreads = np.array([route.tolerances.reactor / 2 * np.eye(3), NEUTRAL_REACTOR * ZERO])
    currents = values[:, :3] @ spreads / (1j * end.reactor_ohm)
    return np.concatenate([np.zeros_like(currents), currents], axis=-1)


def unsure_capacitance(route: Route, section: Section) -> float:
    """The standard deviation [F/km] of a section's capacitance."""
    stated = route.tolerances.capacitance / 2 * section.c1
    return stated or UNSTATED_CAPACITANCE * TYPICAL_CAPACITANCE_F_PER_KM[section.kind]


def resistance_sigma(z1: complex, of_reactance: float) -> float:
    return of_reactance * (RESISTANCE_FACTOR * z1.real + 0.1 * z1.imag)


def _relative_errors(route: Route) -> np.ndarray:
    return np.array([route.tolerances.vt / 2] * 3 + [route.tolerances.ct / 2] * 3)


def line_errors(route: Route, mean: np.ndarray, from_km: float, km: float, ratio: Spectral) -> np.ndarray:
    """[error, state, propagated value], to first order in the mean voltage and current along the way."""
    z0, z1, farads = 0j, 0j, 0.0
    for section, length_km in route.parts(from_km, min(max(km, 0.0), route.length_km)):
        z0, z1 = z0 + section.z0 * length_km, z1 + section.z1 * length_km
        farads += unsure_capacitance(route, section) * length_km
    of_z1, of_z0, j, one = route.tolerances.z1 / 2, route.tolerances.z0 / 2, 1j * ratio, ratio**0
    siemens = 2 * math.pi * route.frequency_hz * farads * j
    sizes = [
        of_z1 * z1.imag * j,
        resistance_sigma(z1, of_z1) * one,
        of_z0 * z0.imag * j,
        2 * of_z0 * z0.real * one,
        route.tolerances.of_asymmetry / 2 * z1.imag * j,
        siemens * (z1.real / 2 + z1.imag / 2 * j),  # the drop that the charging current makes on its way
        siemens,
    ]
    errors = mean.dot(_PATTERNS.reshape(6, -1)).reshape(-1, 12, 2, 3) * np.array(sizes).T.take(_SIZES, axis=-1)
    return errors.reshape(-1, 12, 6).transpose(1, 0, 2)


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
