"""The network file."""

from pathlib import Path
from typing import Annotated, Any

from msgspec import Meta, field

from faultcli.errors import InputError
from faultcli.files.toml import Frequency, Positive, Table, read_toml, validate
from faultcli.grid.line_file import Phases
from faultcli.grid.network import Feeder, Network, Neutral
from faultcli.grid.parts import KM_PER_MILE, ChannelName
from faultcli.grid.section_table import Length, either


class BusTable(Table):
    voltages: Phases | None = None
    residual_voltage: str | int | None = None
    vt_ratio: Positive | None = None


class FeederTable(Table):
    name: Annotated[str, Meta(min_length=1)]
    currents: Phases | None = None
    residual_current: str | int | None = None
    length_km: Length | None = None
    length_mi: Length | None = None
    c0_nf_per_km: Positive | None = None
    c0_nf_per_mi: Positive | None = None
    ct_ratio: Positive | None = None


class NetworkTable(Table, kw_only=True):
    name: str = ""
    frequency_hz: Frequency | None = None
    neutral: Neutral | None = None
    bus: BusTable = field(default_factory=BusTable)
    feeder: Annotated[tuple[FeederTable, ...], Meta(min_length=1)]


def read_network(path: str | Path) -> Network:
    """Read a network file, or raise `InputError` with the key that is wrong."""
    return network_from(read_toml(Path(path)), Path(path))


def network_from(keys: dict[str, Any], path: Path) -> Network:
    """From the keys that were read from `path`."""
    table = validate(keys, NetworkTable, path)
    feeders: list[Feeder] = []
    for number, entry in enumerate(table.feeder, 1):
        try:
            feeders.append(_feeder(entry, feeders))
        except InputError as error:
            raise InputError(f"{path}: feeder {number}: {error}") from None
    if table.bus.voltages and table.bus.residual_voltage is not None:
        raise InputError(f"{path}: bus: give voltages or residual_voltage, not both")
    bus_channels = _channels(table.bus.voltages, table.bus.residual_voltage)
    return Network(tuple(feeders), bus_channels, table.neutral, table.frequency_hz, table.bus.vt_ratio, table.name)


def _feeder(table: FeederTable, earlier: list[Feeder]) -> Feeder:
    channels = _channels(table.currents, table.residual_current)
    if channels is None or (table.currents and table.residual_current is not None):
        raise InputError("give either currents or residual_current")
    for other in earlier:
        if other.name == table.name or other.channels == channels:
            raise InputError(f"it has the same {'name' if other.name == table.name else 'channels'} as {other.name!r}")
    length_km = either(table, "length_km", "length_mi", KM_PER_MILE)
    nf_per_km = either(table, "c0_nf_per_km", "c0_nf_per_mi", 1 / KM_PER_MILE)
    if nf_per_km and not length_km:
        raise InputError("c0_nf_per_km needs length_km")
    return Feeder(
        table.name,
        channels,
        length_km,
        nf_per_km * length_km * 1e-9 if nf_per_km and length_km else None,
        table.ct_ratio,
    )


def _channels(phases: tuple[ChannelName, ...] | None, residual: ChannelName | None) -> tuple[ChannelName, ...] | None:
    return phases or (None if residual is None else (residual,))
