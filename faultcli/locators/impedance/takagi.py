"""One end, polarised by the change in current (Takagi, Yamakoshi, Yamaura, Kondow and Matsushima, 1982).

The change leaves out the load. It has the fault current's angle if the sources and the line all have one angle.
"""

import numpy as np

from faultcli.locators.estimate import Estimate
from faultcli.locators.impedance.phasor_event import I, PhasorEvent
from faultcli.locators.impedance.single_end import aerial_change, polarised_estimate, profile

UNEVEN_ANGLES_RAD = 0.05  # sources lie near 85 degrees, and lines between 70 and 87


def takagi(event: PhasorEvent) -> Estimate:
    along = profile(event)

    def polarising(phasors: np.ndarray) -> np.ndarray:
        return aerial_change(phasors, along.loop)[..., I]

    return polarised_estimate(event, float(along.roots(polarising(along.values))), polarising, UNEVEN_ANGLES_RAD)
