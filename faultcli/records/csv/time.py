"""The time axis of a CSV file."""

import re

import numpy as np

from faultcli.errors import InputError
from faultcli.frozen import frozen
from faultcli.notices import Notice
from faultcli.records import clock
from faultcli.records.csv.cells import Cells
from faultcli.records.csv.layout import INSTANT, TIME_NAME, Layout
from faultcli.records.csv.preamble import TIME_UNITS_S

_COUNTER_NAME = re.compile(r"(?i)^(?:|n|no\.?|nr\.?|#|№|index|idx|row|sample\w*(?: \w+)?|unnamed: 0|序号)$")
_SINCE = re.compile(r"since (\S+)")
_POWER_HZ = (45, 65)
_EPOCH_S = (3e8, 7e9)  # 1979 to 2191: a time column in this range counts from 1970
_LONGEST_RECORD_S = 1e8
_SHORTEST_STEP_S = 1e-12


@frozen(eq=False)
class TimeAxis:
    time: np.ndarray
    start_ns: int
    has_date: bool
    columns: tuple[int, ...]  # those that hold times, row numbers or remarks, and so are no channels
    warnings: tuple[Notice, ...] = ()


def find_time(cells: Cells, layout: Layout, rate_hz: float | None, source: str) -> TimeAxis:
    table, names = cells.numbers, layout.names
    numeric = [k for k in range(len(names)) if k not in cells.instant_columns + layout.text_columns]
    unnamed = [k for k in numeric if not names[k] or names[k].startswith("column ")]
    blank = [k for k in unnamed if np.isnan(table[:, k]).all()]
    numeric = [k for k in numeric if k not in blank]
    timed = [k for k in numeric if TIME_NAME.search(names[k]) or layout.units[k].lower() in TIME_UNITS_S]
    repeats = [k for k in timed[1:] if names[k] == names[timed[0]]]
    if any(not np.array_equal(table[:, k], table[:, timed[0]], equal_nan=True) for k in repeats):
        raise InputError(f"{source}: its columns called {names[timed[0]]} differ; export the channels on one time axis")
    counters = [k for k in numeric[:2] if k not in timed and _counts_rows(table[:, k], names[k])]
    if not timed and not cells.instants:
        timed = [k for k in numeric[:2] if k not in counters and len(table) > 2 and _rises_evenly(table[:, k])][:1]
    columns = (*cells.instant_columns, *layout.text_columns, *timed[:1], *repeats, *counters, *blank)
    if rate_hz:
        return TimeAxis(np.arange(len(table)) / rate_hz, 0, False, columns)
    if layout.step_s and not cells.instants:
        rows = table[:, timed[0]] if timed else np.arange(len(table))
        is_time = timed and layout.units[timed[0]].lower() in TIME_UNITS_S
        if not is_time and (rows % 1 == 0).all() and (len(rows) < 2 or np.median(np.diff(rows)) == 1):
            return TimeAxis(_rising(layout.start_s + (rows - rows[0]) * layout.step_s, source), 0, False, columns)
    if timed:
        return _from_numbers(table, layout, timed[0], columns, source)
    if not cells.instants:
        raise InputError(f"{source}: has no time column; give the sampling rate with --rate")
    instants, has_date = _instants(cells.instants, source)
    time = _rising((instants - instants[0]) / clock.NS_PER_S, source)
    return TimeAxis(time, int(instants[0]), has_date, columns)


def _counts_rows(column: np.ndarray, name: str) -> bool:
    return bool(_COUNTER_NAME.match(name) or name.startswith("column ")) and bool((np.diff(column) == 1).all())


def _rises_evenly(column: np.ndarray) -> bool:
    steps = np.diff(column)
    return bool((steps > 0).all() and steps.std() < steps.mean())


def _from_numbers(table: np.ndarray, layout: Layout, column: int, columns: tuple[int, ...], source: str) -> TimeAxis:
    name, stated = layout.names[column], layout.units[column].lower()
    values = table[:, column]
    if np.isnan(values).any():
        raise InputError(f"{source}: {name} is empty in row {np.isnan(values).argmax() + 1} of the samples")
    stated = stated or next((unit for unit in TIME_UNITS_S if re.fullmatch(f"(?:t|time)?{unit}", name.lower())), "")
    if stated and stated not in TIME_UNITS_S:
        raise InputError(f"{source}: the time unit {stated!r} is unknown; use s, ms, us or ns")
    notices = []
    if stated:
        unit_s = TIME_UNITS_S[stated]
    else:
        unit = _infer_unit(values, np.delete(table, columns, axis=1), name, source)
        unit_s = TIME_UNITS_S[unit]
        if unit != "s":
            notices.append(Notice("time_unit_inferred", f"{source}: {name} has no unit; the waveforms fit {unit}"))
    since = _SINCE.search(name)
    start_ns = clock.parse_iso(since[1]) if since else None
    if _EPOCH_S[0] < values[0] * unit_s < _EPOCH_S[1]:
        start_ns, values = round(float(values[0]) * unit_s * clock.NS_PER_S), values - values[0]
    return TimeAxis(_rising(values * unit_s, source), start_ns or 0, start_ns is not None, columns, tuple(notices))


