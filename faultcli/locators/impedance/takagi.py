"""One end, polarised by the superimposed current.

    Im(V(d)·conj(ΔI(d))) = 0,   which on a uniform lumped line is   d = Im(V·conj(ΔI))/Im(z1·I·conj(ΔI))

V [V] and I [A] are the faulted loop's voltage and k0-compensated current at the route's start, and (d) marks a value
propagated to the distance d [km]. z1 [ohm/km] is the positive-sequence impedance. ΔI [A] is the loop's current less its
pre-fault value and its zero sequence. That leaves out the load, so ΔI has the fault current's angle if the sources and
the line all have one angle.

Source: Takagi, Yamakoshi, Yamaura, Kondow and Matsushima, 1982.
"""

import numpy as np

from faultcli.events.phasors import I
from faultcli.locators.estimate import Estimate
from faultcli.locators.impedance.phasor_event import PhasorEvent
from faultcli.locators.impedance.readings import across_readings
from faultcli.locators.impedance.single_end import polarised_estimate, profile, superimposed_loop

UNEVEN_ANGLES_RAD = 0.05  # sources lie near 85 degrees, and lines between 70 and 87


def takagi(event: PhasorEvent) -> Estimate:
    return across_readings(event, _one_reading)


def _one_reading(event: PhasorEvent) -> Estimate:
    along = profile(event)

    def polarising(phasors: np.ndarray) -> np.ndarray:
        return superimposed_loop(phasors, along.loop)[..., I]

    return polarised_estimate(event, float(along.roots(polarising(along.values))), polarising, UNEVEN_ANGLES_RAD)
