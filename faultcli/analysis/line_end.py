"""One end of a line: its record's waveforms, on the right channels."""

from dataclasses import dataclass
from typing import Literal

from faultcli.analysis.circuits import choose_wiring
from faultcli.analysis.disturbance import power_frequency
from faultcli.grid.line import Line
from faultcli.notices import Notice
from faultcli.records.record import Record
from faultcli.records.terminal import Terminal, terminals
from faultcli.records.wiring import Wiring

EndName = Literal["local", "remote"]


@dataclass(frozen=True, eq=False)
class LineEnd:
    name: EndName
    record: Record
    wiring: Wiring
    stretches: list[Terminal]
    nominal_hz: float


def open_end(name: EndName, record: Record, line: Line, circuit: int | None, notices: list[Notice]) -> LineEnd:
    end = getattr(line, name)
    stated_hz = line.frequency_hz if line.states_frequency else None
    wiring = choose_wiring(record, end, name, stated_hz, circuit, notices)
    stretches, repairs = terminals(record, wiring, end.vt_ratio, end.ct_ratio)
    notices += repairs
    return LineEnd(name, record, wiring, stretches, power_frequency(stretches[0], stated_hz, notices))
