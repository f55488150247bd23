"""The line file."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from msgspec import Meta, field, structs

from faultcli.errors import InputError
from faultcli.files.paths import named_in
from faultcli.files.toml import Frequency, NonNegative, Positive, Table, read_toml, validate
from faultcli.frozen import replace
from faultcli.grid.line import Line, Tap
from faultcli.grid.parts import KM_PER_MILE, LOCAL, REMOTE, Capacitor, End, Section, Tolerances
from faultcli.grid.section_table import Angle as Angle
from faultcli.grid.section_table import Length as Length
from faultcli.grid.section_table import SectionTable as SectionTable
from faultcli.grid.section_table import build_section, either, unused_ratios
from faultcli.grid.section_table import polar as polar
from faultcli.notices import Notice

TYPICAL_SOURCE_ANGLE_DEG = 85.0
NO_SPUR_KM = 0.001  # for a tap whose transformer stands at the tee
MAX_ELECTRICAL_LENGTH_RAD = math.pi  # half a wave is 3,000 km at 50 Hz: past it, a unit must be wrong

Phases = Annotated[tuple[str | int, ...], Meta(min_length=3, max_length=3)]
Digitals = str | int | tuple[str | int, ...] | None
Error = Annotated[float, Meta(ge=-20, le=20)]
Percent = Annotated[float, Meta(ge=0, le=100)]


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
    vt_error_percent: Error = 0.0
    ct_error_percent: Error = 0.0
    ct_error_deg: Error = 0.0
    reactor_x_ohm: Annotated[float, Meta(ge=10, le=1e6)] | None = None
    parallel_residual_current: str | int | None = None
    parallel_currents: Phases | None = None
    pickup: Digitals = None
    trip: Digitals = None
    breaker: Digitals = None


class TapTable(EndTable, kw_only=True):
    name: Annotated[str, Meta(min_length=1)]
    at_km: NonNegative | None = None
    at_mi: NonNegative | None = None
    towers: str | None = None
    section: tuple[SectionTable, ...] = ()


class CapacitorTable(Table, kw_only=True):
    at_km: NonNegative | None = None
    at_mi: NonNegative | None = None
    x_ohm: Positive


class ToleranceTable(Table):
    vt_percent: Percent | None = None
    ct_percent: Percent | None = None
    z1_percent: Percent | None = None
    z0_percent: Percent | None = None
    capacitance_percent: Percent | None = None
    asymmetry_percent: Percent | None = None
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
    capacitor: tuple[CapacitorTable, ...] = ()
    tap: tuple[TapTable, ...] = ()


def read_line(path: str | Path) -> Line:
    """Read a line file, or raise `InputError` with the key that is wrong."""
    return line_from(read_toml(Path(path)), Path(path))


def line_from(keys: dict[str, Any], path: Path) -> Line:
    """From the keys that were read from `path`."""
    table = validate(keys, LineTable, path)
    try:
        line = _line(table, path)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    line = replace(line, files=(path,), warnings=_slips(table, path))
    return _with_towers(line, table, path) if table.towers or any(tap.towers for tap in table.tap) else line


def _with_towers(line: Line, table: LineTable, path: Path) -> Line:
    from faultcli.grid.towers import read_towers

    files, towers, taps, warnings = [path], line.towers, list(line.taps), line.warnings
    if table.towers:
        files.append(named_in(path, table.towers))
        towers, doubts = read_towers(files[-1], line.length_km, (line.local.station, line.remote.station))
        warnings += doubts
    for k, (tap, stated) in enumerate(zip(line.taps, table.tap, strict=True)):
        if stated.towers:
            files.append(named_in(path, stated.towers))
            spur_km = sum(section.length_km for section in tap.sections)
            listed, doubts = read_towers(files[-1], spur_km, (None, tap.end.station))
            warnings += doubts
            taps[k] = replace(tap, towers=tuple(replace(tower, km=tap.at_km + tower.km) for tower in listed))
    return replace(line, towers=towers, taps=tuple(taps), files=tuple(files), warnings=warnings)


def _slips(table: LineTable, path: Path) -> tuple[Notice, ...]:
    branches = [("", table.section), *((f"tap {tap.name!r}, ", tap.section) for tap in table.tap)]
    return tuple(
        Notice("implausible_line", f"in {path.name}, {branch}section {number}, {slip}")
        for branch, sections in branches
        for number, section in enumerate(sections, 1)
        if (slip := unused_ratios(section))
    )


def _line(table: LineTable, path: Path) -> Line:
    sections = build_sections(table.section, frequency_hz=table.frequency_hz)
    stated = {key.removesuffix("_percent"): value for key, value in structs.asdict(table.tolerance).items()}
    line = Line(
        sections=sections,
        frequency_hz=table.frequency_hz or 50.0,
        states_frequency=table.frequency_hz is not None,
        name=table.name or path.stem,
        local=_end(LOCAL, table.local),
        remote=_end(REMOTE, table.remote),
        taps=build_taps([(_end(tap.name, tap), tap) for tap in table.tap], sections, table.frequency_hz),
        capacitors=build_capacitors(table.capacitor, sections),
        tolerances=Tolerances(**{key: value / 100 for key, value in stated.items() if value is not None}),
    )
    zero = sum(math.sqrt(abs(s.z0) * s.c0) * s.length_km for s in sections)
    positive = sum(math.sqrt(abs(s.z1) * s.c1) * s.length_km for s in sections)
    if math.sqrt(2 * math.pi * line.frequency_hz) * max(zero, positive) > MAX_ELECTRICAL_LENGTH_RAD:
        raise InputError("the line is over half a wave long; check the units of its length, x and c keys")
    for end in line.ends.values():
        if end.parallel and not line.route(end.name).is_double:
            raise InputError(
                f"{end.name}: the other circuit's current needs x0m_ohm_per_km in the sections that it shares"
            )
    return line


def build_sections(
    tables: tuple[SectionTable, ...], name: str = "line", frequency_hz: float | None = None
) -> tuple[Section, ...]:
    """`name` is that of the whole, which a lone section takes."""
    sections = []
    for number, table in enumerate(tables, 1):
        numbered = f"section {number}" if name == "line" else f"{name} section {number}"
        try:
            sections.append(build_section(table, name if len(tables) == 1 else numbered, frequency_hz))
        except InputError as error:
            raise InputError(f"section {number}: {error}") from None
    return tuple(sections)


def build_taps(
    taps: Sequence[tuple[End, Any]], main: tuple[Section, ...], frequency_hz: float | None = None
) -> tuple[Tap, ...]:
    """Each is an end and a table with `at_km`, `at_mi` and `section`."""
    names, built = [LOCAL, REMOTE], []
    for number, (end, table) in enumerate(taps, 1):
        try:
            if end.name.casefold() in names:
                raise InputError(f"name: the line has an end called {end.name!r} already")
            at_km = _place(table, main)
            if not 0 < at_km < sum(section.length_km for section in main):
                raise InputError("at_km: a tap lies between the ends, not at one")
            stub = replace(main[0], name=end.name, length_km=NO_SPUR_KM, z0m=0j)
            built.append(Tap(end, at_km, build_sections(table.section, end.name, frequency_hz) or (stub,)))
        except InputError as error:
            raise InputError(f"tap {number}: {error}") from None
        names.append(end.name.casefold())
    return tuple(built)


def build_capacitors(tables: Sequence[Any], main: tuple[Section, ...]) -> tuple[Capacitor, ...]:
    """From tables with `at_km`, `at_mi` and `x_ohm`."""
    banks = []
    for number, table in enumerate(tables, 1):
        try:
            banks.append(Capacitor(_place(table, main), table.x_ohm))
        except InputError as error:
            raise InputError(f"capacitor {number}: {error}") from None
    x1_ohm = sum(section.z1.imag * section.length_km for section in main)
    if sum(bank.x_ohm for bank in banks) > x1_ohm:
        raise InputError(f"capacitor: x_ohm adds up to more than the line's own reactance of {x1_ohm:.3g} Ω")
    return tuple(banks)


def _place(table: Table, main: tuple[Section, ...]) -> float:
    km, length_km = either(table, "at_km", "at_mi", KM_PER_MILE), sum(section.length_km for section in main)
    if km is None:
        raise InputError("the key 'at_km' is missing")
    if km > length_km + NO_SPUR_KM:
        raise InputError(f"at_km: {km:g} km is beyond the line's {length_km:g} km")
    return min(km, length_km)


def _end(name: str, table: EndTable) -> End:
    if table.parallel_currents and table.parallel_residual_current is not None:
        raise InputError(f"{name}: give parallel_residual_current or parallel_currents, not both")
    residual = table.parallel_residual_current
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
        vt_error=table.vt_error_percent / 100,
        ct_error=table.ct_error_percent / 100,
        ct_error_rad=math.radians(table.ct_error_deg),
        reactor_ohm=table.reactor_x_ohm,
        parallel=table.parallel_currents if residual is None else (residual,),
        pickup=_listed(table.pickup),
        trip=_listed(table.trip),
        breaker=_listed(table.breaker),
    )


def _listed(names: Digitals) -> tuple[str | int, ...] | None:
    return (names,) if isinstance(names, str | int) else names
