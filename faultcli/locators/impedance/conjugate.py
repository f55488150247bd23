"""Two ends, no common clock, lumped line.

    Ufs = Us − d·z·Is,   Ufr = Ur − (l − d)·z·Ir      (1), (2)
    Q = Ufs·Ufr,   W = Is·Ur + Ir·Us − Is·Ir·z·l      (11), (12)
    Zf = Q/W, in which the clock angle cancels        (13)
    Im Zf = 0, a quadratic in d                       (14), (15)

Us, Ur [V] and Is, Ir [A] are the phasors at the route's start and stop, with both currents into the line. z [ohm/km] is
the positive-sequence impedance, l [km] the length, d [km] the distance from the start and Zf [ohm] the fault impedance.

The paper uses the positive sequence, for which Zf is resistive only in a three-phase fault. Here the faulted loop is
used: an earth loop's currents are I + k0·3I0, and its W is divided by 1 + k0. The paper chooses between the roots by
the true Zf (18), which nobody knows. Here it is the root at which |Ufs| and |Ufr| agree and Re Zf is not negative.

Source: Fu, Li, Wang and Fan, 2014, "基于故障阻抗计算的非同步故障测距新方法" (unsynchronised fault location from the
fault impedance). The equation numbers are the paper's.
"""

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.events.phasors import DURING, I, V
from faultcli.frozen import replace
from faultcli.grid.parts import earth_factor
from faultcli.locators.estimate import Estimate
from faultcli.locators.impedance.phasor_event import PhasorEvent
from faultcli.locators.impedance.propagation import root_interval
from faultcli.locators.impedance.resistance import path_factor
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
    # The neglected charging current shifts the impedance seen at the fault by about this much.
    model_sigma = charging * (resistance + abs(z) * length / 4) ** 2
    warnings: tuple[Notice, ...] = ()
    if charging * (resistance + abs(z) * length / 4) > NOTABLE_CHARGING:
        warnings = (Notice("capacitance_ignored", "conjugate leaves out the line's capacitance, which matters here"),)
    return Estimate(
        distance_km=km,
        interval_km=root_interval(reactance, lumped, ends, km, model_sigma=model_sigma),
        resistance_ohm=resistance * path_factor(event.fault_type),
        warnings=warnings,
    )
