"""The general two-ended method: any sections, no common clock. It reads the solution of the line's `equations`."""

import math

from faultcli.locators.estimate import Estimate
from faultcli.locators.impedance.phasor_event import PhasorEvent
from faultcli.locators.impedance.propagation import interval
from faultcli.locators.impedance.resistance import fault_resistance

# Errors that show in the residuals come with others that do not, such as a route that differs from its data. So the
# interval grows with the normalised residual. Field records have about 0.7, and lie 1 to 3 % from their references.
SCALE_PER_RESIDUAL = 1.8


def two_ended(event: PhasorEvent) -> Estimate:
    found = event.solution
    sigma_km = found.sigma_km * math.hypot(1, SCALE_PER_RESIDUAL * found.residual)
    return Estimate(
        distance_km=found.km,
        interval_km=interval(event.route, found.km, sigma_km),
        resistance_ohm=fault_resistance(event.fault_type, found.voltages, found.currents),
        residual=found.residual,
    )
