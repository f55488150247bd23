"""All that one end's waveforms show before any phasor is fitted."""

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.events.detection import (
    SHORTEST_STATE_CYCLES,
    Changes,
    find_changes,
    first_disturbance,
    usable_segments,
)
from faultcli.events.disturbance import Disturbance
from faultcli.events.standing import Standing, is_healthy_until, standing
from faultcli.frozen import cached_property, frozen, replace
from faultcli.grid.route import Route
from faultcli.records.terminal import Terminal

FLASHOVER_RISE = 1.5  # of the largest current
MHO_RADIUS = 0.7  # of the line's impedance, about its middle: a zone that reaches 120 % and no load
LOWEST_PRIMARY_V = 1000.0  # phase to earth; VT secondaries give 58 to 120 V
CUT = 0.3  # of a phase's current: what is left of it once a pole at either end has opened


@frozen(eq=False)
class Survey:
    changes: tuple[Changes, ...]  # of each segment that is long enough

    @property
    def first(self) -> Changes:
        return self.changes[0]

    @property
    def starts_healthy(self) -> bool:
        """False leaves it open, for `standing` to say."""
        first = self.first
        return bool(first.onsets_s) and is_healthy_until(first.onsets_s[0], first.waves, first.frequency_hz)

    @cached_property
    def standing(self) -> Standing:
        return standing(self.first.waves, self.first.frequency_hz, self.first.onsets_s)

    @cached_property
    def disturbance(self) -> Disturbance | None:
        """For a record whose first cycle is healthy."""
        return first_disturbance(self.changes)

    @cached_property
    def sudden_change(self) -> Disturbance | None:
        """What ended the standing fault's first state."""
        return self.at(self.standing.until_s) if self.standing.is_sudden else None

    @property
    def current_rises(self) -> bool:
        before, after = self._around_the_change
        return bool(after.max() > FLASHOVER_RISE * before.max())

    @property
    def breaker_opens(self) -> bool:
        """At this end, which cuts the largest current, or at another, which cuts the load."""
        before, after = self._around_the_change
        is_cut = after < CUT * before
        return bool(is_cut.sum() > 1 or (is_cut[before.argmax()] and not self.current_rises))

    def starts_within(self, route: Route) -> bool:
        """Whether a distance relay would see a three-phase fault on the line in the record's first cycle."""
        if self.first.loaded_start is None:
            return False
        (volts, amperes), reach = self.first.loaded_start, route.impedance_to(route.length_km)[1]
        ohm = volts @ amperes.conj() / (np.vdot(amperes, amperes).real + 1e-30)
        return bool(np.abs(volts).min() > LOWEST_PRIMARY_V and abs(ohm - reach / 2) < MHO_RADIUS * abs(reach))

    def at(self, time_s: float) -> Disturbance | None:
        """The disturbance that begins at a time in the first segment, if that has enough on both sides of it."""
        first, cycle_s = self.first, 1 / self.first.frequency_hz
        if not cycle_s < time_s < first.waves.end_s - SHORTEST_STATE_CYCLES * cycle_s:
            return None
        later = tuple(onset_s for onset_s in first.whole_onsets_s if onset_s > time_s)
        return Disturbance(first.terminal, first.waves, first.frequency_hz, time_s, later)

    def earlier_fault(self, until_s: float, length_s: float) -> Disturbance:
        """A fault that has no inception, as if it began `length_s` before `until_s`."""
        first = self.first
        found = Disturbance(first.terminal, first.waves, first.frequency_hz, until_s - length_s)
        return replace(found, lasts_s=length_s)

    @cached_property
    def _around_the_change(self) -> tuple[np.ndarray, np.ndarray]:
        """Each current's swing in the cycle before, and once all three poles of a breaker would be open."""
        waves, cycle_s, at_s = (
            self.first.waves.rows(slice(-3, None)),
            1 / self.first.frequency_hz,
            self.standing.until_s,
        )
        before, after = (waves.between(at_s + k * cycle_s, at_s + (k + 0.8) * cycle_s).values for k in (-1, 0.5))
        if not (self.sudden_change and before.size and after.size):
            return np.ones(3), np.ones(3)
        return np.ptp(before, axis=1), np.ptp(after, axis=1)

    @property
    def no_pre_fault(self) -> UndeterminedError:
        return self.first.no_pre_fault


def survey_end(segments: list[Terminal], nominal_hz: float) -> Survey:
    return Survey(tuple(find_changes(terminal, nominal_hz) for terminal in usable_segments(segments, nominal_hz)))
