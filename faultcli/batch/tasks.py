"""Analysing one group of records. This is what runs in a worker, and only plain rows come back."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from faultcli.batch.pairing import Side, Task
from faultcli.errors import FaultcliError
from faultcli.feeders.select import select_feeder
from faultcli.files.document import to_dict
from faultcli.files.toml import FORMAT_VERSION
from faultcli.grid.line import Line
from faultcli.grid.line_file import read_line
from faultcli.grid.network_file import read_network
from faultcli.lines.locate import locate_ends
from faultcli.lines.location import Location
from faultcli.lines.summary import summarise_line
from faultcli.notices import Notice
from faultcli.records.reader import read_record
from faultcli.records.record import Record

Row = dict[str, Any]  # an event's result with its `records`; or `records` and an `error`
_Group = tuple[int, ...]  # indexes into a task's sides
_WHICH_END = (
    "nothing says which end this record is from; set each end's station in the line file, "
    "or put local, remote or a tap's name in the path"
)


@dataclass(frozen=True)
class Settings:
    encoding: str | None = None
    rate_hz: float | None = None
    filter: str = "auto"


def failure(paths: list[str], message: str) -> Row:
    return {"format_version": FORMAT_VERSION, "records": paths, "error": message}


def run_task(task: Task, settings: Settings, keep: Callable[[Location], Row] = to_dict) -> list[Row]:
    """A row for each event and each failure, with what `keep` takes of a location. Each record is in exactly one."""
    try:
        return sorted(_Work(task, settings, keep).rows(), key=lambda row: min(row["records"]))
    except Exception as error:  # not even a defect that one odd file brings out may stop the other events
        return [failure(task.paths, f"{task.paths[0]}: the analysis failed: {type(error).__name__}: {error}")]


class _Work:
    def __init__(self, task: Task, settings: Settings, keep: Callable[[Location], Row]) -> None:
        self._task, self._settings, self._keep = task, settings, keep
        self._records: dict[str, Record] = {}
        self._lines: dict[str, Line] = {}
        self._notices = {k: [side.notice] for k, side in enumerate(task.sides) if side.notice}

    def rows(self) -> list[Row]:
        rows = self._read()
        sides, unclear = self._task.sides, set[int]()
        done = {path for row in rows for path in row["records"]}
        for groups in self._fullest_first():
            earlier = {k: tuple(notices) for k, notices in self._notices.items()}
            free = [g for g in groups if all(k not in unclear and set(sides[k].paths) - done for k in g)]
            confirmed = {group: location for group in free if (location := self._confirm(group))}
            for group, location in confirmed.items():
                paths = self._paths(group)
                if rivals := [g for g in confirmed if g != group and set(paths) & set(self._paths(g))]:
                    # The sides on which all the rivals agree may still make an event by themselves.
                    unclear.update(k for k in group if any(k not in rival for rival in rivals))
                    self._note(group, "pairing_unclear", "it fits {}, but other records too, so they are kept apart")
                    continue
                warnings = (*location.warnings, *earlier.get(group[0], ()))
                rows.append(self._row(replace(location, warnings=warnings), paths, sides[group[0]]))
                done.update(paths)
        for k, side in enumerate(sides):
            if paths := [path for path in side.paths if path not in done]:
                rows.append(self._alone(k, paths))
                done.update(paths)
        return rows

    def _read(self) -> list[Row]:
        errors = {entry.path: entry.error for side in self._task.sides for entry in side.entries if entry.error}
        for path in self._task.paths:
            try:
                if path not in errors:
                    self._records[path] = read_record(
                        path, encoding=self._settings.encoding, rate_hz=self._settings.rate_hz
                    )
            except FaultcliError as error:
                errors[path] = str(error)
        return [failure([path], message) for path, message in errors.items()]

    def _readable(self, side: Side) -> list[str]:
        return [path for path in side.paths if path in self._records]

    def _paths(self, group: _Group) -> list[str]:
        return [path for k in group for path in self._readable(self._task.sides[k])]

    def _fullest_first(self) -> list[list[_Group]]:
        """The groups by how many ends they lack, against the fullest group of their own line."""
        groups = sorted(self._task.groups, key=len)
        systems = {group: self._task.sides[group[0]].first.system for group in groups}
        most = {systems[group]: len(group) for group in groups}
        lacking = {group: most[systems[group]] - len(group) for group in groups}
        return [[group for group in groups if lacking[group] == count] for count in sorted(set(lacking.values()))]

    def _note(self, group: _Group, code: str, pattern: str, detail: str = "") -> None:
        """Warn each side of a group. The other sides' paths go into the pattern."""
        for k in group:
            others = " and ".join(self._task.sides[other].first.path for other in group if other != k)
            self._notices.setdefault(k, []).append(Notice(code, pattern.format(others) + detail))

    def _line(self, side: Side) -> Line:
        if side.first.system not in self._lines:
            self._lines[side.first.system] = read_line(side.first.system)
        return self._lines[side.first.system]

    def _confirm(self, group: _Group) -> Location | None:
        """The group's result, unless its waveforms are not those of one event."""
        sides = [self._task.sides[k] for k in group]
        ends = {side.first.end or "": [self._records[path] for path in self._readable(side)] for side in sides}
        if not all(ends.values()):
            return None
        try:
            location = locate_ends(ends, self._line(sides[0]), filter=self._settings.filter)
        except FaultcliError:
            return None  # each end is tried alone, and the one at fault is then listed
        if not any(notice.code == "different_events" for notice in location.warnings):
            return location
        self._note(group, "pairing_rejected", "not paired with {}: ", location.reason or "")
        return None

    def _alone(self, index: int, paths: list[str]) -> Row:
        side, records = self._task.sides[index], [self._records[path] for path in paths]
        systems = sorted({s.first.system for s in self._task.sides if paths[0] in s.paths})
        try:
            if len(systems) > 1:
                return failure(
                    paths, f"{paths[0]}: may belong to any of {', '.join(systems)}; put the right one in its folder"
                )
            if side.first.is_network:
                selection = select_feeder(records[0], read_network(side.first.system))
                return {"records": paths, "network_file": side.first.system} | to_dict(selection)
            line = self._line(side)
            if side.first.end is None:
                return self._row(Location("undetermined", summarise_line(line), _WHICH_END), paths, side)
            location = locate_ends({side.first.end: records}, line, filter=self._settings.filter)
        except FaultcliError as error:
            return failure(paths, str(error))
        return self._row(replace(location, warnings=(*location.warnings, *self._notices.get(index, ()))), paths, side)

    def _row(self, location: Location, paths: list[str], side: Side) -> Row:
        return {"records": paths, "line_file": side.first.system} | self._keep(location)
