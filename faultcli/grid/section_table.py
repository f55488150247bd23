"""A section in a line or scenario file, in each form that data sheets and relay settings give it."""

import cmath
import math
from typing import Annotated, Literal

from msgspec import Meta

from faultcli.errors import InputError
from faultcli.files.toml import NonNegative, Positive, Table
from faultcli.grid.parts import KM_PER_MILE, LIGHT_KM_PER_S, Section

MOST_OHM_PER_KM = 5.0  # thin steel wire has about 4

Angle = Annotated[float, Meta(gt=0, le=90)]
Length = Annotated[float, Meta(ge=0.001, le=5000)]
# The lower bound catches a speed given as a fraction of c, or in m/µs.
Speed = Annotated[float, Meta(ge=10_000, le=1.01 * LIGHT_KM_PER_S)]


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
    r0m_ohm_per_km: NonNegative | None = None
    x0m_ohm_per_km: NonNegative | None = None
    r0m_ohm_per_mi: NonNegative | None = None
    x0m_ohm_per_mi: NonNegative | None = None
    z1_ohm: Positive | None = None
    z1_secondary_ohm: Positive | None = None
    z1_deg: Angle | None = None
    z0_ohm: Positive | None = None
    z0_secondary_ohm: Positive | None = None
    z0_deg: Angle | None = None
    ct_ratio: Positive | None = None
    vt_ratio: Positive | None = None
    wave_speed_km_per_s: Speed | None = None
    k0: Annotated[float, Meta(ge=0, le=20)] | None = None
    k0_deg: Annotated[float, Meta(ge=-360, le=360)] | None = None
    base_kv: Annotated[float, Meta(ge=0.1, le=2000)] | None = None
    base_mva: Annotated[float, Meta(ge=0.01, le=100_000)] | None = None
    r1_pu: NonNegative | None = None
    x1_pu: Positive | None = None
    r0_pu: NonNegative | None = None
    x0_pu: Positive | None = None
    b1_pu: NonNegative | None = None
    b0_pu: NonNegative | None = None


def build_section(table: SectionTable, default_name: str, frequency_hz: float | None) -> Section:
    """`frequency_hz` is needed only to turn a susceptance into a capacitance."""
    length = either(table, "length_km", "length_mi", KM_PER_MILE)
    if length is None:
        raise InputError("the key 'length_km' is missing")
    c1, c0 = (_capacitance(table, sequence, length, frequency_hz) for sequence in "10")
    if bool(c1) != bool(c0):
        keys = "b1_pu and b0_pu" if table.b1_pu or table.b0_pu else "c1_nf_per_km and c0_nf_per_km"
        raise InputError(f"give both {keys}, or neither")
    z1 = _impedance(table, "1", length)
    z0 = _impedance(table, "0", length) if table.k0 is None and table.k0_deg is None else _from_k0(table, z1)
    if abs(z1) > MOST_OHM_PER_KM or abs(z0) > 6 * MOST_OHM_PER_KM:
        cure = "the ohms of a whole section go in z1_ohm and z0_ohm"
        if table.x1_pu:
            cure = "check base_kv and base_mva, and divide values in percent by 100"
        raise InputError(f"z1 is {abs(z1):.3g} Ω/km and z0 {abs(z0):.3g} Ω/km, which no line has; {cure}")
    z0m = complex(_per_km(table, "r0m_ohm") or 0.0, _per_km(table, "x0m_ohm") or 0.0)
    if z0m and not 0 < z0m.imag < z0.imag:
        raise InputError(f"x0m_ohm_per_km must lie between 0 and x0, which is {z0.imag:.3g} Ω/km")
    return Section(table.name or default_name, length, z1, z0, c1, c0, table.kind, table.wave_speed_km_per_s, z0m)


def unused_ratios(table: SectionTable) -> str | None:
    """The likely slip, if the section states a ratio beside an impedance that no ratio converts."""
    if not (ratios := _stated(table, "ct_ratio", "vt_ratio")):
        return None
    forms = ("z{}_ohm", "x{}_ohm_per_km", "x{}_ohm_per_mi", "x{}_pu")
    primary = _stated(table, *(form.format(sequence) for sequence in "10" for form in forms))
    if not primary:
        return None
    secondary = " and ".join(f"z{key[1]}_secondary_ohm" for key in primary)
    return (
        f"{' and '.join(primary)} {'are' if primary[1:] else 'is'} taken as primary, and not converted by "
        f"{' and '.join(ratios)}; if a relay's secondary ohms were typed there, use {secondary}. "
        "Ratios for the records go under [local] and [remote]"
    )


def polar(magnitude: float, degrees: float) -> complex:
    return cmath.rect(magnitude, math.radians(degrees))


