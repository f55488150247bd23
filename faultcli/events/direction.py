"""The directional element: whether a disturbance lies in front of an end or behind it.

The superimposed voltage ΔV and current ΔI obey a network whose only source is at the fault. So ΔV/ΔI is minus the
impedance of the source behind the end for a forward fault, and plus that of the line and the far source for a reverse
one. The zero sequence is left out, since a parallel circuit can reverse it.
"""

import cmath
import math

import numpy as np

from faultcli.events.phasors import CLEAR_OF_NOISE, DURING, EndPhasors, I, V
from faultcli.signals.fault_type import residual_share
from faultcli.signals.sequences import aerial, norm
from faultcli.signals.signature import lacks_negative_sequence

FORWARD, UNCLEAR, REVERSE = 1, 0, -1
SOURCE_RAD = math.radians(75)  # within 15 degrees of any source, and 60 of a load
CLEAR_COSINE = 0.5  # so a load is the last thing to count as a source
# Of the line's impedance. Banks behind the VTs cancel up to about 0.4 of it at one end.
SURELY_FORWARD, SURELY_REVERSE = 0.45, 0.6
CLEAR_SAG = 0.05  # of the voltage: well past the VTs' errors


def forward_cosine(voltages: np.ndarray, currents: np.ndarray) -> float:
    """The cosine of the angle between −ΔV/ΔI and a typical source's impedance, from three phases of each."""
    return _aerial_cosine(aerial(voltages), aerial(currents))


def _aerial_cosine(voltages: np.ndarray, currents: np.ndarray) -> float:
    power = -complex(np.vdot(currents, voltages)) * cmath.rect(1, -SOURCE_RAD)
    return power.real / (norm(voltages) * norm(currents) + 1e-30)


def direction(end: EndPhasors) -> int:
    """By the superimposed impedance alone."""
    return _sign(_aerial_cosine(end.aerial[V], end.aerial[I]) if end.is_clear else 0.0)


def lone_direction(end: EndPhasors, line_ohm: complex = 0j) -> int:
    """For an end with no other to go by. Where its source is too stiff, too weak or an inverter, other signs decide.

    A reverse fault is fed through the line's impedance, at the least. So one that shows less lies in front, even if
    a series capacitor behind the end makes its source capacitive.
    """
    voltages, currents = end.superimposed
    is_inverter = end.is_clear and lacks_negative_sequence(voltages, currents)
    if end.is_clear and not is_inverter and line_ohm.imag > 0:
        ohm = end.aerial[V] @ end.aerial[I].conj() / end.aerial_size[I] ** 2
        if abs(ohm) < SURELY_FORWARD * abs(line_ohm):
            return FORWARD
        if abs(ohm) < SURELY_REVERSE * abs(line_ohm) and direction(end) == REVERSE:
            return UNCLEAR
    if not is_inverter and (found := direction(end)):
        return found
    size_a, (volts, amperes) = np.linalg.norm(currents), end.values[DURING]
    if size_a < CLEAR_OF_NOISE * end.superimposed_sigma[I]:
        return UNCLEAR
    if abs(voltages.sum()) > CLEAR_SAG * np.abs(end.values[:, V]).max() and residual_share(currents) > CLEAR_COSINE:
        # An earthed transformer is a source of zero sequence, whatever lies behind it.
        return _sign(math.cos(cmath.phase(-voltages.sum() / currents.sum()) - SOURCE_RAD))
    if np.linalg.norm(end.aerial[V]) < CLEAR_SAG * np.linalg.norm(volts):
        # The voltage hardly moves, so the fault is a resistance, and the power that it takes flows towards it.
        return _sign((volts @ currents.conj()).real / (np.linalg.norm(volts) * size_a) * math.sqrt(3))
    # An inverter answers a sag with reactive current, which flows towards the fault.
    return _sign(2 * (volts @ amperes.conj()).imag / (np.linalg.norm(volts) * np.linalg.norm(amperes) + 1e-30))


def _sign(cosine: float) -> int:
    return FORWARD if cosine > CLEAR_COSINE else REVERSE if cosine < -CLEAR_COSINE else UNCLEAR
