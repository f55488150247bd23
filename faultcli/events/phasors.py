"""One end's phasors before and during a fault."""

import cmath

import numpy as np

from faultcli.frozen import cached_property, frozen, replace
from faultcli.signals.sequences import aerial, to_sequences
from faultcli.signals.signature import DEAD

BEFORE, DURING = 0, 1
V, I = 0, 1  # noqa: E741
CLEAR_OF_NOISE = 5.0  # standard deviations: noise gets there less than once in 100,000 phasors


@frozen(eq=False)
class EndPhasors:
    """RMS phasors [before or during, V or I, phase] of one end, with the standard deviations of their fits."""

    values: np.ndarray
    sigma: np.ndarray

    @cached_property
    def sequences(self) -> np.ndarray:
        return to_sequences(self.values)

    @cached_property
    def superimposed(self) -> np.ndarray:
        """What the fault added [V or I, phase]."""
        return self.values[DURING] - self.values[BEFORE]

    @cached_property
    def superimposed_sigma(self) -> np.ndarray:
        """The standard deviation of one phase's superimposed quantity [V or I]."""
        return np.hypot(*self.sigma).sum(axis=1) / 3

    @cached_property
    def aerial(self) -> np.ndarray:
        """The superimposed quantities less their zero sequence."""
        return aerial(self.superimposed)

    @cached_property
    def aerial_size(self) -> np.ndarray:
        """[V or I]"""
        return np.linalg.norm(self.aerial, axis=1)

    @property
    def is_clear(self) -> bool:
        """Whether both the voltage and the current changed by more than their fits' errors."""
        return bool((self.aerial_size > CLEAR_OF_NOISE * self.superimposed_sigma).all())

    @cached_property
    def was_dead(self) -> bool:
        """Whether there was no voltage before the fault, as when a line is closed onto one."""
        sizes = np.abs(self.values[:, V]).max(axis=1)
        return bool(sizes[BEFORE] < DEAD * sizes[DURING])

    def phase_shifted(self, angle_rad: float) -> "EndPhasors":
        return replace(self, values=self.values * cmath.exp(1j * angle_rad)) if angle_rad else self
