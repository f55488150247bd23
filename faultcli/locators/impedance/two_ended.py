"""The general two-ended method: any sections, no common clock.

    d = argmin χ²(d, δ),   ρ = √(χ²/ν),   σ = σd·√(1 + (s·ρ)²),   Rf = Re(Vf/If)

`equations` defines χ², the distance d [km], its standard deviation σd [km] and the clock angle δ [rad]. ν is the number
of spare equations, ρ the normalised residual and s is SCALE_PER_RESIDUAL. σ [km] sets the interval. Vf [V], If [A] and
Rf [ohm] are the faulted loop's voltage, current and resistance at the fault. The method follows no single paper.
"""

import math

from faultcli.grid.route import Route, Span
from faultcli.locators.estimate import Estimate
from faultcli.locators.impedance.equations import Solution
from faultcli.locators.impedance.phasor_event import PhasorEvent
from faultcli.locators.impedance.propagation import interval
from faultcli.locators.impedance.resistance import fault_resistance
from faultcli.notices import Notice

# Errors that show in the residuals come with others that do not, such as a route that differs from its data. So the
# interval grows with the normalised residual. Field records have about 0.7, and lie 1 to 3 % from their references.
SCALE_PER_RESIDUAL = 1.8


def two_ended(event: PhasorEvent) -> Estimate:
    found = event.solution
    resistance_ohm = fault_resistance(event.fault_type, found.voltages, found.currents)
    return solved_estimate(event, found.km, _sigma_km(found), found.residual, resistance_ohm)


def solved_estimate(event: PhasorEvent, km: float, sigma_km: float, residual: float, resistance_ohm: float) -> Estimate:
    """A point in the span that the phasors chose. Its interval also holds the other side of a bank, if that fits."""
    route, chosen = event.route, event.solution
    km, low, high = _beside_banks(route, chosen.span, km, sigma_km)
    rivals = [
        _beside_banks(route, rival.span, rival.km, _sigma_km(rival)) for rival in chosen.rivals if route.capacitors
    ]
    low, high = min([low, *(edges[1] for edges in rivals)]), max([high, *(edges[2] for edges in rivals)])
    doubt = Notice("capacitor_side", "the records fit a fault on either side of a series capacitor")
    spans_bank = any(low < bank.km < high for bank in route.capacitors if 0 < bank.km < route.length_km)
    return Estimate(km, (low, high), resistance_ohm, residual=residual, warnings=(doubt,) if spans_bank else ())


def _sigma_km(found: Solution) -> float:
    return found.sigma_km * math.hypot(1, SCALE_PER_RESIDUAL * found.residual)


def _beside_banks(route: Route, span: Span | None, km: float, sigma_km: float) -> tuple[float, float, float]:
    """A point and its interval, kept to their own side of each bank that stands along the line."""
    banks = [bank.km for bank in route.capacitors if span and 0 < bank.km < route.length_km]
    least = max((at for at in banks if span and at <= span.low_km), default=-math.inf)
    most = min((at for at in banks if span and at >= span.high_km), default=math.inf)
    km = min(max(km, least), most)
    low, high = interval(route, km, sigma_km)
    return km, max(low, least), min(high, most)
