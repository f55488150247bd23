"""An event whose line file is not known."""

from faultcli.errors import FaultcliError
from faultcli.events.relay_settings import relay_line, relay_line_notice
from faultcli.frozen import replace
from faultcli.grid.parts import LOCAL
from faultcli.inspection.info import describe_record
from faultcli.lines.locate import locate_ends
from faultcli.lines.location import EndSummary, LineSummary, Location
from faultcli.records.record import Record

_CURE = "put line.toml or network.toml in its folder or above, or pass --line; `faultcli init` writes one"


def without_line(records: list[Record], why: str, filter_name: str) -> Location:
    """Located on the line that a relay is set for, from the relay's own end. Failing that, only described."""
    for record in records:
        if line := relay_line(record):
            if line.name.startswith("FID="):  # a firmware's version names no line
                line = replace(line, name=record.station)
            try:
                location = locate_ends({LOCAL: record}, line, filter=filter_name)
            except FaultcliError:
                continue
            notice = relay_line_notice(record)
            notice = replace(notice, message=f"{why}, so {notice.message}")
            return replace(location, warnings=(*location.warnings, notice))
    described = [_described(record, f"{why}; {_CURE}") for record in records]
    return next((location for location in described if location.fault_type), described[0])


def _described(record: Record, reason: str) -> Location:
    """The time, type and current of the fault on the most disturbed circuit."""
    info = describe_record(record)
    location = Location("undetermined", LineSummary("", 0.0, ()), reason, warnings=info.warnings)
    if not info.circuits:
        return replace(location, ends=(EndSummary(LOCAL, record.source, record.station, None, None),))
    circuit = info.circuits[0]
    voltages, currents = (
        tuple(record.analog[number - 1].name for number in numbers) if numbers else None
        for numbers in (circuit.voltages, circuit.currents)
    )
    end = EndSummary(
        LOCAL,
        record.source,
        record.station,
        voltages,
        currents,
        circuit.inception_time,
        circuit.inception_s,
        fault_current_a=circuit.fault_current_a,
        poles_open_s=circuit.poles_open_s,
    )
    return replace(
        location,
        fault_type=circuit.fault_type,
        inception_time=circuit.inception_time,
        duration_s=circuit.duration_s,
        ends=(end,),
    )
