"""The COMTRADE configuration file, as makers write it.

Each line is checked and put in standard form here, so that an error can name its line and field. The `comtrade`
package then reads the channel tables. The rest is read here, because it drops nanoseconds and skips the time
multiplier under revisions that it does not know.
"""

import math
import re
from typing import Any

import comtrade

from faultcli.errors import InputError
from faultcli.files.text import split_lines
from faultcli.frozen import frozen
from faultcli.notices import Notice
from faultcli.records import clock
from faultcli.records.limits import MAX_ANALOG_CHANNELS, MAX_DIGITAL_CHANNELS, require_few_lines
from faultcli.records.record import DigitalDetail

DATA_TYPES = ("ASCII", "BINARY", "BINARY32", "FLOAT32")
_REVISIONS = (1991, 1999, 2001, 2013)
_NUMBER_FIELDS = (
    ("multiplier", "1"),
    ("offset", "0"),
    ("skew", "0"),
    ("minimum", "0"),
    ("maximum", "0"),
    ("primary", "1"),
    ("secondary", "1"),
)
_LARGEST_NUMBER = 1e39  # just past float32, whose limits some makers give as a channel's range
_RATES_HZ = (1e-6, 1e12)
_YEAR = re.compile(r"199[0-9]|20[0-4][0-9]")
_COUNT = re.compile(r"([0-9]{1,12})\s*([AD])")
_WHOLE_SECONDS = re.compile(r"^[0-9]*:[0-9]*:[0-9]*[.:]?")


@frozen
class Config:
    """What a CFG file says."""

    station: str
    device: str
    revision: int
    analog: list[Any]  # comtrade.AnalogChannel
    digital_names: tuple[str, ...]
    digital_details: tuple[DigitalDetail, ...]
    frequency_hz: float | None
    rates: list[tuple[float, int]]  # (Hz, last sample); a rate of 0 leaves time to the stamps
    start_ns: int
    trigger_ns: int | None
    has_date: bool
    data_type: str
    stamp_unit_s: float
    utc_offset_s: int | None
    local_code: str
    time_quality: int
    leap_second: int
    bare_rows: bool  # binary rows without sample number and time stamp, marked "EASY=1"
    warnings: tuple[Notice, ...]


class _Lines:
    """The lines that hold something, handed out in turn as fields."""

    def __init__(self, text: str, source: str) -> None:
        lines = split_lines(text.replace("\x1a", "").replace("\x00", ""))
        self._rest = [item for item in enumerate(map(str.strip, lines), 1) if item[1]][::-1]
        self.source = source
        self.number = 0
        self.warnings: dict[str, Notice] = {}

    def peek(self, ahead: int = 0) -> str:
        return self._rest[-1 - ahead][1] if ahead < len(self._rest) else ""

    def take(self, what: str) -> list[str]:
        if not self._rest:
            raise InputError(f"{self.source}: ends after line {self.number}, where {what} should follow")
        self.number, line = self._rest.pop()
        return list(map(str.strip, line.split(",")))

    def skip(self, count: int) -> None:
        del self._rest[max(1, len(self._rest) - count) :]

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.source}: line {self.number}: {problem}")

    def warn(self, code: str, problem: str) -> None:
        self.warnings.setdefault(code, Notice(code, f"{self.source}: line {self.number}: {problem}"))

    def number_in(self, field: str, what: str) -> float:
        if not _is_number(field):
            raise self.error(f"{what} is {field[:40]!r}, which is not a usable number")
        return float(field)


def parse_cfg(text: str, source: str, with_channels: bool = True) -> Config:
    """Without channels it passes over their lines, which are most of the work."""
    require_few_lines(text, source)
    lines = _Lines(text, source)
    station, device, revision = _identity(lines)
    analog_count, digital_count = _counts(lines)
    analog, digital = _channels(lines, analog_count, digital_count) if with_channels else ([], [])
    lines.skip(0 if with_channels else analog_count + digital_count)
    frequency, rates = _frequency(lines), _rates(lines)
    start_ns, has_date, decimals, trigger_ns = _instants(lines, month_first=revision < 1997)
    data_type = lines.take("the data file type")[0].upper().replace(" ", "")
    if data_type not in DATA_TYPES:
        raise lines.error(f"the data file type is {data_type[:40]!r}, not one of {', '.join(DATA_TYPES)}")
    multiplier = 1.0
    if _is_number(lines.peek().rstrip(",")):
        multiplier = float(lines.take("the time multiplier")[0])
    bare_rows = lines.peek().replace(" ", "").upper() == "EASY=1"
    utc_offset_s, local_code = _time_codes(lines.peek())
    time_quality, leap_second = _clock_state(lines, revision)
    return Config(
        station=station,
        device=device,
        revision=revision,
        analog=analog,
        digital_names=tuple([channel.name for channel in digital]),
        digital_details=tuple([DigitalDetail(c.ph, c.ccbm, c.y) for c in digital]),
        frequency_hz=frequency,
        rates=rates,
        start_ns=start_ns,
        trigger_ns=trigger_ns,
        has_date=has_date,
        data_type=data_type,
        stamp_unit_s=(multiplier if multiplier > 0 else 1.0) * (1e-9 if decimals > 6 else 1e-6),
        utc_offset_s=utc_offset_s,
        local_code=local_code,
        time_quality=time_quality,
        leap_second=leap_second,
        bare_rows=bare_rows,
        warnings=tuple(lines.warnings.values()),
    )


