"""What a locator hands back."""

from dataclasses import dataclass

from faultcli.notices import Notice

Z_95 = 1.96  # standard deviations on either side of a 95 % interval


@dataclass(frozen=True)
class Estimate:
    """A distance from the local end. It may lie a little off the line: the analysis decides what that means."""

    distance_km: float
    interval_km: tuple[float, float]
    resistance_ohm: float | None = None
    clock_angle_rad: float | None = None  # turns the remote phasors onto the local ones' time
    misfit: float = 0.0  # what the equations leave unexplained, in units of the errors allowed for
    warnings: tuple[Notice, ...] = ()
