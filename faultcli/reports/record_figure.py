"""The waveforms of records."""

import re
from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from faultcli.errors import InputError
from faultcli.events.circuits import numbered, survey
from faultcli.files.text import printable
from faultcli.frozen import frozen
from faultcli.records.naming import quantity_of
from faultcli.records.record import Record
from faultcli.records.units import parse_unit, to_primary
from faultcli.records.wiring import Signal, describe, resolve, single_channels
from faultcli.reports.drawing import FAULT_COLOUR, GREY, PHASE_COLOURS, legend_above, new_figure, trace

BEFORE_S, AFTER_S = 0.08, 0.25  # of a longer record, this much around the fault is shown
MOST_CHANNELS = 24
PANEL_INCHES, DIGITAL_INCHES = 1.9, 0.25


@frozen
class _View:
    panels: dict[str, list[Signal]]  # by unit
    digital: list[int]
    inception_s: float | None

    @property
    def inches(self) -> list[float]:
        return [PANEL_INCHES] * len(self.panels) + [DIGITAL_INCHES * (len(self.digital) + 1)] * bool(self.digital)


def record_figure(records: list[Record], channels: tuple[str, ...], circuit: int | None, whole: bool) -> Figure:
    """For each record, a panel for each unit: of the named channels, else of a circuit, else of all channels."""
    views = [_view(record, channels, circuit) for record in records]
    heights = [sum(view.inches) + 0.5 for view in views]
    figure = new_figure(sum(heights))
    parts = figure.subfigures(len(records), squeeze=False, height_ratios=heights)
    for record, view, part in zip(records, views, parts[:, 0], strict=True):
        panels, inception_s = view.panels, view.inception_s
        part.suptitle(printable(f"{record.station}  {record.source}".strip()), x=0.01, ha="left", fontweight="bold")
        span = slice(None)
        if inception_s is not None and not whole:
            span = slice(*record.time.searchsorted([inception_s - BEFORE_S, inception_s + AFTER_S]))
        breaks = np.array([k for k in record.breaks if k in range(record.samples)[span]], int) - (span.start or 0)
        column = part.subplots(len(view.inches), sharex=True, squeeze=False, height_ratios=view.inches)[:, 0]
        for axes, (unit, signals) in zip(column, panels.items(), strict=False):
            traces = [_values(record, signal)[span] for signal in signals]
            is_large = unit in ("V", "A") and max(np.nanmax(np.abs(values), initial=0) for values in traces) > 2000
            for k, (signal, values) in enumerate(zip(signals, traces, strict=True)):
                values[breaks] = np.nan  # no line across a gap
                colour = PHASE_COLOURS[k] if len(signals) <= 3 else None
                trace(
                    axes, record.time[span] * 1e3, values / (1e3 if is_large else 1), colour, describe(record, signal)
                )
            axes.set_ylabel(printable(f"k{unit}" if is_large else unit))
            legend_above(axes)
        if view.digital:
            _digital_traces(column[-1], record, view.digital, span)
        if inception_s is not None:
            for axes in column:
                axes.axvline(inception_s * 1e3, color=FAULT_COLOUR, linestyle=":")
        column[-1].set_xlabel("ms from the record's start")
    return figure


def _digital_traces(axes: Axes, record: Record, indexes: list[int], span: slice) -> None:
    """A row for each channel, with a bar wherever it is set."""
    time_ms = record.time[span] * 1e3
    for row, index in enumerate(indexes):
        edges = np.flatnonzero(np.diff(record.digital(index)[span], prepend=0, append=0))
        rises, falls = time_ms[edges.clip(max=len(time_ms) - 1)].reshape(-1, 2).T
        axes.plot(time_ms[[0, -1]], [row, row], color=GREY, linewidth=0.6)
        axes.broken_barh(list(zip(rises, falls - rises, strict=True)), (row - 0.3, 0.6), color=PHASE_COLOURS[0])
    names = [printable(record.digital_names[index] or f"D{index + 1}") for index in indexes]
    axes.set_yticks(range(len(indexes)), names)
    axes.set_ylim(len(indexes) - 0.4, -0.6)


def _named(record: Record, names: tuple[str, ...]) -> tuple[list[Signal], list[int]]:
    """The analog signals and the digital channels. A name that both kinds have is the analog channel's."""
    signals, digital = [], []
    for name in names:
        try:
            signals.append(resolve(record, name, "--channel"))
        except InputError as error:
            found = _digital_channels(record, name)
            if not found and record.digital_names:
                listed = ", ".join(record.digital_names[:12]) + ", ..." * (len(record.digital_names) > 12)
                raise InputError(f"{error}; its digital channels are {listed}") from None
            if not found:
                raise
            digital += found
    return signals, digital


def _digital_channels(record: Record, name: str) -> list[int]:
    """All that have this name, or else the one that it numbers, as D3 does the third."""
    for fold in (str, lambda text: "".join(text.casefold().split())):
        if found := [k for k, own in enumerate(record.digital_names) if own and fold(own) == fold(name)]:
            return found
    number = re.fullmatch(r"[dD]([0-9]{1,6})", name.strip())
    return [int(number[1]) - 1] if number and 1 <= int(number[1]) <= len(record.digital_names) else []


def _view(record: Record, channels: tuple[str, ...], number: int | None) -> _View:
    circuits = survey(record)
    circuit = numbered(record, circuits, number) if number else next(iter(circuits), None)
    signals, digital = _named(record, channels)
    if not channels and circuit and circuit.currents:
        signals = [*(circuit.wiring.voltages or ()), *(circuit.wiring.currents or ())]
    if not signals and not digital:
        signals = list(single_channels(tuple(range(len(record.analog)))[:MOST_CHANNELS]))
    panels = defaultdict(list)
    for signal in signals:
        channel = record.analog[signal[0][1]]
        quantity = quantity_of(channel) if parse_unit(channel.unit) else None
        panels[{"voltage": "V", "current": "A", None: channel.unit}[quantity]].append(signal)
    if not panels and not digital:
        raise InputError(f"{record.source}: has no analog channels to plot; name digital ones with --channel")
    disturbance = circuit.disturbance if circuit else None
    return _View(panels, digital, disturbance.terminal.offset_s + disturbance.inception_s if disturbance else None)


def _values(record: Record, signal: Signal) -> np.ndarray:
    total = np.zeros(record.samples)
    for sign, index in signal:
        channel, quantity = record.analog[index], quantity_of(record.analog[index])
        total += sign * channel.values() * (to_primary(channel, quantity) if quantity else 1)
    return total
