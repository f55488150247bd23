"""The page of a feeder selection."""

from itertools import cycle

from faultcli.feeders.selection import Selection
from faultcli.feeders.zero_mode import Detection
from faultcli.grid.network import Network
from faultcli.inspection.info import describe_record
from faultcli.records.record import Record
from faultcli.reports.drawing import END_COLOURS, FAULT_COLOUR, PHASE_COLOURS
from faultcli.reports.page.content import Explorer, Mark, Page, Trace, View
from faultcli.reports.page.record_page import USUAL_FREQUENCY_HZ, grid_frequency, record_views
from faultcli.reports.selection_figure import selection_panels
from faultcli.reports.selection_wording import feeder_grid, selection_facts, selection_headline
from faultcli.reports.wording import Grid, amperes, sentence, shown


def selection_page(selection: Selection, record: Record | None) -> Page:
    """With the `record`, its own channels are shown under the zero sequence."""
    detection: Detection | None = selection._evidence
    origin_s, views, details = selection.inception_s or 0.0, [], {"Methods": _method_grid(selection)}
    frequency_hz = grid_frequency(record) if record and not detection else USUAL_FREQUENCY_HZ
    if detection:
        frequency_hz = detection.fault.frequency_hz
        views.append(_zero_sequence(selection, detection, origin_s))
        details |= {
            "Strikes": _strike_grid(selection, origin_s),
            "Network data": _network_grid(detection.fault.network),
        }
    if record:
        views += record_views(record, describe_record(record), origin_s)
    return Page(
        selection_headline(selection),
        selection.network,
        selection.status,
        selection_facts(selection),
        [f"{notice.message} [{notice.code}]" for notice in selection.warnings],
        [selection.record],
        Explorer(views, frequency_hz, "the record's start" if selection.inception_s is None else "the inception"),
        selection_panels(selection),
        {"Feeders": feeder_grid(selection)},
        details,
    )


def _zero_sequence(selection: Selection, detection: Detection, origin_s: float) -> View:
    colours = cycle(END_COLOURS)
    traces = [
        Trace(f"i0 {feeder.name}", "A", FAULT_COLOUR if feeder.verdict == "faulted" else next(colours))
        for feeder in selection.feeders
    ]
    return View(
        "Zero sequence",
        [Trace("v0", "V", PHASE_COLOURS[0]), *traces],
        [detection.zero_mode],
        origin_s,
        marks=[Mark(f"Strike {k}", strike.time_s - origin_s) for k, strike in enumerate(selection.strikes, 1)],
    )


def _method_grid(selection: Selection) -> Grid:
    rows = [[m.method, m.feeder or m.status.replace("_", " "), sentence(m.reason)] for m in selection.estimates]
    return Grid(["Method", "Answer", "Reason"], rows)


def _strike_grid(selection: Selection, origin_s: float) -> Grid:
    rows = [
        [k, f"{(strike.time_s - origin_s) * 1e3:.1f} ms", amperes(strike.peak_current_a), strike.feeder]
        for k, strike in enumerate(selection.strikes, 1)
    ]
    return Grid([">Strike", ">Time", ">Peak current", "Feeder, by this strike alone"], rows)


def _network_grid(network: Network) -> Grid:
    rows = [
        [
            feeder.name,
            ", ".join(map(str, feeder.channels)),
            shown(feeder.ct_ratio, "{:g}"),
            shown(feeder.length_km, "{:g} km"),
            shown(feeder.capacitance_f, "{:.3f} µF", 1e6),
        ]
        for feeder in network.feeders
    ]
    if network.bus_channels:
        rows.append(["The bus", ", ".join(map(str, network.bus_channels)), shown(network.vt_ratio, "{:g}"), None, None])
    return Grid(["Feeder", "Channels, by name or number", ">Ratio", ">Length", ">Capacitance"], rows)
