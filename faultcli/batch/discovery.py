"""Finding records in folders, and the line or network file that applies to each."""

import os
import re
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from faultcli.batch.systems import keys_in, line_in
from faultcli.errors import InputError
from faultcli.frozen import frozen
from faultcli.records.reader import ARCHIVE_SUFFIXES

LINE_FILE, NETWORK_FILE = "line.toml", "network.toml"
_RECORD_SUFFIXES = (".cfg", ".cff", ".cev", ".csv", *ARCHIVE_SUFFIXES)
_WORD = re.compile(r"[^\W_]+")


class System(NamedTuple):
    """A line or network file."""

    path: str
    is_network: bool
    stations: tuple[str, ...] = ()  # of a file from --lines: a record must be from one of them
    is_matched: bool = False  # from --lines, so that nobody has said that it is this record's


class Found(NamedTuple):
    path: str
    root: str  # the folder that was named
    systems: tuple[System, ...]  # those that may apply


@frozen
class Outside:
    """Files that the user supplies from outside the folders."""

    line: Path | None = None
    network: Path | None = None
    folder: Path | None = None


def find_records(roots: Sequence[Path], outside: Outside, run: str, problems: list[tuple[str, str]]) -> Iterator[Found]:
    """Every record once, in a fixed order. Folders that cannot be listed are added to `problems`."""
    for root in roots:
        if not root.is_dir():
            raise InputError(f"{root}: {'is a file; batch takes folders' if root.exists() else 'no such folder'}")
    library = _library(outside.folder, run) if outside.folder else []
    by_station = tuple(system for _, system in library if system.stations)
    given = tuple(System(str(path), path is outside.network) for path in (outside.line, outside.network) if path)
    visited: set[str] = set()

    @cache
    def inherited(folder: str) -> tuple[System, ...]:
        paths = {name: _file_in(folder, name) for name in (LINE_FILE, NETWORK_FILE)}
        if here := tuple(System(path, name == NETWORK_FILE) for name, path in paths.items() if path):
            return here
        parent = os.path.normpath(os.path.join(folder, os.pardir))
        return () if os.path.abspath(parent) == os.path.abspath(folder) else inherited(parent)

    def applying(path: str) -> tuple[System, ...]:
        # An option overrides a folder's file of its own kind, but not one of the other kind.
        own = inherited(os.path.dirname(path) or os.curdir)
        systems = (
            tuple(next((item for item in given if item.is_network == s.is_network), s) for s in own) if given else own
        )
        return systems or given or _named_in(path, library) or by_station

    def note(error: OSError) -> None:
        problems.append((error.filename, f"{error.filename}: cannot be listed: {error.strerror}"))

    for root in roots:
        for folder, subfolders, names in os.walk(root, onerror=note, followlinks=True):
            real = os.path.realpath(folder)
            subfolders[:] = [] if real in visited else sorted(name for name in subfolders if not name.startswith("."))
            for name in [] if real in visited else _record_names(names):
                path = os.path.normpath(os.path.join(folder, name))
                yield Found(path, str(root), applying(path))
            visited.add(real)


def words(text: str) -> list[str]:
    return _WORD.findall(text.casefold())


def _file_in(folder: str, name: str) -> str | None:
    """Also under the spellings that a file from Windows may have."""
    inside = os.path.join(folder, "")
    for spelling in (name, name.capitalize(), name.upper()):
        if os.access(inside + spelling, os.F_OK) and os.path.isfile(inside + spelling):  # `access` fails faster
            return inside + spelling
    return None


def _record_names(names: list[str]) -> list[str]:
    """A DAT stands for its record only when the CFG is lost, so that the loss gets reported."""
    parts = {name: os.path.splitext(name.lower()) for name in names if not name.startswith(".")}
    configured = {stem for stem, suffix in parts.values() if suffix == ".cfg"}
    return sorted(
        n
        for n, (stem, suffix) in parts.items()
        if suffix in _RECORD_SUFFIXES or (suffix == ".dat" and stem not in configured) or n.lower().endswith("_01.out")
    )


def _library(folder: Path, run: str) -> list[tuple[list[str], System]]:
    """The line and network files in a folder, each with the words of its name."""
    if not folder.is_dir():
        raise InputError(f"--lines {folder}: no such folder")
    found = []
    for path in sorted(folder.rglob("*.toml")):
        keys = keys_in(str(path), run)
        if "voltage_kv" in keys or not keys.keys() & {"section", "feeder"}:
            continue  # a scenario or a cases file
        line = line_in(str(path), run) if "section" in keys else None
        stations = tuple(filter(None, (end.station for end in line.ends.values()))) if line else ()
        if line and stations:
            stations += tuple(tap.end.name for tap in line.taps if not tap.end.station)
        name = [word for word in words(path.stem) if word not in ("line", "network")] or words(path.parent.name)
        found.append((name, System(str(path), line is None, stations, True)))
    if not found:
        raise InputError(f"--lines {folder}: holds no line or network files")
    return found


def _named_in(path: str, library: list[tuple[list[str], System]]) -> tuple[System, ...]:
    """The files whose name stands in a record's path; of several, the longest."""
    text = f" {' '.join(words(path))} " if library else ""
    matches = [(len(name), system) for name, system in library if name and f" {' '.join(name)} " in text]
    return tuple(s._replace(stations=()) for size, s in matches if size == max(size for size, _ in matches))
