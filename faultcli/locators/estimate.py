"""What a locator hands back."""

from faultcli.errors import UndeterminedError
from faultcli.frozen import frozen
from faultcli.notices import Notice

Z_95 = 1.96  # standard deviations on either side of a 95 % interval


@frozen
class NamedFront:
    """A wave front, and what a method took it to be."""

    end: str
    role: str
    after_first_s: float
    polarity: int
    size: float  # relative to the end's first front


@frozen
class Estimate:
    """A distance along the route that the locator was given. It may lie a little off the line."""

    distance_km: float
    interval_km: tuple[float, float]
    resistance_ohm: float | None = None
    clock_offset_s: float | None = None  # how far ahead the clock of the route's stop is
    residual: float = 0.0  # normalised: what the equations leave unexplained, in units of the errors allowed for
    fronts: tuple[NamedFront, ...] = ()
    warnings: tuple[Notice, ...] = ()

    @property
    def width_km(self) -> float:
        return self.interval_km[1] - self.interval_km[0]

    def gap_km(self, other: "Estimate") -> float:
        """Between two intervals; negative where they overlap."""
        return max(self.interval_km[0] - other.interval_km[1], other.interval_km[0] - self.interval_km[1])


class AmbiguousError(UndeterminedError):
    """The data leaves these places, the likeliest first, and a method must not guess."""

    def __init__(self, reason: str, candidates_km: tuple[float, ...], fronts: tuple[NamedFront, ...] = ()) -> None:
        super().__init__(reason)
        self.candidates_km, self.fronts = candidates_km, fronts
