"""Finding the disturbances in a terminal's waveforms."""

from collections.abc import Iterable

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.events.disturbance import PRE_FAULT_GUARD, Disturbance
from faultcli.frozen import cached_property, frozen
from faultcli.notices import Notice
from faultcli.records.record import Record
from faultcli.records.terminal import Terminal
from faultcli.signals import timing
from faultcli.signals.frequency import measure_frequency, nominal_frequency
from faultcli.signals.phasors import steady
from faultcli.signals.sequences import largest
from faultcli.signals.signature import FAULT_SAG, unbalance
from faultcli.signals.waveforms import Waveforms

KEPT_SAMPLES_PER_CYCLE = 128  # a faster record is averaged down to this once, for all phasor work
SHORTEST_STATE_CYCLES = 0.7  # less cannot tell a sinusoid from a decaying DC offset
SHORTEST_RECORD_CYCLES = 1.8  # one before the fault, and most of one in it
FEWEST_SAMPLES_PER_CYCLE = 7  # a nominal 8 must pass at any frequency
FREQUENCY_CYCLES = 6.0
# Negative over positive sequence, in the voltage and in the current. Grid codes allow 0.02 in the voltage.
FAULT_UNBALANCE = (0.03, 0.4)
FAULT_CURRENT_SHARE = 0.3  # RMS, of the record's peak: a fully offset fault current has 1/(2·√2) = 0.35
CLEARING_DROP = 2.0  # a factor in the current, beside a voltage that recovers, when a three-phase fault is cleared
# Off nominal by a share ε, a cycle differs from the last by 2π·ε. Under half the least change, that hides no onset.
RETRY_OFF_NOMINAL = timing.SMALLEST_VOLTAGE_CHANGE / 2 / (2 * np.pi)


def power_frequency(
    record: Record, waves: Terminal | Waveforms, stated_hz: float | None
) -> tuple[float, tuple[Notice, ...]]:
    """The nominal frequency: the line file's, else the waveforms' where they contradict the record, else its own."""
    frequency_hz = stated_hz or nominal_frequency(Waveforms(waves.values, waves.rate_hz))
    declared_hz = record.frequency_hz if 10 <= (record.frequency_hz or 0) <= 500 else None
    if not stated_hz and declared_hz and not 45 < declared_hz < 65:
        return declared_hz, ()  # a railway or an aircraft
    if frequency_hz and declared_hz and abs(frequency_hz - declared_hz) > 1:
        why = "the file's frequency_hz" if stated_hz else "what its waveforms show"
        message = f"{record.source} declares {declared_hz:g} Hz; {frequency_hz:g} Hz is used, which is {why}"
        return frequency_hz, (Notice("frequency_mismatch", message),)
    return frequency_hz or declared_hz or 50.0, ()


@frozen(eq=False)
class Changes:
    """When one segment's waveforms stop repeating."""

    terminal: Terminal
    waves: Waveforms
    frequency_hz: float
    onsets_s: list[float]

    @cached_property
    def loaded_start(self) -> np.ndarray | None:
        """The first cycle's phasors [V or I, phase], if its current is large enough to be the fault's."""
        if not (self.terminal.wiring.voltages and self.terminal.wiring.currents):
            return None
        currents, cycle = np.abs(self.waves.values[3:]), self.waves.between(0, 1 / self.frequency_hz)
        least_a = FAULT_CURRENT_SHARE * currents.max()
        if currents[:, : cycle.count].max() < least_a:  # no RMS value is above the peak
            return None
        phasors = steady(cycle, self.frequency_hz).phasors.reshape(2, 3)
        return phasors if largest(phasors[1]) >= least_a else None

    @cached_property
    def starts_in_fault(self) -> bool:
        """Whether the first cycle, against which every change is measured, already holds the fault."""
        waves, cycle_s = self.waves, 1 / self.frequency_hz
        if self.onsets_s and self.onsets_s[0] - waves.start_s < cycle_s + 1 / waves.rate_hz:
            return True
        if self.loaded_start is None:
            return False
        # A wiring error unbalances the voltages or the currents, and a fault both.
        if all(unbalance(phases) > most for phases, most in zip(self.loaded_start, FAULT_UNBALANCE, strict=True)):
            return True
        # A three-phase fault shows when it ends.
        voltage, current = np.abs(self.loaded_start)
        last = np.abs(steady(waves.between(waves.end_s - cycle_s, waves.end_s), self.frequency_hz).phasors)
        return bool(voltage.max() < (1 - FAULT_SAG) * last[:3].min() and current.min() > CLEARING_DROP * last[3:].max())

    @property
    def whole_onsets_s(self) -> list[float]:
        """Those that enough waveform follows."""
        return [t for t in self.onsets_s if (self.waves.end_s - t) * self.frequency_hz > SHORTEST_STATE_CYCLES]

    @property
    def no_pre_fault(self) -> UndeterminedError:
        source = self.terminal.record.source
        return UndeterminedError(f"{source} has less than one unbroken cycle of waveform before the fault")

    def disturbances(self) -> list[Disturbance]:
        """Every change, in order of time."""
        whole, source = self.whole_onsets_s, self.terminal.record.source
        if self.starts_in_fault:
            raise self.no_pre_fault
        if self.onsets_s and not whole:
            raise UndeterminedError(f"the unbroken waveform in {source} ends within a cycle of a disturbance")
        return [
            Disturbance(self.terminal, self.waves, self.frequency_hz, time_s, tuple(whole[k + 1 :]))
            for k, time_s in enumerate(whole)
        ]


