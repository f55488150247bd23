"""The best estimate from one end: Takagi's method, polarised by the fault's whole current.

    If(d) = ΔI(d) − Yr(d)·ΔV(d),   Im(V(d)·conj(If(d))) = 0

V [V] is the faulted loop's voltage, and ΔV [V] and ΔI [A] are its superimposed quantities, all propagated from the
route's start to the distance d [km]. Yr [S] is the admittance of the rest of the line with the far source Zs [ohm]: on
a lumped line of l [km] and z1 [ohm/km], Yr = 1/((l − d)·z1 + Zs). If [A] is then the differential current. At an end
that feeds little but earth current, ΔV, ΔI and Yr are those of the zero sequence.

All but Zs is measured. The method solves for a spread of likely sources, which is narrow if the line file states one,
and how far their answers lie apart goes into the interval. So a resistive fault near the far end gets a wide interval,
and a solid one a narrow one. The equation is Kirchhoff's current law added to `takagi`, and follows no single paper.
"""

import cmath
import math

import numpy as np

from faultcli.events.phasors import BEFORE, DURING, I, V
from faultcli.frozen import replace
from faultcli.locators.estimate import Estimate
from faultcli.locators.impedance.cross_circuit import cross_circuit, other_faulted_phase
from faultcli.locators.impedance.phasor_event import PhasorEvent
from faultcli.locators.impedance.readings import across_readings
from faultcli.locators.impedance.resistance import fault_resistance
from faultcli.locators.impedance.single_end import NoRootError, Profile, polarised_estimate, profile, superimposed_loop
from faultcli.signals.fault_type import is_earth_loop
from faultcli.signals.sequences import largest, to_phases, to_sequences

TYPICAL_SOURCE_RAD = math.radians(84)
LOSSY_SOURCE_RAD = math.radians(55)  # an end that is largely load: too rare to move the estimate, but not to allow for
# Standard deviations of a source's angle [rad] and of the logarithm of its size.
UNKNOWN_SOURCE = (math.radians(3), 1.0)
STATED_SOURCE = (math.radians(1), 0.2)  # it changes with the generators and lines in service
EARTH_ONLY = 0.2  # aerial over zero-sequence current, at an end that has an earthed transformer but no generation
# The near source is measured, and not taken from the line file, if the superimposed voltage gives its angle as well as
# UNKNOWN_SOURCE allows for. That takes about 19 standard deviations.
CLEAR_SUPERIMPOSED_VOLTAGE = 1 / UNKNOWN_SOURCE[0]
LOST_IN_RESISTANCE = 0.3  # of the loop's voltage: its angle then tells the far end from the near one only to 17°
# Five Gauss-Hermite points, in a source's size and in its angle: the roots of x⁵ − 10x³ + 15x, which reach 2.9 σ.
# They are written out because importing numpy.polynomial and solving for them would slow every `locate`.
_NODES = np.array([-1, -1, 0, 1, 1]) * np.sqrt(5 + math.sqrt(10) * np.array([1, -1, 0, -1, 1]))
_EACH = math.factorial(5) / (5 * (_NODES**4 - 6 * _NODES**2 + 3)) ** 2  # their weights, which add up to 1
_WEIGHTS = np.append(np.outer(_EACH, _EACH), 0)  # the probability of each size with each angle, and of a lossy source
# What each of those is, over the likeliest source.
_SCATTER = {
    (angle, size): np.append(np.exp(size * _NODES[:, None] + 1j * angle * _NODES), 1)
    for angle, size in (UNKNOWN_SOURCE, STATED_SOURCE)
}


def one_ended(event: PhasorEvent) -> Estimate:
    other = None if event.route.capacitors else other_faulted_phase(event)
    return across_readings(event, _one_reading) if other is None else cross_circuit(event, other)


def _one_reading(event: PhasorEvent) -> Estimate:
    along = profile(event)
    try:
        return _open_ended(event, along) if event.far_end_open else _with_far_source(event, along)
    except NoRootError:
        if not _is_lost_in_resistance(event, along):
            raise
        return Estimate(event.route.length_km / 2, (0.0, 2 * event.route.length_km))


def _is_lost_in_resistance(event: PhasorEvent, along: Profile) -> bool:
    """Whether the loop's voltage hardly changes along the line, as behind a tree, or at an end that feeds little."""
    volts = along.values[(along.km >= 0) & (along.km <= event.route.length_km), DURING, V] @ along.loop
    return bool(abs(volts[-1] - volts[0]) < LOST_IN_RESISTANCE * abs(volts[0]))


