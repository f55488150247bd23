"""The first step: each end's records, on the right channels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from faultcli.errors import UndeterminedError, UsageError
from faultcli.events.recording import Recording, open_end
from faultcli.grid.line import Line
from faultcli.grid.parts import End
from faultcli.grid.stations import is_other_station, same_station
from faultcli.notices import Notice
from faultcli.records.record import Record


@dataclass(frozen=True, eq=False)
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
    stated_hz, recordings, problem = line.frequency_hz if line.states_frequency else None, {}, None
    for name, group in given.items():
        try:
            number = circuit if name == next(iter(given)) else None
            recordings[name] = open_end(line.ends[name], group, stated_hz, number)
        except UndeterminedError as error:
            problem = problem or str(error)
    notices = [
        notice for group in given.values() for r in sorted(group, key=lambda r: r.source) for notice in r.warnings
    ]
    for first, *others in recordings.values():
        notices += _station_notices(first.record, first.end, line)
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
