"""Two ends, no steady phasor and no common clock. It reads the solution of the line's `waveform_equations`."""

import math

from faultcli.locators.estimate import Estimate
from faultcli.locators.impedance.phasor_event import PhasorEvent
from faultcli.locators.impedance.resistance import path_factor
from faultcli.locators.impedance.two_ended import solved_estimate

# As in `two_ended`, the interval grows with the normalised residual. On field records this one is two thirds of that.
SCALE_PER_RESIDUAL = 2.6


def waveform(event: PhasorEvent) -> Estimate:
    found = event.waveform_solution
    sigma_km = found.sigma_km * math.hypot(1, SCALE_PER_RESIDUAL * found.residual)
    resistance_ohm = found.resistance_ohm * path_factor(event.fault_type)
    return solved_estimate(event, found.km, sigma_km, found.residual, resistance_ohm)
