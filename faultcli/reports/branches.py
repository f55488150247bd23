"""A location laid out branch by branch, for the terminal's sketch and the picture.

Every branch is drawn against the distance from the local end, so a spur runs beside the main line from its tee on.
"""

from itertools import accumulate

from faultcli.frozen import frozen
from faultcli.grid.parts import REMOTE
from faultcli.lines.location import Location, SectionSummary
from faultcli.reports.wording import end_names, faulted_tap


@frozen
class Branch:
    """The main line or a spur, with its share of the answer."""

    name: str  # of the station that it leads to
    sections: tuple[SectionSummary, ...]
    edges_km: tuple[float, ...]
    fault_km: float | None
    interval_km: tuple[float, float] | None
    candidates_km: tuple[float, ...]
    is_possible: bool  # a spur that the fault may be on instead


def branches(location: Location) -> list[Branch]:
    """The main line, and then the spurs from the furthest tee to the nearest, so that none crosses another."""
    line, names, faulted = location.line, end_names(location), faulted_tap(location)
    taps = sorted(line.taps, key=lambda tap: -tap.at_km)
    result = []
    for tap in (None, *taps):
        end, sections, start_km = (tap.name, tap.sections, tap.at_km) if tap else (REMOTE, line.sections, 0.0)
        interval_km = None
        if location.interval_km:
            low, high = location.interval_km
            if tap is faulted:
                interval_km = (max(low, start_km), high)
            elif tap is None and faulted and low < faulted.at_km:
                interval_km = (low, faulted.at_km)
        result.append(
            Branch(
                names[end],
                sections,
                tuple(accumulate((section.length_km for section in sections), initial=start_km)),
                location.distance_km if tap is faulted else None,
                interval_km,
                (location.candidates_km or ()) if tap is faulted else (),
                tap is not None and end in location.possible_branches,
            )
        )
    return result
