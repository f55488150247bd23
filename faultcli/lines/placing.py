"""Which end each record is of: the one that it was given as, unless its station or its channels say otherwise."""

import re
from collections.abc import Mapping, Sequence

from faultcli.events.circuits import list_circuits
from faultcli.frozen import replace
from faultcli.grid.line import Line
from faultcli.grid.parts import LOCAL, REMOTE
from faultcli.grid.stations import is_other_station, same_station
from faultcli.notices import Notice
from faultcli.records.record import Record

Given = Mapping[str, Sequence[Record]]
_FAR_END = re.compile(r"(?<![a-z])(rem|remote|rmt|far)(?![a-z])", re.IGNORECASE)


def by_station(given: Given, line: Line) -> tuple[Given, list[Notice]]:
    """Only a station's exact name moves a record. A longer one may be a bay's, which is named for the far end."""
    records = [(name, record) for name, group in given.items() for record in group]
    if any(name != end and is_one_record(record, other) for name, record in records for end, other in records):
        return _given_twice(records, line) or (given, [])
    targets = [_end_of(record, name, line) for name, record in records]
    moved = {target: name for (name, _), target in zip(records, targets, strict=True) if target and target != name}
    placed: dict[str, list[Record]] = {name: [] for name in line.ends}
    notices = []
    for (name, record), target in zip(records, targets, strict=True):
        if target and target != name:
            message = f"{record.source} is from {record.station}, so it is taken as the {target} end's record"
            notices.append(Notice("ends_swapped", f"{message}; distances still count from the local end"))
        # A record that names no end changes places with the one that takes its own.
        placed[target or (moved[name] if name in moved and moved[name] not in targets else name)].append(record)
    found = {name: group for name, group in placed.items() if group}
    if len(found) < len(given):
        notices.append(Notice("same_end", "records given as two ends are from one station, and count as one end"))
    return found, notices


def _given_twice(records: list[tuple[str, Record]], line: Line) -> tuple[Given, list[Notice]] | None:
    """A far end's record that was given for every end goes to its own, unless it may hold several ends' channels."""
    first, record = records[0]
    target = _end_of(record, first, line)
    if not target or target == first or not all(is_one_record(record, other) for _, other in records):
        return None
    channels = {(line.ends[name].voltages, line.ends[name].currents) for name, _ in records}
    if len(channels) > 1 or (not line.ends[first].currents and len(list_circuits(record)) > 1):
        return None
    message = f"{record.source} was given twice; it is from {record.station}, so it counts as the {target} end's record"
    return {target: [record]}, [Notice("same_end", message)]


def with_far_end(given: Given, line: Line) -> tuple[Given, Line, list[Notice]]:
    """Use both ends of a differential relay's file, where the line file leaves the channels open."""
    name, record = next((name, group[0]) for name, group in given.items())
    ends = (line.local, line.remote)
    is_alone = all(is_one_record(other, record) for group in given.values() for other in group)
    if not is_alone or len(record.analog) < 12 or name not in (LOCAL, REMOTE) or any(end.currents for end in ends):
        return given, line, []
    sets = [(c.voltages.indexes, c.currents.indexes) for c in list_circuits(record) if c.voltages and c.currents]
    pairs = [(near, far) for near in sets for far in sets if _is_far_end(record, sum(near, ()), sum(far, ()))]
    if len(pairs) != 1:
        return given, line, []
    if len(given) > 1:
        name = REMOTE if _end_of(record, LOCAL, line) == REMOTE else LOCAL
    for end, indexes in zip(ends if name == LOCAL else ends[::-1], pairs[0], strict=True):
        voltages, currents = (tuple(k + 1 for k in triple) for triple in indexes)
        line = line.with_end(replace(end, voltages=voltages, currents=currents))
    names = ", ".join(record.analog[k].name for k in sum(pairs[0][1], ()))
    notice = Notice("circuit_chosen", f"{record.source} also holds the far end, in {names}; both ends are used")
    return {LOCAL: [record], REMOTE: [record]}, line, [notice]


def is_one_record(one: Record, other: Record) -> bool:
    return one is other or (one.source == other.source and bool(one.files) and one.files == other.files)


def _end_of(record: Record, given_as: str, line: Line) -> str | None:
    stated = line.ends[given_as].station
    if stated and record.station and not is_other_station(record.station, stated):
        return given_as
    matches = [name for name, end in line.ends.items() if same_station(record.station, end.station)]
    return matches[0] if len(matches) == 1 else None


def _is_far_end(record: Record, near: tuple[int, ...], far: tuple[int, ...]) -> bool:
    names = [(record.analog[one].name, record.analog[other].name) for one, other in zip(near, far, strict=True)]
    return all(
        not _FAR_END.search(own) and (_FAR_END.search(other) or other.upper() == f"{own.upper()}R")
        for own, other in names
    )
