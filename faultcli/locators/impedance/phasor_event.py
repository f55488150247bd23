"""What the phasor locators are given."""

import cmath
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.grid.line import Line
from faultcli.signals.sequences import aerial, to_sequences

BEFORE, DURING = 0, 1
V, I = 0, 1  # noqa: E741
# One degree of clock error moves a synchronised method by about 1 % of the line. Instruments alone can show two.
MOST_CLOCK_ERROR_RAD = 0.06


@dataclass(frozen=True, eq=False)
class EndPhasors:
    """RMS phasors [before or during, V or I, phase] of one end, with the standard deviations of their fits."""

    values: np.ndarray
    sigma: np.ndarray

    @cached_property
    def sequences(self) -> np.ndarray:
        return to_sequences(self.values)

    @cached_property
    def change(self) -> np.ndarray:
        """[V or I, phase]"""
        return self.values[DURING] - self.values[BEFORE]

    @cached_property
    def change_sigma(self) -> np.ndarray:
        """The standard deviation of one phase's change [V or I]."""
        return np.hypot(*self.sigma).sum(axis=1) / 3

    @cached_property
    def aerial_change(self) -> np.ndarray:
        """The change less its zero sequence."""
        return aerial(self.change)

    @cached_property
    def aerial_size(self) -> np.ndarray:
        """[V or I]"""
        return np.linalg.norm(self.aerial_change, axis=1)

    def scaled(self, gains: np.ndarray) -> "EndPhasors":
        """With each channel [V or I, phase] multiplied."""
        return EndPhasors(self.values * gains, self.sigma * np.abs(gains))

    def reordered(self, order: tuple[int, ...], quantities: tuple[int, ...] = (V, I)) -> "EndPhasors":
        """With phase `order[k]` in place k."""
        values, sigma = self.values.copy(), self.sigma.copy()
        for quantity in quantities:
            values[:, quantity], sigma[:, quantity] = self.values[:, quantity, order], self.sigma[:, quantity, order]
        return EndPhasors(values, sigma)

    def phase_shifted(self, angle_rad: float) -> "EndPhasors":
        return replace(self, values=self.values * cmath.exp(1j * angle_rad))


@dataclass(frozen=True, eq=False)
class PhasorEvent:
    """A fault as its ends saw it, with phases rotating A-B-C. Each end's angles count from its own inception."""

    line: Line  # at the frequency that the grid ran at
    fault_type: str
    local: EndPhasors
    remote: EndPhasors | None = None
    stamp_angle_rad: float = 0.0  # would turn the remote phasors onto the local time, were both clocks right
    clock_offset_s: float = 0.0  # how far ahead the remote clock is, by the waveforms
    far_end_open: bool = False

    def both_ends(self) -> tuple[EndPhasors, EndPhasors]:
        if self.remote is None:
            raise UndeterminedError("it needs voltages and currents from both ends")
        return self.local, self.remote

    def synchronised_ends(self) -> tuple[EndPhasors, EndPhasors]:
        """Both ends on one time base, by their time stamps."""
        local, remote = self.both_ends()
        if abs(self.clock_error_rad) > MOST_CLOCK_ERROR_RAD:
            raise UndeterminedError(
                f"it needs synchronised records, and the waveforms show the clocks "
                f"{abs(self.clock_offset_s) * 1e3:.6g} ms apart; two-ended needs no common clock"
            )
        return local, remote.phase_shifted(self.stamp_angle_rad)

    @property
    def clock_error_rad(self) -> float:
        return 2 * cmath.pi * self.line.frequency_hz * self.clock_offset_s
