"""One end, by the loop's reactance, as a distance relay measures it.

That is polarising by the loop's own compensated current. Load and the earth factor turn it away from the fault's
current, so part of the fault's resistance reads as distance.
"""

import cmath
import math

import numpy as np

from faultcli.locators.estimate import Estimate
from faultcli.locators.impedance.phasor_event import DURING, I, PhasorEvent
from faultcli.locators.impedance.single_end import aerial_change, earth_factor, polarised_estimate, profile
from faultcli.locators.impedance.takagi import UNEVEN_ANGLES_RAD
from faultcli.signals.fault_type import is_earth_loop


def reactance(event: PhasorEvent) -> Estimate:
    along = profile(event)

    def compensated(phasors: np.ndarray, km: float) -> np.ndarray:
        k0 = earth_factor(event.line, km) if is_earth_loop(event.fault_type) else 0
        return phasors[..., DURING, I, :] @ (along.loop + k0)

    km = event.line.length_km
    for _ in range(2):  # on a mixed line the earth factor depends on how far the fault is
        km = float(along.roots(compensated(along.values, event.line.length_km if math.isnan(km) else km)))
    measured = event.local.values
    turn_rad = cmath.phase(compensated(measured, event.line.length_km) * aerial_change(measured, along.loop)[I].conj())
    # The turn is a known bias, so two standard deviations must span it.
    angle_sigma_rad = UNEVEN_ANGLES_RAD + abs(math.tan(turn_rad)) / 1.5
    return polarised_estimate(event, km, lambda phasors: compensated(phasors, km), angle_sigma_rad)
