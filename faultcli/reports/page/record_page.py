"""The page of one record."""

from itertools import cycle, pairwise

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.events.circuits import survey
from faultcli.frozen import replace
from faultcli.inspection.info import CircuitInfo, RecordInfo
from faultcli.records.record import Record
from faultcli.records.terminal import Terminal, terminals
from faultcli.records.wiring import Wiring, channel_names, single_channels
from faultcli.reports.drawing import END_COLOURS, PHASE_COLOURS
from faultcli.reports.page.content import Explorer, Mark, Page, Trace, View
from faultcli.reports.protection_wording import sequence_grid
from faultcli.reports.record_wording import analog_grid
from faultcli.reports.wording import Grid, amperes, hertz, poles, shown
from faultcli.signals.waveforms import Waveforms

USUAL_FREQUENCY_HZ = 50.0  # for a record that states none and whose waveforms show none
MOST_INSTANTS = 200  # rows of the sequence of events; the traces show the rest
_MOST_UPSAMPLING = 8
_ANALOG_HEADERS = [">#", "Name", "Unit", ">Least", ">Greatest", "Ratio", ">Missing samples"]


def record_page(record: Record, info: RecordInfo) -> Page:
    faulted = next((circuit for circuit in info.circuits if circuit.fault_type), None)
    inception_s = faulted.inception_s if faulted else None
    place = info.station or info.record
    facts = [
        ("Station", info.station),
        ("Device", info.device),
        ("Format", info.format),
        ("Start", info.start_time),
        ("Trigger", info.trigger_time),
        ("Frequency", shown(info.frequency_hz, "{:g} Hz")),
        ("Samples", f"{info.samples:,} over {info.duration_s:.6g} s"),
        ("Rate", rates(record)),
        ("Channels", f"{len(info.analog)} analog, {len(info.digital)} digital"),
        *(("Relay says", f"{r.label}: {r.distance:g} {r.unit or ''}") for r in info.relay_locations),
    ]
    zero = "the record's start" if inception_s is None else "the inception"
    return Page(
        f"{faulted.fault_type} fault recorded at {place}" if faulted else f"Record from {place}",
        info.record,
        "located" if faulted else "no_fault",
        facts,
        [f"{notice.message} [{notice.code}]" for notice in info.warnings],
        [info.record],
        Explorer(record_views(record, info, inception_s or 0.0), grid_frequency(record), zero),
        story={"Circuits": _circuit_grid(info), "Sequence of events": _event_grid(info)},
        details={
            "Analog channels": analog_grid(info, _ANALOG_HEADERS),
            "Digital channels that never change": _steady_grid(info),
        },
    )


def grid_frequency(record: Record) -> float:
    """As the most disturbed circuit's waveforms show it, or else as the record states it."""
    measured = (circuit.disturbance.frequency_hz for circuit in survey(record) if circuit.disturbance)
    return next(measured, record.frequency_hz or USUAL_FREQUENCY_HZ)


def rates(record: Record) -> str:
    return ", ".join(dict.fromkeys(hertz(rate_hz) for rate_hz, _ in record.rates[:4])) or "uneven steps"


def record_views(record: Record, info: RecordInfo, origin_s: float) -> list[View]:
    """Each circuit in primary units, and then every other channel as it was recorded."""
    views, used = [], set[int]()
    for circuit in info.circuits:
        numbers = (circuit.voltages, circuit.currents)
        wiring = Wiring(*(single_channels(tuple(n - 1 for n in three)) if three else None for three in numbers))
        try:
            segments = waveforms(terminals(record, wiring)[0])
        except UndeterminedError:
            continue
        used.update(n - 1 for three in numbers for n in three or ())
        views.append(
            View(
                f"Circuit {circuit.number} {circuit.name}".strip(),
                phase_traces(record, wiring),
                segments,
                origin_s,
                marks=_marks(circuit, origin_s),
                fault_type=circuit.fault_type,
                is_filtered=record.is_filtered,
            )
        )
    if others := [k for k in range(len(record.analog)) if k not in used]:
        colours = {channel.unit: cycle(END_COLOURS) for channel in record.analog}
        traces = [
            Trace(c.name or str(k + 1), c.unit, next(colours[c.unit])) for k in others for c in [record.analog[k]]
        ]
        title = "Other channels, as recorded" if views else "Channels, as recorded"
        views.append(View(title, traces, _as_recorded(record, others), origin_s, is_filtered=record.is_filtered))
    first, *rest = views or [View("Channels", [], [], origin_s)]
    return [replace(first, digital=record), *rest]


def waveforms(segments: list[Terminal]) -> list[Waveforms]:
    return [Waveforms(terminal.values, terminal.rate_hz, terminal.offset_s) for terminal in segments]


def phase_traces(record: Record, wiring: Wiring) -> list[Trace]:
    return [
        Trace(name, unit, PHASE_COLOURS[k], "ABC"[k])
        for signals, unit in ((wiring.voltages, "V"), (wiring.currents, "A"))
        for k, name in enumerate(channel_names(record, signals) or ())
    ]


def _as_recorded(record: Record, indexes: list[int]) -> list[Waveforms]:
    """At any rate, however slow, and with missing samples left missing."""
    values = np.array([record.analog[k].values() for k in indexes])
    changes = np.cumsum([count for _, count in record.rates[:-1]], dtype=int)
    segments = []
    for first, last in pairwise(sorted({0, *record.breaks, *changes[changes < record.samples], record.samples})):
        time, part = record.time[first:last], values[:, first:last]
        if time[-1] <= time[0]:
            continue
        if not record.rates:
            steps = (time[-1] - time[0]) / max(float(np.median(np.diff(time))), 1e-12)
            grid = np.linspace(time[0], time[-1], min(round(steps), _MOST_UPSAMPLING * len(time)) + 1)
            part = np.array([np.interp(grid, time, row) for row in part])
        segments.append(Waveforms(part, (part.shape[1] - 1) / float(time[-1] - time[0]), float(time[0])))
    return segments


def _marks(circuit: CircuitInfo, origin_s: float) -> list[Mark]:
    if circuit.inception_s is None:
        return []
    at_s, opened = circuit.inception_s - origin_s, zip("ABC", circuit.poles_open_s or (), strict=False)
    return [Mark("Inception", at_s), *(Mark(f"Pole {phase} open", at_s + time_s) for phase, time_s in opened if time_s)]


def _circuit_grid(info: RecordInfo) -> Grid:
    rows = [
        [
            f"{circuit.number} {circuit.name}",
            circuit.fault_type or f"none found: {circuit.reason}",
            circuit.inception_time or shown(circuit.inception_s, "{:.4f} s"),
            shown(circuit.duration_s, "{:.0f} ms", 1e3),
            amperes(circuit.fault_current_a),
            poles(circuit.poles_open_s),
        ]
        for circuit in info.circuits
    ]
    return Grid(["Circuit", "Fault", "Inception", ">Duration", ">Current", "Poles opened"], rows)


def _event_grid(info: RecordInfo) -> Grid:
    grid = sequence_grid(info)
    if (more := len(grid.rows) - MOST_INSTANTS) <= 0:
        return grid
    return Grid(grid.headers, [*grid.rows[:MOST_INSTANTS], [None, None, f"{more:,} more rows are left out.", None]])


def _steady_grid(info: RecordInfo) -> Grid:
    steady = [[c.name or str(c.number) for c in info.digital if not c.changes and c.initial == k] for k in (0, 1)]
    return Grid(["State", "Channels"], [[("off", "on")[k], ", ".join(steady[k])] for k in (1, 0) if steady[k]])
