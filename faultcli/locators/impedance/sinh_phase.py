"""Two synchronised ends, long line.

    Umk − Unk = If·Zc·sinh γ(d − k)      (10)
    f(k) = (Umk − Unk)/Im                (11)

Umk and Unk [V] are the negative-sequence voltages propagated from the route's start and stop to a point k [km]. Im and
If [A] are the negative-sequence currents at the start and into the fault, which lies at d [km]. Zc [ohm] is the surge
impedance and γ [1/km] the propagation constant. The phase of f jumps from about +90° to about −90° at k = d, and
nowhere else. A three-phase fault has no negative sequence, so the superimposed positive sequence takes its place.

Source: Lin, Wang, Li and Zeng, 2010, "Fault location algorithm for HV transmission line based on phase characteristics
of hyperbolic sine function". The equation numbers are the paper's, and the search follows its section 3.
"""

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.events.phasors import BEFORE, DURING, I, V
from faultcli.locators.estimate import Estimate
from faultcli.locators.impedance.phasor_event import PhasorEvent
from faultcli.locators.impedance.synchronised import synchronised_estimate
from faultcli.signals.sequences import to_sequences

PARTS = 60  # as in the paper
_PARTS_OUTSIDE = 2  # errors can move the jump of a fault at a bus just off the line
_REFINEMENTS = 4  # each divides the part by 60 again


def sinh_phase(event: PhasorEvent) -> Estimate:
    route = event.route

    def pick(phasors: np.ndarray) -> np.ndarray:
        sequences = to_sequences(phasors)
        if event.fault_type == "ABC":  # the superimposed positive sequence obeys the negative one's network
            return sequences[..., DURING, :, 1] - sequences[..., BEFORE, :, 1]
        return sequences[..., DURING, :, 2]

    local, remote = (pick(end.values) for end in event.synchronised_ends())
    # The paper divides by the local current. The larger of the two has the same angle, and serves a weak end too.
    reference = max(local[I], remote[I], key=abs)

    def phase_is_positive(km: np.ndarray) -> np.ndarray:
        near, far = route.transfer(km)[V, :, 2], route.reversed.transfer(route.length_km - km)[V, :, 2]
        return ((local @ near - remote @ far) * np.conj(reference)).imag > 0

    points = route.length_km * np.arange(-_PARTS_OUTSIDE, PARTS + _PARTS_OUTSIDE + 1) / PARTS
    for _ in range(_REFINEMENTS):
        positive = phase_is_positive(points)
        jumps = np.flatnonzero(positive[:-1] & ~positive[1:])
        if not len(jumps):
            raise UndeterminedError("the phase of its function does not jump anywhere on the line")
        points = np.linspace(points[jumps[0]], points[jumps[0] + 1], PARTS + 1)
    return synchronised_estimate(event, float(points.mean()), pick)
