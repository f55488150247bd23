"""One end of a line: a record's waveforms, on the right channels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from faultcli.errors import InputError
from faultcli.events.circuits import choose_wiring
from faultcli.events.detection import SHORTEST_RECORD_CYCLES, power_frequency
from faultcli.grid.line import End, Line
from faultcli.notices import Notice
from faultcli.records.record import Record
from faultcli.records.terminal import Terminal, terminals
from faultcli.records.wiring import Wiring

EndName = Literal["local", "remote"]
END_NAMES: tuple[EndName, ...] = ("local", "remote")
LOWEST_WAVE_RATE_HZ = 500e3  # one sample is then 300 m


@dataclass(frozen=True, eq=False)
class Recording:
    name: EndName
    record: Record
    wiring: Wiring
    segments: list[Terminal]
    nominal_hz: float

    @property
    def has_clock(self) -> bool:
        """False for a CSV file whose time counts from nothing in particular."""
        return self.record.has_date or self.record.start_ns > 0

    @property
    def fast_segments(self) -> list[Terminal]:
        return [terminal for terminal in self.segments if terminal.rate_hz >= 0.98 * LOWEST_WAVE_RATE_HZ]

    @property
    def supports_waves(self) -> bool:
        return bool(self.fast_segments)

    @property
    def supports_phasors(self) -> bool:
        longest_s = max(terminal.duration_s for terminal in self.segments)
        return bool(self.wiring.voltages) and longest_s * self.nominal_hz >= SHORTEST_RECORD_CYCLES


def same_station(name: str, other: str | None) -> bool:
    """Whatever the case and the punctuation."""
    return bool(name and other) and _letters(name) == _letters(other or "")


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold())) or name


def open_ends(
    name: EndName, records: Sequence[Record], line: Line, circuit: int | None, notices: list[Notice]
) -> list[Recording]:
    """An end's records. The channels that the line file names need be in only one of them."""
    stated_hz, described = line.frequency_hz if line.states_frequency else None, getattr(line, name)

    def opened(record: Record, end: End) -> Recording:
        wiring = choose_wiring(record, end, name, stated_hz, circuit, notices)
        segments, repairs = terminals(record, wiring, end.vt_ratio, end.ct_ratio)
        notices.extend(repairs)
        return Recording(name, record, wiring, segments, power_frequency(record, segments[0], stated_hz, notices))

    notices += _station_notices(name, records[0], line)
    ends, others = [], []
    for record in records:
        try:
            ends.append(opened(record, described))
        except InputError:
            others.append(record)
            if len(others) == len(records):
                raise
    return ends + [opened(record, replace(described, voltages=None, currents=None)) for record in others]


def is_other_station(record: Record, end: End) -> bool:
    """Whether a record names a station that is plainly not this end's. One name may be a longer form of the other."""
    one, other = _letters(record.station), _letters(end.station or "")
    return one not in other and other not in one


def _station_notices(name: EndName, record: Record, line: Line) -> list[Notice]:
    end, opposite = (line.local, line.remote) if name == "local" else (line.remote, line.local)
    if not is_other_station(record, end):
        return []
    given = f"{record.source} is from {record.station}, but the {name} end is {end.station}"
    if same_station(record.station, opposite.station):
        return [Notice("ends_swapped", f"{given}; the distance may count from the other end")]
    return [Notice("station_mismatch", f"{given}; the record may be of another line")]
