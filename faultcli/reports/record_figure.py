"""The waveforms of records."""

from collections import defaultdict

import numpy as np
from matplotlib.figure import Figure

from faultcli.errors import InputError
from faultcli.events.circuits import numbered, survey
from faultcli.files.text import printable
from faultcli.records.naming import quantity_of
from faultcli.records.record import Record
from faultcli.records.units import parse_unit, to_primary
from faultcli.records.wiring import Signal, describe, resolve, single_channels
from faultcli.reports.drawing import FAULT_COLOUR, PHASE_COLOURS, legend_above, new_figure, trace

BEFORE_S, AFTER_S = 0.08, 0.25  # of a longer record, this much around the fault is shown
MOST_CHANNELS = 24
PANEL_INCHES = 1.9


def record_figure(records: list[Record], channels: tuple[str, ...], circuit: int | None, whole: bool) -> Figure:
    """For each record, a panel for each unit: of the named channels, else of a circuit, else of all channels."""
    views = [_view(record, channels, circuit) for record in records]
    figure = new_figure(PANEL_INCHES * sum(len(panels) for panels, _ in views) + 0.3 * len(records))
    parts = figure.subfigures(len(records), squeeze=False, height_ratios=[len(panels) + 0.2 for panels, _ in views])
    for record, (panels, inception_s), part in zip(records, views, parts[:, 0], strict=True):
        part.suptitle(printable(f"{record.station}  {record.source}".strip()), x=0.01, ha="left", fontweight="bold")
        span = slice(None)
        if inception_s is not None and not whole:
            span = slice(*record.time.searchsorted([inception_s - BEFORE_S, inception_s + AFTER_S]))
        breaks = np.array([k for k in record.breaks if k in range(record.samples)[span]], int) - (span.start or 0)
        column = part.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
        for axes, (unit, signals) in zip(column, panels.items(), strict=True):
            traces = [_values(record, signal)[span] for signal in signals]
            is_large = unit in ("V", "A") and max(np.nanmax(np.abs(values), initial=0) for values in traces) > 2000
            for k, (signal, values) in enumerate(zip(signals, traces, strict=True)):
                values[breaks] = np.nan  # no line across a gap
                colour = PHASE_COLOURS[k] if len(signals) <= 3 else None
                trace(
                    axes, record.time[span] * 1e3, values / (1e3 if is_large else 1), colour, describe(record, signal)
                )
            if inception_s is not None:
                axes.axvline(inception_s * 1e3, color=FAULT_COLOUR, linestyle=":")
            axes.set_ylabel(printable(f"k{unit}" if is_large else unit))
            legend_above(axes)
        column[-1].set_xlabel("ms from the record's start")
    return figure


def _view(
    record: Record, channels: tuple[str, ...], number: int | None
) -> tuple[dict[str, list[Signal]], float | None]:
    circuits = survey(record)
    circuit = numbered(record, circuits, number) if number else next(iter(circuits), None)
    signals = [resolve(record, name, "--channel") for name in channels]
    if not signals and circuit and circuit.currents:
        signals = [*(circuit.wiring.voltages or ()), *(circuit.wiring.currents or ())]
    panels = defaultdict(list)
    for signal in signals or single_channels(tuple(range(len(record.analog)))[:MOST_CHANNELS]):
        channel = record.analog[signal[0][1]]
        quantity = quantity_of(channel) if parse_unit(channel.unit) else None
        panels[{"voltage": "V", "current": "A", None: channel.unit}[quantity]].append(signal)
    if not panels:
        raise InputError(f"{record.source}: has no analog channels to plot")
    disturbance = circuit.disturbance if circuit else None
    return panels, disturbance.terminal.offset_s + disturbance.inception_s if disturbance else None


def _values(record: Record, signal: Signal) -> np.ndarray:
    total = np.zeros(record.samples)
    for sign, index in signal:
        channel, quantity = record.analog[index], quantity_of(record.analog[index])
        total += sign * channel.values() * (to_primary(channel, quantity) if quantity else 1)
    return total
