"""Analysing one group of records. This is what runs in a worker, and only plain rows come back."""

import os
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import field
from typing import Any

from faultcli.batch.line_evidence import LineEvidence, weigh_line
from faultcli.batch.no_line import without_line
from faultcli.batch.pairing import CROWDED, Side, Task
from faultcli.batch.recorders import Sighting, same_events, sighting
from faultcli.batch.sources import fingerprint
from faultcli.batch.systems import line_in, network_in
from faultcli.errors import FaultcliError
from faultcli.feeders.select import select_feeder
from faultcli.files.document import to_dict
from faultcli.files.toml import FORMAT_VERSION
from faultcli.frozen import frozen, replace
from faultcli.grid.line import Line
from faultcli.grid.parts import LOCAL, End
from faultcli.lines.locate import locate_ends, locating_steps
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


@frozen
class Settings:
    encoding: str | None = None
    rate_hz: float | None = None
    filter: str = "auto"
    run: str = field(default_factory=lambda: os.urandom(8).hex())  # tells this run's parsed files from another's
    is_resumable: bool = False  # rows then bear their fingerprint

    def fingerprint(self, task: Task) -> str:
        return fingerprint(task, (self.encoding, self.rate_hz, self.filter), self.run)


def failure(paths: list[str], message: str) -> Row:
    return {"format_version": FORMAT_VERSION, "records": paths, "error": message}


