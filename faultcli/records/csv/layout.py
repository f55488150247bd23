"""How a CSV file is laid out: its delimiter, decimal mark, header and units."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

from faultcli.errors import InputError
from faultcli.files.text import from_spreadsheet_cell
from faultcli.records.limits import MAX_ANALOG_CHANNELS
from faultcli.records.units import parse_unit

TIME_UNITS_S = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "с", "сек", "秒"), 1.0),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds", "мс", "毫秒"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "usec", "microsecond", "microseconds", "мкс", "微秒"), 1e-6),
    **dict.fromkeys(("ns", "nanoseconds"), 1e-9),
}
MISSING_CELLS = frozenset(("", "nan", "na", "n/a", "#n/a", "null", "none", "-"))
_DELIMITERS = ("\t", ";", "|", ",", " ")  # the comma and the space also occur inside cells, so they come last
_NUMBER = re.compile(r"[-+−]?(?:[0-9][0-9.,'’\u00a0\u202f ]*|[.,][0-9]+)(?:[eEdD][-+]?[0-9]+)?")
INSTANT = re.compile(
    r"(?:([0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4})[T ,]*)?([0-9]{1,2}:[0-9:.,]+)? ?([AP]M)?(Z|[-+][0-9:]+)?"
)
_HEAD_LINES = 300  # titles and notes end well before this
_Shape = tuple[int, tuple[int, ...]]


@dataclass(frozen=True)
class Layout:
    delimiter: str
    first_row: int  # index of the first line of samples
    names: list[str]
    units: list[str]
    text_columns: tuple[int, ...]  # remarks, which are no channels


def split_cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        cells = re.findall(r'"[^"]*"|\S+', line)
        return [cell.strip('"').strip() for cell in cells]
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [line]


def is_instant(cell: str) -> bool:
    found = INSTANT.fullmatch(cell)
    return bool(found and (found[1] or found[2]))


def find_layout(head: list[str], source: str) -> Layout:
    """The layout that makes the most rows of numbers out of a file's first lines."""
    head = head[:_HEAD_LINES]
    best: tuple[int, _Shape, str, int] = (0, (0, ()), "", 0)
    for delimiter in _DELIMITERS:
        if delimiter != " " and not any(delimiter in line for line in head):
            continue
        shapes = [_sample_shape(line, delimiter) for line in head]
        for shape, count in Counter(filter(None, shapes)).most_common(1):
            if count > best[0]:
                best = (count, shape, delimiter, shapes.index(shape))
    _, (width, text_columns), delimiter, first = best
    if not delimiter:
        raise InputError(
            f"{source}: has no rows of plain numbers separated by commas, semicolons, tabs or spaces; "
            "units belong in the header, and a minus sign before its number"
        )
    if width > MAX_ANALOG_CHANNELS:
        raise InputError(f"{source}: {width:,} columns are over the limit of {MAX_ANALOG_CHANNELS:,}")
    names, units, header_line = _header(head[:first], delimiter, width, source)
    # Anything between the header and the first whole row is a row of samples too, and must be read or refused.
    return Layout(delimiter, first if header_line is None else header_line + 1, names, units, text_columns)


def _trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _sample_shape(line: str, delimiter: str) -> _Shape | None:
    """The number of cells and which of them are remarks, if the line is a row of samples."""
    cells = _trimmed(split_cells(line, delimiter))
    words = tuple(k for k, cell in enumerate(cells) if _is_word(cell))
    numbers = sum(cell.lower() not in MISSING_CELLS for cell in cells) - len(words)
    # A cell that starts with a digit is a damaged number, which must be refused rather than left out.
    is_remark = all(not re.match(r"[-+(]?[0-9.]", cells[k]) for k in words)
    return (len(cells), words) if numbers > max(1, 2 * len(words)) and is_remark else None


def _header(lines: list[str], delimiter: str, width: int, source: str) -> tuple[list[str], list[str], int | None]:
    """Names, units, and the index of the last line that holds either."""
    rows = [(index, _header_cells(line, delimiter, width)) for index, line in enumerate(lines)]
    rows = [(index, cells) for index, cells in rows if sum(map(_is_word, cells)) > max(1, len(cells) / 2 - 1)]
    if not rows:
        return [f"column {k + 1}" for k in range(width)], [""] * width, None
    last, cells = rows[-1]
    unit_cells: list[str] = []
    if len(rows) > 1 and sum(map(_is_unit, cells)) > len(cells) / 2:
        unit_cells, cells = cells, rows[-2][1]
    if len(cells) < width:
        hint = "; if these are decimal commas, save it with semicolons between the cells" if delimiter == "," else ""
        raise InputError(f"{source}: line {last + 1} names {len(cells)} columns, and the rows have {width}{hint}")
    names, units = map(list, zip(*map(_name_and_unit, cells), strict=True))
    for column, unit in enumerate(unit_cells[: len(units)]):
        units[column] = unit.strip("[]()") or units[column]
    return names, units, last


def _header_cells(line: str, delimiter: str, width: int) -> list[str]:
    line = line.lstrip("#%/ ") if delimiter != "\t" else line.lstrip("#% ")
    if delimiter == " ":
        line = re.sub(r"\s+(?=[\[(])", "", line) if not re.match(r"\s*[\[(]", line) else line
        if len(aligned := re.split(r"\s{2,}", line.strip())) == width:
            return aligned
    return _trimmed(split_cells(line, delimiter))


def _is_word(cell: str) -> bool:
    return cell.lower() not in MISSING_CELLS and not _NUMBER.fullmatch(cell) and not is_instant(cell)


def _is_unit(cell: str) -> bool:
    cell = cell.strip("[]()")
    return cell.lower() in (*TIME_UNITS_S, "pu", "p.u.", "hz", "deg", "-") or parse_unit(cell) is not None


def _name_and_unit(cell: str) -> tuple[str, str]:
    """Split "VA [kV]", "VA (kV)", "VA / kV", "VA, kV" or "va_kv". "I_A" and "V(a)" name a phase, not amperes."""
    cell = from_spreadsheet_cell(" ".join(cell.split()))
    if found := re.fullmatch(r"(.+?) ?\[([^][]*)\]", cell):
        return found[1], found[2].strip()
    found = re.fullmatch(r"(.+?) ?\(([^()]*)\)", cell) or re.fullmatch(r"(.+?)(?: ?[/,] ?| in |[_ ])([^\W\d_]+)", cell)
    if not found or not _is_unit(found[2].strip()):
        return cell, ""
    name, unit = found[1], found[2].strip()
    has_phase = re.search(r"(?i)(?<![a-z])3?[iuv]_?(l?[0-3]|[abcrstyneog])|[ _][abc](?![a-z])|\(.*\)", name)
    is_time = re.search(r"(?i)^t$|time|zeit|temp|врем|时间", name)
    return (name, unit) if len(unit) > 1 or has_phase or is_time else (cell, "")
