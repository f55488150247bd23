"""A tower list's file taken apart into its title, its headings and its rows of cells."""

import csv
import re
from itertools import zip_longest
from typing import NamedTuple

from faultcli.errors import InputError
from faultcli.grid.tower_headings import distance_rank, is_span, name_rank, unit_km, words

# Plain, in groups of thousands, or as a surveyor's station such as 12+345; and perhaps with its unit.
NUMBER = re.compile(
    r"(?:(?:[a-z]{1,3}\.? ?)?(?P<station>[0-9]+) ?\+ ?(?=[0-9]{2})|\+)?"
    r"(?P<digits>(?:[0-9]{1,3}(?:[ '’.,][0-9]{3})+|[0-9]+)(?:[.,][0-9]*)?|[.,][0-9]+)(?P<power>e[-+]?[0-9]{1,2})?"
    r" ?(?P<unit>km|mi|miles|m|ft)?",
    re.IGNORECASE,
)
MOST_TITLE_ROWS = 30
_PROSE = r"[^\W\d]{2}\W* [^\W\d]{2}|: "  # two words, which "Tower 12" is not
_TOTAL = r"(grand )?(total|sum|summe|итого|合计)([ :]\D*)?"


class Row(NamedTuple):
    number: int  # of its line in the file
    cells: list[str]  # up to the last that is filled

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def has_number(self) -> bool:
        return any(map(NUMBER.fullmatch, self.cells))

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


class Sheet(NamedTuple):
    title: str
    headings: list[str]  # empty if there are none
    rows: list[Row]


def split_sheet(lines: list[str]) -> Sheet:
    """Comments, repeated headings, totals and notes below the table are left out."""
    rows = _rows(lines)
    plain = [row for row in rows if row.cells[0] == "#" or not row.cells[0].startswith("#")]
    if any(row.has_number for row in plain):  # else the towers are called #1, #2 and so on
        rows = plain
    start = _first_tower(rows)
    above, body = rows[:start], rows[start:]
    repeats = [row.cells for row in above]
    body = [r for r in body if r.cells not in repeats and not any(re.fullmatch(_TOTAL, c.lower()) for c in r.cells[:2])]
    while body and not body[-1].has_number and body[-1].filled == 1 and re.search(_PROSE, body[-1].cells[0]):
        body.pop()
    headings, used = _headings(above)
    return Sheet(" ".join(cell for row in above[: len(above) - used] for cell in row.cells), headings, body)


def _rows(lines: list[str]) -> list[Row]:
    readings = []
    for mark in "\t;|,":
        reader = csv.reader(lines, delimiter=mark, skipinitialspace=True)
        try:
            readings.append(_tidy([(reader.line_num, cells) for cells in reader]))
        except csv.Error as error:
            raise InputError(f"is not a CSV file: {error}") from None
    scores = [sum(len(row.cells) > 1 and row.has_number for row in rows) for rows in readings]
    if not any(scores) and not any("," in line for line in lines):
        return _tidy([(number, re.split(r" {2,}", line.strip())) for number, line in enumerate(lines, 1)])
    # A comma may be a decimal mark, so any other separator that splits most rows wins over it.
    return next(
        rows for rows, score in zip(readings, scores, strict=True) if score > max(scores) / 2 or not any(scores)
    )


def _tidy(numbered: list[tuple[int, list[str]]]) -> list[Row]:
    rows = []
    for number, raw in numbered:
        cells = [" ".join(re.sub("[\u200b\ufeff]", "", cell).split()) for cell in raw]
        while cells and not cells[-1]:
            cells.pop()
        if re.search(r"\w", "".join(cells)):
            rows.append(Row(number, cells))
    return rows


def _first_tower(rows: list[Row]) -> int:
    """The first row with a number, unless clear headings further down show that it belongs to the title."""
    starts = [k for k, row in enumerate(rows) if row.has_number and not (k and rows[k - 1].has_number)]
    starts = [k - 1 if k and _lacks_only_its_span(rows[: k - 1], rows[k - 1]) else k for k in starts]
    for start in (k for k in starts if k <= MOST_TITLE_ROWS):
        headings, _ = _headings(rows[:start])
        if any(map(distance_rank, headings)) and any(name_rank(heading) > 0 for heading in headings):
            return start
    return starts[0] if starts else len(rows)


def _lacks_only_its_span(above: list[Row], row: Row) -> bool:
    """Whether a row without a number is the first tower, to which no span leads."""
    headings, _ = _headings(above)
    spans = [column for column, heading in enumerate(headings) if is_span(heading)]
    return any(not words(row.at(column)) for column in spans) and not any(map(distance_rank, row.cells))


def _headings(above: list[Row]) -> tuple[list[str], int]:
    """The headings, joined with a row of units below them, and how many rows they take."""
    if not above:
        return [], 0
    last = above[-1]
    if len(above) > 1 and above[-2].filled > 1 and not above[-2].has_number:
        pairs = list(zip_longest(above[-2].cells, last.cells, fillvalue=""))
        has_unit = any(distance_rank(upper) and unit_km(lower) for upper, lower in pairs)
        stands_alone = any(name_rank(cell) > 1 for cell in last.cells) and any(map(distance_rank, last.cells))
        only_units = all(unit_km(cell) or len(words(cell)) < 2 for cell in last.cells)
        if (has_unit or only_units) and not stands_alone:
            return [f"{upper} {lower}".strip() for upper, lower in pairs], 2
        if last.filled == 1:  # a subheading
            return above[-2].cells, 2
    return (last.cells, 1) if last.filled > 1 or (len(last.cells) > 1 and distance_rank(last.cells[-1])) else ([], 0)
