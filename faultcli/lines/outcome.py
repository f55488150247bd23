"""What one method made of an event. Its distances count from the line's local end."""

from collections.abc import Collection

from faultcli.frozen import frozen, replace
from faultcli.grid.line import Line
from faultcli.grid.route import Route, Tee
from faultcli.lines.location import Status
from faultcli.lines.zone import beyond_reach
from faultcli.locators.estimate import Estimate, NamedFront
from faultcli.locators.table import LOCATORS
from faultcli.notices import Notice

WIDE_SHARE = 0.3  # of the line: an interval that no longer tells a crew where to start


@frozen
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


def judge(method: str, estimate: Estimate, route: Route, line: Line, used: Collection[str] = ()) -> Outcome:
    """Put an estimate along a route, from the records of the ends `used`, on the line, or say why it is not on it."""
    (low, high), length, is_one_ended = estimate.interval_km, route.length_km, LOCATORS[method].ends == 1
    if not low <= estimate.distance_km <= high:
        return Outcome(method, "undetermined", "its equations have no solution for these records")
    if is_one_ended and (verdict := beyond_reach(estimate, route)):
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
    place, tees = (
        line.place(route, km),
        [tee for tee in route.tees if (is_one_ended or low <= tee.km) and tee.km <= high],
    )
    edges = [line.place(route, at).km for at in (low, high, *(tee.km for tee in tees if tee.km >= low))]
    branches = tuple(tee.route.start.name for tee in tees if tee.route.start.name in line.ends)
    notices += [
        _tee_notice(tee, line.place(route, tee.km).km, used) for tee in tees if tee.route.start.name in branches
    ]
    estimate = replace(estimate, distance_km=place.km, interval_km=(min(edges), max(edges)), warnings=tuple(notices))
    return Outcome(method, "located", None, estimate, (), estimate.fronts, place.branch, branches)


def _tee_notice(tee: Tee, km: float, used: Collection[str]) -> Notice:
    name = tee.route.start.name
    if name in used:
        return Notice("near_tee", f"the interval spans the tee at {km:.1f} km, so the fault may be just towards {name}")
    where = f"anywhere on the {tee.route.length_km:.1f} km from the tee at {km:.1f} km to {name}"
    return Notice("may_be_on_spur", f"without a record from {name}, the fault may also be {where}")