class Work:
    """One task: `read`, then `locate_ahead` if wanted, and then `rows`."""

    def __init__(self, task: Task, settings: Settings, keep: Callable[[Location], Row]) -> None:
        self._task, self._settings, self._keep = task, settings, keep
        self._records: dict[str, Record] = {}
        self._unread: list[Row] = []
        self._notices: dict[int, list[Notice]] = {}
        self._confirmed: dict[_Group, Location | None] = {}

    def read(self) -> int:
        """Read the records, and say how many analog values they hold."""
        errors = {entry.path: entry.error for side in self._task.sides for entry in side.entries if entry.error}
        for path in self._task.paths:
            try:
                if path not in errors:
                    self._records[path] = read_record(
                        path, encoding=self._settings.encoding, rate_hz=self._settings.rate_hz
                    )
            except FaultcliError as error:
                errors[path] = str(error)
        self._unread = [failure([path], message) for path, message in errors.items()]
        if self._task.twins:
            self._task = self._task.joined(same_events(self._task.twins, self._sighting)).with_waves_joined()
        return sum(record.samples * len(record.analog) for record in self._records.values())

    def locate_ahead(self) -> Iterator[None]:
        """Locate the fullest group, which is mostly the only one, with a pause after each step."""
        if groups := self._task.groups:
            yield from self._locating(groups[-1])

    def rows(self) -> list[Row]:
        """A row for each event and each failure. Each record is in exactly one."""
        rows = list(self._unread)
        while pair := self._of_one_end():
            self._task, self._confirmed = self._task.joined([pair]), {}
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

    def _readable(self, side: Side) -> list[str]:
        return [path for path in side.paths if path in self._records]

    def _paths(self, group: _Group) -> list[str]:
        return [path for k in group for path in self._readable(self._task.sides[k])]

    def _sighting(self, index: int) -> Sighting | None:
        side = self._task.sides[index]
        paths = self._readable(side)
        if not paths or side.first.is_wave:
            return None
        if not side.first.system:
            return sighting(self._records[paths[0]], End(LOCAL), None)
        line = self._line(side)
        end = line.ends[side.first.end] if side.first.end else End(LOCAL)
        return sighting(self._records[paths[0]], end, line.frequency_hz if line.states_frequency else None)

    def _of_one_end(self) -> tuple[int, int] | None:
        """Begin afresh with the present sides, and find two that were taken for two ends but prove to be one."""
        sides, groups = self._task.sides, self._task.groups
        self._notices = {k: [side.notice] for k, side in enumerate(sides) if side.notice}
        if groups is None:
            self._task, self._notices = Task(sides), {k: [CROWDED] for k in range(len(sides))}
        for group in groups or ():
            location = self._located(group) if len(group) == 2 == max(map(len, groups or ())) else None
            if location and (notice := _warning(location, "same_end")):
                used = {end.end for end in location.ends if end.inception_s is not None}
                kept, other = sorted(group, key=lambda k: sides[k].first.end not in used)
                noted = tuple(side._replace(notice=notice) if k in group else side for k, side in enumerate(sides))
                self._task = self._task._replace(sides=noted)
                return kept, other
        return None

    def _fullest_first(self) -> list[list[_Group]]:
        """The groups by how many ends they lack, against the fullest group of their own line."""
        groups = sorted(self._task.groups or (), key=len)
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
        return line_in(side.first.system, self._settings.run)

    def _located(self, group: _Group) -> Location | None:
        if group not in self._confirmed:
            deque(self._locating(group), maxlen=0)
        return self._confirmed[group]

    def _locating(self, group: _Group) -> Iterator[None]:
        sides = [self._task.sides[k] for k in group]
        ends = {side.first.end or "": [self._records[path] for path in self._readable(side)] for side in sides}
        self._confirmed[group] = None
        with suppress(FaultcliError):  # each end is tried alone, and the one at fault is then listed
            if all(ends.values()):
                for value in locating_steps(ends, self._line(sides[0]), filter=self._settings.filter):
                    self._confirmed[group] = value if isinstance(value, Location) else None
                    yield

    def _confirm(self, group: _Group) -> Location | None:
        """The group's result, unless its waveforms are not those of one event."""
        location = self._located(group)
        if location and _warning(location, "different_events"):
            self._note(group, "pairing_rejected", "not paired with {}: ", location.reason or "")
            return None
        return location

    def _alone(self, index: int, paths: list[str]) -> Row:
        side, records = self._task.sides[index], [self._records[path] for path in paths]
        rivals = [k for k, other in enumerate(self._task.sides) if paths[0] in other.paths]
        try:
            if any(self._task.sides[k].first.is_network for k in rivals):
                return self._on_network(rivals, paths)
            if not side.first.system:
                station = f" for the station {side.first.station!r}" if side.first.station else ""
                return self._without_line(paths, f"no line or network file{station} was found")
            if len(rivals) == 1 and side.first.end is None:
                return self._row(Location("undetermined", summarise_line(self._line(side)), _WHICH_END), paths, side)
            return self._on_best_line(rivals, paths, records)
        except FaultcliError as error:
            return failure(paths, str(error))

    def _on_network(self, rivals: list[int], paths: list[str]) -> Row:
        systems = sorted({self._task.sides[k].first.system for k in rivals})
        if len(systems) > 1:
            return failure(
                paths, f"{paths[0]}: may belong to any of {', '.join(systems)}; put the right one in its folder"
            )
        selection = select_feeder(self._records[paths[0]], network_in(systems[0], self._settings.run))
        return self._head(paths) | {"network_file": systems[0]} | to_dict(selection)

    def _on_best_line(self, rivals: list[int], paths: list[str], records: list[Record]) -> Row:
        """No other end has confirmed the line, so the records themselves must. A file that the user gave is kept."""
        sides = self._task.sides
        evidence = {k: self._weighed(k, records) for k in rivals}
        possible = [k for k in rivals if not (evidence[k].against and sides[k].first.is_line_matched)]
        if not possible:
            reasons = (f"not of {sides[k].first.system}: {evidence[k].against}" for k in rivals)
            return self._without_line(paths, f"the record is {'; '.join(reasons)}")
        best = [k for k in possible if evidence[k].support == max(evidence[other].support for other in possible)]
        if len(best) > 1:
            systems = ", ".join(sorted(sides[k].first.system for k in best))
            return self._without_line(paths, f"the record may belong to any of {systems}")
        side, found, notices = sides[best[0]], evidence[best[0]], self._notices.get(best[0], [])
        line, system = self._line(side), side.first.system
        if side.first.end is None:
            return self._row(Location("undetermined", summarise_line(line), _WHICH_END), paths, side)
        location = locate_ends({side.first.end: records}, line, filter=self._settings.filter)
        if found.against:
            notices = [*notices, Notice("line_assumed", f"the record may not be of {system}: {found.against}")]
        elif side.first.is_line_matched and not found.support:
            if misfit := _warning(location, "implausible_line"):
                return self._without_line(paths, f"the record does not fit {system}: {misfit.message}")
            message = f"only the station ties this record to {system}; it may be of another line there"
            notices = [*notices, Notice("line_assumed", message)]
        if side.first.is_end_guessed and line.ends[side.first.end].station and not side.notice:
            message = f"{side.first.station} is taken to be {line.ends[side.first.end].station}"
            notices = [*notices, Notice("end_assumed", message)]
        return self._row(replace(location, warnings=(*location.warnings, *notices)), paths, side)

    def _weighed(self, index: int, records: list[Record]) -> LineEvidence:
        side = self._task.sides[index]
        line, end = self._line(side), side.first.end or LOCAL
        # Finding the disturbance a second time is worth its cost only for a line that batch chose itself.
        seen = self._sighting(index) if side.first.is_line_matched else None
        found = [
            weigh_line(record, seen if seen and seen.record is record else None, line, side.first.system, end)
            for record in records
        ]
        return LineEvidence(max(item.support for item in found), next(filter(None, (i.against for i in found)), None))

    def _without_line(self, paths: list[str], why: str) -> Row:
        location = without_line([self._records[path] for path in paths], why, self._settings.filter)
        return self._head(paths) | self._keep(location)

    def _row(self, location: Location, paths: list[str], side: Side) -> Row:
        location = replace(location, warnings=tuple(dict.fromkeys(location.warnings)))
        return self._head(paths) | {"line_file": side.first.system} | self._keep(location)

    def _head(self, paths: list[str]) -> Row:
        record = self._records[paths[0]]
        return {"records": paths, "record_time": record.clock_time(float(record.time[0]))}


def _warning(location: Location, code: str) -> Notice | None:
    return next((notice for notice in location.warnings if notice.code == code), None)
