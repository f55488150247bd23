"""The distances that the relays wrote into their records, set beside ours."""

import re

from faultcli.events.recording import Recording
from faultcli.frozen import replace
from faultcli.grid.line import Line, Place
from faultcli.grid.parts import KM_PER_MILE, LOCAL, REMOTE
from faultcli.grid.route import Route
from faultcli.lines.ends import Ends
from faultcli.lines.location import Location, RelayAnswer
from faultcli.lines.placing import is_one_record
from faultcli.notices import Notice

SAME_LENGTH = 0.1  # a relay's length setting and the line file's differ by less; a mile and a km by far more
_KM_PER_UNIT = {"km": 1.0, "mi": KM_PER_MILE}
_LENGTH_SETTING = re.compile(r'LL(?<![\w.]LL)R?"? {0,9}(?::?=|,) {0,9}"?([0-9]{1,6}(?:\.[0-9]{1,9})?)')
_UNIT_SETTING = re.compile(r'LLUNIT"? {0,9}(?::?=|,) {0,9}"?((?i:km|mi))')


def is_own_record(recording: Recording, ends: Ends) -> bool:
    """False for the far end in a differential relay's file, which lists its own currents first."""
    sharing = [other for other in ends.all if is_one_record(other.record, recording.record)]
    return min(sharing, key=_first_current, default=recording).name == recording.name


def _first_current(recording: Recording) -> int:
    return recording.wiring.currents[0][0][1] if recording.wiring.currents else len(recording.record.analog)


def with_relay_answers(location: Location, ends: Ends) -> Location:
    """A relay may give several distances. Its first is the one that it stands by, so only that one earns a warning."""
    answers: dict[tuple[str, str, float], RelayAnswer] = {}  # a relay repeats itself in each record of an event
    notices = []
    for recording in ends.all:
        record = recording.record
        summary = "\n".join(row for row in record.header.splitlines() if "location" in row.lower())
        if not summary or not is_own_record(recording, ends):
            continue
        from faultcli.records.comtrade.relay_header import relay_locations

        own = [
            _compared(
                RelayAnswer(r.label, r.distance, r.unit, recording.name, record.source),
                record.header,
                ends.line,
                location,
            )
            for r in relay_locations(summary)
        ]
        for answer in own:
            answers.setdefault((answer.end, answer.label, answer.distance), answer)
        main = next((answer for answer in own if answer.agrees is not None), None)
        if main and not main.agrees:
            notices.append(_disagreement(main))
    warnings = (*location.warnings, *dict.fromkeys(notices))
    return replace(location, relay_locations=tuple(answers.values()), warnings=warnings)


def _disagreement(answer: RelayAnswer) -> Notice:
    said = f"the {answer.end} relay's own distance of {answer.distance:g} {answer.unit or ''}".rstrip()
    if answer.distance_km is not None and (answer.end != LOCAL or answer.unit != "km"):
        said += f", which is {answer.distance_km:.2f} km from the local end,"
    return Notice("relay_disagrees", f"{said} lies outside the interval")


def _compared(answer: RelayAnswer, header: str, line: Line, location: Location) -> RelayAnswer:
    routes = [line.route(answer.end, stop) for stop in line.ends if stop != answer.end]
    km_per_unit = _KM_PER_UNIT.get(answer.unit or "") or _km_per_unit(header, routes)
    if km_per_unit is None:
        return answer
    km = answer.distance * km_per_unit
    if location.distance_km is None or location.interval_km is None:
        places = {line.place(route, km) for route in routes}
        place = places.pop()
        return answer if places or place.branch else replace(answer, distance_km=place.km)
    # A relay cannot tell one branch from another, so its distance is laid along the way to our fault.
    fault = Place(location.distance_km, location.branch)
    route = max(routes, key=lambda route: round(line.distance(route, fault), 6))
    ours = line.route(LOCAL, location.branch or REMOTE)
    reach_km = [line.distance(route, line.place(ours, edge_km)) for edge_km in (*location.interval_km, fault.km)]
    place = line.place(route, km)
    from_local_km = place.km if place.branch in (None, location.branch) else None
    return replace(answer, distance_km=from_local_km, agrees=bool(min(reach_km) <= km <= max(reach_km)))


def _km_per_unit(header: str, routes: list[Route]) -> float | None:
    """A distance without a unit is in that of the relay's length setting, which may be km, miles, 100 % or 1."""
    setting, unit = _LENGTH_SETTING.search(header), _UNIT_SETTING.search(header)
    length = float(setting[1]) if setting else 0.0
    if length in (1, 100) and len(routes) == 1:
        return routes[0].length_km / length
    for km_per_unit in _KM_PER_UNIT.values():
        if any(abs(length * km_per_unit / route.length_km - 1) < SAME_LENGTH for route in routes):
            return km_per_unit
    return _KM_PER_UNIT[unit[1].lower()] if unit and length not in (0, 1, 100) else None
