"""One end's phasors before and during a fault."""

import cmath
import math

import numpy as np

from faultcli.frozen import cached_property, frozen, replace
from faultcli.signals.sequences import aerial, to_sequences
from faultcli.signals.signature import DEAD

BEFORE, DURING = 0, 1
V, I = 0, 1  # noqa: E741
NO_SIGNAL = 1e-6  # V or A. An input that holds a constant has no noise to judge by, and its phasor is only rounding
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
    def sizes(self) -> list[list[list[float]]]:
        """The magnitudes of the `values`, as lists: on so few, plain Python is quicker than numpy."""
        return np.abs(self.values).tolist()

    @cached_property
    def peaks(self) -> list[float]:
        """The largest of those [V or I]."""
        return [max(before + during) for before, during in zip(*self.sizes, strict=True)]

    @cached_property
    def superimposed_sigma(self) -> list[float]:
        """The standard deviation of one phase's superimposed quantity [V or I]."""
        return [sum(map(math.hypot, before, during)) / 3 for before, during in zip(*self.sigma.tolist(), strict=True)]

    @cached_property
    def aerial(self) -> np.ndarray:
        """The superimposed quantities less their zero sequence."""
        return aerial(self.superimposed)

    @cached_property
    def aerial_size(self) -> list[float]:
        """[V or I]"""
        return [math.hypot(*map(abs, phases)) for phases in self.aerial.tolist()]

    @cached_property
    def is_clear(self) -> bool:
        """Whether both the voltage and the current changed by more than their fits' errors."""
        return self.shows_change(V) and self.shows_change(I)

    def shows_change(self, quantity: int) -> bool:
        return self.aerial_size[quantity] > CLEAR_OF_NOISE * self.superimposed_sigma[quantity]

    @cached_property
    def was_dead(self) -> bool:
        """Whether there was no voltage before the fault, as when a line is closed onto one."""
        return max(self.sizes[BEFORE][V]) < DEAD * max(self.sizes[DURING][V])

    def phase_shifted(self, angle_rad: float) -> "EndPhasors":
        return replace(self, values=self.values * cmath.exp(1j * angle_rad)) if angle_rad else self
