"""Numbers and results in words, the same in the terminal, in pictures and in HTML."""

import math
from typing import Any

from faultcli.frozen import frozen
from faultcli.grid.parts import KM_PER_MILE, LOCAL, REMOTE
from faultcli.grid.stations import same_station
from faultcli.lines.location import EndSummary, Location, TapSummary

Fact = tuple[str, str | None]


@frozen
class Grid:
    """A table's content. A header that starts with > is over numbers."""

    headers: list[str]
    rows: list[list[Any]]

    def trimmed(self) -> "Grid":
        """Without its empty columns."""
        used = [k for k in range(len(self.headers)) if any(row[k] not in (None, "") for row in self.rows)]
        return Grid([self.headers[k] for k in used], [[row[k] for k in used] for row in self.rows])


@frozen
class Distances:
    """How distances are shown."""

    unit: str = "km"

    def value(self, km: float) -> float:
        return km / KM_PER_MILE if self.unit == "mi" else km

    def one(self, km: float | None, sign: str = "") -> str | None:
        return None if km is None else f"{self.value(km):{sign}.2f} {self.unit}"

    def span(self, interval_km: tuple[float, ...] | None) -> str | None:
        return f"{self.value(interval_km[0]):.2f} to {self.one(interval_km[1])}" if interval_km else None

    def error(self, km: float | None, percent: float | None) -> str | None:
        return None if km is None else f"{self.value(km):+.3f} {self.unit} ({percent:+.3f} %)"


def shown(value: float | None, pattern: str, scale: float = 1.0) -> str | None:
    return None if value is None or math.isnan(value) else pattern.format(value * scale)


def amperes(value: float | None) -> str | None:
    return None if value is None else f"{value / 1e3:.2f} kA" if value >= 1e3 else f"{value:.3g} A"


def hertz(rate_hz: float) -> str:
    return next(
        (f"{rate_hz / size:.6g} {unit}" for size, unit in ((1e6, "MHz"), (1e3, "kHz")) if rate_hz >= size),
        f"{rate_hz:.6g} Hz",
    )


def poles(times_s: tuple[float | None, ...] | None) -> str | None:
    opened = [f"{phase} {time * 1e3:.0f} ms" for phase, time in zip("ABC", times_s or (), strict=False) if time]
    return ", ".join(opened) or None


def sentence(text: str | None) -> str | None:
    """A reason as a sentence. One that starts with a path or a method's name keeps its case."""
    if not text:
        return None
    first, stop = text.split()[0], "" if text.endswith("?") else "."
    return (text[0].upper() + text[1:] if first.isalpha() and first not in _NAMES else text) + stop


_NAMES = ("conjugate", "hybrid", "takagi", "reactance", "wavelet", "capacitance")


def end_names(location: Location) -> dict[str, str]:
    """What to call each end: its station, unless that is not known or does not tell it from another end."""
    line, stations = location.line, {end.end: end.station for end in location.ends}
    if len(stations) == 2 and any(notice.code == "same_end" for notice in location.warnings):
        stations.popitem()  # the second record bears the first end's station
    stated = {LOCAL: line.local_station, REMOTE: line.remote_station} | {tap.name: tap.station for tap in line.taps}
    for end, station in stated.items():
        if end not in stations and station and not any(same_station(station, name) for name in stations.values()):
            stations[end] = station
    known = list(stations.values())
    return {end: stations[end] if stations.get(end) and known.count(stations[end]) == 1 else end for end in stated}


def faulted_tap(location: Location) -> TapSummary | None:
    return next((tap for tap in location.line.taps if tap.name == location.branch), None)


def headline(location: Location, distances: Distances) -> str:
    kind = f"{location.fault_type} fault" if location.fault_type else "Fault"
    if location.status == "located":
        names = end_names(location)
        spur = f", on the spur to {names[location.branch]}" if location.branch else ""
        return f"{kind} at {distances.one(location.distance_km)} from {names[LOCAL]}{spur}"
    return {"external": f"{kind} outside the line", "no_fault": "No fault"}.get(location.status, "Undetermined")


def location_facts(location: Location, distances: Distances) -> list[Fact]:
    names = end_names(location)
    method = location.method and location.method + (f": {location.method_reason}" if location.method_reason else "")
    actual_km = None if location.error_km is None else (location.distance_km or 0) - location.error_km
    angle = shown(location.inception_angle_deg, "at {:.0f}° of the voltage")
    inception = ", ".join(filter(None, (location.inception_time, angle)))
    return [
        ("Reason", sentence(location.reason)),
        *_branch_facts(location, names, distances),
        (f"From {names[LOCAL]}", distances.one(location.distance_km)),
        (f"From {names[REMOTE]}", distances.one(location.distance_from_remote_km)),
        *((f"From {names[tap.name]}", distances.one(_from_tap_km(location, tap))) for tap in location.line.taps),
        ("95 % interval", distances.span(location.interval_km)),
        ("Candidates", " or ".join(str(distances.one(km)) for km in location.candidates_km or ())),
        *_bank_facts(location, names, distances),
        ("Nearest tower", _tower(location, distances)),
        ("Patrol", location.patrol and " to ".join(item.name for item in location.patrol)),
        ("Actual", distances.one(actual_km)),
        ("Error", distances.error(location.error_km, location.error_percent)),
        ("Section", location.region),
        ("Fault type", location.fault_type),
        ("Fault resistance", shown(location.fault_resistance_ohm, "{:.1f} Ω")),
        ("Fault current", amperes(location.fault_current_a)),
        ("Inception", inception or None),
        ("Duration", shown(location.duration_s, "{:.0f} ms", 1e3)),
        ("Then", "; ".join(f"{item.fault_type} after {item.after_s * 1e3:.0f} ms" for item in location.later_faults)),
        ("Method", method),
        *_clock_facts(location),
    ]


