"""A CEV file as a record, in instantaneous values."""

import math
import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from faultcli.errors import InputError
from faultcli.frozen import replace
from faultcli.notices import Notice
from faultcli.records.cev.filtering import shows_filter
from faultcli.records.cev.lines import Row, split_report
from faultcli.records.clock import NS_PER_S, parse_date, parse_time_of_day
from faultcli.records.limits import MAX_ANALOG_CHANNELS, MAX_DIGITAL_CHANNELS, require_within_limits
from faultcli.records.record import FILTERED_NOTE, Channel, Record

_LABEL = re.compile(r"(.*?) *(?:\(([^()]*)\)|(kV))?", re.DOTALL)
_NOT_A_WAVE = re.compile(r"(?i)V?DC|FREQ|.*MAG|.*ANG")  # a battery's voltage, and what the relay has measured
_FREQUENCIES_HZ = (40.0, 70.0)  # over which relays track the grid
_MOST_SAMPLES_PER_CYCLE = 1024


def read_cev_heading(data: bytes, source: str, encoding: str | None = None) -> tuple[str, int | None, float]:
    """The station, the trigger's time [ns from 1970] and the sampling rate [Hz], with no row of samples parsed."""
    rows, settings = split_report(data, source, encoding)
    summary = _summary(_through_labels(rows, source)[:-1])
    per_cycle, frequency_hz, _ = _sampling(summary, source)
    return _station(summary, settings), _instant(summary), per_cycle * frequency_hz


def read_cev(data: bytes, source: str, encoding: str | None = None) -> Record:
    rows, settings = split_report(data, source, encoding)
    head = _through_labels(rows, source)
    summary, labels = _summary(head[:-1]), head[-1].fields
    width = [label.upper() for label in labels].index("TRIG")
    body, notices = _body(list(rows), width, source)
    require_within_limits(source, len(body), len(labels))
    per_cycle, frequency_hz, nominal_hz = _sampling(summary, source)
    notices += _damage(head + body, len(body), per_cycle * _number(summary.get("NUM_OF_CYC", "")), source)

    analog = [_channel(label, k, body, source) for k, label in enumerate(labels[:width])]
    waves = [channel for channel in analog if channel.unit in ("A", "V", "kV") and not _NOT_A_WAVE.match(channel.name)]
    is_filtered = shows_filter(np.array([c.values() for c in waves]).reshape(len(waves), len(body)), per_cycle)
    if is_filtered is None:
        is_filtered = False
        message = f"{source}: too little happens to tell a raw report from a filtered one, and it is read as raw; "
        notices.append(Notice("filtering_unknown", message + "if it is filtered, its values read 29 % low"))
    if is_filtered:
        analog = [replace(channel, gain=math.sqrt(2)) if channel in waves else channel for channel in analog]
    if summary.get("PRIM_VAL", "").upper() == "NO":
        analog = [
            _secondary(channel, summary) if channel in waves or channel.gain != 1 else channel for channel in analog
        ]

    rate_hz = per_cycle * frequency_hz
    trigger_ns, trigger_row = _instant(summary), _trigger_row([row.fields[width] for row in body])
    if trigger_ns is not None and trigger_row is None:
        message = f"{source}: no row is marked as the trigger, so the record's times may be late by its length"
        notices.append(Notice("trigger_unmarked", message))
    names, states = _digitals(labels[width + 1 :], body, width + 1, source)
    header = [FILTERED_NOTE] * is_filtered + [f"{key} = {value}" for key, value in summary.items()] + ["", settings]
    return Record(
        source=source,
        time=np.arange(len(body)) / rate_hz,
        analog=tuple(analog),
        start_ns=0 if trigger_ns is None else trigger_ns - round((trigger_row or 0) / rate_hz * 1e6) * 1000,
        trigger_ns=trigger_ns,
        has_date=trigger_ns is not None,
        rates=((rate_hz, len(body)),),
        digital_names=names,
        digital_bytes=states,
        station=_station(summary, settings),
        device=summary.get("RID") or _setting(settings, "RID") or summary.get("FID", "").removeprefix("FID="),
        format=f"SEL CEV, {'filtered' if is_filtered else 'raw'}",
        frequency_hz=nominal_hz,
        header="\n".join(header),
        warnings=tuple(notices),
    )


def _through_labels(rows: Iterator[Row], source: str) -> list[Row]:
    """The lines above the samples, of which the channels' labels are the last."""
    head = []
    for row in rows:
        head.append(row)
        if "TRIG" in map(str.upper, row.fields):
            return head
    raise InputError(f"{source}: has no line of channel labels with TRIG; save the event with the CEV command")


def _summary(rows: list[Row]) -> dict[str, str]:
    """The values of each line of names, which are in the line after it."""
    summary: dict[str, str] = {}
    for names, values in pairwise(rows):
        keys = [name.upper() for name in names.fields]
        if {"FID", "MONTH", "SAM/CYC_A"} & set(keys):
            summary |= {key: value for key, value in zip(keys, values.fields, strict=False) if key not in summary}
    return summary


def _station(summary: dict[str, str], settings: str) -> str:
    return summary.get("SID") or summary.get("TID") or _setting(settings, "[ST]ID")


def _setting(settings: str, key: str) -> str:
    found = re.search(rf'(?m)^ {{0,9}}{key} {{0,9}}:?= {{0,9}}"?([^"\n]{{1,60}}?)(?:"|  | ?$)', settings)
    return found[1].strip() if found else ""


def _number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        return math.nan
    return value if abs(value) < 1e12 else math.nan


