"""The result of a calibration. Its fields are the keys of the JSON output."""

from dataclasses import field
from typing import Literal

from faultcli.frozen import frozen
from faultcli.grid.line import Line
from faultcli.notices import Notice


@frozen
class Quantity:
    """Of the whole main line. Intervals hold it 95 % of the time."""

    name: str
    unit: str
    before: float
    before_interval: tuple[float, float]
    after: float
    after_interval: tuple[float, float]
    learned: bool  # otherwise the events cannot show it, and it stays as it was
    informed_by: tuple[int, ...] = ()  # the events' numbers


@frozen
class EventUse:
    number: int
    records: tuple[str, ...]
    kind: str | None  # internal fault, through fault, load or waves
    used: bool
    residual: float | None = None  # normalised, against the fit without this event
    reason: str | None = None  # why it was left out


@frozen
class EarthFactor:
    """k0 = (z0 − z1)/(3·z1), as a distance relay is set."""

    k0: float
    k0_deg: float


@frozen
class Calibration:
    status: Literal["calibrated", "undetermined"]
    line: str
    reason: str | None = None
    output: str | None = None
    quantities: tuple[Quantity, ...] = ()
    earth_factor_before: EarthFactor | None = None
    earth_factor_after: EarthFactor | None = None
    events: tuple[EventUse, ...] = ()
    warnings: tuple[Notice, ...] = ()
    _learned: Line | None = field(default=None, repr=False, compare=False)
