"""Numbers and results in words, the same in the terminal, in pictures and in HTML."""

import math
from dataclasses import dataclass
from typing import Any

from faultcli.grid.parts import KM_PER_MILE
from faultcli.grid.stations import same_station
from faultcli.lines.location import EndSummary, Location

Fact = tuple[str, str | None]


@dataclass(frozen=True)
class Grid:
    """A table's content. A header that starts with > is over numbers."""

    headers: list[str]
    rows: list[list[Any]]

    def trimmed(self) -> "Grid":
        """Without its empty columns."""
        used = [k for k in range(len(self.headers)) if any(row[k] not in (None, "") for row in self.rows)]
        return Grid([self.headers[k] for k in used], [[row[k] for k in used] for row in self.rows])


@dataclass(frozen=True)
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
    first = text.split()[0]
    return (text[0].upper() + text[1:] if first.isalpha() and first not in _NAMES else text) + "."


_NAMES = ("conjugate", "hybrid", "takagi", "reactance", "wavelet", "capacitance")


def end_names(location: Location) -> tuple[str, str]:
    """An end without a record takes its name from the line file, unless a record has that name already."""
    stations: dict[str, str] = {end.end: end.station for end in location.ends}
    stated = {"local": location.line.local_station, "remote": location.line.remote_station}
    for end, station in stated.items():
        if end not in stations and station and not any(same_station(station, name) for name in stations.values()):
            stations[end] = station
    local, remote = stations.get("local"), stations.get("remote")
    return ("local", "remote") if local and local == remote else (local or "local", remote or "remote")


def headline(location: Location, distances: Distances) -> str:
    kind = f"{location.fault_type} fault" if location.fault_type else "Fault"
    if location.status == "located":
        return f"{kind} at {distances.one(location.distance_km)} from {end_names(location)[0]}"
    return {"external": f"{kind} outside the line", "no_fault": "No fault"}.get(location.status, "Undetermined")


def location_facts(location: Location, distances: Distances) -> list[Fact]:
    local, remote = end_names(location)
    method = location.method and location.method + (f": {location.method_reason}" if location.method_reason else "")
    actual_km = None if location.error_km is None else (location.distance_km or 0) - location.error_km
    angle = shown(location.inception_angle_deg, "at {:.0f}° of the voltage")
    inception, tower = ", ".join(filter(None, (location.inception_time, angle))), location.nearest_tower
    return [
        ("Reason", sentence(location.reason)),
        (f"From {local}", distances.one(location.distance_km)),
        (f"From {remote}", distances.one(location.distance_from_remote_km)),
        ("95 % interval", distances.span(location.interval_km)),
        ("Candidates", " or ".join(str(distances.one(km)) for km in location.candidates_km or ())),
        ("Nearest tower", f"{tower.name}, at {distances.one(tower.km)}" if tower else None),
        ("Patrol", location.patrol and " to ".join(item.name for item in location.patrol)),
        ("Actual", distances.one(actual_km)),
        ("Error", distances.error(location.error_km, location.error_percent)),
        ("Region", location.region),
        ("Fault type", location.fault_type),
        ("Fault resistance", shown(location.fault_resistance_ohm, "{:.1f} Ω")),
        ("Fault current", amperes(location.fault_current_a)),
        ("Inception", inception or None),
        ("Duration", shown(location.duration_s, "{:.0f} ms", 1e3)),
        ("Then", "; ".join(f"{item.fault_type} after {item.after_s * 1e3:.0f} ms" for item in location.later_faults)),
        ("Method", method),
        ("Remote clock", _clock(location.clock_offset_s)),
    ]


def _end_facts(end: EndSummary) -> list[Fact]:
    window = None
    if end.window_s and end.inception_s is not None:
        start_ms, end_ms = ((time_s - end.inception_s) * 1e3 for time_s in end.window_s)
        window = f"{start_ms:.0f} to {end_ms:.0f} ms, {end.filter}"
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
        ["Method", ">Distance", ">95 % interval", ">Error"],
        [
            [
                m.method,
                distances.one(m.distance_km),
                distances.span(m.interval_km),
                distances.error(m.error_km, m.error_percent),
            ]
            for m in location.estimates
            if m.status == "located"
        ],
    )


def _clock(offset_s: float | None) -> str | None:
    if offset_s is None:
        return None
    if abs(offset_s) < 0.5e-6:
        return "agrees with the local one"
    size = f"{abs(offset_s):,.3f} s" if abs(offset_s) >= 1 else f"{abs(offset_s) * 1e3:.3f} ms"
    return f"{size} {'ahead' if offset_s >= 0 else 'behind'}"
