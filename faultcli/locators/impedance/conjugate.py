"""Two ends, no common clock, lumped line (Fu, Li, Wang and Fan, 2014).

The fault voltage is Ufs = Us − d·z·Is from one end and Ufr = Ur − (l − d)·z·Ir from the other. In
1/Zf = Is/Ufs + Ir/Ufr the clock angle cancels, so Zf = Q/W with Q = Ufs·Ufr and W = Is·Ur + Ir·Us − Is·Ir·z·l. A
resistive fault makes Im(Q/W) = 0, a quadratic in d.

The paper feeds this positive-sequence phasors, for which Zf is resistive only in a three-phase fault. Here it gets
the faulted loop.
"""

from dataclasses import replace

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.events.phasors import DURING, I, V
from faultcli.grid.parts import earth_factor
from faultcli.locators.estimate import Estimate
from faultcli.locators.impedance.phasor_event import PhasorEvent
from faultcli.locators.impedance.propagation import root_interval
from faultcli.notices import Notice
from faultcli.signals.fault_type import is_earth_loop, loop_weights

OVERREACH = 0.05  # of the line: errors can push the root of a fault at a bus this far outside
# The method has no shunt capacitance. Up to this share of the fault current, the interval covers its neglect.
NOTABLE_CHARGING = 0.05


def conjugate(event: PhasorEvent) -> Estimate:
    ends = event.both_ends()
    route, section = event.route, event.route.sections[0]
    if any((s.z1, s.z0) != (section.z1, section.z0) for s in route.sections):
        raise UndeterminedError("it needs a uniform line, and this one's sections differ; use two-ended or hybrid")
    loop, z, length = loop_weights(event.fault_type), section.z1, route.length_km
    k0 = earth_factor(section.z0, z) if is_earth_loop(event.fault_type) else 0.0

    def in_loop(phasors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return phasors[..., DURING, V, :] @ loop, phasors[..., DURING, I, :] @ (loop + k0)

    (us, is_), (ur, ir) = (in_loop(end.values) for end in ends)
    w = (is_ * ur + ir * us - is_ * ir * z * length) / (1 + k0)
    if not w:
        raise UndeterminedError("no current flows into the line")
    impedance = np.convolve(np.array([-z * is_, us]), np.array([z * ir, ur - z * length * ir])) / w  # a polynomial in d

    def implausibility(d: float) -> float:
        near, far = abs(us - d * z * is_), abs(ur - (length - d) * z * ir)
        negative_ohm = max(0.0, -float(np.polyval(impedance, d).real))
        return float(abs(near - far) / (abs(us) + abs(ur))) + negative_ohm / abs(z * length)

    # A bolted fault gives a double root, which noise turns into a complex pair: hence the real parts.
    roots = [d for d in np.roots(impedance.imag).real if -OVERREACH <= d / length <= 1 + OVERREACH]
    if not roots:
        raise UndeterminedError("no point on the line makes the fault resistive")
    km = float(min(roots, key=implausibility))

    def reactance(near: np.ndarray, far: np.ndarray) -> np.ndarray:
        (v_near, i_near), (v_far, i_far) = in_loop(near), in_loop(far)
        return ((1 + k0) * v_near * v_far / (i_near * v_far + i_far * v_near + 1e-30)).imag

    resistance = max(0.0, float(np.polyval(impedance, km).real))
    lumped = replace(route, sections=tuple(replace(s, c1=0.0, c0=0.0) for s in route.sections))
    charging = abs(route.y[1] @ route.lengths_to(length))
    # The neglected charging current turns the impedance seen at the fault by about this much.
    model_sigma = charging * (resistance + abs(z) * length / 4) ** 2
    warnings: tuple[Notice, ...] = ()
    if charging * (resistance + abs(z) * length / 4) > NOTABLE_CHARGING:
        warnings = (Notice("capacitance_ignored", "conjugate leaves out the line's capacitance, which matters here"),)
    return Estimate(
        distance_km=km,
        interval_km=root_interval(reactance, lumped, ends, km, model_sigma=model_sigma),
        resistance_ohm=resistance * (2 if event.fault_type in ("AB", "BC", "CA") else 1),
        warnings=warnings,
    )
