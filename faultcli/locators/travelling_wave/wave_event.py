"""What the travelling-wave locators are given."""

from dataclasses import dataclass

import numpy as np

from faultcli.grid.line import Line, Section
from faultcli.locators.estimate import Estimate
from faultcli.signals.fronts import Front

# 95 % bounds on a section's wave speed, by where it comes from.
STATED_SPEED_TOLERANCE = 0.004
DERIVED_SPEED_TOLERANCE = 0.02  # x1 includes flux inside the conductor and the earth, which a fast wave does not see
CABLE_SPEED_TOLERANCE = 0.12  # screens and bonding slow a cable's waves in ways that its 50 Hz data does not show


@dataclass(frozen=True, eq=False)
class EndWaves:
    """The fronts that one end saw."""

    arrival_ns: int  # of the first front at the CT, in UTC if the record states its zone
    sigma_s: float
    pattern: np.ndarray  # the first front's aerial step in each phase current, as a unit vector
    mode: str  # the Karenbauer mode in use, such as A-B
    echoes: tuple[Front, ...]  # times after the first front, and sizes relative to it
    least_echo: float  # a smaller one would be lost in the noise
    width_s: float  # of the first front
    reach_s: float  # how long the record goes on after it
    reflection: float | None = None  # of this bus, where a wide-band voltage shows it
    from_behind: bool = False  # the first wave came out of the bus, by the same evidence
    main_later_s: float = 0.0  # where a much larger front follows a pause, how much later it comes
    has_clock: bool = True


@dataclass(frozen=True, eq=False)
class WaveEvent:
    line: Line
    local: EndWaves
    remote: EndWaves | None = None
    impedance: Estimate | None = None  # from the phasors, where a record is long enough for them


def speed_sigma(line: Line, section: Section) -> float:
    """The relative standard deviation of a section's wave speed."""
    if line.tolerances.wave_speed is not None:
        return line.tolerances.wave_speed / 2
    if section.wave_speed_km_per_s:
        return STATED_SPEED_TOLERANCE / 2
    return (CABLE_SPEED_TOLERANCE if section.kind == "cable" else DERIVED_SPEED_TOLERANCE) / 2


def travel_sigmas(line: Line) -> np.ndarray:
    """The relative standard deviation of each section's travel time, from its speed and its length."""
    return np.hypot([speed_sigma(line, section) for section in line.sections], line.tolerances.length / 2)


def transit_sigma_s(line: Line) -> float:
    return float(np.linalg.norm(travel_sigmas(line) * np.diff(line.edges_s)))
