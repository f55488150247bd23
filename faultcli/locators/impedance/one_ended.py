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
from faultcli.signals.sequences import to_phases, to_sequences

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
_WEIGHTS = 1 / (_NODES**4 - 6 * _NODES**2 + 3) ** 2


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
    loop, measured = along.loop, event.near.values
    by_earth = is_earth_loop(event.fault_type) and abs(superimposed_loop(measured, loop)[I]) < EARTH_ONLY * abs(
        event.near.superimposed[I].sum()
    )

    def superimposed(phasors: np.ndarray) -> np.ndarray:
        if by_earth:
            return (phasors[..., DURING, :, :] - phasors[..., BEFORE, :, :]).sum(axis=-1)
        return superimposed_loop(phasors, loop)

    def differential_current(phasors: np.ndarray, siemens: np.ndarray) -> np.ndarray:
        return superimposed(phasors)[..., I] - siemens * superimposed(phasors)[..., V]

    sequence = 0 if by_earth else 1
    admittances, weights = _far_sources(event, superimposed(measured), sequence)
    (a, b), (c, d) = route.reversed.transfer((route.length_km - along.km).clip(0))[:, :, sequence]
    beyond = (d * admittances[:, None] - c) / (a - b * admittances[:, None])  # looking on from each point
    roots = along.roots(differential_current(along.values, beyond))
    lossy_km = roots[-1]
    weights = np.where(np.isnan(roots), 0, weights)
    if weights.sum() < 0.5:  # a root is less likely than none
        raise NoRootError
    roots, weights = np.nan_to_num(roots), weights / weights.sum()
    km = float(weights @ roots)
    nearest = int(np.abs(along.km - km).argmin())
    typical = beyond[weights.argmax(), nearest]
    spread_km = math.sqrt(weights @ (roots - km) ** 2)
    estimate = polarised_estimate(event, km, lambda phasors: differential_current(phasors, typical), 0.0, spread_km)
    if not route.stop.source_z1:
        low, high = estimate.interval_km
        # The resistance is left out: it scales with a far infeed that nobody measured.
        return replace(estimate, interval_km=(float(np.fmin(low, lossy_km)), float(np.fmax(high, lossy_km))))
    at_fault = along.at(km)
    currents = differential_current(at_fault, typical) * loop.conj() / np.vdot(loop, loop)
    return replace(estimate, resistance_ohm=fault_resistance(event.fault_type, at_fault[DURING, V], currents))


def _far_sources(event: PhasorEvent, superimposed: np.ndarray, sequence: int) -> tuple[np.ndarray, np.ndarray]:
    """Admittances [S] that the far source may have, with their probabilities. The last is the lossy one."""
    route = event.route
    far, near = ((end.source_z0, end.source_z1)[sequence] for end in (route.stop, route.start))
    angle_sigma, size_sigma = STATED_SOURCE if far else UNKNOWN_SOURCE
    if not far:
        if superimposed[I] and (
            not near or abs(superimposed[V]) > CLEAR_SUPERIMPOSED_VOLTAGE * event.near.sigma[:, V].max()
        ):
            near = -superimposed[V] / superimposed[I]
        # Neighbouring stations are alike, but only loosely: go halfway from the near source to a typical one.
        typical = abs(route.impedance_to(route.length_km)[sequence]) / 2
        near = near or cmath.rect(typical, TYPICAL_SOURCE_RAD)
        angle = min(max(cmath.phase(near), TYPICAL_SOURCE_RAD - 3 * angle_sigma), math.pi / 2)
        far = cmath.rect(abs(near) ** 0.7 * typical**0.3, (angle + TYPICAL_SOURCE_RAD) / 2)
    nodes, weights = _NODES, _WEIGHTS
    sources = far * np.exp(size_sigma * nodes[:, None] + 1j * angle_sigma * nodes)
    lossy = cmath.rect(abs(far), LOSSY_SOURCE_RAD)
    return 1 / np.append(sources, lossy), np.append(np.outer(weights, weights) / weights.sum() ** 2, 0)
