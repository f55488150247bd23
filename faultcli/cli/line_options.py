"""A line from a file, or from --length, --z1 and --z0."""

import re
from pathlib import Path

from faultcli.errors import UsageError
from faultcli.frozen import replace
from faultcli.grid.line import Line
from faultcli.grid.line_file import polar, read_line
from faultcli.grid.parts import KM_PER_MILE, Section, Tolerances
from faultcli.notices import Notice

X1_OHM_PER_KM = (0.03, 2.0)  # from a large cable at 16.7 Hz to a thin rural line
TYPICAL_Z0_OVER_Z1, ITS_TOLERANCE = 3.0, 0.5
_NUMBER = r"(\d+\.?\d*(?:e[-+]?\d+)?|\.\d+)"
_FORMS = "write 8.4+50.4j, or 51.1@80.5 for magnitude and degrees; add /km if it is not for the whole line"


def line_from_options(
    path: Path | None, length_km: float | None, z1: str | None, z0: str | None
) -> tuple[Line, list[Notice]]:
    if path:
        if length_km or z1 or z0:
            raise UsageError("give either --line, or --length with --z1 and --z0, not both")
        return read_line(path), []
    if not (length_km and z1):
        raise UsageError(
            "describe the line with --line FILE, or with --length, --z1 and --z0; `faultcli init` starts a file"
        )
    positive = _per_km(z1, "--z1", length_km)
    if not X1_OHM_PER_KM[0] <= positive.imag <= X1_OHM_PER_KM[1]:
        raise UsageError(f"--z1 {z1} over {length_km:g} km is {positive.imag:.3g} Ω/km, which no line has; {_FORMS}")
    zero = _per_km(z0, "--z0", length_km) if z0 else TYPICAL_Z0_OVER_Z1 * positive
    if not 0.3 < abs(zero / positive) < 30:
        raise UsageError(f"--z0 {z0} is {abs(zero / positive):.3g} times --z1, which no line has; {_FORMS}")
    line = Line((Section("line", length_km, positive, zero),), states_frequency=False)
    if z0:
        return line, []
    notice = Notice(
        "z0_assumed", f"without --z0 it is taken as {TYPICAL_Z0_OVER_Z1:g} times --z1, which widens the interval"
    )
    return replace(line, tolerances=Tolerances(z0=ITS_TOLERANCE)), [notice]


def _per_km(text: str, option: str, length_km: float) -> complex:
    value, _, per = text.lower().replace(" ", "").partition("/")
    divisor = {"": length_km, "km": 1.0, "mi": KM_PER_MILE}.get(per)
    if divisor and (found := re.fullmatch(f"{_NUMBER}[@∠<]{_NUMBER}°?", value)) and 0 < float(found[2]) <= 90:
        return polar(float(found[1]), float(found[2])) / divisor
    if divisor and (found := re.fullmatch(f"{_NUMBER}[+,]j?{_NUMBER}[ji]?", value)):
        return complex(float(found[1]), float(found[2])) / divisor
    raise UsageError(f"{option} {text}: is no impedance; {_FORMS}")
