"""What the travelling-wave locators are given."""

import math

import numpy as np

from faultcli.events.end_waves import EndWaves, MainFront
from faultcli.frozen import frozen, replace
from faultcli.grid.parts import Section
from faultcli.grid.route import Route
from faultcli.locators.estimate import Estimate
from faultcli.records.clock import split_time_zones

# 95 % bounds on a section's wave speed, by where it comes from.
STATED_SPEED_TOLERANCE = 0.004
DERIVED_SPEED_TOLERANCE = 0.02  # x1 includes flux inside the conductor and the earth, which a fast wave does not see
CABLE_SPEED_TOLERANCE = 0.12  # screens and bonding slow a cable's waves in ways that its 50 Hz data does not show
CLOCK_SIGMA_S = 0.15e-6  # two satellite clocks with their cabling
USELESS_CLOCKS = 0.25  # of the transit time: clocks that may be further apart leave a quarter of the line open
TRANSIT_SIGMAS = 3.0  # a gap within this many standard deviations of the transit time may be the whole line
TRANSIT_ERROR = 0.05  # of the transit time: a line file with a wrong length or capacitance is this far off
CLEAR_POLARITY = 0.5  # cosine between the two ends' phase patterns
# How often one wave gives a pair of fronts with each flaw, beside a pair with none.
REVERSED_CHANCE = 0.05  # the same phases with the wrong sign: one end's CTs are reversed
UNLIKE_CHANCE = 0.02  # other phases: clipping has spoilt the pattern
CLOCK_CHANCE = 0.03  # further apart than the line allows: a clock is wrong
DECISIVE_ODDS = 19.0  # for one pair of fronts over another, which leaves the interval its 95 %


@frozen(eq=False)
class WaveEvent:
    route: Route
    near: EndWaves  # at the route's start
    far: EndWaves | None = None
    impedance: Estimate | None = None  # from the phasors, where a record is long enough for them


@frozen
class Arrivals:
    """A front at each end of a route, taken to be of one wave."""

    gap_s: float  # by which the start's front is the later one, less whole time zones
    zone_s: float
    sigma_s: float  # of timing and the clocks
    delay_sigma_s: float  # of the CT cables
    transit_s: float
    slack_s: float  # how far from the transit time the gap of a wave that crossed the whole route may be
    agreement: float  # of the polarities: a fault on the line gives +1, and a passing wave −1
    rival: "Arrivals | None" = None  # the other pair, where a small front comes before the main one
    are_timed: bool = True  # False: the recorders say that their clocks are too far off for the gap to mean anything

    @property
    def fit_the_clocks(self) -> bool:
        return abs(self.gap_s) <= self.transit_s + self.slack_s

    @property
    def are_a_transit_apart(self) -> bool:
        return abs(abs(self.gap_s) - self.transit_s) <= self.slack_s

    @property
    def may_be_a_transit_apart(self) -> bool:
        """Whether they are, if the line file is further off than its tolerances say."""
        return abs(abs(self.gap_s) - self.transit_s) <= max(self.slack_s, TRANSIT_ERROR * self.transit_s)

    @property
    def crossed_the_line(self) -> bool:
        """Either way. Opposite polarities show it even with a poor transit time, and like ones speak against it."""
        if not self.are_timed:
            return False
        if self.agreement < -CLEAR_POLARITY:
            return self.may_be_a_transit_apart
        return self.are_a_transit_apart and self.agreement < CLEAR_POLARITY

    @property
    def passed_through(self) -> bool:
        """Whether the wave entered at the route's start and left at its stop, by every pair that may be the fault's."""
        rival = self.rival
        is_agreed = not rival or rival.crossed_the_line or self.plausibility > DECISIVE_ODDS * rival.plausibility
        return self.gap_s < 0 and self.crossed_the_line and is_agreed

    @property
    def plausibility(self) -> float:
        """How well the times and polarities fit one wave, from inside the line or outside it."""
        polarity = -self.agreement if self.crossed_the_line else self.agreement
        chance = 1.0 if polarity > CLEAR_POLARITY else REVERSED_CHANCE if polarity < -CLEAR_POLARITY else UNLIKE_CHANCE
        return chance if self.fit_the_clocks or self.crossed_the_line else chance * CLOCK_CHANCE


def arrivals(route: Route, near: EndWaves, far: EndWaves) -> Arrivals:
    """The first fronts, or the main ones if those fit one wave better."""
    unlocked_s = near.clock_error_s + far.clock_error_s
    are_timed = unlocked_s < USELESS_CLOCKS * float(route.edges_s[-1])

    def paired(one: MainFront, other: MainFront) -> Arrivals:
        gap_s, zone_s = split_time_zones(near.arrival_ns - far.arrival_ns)
        sigma_s = math.hypot(one.sigma_s, other.sigma_s, CLOCK_SIGMA_S, unlocked_s / math.sqrt(3) if are_timed else 0.0)
        delay_sigma_s = math.hypot(near.delay_sigma_s, far.delay_sigma_s)
        slack_s = TRANSIT_SIGMAS * math.hypot(transit_sigma_s(route), sigma_s, delay_sigma_s)
        gap_s, agreement = gap_s + one.later_s - other.later_s, float(one.pattern @ other.pattern)
        return Arrivals(
            gap_s, zone_s, sigma_s, delay_sigma_s, float(route.edges_s[-1]), slack_s, agreement, are_timed=are_timed
        )

    firsts = [MainFront(0.0, end.sigma_s, end.pattern) for end in (near, far)]
    first = paired(*firsts)
    if not (near.main or far.main):
        return first
    main = paired(near.main or firsts[0], far.main or firsts[1])
    return replace(main, rival=first) if main.plausibility > first.plausibility else replace(first, rival=main)


def speed_sigma(route: Route, section: Section) -> float:
    """The relative standard deviation of a section's wave speed."""
    if route.tolerances.wave_speed is not None:
        return route.tolerances.wave_speed / 2
    if section.wave_speed_km_per_s:
        return STATED_SPEED_TOLERANCE / 2
    return (CABLE_SPEED_TOLERANCE if section.kind == "cable" else DERIVED_SPEED_TOLERANCE) / 2


def travel_sigmas(route: Route) -> np.ndarray:
    """The relative standard deviation of each section's travel time, from its speed and its length."""
    return np.hypot([speed_sigma(route, section) for section in route.sections], route.tolerances.length / 2)


def transit_sigma_s(route: Route) -> float:
    return float(np.linalg.norm(travel_sigmas(route) * np.diff(route.edges_s)))
