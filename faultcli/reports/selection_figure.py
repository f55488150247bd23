"""The evidence for a feeder selection: the zero mode, and each feeder's charge against the voltage."""

import math
from functools import partial

import numpy as np
from matplotlib.figure import SubFigure

from faultcli.feeders.charge_voltage import WINDOW_CYCLES, curves
from faultcli.feeders.earth_fault import EarthFault
from faultcli.feeders.selection import Selection
from faultcli.files.text import printable
from faultcli.reports.drawing import FAULT_COLOUR, GREY, PHASE_COLOURS, Panel, legend_above, trace

PER_ROW = 4


def selection_panels(selection: Selection) -> list[Panel]:
    if selection._evidence is None:
        return [(0.6, lambda part: part.text(0.01, 0.5, "There is no earth fault's waveform to show.", color=GREY))]
    fault = selection._evidence.fault
    rows = math.ceil(len(selection.feeders) / PER_ROW)
    panels: list[Panel] = [(3.0, partial(_zero_mode, fault, selection))]
    if selection.nature in ("intermittent", "self_clearing") or len(selection.strikes) > 1:
        panels.insert(0, (1.9, partial(_strikes, selection)))
    return [*panels, (2.1 * rows + 0.3, partial(_charges, fault, selection, rows))]


def _strikes(selection: Selection, part: SubFigure) -> None:
    zero, axes = selection._evidence.zero_mode, part.subplots()
    trace(axes, zero.time * 1e3, zero.values[0] / 1e3, PHASE_COLOURS[0])
    millis = [strike.time_s * 1e3 for strike in selection.strikes]
    axes.vlines(millis, 0, 1, FAULT_COLOUR, linewidth=0.8, transform=axes.get_xaxis_transform(), label="strike")
    axes.set(title="The whole record", xlabel="ms from the record's start", ylabel="v0, kV")
    legend_above(axes)


def _zero_mode(fault: EarthFault, selection: Selection, part: SubFigure) -> None:
    top, bottom = part.subplots(2, sharex=True)
    millis, cycle_ms = (np.arange(len(fault.voltage)) - fault.inception) / fault.rate_hz * 1e3, 1e3 / fault.frequency_hz
    shown = (millis > -cycle_ms / 2) & (millis < 3 * cycle_ms)
    trace(top, millis[shown], fault.voltage[shown] / 1e3, PHASE_COLOURS[0])
    for feeder, current in sorted(
        zip(selection.feeders, fault.currents, strict=True), key=lambda pair: pair[0].verdict == "faulted"
    ):
        is_faulted = feeder.verdict == "faulted"
        trace(bottom, millis[shown], current[shown], FAULT_COLOUR if is_faulted else GREY, feeder.name * is_faulted)
    for axes, label in ((top, "v0, kV"), (bottom, "i0, A")):
        axes.axvspan(0, min(WINDOW_CYCLES * cycle_ms, millis[-1]), color=GREY, alpha=0.13, linewidth=0, label="window")
        axes.set_ylabel(label)
    is_first = fault.noise_a is None
    top.set_title("Zero sequence, less the standing unbalance" if is_first else "Zero sequence at the largest strike")
    bottom.set_xlabel("ms from the inception" if is_first else "ms from the strike")
    legend_above(bottom)


def _charges(fault: EarthFault, selection: Selection, rows: int, part: SubFigure) -> None:
    found = curves(fault)
    part.suptitle(
        "Charge against voltage: a healthy feeder is a capacitor, and draws a rising line",
        x=0.01,
        ha="left",
        fontsize=9.5,
    )
    for k, (feeder, charge) in enumerate(zip(selection.feeders, found.charges, strict=True)):
        axes = part.add_subplot(rows, min(PER_ROW, max(2, len(selection.feeders))), k + 1)
        colour = FAULT_COLOUR if feeder.verdict == "faulted" else PHASE_COLOURS[0]
        axes.plot(found.voltage / 1e3, charge * 1e3, color=colour)
        axes.set_title(printable(f"{feeder.name}: {feeder.verdict}"), color=colour)
        axes.set(xlabel="v0, kV", ylabel="mC" if k % PER_ROW == 0 else "", xmargin=0.05)
