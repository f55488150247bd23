"""The tower list: a CSV file with each tower's name, and its chainage or its span."""

import math
import re
from itertools import accumulate, pairwise
from pathlib import Path

from faultcli.errors import InputError
from faultcli.files.disk import read_bytes
from faultcli.files.text import decode, split_lines
from faultcli.files.toml import MAX_TOML_BYTES
from faultcli.grid import tower_headings as headings
from faultcli.grid.parts import KM_PER_MILE, Tower
from faultcli.grid.tower_headings import FOOT, METRE, words
from faultcli.grid.tower_sheet import NUMBER, Row, Sheet, split_sheet
from faultcli.notices import Notice

OVERRUN = 1.05  # of the line's length: route surveys and protection settings seldom agree exactly
SHORTEST_MEAN_SPAN_KM = 0.015  # even low-voltage poles stand further apart
SAME_PLACE_KM = 0.1  # two columns of one chainage, each rounded to a tenth of a km or a mile
FEWEST_FOR_A_PATTERN = 5  # rows
MAX_ROWS = 100_000  # the longest lines have under 10,000 towers, and a spreadsheet may add empty rows

Stations = tuple[str | None, str | None]


def read_towers(
    path: Path, length_km: float, stations: Stations = (None, None)
) -> tuple[tuple[Tower, ...], tuple[Notice, ...]]:
    """Towers in order of chainage, and doubts about them. A heading may name the local or remote one of `stations`."""
    text = decode(read_bytes(path, MAX_TOML_BYTES), str(path))[0].replace("\x00", "").replace("\x1a", "")
    lines = split_lines(text)
    if len(lines) > MAX_ROWS:
        raise InputError(f"{path}: its rows are over the limit of {MAX_ROWS:,}; list only this line's towers")
    try:
        sheet = split_sheet(lines)
        if not sheet.rows:
            raise InputError("lists no towers; each row is a name and a chainage in km, with a comma between them")
        columns = _distance_columns(sheet, stations)
        readings = [_chainages(sheet, column, length_km, stations) for column in columns]
        if any(abs(a - b) > SAME_PLACE_KM for other in readings[1:] for a, b in zip(readings[0], other, strict=True)):
            raise _ambiguous(sheet, columns, "the distance from the local end", "chainage_km (or _m, _mi, _ft)")
        name = _name_column(sheet, columns)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    towers = sorted((Tower(row.at(name), km) for row, km in zip(sheet.rows, readings[0], strict=True)), key=_km)
    if _unit_km(sheet, columns[0]) is None and _is_length(towers[-1].km * KM_PER_MILE, length_km):
        message = (
            f"{path.name} names no unit, so it is read as km, but it ends at {towers[-1].km:g}, which is the line's "
            "length in miles; call the column chainage_mi or chainage_km"
        )
        return tuple(towers), (Notice("units_assumed", message),)
    return tuple(towers), ()


def _km(tower: Tower) -> float:
    return tower.km


def _is_length(km: float, length_km: float) -> bool:
    return length_km / OVERRUN <= km <= length_km * OVERRUN


def _heading(sheet: Sheet, column: int) -> str:
    return sheet.headings[column] if column < len(sheet.headings) else ""


def _unit_km(sheet: Sheet, column: int) -> float | None:
    return headings.unit_km(_heading(sheet, column)) or headings.title_unit_km(sheet.title)


def _ambiguous(sheet: Sheet, columns: list[int], what: str, heading: str) -> InputError:
    listed = " or ".join(repr(_heading(sheet, k)) if _heading(sheet, k) else f"column {k + 1}" for k in columns)
    return InputError(f"it is ambiguous whether {listed} is {what}; head the right column, and no other, {heading}")


def _unreadable(row: Row) -> InputError:
    return InputError(f"line {row.number}: expected a name and a chainage, found {', '.join(row.cells)[:60]!r}")


def _best(ranks: dict[int, int]) -> list[int]:
    return [column for column, rank in ranks.items() if rank == max(ranks.values()) > 0]


