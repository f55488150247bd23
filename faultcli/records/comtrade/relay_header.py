"""Line settings and fault locations that a relay left in its HDR file.

The HDR is free text. SEL relays fill it with their event summary and their settings, as `KEY = value`,
`KEY := value` or `"KEY",value`, and that is the dialect read here. A CEV file's summary and settings come the same way.
"""

import re
from contextlib import suppress

from faultcli.frozen import frozen

_SETTING = re.compile(
    r'(?<![\w.])"?(Z[01](?:MAG|ANG)|LL|TWLL|LLUNIT|CTRW?|PTRY?|LPVEL)"? {0,9}(?::?=|,) {0,9}"?([\w.]{1,20})'
)
_LOCATION = re.compile(
    r'(?i)(?<![\w-])((?:[\w-]{1,20}[ _])?Location[0-9]?)"? {0,9}[:=,] {0,9}"?'
    r"(-?[0-9]{1,9}\.[0-9]{1,9}) ?(?:\((km|mi)\))?"
)


@frozen
class RelayLocation:
    """A relay's own result. Without a unit, it is in whatever the relay's line length is set in."""

    label: str
    distance: float
    unit: str | None


@frozen
class LineSettings:
    """Impedances are secondary ohms of the whole line, with their angles in degrees."""

    z1: tuple[float, float]
    z0: tuple[float, float]
    ct_ratio: float
    vt_ratio: float
    length: float | None
    length_unit: str | None
    wave_speed: float | None  # over that of light


def relay_locations(header: str) -> tuple[RelayLocation, ...]:
    found = _LOCATION.findall(header)
    return tuple(
        dict.fromkeys(
            RelayLocation(label.replace("_", " "), float(value), unit.lower() or None) for label, value, unit in found
        )
    )


def line_settings(header: str) -> LineSettings | None:
    texts = dict(reversed(_SETTING.findall(header)))  # the first settings group is the active one
    numbers = {}
    for key, text in texts.items():
        with suppress(ValueError):
            numbers[key] = float(text) if 0 < float(text) < 1e6 else 0.0
    z1, z0 = ((numbers.get(f"Z{sequence}MAG", 0.0), numbers.get(f"Z{sequence}ANG", 0.0)) for sequence in "10")
    ct_ratio, vt_ratio = numbers.get("CTRW") or numbers.get("CTR"), numbers.get("PTRY") or numbers.get("PTR")
    if not (all(z1) and all(z0) and ct_ratio and vt_ratio):
        return None
    unit = texts.get("LLUNIT", "").lower()
    length = numbers.get("TWLL") or numbers.get("LL")
    if not unit and length in (1, 100):
        length = None  # the relay is set to answer in per unit or per cent
    return LineSettings(
        z1, z0, ct_ratio, vt_ratio, length, unit if unit in ("km", "mi") else None, numbers.get("LPVEL")
    )
