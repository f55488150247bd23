"""A distribution bus and its feeders."""

from typing import Literal

from faultcli.frozen import frozen
from faultcli.grid.parts import ChannelName

Neutral = Literal["isolated", "compensated", "resistor"]


@frozen
class Feeder:
    """Its channels are three phase currents, or one residual current (3·I0), positive from the bus into it."""

    name: str
    channels: tuple[ChannelName, ...]
    length_km: float | None = None
    capacitance_f: float | None = None  # zero-sequence, of the whole feeder
    ct_ratio: float | None = None


@frozen
class Network:
    """The bus's channels are three phase voltages, or one residual voltage (3·U0). None: find them by name."""

    feeders: tuple[Feeder, ...]
    bus_channels: tuple[ChannelName, ...] | None = None
    neutral: Neutral | None = None
    frequency_hz: float | None = None
    vt_ratio: float | None = None
    name: str = ""
