"""The first step: each end's records, on the right channels."""

from collections.abc import Mapping, Sequence

from faultcli.errors import UndeterminedError, UsageError
from faultcli.events.recording import Recording, open_end
from faultcli.frozen import frozen, replace
from faultcli.grid.line import Line
from faultcli.grid.parts import End
from faultcli.grid.stations import is_other_station, same_station
from faultcli.lines.placing import by_station, is_one_record, with_far_end
from faultcli.notices import Notice
from faultcli.records.record import Record


@frozen(eq=False)
class Ends:
    line: Line  # at the records' nominal frequency
    recordings: dict[str, tuple[Recording, ...]]  # of each end that has any, in the line's order
    problem: str | None = None  # why they cannot be used
    warnings: tuple[Notice, ...] = ()

    @property
    def has_waves(self) -> bool:
        return any(recording.supports_waves for recording in self.all)

    @property
    def all(self) -> list[Recording]:
        return [recording for group in self.recordings.values() for recording in group]


def open_ends(records: Mapping[str, Sequence[Record]], line: Line, circuit: int | None) -> Ends:
    """`circuit` counts in the records of the first end that has any."""
    for name in records.keys() - line.ends.keys():
        raise UsageError(f"the line has no end {name!r}; its ends are {', '.join(line.ends)}")
    given = {name: records[name] for name in line.ends if records.get(name)}
    if not given:
        raise UsageError("give a record of at least one end")
    first_given = next(iter(given.values()))[0]
    placed, moves = by_station(given, line)
    placed, line, far_end = (placed, line, []) if circuit else with_far_end(placed, line)
    counted = next(name for name, group in placed.items() if any(record is first_given for record in group))
    stated_hz, recordings, problem = line.frequency_hz if line.states_frequency else None, {}, None
    for name, group in placed.items():
        try:
            recordings[name] = open_end(line.ends[name], group, stated_hz, circuit if name == counted else None)
        except UndeterminedError as error:
            problem = problem or str(error)
    notices = [
        notice for group in given.values() for r in sorted(group, key=lambda r: r.source) for notice in r.warnings
    ]
    notices += [*line.warnings, *moves, *far_end]
    for first, *others in recordings.values():
        is_shared = any(is_one_record(first.record, g[0].record) for n, g in recordings.items() if n != first.name)
        notices += [] if is_shared else _station_notices(first.record, first.end, line)
        notices += [notice for recording in (first, *others) for notice in recording.warnings]
    if recordings:
        line = replace(line, frequency_hz=next(iter(recordings.values()))[0].nominal_hz)
    return Ends(line, recordings, problem, tuple(notices))


def _station_notices(record: Record, end: End, line: Line) -> list[Notice]:
    if not is_other_station(record.station, end.station):
        return []
    given = f"{record.source} is from {record.station}, but the {end.name} end is {end.station}"
    if any(same_station(record.station, other.station) for other in line.ends.values()):
        return [Notice("ends_swapped", f"{given}; the distance may count from the other end")]
    return [Notice("station_mismatch", f"{given}; the record may be of another line")]
