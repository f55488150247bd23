"""The fault as one terminal saw it: when it began, how long its first state lasted, and roughly what it changed."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.notices import Notice
from faultcli.records.record import Record
from faultcli.records.terminal import Terminal
from faultcli.signals import timing
from faultcli.signals.fault_type import classify, earth_share, phases_of
from faultcli.signals.frequency import measure_frequency, nominal_frequency
from faultcli.signals.phasors import Fit, steady, tapered
from faultcli.signals.sequences import aerial, to_sequences
from faultcli.signals.waveforms import Waveforms

KEPT_SAMPLES_PER_CYCLE = 128  # a faster record is averaged down to this once, for all phasor work
SHORTEST_RECORD_CYCLES = 1.8  # one before the fault, and most of one in it
SHORTEST_STATE_CYCLES = 0.7
# Windows, in cycles.
PRE_FAULT_CYCLES = 3.0
PRE_FAULT_GUARD = 0.15  # a fault that starts at a voltage zero is seen this late
FREQUENCY_CYCLES = 6.0
SETTLING = 0.25  # the anti-alias filter's and the first waves' transient
LONGEST_FAULT_WINDOW = 4.5  # from inception; after that, generators' and arcs' drift outweighs the noise
END_GUARD = 0.06

CLEAR_CHANGE = 5.0  # standard deviations
# An end's aerial change in current, over its load or its earth current. Below these it is the load's own reaction.
WEAK_INFEED, NO_INFEED = 0.5, 0.05
FAULT_SAG = 0.1  # load alone keeps the voltage within 10 %
FAULT_CHANGE_OF_LOAD = 0.05  # an unbalanced change in current smaller than this share of the load is ordinary
FAULT_LAG_RAD = math.radians(55)  # a line's current lags by more than any load's
DEAD = 0.15  # of its other value: a voltage that is switched off, and only induced
CUT_OFF = 0.04  # of the load: an open pole. A fault that happens to cancel the load seldom does it so well
STANDING_UNBALANCE = 0.1  # negative- over positive-sequence voltage; grid codes allow 0.02
_RETRY_OFF_NOMINAL_HZ = 0.1


@dataclass(frozen=True, eq=False)
class Disturbance:
    """A change in a terminal's waveforms. Times are seconds from the terminal's first sample."""

    terminal: Terminal
    waves: Waveforms
    frequency_hz: float
    inception_s: float
    later_onsets_s: tuple[float, ...] = ()

    @property
    def inception_ns(self) -> int:
        return self.terminal.start_ns + round(self.inception_s * 1e9)

    def later(self) -> list["Disturbance"]:
        """The changes that follow in the same stretch."""
        return [replace(self, inception_s=time_s, later_onsets_s=()) for time_s in self.later_onsets_s]

    def window(self, start_s: float, end_s: float) -> Waveforms:
        """Waveforms between two times after the inception, with the inception as their time zero."""
        part = self.waves.between(self.inception_s + start_s, self.inception_s + end_s)
        return Waveforms(part.values, part.rate_hz, part.start_s - self.inception_s)

    def before(self, frequency_hz: float) -> Fit:
        return steady(self.window(-PRE_FAULT_CYCLES / frequency_hz, -PRE_FAULT_GUARD / frequency_hz), frequency_hz)

    @cached_property
    def developed_s(self) -> float:
        """How long the fault took to grow to its size, as through a tree or a tracking insulator. Mostly no time."""
        window = self.window(0, LONGEST_FAULT_WINDOW / self.frequency_hz).rows(slice(-3, None))
        load = self._before.phasors[-3:, None] * np.exp(2j * math.pi * self.frequency_hz * window.time)
        return timing.growth_time(replace(window, values=window.values - math.sqrt(2) * load.real), self.frequency_hz)

    @cached_property
    def collapses(self) -> list[tuple[float, float] | None]:
        """For each phase, how long after the inception its current collapsed, and the peak that was left."""
        if not self.terminal.wiring.currents:
            return [None] * 3
        found = timing.pole_openings(self.waves.rows(slice(-3, None)), self.frequency_hz, self.inception_s)
        return [item and (item[0] - self.inception_s, item[1]) for item in found]

    @cached_property
    def change_s(self) -> float | None:
        """How long after the inception the waveforms changed again, if within the longest window."""
        start_s = self.inception_s + self.developed_s
        horizon_s = start_s + (LONGEST_FAULT_WINDOW + 0.5) / self.frequency_hz
        change_s = timing.next_change(self.waves, self.frequency_hz, start_s, horizon_s)
        return change_s and change_s - self.inception_s

    @cached_property
    def steady_s(self) -> float:
        """How long the fault's first state lasts, as far as phasors should use it."""
        ends = [item[0] for item in self.collapses if item] + [self.change_s or math.inf]
        last_s = self.waves.end_s - self.inception_s + 0.5 / self.waves.rate_hz
        longest_s = self.developed_s + LONGEST_FAULT_WINDOW / self.frequency_hz
        return min(min(ends) - END_GUARD / self.frequency_hz, longest_s, last_s)

    @cached_property
    def duration_s(self) -> float | None:
        """How long the fault's current flowed, or None when it outlasts the record."""
        collapses = [self.collapses[phase] for phase in phases_of(self.fault_type)]
        if all(collapses):
            return max(collapse[0] for collapse in collapses if collapse)
        return timing.cleared_after(self.waves, self.frequency_hz, self.inception_s)

    @cached_property
    def _rough_fits(self) -> tuple[Fit, Fit]:
        cycle_s, start_s = 1 / self.frequency_hz, self.developed_s
        end_s = min(max(self.steady_s, start_s + 0.8 * cycle_s), start_s + 2 * cycle_s)
        return self._before, tapered(self.window(start_s + 0.1 * cycle_s, end_s), self.frequency_hz)

    @cached_property
    def _before(self) -> Fit:
        return self.before(self.frequency_hz)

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
        before, during = self._rough_fits
        # A spare input's noise, or a channel that holds no waveform, has changes that no sinusoid fits.
        is_real = np.abs(during.phasors - before.phasors) > CLEAR_CHANGE * np.hypot(before.sigma, during.sigma)
        currents = self.rough_currents if is_real[-3:].any() else None
        if currents is not None and self._only_falls(float(np.abs(currents[0]).max())):
            return False
        return bool(is_real.any()) and looks_like_fault(self.rough_voltages, currents)

    def _only_falls(self, load_a: float) -> bool:
        """Whether a current is cut within a cycle, and none has risen. Poles that open in turn look unbalanced."""
        cycle_s = 1 / self.frequency_hz
        if self.steady_s > cycle_s:
            return False
        first, second = (np.abs(self.window(k * cycle_s, (k + 1) * cycle_s).values[-3:]) for k in (0, 1))
        is_cut = second.size > 0 and second.max(axis=1).min() < 2 * CUT_OFF * load_a
        return bool(is_cut and first.max() < 1.2 * math.sqrt(2) * load_a)

    @cached_property
    def fault_type(self) -> str:
        return type_at_one_end(self.rough_voltages, self.rough_currents)


