"""The scenario file: a line or a feeder network, what happens to it, and how that is recorded."""

from pathlib import Path
from typing import Annotated, Any, Literal

from msgspec import Meta, field

from faultcli.errors import InputError
from faultcli.files.toml import Frequency, NonNegative, Positive, Table, read_toml, validate
from faultcli.grid.line_file import Angle, CapacitorTable, Length, Percent, SectionTable
from faultcli.grid.network import Neutral
from faultcli.records.clock import parse_iso

Milliseconds = Annotated[float, Meta(ge=0, le=10_000)]
Degrees = Annotated[float, Meta(ge=-360, le=360)]
Ohms = Annotated[float, Meta(ge=0.01, le=1e6)]
Kilovolts = Annotated[float, Meta(ge=0.1, le=10_000)]


class FaultTable(Table, kw_only=True):
    type: Literal["AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC", "load"]
    distance_km: NonNegative | None = None
    bus: str | None = None
    branch: str | None = None
    circuit: Literal[1, 2] = 1
    feeder: str | None = None
    resistance_ohm: NonNegative = 0.0
    earth_ohm: NonNegative = 0.0
    arc_kv: Annotated[float, Meta(ge=0, le=1000)] = 0.0
    final_resistance_ohm: Annotated[float, Meta(ge=0, le=1e6)] | None = None
    change_ms: Annotated[float, Meta(gt=0, le=100_000)] | None = None
    at_ms: Annotated[float, Meta(ge=-10_000, le=10_000)] = 0.0
    duration_ms: Milliseconds | None = None
    restrike_percent: Annotated[float, Meta(ge=5, le=400)] | None = None
    strikes: Annotated[int, Meta(ge=1, le=10_000)] | None = None

    @property
    def is_self_clearing(self) -> bool:
        return self.restrike_percent is not None or self.strikes is not None


class RecorderTable(Table):
    rate_hz: Annotated[float, Meta(ge=100, le=2e7)] = 4000.0
    before_ms: Milliseconds = 60.0
    after_ms: Annotated[float, Meta(gt=0, le=10_000)] = 100.0
    bandwidth_hz: Annotated[float, Meta(ge=20)] | None = None
    noise_percent: Percent = 0.0
    ratio_error_percent: Percent = 0.0
    clock_offset_s: Annotated[float, Meta(ge=-1e6, le=1e6)] = 0.0
    voltages: bool = True
    cvt: bool = False
    ct_saturation_a: Positive | None = None
    ct_remanence: Annotated[float, Meta(ge=-0.8, le=0.8)] = 0.0
    ct_reversed: bool = False
    format: Literal["comtrade", "csv"] = "comtrade"


class StationTable(Table):
    station: str | None = None
    source_z1_ohm: Ohms = 20.0
    source_z1_deg: Angle = 85.0
    source_z0_ohm: Ohms | None = None
    source_z0_deg: Angle = 82.0
    emf_pu: Annotated[float, Meta(ge=0, le=2)] = 1.0
    emf_deg: Degrees = 0.0
    inverter_mva: Annotated[float, Meta(ge=0.1, le=10_000)] | None = None
    inverter_limit_pu: Annotated[float, Meta(ge=1, le=3)] = 1.2
    inverter_negative_sequence: bool = False
    neighbours_km: Annotated[tuple[Length, ...], Meta(max_length=8)] | None = None
    bus_capacitance_nf: NonNegative = 0.0
    capacitor_x_ohm: Ohms | None = None
    varistor_kv: Kilovolts | None = None
    reactor_x_ohm: Annotated[float, Meta(ge=10, le=1e6)] | None = None
    parallel_recorded: Literal["residual", "phases"] | None = None
    open: bool = False
    trip_ms: Milliseconds | None = None
    trip_phases: Annotated[str, Meta(pattern="^[ABC]{1,3}$")] = "ABC"
    close_ms: Milliseconds | None = None
    reclose_ms: Milliseconds | None = None
    retrip_ms: Milliseconds | None = None
    recorded: bool = True
    vt_side: Literal["bus", "line"] = "bus"
    recorder: RecorderTable = field(default_factory=RecorderTable)


class TapTable(StationTable, kw_only=True):
    name: Annotated[str, Meta(min_length=1)]
    at_km: NonNegative | None = None
    at_mi: NonNegative | None = None
    section: tuple[SectionTable, ...] = ()