def _infer_unit(time: np.ndarray, channels: np.ndarray, name: str, source: str) -> str:
    """The unit in which the waveforms run at the power frequency."""
    step = float(np.median(np.diff(time))) if len(time) > 1 else 0.0
    if step <= 0:
        return "s"
    part = np.nan_to_num(channels[: 2**18, :12])
    part = (part - part.mean(axis=0)) / (part.std(axis=0) + 1e-30)
    power = (np.abs(np.fft.rfft(part, 4 * len(part), axis=0)) ** 2).sum(axis=1)
    cycles_per_unit = power.argmax() / (4 * len(part) * step)
    for unit in ("s", "ms", "us", "ns"):
        if _POWER_HZ[0] < cycles_per_unit / TIME_UNITS_S[unit] < _POWER_HZ[1]:
            return unit
    if step < 1e-5 or (step < 1e-2 and step * len(time) < 0.1):  # in any smaller unit: over 100 MHz, or under 100 µs
        return "s"
    raise InputError(
        f"{source}: {name} rises by {step:g} a row, which may be s, ms or µs; "
        f"name the unit in the header, as in '{name} [ms]', or pass --rate"
    )


def _instants(cells: list[str], source: str) -> tuple[np.ndarray, bool]:
    """Nanoseconds from 1970. Day and month may be in either order: that moves the date, never a distance."""
    result = np.empty(len(cells), np.int64)
    midnights: dict[str | None, int | None] = {None: 0}
    for row, cell in enumerate(cells):
        found = INSTANT.fullmatch(cell)
        day, time, half, zone = found.groups() if found else (None, None, None, None)
        if day not in midnights:
            midnights[day] = clock.parse_date(day or "", bool(half)) or clock.parse_date(day or "", not half)
        midnight = midnights[day]
        since = clock.parse_time_of_day("0:" + time if time and time.count(":") == 1 and "." in time else time or "")
        if midnight is None or since is None:
            raise InputError(f"{source}: row {row + 1} of the samples: {cell[:40]!r} is no date and time")
        if half:
            since = since % (clock.NS_PER_DAY // 2) + (half == "PM") * clock.NS_PER_DAY // 2
        result[row] = midnight + since - (clock.parse_utc_offset(zone or "") or 0) * clock.NS_PER_S
    has_date = len(midnights) > 1
    if not has_date:
        result[1:] += np.cumsum(np.diff(result) < -clock.NS_PER_DAY // 2) * clock.NS_PER_DAY
    return result, has_date


def _rising(time: np.ndarray, source: str) -> np.ndarray:
    """Time with its rounding undone. A column with too few decimals makes even steps look uneven, or even zero."""
    if not np.abs(time).max() < _LONGEST_RECORD_S:
        raise InputError(f"{source}: the time column runs over years; check its unit, or pass --rate")
    steps = np.diff(time)
    if len(steps) > 2 and (steps >= 0).all() and time[-1] - time[0] > _SHORTEST_STEP_S * len(time):
        rows = np.arange(len(time)) - (len(time) - 1) / 2
        even = time.mean() + rows * (rows @ time) / (rows @ rows)
        grain = _grain(time)
        if np.abs(even - time).max() <= 0.75 * grain < (time[-1] - time[0]) / 20:
            return even
    if (steps < _SHORTEST_STEP_S).any():
        row = int((steps < _SHORTEST_STEP_S).argmax()) + 2
        raise InputError(f"{source}: time does not advance at row {row} of the samples; mend the row, or pass --rate")
    return time


def _grain(time: np.ndarray) -> float:
    """The last decimal place in use among the latest times, which have the fewest to spare."""
    tail = time[-200:] - time[-1]
    for decimals in range(10):
        if np.abs(tail - tail.round(decimals)).max() < 10.0 ** -(decimals + 2) and np.ptp(tail.round(decimals)):
            step = (time[-1] - time[0]) / (len(time) - 1)
            # A step of exactly one grain has no rounding to undo, and an error of one grain would hide a lost row.
            return 0.0 if abs(step * 10**decimals - 1) < 0.02 else 10.0**-decimals
    return 1e-9
