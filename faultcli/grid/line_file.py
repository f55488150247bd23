"""The line file."""

import cmath
import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

from msgspec import Meta, field, structs

from faultcli.errors import InputError
from faultcli.files.toml import Frequency, NonNegative, Positive, Table, load_toml
from faultcli.grid.line import Line
from faultcli.grid.parts import KM_PER_MILE, LIGHT_KM_PER_S, LOCAL, REMOTE, End, Section, Tolerances
from faultcli.grid.towers import read_towers

TYPICAL_SOURCE_ANGLE_DEG = 85.0
MOST_OHM_PER_KM = 5.0  # thin steel wire has about 4
MAX_ELECTRICAL_LENGTH_RAD = math.pi  # half a wave is 3,000 km at 50 Hz: past it, a unit must be wrong

Phases = Annotated[tuple[str | int, ...], Meta(min_length=3, max_length=3)]
Angle = Annotated[float, Meta(gt=0, le=90)]
Length = Annotated[float, Meta(ge=0.001, le=5000)]
Percent = Annotated[float, Meta(ge=0, le=100)]
# The lower bound catches a speed given as a fraction of c, or in m/µs.
Speed = Annotated[float, Meta(ge=10_000, le=1.01 * LIGHT_KM_PER_S)]


class EndTable(Table):
    station: str | None = None
    voltages: Phases | None = None
    currents: Phases | None = None
    ct_ratio: Positive | None = None
    vt_ratio: Positive | None = None
    other_lines: Annotated[int, Meta(ge=0, le=100)] | None = None
    ct_delay_us: Annotated[float, Meta(ge=0, le=100)] | None = None
    source_z1_ohm: Positive | None = None
    source_z1_deg: Angle = TYPICAL_SOURCE_ANGLE_DEG
    source_z0_ohm: Positive | None = None
    source_z0_deg: Angle = TYPICAL_SOURCE_ANGLE_DEG


class SectionTable(Table):
    name: str | None = None
    kind: Literal["overhead", "cable"] = "overhead"
    length_km: Length | None = None
    length_mi: Length | None = None
    r1_ohm_per_km: NonNegative | None = None
    x1_ohm_per_km: Positive | None = None
    r0_ohm_per_km: NonNegative | None = None
    x0_ohm_per_km: Positive | None = None
    c1_nf_per_km: NonNegative | None = None
    c0_nf_per_km: NonNegative | None = None
    r1_ohm_per_mi: NonNegative | None = None
    x1_ohm_per_mi: Positive | None = None
    r0_ohm_per_mi: NonNegative | None = None
    x0_ohm_per_mi: Positive | None = None
    c1_nf_per_mi: NonNegative | None = None
    c0_nf_per_mi: NonNegative | None = None
    z1_ohm: Positive | None = None
    z1_secondary_ohm: Positive | None = None
    z1_deg: Angle | None = None
    z0_ohm: Positive | None = None
    z0_secondary_ohm: Positive | None = None
    z0_deg: Angle | None = None
    ct_ratio: Positive | None = None
    vt_ratio: Positive | None = None
    wave_speed_km_per_s: Speed | None = None


class ToleranceTable(Table):
    vt_percent: Percent | None = None
    ct_percent: Percent | None = None
    z1_percent: Percent | None = None
    z0_percent: Percent | None = None
    length_percent: Percent | None = None
    wave_speed_percent: Percent | None = None


class LineTable(Table, kw_only=True):
    name: str = ""
    frequency_hz: Frequency | None = None
    towers: str | None = None
    local: EndTable = field(default_factory=EndTable)
    remote: EndTable = field(default_factory=EndTable)
    tolerance: ToleranceTable = field(default_factory=ToleranceTable)
    section: Annotated[tuple[SectionTable, ...], Meta(min_length=1)]


def read_line(path: str | Path) -> Line:
    """Read a line file, or raise `InputError` with the key that is wrong."""
    path = Path(path)
    table = load_toml(path, LineTable)
    try:
        sections = build_sections(table.section)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    stated = {key.removesuffix("_percent"): value for key, value in structs.asdict(table.tolerance).items()}
    line = Line(
        sections=sections,
        frequency_hz=table.frequency_hz or 50.0,
        states_frequency=table.frequency_hz is not None,
        name=table.name or path.stem,
        local=_end(LOCAL, table.local),
        remote=_end(REMOTE, table.remote),
        tolerances=Tolerances(**{key: value / 100 for key, value in stated.items() if value is not None}),
    )
    if (abs(line.main.z * line.main.y) ** 0.5 @ line.main.lengths_to(line.length_km)).max() > MAX_ELECTRICAL_LENGTH_RAD:
        raise InputError(f"{path}: the line is over half a wave long; check the units of its length, x and c keys")
    if not table.towers:
        return replace(line, files=(path,))
    towers_path = path.parent / table.towers
    return replace(line, towers=read_towers(towers_path, line.length_km), files=(path, towers_path))


