"""What the travelling-wave locators are given."""

import math
from dataclasses import dataclass

import numpy as np

from faultcli.events.end_waves import EndWaves
from faultcli.grid.parts import Section
from faultcli.grid.route import Route
from faultcli.locators.estimate import Estimate
from faultcli.records.clock import split_time_zones

# 95 % bounds on a section's wave speed, by where it comes from.
STATED_SPEED_TOLERANCE = 0.004
DERIVED_SPEED_TOLERANCE = 0.02  # x1 includes flux inside the conductor and the earth, which a fast wave does not see
CABLE_SPEED_TOLERANCE = 0.12  # screens and bonding slow a cable's waves in ways that its 50 Hz data does not show
CLOCK_SIGMA_S = 0.15e-6  # two satellite clocks with their cabling
TRANSIT_SIGMAS = 3.0  # a gap within this many standard deviations of the transit time may be the whole line
CLEAR_POLARITY = 0.5  # cosine between the two ends' phase patterns


@dataclass(frozen=True, eq=False)
class WaveEvent:
    route: Route
    near: EndWaves  # at the route's start
    far: EndWaves | None = None
    impedance: Estimate | None = None  # from the phasors, where a record is long enough for them


@dataclass(frozen=True)
class Arrivals:
    """The first fronts at both ends of a route, side by side."""

    gap_s: float  # by which the start's front is the later one, less whole time zones
    zone_s: float
    sigma_s: float
    transit_s: float
    slack_s: float  # how far from the transit time the gap of a wave that crossed the whole route may be
    agreement: float  # of the polarities: a fault on the line gives +1, and a passing wave −1

    @property
    def fit_the_clocks(self) -> bool:
        return abs(self.gap_s) <= self.transit_s + self.slack_s

    @property
    def passed_through(self) -> bool:
        """Whether the wave entered at the route's start and left at its stop."""
        return self.gap_s < 0 and self.are_a_transit_apart and self.agreement < -CLEAR_POLARITY

    @property
    def are_a_transit_apart(self) -> bool:
        return abs(abs(self.gap_s) - self.transit_s) <= self.slack_s


def arrivals(route: Route, near: EndWaves, far: EndWaves) -> Arrivals:
    gap_s, zone_s = split_time_zones(near.arrival_ns - far.arrival_ns)
    sigma_s = math.hypot(near.sigma_s, far.sigma_s, CLOCK_SIGMA_S)
    slack_s = TRANSIT_SIGMAS * math.hypot(transit_sigma_s(route), sigma_s)
    return Arrivals(gap_s, zone_s, sigma_s, float(route.edges_s[-1]), slack_s, float(near.pattern @ far.pattern))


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
