"""A line file with new values. Its comments, its other keys and the form of each value stay as the user wrote them."""

import cmath
import math
import os
import re
from dataclasses import asdict
from pathlib import Path
from typing import Any

from faultcli.files.paths import named_in
from faultcli.files.toml import read_toml_text
from faultcli.grid.line import Line
from faultcli.grid.parts import KM_PER_MILE, End, Section, earth_factor

SIGNATURE = "# Calibrated by faultcli, which replaces this file when it runs again.\n"


def rewritten_line(source: Path, old: Line, new: Line, target: Path) -> str:
    """The text of `source`, which reads as `old`, changed so that it reads as `new` when it is saved as `target`."""
    import tomlkit

    document: Any = tomlkit.parse(read_toml_text(source).removeprefix(SIGNATURE))
    for table, before, after in zip(document["section"], old.sections, new.sections, strict=True):
        _rewrite_section(table, before, after)
    for table in (*document.get("tap", ()), *document.get("capacitor", ())):
        _scale(table, r"at_(km|mi)", new.length_km / old.length_km)
    for table in (document, *document.get("tap", ())):
        if "towers" in table and not os.path.isabs(table["towers"]):
            table["towers"] = _relative(named_in(source, table["towers"]), target.parent)
    taps = {table["name"]: table for table in document.get("tap", ())}
    for name, end in new.ends.items():
        if changed := _end_keys(old.ends[name], end):
            (taps[name] if name in taps else document.setdefault(name, tomlkit.table())).update(changed)
    was = asdict(old.tolerances)
    if changed := {f"{k}_percent": _rounded(100 * v, 3) for k, v in asdict(new.tolerances).items() if v != was[k]}:
        document.setdefault("tolerance", tomlkit.table()).update(changed)
    return SIGNATURE + tomlkit.dumps(document)


def _rewrite_section(table: Any, old: Section, new: Section) -> None:
    longer = new.length_km / old.length_km
    _scale(table, r"length_(km|mi)", longer)
    _scale(table, r"[rx]0m_ohm_per_.*", 1 / longer)
    for sequence, before, after, c_before, c_after in (
        ("1", old.z1, new.z1, old.c1, new.c1),
        ("0", old.z0, new.z0, old.c0, new.c0),
    ):
        for letter, factor in (("r", after.real / before.real if before.real else 1), ("x", after.imag / before.imag)):
            _scale(table, rf"{letter}{sequence}_ohm_per_.*", factor)
            _scale(table, rf"{letter}{sequence}_pu", factor * longer)
        _scale(table, rf"z{sequence}_(secondary_)?ohm", abs(after / before) * longer)
        if f"z{sequence}_deg" in table and after != before:
            table[f"z{sequence}_deg"] = _rounded(math.degrees(cmath.phase(after)))
        if c_before:
            _scale(table, rf"c{sequence}_nf_per_.*", c_after / c_before)
            _scale(table, rf"b{sequence}_pu", c_after / c_before * longer)
        elif c_after:
            for key in (f"c{sequence}_nf_per_km", f"c{sequence}_nf_per_mi", f"b{sequence}_pu"):  # stated as zero
                table.pop(key, None)
            per, km = ("mi", KM_PER_MILE) if "length_mi" in table else ("km", 1.0)
            table[f"c{sequence}_nf_per_{per}"] = _rounded(c_after * km * 1e9)
    if "k0" in table and (new.z0, new.z1) != (old.z0, old.z1):
        k0 = earth_factor(new.z0, new.z1)
        table.update(k0=_rounded(abs(k0)), k0_deg=_rounded(math.degrees(cmath.phase(k0))))
    if new.wave_speed_km_per_s != old.wave_speed_km_per_s:
        table["wave_speed_km_per_s"] = round(new.wave_speed_km_per_s or 0)


def _end_keys(old: End, new: End) -> dict[str, float]:
    keys = (
        ("vt_error_percent", old.vt_error, new.vt_error, 100),
        ("ct_error_percent", old.ct_error, new.ct_error, 100),
        ("ct_error_deg", old.ct_error_rad, new.ct_error_rad, 180 / math.pi),
        ("ct_delay_us", old.ct_delay_s, new.ct_delay_s, 1e6),
    )
    return {key: round(float((after or 0) * scale), 3) for key, before, after, scale in keys if after != before}


def _scale(table: Any, pattern: str, factor: float) -> None:
    for key in [key for key in table if re.fullmatch(pattern, key) and abs(factor - 1) > 1e-9]:
        table[key] = _rounded(float(table[key]) * factor)


def _rounded(value: float, digits: int = 6) -> float:
    return float(f"{value:.{digits}g}")


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.resolve().as_posix()