def power_frequency(
    record: Record, waves: Terminal | Waveforms, stated_hz: float | None, notices: list[Notice]
) -> float:
    """The nominal frequency: the line file's, else the waveforms' where they contradict the record, else its own."""
    frequency_hz = stated_hz or nominal_frequency(Waveforms(waves.values, waves.rate_hz))
    declared_hz = record.frequency_hz if 10 <= (record.frequency_hz or 0) <= 500 else None
    if not stated_hz and declared_hz and not 45 < declared_hz < 65:
        return declared_hz  # a railway or an aircraft
    if frequency_hz and declared_hz and abs(frequency_hz - declared_hz) > 1:
        why = "the file's frequency_hz" if stated_hz else "what its waveforms show"
        message = f"{record.source} declares {declared_hz:g} Hz; {frequency_hz:g} Hz is used, which is {why}"
        notices.append(Notice("frequency_mismatch", message))
    return frequency_hz or declared_hz or 50.0


def find_disturbance(terminals: list[Terminal], nominal_hz: float) -> Disturbance | None:
    """The first change that looks like a fault; failing that, the first change; None in a record without any."""
    usable = [terminal for terminal in terminals if terminal.duration_s * nominal_hz >= SHORTEST_RECORD_CYCLES]
    source = terminals[0].record.source
    if not usable:
        longest_ms = max(terminal.duration_s for terminal in terminals) * 1e3
        raise UndeterminedError(
            f"{source} holds {longest_ms:.3g} ms of unbroken waveform, and phasors need "
            f"{SHORTEST_RECORD_CYCLES / nominal_hz * 1e3:.0f} ms: a cycle before the fault and one in it"
        )
    if max(terminal.rate_hz for terminal in usable) < 7 * nominal_hz:
        raise UndeterminedError(f"{source} has too few samples a cycle at {nominal_hz:g} Hz; phasors need 8")
    first = None
    for terminal in usable:
        for found in disturbances(terminal, nominal_hz):
            if found.is_fault:
                return found
            first = first or found
    return first


