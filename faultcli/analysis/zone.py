"""Whether a disturbance is a fault on the line, a fault somewhere else, or no fault."""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from faultcli.grid.line import TYPICAL_CAPACITANCE_F_PER_KM, Line
from faultcli.locators.phasor_event import BEFORE, DURING, EndPhasors, I, V
from faultcli.signals.sequences import to_phases

# Of the ends' changes in current added by size: what passes through cancels to a few per cent, and what feeds a
# fault on the line adds up to nearly all.
INTERNAL_SHARE = 0.5
CLEAR_OF_NOISE = 5.0  # standard deviations
CLEAR_DIRECTION = 0.5  # cosine of the angle to a pure source impedance


@dataclass(frozen=True, eq=False)
class Balance:
    """Both ends' phasors carried to the middle of the line, on one time base: [state, V or I, sequence]."""

    line: Line
    near: np.ndarray
    far: np.ndarray
    angle_rad: float  # by which the remote phasors were turned

    @cached_property
    def inflow(self) -> np.ndarray:
        """What the disturbance added to the current that stays in the line, by phase."""
        total = self.near[:, I] + self.far[:, I]
        return to_phases(total[DURING] - total[BEFORE])

    @property
    def unsure_siemens(self) -> float:
        """Shunt admittance that the line may have beyond what its file says."""
        farads = sum(s.length_km * (0.3 * s.c1 or TYPICAL_CAPACITANCE_F_PER_KM[s.kind]) for s in self.line.sections)
        return 2 * math.pi * self.line.frequency_hz * farads

    @property
    def is_internal(self) -> bool:
        near, far = (np.linalg.norm(to_phases(end[DURING] - end[BEFORE]), axis=1) for end in (self.near, self.far))
        load = abs(self.near[BEFORE, I, 1])
        unexplained = 2 * self.unsure_siemens * max(near[V], far[V]) + self.line.tolerances.ct * load
        return bool(np.linalg.norm(self.inflow) > max(INTERNAL_SHARE * (near[I] + far[I]), unexplained))


def balance(line: Line, local: EndPhasors, remote: EndPhasors) -> Balance:
    """The clock angle comes from the voltage before the fault, which is the same from both ends."""
    near, far = (
        np.stack(way.carry(end.sequences[:, V], end.sequences[:, I], line.length_km / 2), axis=1)[..., 0]
        for way, end in ((line, local), (line.reversed, remote))
    )
    angle = cmath.phase(near[BEFORE, V, 1] * far[BEFORE, V, 1].conjugate())
    return Balance(line, near, far * cmath.exp(1j * angle), angle)


def direction(end: EndPhasors) -> int:
    """+1 when the disturbance lies in front of the end, -1 behind it, and 0 when the data does not say.

    Change over change is minus the source's impedance for a fault in front, and plus the line's and the far source's
    for one behind. The zero sequence is left out, since a parallel circuit can reverse it.
    """
    change = end.change - end.change.mean(axis=1, keepdims=True)
    size = np.linalg.norm(change, axis=1)
    if (size < CLEAR_OF_NOISE * np.hypot(*end.sigma).mean(axis=1)).any() or not size.all():
        return 0
    # 75 degrees lies within 30 of any source, and within 60 of a load.
    cosine = (-change[V] @ change[I].conj() * cmath.rect(1, -math.radians(75))).real / size.prod()
    return 1 if cosine > CLEAR_DIRECTION else -1 if cosine < -CLEAR_DIRECTION else 0