class BankTable(CapacitorTable, kw_only=True):
    x_ohm: Ohms
    varistor_kv: Kilovolts | None = None
    bypass_ms: Milliseconds | None = None
    bypass_all: bool = False


class Scenario(Table, kw_only=True):
    """What every scenario has."""

    name: str = "simulated fault"
    frequency_hz: Frequency = 50.0
    actual_frequency_hz: Frequency | None = None
    voltage_kv: Annotated[float, Meta(gt=0, le=2000)]
    inception_deg: Degrees = 90.0
    time: str = "2025-01-01T12:00:00"
    seed: Annotated[int, Meta(ge=0)] = 0
    fault: tuple[FaultTable, ...] = ()
    recorder: RecorderTable = field(default_factory=RecorderTable)


class LineScenario(Scenario, kw_only=True):
    section: Annotated[tuple[SectionTable, ...], Meta(min_length=1)]
    local: StationTable = field(default_factory=StationTable)
    remote: StationTable = field(default_factory=StationTable)
    rotation: Literal["ABC", "ACB"] = "ABC"
    untransposed: bool = False
    capacitor: Annotated[tuple[BankTable, ...], Meta(max_length=8)] = ()
    tap: Annotated[tuple[TapTable, ...], Meta(max_length=16)] = ()
    parallel: Literal["in service", "open", "earthed"] | None = None

    @property
    def stations(self) -> dict[str, StationTable]:
        """By the ends' names: local, remote, and then the taps."""
        return {"local": self.local, "remote": self.remote, **{tap.name: tap for tap in self.tap}}


class FeederTable(Table):
    name: Annotated[str, Meta(min_length=1)]
    length_km: Annotated[float, Meta(ge=0.01, le=500)]
    kind: Literal["overhead", "cable"] = "overhead"
    c0_nf_per_km: Positive | None = None
    load_mw: Annotated[float, Meta(ge=0, le=1000)] = 1.0


class FeederScenario(Scenario, kw_only=True):
    feeder: Annotated[tuple[FeederTable, ...], Meta(min_length=1, max_length=40)]
    neutral: Neutral = "isolated"
    overcompensation_percent: Annotated[float, Meta(ge=-50, le=100)] = 8.0
    neutral_ohm: Ohms = 100.0
    source_z1_ohm: Ohms = 0.8
    unbalance_percent: Annotated[float, Meta(ge=0, le=20)] = 0.0
    residual_channels: bool = False


def read_scenario(path: Path) -> LineScenario | FeederScenario:
    return parse_scenario(read_toml(path), path)


def parse_scenario(data: dict[str, Any], path: Path) -> LineScenario | FeederScenario:
    """Validate a scenario's keys. `path` names them in errors."""
    data = dict(data)
    if isinstance(data.get("fault"), dict):
        data["fault"] = [data["fault"]]
    shared = validate({key: data[key] for key in data.keys() & Scenario.__struct_fields__}, Scenario, path)
    if parse_iso(shared.time) is None:
        raise InputError(f'{path}: time: expected a date and time such as "2025-01-01T12:00:00"')
    for number, fault in enumerate(shared.fault, 1):
        if (fault.final_resistance_ohm is None) != (fault.change_ms is None):
            raise InputError(f"{path}: fault {number}: give final_resistance_ohm and change_ms together")
        if "feeder" in data and (fault.branch or fault.circuit != 1):
            raise InputError(f"{path}: fault {number}: branch and circuit are for a line, not for feeders")
        if fault.is_self_clearing and ("feeder" not in data or fault.type not in ("AG", "BG", "CG")):
            raise InputError(
                f"{path}: fault {number}: restrike_percent and strikes are for an AG, BG or CG fault among feeders"
            )
        if (fault.strikes or 1) > 1 and fault.restrike_percent is None:
            raise InputError(f"{path}: fault {number}: more than one strike needs restrike_percent")
    if "feeder" in data:
        return validate(data, FeederScenario, path)

    def with_recorder(station: Any) -> Any:
        """An end's recorder is the shared one, less what the end says otherwise."""
        if isinstance(station, dict) and isinstance(station.get("recorder", {}), dict):
            return station | {"recorder": data.get("recorder", {}) | station.get("recorder", {})}
        return station

    data |= {end: with_recorder(data.get(end, {})) for end in ("local", "remote")}
    if isinstance(data.get("tap"), list):
        data["tap"] = [with_recorder(tap) for tap in data["tap"]]
    return validate(data, LineScenario, path)
