"""What one method made of an event. Its distances count from the line's local end."""

from dataclasses import dataclass, replace

from faultcli.grid.line import Line
from faultcli.grid.route import Route
from faultcli.lines.location import Status
from faultcli.lines.zone import beyond_reach
from faultcli.locators.estimate import Estimate, NamedFront
from faultcli.locators.table import LOCATORS
from faultcli.notices import Notice

WIDE_SHARE = 0.3  # of the line: an interval that no longer tells a crew where to start


@dataclass(frozen=True)
class Outcome:
    method: str
    status: Status
    reason: str | None = None
    estimate: Estimate | None = None  # when located; it lies on the line
    candidates_km: tuple[float, ...] = ()
    fronts: tuple[NamedFront, ...] = ()
    branch: str | None = None
    possible_branches: tuple[str, ...] = ()
    is_reclose: bool = False  # measured when the line was closed onto the fault again


def judge(method: str, estimate: Estimate, route: Route, line: Line) -> Outcome:
    """Put an estimate along a route on the line, or say why it is not on it."""
    (low, high), length, is_one_ended = estimate.interval_km, route.length_km, LOCATORS[method].ends == 1
    if not low <= estimate.distance_km <= high:
        return Outcome(method, "undetermined", "its equations have no solution for these records")
    if is_one_ended and (verdict := beyond_reach(estimate, length)):
        return Outcome(method, verdict.status, verdict.reason)
    if low > length or high < 0:
        km = line.place(route, estimate.distance_km).km
        reason = f"it gives {km:.1f} km, which is off the line; check the line data and the ratios"
        return Outcome(method, "undetermined", reason)
    notices = list(estimate.warnings)
    if high > length and is_one_ended:
        notices.append(Notice("near_far_end", "the interval reaches the far end: the fault may be at or past that bus"))
    km, least = min(max(estimate.distance_km, 0.0), length), (high - low) / 4
    # An interval that only just reaches onto the line must not be cut down to a false precision.
    low, high = max(min(low, length - least), 0.0), min(max(high, least), length)
    if high - low > WIDE_SHARE * length:
        cure = "a record from the other end" if is_one_ended else "better-known line data and transformers"
        share = (high - low) / length
        notices.append(Notice("wide_interval", f"the interval spans {share:.0%} of the line; {cure} would narrow it"))
    place, (low, high) = line.place(route, km), sorted(line.place(route, edge).km for edge in (low, high))
    estimate = replace(estimate, distance_km=place.km, interval_km=(low, high), warnings=tuple(notices))
    return Outcome(method, "located", estimate=estimate, fronts=estimate.fronts, branch=place.branch)
