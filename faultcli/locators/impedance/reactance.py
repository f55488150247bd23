"""One end, by the loop's reactance, as a distance relay measures it.

That is polarising by the loop's own compensated current. Load and the earth factor turn it away from the fault's
current, so part of the fault's resistance reads as distance.
"""

import cmath
import math

import numpy as np

from faultcli.events.phasors import DURING, I
from faultcli.grid.parts import earth_factor
from faultcli.locators.estimate import Estimate
from faultcli.locators.impedance.phasor_event import PhasorEvent
from faultcli.locators.impedance.single_end import polarised_estimate, profile, superimposed_loop
from faultcli.locators.impedance.takagi import UNEVEN_ANGLES_RAD
from faultcli.signals.fault_type import is_earth_loop


def reactance(event: PhasorEvent) -> Estimate:
    along = profile(event)

    def compensated(phasors: np.ndarray, km: float) -> np.ndarray:
        k0 = earth_factor(*event.route.impedance_to(max(km, 1e-3))[:2]) if is_earth_loop(event.fault_type) else 0
        return phasors[..., DURING, I, :] @ (along.loop + k0)

    km = event.route.length_km
    for _ in range(2):  # on a mixed line the earth factor depends on how far the fault is
        km = float(along.roots(compensated(along.values, event.route.length_km if math.isnan(km) else km)))
    measured = event.near.values
    turn_rad = cmath.phase(
        compensated(measured, event.route.length_km) * superimposed_loop(measured, along.loop)[I].conj()
    )
    # The turn is a known bias, so two standard deviations must span it.
    angle_sigma_rad = UNEVEN_ANGLES_RAD + abs(math.tan(turn_rad)) / 1.5
    return polarised_estimate(event, km, lambda phasors: compensated(phasors, km), angle_sigma_rad)
