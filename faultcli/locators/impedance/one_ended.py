"""The best estimate from one end: Takagi's method with the fault's whole current as the polarising one.

The fault draws ΔI(x) from this side, and −ΔV(x)/Zr(x) from the other, where Zr is the rest of the line with the
remote source. All but that source is measured. Unless the line file gives it, the method tries a spread of likely
sources, and how far their answers lie apart goes into the interval. So a resistive fault near the far end gets a wide
interval, and a solid one a narrow one.
"""

import cmath
import math
from dataclasses import replace

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.events.phasors import BEFORE, DURING, I, V
from faultcli.locators.estimate import Estimate
from faultcli.locators.impedance.phasor_event import PhasorEvent
from faultcli.locators.impedance.resistance import fault_resistance
from faultcli.locators.impedance.single_end import polarised_estimate, profile, superimposed_loop
from faultcli.signals.fault_type import is_earth_loop

TYPICAL_SOURCE_RAD = math.radians(84)
LOSSY_SOURCE_RAD = math.radians(55)  # an end that is largely load: too rare to move the estimate, but not to allow for
# Standard deviations of a source's angle [rad] and of the logarithm of its size.
UNKNOWN_SOURCE = (math.radians(3), 1.0)
STATED_SOURCE = (math.radians(1), 0.2)  # it changes with the generators and lines in service
EARTH_ONLY = 0.2  # aerial over zero-sequence current, at an end that has an earthed transformer but no generation
CLEAR_VOLTAGE_CHANGE = 20.0  # standard deviations, for the local source to be measured rather than taken from the file
# Five-point Gauss-Hermite quadrature of a normal distribution.
_NODES, _WEIGHTS = np.array([-2.857, -1.356, 0, 1.356, 2.857]), np.array([0.0113, 0.2221, 0.5333, 0.2221, 0.0113])


def one_ended(event: PhasorEvent) -> Estimate:
    route, along = event.route, profile(event)
    loop, measured = along.loop, event.near.values
    by_earth = is_earth_loop(event.fault_type) and abs(superimposed_loop(measured, loop)[I]) < EARTH_ONLY * abs(
        event.near.superimposed[I].sum()
    )

    def change(phasors: np.ndarray) -> np.ndarray:
        if by_earth:
            return (phasors[..., DURING, :, :] - phasors[..., BEFORE, :, :]).sum(axis=-1)
        return superimposed_loop(phasors, loop)

    def inflow(phasors: np.ndarray, siemens: np.ndarray) -> np.ndarray:
        return change(phasors)[..., I] - siemens * change(phasors)[..., V]

    sequence = 0 if by_earth else 1
    admittances, weights = _remote_sources(event, change(measured), sequence)
    (a, b), (c, d) = route.reversed.transfer((route.length_km - along.km).clip(0))[:, :, sequence]
    beyond = (d * admittances[:, None] - c) / (a - b * admittances[:, None])  # looking on from each point
    roots = along.roots(inflow(along.values, beyond))
    lossy_km = roots[-1]
    weights = np.where(np.isnan(roots), 0, weights)
    if weights.sum() < 0.5:
        raise UndeterminedError("the fault's voltage is resistive nowhere on or near the line")
    roots, weights = np.nan_to_num(roots), weights / weights.sum()
    km = float(weights @ roots)
    nearest = int(np.abs(along.km - km).argmin())
    typical = beyond[weights.argmax(), nearest]
    spread_km = math.sqrt(weights @ (roots - km) ** 2)
    estimate = polarised_estimate(event, km, lambda phasors: inflow(phasors, typical), 0.0, spread_km)
    if not (event.far_end_open or route.stop.source_z1):
        low, high = estimate.interval_km
        # The resistance is left out: it scales with a remote infeed that nobody measured.
        return replace(estimate, interval_km=(float(np.fmin(low, lossy_km)), float(np.fmax(high, lossy_km))))
    at_fault = np.array([np.interp(km, along.km, column) for column in along.values.reshape(len(along.km), -1).T])
    at_fault = at_fault.reshape(2, 2, 3)
    currents = inflow(at_fault, typical) * loop.conj() / np.vdot(loop, loop)
    return replace(estimate, resistance_ohm=fault_resistance(event.fault_type, at_fault[DURING, V], currents))


def _remote_sources(event: PhasorEvent, change: np.ndarray, sequence: int) -> tuple[np.ndarray, np.ndarray]:
    """Admittances [S] that the remote source may have, with their probabilities. The last is the lossy one."""
    if event.far_end_open:
        return np.zeros(1), np.ones(1)
    route = event.route
    remote, local = ((end.source_z0, end.source_z1)[sequence] for end in (route.stop, route.start))
    angle_sigma, size_sigma = STATED_SOURCE if remote else UNKNOWN_SOURCE
    if not remote:
        if change[I] and (not local or abs(change[V]) > CLEAR_VOLTAGE_CHANGE * event.near.sigma[:, V].max()):
            local = -change[V] / change[I]
        # Neighbouring stations are alike, but only loosely: go halfway from the local source to a typical one.
        typical = abs(route.impedance_to(route.length_km)[sequence]) / 2
        local = local or cmath.rect(typical, TYPICAL_SOURCE_RAD)
        angle = min(max(cmath.phase(local), TYPICAL_SOURCE_RAD - 3 * angle_sigma), math.pi / 2)
        remote = cmath.rect(abs(local) ** 0.7 * typical**0.3, (angle + TYPICAL_SOURCE_RAD) / 2)
    sources = remote * np.exp(size_sigma * _NODES[:, None] + 1j * angle_sigma * _NODES)
    lossy = cmath.rect(abs(remote), LOSSY_SOURCE_RAD)
    return 1 / np.append(sources, lossy), np.append(np.outer(_WEIGHTS, _WEIGHTS), 0)
