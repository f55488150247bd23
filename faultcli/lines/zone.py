"""Whether a disturbance lies on the line, and on which side of an end."""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from faultcli.grid.line import Line
from faultcli.locators.impedance.phasor_event import BEFORE, DURING, EndPhasors, I, V
from faultcli.locators.impedance.propagation import unsure_capacitance
from faultcli.signals.sequences import to_phases

# Of the ends' changes in current added by size: what passes through cancels to a few per cent, and what feeds a
# fault on the line adds up to nearly all.
INTERNAL_SHARE = 0.5
THROUGH_SHARE = 0.15
CLEAR_OF_NOISE = 5.0  # standard deviations
CLEAR_DIRECTION = 0.5  # cosine of the angle to a typical source's
SOURCE_RAD = math.radians(75)  # within 15 degrees of any source, and 60 of a load
LEAST_CURRENT = 1e-3  # of the largest: what the recorder's own offsets and cross-talk amount to


@dataclass(frozen=True, eq=False)
class Balance:
    """Both ends' phasors propagated to the middle of the line, on one time base: [state, V or I, sequence]."""

    line: Line
    near: np.ndarray
    far: np.ndarray
    angle_rad: float  # by which the remote phasors were turned
    noise_a: float

    @cached_property
    def inflow(self) -> np.ndarray:
        """What the disturbance added to the current that stays in the line, by phase."""
        total = self.near[:, I] + self.far[:, I]
        return to_phases(total[DURING] - total[BEFORE])

    @cached_property
    def unsure_siemens(self) -> float:
        """Shunt admittance that the line may have beyond what its file says."""
        return 2 * math.pi * self.line.frequency_hz * unsure_capacitance(self.line, self.line.length_km)

    @cached_property
    def _changes(self) -> np.ndarray:
        """Sizes [end, V or I]."""
        return np.linalg.norm(
            to_phases(np.array([end[DURING] - end[BEFORE] for end in (self.near, self.far)])), axis=-1
        )

    @cached_property
    def staying_share(self) -> float:
        """How much of the ends' changes in current stays in the line; 0 if errors can explain it."""
        unexplained = 2 * self.unsure_siemens * self._changes[:, V].max() + CLEAR_OF_NOISE * self.noise_a
        unexplained += self.line.tolerances.ct * abs(self.near[BEFORE, I, 1])
        staying = float(np.linalg.norm(self.inflow))
        return staying / self._changes[:, I].sum() if staying > unexplained else 0.0

    @property
    def is_internal(self) -> bool:
        return self.staying_share > INTERNAL_SHARE

    @property
    def passes_through(self) -> bool:
        """Whether the changes in both current and voltage cross the line as they would a healthy one."""
        drop = (self.near[DURING] - self.near[BEFORE] - self.far[DURING] + self.far[BEFORE])[V, 1:]
        currents_fit = self.staying_share < THROUGH_SHARE
        return bool(currents_fit and np.linalg.norm(drop) * math.sqrt(3) < THROUGH_SHARE * self._changes[:, V].sum())

    @property
    def takes_power(self) -> bool:
        """Whether the inflow is a resistance's, rather than the charging current of a line that is switched."""
        power = to_phases(self.near[DURING, V]) @ self.inflow.conj()
        return bool(power.real > abs(power.imag))


def balance(line: Line, local: EndPhasors, remote: EndPhasors) -> Balance:
    """The clock angle comes from the voltage before the fault, which is the same from both ends."""
    near, far = line.propagate_halfway(local.sequences), line.reversed.propagate_halfway(remote.sequences)
    angle = cmath.phase(near[BEFORE, V, 1] * far[BEFORE, V, 1].conjugate())
    noise = sum(end.sigma[BEFORE, I].max() + LEAST_CURRENT * np.abs(end.values[:, I]).max() for end in (local, remote))
    return Balance(line, near, far * cmath.exp(1j * angle), angle, float(noise) + 1e-9)


def clear_change(end: EndPhasors) -> bool:
    """Whether both the voltage and the current changed by more than their fits' errors."""
    return bool((end.aerial_size > CLEAR_OF_NOISE * end.change_sigma).all())


def direction(end: EndPhasors) -> int:
    """+1 when the disturbance lies in front of the end, -1 behind it, and 0 when the data does not say.

    Change over change is minus the source's impedance for a fault in front, and plus the line's and the far source's
    for one behind. The zero sequence is left out, since a parallel circuit can reverse it.
    """
    if not clear_change(end):
        return 0
    voltage, current = end.aerial_change
    cosine = (-voltage @ current.conj() * cmath.rect(1, -SOURCE_RAD)).real / end.aerial_size[V] / end.aerial_size[I]
    return 1 if cosine > CLEAR_DIRECTION else -1 if cosine < -CLEAR_DIRECTION else 0