def _open_ended(event: PhasorEvent, along: Profile) -> Estimate:
    """Nothing feeds the fault from beyond, so its current is the loop's own, less what charges the rest of the line."""
    route = event.route
    (a, _), (c, _) = route.reversed.transfer((route.length_km - along.km).clip(0))
    beyond = (-c / a).T  # [point, sequence]

    def differential_current(phasors: np.ndarray, siemens: np.ndarray) -> np.ndarray:
        superimposed = phasors[..., DURING, :, :] - phasors[..., BEFORE, :, :]
        return superimposed[..., I, :] - to_phases(siemens * to_sequences(superimposed[..., V, :]))

    km = float(along.roots(differential_current(along.values, beyond) @ along.loop))
    siemens = beyond[np.abs(along.km - np.nan_to_num(km)).argmin()]
    estimate = polarised_estimate(event, km, lambda phasors: differential_current(phasors, siemens) @ along.loop, 0.0)
    at_fault = along.at(km)
    ohm = fault_resistance(event.fault_type, at_fault[DURING, V], differential_current(at_fault, siemens))
    return replace(estimate, resistance_ohm=ohm)


def _with_far_source(event: PhasorEvent, along: Profile) -> Estimate:
    route = event.route
    loop, at_start = along.loop, superimposed_loop(event.near.values, along.loop)
    residuals = event.near.superimposed.sum(axis=1)
    by_earth = is_earth_loop(event.fault_type) and abs(at_start[I]) < EARTH_ONLY * abs(residuals[I])

    def differential_current(phasors: np.ndarray, siemens: np.ndarray) -> np.ndarray:
        if by_earth:
            superimposed = (phasors[..., DURING, :, :] - phasors[..., BEFORE, :, :]).sum(axis=-1)
        else:
            superimposed = superimposed_loop(phasors, loop)
        return superimposed[..., I] - siemens * superimposed[..., V]

    sequence = 0 if by_earth else 1
    sources = _far_sources(event, residuals if by_earth else at_start, sequence)
    back = route.reversed.transfer(np.maximum(route.length_km - along.km, 0), sequence)
    # [source, point]: at each point, for a unit current out of the line and into the far source.
    volts, amperes = np.array([sources, -np.ones(len(sources))]).T @ back
    beyond = -amperes / volts  # the admittance, looking on from each point
    roots = along.roots(differential_current(along.values, beyond))
    lossy_km, is_missing = roots.item(-1), np.isnan(roots)
    weights = _WEIGHTS.copy()
    weights[is_missing] = roots[is_missing] = 0
    if (total := sum(weights.tolist())) < 0.5:  # a root is less likely than none
        raise NoRootError
    km = float(weights.dot(roots)) / total
    spread_km = math.sqrt(weights.dot(np.square(roots - km)) / total)
    typical = beyond[weights.argmax(), np.abs(along.km - km).argmin()]
    estimate = polarised_estimate(event, km, lambda phasors: differential_current(phasors, typical), 0.0, spread_km)
    if not route.stop.source_z1:
        (low, high), lossy_km = estimate.interval_km, km if math.isnan(lossy_km) else lossy_km
        # The resistance is left out: it scales with a far infeed that nobody measured.
        return replace(estimate, interval_km=(min(low, lossy_km), max(high, lossy_km)))
    at_fault = along.at(km)
    currents = differential_current(at_fault, typical) * loop.conj() / np.vdot(loop, loop)
    return replace(estimate, resistance_ohm=fault_resistance(event.fault_type, at_fault[DURING, V], currents))


def _far_sources(event: PhasorEvent, superimposed: np.ndarray, sequence: int) -> np.ndarray:
    """The impedances [ohm] that the far source may have, one for each of `_WEIGHTS`."""
    route = event.route
    far, near = ((end.source_z0, end.source_z1)[sequence] for end in (route.stop, route.start))
    angle_sigma, size_sigma = STATED_SOURCE if far else UNKNOWN_SOURCE
    if not far:
        if superimposed[I] and (
            not near or abs(superimposed[V]) > CLEAR_SUPERIMPOSED_VOLTAGE * largest(event.near.sigma[:, V])
        ):
            near = -superimposed[V] / superimposed[I]
        # Neighbouring stations are alike, but only loosely: go halfway from the near source to a typical one.
        typical = abs(route.impedance_to(route.length_km)[sequence]) / 2
        near = near or cmath.rect(typical, TYPICAL_SOURCE_RAD)
        angle = min(max(cmath.phase(near), TYPICAL_SOURCE_RAD - 3 * angle_sigma), math.pi / 2)
        far = cmath.rect(abs(near) ** 0.7 * typical**0.3, (angle + TYPICAL_SOURCE_RAD) / 2)
    sources = far * _SCATTER[angle_sigma, size_sigma]
    sources[-1] = cmath.rect(abs(far), LOSSY_SOURCE_RAD)
    return sources
