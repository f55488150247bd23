"""How a CSV file is laid out: its delimiter, decimal mark, header and units."""

import csv
import re
from collections import Counter

from faultcli.errors import InputError
from faultcli.files.text import from_spreadsheet_cell
from faultcli.frozen import frozen
from faultcli.records.csv.preamble import TIME_UNITS_S, Preamble, read_preamble
from faultcli.records.limits import MAX_ANALOG_CHANNELS
from faultcli.records.units import parse_unit

TIME_NAME = re.compile(
    r"(?i)^(?:t|x|x-axis|t_?[mµμun]?s|[mµμu]?s|sec\w*)$|time|zeit|temps|tempo|tiempo|врем|时间|時間|시간"
)
MISSING_CELLS = frozenset(("", "nan", "na", "n/a", "#n/a", "null", "none", "-"))
_DELIMITERS = ("\t", ";", "|", ",", " ")  # the comma and the space also occur inside cells, so they come last
_NUMBER = re.compile(r"[-+−]?(?:[0-9][0-9.,'’\u00a0\u202f ]*|[.,][0-9]+)(?:[eEdD][-+]?[0-9]+)?")
INSTANT = re.compile(
    r"(?:([0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4})[T ,]*)?([0-9]{1,2}:[0-9:.,]+)? ?([AP]M)?(Z|[-+][0-9:]+)?"
)
_DATA_MARKER = re.compile(r"(?i)[\W_]*(?:(?:begin|start|waveform|raw)[ _]?)?(?:data|values|end[ _]of[ _]header)?[\W_]*")
_HEAD_LINES = 300  # titles and notes end well before this
_Shape = tuple[int, tuple[int, ...]]


@frozen
class Layout:
    delimiter: str
    first_row: int  # index of the first line of samples
    names: list[str]
    units: list[str]
    text_columns: tuple[int, ...]  # remarks, which are no channels
    start_s: float = 0.0
    step_s: float | None = None  # as stated above the samples
    headings: tuple[str, ...] = ()  # the header's own names, before any labels took their place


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
        divides = re.compile(r'[\s"]' if delimiter == " " else re.escape(delimiter)).search
        if sum(1 for line in head if divides(line)) <= best[0]:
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
    rows = [_header_cells(line, delimiter, width) for line in head[:first]]
    # Where the samples start with a remark, a first cell such as "Label" names that column.
    preamble = Preamble(rows, {}, "", 0.0, None) if 0 in text_columns else read_preamble(rows, width)
    names, units, header_line = _header(preamble, delimiter, width, source)
    headings = tuple(names)
    if preamble.labelled:
        names, units = _with_labels(names, units, preamble, header_line is not None)
    # Anything between the header and the first whole row is a row of samples too, and must be read or refused.
    start = first if header_line is None else header_line + 1
    while start < first and _is_heading(head[start], preamble.rows[start], bool(preamble.labelled)):
        start += 1
    return Layout(delimiter, start, names, units, text_columns, preamble.start_s, preamble.step_s, headings)


def _is_heading(line: str, cells: list[str], among_labels: bool) -> bool:
    return not cells or bool(_DATA_MARKER.fullmatch(line)) or (among_labels and cells[0][:1].isalpha())


def _with_labels(names: list[str], units: list[str], preamble: Preamble, named: bool) -> tuple[list[str], list[str]]:
    """Names and units from labelled rows. What the user called a channel goes before the name of its input."""
    channels = [k for k, name in enumerate(names) if name and not TIME_NAME.search(name) and (named or k)]
    inputs, comments, labels, stated = (
        preamble.spread(kind, names, channels) for kind in ("inputs", "comments", "labels", "units")
    )
    if not named:
        found, units = _names_and_units(inputs)
        names = [one or other for one, other in zip(found, names, strict=True)]
    renamed = {name: label or comment for name, label, comment in zip(names, labels, comments, strict=True)}
    renamed |= {f"{name} Peak Detect": f"{label} Peak Detect" for name, label in renamed.items() if label}
    shown = [
        label or comment or renamed[name] or name for name, label, comment in zip(names, labels, comments, strict=True)
    ]
    units = [unit or other.strip("[]()") for unit, other in zip(units, stated, strict=True)]
    if not units[0] and (TIME_NAME.search(names[0]) or names[0] == "column 1"):
        units[0] = preamble.time_unit
    return shown, units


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