def _is_number(field: str) -> bool:
    try:
        return abs(float(field)) < _LARGEST_NUMBER
    except ValueError:
        return False


def _are_numbers(fields: list[str]) -> bool:
    try:
        return sum(map(abs, map(float, fields))) < _LARGEST_NUMBER
    except ValueError:
        return False


def _identity(lines: _Lines) -> tuple[str, str, int]:
    fields = lines.take("the station's name")
    while len(fields) > 2 and not fields[-1]:
        fields.pop()
    revision = 1991
    if len(fields) > 2 and _YEAR.fullmatch(fields[-1]):
        revision = int(fields.pop())
        if revision not in _REVISIONS:
            lines.warn("unknown_revision", f"COMTRADE has no revision {revision}; read by its layout")
    if len(fields) == 1:
        return fields[0], "", revision
    return ",".join(fields[:-1]), fields[-1], revision


def _counts(lines: _Lines) -> tuple[int, int]:
    fields = lines.take("the channel counts")
    found = [_COUNT.fullmatch(field.upper()) for field in fields[1:]]
    counts = {match[2]: int(match[1]) for match in found if match}
    if not counts:
        raise lines.error(f"expected channel counts such as '8,6A,2D', found {','.join(fields)[:40]!r}")
    analog, digital = counts.get("A", 0), counts.get("D", 0)
    if analog > MAX_ANALOG_CHANNELS or digital > MAX_DIGITAL_CHANNELS:
        raise lines.error(
            f"{analog:,} analog and {digital:,} digital channels are over the limit of "
            f"{MAX_ANALOG_CHANNELS:,} and {MAX_DIGITAL_CHANNELS:,}"
        )
    if analog + digital == 0:
        raise lines.error("the record has no channels")
    if fields[0].lstrip("0") != str(analog + digital):
        lines.warn("cfg_repaired", f"the channel total is not {analog}A + {digital}D; the parts are used")
    return analog, digital


def _channels(lines: _Lines, analog: int, digital: int) -> tuple[list[Any], list[Any]]:
    cleaned = [",", f"{analog + digital},{analog}A,{digital}D"]
    cleaned += [_analog_line(lines, number) for number in range(1, analog + 1)]
    cleaned += [_digital_line(lines, number) for number in range(1, digital + 1)]
    tables = comtrade.Cfg(ignore_warnings=True)
    tables.read("\n".join([*cleaned, "", "0", "0,0", "", "", "ASCII"]))
    return tables.analog_channels, tables.status_channels


def _analog_line(lines: _Lines, number: int) -> str:
    fields = lines.take(f"analog channel {number}")
    if len(fields) == 13 and fields[12] in ("P", "S") and _are_numbers(fields[5:12]):
        return ",".join([str(number), *fields[1:]])
    if len(fields) < 7:
        raise lines.error(f"analog channel {number} has {len(fields)} fields, not 10 or 13; check the channel counts")
    surplus = _commas_in_name(fields)
    if surplus:
        lines.warn("cfg_repaired", f"the name of analog channel {number} holds a comma, read as a space")
        fields[1 : 2 + surplus] = [" ".join(fields[1 : 2 + surplus])]
    fields += [""] * 13
    if not fields[5]:
        lines.warn("cfg_repaired", f"analog channel {number} has no multiplier; 1 is used")
    numbers = [field or default for field, (_, default) in zip(fields[5:], _NUMBER_FIELDS, strict=False)]
    for field, (what, _) in zip(numbers, _NUMBER_FIELDS, strict=True):
        lines.number_in(field, f"the {what} of analog channel {number}")
    if len(fields[12]) > 1 and _is_number(fields[12]):
        raise lines.error(f"analog channel {number} has a number where P or S belongs; are there decimal commas?")
    return ",".join([str(number), *fields[1:5], *numbers, fields[12].upper()[:1] or "P"])


def _commas_in_name(fields: list[str]) -> int:
    """How far commas in the name have pushed the unit, which is the last text before the run of numbers."""
    if _is_number(fields[5]):
        return 0
    for shift in range(1, len(fields) - 9):
        if _is_number(fields[5 + shift]) and fields[4 + shift] and len(fields) - shift in (10, 13):
            return shift
    return 0


