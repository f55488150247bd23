"""What one method made of an event."""

from dataclasses import dataclass, replace

from faultcli.grid.line import Line
from faultcli.lines.location import Status
from faultcli.locators.estimate import Estimate, NamedFront
from faultcli.locators.table import Locator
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

    def mirrored(self, length_km: float) -> "Outcome":
        """The outcome of a method that was run from the remote end, as seen from the local one."""
        return replace(
            self,
            estimate=self.estimate and self.estimate.mirrored(length_km),
            candidates_km=tuple(length_km - km for km in self.candidates_km),
            fronts=tuple(replace(front, end="remote") for front in self.fronts),
        )


def judge(locator: Locator, estimate: Estimate, line: Line) -> Outcome:
    """Decide what an estimate means that may lie off the line."""
    (low, high), length = estimate.interval_km, line.length_km
    if not low <= estimate.distance_km <= high:
        return Outcome(locator.name, "undetermined", "its equations have no solution for these records")
    if low > length and locator.ends == 1:
        past = f"{estimate.distance_km - length:.1f} km"
        return Outcome(
            locator.name, "external", f"the fault is past the far end, by about {past} of this line's impedance"
        )
    if low > length or high < 0:
        reason = f"it gives {estimate.distance_km:.1f} km, which is off the line; check the line data and the ratios"
        return Outcome(locator.name, "undetermined", reason)
    notices = list(estimate.warnings)
    if high > length and locator.ends == 1:
        notices.append(Notice("near_far_end", "the interval reaches the far end: the fault may be at or past that bus"))
    km, least = min(max(estimate.distance_km, 0.0), length), (high - low) / 4
    # An interval that only just reaches onto the line must not be cut down to a false precision.
    low, high = max(min(low, length - least), 0.0), min(max(high, least), length)
    if high - low > WIDE_SHARE * length:
        cure = "a record from the other end" if locator.ends == 1 else "better-known line data and transformers"
        share = (high - low) / length
        notices.append(Notice("wide_interval", f"the interval spans {share:.0%} of the line; {cure} would narrow it"))
    estimate = replace(estimate, distance_km=km, interval_km=(low, high), warnings=tuple(notices))
    return Outcome(locator.name, "located", estimate=estimate, fronts=estimate.fronts)
