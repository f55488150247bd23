"""One end, polarised by the change in current (Takagi, Yamakoshi, Yamaura, Kondow and Matsushima, 1982).

The change leaves out the load. It has the fault current's angle if the sources and the line all have one angle.
"""

import numpy as np

from faultcli.events.phasors import I
from faultcli.locators.estimate import Estimate
from faultcli.locators.impedance.phasor_event import PhasorEvent
from faultcli.locators.impedance.single_end import polarised_estimate, profile, superimposed_loop

UNEVEN_ANGLES_RAD = 0.05  # sources lie near 85 degrees, and lines between 70 and 87


def takagi(event: PhasorEvent) -> Estimate:
    along = profile(event)

    def polarising(phasors: np.ndarray) -> np.ndarray:
        return superimposed_loop(phasors, along.loop)[..., I]

    return polarised_estimate(event, float(along.roots(polarising(along.values))), polarising, UNEVEN_ANGLES_RAD)
