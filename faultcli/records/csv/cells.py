"""The numbers in a CSV file's rows."""

import io
import re
import warnings

import numpy as np

from faultcli.errors import InputError
from faultcli.frozen import frozen
from faultcli.notices import Notice
from faultcli.records.csv.layout import MISSING_CELLS, Layout, is_instant, split_cells

_LARGEST_VALUE = 1e30
_SAMPLE_CHARS = 200_000
_GROUPED = r"[-+]?[1-9][0-9]{{0,2}}(?:\{0}[0-9]{{3}})+"  # 1,234,567 with the given separator


@frozen(eq=False)
class Cells:
    """Rows of samples. Columns of dates or times of day stay text."""

    numbers: np.ndarray  # [row, column]; NaN where a cell is empty or text
    instants: list[str]  # each row's date and time cells, joined; empty when there are none
    instant_columns: tuple[int, ...]
    warnings: tuple[Notice, ...] = ()


def read_cells(body: str, layout: Layout, source: str) -> Cells:
    """Parse the text that follows the header."""
    lines = body[:_SAMPLE_CHARS].split("\n")
    sample = [cells for line in lines[: max(1, len(lines) - 1)] if any(cells := split_cells(line, layout.delimiter))]
    if not sample:
        raise InputError(f"{source}: holds no samples")
    instant_columns = tuple(k for k, cell in enumerate(sample[0]) if is_instant(cell) and not _is_grouped(cell))
    skipped = instant_columns + layout.text_columns
    values = [cell for cells in sample for k, cell in enumerate(cells) if k not in skipped]
    comma = _has_decimal_comma(values, source)
    if not skipped and not (comma and (layout.delimiter == "," or "." in body)):
        table = _regular_table(body.replace(",", ".") if comma else body, layout)
        if table is not None:
            return Cells(_bounded(table), [], ())
    return _irregular_table(body, layout, comma, instant_columns, source)


def _is_grouped(cell: str) -> bool:
    return bool(re.fullmatch(_GROUPED.format("."), cell))


def _has_decimal_comma(cells: list[str], source: str) -> bool:
    """The decimal mark is the one that cannot be a thousands separator."""
    with_mark = {mark: [cell for cell in cells if mark in cell] for mark in ",."}
    if not with_mark[","]:
        return False
    for cell in with_mark[","]:
        if "." in cell:
            return cell.rindex(",") > cell.rindex(".")
    sure = {mark: any(not re.fullmatch(_GROUPED.format(mark), cell) for cell in with_mark[mark]) for mark in ",."}
    if sure[","] == sure["."]:
        raise InputError(
            f"{source}: in {with_mark[','][0]!r} the comma may mark decimals or thousands; "
            "save the file with one decimal mark and no thousands separators"
        )
    return sure[","]


def _regular_table(body: str, layout: Layout) -> np.ndarray | None:
    """The fast way, for a plain number in every cell."""
    delimiter = None if layout.delimiter == " " else layout.delimiter
    try:
        with warnings.catch_warnings(action="error"):
            table = np.loadtxt(io.BytesIO(body.encode()), delimiter=delimiter, quotechar='"', ndmin=2, encoding="utf-8")
    except (ValueError, Warning):
        return None
    return table if table.shape[1] == len(layout.names) else None


def _irregular_table(body: str, layout: Layout, comma: bool, instant_columns: tuple[int, ...], source: str) -> Cells:
    width, skipped = len(layout.names), instant_columns + layout.text_columns
    decimal, thousands = ",." if comma else ".,"
    cleaning = str.maketrans({decimal: ".", "−": "-", "D": "e", "d": "e"} | dict.fromkeys("'’\u00a0\u202f "))
    grouped = re.compile(_GROUPED.format(thousands) + f"(?:\\{decimal}[0-9]*)?")
    lines = body.split("\n")
    numbers = np.full((len(lines), width), np.nan)
    instants: list[str] = []
    notices: list[Notice] = []
    count, trouble = 0, None
    for number, line in enumerate(lines, layout.first_row + 1):
        cells = split_cells(line, layout.delimiter)
        if not any(cells) or line.startswith("#"):
            continue
        try:
            if any(cells[width:]) or len(cells) < width:
                raise ValueError(f"has {len(cells)} cells, and the header has {width}")
            row = [
                np.nan if k in skipped else _number(cell, layout.names[k], thousands, grouped, cleaning)
                for k, cell in enumerate(cells[:width])
            ]
        except ValueError as error:
            trouble = trouble or f"{source}: line {number}: {error}"
            continue
        if trouble:  # a bad line is forgiven only as a footer, after the last sample
            raise InputError(trouble)
        numbers[count] = row
        count += 1
        if instant_columns:
            instants.append(" ".join(cells[k] for k in instant_columns))
    if trouble and not count:
        raise InputError(trouble)
    if trouble:
        notices.append(Notice("partial_row", f"{trouble}; it is left out, with what follows"))
    return Cells(_bounded(numbers[:count]), instants, instant_columns, tuple(notices))


def _number(cell: str, column: str, thousands: str, grouped: re.Pattern[str], cleaning: dict) -> float:
    if cell.lower() in MISSING_CELLS:
        return np.nan
    try:
        if thousands in cell and not grouped.fullmatch(cell):
            raise ValueError
        return float(cell.replace(thousands, "").translate(cleaning))
    except ValueError:
        raise ValueError(f"{column} is {cell[:30]!r}, not a number") from None


def _bounded(table: np.ndarray) -> np.ndarray:
    table[~(np.abs(table) < _LARGEST_VALUE)] = np.nan
    return table