def _sampling(summary: dict[str, str], source: str) -> tuple[int, float, float]:
    """Samples a cycle, the frequency that the relay's sampling followed, and the nominal one."""
    per_cycle = _number(summary.get("SAM/CYC_A", ""))
    if not (4 <= per_cycle <= _MOST_SAMPLES_PER_CYCLE and per_cycle.is_integer()):
        raise InputError(f"{source}: SAM/CYC_A must give 4 or more samples a cycle; download the event again")
    low, high = _FREQUENCIES_HZ
    stated = [hz for key in ("FREQ", "NFREQ") if low <= (hz := _number(summary.get(key, ""))) <= high]
    if not stated:
        raise InputError(f"{source}: neither FREQ nor NFREQ gives the frequency; download the event again")
    return int(per_cycle), stated[0], 50.0 if stated[-1] < 55 else 60.0


def _body(rows: list[Row], width: int, source: str) -> tuple[list[Row], list[Notice]]:
    """The rows of samples. There is no time column, so only the last may be left out."""
    notices = []
    if len(rows) > 1 and (
        len(rows[-1].fields) != len(rows[0].fields) or rows[-1].is_intact is None is not rows[0].is_intact
    ):
        notices.append(Notice("partial_row", f"{source}: line {rows[-1].number} is cut short, and is left out"))
        rows = rows[:-1]
    if len(rows) < 2 or not 0 < width <= MAX_ANALOG_CHANNELS:
        raise InputError(f"{source}: holds no rows of samples; download the event again")
    for row in rows:
        if len(row.fields) <= width:
            raise InputError(
                f"{source}: line {row.number} has {len(row.fields)} fields, and the labels need {width + 1}; "
                "download the event again"
            )
    return rows, notices


def _damage(rows: list[Row], samples: int, declared: float, source: str) -> list[Notice]:
    notices = []
    if bad := [row.number for row in rows if row.is_intact is False]:
        message = f"{source}: the checksum is wrong on {len(bad)} of its lines, first on line {bad[0]}; "
        notices.append(Notice("bad_checksum", message + "they are read as they stand, so download the event again"))
    if samples < declared - 0.5:
        message = f"{source}: has {samples} of the {declared:.0f} rows that it declares; "
        notices.append(Notice("sample_count", message + "any that were lost before its end shift the times after them"))
    return notices


def _channel(label: str, column: int, body: list[Row], source: str) -> Channel:
    values = np.array([_number(row.fields[column]) for row in body])
    missing = np.isnan(values)
    for k in np.flatnonzero(missing):
        if (text := body[k].fields[column]).strip("$"):
            raise InputError(
                f"{source}: line {body[k].number}: {label} is {text[:20]!r}, not a number; download the event again"
            )
    parts = _LABEL.fullmatch(label)
    assert parts is not None
    name = parts[1] or label
    unit = parts[2] or parts[3] or _implied_unit(name, values[~missing])
    unit = {"KV": "kV", "AMPS": "A"}.get(unit.upper(), unit)
    return Channel(name, unit, np.nan_to_num(values), missing=missing if missing.any() else None)


def _implied_unit(name: str, values: np.ndarray) -> str:
    """Currents are amperes. A voltage without a unit is volts if it is too large for any line's kV."""
    if _NOT_A_WAVE.match(name):
        return {"FREQ": "Hz", "VDC": "V"}.get(name.upper(), "")
    if name.upper().startswith("V"):
        return "V" if np.abs(values).max(initial=0) > 1500 else "kV"
    return "A" if re.match(r"(?i)3?I", name) else ""


def _secondary(channel: Channel, summary: dict[str, str]) -> Channel:
    ratio = _number(summary.get(f"{'CTR' if channel.unit == 'A' else 'PTR'}_{channel.name.upper()}", ""))
    return replace(channel, is_secondary=True, primary=ratio if ratio > 0 else 1.0)


def _instant(summary: dict[str, str]) -> int | None:
    month, day, year, hour, minute, second = (
        summary.get(k, "") for k in ("MONTH", "DAY", "YEAR", "HOUR", "MIN", "SEC")
    )
    midnight, since = parse_date(f"{month}/{day}/{year}", True), parse_time_of_day(f"{hour}:{minute}:{second}")
    milliseconds = _number(summary.get("MSEC", "0"))
    if midnight is None or since is None or not 0 <= milliseconds < 1000:
        return None
    return midnight + since + round(milliseconds * NS_PER_S / 1000)


def _trigger_row(marks: list[str]) -> int | None:
    """A `*` marks the largest current, and hides the `>` when both fall on one row."""
    return next((k for mark in ">*" for k, text in enumerate(marks) if mark in text), None)


def _digitals(labels: list[str], body: list[Row], column: int, source: str) -> tuple[tuple[str, ...], np.ndarray]:
    """Each word is hexadecimal, with the first label as its highest bit. A row without one keeps the last states."""
    names = " ".join(labels).split()[:MAX_DIGITAL_CHANNELS]
    require_within_limits(source, len(body), len(names))
    size = math.ceil(len(names) / 8)
    words, last = [], bytes(size)
    for row in body:
        if word := "".join(row.fields[column:]):
            if not re.fullmatch("[0-9A-Fa-f]+", word):
                raise InputError(
                    f"{source}: line {row.number}: its states are not hexadecimal; download the event again"
                )
            last = bytes.fromhex(word.ljust(2 * size, "0")[: 2 * size])
        words.append(last)
    bits = np.unpackbits(np.frombuffer(b"".join(words), np.uint8).reshape(len(body), size), axis=1)
    used = [k for k, name in enumerate(names) if name != "*"]
    return tuple(names[k] for k in used), np.packbits(bits[:, used], axis=1, bitorder="little")
