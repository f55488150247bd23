"""The evidence for a location: the line, the waveforms, the voltage profiles and the wave fronts."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from faultcli.events.fronts import WavesSeen
from faultcli.events.observation import Observation
from faultcli.events.phasors import BEFORE, DURING, I, V
from faultcli.files.text import printable
from faultcli.grid.line import Line
from faultcli.lines.location import Location
from faultcli.lines.summary import Evidence
from faultcli.locators.impedance.phasor_event import PhasorEvent
from faultcli.locators.impedance.single_end import profile
from faultcli.reports.drawing import END_COLOURS, FAULT_COLOUR, GREY, PHASE_COLOURS, Panel, legend_above, trace
from faultcli.reports.wording import Distances, end_names, role_name


def location_panels(location: Location, distances: Distances) -> list[Panel]:
    evidence: Evidence = location._evidence
    panels: list[Panel] = [(1.25, partial(_line, location, distances))]
    if evidence.event.ends:
        panels.append((3.0, partial(_waveforms, list(evidence.event.ends.values()))))
    if evidence.zone.fault and location.distance_km is not None:
        panels.append((2.1, partial(_profiles, evidence.zone.fault, evidence.ends.line, location, distances)))
    if evidence.fronts:
        panels += [(2.0, partial(_fronts, seen, location)) for seen in evidence.fronts.seen.values()]
    return panels


def _line(location: Location, distances: Distances, part: SubFigure) -> None:
    axes, start = part.subplots(), 0.0
    for section in location.line.sections:
        span = [distances.value(start), distances.value(start + section.length_km)]
        axes.plot(span, [0, 0], color="black", linewidth=6 if section.kind == "cable" else 1.5, solid_capstyle="butt")
        axes.plot(span, [0, 0], "k|", markersize=12, clip_on=False)
        label = section.name + " (cable)" * (section.kind == "cable" and "cable" not in section.name.lower())
        axes.text(sum(span) / 2, -0.4, printable(label), ha="center", va="top", color=GREY)
        start += section.length_km
    for name, x, side in zip(end_names(location), (0, distances.value(start)), ("left", "right"), strict=True):
        axes.text(x, 1.1, printable(name), ha=side, va="bottom", fontweight="bold")
    _mark_fault(axes, location, distances)
    for km in [location.distance_km] if location.distance_km is not None else location.candidates_km or ():
        axes.plot(
            distances.value(km),
            0,
            "X" if location.interval_km else "o",
            color=FAULT_COLOUR,
            markersize=10,
            clip_on=False,
        )
        axes.text(
            distances.value(km),
            0.4,
            f"{distances.one(km)}{'?' * (not location.interval_km)}",
            ha="center",
            color=FAULT_COLOUR,
            fontweight="bold",
        )
    axes.set(xlim=(0, distances.value(start)), ylim=(-1, 1), yticks=[], xlabel=distances.unit)
    axes.spines["left"].set_visible(False)


def _mark_fault(axes: Axes, location: Location, distances: Distances) -> None:
    if location.interval_km:
        low, high = map(distances.value, location.interval_km)
        axes.axvspan(low, high, color=FAULT_COLOUR, alpha=0.15, linewidth=0, label="95 % interval")


def _waveforms(ends: list[Observation], part: SubFigure) -> None:
    grid = part.subplots(2, len(ends), sharex=True, squeeze=False)
    for seen, column in zip(ends, grid.T, strict=True):
        start_s, end_s = seen.measurement.window_s
        cycle_s = 1 / seen.disturbance.frequency_hz
        waves = seen.disturbance.window(-1.5 * cycle_s, end_s + 2.5 * cycle_s)
        for axes, phases, unit in zip(column, waves.values.reshape(2, 3, -1), ("kV", "kA"), strict=True):
            for phase, values in sorted(zip(seen.correction.labels, phases, strict=True), key=lambda pair: pair[0]):
                trace(axes, waves.time * 1e3, values / 1e3, PHASE_COLOURS[phase], "ABC"[phase])
            axes.axvspan(start_s * 1e3, end_s * 1e3, color=GREY, alpha=0.13, linewidth=0, label="phasor window")
            axes.set_ylabel(unit)
        column[0].set_title(f"{seen.recording.name.title()} end")
        column[1].set_xlabel("ms from the inception")
    legend_above(grid[0, -1])


def _profiles(event: PhasorEvent, line: Line, location: Location, distances: Distances, part: SubFigure) -> None:
    axes = part.subplots()

    def draw(name: str, km: np.ndarray, volts: np.ndarray) -> None:
        shown = np.array([distances.value(line.place(line.route(name), x).km) for x in km.tolist()])
        trace(axes, shown, volts / 1e3, END_COLOURS[name], f"from the {name} end")

    if len(event.ends) > 1:
        sequence = 1 if event.fault_type == "ABC" else 2
        for route in (event.route, event.route.reversed):
            km, end = np.union1d(np.linspace(0, route.length_km, 200), route.edges_km), event.ends[route.start.name]
            volts, _ = route.propagate(end.sequences[:, V], end.sequences[:, I], km)
            draw(route.start.name, km, np.abs(volts[DURING] - volts[BEFORE])[sequence])
        axes.set_title(f"Superimposed {('positive', 'negative')[sequence - 1]}-sequence voltage")
    else:
        along = profile(event)
        on_line = (along.km >= 0) & (along.km <= event.route.length_km)
        draw(event.route.start.name, along.km[on_line], np.abs(along.values[on_line, DURING, V] @ along.loop))
        axes.set_title("Voltage of the faulted loop")
    _mark_fault(axes, location, distances)
    axes.axvline(distances.value(location.distance_km or 0), color=FAULT_COLOUR, linestyle=":")
    axes.set(xlabel=distances.unit, ylabel="kV", xlim=(0, distances.value(line.length_km)))
    legend_above(axes)


def _fronts(seen: WavesSeen, location: Location, part: SubFigure) -> None:
    axes, scales = part.subplots(), seen.scales
    detail = scales.details[seen.level] / seen.first.size
    micros = (scales.start_s + np.arange(len(detail)) / scales.rate_hz - seen.first.time_s) * 1e6
    shown = micros > -0.04 * micros[-1]
    trace(axes, micros[shown], detail[shown], END_COLOURS[seen.recording.name])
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
    axes.set_title(
        f"{seen.recording.name.title()} end: wavelet level {seen.level + 1} of mode {seen.waves.mode}, and its maxima"
    )
    axes.set(xlabel="µs from the first front", ylabel="of the first front", ylim=(min(-0.9, detail.min()), None))
