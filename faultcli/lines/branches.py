"""Which branch of a teed line holds the fault."""

from collections.abc import Mapping
from typing import Any

from faultcli.events.phasors import EndPhasors
from faultcli.grid.line import Line
from faultcli.grid.route import Route
from faultcli.locators.impedance.phasor_event import PhasorEvent


def faulted_route(line: Line, fault_type: str, ends: Mapping[str, EndPhasors], **more: Any) -> list[PhasorEvent]:
    """The event on each route from the first end, the best fit first. On the others, a tee's voltages differ."""
    first, *others = ends
    routes = [line.route(first, other) for other in others]
    if len(routes) > 1:
        most = max(reached(route, ends) for route in routes)
        routes = [route for route in routes if reached(route, ends) == most]
    events = [PhasorEvent(route, fault_type, ends, **more) for route in routes]
    return events if len(events) == 1 else sorted(events, key=lambda event: event.solution.score)


def reached(route: Route, recorded: Mapping[str, object]) -> int:
    """How many records come in at the route's tees. One that lies behind an end without a record does not."""
    return sum(1 + reached(tee.route, recorded) for tee in route.tees if tee.route.start.name in recorded)