def find_disturbance(terminals: list[Terminal], nominal_hz: float) -> Disturbance | None:
    return first_disturbance(find_changes(terminal, nominal_hz) for terminal in usable_segments(terminals, nominal_hz))


def first_disturbance(segments: Iterable[Changes]) -> Disturbance | None:
    """The first change that looks like a fault; failing that, the first change; None in a record without any."""
    first = None
    for changes in segments:
        for found in changes.disturbances():
            if found.is_fault:
                return found
            first = first or found
    return first


def usable_segments(terminals: list[Terminal], nominal_hz: float) -> list[Terminal]:
    """Those that are long enough for phasors."""
    usable = [terminal for terminal in terminals if terminal.duration_s * nominal_hz >= SHORTEST_RECORD_CYCLES]
    source = terminals[0].record.source
    if not usable:
        longest_ms = max(terminal.duration_s for terminal in terminals) * 1e3
        raise UndeterminedError(
            f"{source} holds {longest_ms:.3g} ms of unbroken waveform, and phasors need "
            f"{SHORTEST_RECORD_CYCLES / nominal_hz * 1e3:.0f} ms: a cycle before the fault and one in it"
        )
    if max(terminal.rate_hz for terminal in usable) < FEWEST_SAMPLES_PER_CYCLE * nominal_hz:
        raise UndeterminedError(f"{source} has too few samples a cycle at {nominal_hz:g} Hz; phasors need 8")
    if usable[0].record.frequency_hz != nominal_hz and 45 < nominal_hz < 65:
        shown_hz = nominal_frequency(Waveforms(usable[0].values, usable[0].rate_hz))
        if shown_hz and abs(shown_hz - nominal_hz) > 5:
            raise UndeterminedError(
                f"{source} runs at {shown_hz:g} Hz, not {nominal_hz:g}; mend frequency_hz in the line file"
            )
    return usable


def find_changes(terminal: Terminal, nominal_hz: float) -> Changes:
    waves = Waveforms(terminal.values, terminal.rate_hz).decimated(nominal_hz, KEPT_SAMPLES_PER_CYCLE)
    return Changes(terminal, waves, *_onsets(terminal, waves, nominal_hz))


def _onsets(terminal: Terminal, waves: Waveforms, nominal_hz: float) -> tuple[float, list[float]]:
    thresholds = [timing.SMALLEST_VOLTAGE_CHANGE] * bool(terminal.wiring.voltages)
    thresholds += [timing.SMALLEST_CURRENT_CHANGE] * bool(terminal.wiring.currents)
    times = timing.onsets(waves, nominal_hz, thresholds)
    end_s = times[0] - PRE_FAULT_GUARD / nominal_hz if times else FREQUENCY_CYCLES / nominal_hz
    pre_fault = waves.rows(slice(3)).between(end_s - FREQUENCY_CYCLES / nominal_hz, end_s)
    frequency_hz = measure_frequency(pre_fault, nominal_hz)
    if abs(frequency_hz / nominal_hz - 1) > RETRY_OFF_NOMINAL:
        times = timing.onsets(waves, frequency_hz, thresholds)
    return frequency_hz, times
