"""What a locator hands back."""

from dataclasses import dataclass, replace

from faultcli.errors import UndeterminedError
from faultcli.notices import Notice

Z_95 = 1.96  # standard deviations on either side of a 95 % interval


@dataclass(frozen=True)
class NamedFront:
    """A wave front, and what a method took it to be."""

    end: str
    role: str
    after_first_s: float
    polarity: int
    size: float  # relative to the end's first front


@dataclass(frozen=True)
class Estimate:
    """A distance from the local end. It may lie a little off the line: the analysis decides what that means."""

    distance_km: float
    interval_km: tuple[float, float]
    resistance_ohm: float | None = None
    clock_offset_s: float | None = None  # how far ahead the remote clock is
    misfit: float = 0.0  # what the equations leave unexplained, in units of the errors allowed for
    fronts: tuple[NamedFront, ...] = ()
    warnings: tuple[Notice, ...] = ()

    def mirrored(self, length_km: float) -> "Estimate":
        """As seen from the other end."""
        low, high = self.interval_km
        return replace(self, distance_km=length_km - self.distance_km, interval_km=(length_km - high, length_km - low))


class AmbiguousError(UndeterminedError):
    """The data leaves these places, the likeliest first, and a method must not guess."""

    def __init__(self, reason: str, candidates_km: tuple[float, ...], fronts: tuple[NamedFront, ...] = ()) -> None:
        super().__init__(reason)
        self.candidates_km, self.fronts = candidates_km, fronts


class ExternalError(UndeterminedError):
    """There is no distance to give, because the method finds the fault outside the line."""

    def __init__(self, reason: str, fronts: tuple[NamedFront, ...] = ()) -> None:
        super().__init__(reason)
        self.fronts = fronts
