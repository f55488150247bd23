"""The fault as one terminal saw it: when it began, how long its first state lasted, and its rough phasors."""

import cmath
import math

import numpy as np

from faultcli.frozen import cached_property, frozen, replace
from faultcli.records.terminal import Terminal
from faultcli.signals import relay_filter, timing
from faultcli.signals.fault_type import phases_of
from faultcli.signals.phasors import Fit, dft, steady, tapered
from faultcli.signals.sequences import largest
from faultcli.signals.signature import CUT_OFF, looks_like_fault, type_at_one_end
from faultcli.signals.waveforms import Waveforms

# Windows, in cycles.
PRE_FAULT_CYCLES = 3.0
PRE_FAULT_GUARD = 0.15  # a fault that starts at a voltage zero is seen this late
LONGEST_FAULT_WINDOW = 4.5  # from inception; after that, generators' and arcs' drift outweighs the noise
END_GUARD = 0.06  # a recorder's anti-aliasing filter smears a change over a sample or so

SAME_FREQUENCY_HZ = 0.01  # a fit at a frequency this far off differs by under a part in 10,000, but for its angle
CLEAR_CHANGE = 5.0  # standard deviations of a superimposed phasor
GROSS_CHANGE = 3.0  # times the load: real, however badly a saturated CT distorts it
LOAD_SWELL = 1.2  # of the load's peak: what the last poles may carry while the first opens
OPEN_OF_LOAD = 0.3  # a current that falls back to the load, rather than below this share of it, was not interrupted
OPEN_OF_FAULT = 0.02  # on an unloaded line: what a CT's tail leaves of the fault current