def _counts_rows(sheet: Sheet, column: int) -> bool:
    cells = [row.at(column).rstrip(".") for row in sheet.rows]
    is_whole = len(cells) > 1 and all(re.fullmatch("[0-9]{1,9}", cell) for cell in cells)
    return is_whole and all(int(b) - int(a) == 1 for a, b in pairwise(cells))


def _names(heading: str, end: str, station: str | None) -> bool:
    return any(f" {name} " in f" {words(heading)} " for name in (end, words(station or "")) if name)


def _distance_columns(sheet: Sheet, stations: Stations) -> list[int]:
    """Those with an equal claim to place the towers."""
    width = len(sheet.headings) or min(len(row.cells) for row in sheet.rows)
    if odd := next((row for row in sheet.rows if len(row.cells) < 2 > width), None):
        raise _unreadable(odd)
    numeric = [
        k for k in range(width) if 2 * sum(bool(NUMBER.fullmatch(r.at(k))) for r in sheet.rows) >= len(sheet.rows)
    ]
    if columns := _best({k: headings.distance_rank(_heading(sheet, k)) for k in numeric}):
        exact = [k for k in columns if re.fullmatch(r"chainage \w+", words(sheet.headings[k]))]
        local = [k for k in columns if _names(sheet.headings[k], "local", stations[0])]
        back = [k for k in columns if re.search(headings.BACK, words(sheet.headings[k]))]
        columns = local or exact or back or columns
    elif width == 2:
        columns = numeric[-1:] or [1]
    else:
        columns = [k for k in numeric if not _counts_rows(sheet, k) and not headings.name_rank(_heading(sheet, k))]
        if not columns:
            raise InputError("no column holds a chainage; head one chainage_km (or _m, _mi, _ft), or span_m")
        if len(columns) > 1:
            raise _ambiguous(sheet, columns, "the chainage", "chainage_km (or _m, _mi, _ft)")
    # A cell too many may be the half of a number that a comma has split.
    if odd := next((row for row in sheet.rows if len(row.cells) > width and NUMBER.fullmatch(row.at(width))), None):
        raise _unreadable(odd)
    return columns


def _name_column(sheet: Sheet, taken: list[int]) -> int:
    width = len(sheet.headings) or min(len(row.cells) for row in sheet.rows)
    ranks = {k: headings.name_rank(_heading(sheet, k)) for k in range(width) if k not in taken}
    if len(ranks) == 1:
        return next(iter(ranks))
    # A name tells its tower from the others, which a type or a remark does not.
    distinct = [k for k in ranks if len({row.at(k) for row in sheet.rows} - {""}) > len(sheet.rows) / 2]
    unheaded = [k for k in distinct if ranks[k] == 0]
    columns = _best({k: ranks[k] for k in distinct}) or [k for k in unheaded if not _counts_rows(sheet, k)] or unheaded
    if len(columns) > 1:
        columns = [k for k in columns if words(_heading(sheet, k)) == "tower name"] or columns
    if len(columns) != 1:
        raise _ambiguous(sheet, columns or list(ranks), "the tower's name", "tower_name")
    return columns[0]


def _chainages(sheet: Sheet, column: int, length_km: float, stations: Stations) -> list[float]:
    """Each row's km from the local end."""
    heading = _heading(sheet, column)
    if headings.is_span(heading):
        kms = _from_spans(sheet, column, length_km)
    else:
        kms = _lengths_km(sheet.rows, column, _unit_km(sheet, column))
        _refuse_spans(kms, length_km, heading)
    for row, km in zip(sheet.rows, kms, strict=True):
        if km > OVERRUN * length_km:
            raise InputError(
                f"line {row.number}: {km:g} km is beyond the line's {length_km:g} km; check its length, or "
                "if the chainages are metres or feet, call the column chainage_m or chainage_ft"
            )
    if _names(heading, "remote", stations[1]) and not _names(heading, "local", stations[0]):
        return [max(length_km - km, 0.0) for km in kms]
    return kms