def _digital_line(lines: _Lines, number: int) -> str:
    fields = lines.take(f"digital channel {number}")
    if len(fields) < 2:
        raise lines.error(f"expected digital channel {number}, found {fields[0][:40]!r}; check the channel counts")
    name, *rest = fields[1:]
    while len(rest) > 1 and not rest[-1] and len(rest) != 3:
        rest.pop()
    phase, circuit = rest[-3:-1] if len(rest) >= 3 else ("", "")  # 1991 has only the normal state
    return f"{number},{name},{phase},{circuit},{int(rest[-1:] == ['1'])}"


def _time_codes(line: str) -> tuple[int | None, str]:
    """The offset of the record's times from UTC, and the local code."""
    if not line:
        return None, ""
    time_code, local_code, *_ = map(str.strip, f"{line},".split(","))
    is_code = local_code.lower() == "x" or clock.parse_utc_offset(local_code) is not None
    return clock.parse_utc_offset(time_code), local_code if is_code else ""


def _clock_state(lines: _Lines, revision: int) -> tuple[int, int]:
    """The time quality and the leap-second flag, on the line after the time codes."""
    if not lines.peek(1) or (revision < 2013 and _time_codes(lines.peek())[0] is None):
        return 0, 0
    lines.take("the time codes")
    quality, leap, *_ = *lines.take("the time quality"), ""
    leap_second = int(leap) if leap in ("1", "2", "3") else 0
    if found := re.fullmatch(r"(?i)(?:0x|0)?([0-9a-f])", quality):
        return int(found[1], 16), leap_second
    if re.fullmatch("1[0-5]", quality):  # the hexadecimal digit, written in decimal
        return int(quality), leap_second
    if quality:
        lines.warn("cfg_repaired", f"the time quality is {quality[:40]!r}, not one of 0 to F; it is ignored")
    return 0, leap_second


def _frequency(lines: _Lines) -> float | None:
    if "," in lines.peek(1).rstrip(",") and "," not in lines.peek().rstrip(","):
        return None  # the line was blank, and this one is already the number of rates
    fields = lines.take("the line frequency")
    if any(fields[2:]):
        raise lines.error("expected the line frequency, found another channel; check the channel counts")
    frequency = lines.number_in(
        (fields[0][:-2].rstrip() if fields[0][-2:].lower() == "hz" else fields[0]) or "0", "the line frequency"
    )
    return frequency if frequency > 0 else None


def _rates(lines: _Lines) -> list[tuple[float, int]]:
    declared = lines.number_in(lines.take("the number of rates")[0], "the number of rates")
    rates = []
    while "," in (line := lines.peek()).strip(",") and "/" not in line and ":" not in line:
        fields = lines.take("a rate")
        rate = lines.number_in(fields[0] or "0", "the sampling rate")
        last = lines.number_in(fields[1] or "0", "the last sample's number")
        if last < 0 or (rate and not _RATES_HZ[0] <= rate <= _RATES_HZ[1]):
            raise lines.error(f"a rate of {fields[0]} Hz up to sample {fields[1]} is impossible")
        rates.append((rate if declared else 0.0, math.floor(last)))
    if declared and len(rates) != declared:
        lines.warn("cfg_repaired", f"{declared:g} rates are declared and {len(rates)} listed; the list is used")
    return rates or [(0.0, 0)]


def _instants(lines: _Lines, month_first: bool) -> tuple[int, bool, int, int | None]:
    """The start, whether its date is real, its decimals, and the trigger."""
    stamps: list[tuple[str, str]] = []
    while len(stamps) < 2 and (line := lines.peek()) and not line[0].isalpha():
        day, *time = lines.take("a date")
        stamps.append((day, ".".join(filter(None, time))))
    stamps += [("", "")] * (2 - len(stamps))
    days = [clock.parse_date(day, month_first) for day, _ in stamps]
    if days[0] is None:
        days = [clock.parse_date(day, not month_first) for day, _ in stamps]
        if days[0] is not None:
            lines.warn("date_order", f"the date {stamps[0][0]} has day and month the other way round than its revision")
    start, trigger = (clock.parse_time_of_day(time) for _, time in stamps)
    has_date = days[0] is not None and start is not None
    if not has_date:
        lines.warn("impossible_date", f"the start {' '.join(stamps[0])[:50]!r} is no real date and time")
    start_ns = (days[0] or 0) + (start or 0)
    trigger_day = days[0] if None in days else days[1]
    trigger_ns = None if trigger is None else (trigger_day or 0) + trigger
    # A time that falls on a whole second may be written without a fraction, so the other one may show the precision.
    times = [text for (_, text), time in zip(stamps, (start, trigger), strict=True) if time is not None]
    decimals = [len(_WHOLE_SECONDS.sub("", text.replace(" ", ""))) for text in times]
    if has_date and not any(decimals):
        lines.warn("coarse_time", "the times have no fraction, so the start may be out by up to a second")
    return start_ns, has_date, next(filter(None, decimals), 0), trigger_ns
