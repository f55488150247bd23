"""The evidence for a location: the line, the waveforms, the method's curves and the wave fronts."""

from functools import partial
from itertools import cycle, pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.path import Path

from faultcli.events.fronts import WavesSeen
from faultcli.events.observation import Observation
from faultcli.files.text import printable
from faultcli.grid.parts import LOCAL
from faultcli.lines.location import Location
from faultcli.lines.summary import Evidence
from faultcli.reports.branches import Branch, branches
from faultcli.reports.curves import Chart, evidence_charts
from faultcli.reports.drawing import END_COLOURS, FAULT_COLOUR, GREY, PHASE_COLOURS, Panel, legend_above, trace
from faultcli.reports.wording import Distances, end_names, end_title, faulted_tap, role_name

ENDS_ABREAST = 3  # more would leave too little width for a cycle
BRANCH_INCHES = 0.62
_CAPACITOR = Path([(-0.3, -1), (-0.3, 1), (0.3, -1), (0.3, 1)], [Path.MOVETO, Path.LINETO] * 2)
_INTERVAL: dict[str, Any] = {"color": FAULT_COLOUR, "alpha": 0.15, "linewidth": 0}
_BACKING = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5}


def location_panels(location: Location, distances: Distances) -> list[Panel]:
    evidence: Evidence = location._evidence
    colours, ends = dict(zip(evidence.ends.line.ends, cycle(END_COLOURS))), list(evidence.event.ends.values())
    panels: list[Panel] = [(1.3 + BRANCH_INCHES * len(location.line.taps), partial(_line, location, distances))]
    rows = -(-len(ends) // ENDS_ABREAST)
    for row in range(rows):
        panels.append((3.2, partial(_waveforms, ends[row * len(ends) // rows : (row + 1) * len(ends) // rows])))
    panels += [(2.3, partial(_chart, chart, location, distances, colours)) for chart in evidence_charts(evidence)]
    for name, seen in evidence.fronts.seen.items() if evidence.fronts else ():
        panels.append((2.0, partial(_fronts, seen, location, colours[name])))
    return panels


def _line(location: Location, distances: Distances, part: SubFigure) -> None:
    axes, laid_out, value = part.subplots(), branches(location), distances.value
    longest_km = max(branch.edges_km[-1] for branch in laid_out)
    axes.text(0, 0.42, printable(end_names(location)[LOCAL]), va="bottom", fontweight="bold")
    for row, branch in enumerate(laid_out):
        _branch(axes, branch, -row, distances, longest_km)
        name, stop_km = printable(branch.name), branch.edges_km[-1]
        if row:
            axes.plot([value(branch.edges_km[0])] * 2, [0, -row], "k-o", linewidth=1.5, markersize=4, markevery=[0])
        if row and stop_km < 0.8 * longest_km:
            axes.text(value(stop_km), -row, f"  {name}", va="center", fontweight="bold")
        else:
            axes.text(value(stop_km), 0.42 - row, name, ha="right", va="bottom", fontweight="bold")
    for bank in location.line.capacitors:
        side = "left" if bank.at_km < 0.1 * longest_km else "right" if bank.at_km > 0.9 * longest_km else "center"
        axes.plot(value(bank.at_km), 0, "|", color="white", ms=16, mew=4, clip_on=False, zorder=3)
        axes.plot(value(bank.at_km), 0, marker=_CAPACITOR, color="black", ms=16, mew=2, clip_on=False, zorder=3)
        axes.text(value(bank.at_km), -0.42, f"{bank.x_ohm:.3g} Ω bank", ha=side, va="top", fontsize=8)
    bottom = 0.5 - len(laid_out) - 0.2 * bool(location.line.capacitors)
    axes.set(xlim=(0, value(longest_km)), ylim=(bottom, 0.62), yticks=[])
    axes.set_xlabel(f"{distances.unit} from the local end" if location.line.taps else distances.unit)
    axes.spines["left"].set_visible(False)


def _branch(axes: Axes, branch: Branch, y: float, distances: Distances, longest_km: float) -> None:
    edges = [distances.value(km) for km in branch.edges_km]
    for section, span in zip(branch.sections, pairwise(edges), strict=True):
        axes.plot(span, [y, y], color="black", linewidth=6 if section.kind == "cable" else 1.5, solid_capstyle="butt")
        label = section.name + " (cable)" * (section.kind == "cable" and "cable" not in section.name.lower())
        if not y or section.length_km > 0.03 * longest_km:
            axes.text(sum(span) / 2, y - 0.17, printable(label), ha="center", va="top", color=GREY)
    ticks = edges[1:] if y else edges
    axes.plot(ticks, [y] * len(ticks), "k|", markersize=12, clip_on=False)
    if branch.interval_km:
        axes.fill_between([*map(distances.value, branch.interval_km)], y - 0.3, y + 0.3, **_INTERVAL)
    if branch.is_possible:
        axes.fill_between([edges[0], edges[-1]], y - 0.12, y + 0.12, **_INTERVAL)
        axes.text(edges[0], y + 0.17, "  or on this spur", color=FAULT_COLOUR)
    is_located = branch.fault_km is not None
    for km in branch.candidates_km if branch.fault_km is None else [branch.fault_km]:
        x, label = distances.value(km), f"{distances.one(km)}{'?' * (not is_located)}"
        axes.plot(x, y, "X" if is_located else "o", color=FAULT_COLOUR, markersize=10, clip_on=False, zorder=4)
        axes.text(x, y + 0.19, label, ha="center", color=FAULT_COLOUR, fontweight="bold", bbox=_BACKING)


def _mark_fault(axes: Axes, location: Location, distances: Distances) -> None:
    if location.interval_km:
        low, high = map(distances.value, location.interval_km)
        axes.axvspan(low, high, label="95 % interval", **_INTERVAL)


def _waveforms(ends: list[Observation], part: SubFigure) -> None:
    grid = part.subplots(2, len(ends), sharex=not any(end.disturbance.lasts_s for end in ends) or "col", squeeze=False)
    for seen, column in zip(ends, grid.T, strict=True):
        found, (start_s, end_s) = seen.disturbance, seen.measurement.window_s
        waves = found.window(-1.5 / found.frequency_hz, end_s + 2.5 / found.frequency_hz)
        zero_s = found.terminal.offset_s + found.inception_s if found.lasts_s else 0.0  # a slow fault has no inception
        window_ms = ((zero_s + start_s) * 1e3, (zero_s + end_s) * 1e3)
        for axes, phases, unit in zip(column, waves.values.reshape(2, 3, -1), ("kV", "kA"), strict=True):
            for phase, values in sorted(zip(seen.correction.labels, phases, strict=True), key=lambda pair: pair[0]):
                trace(axes, (zero_s + waves.time) * 1e3, values / 1e3, PHASE_COLOURS[phase], "ABC"[phase])
            axes.axvspan(*window_ms, color=GREY, alpha=0.13, linewidth=0, label="phasor window")
            axes.set_ylabel(unit)
        column[0].set_title(printable(f"{end_title(seen.name)} end"))
        column[1].set_xlabel("ms of the record" if found.lasts_s else "ms from the inception")
    part.legend(*grid[0, -1].get_legend_handles_labels(), loc="outside upper right", ncols=4, handlelength=1)


def _chart(chart: Chart, location: Location, distances: Distances, colours: dict[str, str], part: SubFigure) -> None:
    axes, tap = part.subplots(), faulted_tap(location)
    for curve in chart.curves:
        axes.plot(
            curve.km * distances.value(1.0),
            curve.volts / 1e3,
            color=colours[curve.end] if curve.end else "black",
            linestyle="--" if curve.is_dashed else "-",
            linewidth=0.8 if curve.is_dashed else 1.4,
            label=printable(curve.label) or None,
        )
    if any((curve.volts < 0).any() for curve in chart.curves):
        axes.axhline(0, color=GREY, linewidth=0.6)
    axes.set_title(chart.title, pad=17)  # clear of the legend
    _mark_fault(axes, location, distances)
    axes.axvline(distances.value(location.distance_km or 0), color=FAULT_COLOUR, linestyle=":")
    way = f" from the local end, on the way to {printable(end_names(location)[tap.name])}" if tap else ""
    length_km = tap.at_km + tap.length_km if tap else location.line.length_km
    axes.set(xlabel=distances.unit + way, ylabel="kV", xlim=(0, distances.value(length_km)))
    legend_above(axes)


def _fronts(seen: WavesSeen, location: Location, colour: str, part: SubFigure) -> None:
    axes, scales = part.subplots(), seen.scales
    detail = scales.details[seen.level] / seen.first.size
    micros = (scales.start_s + np.arange(len(detail)) / scales.rate_hz - seen.first.time_s) * 1e6
    shown = micros > -0.04 * micros[-1]
    trace(axes, micros[shown], detail[shown], colour)
    later = seen.waves.reflections
    axes.plot([front.time_s * 1e6 for front in later], [front.size for front in later], ".", color=GREY, markersize=3)
    named = [front for front in location.fronts if front.end == seen.recording.name]
    for k, front in enumerate(named):
        at = (front.after_first_s * 1e6, front.size * front.polarity * named[0].polarity)
        height = (0.95, 0.75, 0.55)[k % 3] if at[1] > 0 else (-0.55, -0.75)[k % 2]
        is_late = at[0] > 0.7 * micros[-1]
        axes.plot(*at, "o", color=FAULT_COLOUR, markersize=4)
        axes.plot([at[0]] * 2, [at[1], height], color=FAULT_COLOUR, linewidth=0.5)
        axes.text(
            at[0],
            height,
            f" {role_name(front.role)} ",
            ha="right" if is_late else "left",
            va="center",
            color=FAULT_COLOUR,
        )
    end = printable(end_title(seen.recording.name))
    axes.set_title(f"{end} end: wave fronts (mode {seen.waves.mode}, wavelet level {seen.level + 1})")
    axes.set(xlabel="µs from the first front", ylabel="of the first front", ylim=(min(-0.9, detail.min()), None))
