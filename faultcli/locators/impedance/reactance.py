"""One end, by the loop's reactance, as a distance relay measures it.

    Im(V(d)·conj(I(d))) = 0,   which on a uniform lumped line is   d = Im(V/I)/Im(z1)

V [V] and I [A] are the faulted loop's voltage and current at the route's start, and (d) marks a value propagated to the
distance d [km]. An earth loop's I is the phase current plus k0·3I0, with k0 = (z0 − z1)/(3·z1) from the zero- and
positive-sequence impedances [ohm/km]. Load and k0 shift the phase of I from that of the fault's current If [A], so a
fault resistance Rf [ohm] adds Rf·Im(If/I)/Im(z1) to the distance. This is the textbook simple reactance method.
"""

import cmath
import math

import numpy as np

from faultcli.events.phasors import DURING, I
from faultcli.grid.parts import earth_factor
from faultcli.locators.estimate import Estimate
from faultcli.locators.impedance.phasor_event import PhasorEvent
from faultcli.locators.impedance.readings import across_readings
from faultcli.locators.impedance.single_end import polarised_estimate, profile, superimposed_loop
from faultcli.locators.impedance.takagi import UNEVEN_ANGLES_RAD
from faultcli.signals.fault_type import is_earth_loop


def reactance(event: PhasorEvent) -> Estimate:
    return across_readings(event, _one_reading)


def _one_reading(event: PhasorEvent) -> Estimate:
    along = profile(event)

    def compensated(phasors: np.ndarray, km: float) -> np.ndarray:
        k0 = earth_factor(*event.route.impedance_to(max(km, 1e-3))[:2]) if is_earth_loop(event.fault_type) else 0
        return phasors[..., DURING, I, :] @ (along.loop + k0)

    km = event.route.length_km
    for _ in range(2):  # on a mixed line the earth factor depends on how far the fault is
        km = float(along.roots(compensated(along.values, event.route.length_km if math.isnan(km) else km)))
    measured = event.near.values
    shift_rad = cmath.phase(
        compensated(measured, event.route.length_km) * superimposed_loop(measured, along.loop)[I].conj()
    )
    # The phase shift is a known bias, so two standard deviations must span it.
    angle_sigma_rad = UNEVEN_ANGLES_RAD + abs(math.tan(shift_rad)) / 1.5
    return polarised_estimate(event, km, lambda phasors: compensated(phasors, km), angle_sigma_rad)