def disturbances(terminal: Terminal, nominal_hz: float) -> list[Disturbance]:
    """Every change in one stretch, in order of time."""
    source = terminal.record.source
    waves = Waveforms(terminal.values, terminal.rate_hz).thinned(nominal_hz, KEPT_SAMPLES_PER_CYCLE)
    frequency_hz, times = _onsets(terminal, waves, nominal_hz)
    if _starts_in_fault(terminal, waves, frequency_hz, times):
        raise UndeterminedError(f"{source} has less than one unbroken cycle of waveform before the fault")
    whole = [time_s for time_s in times if (waves.end_s - time_s) * frequency_hz > SHORTEST_STATE_CYCLES]
    if times and not whole:
        raise UndeterminedError(f"the unbroken waveform in {source} ends within a cycle of a disturbance")
    return [Disturbance(terminal, waves, frequency_hz, time_s, tuple(whole[k + 1 :])) for k, time_s in enumerate(whole)]


def looks_like_fault(voltages: np.ndarray | None, currents: np.ndarray | None) -> bool:
    """Whether phasors [before or during, phase] show a fault, rather than a load or a breaker."""
    sag = 0.0
    if voltages is not None:
        sizes = np.abs(np.concatenate([voltages, voltages - voltages[:, [1, 2, 0]]], axis=1))
        live = sizes[0] > DEAD * sizes.max()
        sag = float(np.max(1 - sizes[1, live] / sizes[0, live], initial=0))
        if currents is None:
            return sag > FAULT_SAG and bool(sizes[1].max() > DEAD * sizes[0].max())
    if currents is None:
        return False
    before, during = np.abs(currents)
    change = currents[1] - currents[0]
    rise, load = (during - before).max(), before.max()
    if rise < 0.3 * load and (during < CUT_OFF * before).any():
        return False  # a pole has opened
    kind = classify(change)
    least = FAULT_CHANGE_OF_LOAD * (1 if len(kind) == 2 else 3)  # noise on a small balanced change can mimic ABG
    if sag > FAULT_SAG or (kind != "ABC" and np.abs(change).max() > least * load):
        return True
    if voltages is None:
        return bool(rise > 2 * load)
    return bool(rise > load and sag > FAULT_SAG / 5 and np.angle(voltages[1] @ change.conj()) > FAULT_LAG_RAD)


def type_at_one_end(voltages: np.ndarray | None, currents: np.ndarray | None) -> str:
    """By the currents; by the voltages where the end feeds next to nothing, or only earth current."""
    if voltages is None or currents is None:
        only = currents if voltages is None else voltages
        assert only is not None
        return classify(only[1] - only[0])
    by_voltage, by_current = voltages[1] - voltages[0], currents[1] - currents[0]
    if np.abs(voltages[0]).max() < DEAD * np.abs(voltages[1]).max():
        return classify(by_current)  # closed onto the fault: the voltages' change is the closing itself
    feeds_a = np.abs(aerial(by_current)).max()
    against_a = max(np.abs(by_current).max(), np.abs(currents[0]).max())
    sags = np.abs(aerial(by_voltage)).max() > FAULT_SAG / 2 * np.abs(voltages[0]).max()
    if feeds_a < (WEAK_INFEED if sags else NO_INFEED) * against_a:
        return classify(by_voltage)
    return classify(by_current, earth_share(by_current, voltages))


def _onsets(terminal: Terminal, waves: Waveforms, nominal_hz: float) -> tuple[float, list[float]]:
    thresholds = [timing.SMALLEST_VOLTAGE_CHANGE] * bool(terminal.wiring.voltages)
    thresholds += [timing.SMALLEST_CURRENT_CHANGE] * bool(terminal.wiring.currents)
    times = timing.onsets(waves, nominal_hz, thresholds)
    end_s = times[0] - PRE_FAULT_GUARD / nominal_hz if times else FREQUENCY_CYCLES / nominal_hz
    frequency_hz = measure_frequency(
        waves.rows(slice(3)).between(end_s - FREQUENCY_CYCLES / nominal_hz, end_s), nominal_hz
    )
    if abs(frequency_hz - nominal_hz) > _RETRY_OFF_NOMINAL_HZ:
        times = timing.onsets(waves, frequency_hz, thresholds)
    return frequency_hz, times


def _starts_in_fault(terminal: Terminal, waves: Waveforms, frequency_hz: float, times: list[float]) -> bool:
    """Whether the first cycle, against which every change is measured, already holds the fault."""
    if times and times[0] - waves.start_s < 1 / frequency_hz + 1 / waves.rate_hz:
        return True
    if not (terminal.wiring.voltages and terminal.wiring.currents):
        return False
    phasors = steady(waves.between(0, 1 / frequency_hz), frequency_hz).phasors.reshape(2, 3)
    sizes = np.sort(np.abs(to_sequences(phasors))[:, 1:])
    # A wiring error unbalances the voltages or the currents. A fault unbalances both, and its current is no noise.
    unbalanced = sizes[:, 0] > np.array([STANDING_UNBALANCE / 3, 4 * STANDING_UNBALANCE]) * sizes[:, 1]
    return bool(unbalanced.all() and np.abs(phasors[1]).max() > 0.3 * np.abs(waves.values[3:]).max())
