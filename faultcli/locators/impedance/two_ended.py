"""The general two-ended method: any sections, no common clock.

    d = argmin χ²(d, δ),   ρ = √(χ²/ν),   σ = σd·√(1 + (s·ρ)²),   Rf = Re(Vf/If)

`equations` defines χ², the distance d [km], its standard deviation σd [km] and the clock angle δ [rad]. ν is the number
of spare equations, ρ the normalised residual and s is SCALE_PER_RESIDUAL. σ [km] sets the interval. Vf [V], If [A] and
Rf [ohm] are the faulted loop's voltage, current and resistance at the fault. The method follows no single paper.
"""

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