@frozen(eq=False)
class Disturbance:
    """A change in a terminal's waveforms. Times are seconds from the terminal's first sample."""

    terminal: Terminal
    waves: Waveforms
    frequency_hz: float
    inception_s: float
    later_onsets_s: tuple[float, ...] = ()
    # For a fault that began before the record. Its inception is only the start of a window, which is this long.
    lasts_s: float | None = None

    @property
    def inception_ns(self) -> int:
        return self.terminal.start_ns + round(self.inception_s * 1e9)

    @property
    def is_filtered(self) -> bool:
        return self.terminal.record.is_filtered

    @property
    def settled_s(self) -> float:
        """How long a relay's filter still remembers the time before the fault. No time for raw samples."""
        if not self.is_filtered or self.lasts_s:
            return 0.0
        per_cycle = self.terminal.record.filtered_per_cycle or self.terminal.rate_hz / self.frequency_hz
        return relay_filter.settling_cycles(per_cycle) / self.frequency_hz

    @property
    def _fading_s(self) -> float:
        """How late the end of a current shows."""
        return self.is_filtered * relay_filter.COLLAPSE_DELAY_CYCLES / self.frequency_hz

    def later(self) -> list["Disturbance"]:
        """The changes that follow in the same segment."""
        return [replace(self, inception_s=time_s, later_onsets_s=()) for time_s in self.later_onsets_s]

    def window(self, start_s: float, end_s: float) -> Waveforms:
        """Waveforms between two times after the inception, with the inception as their time zero."""
        part = self.waves.between(self.inception_s + start_s, self.inception_s + end_s)
        return Waveforms(part.values, part.rate_hz, part.start_s - self.inception_s)

    def before(self, frequency_hz: float) -> Fit:
        """At a frequency that all ends agree on. So near this end's own, it only shifts the angle at time zero."""
        off_hz, own = frequency_hz - self.frequency_hz, self._before
        if abs(off_hz) > SAME_FREQUENCY_HZ:
            return steady(self._pre_fault(frequency_hz), frequency_hz)
        window = self._pre_fault(self.frequency_hz)
        shift = cmath.exp(-1j * math.pi * off_hz * (window.start_s + window.end_s))
        return Fit(own.phasors * shift, own.sigma, own.filter) if off_hz else own

    def _pre_fault(self, frequency_hz: float) -> Waveforms:
        return self.window(-PRE_FAULT_CYCLES / frequency_hz, -PRE_FAULT_GUARD / frequency_hz)

    @cached_property
    def developed_s(self) -> float:
        """How long the fault took to grow to its size, as through a tree or a tracking insulator. Mostly no time."""
        if self.lasts_s:
            return 0.0
        return timing.growth_time(self._envelope, self.frequency_hz)

    @cached_property
    def _envelope(self) -> Waveforms:
        """Of what the fault added to the last three channels."""
        return self._superimposed(LONGEST_FAULT_WINDOW / self.frequency_hz, slice(-3, None)).envelope()

    def _superimposed(self, end_s: float, rows: slice) -> Waveforms:
        """Some channels from the inception on, less what they were before."""
        window = self.window(0, end_s)
        load = self._before.phasors[rows, None] * np.exp(2j * math.pi * self.frequency_hz * window.time)
        return Waveforms(window.values[rows] - math.sqrt(2) * load.real, window.rate_hz, window.start_s)

    @cached_property
    def _cleared_s(self) -> float | None:
        cleared_s = None if self.lasts_s else timing.self_clearing(self._envelope, self.frequency_hz)
        return cleared_s and self._unfiltered(cleared_s)

    def _unfiltered(self, seen_s: float) -> float:
        """When a current really ended, if it is seen to end this long after the inception."""
        return max(seen_s - self._fading_s, seen_s / 4)

    @cached_property
    def collapses(self) -> list[tuple[float, float] | None]:
        """For each phase, how long after the inception its current collapsed, and the peak that was left."""
        if not self.terminal.wiring.currents:
            return [None] * 3
        found = timing.pole_openings(self.waves.rows(slice(-3, None)), self.frequency_hz, self.inception_s)
        return [item and (self._unfiltered(item[0] - self.inception_s), item[1]) for item in found]

    @cached_property
    def poles_open_s(self) -> tuple[float | None, ...]:
        """How long after the inception each pole opened."""
        if self.rough_currents is None:
            return (None, None, None)
        return tuple(
            item[0] if item and item[1] < math.sqrt(2) * max(OPEN_OF_LOAD * before, OPEN_OF_FAULT * during) else None
            for item, before, during in zip(self.collapses, *np.abs(self.rough_currents).tolist(), strict=True)
        )

    @cached_property
    def change_s(self) -> float | None:
        """How long after the inception the waveforms changed again, if within the longest window."""
        if self.lasts_s:
            return self.lasts_s - PRE_FAULT_GUARD / self.frequency_hz
        start_s = self.inception_s + self.developed_s
        horizon_s = start_s + (LONGEST_FAULT_WINDOW + 0.5) / self.frequency_hz
        if self.is_filtered:
            added = self._superimposed_peaks
            waves = self.waves.between(start_s, horizon_s)
            change_s = relay_filter.next_departure(waves, self.frequency_hz, start_s + self.settled_s, added)
        else:
            change_s = timing.next_change(self.waves, self.frequency_hz, start_s, horizon_s)
        return change_s and change_s - self.inception_s

    @property
    def _superimposed_peaks(self) -> np.ndarray:
        """Of each channel, over the fault's first two cycles."""
        added = self._superimposed(self.developed_s + 2 / self.frequency_hz, slice(None))
        return np.abs(added.values).max(axis=1, initial=0)

    @cached_property
    def steady_s(self) -> float:
        """How long the fault's first state lasts, as far as phasors should use it."""
        ends = [item[0] for item in self.collapses if item] + [self.change_s or math.inf]
        if self._cleared_s is not None and not any(self.collapses):
            ends.append(self._cleared_s)
        last_s = self.waves.end_s - self.inception_s + 0.5 / self.waves.rate_hz
        longest_s = self.developed_s + LONGEST_FAULT_WINDOW / self.frequency_hz
        guard = relay_filter.SLOW_START_CYCLES if self.is_filtered else END_GUARD
        return min(min(ends) - guard / self.frequency_hz, longest_s, last_s)

    @cached_property
    def duration_s(self) -> float | None:
        """How long the fault's current flowed, or None when it outlasts the record."""
        collapses = [self.collapses[phase] for phase in phases_of(self.fault_type)]
        if all(collapses):
            return max(collapse[0] for collapse in collapses if collapse)
        cleared_s = timing.cleared_after(self.waves, self.frequency_hz, self.inception_s)
        return cleared_s and self._unfiltered(cleared_s)

    @cached_property
    def _rough_fits(self) -> tuple[Fit, Fit]:
        cycle_s, start_s = 1 / self.frequency_hz, self.developed_s
        if self.settled_s:
            start_s += min(self.settled_s, max(self.steady_s - start_s - 0.8 * cycle_s, self.settled_s / 3))
            start_s = max(0.0, min(start_s, self.waves.end_s - self.inception_s - 0.8 * cycle_s))
        if self._cleared_s is not None and self.steady_s < 0.8 * cycle_s:
            # A single loop of current is no sinusoid, but its share of the power frequency shows its phases.
            return self._before, replace(dft(self.window(0, cycle_s), self.frequency_hz), sigma=self._before.sigma)
        end_s = min(max(self.steady_s, start_s + 0.8 * cycle_s), start_s + 2 * cycle_s)
        return self._before, tapered(self.window(start_s + 0.1 * cycle_s, end_s), self.frequency_hz)

    @cached_property
    def _before(self) -> Fit:
        return steady(self._pre_fault(self.frequency_hz), self.frequency_hz)

    @cached_property
    def rough(self) -> np.ndarray:
        """Phasors [before or during, set, phase] of the first cycle or so: enough to tell what kind of event it is."""
        return np.array([fit.phasors for fit in self._rough_fits]).reshape(2, -1, 3)

    @property
    def rough_voltages(self) -> np.ndarray | None:
        return self.rough[:, 0] if self.terminal.wiring.voltages else None

    @property
    def rough_currents(self) -> np.ndarray | None:
        return self.rough[:, -1] if self.terminal.wiring.currents else None

    @cached_property
    def is_fault(self) -> bool:
        if self.lasts_s:
            return True
        before, during = self._rough_fits
        columns = [column.tolist() for column in (before.phasors, before.sigma, during.phasors, during.sigma)]
        is_real = list(map(_is_real_change, *columns))
        currents = self.rough_currents if any(is_real[-3:]) else None
        if currents is not None and self._only_falls(largest(currents[0])):
            return False
        return any(is_real) and looks_like_fault(self.rough_voltages, currents)

    def _only_falls(self, load_a: float) -> bool:
        """Whether a current is cut within a cycle, and none has risen. Poles that open one by one look unbalanced."""
        cycle_s = 1 / self.frequency_hz
        if self.steady_s > cycle_s:
            return False
        first, second = (np.abs(self.window(k * cycle_s, (k + 1) * cycle_s).values[-3:]) for k in (0, 1))
        is_cut = second.size > 0 and second.max(axis=1).min() < 2 * CUT_OFF * load_a
        return bool(is_cut and first.max() < LOAD_SWELL * math.sqrt(2) * load_a)

    @cached_property
    def fault_type(self) -> str:
        return type_at_one_end(None if self.lasts_s else self.rough_voltages, self.rough_currents)


def _is_real_change(before: complex, before_sigma: float, during: complex, during_sigma: float) -> bool:
    """A spare input's noise, or a channel that holds no waveform, has changes that no sinusoid fits."""
    change, load = abs(during - before), abs(before)
    is_gross = change > GROSS_CHANGE * load and load > 2 * CLEAR_CHANGE * before_sigma
    return is_gross or change > CLEAR_CHANGE * math.hypot(before_sigma, during_sigma)
