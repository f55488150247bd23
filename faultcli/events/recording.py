"""A record as one end of a line: its waveforms, on the right channels."""

import math
from collections.abc import Sequence

import numpy as np

from faultcli.errors import InputError
from faultcli.events.circuits import choose_wiring
from faultcli.events.correction import Correction
from faultcli.events.detection import SHORTEST_RECORD_CYCLES, power_frequency
from faultcli.frozen import cached_property, frozen, replace
from faultcli.grid.parts import End
from faultcli.notices import Notice
from faultcli.records.record import Record
from faultcli.records.sampling import interpolate
from faultcli.records.terminal import Terminal, terminals
from faultcli.records.wiring import Wiring

LOWEST_WAVE_RATE_HZ = 500e3  # one sample is then 300 m


@frozen(eq=False)
class Recording:
    end: End
    record: Record
    wiring: Wiring
    segments: list[Terminal]
    nominal_hz: float
    warnings: tuple[Notice, ...] = ()

    @property
    def name(self) -> str:
        return self.end.name

    @property
    def has_clock(self) -> bool:
        """False for a CSV file whose time counts from nothing in particular."""
        return self.record.has_date or self.record.start_ns > 0

    @property
    def fast_segments(self) -> list[Terminal]:
        return [terminal for terminal in self.segments if is_wave_rate(terminal.rate_hz)]

    @cached_property
    def supports_waves(self) -> bool:
        return bool(self.fast_segments)

    @property
    def supports_phasors(self) -> bool:
        longest_s = max(terminal.duration_s for terminal in self.segments)
        return bool(self.wiring.voltages) and longest_s * self.nominal_hz >= SHORTEST_RECORD_CYCLES

    def corrected(self, correction: Correction) -> "Recording":
        return replace(self, segments=[replace(t, values=correction.of_samples(t.values)) for t in self.segments])


def is_wave_rate(rate_hz: float) -> bool:
    return rate_hz >= 0.98 * LOWEST_WAVE_RATE_HZ  # a rate that is taken from rounded time stamps can fall just short


def open_end(
    end: End, records: Sequence[Record], stated_hz: float | None, circuit: int | None
) -> tuple[Recording, ...]:
    """An end's records, in an order of their own. The channels that the line file names need be in only one of them."""
    opened, others = [], []
    for record in sorted(records, key=_slowest_first) if len(records) > 1 else records:
        try:
            opened.append(_opened(end, record, stated_hz, circuit))
        except InputError:
            others.append(record)
            if len(others) == len(records):
                raise
    unnamed = replace(end, voltages=None, currents=None, parallel=None)
    return (*opened, *(_opened(unnamed, record, stated_hz, circuit) for record in others))


def _slowest_first(record: Record) -> tuple[float, int, str]:
    return record.samples / (record.time[-1] - record.time[0] + 1e-30), record.start_ns, record.source


def _opened(end: End, record: Record, stated_hz: float | None, circuit: int | None) -> Recording:
    wiring, chosen = choose_wiring(record, end, stated_hz, circuit)
    segments, notices = terminals(record, wiring, end.vt_ratio, end.ct_ratio)
    nominal_hz, mismatch = power_frequency(record, segments[0], stated_hz)
    if end.vt_error or end.ct_error or end.ct_error_rad:
        segments = [_without_known_errors(terminal, end, nominal_hz) for terminal in segments]
    return Recording(end, record, wiring, segments, nominal_hz, (*chosen, *notices, *mismatch))


def _without_known_errors(terminal: Terminal, end: End, frequency_hz: float) -> Terminal:
    """Undo the transformers' errors that the line file states. An angle is a delay, which wave fronts do not share."""
    values = terminal.values / (1 + end.vt_error)
    values[-3:] = terminal.values[-3:] / (1 + end.ct_error)
    if end.ct_error_rad and not is_wave_rate(terminal.rate_hz):
        samples = np.arange(values.shape[1], dtype=float)
        earlier = samples - end.ct_error_rad / (2 * math.pi * frequency_hz) * terminal.rate_hz
        values[-3:] = [interpolate(samples, phase, earlier) for phase in values[-3:]]
    return replace(terminal, values=values)