def either(table: Table, key: str, other_key: str, other_scale: float) -> float | None:
    """A value that may be given in either of two units."""
    value, other = getattr(table, key), getattr(table, other_key)
    if value is not None and other is not None:
        raise InputError(f"give {key} or {other_key}, not both")
    return value if other is None else other * other_scale


def _impedance(table: SectionTable, sequence: str, length_km: float) -> complex:
    """Primary ohm/km, from whichever form the table uses."""
    secondary = f"z{sequence}_secondary_ohm"
    if getattr(table, secondary) and not (table.vt_ratio and table.ct_ratio):
        raise InputError(f"{secondary} needs ct_ratio and vt_ratio in the same section")
    per_length, whole, per_unit = forms = _forms(table, sequence)
    if len(used := [keys[0] for keys in forms if keys]) > 1:
        raise InputError(f"give {used[0]} or {used[1]}, not both: they are two forms of one impedance")
    if per_unit:
        r, x = getattr(table, f"r{sequence}_pu"), getattr(table, f"x{sequence}_pu")
        if r is None or x is None:
            raise InputError(f"r{sequence}_pu and x{sequence}_pu go together")
        return complex(r, x) * _base_ohm(table, per_unit[0]) / length_km
    if whole:
        ohm = either(table, f"z{sequence}_ohm", secondary, (table.vt_ratio or 1) / (table.ct_ratio or 1))
        angle = getattr(table, f"z{sequence}_deg")
        if ohm is None or angle is None:
            raise InputError(f"z{sequence}_ohm and z{sequence}_deg go together")
        return polar(ohm / length_km, angle)
    r, x = _per_km(table, f"r{sequence}_ohm"), _per_km(table, f"x{sequence}_ohm")
    if r is None or x is None:
        unit = "pu" if table.base_kv and not per_length else "ohm_per_km"
        missing = f"{'r' if r is None else 'x'}{sequence}_{unit}"
        other = f"z{sequence}_ohm with z{sequence}_deg" + (", or k0 with k0_deg" if sequence == "0" else "")
        raise InputError(f"the key {missing!r} is missing (or give {other})")
    return complex(r, x)


def _forms(table: SectionTable, sequence: str) -> tuple[list[str], list[str], list[str]]:
    """The keys that are given for one sequence: per length, as magnitude and angle, and per unit."""
    return (
        _stated(table, *[f"{part}{sequence}_ohm_per_{unit}" for part in "rx" for unit in ("km", "mi")]),
        _stated(table, f"z{sequence}_ohm", f"z{sequence}_secondary_ohm", f"z{sequence}_deg"),
        _stated(table, f"r{sequence}_pu", f"x{sequence}_pu"),
    )


def _from_k0(table: SectionTable, z1: complex) -> complex:
    """z0 = z1·(1 + 3·k0)."""
    if table.k0 is None or table.k0_deg is None:
        raise InputError("k0 and k0_deg go together; write k0_deg = 0 if the relay has no angle for it")
    if others := [key for keys in _forms(table, "0") for key in keys]:
        raise InputError(f"give k0 or {others[0]}, not both")
    z0 = z1 * (1 + 3 * polar(table.k0, table.k0_deg))
    if z0.imag <= 0 or z0.real < -1e-9 * abs(z0):
        raise InputError(
            f"k0 and k0_deg put z0 at {math.degrees(cmath.phase(z0)):.0f}°, which no line has; "
            "k0 is (z0 - z1)/(3 z1), and k0_deg is its own angle, with its sign, not that of z0"
        )
    return z0


def _capacitance(table: SectionTable, sequence: str, length_km: float, frequency_hz: float | None) -> float:
    """F/km, or zero."""
    key, nf_per_km = f"b{sequence}_pu", _per_km(table, f"c{sequence}_nf")
    susceptance: float | None = getattr(table, key)
    if not susceptance:
        return (nf_per_km or 0.0) * 1e-9
    if nf_per_km:
        raise InputError(f"give {key} or c{sequence}_nf_per_km, not both")
    if frequency_hz is None:
        raise InputError(f"{key} needs the line file's frequency_hz (or give c{sequence}_nf_per_km)")
    return susceptance / _base_ohm(table, key) / (2 * math.pi * frequency_hz * length_km)


def _base_ohm(table: SectionTable, key: str) -> float:
    if table.base_kv is None or table.base_mva is None:
        raise InputError(f"{key} needs base_kv and base_mva in the same section")
    return table.base_kv**2 / table.base_mva


def _per_km(table: SectionTable, stem: str) -> float | None:
    return either(table, f"{stem}_per_km", f"{stem}_per_mi", 1 / KM_PER_MILE)


def _stated(table: SectionTable, *keys: str) -> list[str]:
    return [key for key in keys if getattr(table, key) is not None]
