"""What pairing needs to know of a record: its line, its end and its time."""

import codecs
import os
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from faultcli.batch.discovery import Found, words
from faultcli.batch.systems import line_in
from faultcli.errors import FaultcliError
from faultcli.events.recording import is_wave_rate
from faultcli.grid.line import Line
from faultcli.grid.stations import same_station
from faultcli.records.heading import read_heading

RESULTS_HEADER = b"records,status,"  # of batch's own CSV output, which is no record


class Entry(NamedTuple):
    """A record as one end of one line, or as a bus."""

    path: str
    system: str = ""  # empty if no file applies
    is_network: bool = False
    end: str | None = None
    station: str = ""
    time_ns: int | None = None
    is_wave: bool = False
    family: str = ""  # its path without the words that name its end: the same for two ends that are named alike
    error: str | None = None
    rate_hz: float = 0.0
    is_end_guessed: bool = False  # by a part of a station's name, or by elimination
    is_line_matched: bool = False


def describe(batch: Sequence[Found], encoding: str | None, rate_hz: float | None, run: str) -> list[Entry]:
    """One entry for each record and each line that it may belong to."""
    entries = []
    for found in batch:
        try:
            entries += _entries(found, encoding, rate_hz, run)
        except FaultcliError as error:
            entries.append(Entry(found.path, error=str(error)))
    return entries


def _entries(found: Found, encoding: str | None, rate_hz: float | None, run: str) -> list[Entry]:
    if found.path.lower().endswith(".csv") and _is_no_record(
        found, [line_in(s.path, run) for s in found.systems if not s.is_network]
    ):
        return []
    heading = read_heading(Path(found.path), encoding=encoding, rate_hz=rate_hz)
    station, is_wave = heading.station, is_wave_rate(heading.rate_hz)
    bare = Entry(found.path, station=station, time_ns=heading.time_ns, is_wave=is_wave, rate_hz=heading.rate_hz)
    systems = [s for s in found.systems if not s.stations or any(same_station(station, name) for name in s.stations)]
    systems = systems or [s for s in found.systems if any(_begins_alike(station, name) for name in s.stations)]
    if not systems:
        return [bare]
    entries = []
    for system in systems:
        entry = bare._replace(system=system.path, is_network=system.is_network, is_line_matched=system.is_matched)
        entries.append(entry if system.is_network else _at_its_end(entry, found, line_in(system.path, run)))
    # Where a folder has both kinds of file, a record is the line's if it is one of that line's ends.
    return [entry for entry in entries if entry.end] or [entry for entry in entries if entry.is_network] or entries


def _is_no_record(found: Found, lines: list[Line]) -> bool:
    path = Path(found.path)
    try:
        with path.open("rb") as file:
            is_results = file.read(64).removeprefix(codecs.BOM_UTF8).startswith(RESULTS_HEADER)
        return is_results or any(path.samefile(file) for line in lines for file in line.files)
    except OSError:
        return False  # reading it will say why


def _begins_alike(station: str, other: str | None) -> bool:
    """Whether one name is the other with more words after it, as in "Mill 21P" or "Mill Substation"."""
    short, long = sorted((words(station), words(other or "")), key=len)
    return bool(short) and long[: len(short)] == short


@lru_cache(maxsize=64)
def _marks(stations: tuple[tuple[str, str | None], ...]) -> list[tuple[str, str]]:
    """Each end with the words that name it. The longest come first, so "mill 2" in a path does not name "mill" too."""
    marks = [(name, f" {' '.join(words(mark))} ") for name, station in stations for mark in (name, station) if mark]
    return sorted(marks, key=lambda item: -len(item[1]))


def _at_its_end(entry: Entry, found: Found, line: Line) -> Entry:
    """By the record's station; else by the name of an end or a station in its path; else by a guess."""
    station = entry.station
    stations = {name: end.station for name, end in line.ends.items()}
    marks = _marks(tuple(stations.items()))
    # The named folder's own name counts, as in `batch local/ remote/`, but not the folders above it.
    above = os.path.dirname(os.path.abspath(found.root))
    below = os.path.abspath(found.path)[len(above) :].lstrip(os.sep)
    family, by_path = [], None
    for part in os.path.splitext(below)[0].split(os.sep):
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
    alike = [name for name in stations if _begins_alike(station, stations[name])]
    known = by_station[0] if len(by_station) == 1 else by_path
    end = known or (alike[0] if len(alike) == 1 else by_elimination)
    return entry._replace(end=end, family="/".join([above, *family]), is_end_guessed=not known)
