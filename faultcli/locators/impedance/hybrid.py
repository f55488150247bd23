"""Overhead line and cable, from two synchronised ends, with no search.

    R = (Umc − Unc)/(Zc·(Imc + Inc))
    f(x) = arg(R·cosh γx − sinh γx)      (4)
    d = c + atanh(R)/γ                   (20)

Umc, Unc [V] and Imc, Inc [A] are the positive-sequence phasors propagated from the route's start and stop to the point
c [km] where a section begins, with both currents towards c. Zc [ohm] and γ [1/km] are that section's surge impedance
and propagation constant, x [km] counts from c, and d [km] is the fault's distance from the start.

f(x) is about +90° while the fault lies beyond x, so the faulted section is the first with f ≤ 0 at its far junction.
The paper treats three sections from the middle one (19 to 21). Taking each in turn serves any number of them.

Source: "基于故障区域快速识别的混合线路故障测距新原理" (fault location on hybrid lines by fast identification of the
faulted section). The equation numbers are the paper's. Its (3) prints cosh for the sinh in its first numerator.
"""

import cmath

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.events.phasors import DURING, I, V
from faultcli.locators.estimate import Estimate
from faultcli.locators.impedance.phasor_event import PhasorEvent
from faultcli.locators.impedance.synchronised import synchronised_estimate
from faultcli.signals.sequences import to_sequences


def hybrid(event: PhasorEvent) -> Estimate:
    route = event.route
    local, remote = (_positive_sequence(end.values) for end in event.synchronised_ends())
    for index, section in enumerate(route.sections):
        start_km, end_km = route.edges_km[index : index + 2]
        gamma = cmath.sqrt(route.z[1, index] * route.y[1, index]) or 1e-9j  # a lumped section is the limit γ → 0
        surge = section.z1 / gamma
        near = route.transfer(np.array([start_km]))[..., 1, 0] @ local
        far = route.reversed.transfer(np.array([route.length_km - start_km]))[..., 1, 0] @ remote
        if not near[I] + far[I]:
            raise UndeterminedError("no current flows into the line")
        ratio = (near[V] - far[V]) / (surge * (near[I] + far[I]))
        beyond = cmath.phase(ratio * cmath.cosh(gamma * section.length_km) - cmath.sinh(gamma * section.length_km)) > 0
        if not beyond:
            break
    km = start_km + (cmath.atanh(ratio) / gamma).real
    # The signs have named the section, so rounding must not move the fault over a junction.
    km = min(max(km, start_km if index else km), end_km - 1e-9 if index < len(route.sections) - 1 else km)
    return synchronised_estimate(event, float(km), _positive_sequence)


def _positive_sequence(phasors: np.ndarray) -> np.ndarray:
    return to_sequences(phasors)[..., DURING, :, 1]