def _refuse_spans(kms: list[float], length_km: float, heading: str) -> None:
    if re.match("len", words(heading)) and kms not in (sorted(kms), sorted(kms, reverse=True)):
        raise InputError(f"{heading!r} may be a chainage or a span; call it chainage_m, span_back_m or span_ahead_m")
    if len(kms) < FEWEST_FOR_A_PATTERN:
        return
    is_crowded = (max(kms) - min(kms)) / (len(kms) - 1) < SHORTEST_MEAN_SPAN_KM
    rises = all(a < b for a, b in pairwise(sorted(kms)))  # chainages differ from each other; spans repeat
    is_ordered = rises and kms in (sorted(kms), sorted(kms, reverse=True))
    if is_crowded or (not is_ordered and _is_length(sum(kms), length_km)):
        raise InputError(
            f"as chainages, the distances put all {len(kms)} towers between {min(kms):g} and {max(kms):g} km; "
            "check their unit, or if they are spans, call the column span_back_m or span_ahead_m"
        )


def _from_spans(sheet: Sheet, column: int, length_km: float) -> list[float]:
    heading, rows = sheet.headings[column], list(sheet.rows)
    for k in (0, -1):
        if not re.search(r"\w", rows[k].at(column)):  # no span leads to the first tower, or on from the last
            rows[k] = Row(rows[k].number, [*[""] * column, "0"])
    unit = _unit_km(sheet, column)
    if unit is None:
        unit = next((u for u in (METRE, FOOT, 1.0) if _is_length(sum(_lengths_km(rows, column, u)), length_km)), None)
    if unit is None:
        raise InputError(f"{heading!r} names no unit, and does not add up to the line; call it span_m or span_ft")
    spans = _lengths_km(rows, column, unit, are_spans=True)
    is_back, is_ahead = (bool(re.search(sign, words(heading))) for sign in (headings.BACK, headings.AHEAD))
    if is_back == is_ahead:
        is_back, is_ahead = spans[0] == 0, spans[-1] == 0
    if is_back == is_ahead:
        raise InputError(
            f"it is ambiguous whether {heading!r} is the span before each tower or after it; "
            "call the column span_back_m or span_ahead_m (or _ft)"
        )
    return [round(km, 9) for km in accumulate(spans if is_back else [0.0, *spans[:-1]])]


def _lengths_km(rows: list[Row], column: int, unit: float | None, are_spans: bool = False) -> list[float]:
    numbers = []
    for row in rows:
        if not (number := NUMBER.fullmatch(row.at(column))):
            found = f"has {row.at(column)[:40]!r}" if row.at(column) else "is empty"
            raise InputError(f"line {row.number}: column {column + 1} {found}; give a distance of zero or more there")
        numbers.append(number)
    unit = unit or next((headings.unit_km(number["unit"]) for number in numbers if number["unit"]), None)
    plain = [re.sub("[ '’]", "", number["digits"]) for number in numbers]
    is_small_unit = unit is not None and unit < 1 and not any(number["station"] for number in numbers)
    separator = _thousands_separator(plain, are_spans) if is_small_unit else ""
    kms = []
    for row, number, digits in zip(rows, numbers, plain, strict=True):
        try:
            value = float(digits.replace(separator, "").replace(",", ".") + (number["power"] or ""))
        except ValueError:
            raise _unreadable(row) from None
        own = headings.unit_km(number["unit"] or "") or unit
        if number["station"]:
            places = len(re.split("[.,]", digits)[0])
            if places != 3 and own not in (METRE, FOOT):
                raise InputError(f"line {row.number}: {number[0]!r} has no unit; add (ft) or (m) to its heading")
            value, own = value + float(number["station"]) * 10 ** min(places, 9), FOOT if own == FOOT else METRE
        kms.append(value * (own or 1.0))
        if not math.isfinite(kms[-1]):
            raise _unreadable(row)
    return kms


def _thousands_separator(numbers: list[str], are_spans: bool) -> str:
    """Of a column of metres or feet, where "1,200" and "1.200" are 1200 if every such number fits that reading."""
    if are_spans and not any(number.isdigit() and number.strip("0") for number in numbers):
        numbers = [number for number in numbers if len(re.findall("[.,]", number)) > 1]  # "385.250" is to the mm
    for mark, other in (",.", ".,"):
        marked = [number for number in numbers if mark in number]
        if marked and all(re.fullmatch(rf"[1-9]\d{{0,2}}([{mark}]\d{{3}})+([{other}]\d*)?", n) for n in marked):
            return mark
    return ""
