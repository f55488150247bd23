"""What pairing needs to know of a record: its line, its end and its time."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from faultcli.batch.discovery import Found, System, words
from faultcli.errors import FaultcliError
from faultcli.events.recording import is_wave_rate
from faultcli.grid.line import Line
from faultcli.grid.line_file import read_line
from faultcli.grid.stations import same_station
from faultcli.records.reader import read_heading

RESULTS_HEADER = b"records,status,"  # of batch's own CSV output, which is no record


@dataclass(frozen=True, slots=True)
class Entry:
    """A record as one end of one line, or as a bus."""

    path: str
    system: str = ""
    is_network: bool = False
    end: str | None = None
    station: str = ""
    time_ns: int | None = None
    is_wave: bool = False
    family: str = ""  # its path without the words that name its end: the same for two ends that are named alike
    error: str | None = None


def describe(batch: Sequence[Found], encoding: str | None, rate_hz: float | None) -> list[Entry]:
    """One entry for each record and each line that it may belong to."""
    lines: dict[str, Line] = {}
    entries = []
    for found in batch:
        try:
            entries += _entries(found, lines, encoding, rate_hz)
        except FaultcliError as error:
            entries.append(Entry(found.path, error=str(error)))
    return entries


def _entries(found: Found, lines: dict[str, Line], encoding: str | None, rate_hz: float | None) -> list[Entry]:
    def line_of(system: System) -> Line:
        if system.path not in lines:
            lines[system.path] = read_line(system.path)
        return lines[system.path]

    if found.path.lower().endswith(".csv") and _is_no_record(
        found, [line_of(s) for s in found.systems if not s.is_network]
    ):
        return []
    heading = read_heading(Path(found.path), encoding=encoding, rate_hz=rate_hz)
    systems = [
        s for s in found.systems if not s.stations or any(same_station(heading.station, name) for name in s.stations)
    ]
    if not systems:
        station = f" for the station {heading.station!r}" if heading.station else ""
        cure = "put line.toml or network.toml in its folder or above, or pass --line"
        return [Entry(found.path, error=f"{found.path}: no line or network file{station}; {cure}")]
    entries = []
    for system in systems:
        end, family = (None, "") if system.is_network else _end(found, heading.station, line_of(system))
        is_wave = is_wave_rate(heading.rate_hz)
        entries.append(
            Entry(found.path, system.path, system.is_network, end, heading.station, heading.time_ns, is_wave, family)
        )
    # Where a folder has both kinds of file, a record is the line's if it is one of that line's ends.
    return [entry for entry in entries if entry.end] or [entry for entry in entries if entry.is_network] or entries


def _is_no_record(found: Found, lines: list[Line]) -> bool:
    path = Path(found.path)
    try:
        with path.open("rb") as file:
            is_results = file.read(len(RESULTS_HEADER)) == RESULTS_HEADER
        return is_results or any(path.samefile(file) for line in lines for file in line.files)
    except OSError:
        return False  # reading it will say why


def _end(found: Found, station: str, line: Line) -> tuple[str | None, str]:
    """By the record's station; else by the name of an end or a station in its path; else by elimination."""
    stations = {name: end.station for name, end in line.ends.items()}
    marks = [(name, f" {' '.join(words(mark))} ") for name in stations for mark in (name, stations[name]) if mark]
    marks.sort(key=lambda item: -len(item[1]))  # "mill 2" in a path does not name "mill" too
    # The named folder's own name counts, as in `batch local/ remote/`, but not the folders above it.
    above = os.path.dirname(os.path.abspath(found.root))
    family, by_path = [], None
    for part in os.path.splitext(os.path.relpath(found.path, above))[0].split(os.sep):
        text = f" {' '.join(words(part))} "
        named: set[str] = set()
        for _, mark in marks:
            if mark in text:
                named.update(other for other, same in marks if same == mark)
                text = text.replace(mark, " ")
        family.append(text.strip())
        by_path = named.pop() if len(named) == 1 else by_path
    by_station = [name for name in stations if same_station(station, stations[name])]
    if not by_station:  # a tap is usually called after its station
        by_station = [tap.end.name for tap in line.taps if same_station(station, tap.end.station or tap.end.name)]
    unnamed = [name for name in stations if not stations[name]]
    by_elimination = unnamed[0] if station and len(unnamed) == 1 else None
    return by_station[0] if len(by_station) == 1 else by_path or by_elimination, "/".join([above, *family])
