"""Locating a fault on a line. Each step hands a frozen value, with its warnings, to the next."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import cast

from faultcli.errors import UsageError
from faultcli.events.measurement import FILTERS
from faultcli.grid.line import Line
from faultcli.grid.parts import LOCAL, REMOTE
from faultcli.lines.choice import choose
from faultcli.lines.ends import open_ends
from faultcli.lines.location import Location
from faultcli.lines.methods import needs_waves, run_locators
from faultcli.lines.observe import find_disturbances, observe
from faultcli.lines.summary import Evidence, summarise
from faultcli.lines.waves import read_waves
from faultcli.lines.wiring import check_wiring
from faultcli.lines.zone import find_zone
from faultcli.locators.table import METHODS
from faultcli.records.record import Record

Records = Record | Sequence[Record] | None


def locate_ends(
    records: Mapping[str, Records],
    line: Line,
    *,
    method: str = "auto",
    filter: str = "auto",
    actual_km: float | None = None,
    circuit: int | None = None,
) -> Location:
    """Locate the fault in the records of any of a line's ends, given by the ends' names.

    An end may have several records of the event, such as a relay's and a wave recorder's. Data that cannot give a
    distance is no error: the result's `status` and `reason` say why.
    """
    *_, location = locating_steps(records, line, method, filter, actual_km, circuit)
    return cast(Location, location)


def locating_steps(
    records: Mapping[str, Records],
    line: Line,
    method: str = "auto",
    filter: str = "auto",
    actual_km: float | None = None,
    circuit: int | None = None,
) -> Iterator[object]:
    """Each step's value, and last the `Location`. A batch takes several events through each step in turn."""
    _require_known("method", method, METHODS)
    _require_known("filter", filter, FILTERS)
    yield (ends := open_ends({name: _listed(given) for name, given in records.items()}, line, circuit))
    yield (disturbances := find_disturbances(ends))
    yield (event := observe(disturbances, filter))
    yield (event := check_wiring(event))
    yield (fronts := read_waves(ends, event) if needs_waves(method, ends) else None)
    yield (zone := find_zone(event, fronts))
    yield (outcomes := run_locators(method, ends, fronts, zone))
    yield (choice := choose(method, outcomes, ends.line, fronts if ends.has_waves else None, zone))
    yield summarise(Evidence(ends, event, fronts, zone, choice), actual_km)


def locate(
    local: Records,
    remote: Records,
    line: Line,
    *,
    method: str = "auto",
    filter: str = "auto",
    actual_km: float | None = None,
    circuit: int | None = None,
) -> Location:
    """`locate_ends` for the two ends of the main line. Either may be None."""
    records = {LOCAL: local, REMOTE: remote}
    return locate_ends(records, line, method=method, filter=filter, actual_km=actual_km, circuit=circuit)


def by_end(named: Iterable[tuple[str, Record]]) -> dict[str, list[Record]]:
    """Gather records that each come with their end's name."""
    ends: dict[str, list[Record]] = {}
    for name, record in named:
        ends.setdefault(name, []).append(record)
    return ends


def _listed(given: Records) -> list[Record]:
    return [given] if isinstance(given, Record) else list(given or ())


def _require_known(name: str, value: str, known: tuple[str, ...]) -> None:
    if value not in known:
        raise UsageError(f"{name} {value!r} is not one of {', '.join(known)}")
