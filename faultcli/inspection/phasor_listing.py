"""Phase and sequence phasors of one circuit. The fields are the keys of the JSON output."""

import cmath
import math

import numpy as np

from faultcli.errors import InputError, UndeterminedError, UsageError
from faultcli.events.circuits import numbered, survey
from faultcli.events.detection import KEPT_SAMPLES_PER_CYCLE, power_frequency
from faultcli.events.disturbance import PRE_FAULT_CYCLES, PRE_FAULT_GUARD, Disturbance
from faultcli.events.measurement import fit_windows, measure
from faultcli.frozen import frozen
from faultcli.notices import Notice
from faultcli.records.record import Record
from faultcli.records.terminal import Terminal, terminals
from faultcli.records.units import unit_notices
from faultcli.records.wiring import channel_names
from faultcli.signals.phasors import Fit
from faultcli.signals.sequences import to_sequences
from faultcli.signals.waveforms import Waveforms

_COMPONENTS = ("A", "B", "C", "zero", "positive", "negative")


@frozen
class Phasor:
    quantity: str  # voltage or current
    component: str  # a phase or a sequence
    rms: float
    unit: str
    angle_deg: float


@frozen
class PhasorWindow:
    name: str  # before, during or at
    start_s: float
    end_s: float
    filter: str
    phasors: tuple[Phasor, ...]


@frozen
class PhasorListing:
    """Primary RMS values. Angles count from the first window's first phasor."""

    record: str
    voltages: tuple[str, ...] | None
    currents: tuple[str, ...] | None
    frequency_hz: float | None
    fault_type: str | None
    reason: str | None  # why there are no windows
    windows: tuple[PhasorWindow, ...]
    warnings: tuple[Notice, ...]


_Measured = tuple[str, float, float, Fit]


def list_phasors(record: Record, at_s: float | None, filter_name: str, number: int | None) -> PhasorListing:
    """Before and during the fault, or over the cycle that ends at `at_s` on the record's time axis."""
    circuits = survey(record)
    if not circuits:
        raise InputError(f"{record.source}: no three-phase channels found; `faultcli info` lists what it has")
    circuit = numbered(record, circuits, number or 1)
    wiring, disturbance, notices = circuit.wiring, circuit.disturbance, list(record.warnings)
    notices += unit_notices(record, (k for t in (circuit.voltages, circuit.currents) if t for k in t.indexes))
    frequency_hz = reason = None
    measured: list[_Measured] = []
    try:
        segments, repairs = terminals(record, wiring)
        nominal_hz, mismatch = power_frequency(record, segments[0], None)
        notices += [*repairs, *mismatch]
        frequency_hz = disturbance.frequency_hz if disturbance else nominal_hz
        if at_s is None and disturbance:
            measured = _around(disturbance, filter_name)
        elif at_s is None and circuit.problem:
            reason = f"{circuit.problem}; --at gives the phasors of any cycle"
        else:
            measured = [_at(segments, at_s, frequency_hz, filter_name)]
    except UndeterminedError as error:
        reason = str(error)
    units = [("voltage", "V")] * bool(wiring.voltages) + [("current", "A")] * bool(wiring.currents)
    reference = cmath.phase(measured[0][3].phasors[0]) if measured else 0.0
    windows = tuple(
        PhasorWindow(name, start_s, end_s, fit.filter, _phasors(fit.phasors * cmath.exp(-1j * reference), units))
        for name, start_s, end_s, fit in measured
    )
    voltages, currents = channel_names(record, wiring.voltages), channel_names(record, wiring.currents)
    return PhasorListing(
        record.source, voltages, currents, frequency_hz, circuit.fault_type, reason, windows, tuple(notices)
    )


def _around(disturbance: Disturbance, filter_name: str) -> list[_Measured]:
    cycle_s, offset_s = 1 / disturbance.frequency_hz, disturbance.terminal.offset_s
    inception_s = offset_s + disturbance.inception_s
    (measurement,) = measure([disturbance], disturbance.frequency_hz, filter_name)
    start_s, end_s = measurement.window_s
    before = (max(offset_s, inception_s - PRE_FAULT_CYCLES * cycle_s), inception_s - PRE_FAULT_GUARD * cycle_s)
    return [
        ("before", *before, measurement.before),
        ("during", inception_s + start_s, inception_s + end_s, measurement.during),
    ]


def _at(segments: list[Terminal], at_s: float | None, frequency_hz: float, filter_name: str) -> _Measured:
    at_s = segments[0].offset_s if at_s is None else at_s
    terminal = next((t for t in segments if 0 <= at_s - t.offset_s <= t.duration_s), None)
    if terminal is None:
        spans = ", ".join(f"{t.offset_s:.6g} to {t.offset_s + t.duration_s:.6g} s" for t in segments[:6])
        raise UsageError(f"--at {at_s:g}: {segments[0].record.source} has waveforms from {spans}")
    waves = Waveforms(terminal.values, terminal.rate_hz, terminal.offset_s).decimated(
        frequency_hz, KEPT_SAMPLES_PER_CYCLE
    )
    length_s = 1 / frequency_hz + 1.5 / waves.rate_hz
    start_s = max(at_s - length_s, waves.start_s)
    window = waves.between(start_s, start_s + length_s)
    if window.count < max(7, waves.rate_hz / frequency_hz):
        raise UndeterminedError(f"{terminal.record.source} holds less than one cycle of waveform at {at_s:g} s")
    return "at", window.start_s, window.end_s, fit_windows([window], frequency_hz, filter_name)[0]


def _phasors(phasors: np.ndarray, units: list[tuple[str, str]]) -> tuple[Phasor, ...]:
    return tuple(
        Phasor(quantity, component, abs(value), unit, math.degrees(cmath.phase(value)))
        for (quantity, unit), phases in zip(units, phasors.reshape(-1, 3), strict=True)
        for component, value in zip(_COMPONENTS, [*phases.tolist(), *to_sequences(phases).tolist()], strict=True)
    )
