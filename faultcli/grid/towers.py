"""The tower list: a CSV file of name and chainage from the local end."""

import csv
import re
from pathlib import Path

from faultcli.errors import InputError
from faultcli.files.disk import read_bytes
from faultcli.files.text import decode, split_lines
from faultcli.files.toml import MAX_TOML_BYTES
from faultcli.grid.parts import KM_PER_MILE, Tower

OVERRUN = 1.05  # of the line's length: route surveys and protection settings seldom agree exactly
_UNITS_KM = {"km": 1.0, "км": 1.0, "m": 1e-3, "м": 1e-3, "mi": KM_PER_MILE, "miles": KM_PER_MILE, "ft": 0.3048e-3}
# The surest sign of the chainage column first. A span's length has a unit too, but is no chainage.
_CHAINAGE = (r"chainage|cumul", r"^(?!.*span).*distan", r"^(?!.*span).*(?:km|км|mile|(?<![a-z])(?:m|mi|ft)(?![a-z]))")
_NUMBER = re.compile(r"[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+")


def read_towers(path: Path, length_km: float) -> tuple[Tower, ...]:
    """Towers in order of chainage. It is in km unless its column's header names m, mi or ft."""
    lines = split_lines(decode(read_bytes(path, MAX_TOML_BYTES), str(path))[0].replace("\x00", "").replace("\x1a", ""))
    delimiter = max("\t;|,", key=lambda mark: sum(mark in line for line in lines))
    try:
        rows = [(n, [cell.strip() for cell in row]) for n, row in enumerate(csv.reader(lines, delimiter=delimiter), 1)]
    except csv.Error as error:
        raise InputError(f"{path}: is not a CSV file: {error}") from None
    name_column, column, unit_km, width = 0, 1, 1.0, 2
    towers: list[Tower] = []
    for number, cells in (row for row in rows if any(row[1]) and not row[1][0].startswith("#")):
        filled = max(k for k, cell in enumerate(cells) if cell) + 1
        if not towers and not any(_NUMBER.fullmatch(cell) for cell in cells):  # a title or the header
            if filled > 1:
                column = next(
                    (k for sign in _CHAINAGE for k, cell in enumerate(cells) if re.search(sign, cell.lower())), 1
                )
                words = re.findall(r"[^\W\d_]+", cells[column].lower())
                name_column, width = int(column == 0), filled
                unit_km = next((_UNITS_KM[word] for word in words if word in _UNITS_KM), 1.0)
            continue
        if filled > width or len(cells) <= max(column, name_column) or not _NUMBER.fullmatch(cells[column]):
            raise InputError(
                f"{path}: line {number}: expected a name and a chainage, found {delimiter.join(cells)[:60]!r}"
            )
        km = float(cells[column].replace(",", ".")) * unit_km
        if km > OVERRUN * length_km:
            raise InputError(
                f"{path}: line {number}: {km:g} km is beyond the line's {length_km:g} km; "
                "if the chainages are metres, call the column chainage_m"
            )
        towers.append(Tower(cells[name_column], km))
    if not towers:
        raise InputError(f"{path}: lists no towers; each row is a name and a chainage in km")
    return tuple(sorted(towers, key=lambda tower: tower.km))
