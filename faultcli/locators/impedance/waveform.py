"""Two ends, no steady phasor and no common clock. It reads the solution of the line's `waveform_equations`."""

import math

from faultcli.locators.estimate import Estimate
from faultcli.locators.impedance.phasor_event import PhasorEvent
from faultcli.locators.impedance.propagation import interval
from faultcli.locators.impedance.resistance import path_factor

# As in `two_ended`, the interval grows with the normalised residual. On field records this one is two thirds of that.
SCALE_PER_RESIDUAL = 2.6


def waveform(event: PhasorEvent) -> Estimate:
    found = event.waveform_solution
    sigma_km = found.sigma_km * math.hypot(1, SCALE_PER_RESIDUAL * found.residual)
    return Estimate(
        distance_km=found.km,
        interval_km=interval(event.route, found.km, sigma_km),
        resistance_ohm=found.resistance_ohm * path_factor(event.fault_type),
        residual=found.residual,
    )
