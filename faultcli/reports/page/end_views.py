"""Each end's waveforms, as the locators saw them, on one time axis."""

from typing import NamedTuple

import numpy as np

from faultcli.events.observation import Observation
from faultcli.events.recording import Recording
from faultcli.frozen import replace
from faultcli.grid.line import Line, Place
from faultcli.grid.parts import LOCAL, REMOTE, earth_factor
from faultcli.grid.route import Route
from faultcli.lines.clocks import FAR_APART_S
from faultcli.lines.location import Location
from faultcli.lines.summary import Evidence
from faultcli.records.clock import split_time_zones
from faultcli.records.record import Record
from faultcli.reports.drawing import PHASE_COLOURS
from faultcli.reports.page.content import Explorer, Mark, Plane, Trace, View
from faultcli.reports.page.record_page import phase_traces, waveforms
from faultcli.reports.protection_wording import step_name
from faultcli.reports.wording import end_names, end_title, role_name

LONGEST_TRANSIT_S = 5e-3  # a wave crosses 1,500 km in this, so first fronts further apart show a clock's error


class Origin(NamedTuple):
    """Where the page's time zero lies on a record's own axis, and how that is known."""

    time_s: float
    basis: str


def origins(location: Location) -> dict[Recording, Origin]:
    """By the best evidence that each record has: its first front, its waveforms, or else its clock."""
    evidence: Evidence = location._evidence
    aligned = {(item.end, item.record): item.origin_s for item in location.timeline}
    found: dict[Recording, Origin] = {}
    for recording in evidence.ends.all:
        if (origin_s := aligned.get((recording.name, recording.record.source))) is not None:
            found[recording] = Origin(origin_s, "its waveforms")
        elif (end := observation(evidence, recording)) and not end.disturbance.lasts_s:
            found[recording] = Origin(end.disturbance.terminal.offset_s + end.disturbance.inception_s, "its inception")

    fronts = {item: time_s for item in evidence.ends.all if (time_s := _front_s(evidence, item)) is not None}
    if fronts:
        first = next(iter(fronts))
        first_s = fronts[first] - found[first].time_s if first in found else 0.0
        for recording, front_s in fronts.items():
            later_s = _starts_later_s(recording.record, first.record) + front_s - fronts[first]
            if abs(later_s) < LONGEST_TRANSIT_S and recording.has_clock and first.has_clock:
                found[recording] = Origin(front_s - first_s - later_s, "its first front, by its clock")
            elif recording not in found:
                found[recording] = Origin(front_s - first_s, "its first front")

    for recording in evidence.ends.all:
        if recording in found:
            continue
        found[recording] = Origin(0.0, "its own start")
        for other, origin in sorted(found.items(), key=lambda pair: pair[0].name != recording.name):
            later_s = _starts_later_s(recording.record, other.record)
            if other is not recording and recording.has_clock and other.has_clock and abs(later_s) < FAR_APART_S:
                found[recording] = Origin(origin.time_s - later_s, "its clock")
                break
    return found


def observation(evidence: Evidence, recording: Recording) -> Observation | None:
    """The end's phasors, if they came from this one of its records."""
    end = evidence.event.ends.get(recording.name)
    return end if end and end.recording.record is recording.record else None


def location_explorer(location: Location, placed: dict[Recording, Origin]) -> Explorer:
    evidence: Evidence = location._evidence
    views: list[View] = []
    for recording in evidence.ends.all:
        is_drawn = any(view.digital is recording.record for view in views)  # one recorder may hold two ends
        view = _view(location, recording, placed[recording].time_s)
        views.append(view if is_drawn else replace(view, digital=recording.record))
    if location.timeline or any(end.inception_s is not None for end in location.ends):
        zero = "the inception"
    else:
        zero = "the first front" if evidence.fronts and evidence.fronts.seen else "the record's start"
    return Explorer(views, evidence.event.line.frequency_hz, zero)


