"""The directional element: whether a disturbance lies in front of an end or behind it.

The superimposed voltage ΔV and current ΔI obey a network whose only source is at the fault. So ΔV/ΔI is minus the
impedance of the source behind the end for a forward fault, and plus that of the line and the far source for a reverse
one. The zero sequence is left out, since a parallel circuit can reverse it.
"""

import cmath
import math

import numpy as np

from faultcli.events.phasors import EndPhasors
from faultcli.signals.sequences import aerial

FORWARD, UNCLEAR, REVERSE = 1, 0, -1
SOURCE_RAD = math.radians(75)  # within 15 degrees of any source, and 60 of a load
CLEAR_COSINE = 0.5  # so a load is the last thing to count as a source


def forward_cosine(voltages: np.ndarray, currents: np.ndarray) -> float:
    """The cosine of the angle between −ΔV/ΔI and a typical source's impedance, from three phases of each."""
    voltages, currents = aerial(voltages), aerial(currents)
    power = -voltages @ currents.conj() * cmath.rect(1, -SOURCE_RAD)
    return float(power.real / (np.linalg.norm(voltages) * np.linalg.norm(currents) + 1e-30))


def direction(end: EndPhasors) -> int:
    cosine = forward_cosine(*end.superimposed) if end.is_clear else 0.0
    return FORWARD if cosine > CLEAR_COSINE else REVERSE if cosine < -CLEAR_COSINE else UNCLEAR
