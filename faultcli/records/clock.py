"""Dates and times as integer nanoseconds from 1970. `datetime` alone would drop the last 300 m of a wave's travel."""

import re
from datetime import date, datetime, timedelta
from functools import lru_cache

NS_PER_S = 10**9
NS_PER_DAY = 86_400 * NS_PER_S
_ZONE_STEP_NS = 15 * 60 * NS_PER_S  # time zones differ by whole quarter hours
_WIDEST_ZONE_GAP_NS = 26 * 3600 * NS_PER_S
_EPOCH = datetime(1970, 1, 1)
_LAST_CENTURY_FROM = 70  # two-digit years: 70 to 99 are 19xx
_YEARS = range(1900, 2200)
_TIME_OF_DAY = re.compile(r"([0-9]{1,2}):([0-9]{1,2}):([0-9]{1,2})(?:[.,:]([0-9]*))?")


@lru_cache(maxsize=4)  # a file gives one date several times
def parse_date(text: str, month_first: bool) -> int | None:
    """Midnight of a date in the given order (or year first), or None when there is no such day."""
    found = re.fullmatch(r"([0-9]{1,4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,4})", text.replace(" ", ""))
    if not found:
        return None
    first, second, third = map(int, found.groups())
    if len(found[1]) == 4:
        year, month, day = first, second, third
    else:
        month, day = (first, second) if month_first else (second, first)
        year = third if len(found[3]) != 2 else third + (1900 if third >= _LAST_CENTURY_FROM else 2000)
    try:
        return (date(year, month, day) - _EPOCH.date()).days * NS_PER_DAY if year in _YEARS else None
    except ValueError:
        return None


def parse_time_of_day(text: str) -> int | None:
    found = _TIME_OF_DAY.fullmatch(text.replace(" ", ""))
    if not found:
        return None
    hours, minutes, seconds = map(int, found.group(1, 2, 3))
    if hours > 24 or minutes > 59 or seconds > 60:
        return None
    return (3600 * hours + 60 * minutes + seconds) * NS_PER_S + int((found[4] or "").ljust(9, "0")[:9])


def parse_iso(text: str) -> int | None:
    """An instant such as 2025-03-14T09:26:50.000799955."""
    day, _, time = text.strip().replace("T", " ").partition(" ")
    midnight, since = parse_date(day, month_first=False), parse_time_of_day(time)
    return None if midnight is None or since is None else midnight + since


def parse_utc_offset(code: str) -> int | None:
    """Seconds ahead of UTC from a COMTRADE time code such as -5h30."""
    found = re.fullmatch(r"([-+]?)([0-9]{1,2})(?:[h:]([0-9]{0,2}))?", code.strip().lower())
    if not found or int(found[2]) > 14:
        return None
    return (-1 if found[1] == "-" else 1) * (3600 * int(found[2]) + 60 * int(found[3] or 0))


def split_time_zones(gap_ns: int) -> tuple[float, float]:
    """A difference between two clocks' readings, split into the rest and whole time zones, both in seconds."""
    zones = round(gap_ns / _ZONE_STEP_NS) if abs(gap_ns) <= _WIDEST_ZONE_GAP_NS else 0
    return (gap_ns - zones * _ZONE_STEP_NS) / NS_PER_S, zones * _ZONE_STEP_NS / NS_PER_S


def format_instant(ns: int, pattern: str | None = None, digits: int | None = None) -> str:
    """The instant, by default as ISO 8601 has it, with six decimals, or nine when it needs them."""
    seconds, fraction = divmod(ns, NS_PER_S)
    digits = digits or (9 if fraction % 1000 else 6)
    whole = _EPOCH + timedelta(0, seconds)
    return f"{whole.strftime(pattern) if pattern else whole.isoformat()}.{f'{fraction:09d}'[:digits]}"