def _front_s(evidence: Evidence, recording: Recording) -> float | None:
    seen = evidence.fronts.seen.get(recording.name) if evidence.fronts else None
    return seen.terminal.offset_s + seen.first.time_s if seen and seen.recording.record is recording.record else None


def _starts_later_s(record: Record, other: Record) -> float:
    return split_time_zones(record.start_utc_ns - other.start_utc_ns)[0]


def _view(location: Location, recording: Recording, origin_s: float) -> View:
    evidence: Evidence = location._evidence
    record, end, name = recording.record, observation(evidence, recording), end_names(location)[recording.name]
    title = f"{end_title(recording.name)} end" + f", {name}" * (name != recording.name)
    if len(evidence.ends.recordings[recording.name]) > 1:
        title += f", {record.source}"
    marks = []
    if (front_s := _front_s(evidence, recording)) is not None:
        later = [front for front in location.fronts if front.end == recording.name and front.after_first_s]
        marks.append(Mark("First front", front_s - origin_s))
        marks += [Mark(end_title(role_name(f.role)), front_s - origin_s + f.after_first_s) for f in later]
    for item in location.timeline:
        if (item.end, item.record) == (recording.name, record.source):
            marks += [
                Mark(step_name(step), step.time_s + item.origin_s - origin_s, step.channel) for step in item.steps
            ]
    summary = location.ends[evidence.ends.all.index(recording)]
    return View(
        title,
        _traces(recording, end),
        waveforms((end.recording if end else recording).segments),
        origin_s,
        marks=marks,
        window_s=summary.window_s,
        plane=_plane(evidence.ends.line, recording.name, location),
        fault_type=evidence.zone.fault_type,
        is_filtered=record.is_filtered,
    )


def _traces(recording: Recording, end: Observation | None) -> list[Trace]:
    """A corrected channel's name says what was done to it."""
    traces = phase_traces(recording.record, recording.wiring)
    if end is None:
        return traces
    correction = end.correction
    return [
        Trace(
            traces[source].name + f" × {gain:.4g}" * bool(gain != 1),
            traces[source].unit,
            PHASE_COLOURS[label],
            "ABC"[label],
        )
        for source, gain, label in zip(correction.sources, correction.gains, correction.labels * 2, strict=True)
    ]


def _plane(line: Line, end: str, location: Location) -> Plane:
    routes = {other: line.route(end, other) for other in line.ends if other != end}
    route, fault, names = line.route(end), None, end_names(location)
    if location.distance_km is not None:
        place = Place(location.distance_km, location.branch)
        # The way that passes through the fault is the one on which it lies furthest, or nearest on the end's own spur.
        towards = [routes[name] for name in (location.branch, LOCAL, REMOTE) if name in routes]
        route = max(towards, key=lambda way: line.distance(way, place))
        fault = _impedance(route, line.distance(route, place))
    z1, z0 = (sum(s.length_km * getattr(s, key) for s in route.sections) for key in ("z1", "z0"))
    corners = {names[other]: _corners(way) for other, way in routes.items()}
    return Plane(corners, earth_factor(z0, z1) if z1 else 0j, fault)


def _impedance(route: Route, km: float) -> complex:
    """The positive-sequence series impedance up to a point, with the banks before it at their rated reactance."""
    lengths_km = np.clip(km - route.edges_km[:-1], 0, np.diff(route.edges_km))
    banks_ohm = sum(bank.x_ohm for bank in route.capacitors if bank.km < km)
    return complex(lengths_km @ [section.z1 for section in route.sections]) - 1j * banks_ohm


def _corners(route: Route) -> list[complex]:
    corners = []
    for km in sorted({*route.edges_km, *(bank.km for bank in route.capacitors)}):
        corners.append(_impedance(route, km))
        corners += [corners[-1] - 1j * bank.x_ohm for bank in route.capacitors if bank.km == km]
    return corners