def _branch_facts(location: Location, names: dict[str, str], distances: Distances) -> list[Fact]:
    if not location.line.taps or location.distance_km is None:
        return []
    branch = "the main line"
    if tap := faulted_tap(location):
        branch = f"the spur to {names[tap.name]}, {distances.one(location.distance_km - tap.at_km)} from the tee"
    others = [
        f"the {'main line towards' if end in (LOCAL, REMOTE) else 'spur to'} {names[end]}"
        for end in location.possible_branches
    ]
    return [("Branch", branch), ("May instead be on", " or ".join(others))]


def _from_tap_km(location: Location, tap: TapSummary) -> float | None:
    """The length of the way from a tap's station to the fault."""
    if location.distance_km is None:
        return None
    faulted = faulted_tap(location)
    main_km = faulted.at_km if faulted else location.distance_km
    spur_km = location.distance_km - main_km
    return tap.length_km - spur_km if tap is faulted else tap.length_km + abs(main_km - tap.at_km) + spur_km


def _bank_facts(location: Location, names: dict[str, str], distances: Distances) -> list[Fact]:
    return [
        (
            f"Capacitor at {distances.one(bank.at_km)}",
            f"the fault is on its {names[bank.side]} side" if bank.side else "the fault may be on either side",
        )
        for bank in location.capacitor_sides
    ]


def _tower(location: Location, distances: Distances) -> str | None:
    tower, tap = location.nearest_tower, faulted_tap(location)
    if tower is None:
        return None
    is_on_spur = tap and tower.km > tap.at_km
    from_tee = f" ({distances.one(tower.km - tap.at_km)} from the tee)" if tap and is_on_spur else ""
    return f"{tower.name}, at {distances.one(tower.km)}{from_tee}"


def _clock_facts(location: Location) -> list[Fact]:
    """Each end's clock against the first end's."""
    ends = list(dict.fromkeys(end.end for end in location.ends))
    offsets_s = {end.end: end.clock_offset_s for end in location.ends if end.clock_offset_s is not None}
    if len(ends) == 2 and location.clock_offset_s is not None:  # waves give this one more finely
        offsets_s = {ends[1]: location.clock_offset_s}
    first = next((end for end in ends if end not in offsets_s), LOCAL)
    return [(f"{end_title(end)} clock", _clock(offset_s, first)) for end, offset_s in offsets_s.items()]


def end_title(name: str) -> str:
    return name[:1].upper() + name[1:]


def _end_facts(end: EndSummary) -> list[Fact]:
    window = None
    if end.window_s and end.inception_s is not None:
        start_ms, end_ms = ((time_s - end.inception_s) * 1e3 for time_s in end.window_s)
        window = f"{start_ms:.0f} to {end_ms:.0f} ms, {end.filter}"
    elif end.window_s:
        window = f"{end.window_s[0] * 1e3:.0f} to {end.window_s[1] * 1e3:.0f} ms of the record, {end.filter}"
    return [
        ("Voltages", ", ".join(end.voltages or ())),
        ("Currents", ", ".join(end.currents or ())),
        ("Current", amperes(end.fault_current_a)),
        ("Poles opened", poles(end.poles_open_s)),
        ("Phasor window", window),
        ("First front", end.first_front_time and f"{end.first_front_time[11:]}, mode {end.wave_mode}"),
    ]


def end_grid(location: Location) -> Grid:
    by_end = [_end_facts(end) for end in location.ends]
    rows = [[row[0][0], *(value for _, value in row)] for row in zip(*by_end, strict=True)]
    return Grid(["", *(end.end for end in location.ends)], [row for row in rows if any(row[1:])])


def role_name(role: str) -> str:
    """A front's role in the field's words. The JSON keeps the word that programs match on."""
    return role.replace("echo", "reflection")


def front_grid(location: Location) -> Grid:
    return Grid(
        ["End", "Front", ">After the first", "Polarity", ">Size"],
        [
            [
                f.end,
                role_name(f.role),
                f"{f.after_first_s * 1e6:.2f} µs",
                "+" if f.polarity > 0 else "-",
                f"{f.size:.2f}",
            ]
            for f in location.fronts
        ],
    )


def method_grid(location: Location, distances: Distances) -> Grid:
    """The methods that gave a distance."""
    return Grid(
        ["Method", "Spur", ">Distance", ">95 % interval", ">Error"],
        [
            [
                m.method,
                m.branch,
                distances.one(m.distance_km),
                distances.span(m.interval_km),
                distances.error(m.error_km, m.error_percent),
            ]
            for m in location.estimates
            if m.status == "located"
        ],
    )


def _clock(offset_s: float, first: str) -> str:
    if abs(offset_s) < 0.5e-6:
        return f"agrees with the {first} one"
    size = f"{abs(offset_s):,.3f} s" if abs(offset_s) >= 1 else f"{abs(offset_s) * 1e3:.3f} ms"
    return f"{size} {'ahead' if offset_s >= 0 else 'behind'}"
