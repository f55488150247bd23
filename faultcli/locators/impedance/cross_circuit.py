"""From one end, an earth fault on one phase of this circuit and another phase of the other one, at one tower.

    Vf1(d) − Vx2(d) = R·(I1 − I2)

f, x and h are this circuit's faulted phase, the other's, and the healthy one. I1 and I2 [A] are the two fault currents,
and R [ohm] is an arc's resistance. The footing that they share drops out, as in a fault between phases.

Both currents draw on one aerial impedance, so the bus voltage gives ρ = I2/I1 = (ΔVx − ΔVh)/(ΔVf − ΔVh). The circuits'
currents differ by T in phase f and by −ρ·T in phase x, where T = (ΔIf − ΔIh) − (ΔIx − ΔIh)/ρ is this end's share of I1.
So, with no record of the other circuit, and z1, z0 and z0m [ohm/km]:

    Vx2(d) = Vx1(d) − d·T·(z1·ρ − (z0 − z1 − z0m)·(1 − ρ)/3)
"""

import math

import numpy as np

from faultcli.events.phasors import BEFORE, DURING, V
from faultcli.locators.estimate import Estimate
from faultcli.locators.impedance.phasor_event import PhasorEvent
from faultcli.locators.impedance.propagation import interval
from faultcli.locators.impedance.single_end import NoRootError, profile
from faultcli.notices import Notice
from faultcli.signals.fault_type import is_earth_loop, phases_of

SECOND_FAULT = 0.25  # |ρ|: a fault on one phase alone leaves the other two voltages alike, to a tenth
# Standard deviations. The loop runs between two circuits, whose spacing no line file gives.
LOOP_IMPEDANCE = 0.1
ARC_ANGLE_RAD = 0.2  # the two arcs need not have one resistance


def other_faulted_phase(event: PhasorEvent) -> int | None:
    """The phase whose voltage shows a fault that this circuit's currents do not."""
    if not (event.route.is_double and is_earth_loop(event.fault_type)) or event.near.was_dead:
        return None
    (faulted,), change = phases_of(event.fault_type), event.near.superimposed[V]
    sizes = np.abs(event.near.values[:, V])
    other, healthy = sorted({0, 1, 2} - {faulted}, key=lambda k: sizes[DURING, k] / sizes[BEFORE, k])
    is_faulted = abs(change[other] - change[healthy]) > SECOND_FAULT * abs(change[faulted] - change[healthy])
    return other if is_faulted and event.near.is_clear else None


def cross_circuit(event: PhasorEvent, other: int) -> Estimate:
    (faulted,) = phases_of(event.fault_type)
    healthy = 3 - faulted - other
    volts, amperes = event.near.superimposed - event.near.superimposed[:, healthy, None]
    ratio = volts[other] / volts[faulted]
    transverse, route, along = amperes[faulted] - amperes[other] / ratio, event.route, profile(event)
    z0, z1, _ = route.impedance_to(route.length_km) / route.length_km
    z0m = route.mutual_to(route.length_km) / route.length_km
    across = along.km * transverse * (z1 * ratio - (z0 - z1 - z0m) * (1 - ratio) / 3)
    loop = (along.values[:, DURING, V, faulted] - along.values[:, DURING, V, other] + across) / (
        transverse * (1 - ratio)
    )
    crossings = np.flatnonzero((loop.imag[:-1] > 0) & (loop.imag[1:] <= 0))
    if not len(crossings):
        raise NoRootError
    k = crossings[0]
    slope = (loop.imag[k] - loop.imag[k + 1]) / (along.km[k + 1] - along.km[k])
    km = float(along.km[k] + loop.imag[k] / slope)
    sigma_km = math.hypot(LOOP_IMPEDANCE * max(km, 0.1 * route.length_km), ARC_ANGLE_RAD * loop.real[k] / slope)
    notice = Notice("both_circuits", "the voltages show a fault on another phase of the other circuit too")
    return Estimate(km, interval(route, km, sigma_km), warnings=(notice,))