def _header(preamble: Preamble, delimiter: str, width: int, source: str) -> tuple[list[str], list[str], int | None]:
    """Names, units, and the index of the last line that holds either."""
    rows = [
        (k, cells) for k, cells in enumerate(preamble.rows) if sum(map(_is_word, cells)) > max(1, len(cells) / 2 - 1)
    ]
    if preamble.labelled or preamble.step_s:  # an instrument's other settings are rows of words too
        headers = [(k, cells) for k, cells in rows if len(cells) >= width and _starts_header(cells[0])]
        has_names = any(len(preamble.labelled.get(kind, ())) >= width for kind in ("inputs", "labels"))
        rows = headers if headers or has_names else rows
    if not rows:
        return [f"column {k + 1}" for k in range(width)], [""] * width, None
    last, cells = rows[-1]
    unit_cells: list[str] = []
    if len(rows) > 1 and sum(map(_is_unit, cells)) > len(cells) / 2:
        unit_cells, cells = cells, rows[-2][1]
    if len(cells) < width:
        hint = "; if these are decimal commas, save it with semicolons between the cells" if delimiter == "," else ""
        raise InputError(f"{source}: line {last + 1} names {len(cells)} columns, and the rows have {width}{hint}")
    names, units = _names_and_units(cells)
    for column, unit in enumerate(unit_cells[: len(units)]):
        units[column] = unit.strip("[]()") or units[column]
    return names, units, last


def _starts_header(cell: str) -> bool:
    name = _name_and_unit(cell, "")[0]
    return not cell or _is_unit(cell) or (bool(TIME_NAME.search(name)) and not re.search(r"(?i)trig|base|start", name))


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
    return (
        cell.lower() in (*TIME_UNITS_S, "pu", "p.u.", "hz", "deg", "-", "sequence", "counter")
        or parse_unit(cell) is not None
    )


def _names_and_units(cells: list[str]) -> tuple[list[str], list[str]]:
    """A last "(A)" or "(V)" is a unit, unless other columns end in the other phases' letters."""
    endings = {found[1].upper() for cell in cells if (found := re.search(r"[\W_0-9]([A-Za-z])\)?$", cell))}
    phases = "A" * bool(endings & {"B", "C"}) + "V" * ({"U", "W"} <= endings)
    pairs = [_name_and_unit(cell, phases) for cell in cells]
    return [name for name, _ in pairs], [unit for _, unit in pairs]


def _name_and_unit(cell: str, phases: str) -> tuple[str, str]:
    """Split "VA [kV]", "VA (kV)", "VA / kV", "VA, kV" or "va_kv". The letters in `phases` are in use for phases."""
    cell = from_spreadsheet_cell(" ".join(cell.split()))
    if found := re.fullmatch(r"(.+?) ?\[([^][]*)\]", cell):
        return found[1], found[2].strip()
    found = re.fullmatch(r"(.+?) ?\(([^()]*)\)", cell) or re.fullmatch(r"(.+?)(?: ?[/,] ?| in |[_ ])([^\W\d_]+)", cell)
    found = found or re.fullmatch(r"(CH[0-9]+)([mk]?[VA])", cell)
    if not found or not _is_unit(found[2].strip()):
        return cell, ""
    name, unit = found[1], found[2].strip()
    has_phase = re.search(r"(?i)(?<![a-z])3?[iuv]_?(l?[0-3]|[abcrstyneog](?![a-z]{2}))|[ _][abc](?![a-z])|\(.*\)", name)
    is_time = re.search(r"(?i)^t$|time|zeit|temp|врем|时间", name)
    is_input = re.fullmatch(r"(?i)ch(?:annel)? ?[-0-9]+", name)
    is_plain = unit.isupper() and unit not in phases and (cell.endswith(")") or is_input) and len(name) > 1
    return (name, unit) if len(unit) > 1 or has_phase or is_time or is_plain else (cell, "")