def build_sections(tables: tuple[SectionTable, ...]) -> tuple[Section, ...]:
    sections = []
    for number, table in enumerate(tables, 1):
        try:
            sections.append(_section(table, "line" if len(tables) == 1 else f"section {number}"))
        except InputError as error:
            raise InputError(f"section {number}: {error}") from None
    return tuple(sections)


def polar(magnitude: float, degrees: float) -> complex:
    return cmath.rect(magnitude, math.radians(degrees))


def _end(name: str, table: EndTable) -> End:
    return End(
        name=name,
        station=table.station,
        voltages=table.voltages,
        currents=table.currents,
        ct_ratio=table.ct_ratio,
        vt_ratio=table.vt_ratio,
        other_lines=table.other_lines,
        ct_delay_s=None if table.ct_delay_us is None else table.ct_delay_us * 1e-6,
        source_z1=polar(table.source_z1_ohm, table.source_z1_deg) if table.source_z1_ohm else None,
        source_z0=polar(table.source_z0_ohm, table.source_z0_deg) if table.source_z0_ohm else None,
    )


def _section(table: SectionTable, default_name: str) -> Section:
    length = either(table, "length_km", "length_mi", KM_PER_MILE)
    if length is None:
        raise InputError("the key 'length_km' is missing")
    c1, c0 = (_per_km(table, f"c{sequence}_nf") or 0.0 for sequence in "10")
    if bool(c1) != bool(c0):
        raise InputError("give both c1_nf_per_km and c0_nf_per_km, or neither")
    z1, z0 = _impedance(table, "1", length), _impedance(table, "0", length)
    if abs(z1) > MOST_OHM_PER_KM or abs(z0) > 6 * MOST_OHM_PER_KM:
        raise InputError(
            f"z1 is {abs(z1):.3g} Ω/km and z0 {abs(z0):.3g} Ω/km, which no line has; "
            "the ohms of a whole section go in z1_ohm and z0_ohm"
        )
    return Section(
        name=table.name or default_name,
        length_km=length,
        z1=z1,
        z0=z0,
        c1=c1 * 1e-9,
        c0=c0 * 1e-9,
        kind=table.kind,
        wave_speed_km_per_s=table.wave_speed_km_per_s,
    )


def _impedance(table: SectionTable, sequence: str, length_km: float) -> complex:
    """Primary ohm/km, from whichever of its three forms the table uses."""
    r, x = _per_km(table, f"r{sequence}_ohm"), _per_km(table, f"x{sequence}_ohm")
    secondary = f"z{sequence}_secondary_ohm"
    to_primary = table.vt_ratio / table.ct_ratio if table.vt_ratio and table.ct_ratio else None
    if getattr(table, secondary) and to_primary is None:
        raise InputError(f"{secondary} needs ct_ratio and vt_ratio in the same section")
    whole = either(table, f"z{sequence}_ohm", secondary, to_primary or 1.0)
    angle = getattr(table, f"z{sequence}_deg")
    if whole is None and angle is None:
        if r is None or x is None:
            missing = f"{'r' if r is None else 'x'}{sequence}_ohm_per_km"
            raise InputError(f"the key {missing!r} is missing (or give z{sequence}_ohm with z{sequence}_deg)")
        return complex(r, x)
    if r is not None or x is not None:
        raise InputError(f"give either r{sequence} and x{sequence} per km, or z{sequence} with its angle, not both")
    if whole is None or angle is None:
        raise InputError(f"z{sequence}_ohm and z{sequence}_deg go together")
    return polar(whole / length_km, angle)


def _per_km(table: SectionTable, stem: str) -> float | None:
    return either(table, f"{stem}_per_km", f"{stem}_per_mi", 1 / KM_PER_MILE)


def either(table: Table, key: str, other_key: str, other_scale: float) -> float | None:
    """A value that may be given in either of two units."""
    value, other = getattr(table, key), getattr(table, other_key)
    if value is not None and other is not None:
        raise InputError(f"give {key} or {other_key}, not both")
    return value if other is None else other * other_scale
