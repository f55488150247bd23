"""What a record with no partner says of the line that it is on. Its station has several."""

import math
import os
import re
from itertools import pairwise
from pathlib import Path

from faultcli.batch.discovery import words
from faultcli.batch.recorders import Sighting
from faultcli.events.relay_settings import relay_line
from faultcli.events.survey import LOWEST_PRIMARY_V
from faultcli.frozen import frozen
from faultcli.grid.line import Line
from faultcli.records.record import Record

SAME_SETTING, OTHER_SETTING = 1.05, 1.3  # ratios of impedances: a relay is set from the line's data, rounded or dated
OTHER_VOLTAGE = 1.2  # a grid runs within 10 % of its nominal voltage, and its levels lie further apart than this
_LINE_WORDS = {"line", "lt", "tl", "ohl", "linha", "linea", "línea", "ligne", "leitung"}
_COMMON_WORDS = _LINE_WORDS | {
    *("se", "ss", "sub", "substation", "station", "uhe", "kv", "to", "local", "remote", "end", "side", "bus"),
    *("fault", "trip", "event", "record", "relay", "main", "backup", "protection", "current", "voltage", "phase"),
}
_RELAY_ID = re.compile(r'^\W*[RST]ID\b[\s",:=]*([^"\r\n]+)', re.MULTILINE)
_KILOVOLTS = re.compile(r"(?<![\d.,])(\d{2,4})[ _-]?kv", re.IGNORECASE)


@frozen
class LineEvidence:
    support: int = 0  # how many of the line's name, a far station and its impedance the record bears out
    against: str | None = None


def weigh_line(record: Record, seen: Sighting | None, line: Line, path: str, end: str) -> LineEvidence:
    """For and against the record being of that end of the line, whose file is at `path`."""
    texts = [words(text) for text in _own_texts(record, seen)]
    folders = [words(part) for part in Path(record.source).parent.parts]
    here = {*words(line.ends[end].station or record.station)}
    far = [
        item.station or (name if name not in ("local", "remote") else "")
        for name, item in line.ends.items()
        if name != end
    ]
    titles = [line.name, Path(path).stem]

    def stands(name: list[str]) -> bool:
        return bool(set(name) - here) and any(f" {' '.join(name)} " in f" {' '.join(t)} " for t in texts + folders)

    # A bare number, as in "line 2", stands in too many file names and labels to mean this line.
    names = [name for title in titles if not all(map(str.isdigit, name := _telling(title)))]
    is_named = any(stands(name) for name in names) or any(stands(words(t)) for t in titles if len(words(t)) > 1)
    leads_there = any(stands(name) for station in far if len("".join(name := _telling(station))) > 1)
    setting = _setting_ratio(record, line)
    against = _other_grid(record, seen, line, titles)
    if setting and setting > OTHER_SETTING:
        against = against or f"the relay is set for an impedance that differs from the line's {setting:.1f} times"
    support = is_named + leads_there + bool(setting and setting < SAME_SETTING)
    if not support and all(far) and (other := _other_name(texts, [*titles, *far, *here])):
        against = against or f"it names its line {other.upper()}, and this one leads to {' and '.join(far)}"
    return LineEvidence(support, against)


def _own_texts(record: Record, seen: Sighting | None) -> list[str]:
    """A station's recorder watches many lines, so only the disturbed circuit's labels count."""
    currents = seen.disturbance.terminal.wiring.currents if seen else None
    channels = [record.analog[k] for signal in currents or () for _, k in signal]
    labels = " ".join(f"{channel.name} {channel.circuit}" for channel in channels)
    stem = os.path.splitext(os.path.basename(record.source))[0]
    return list(dict.fromkeys([stem, record.station, record.device, labels, *_RELAY_ID.findall(record.header)]))


def _telling(name: str) -> list[str]:
    return [word for word in words(name) if word not in _COMMON_WORDS]


def _other_name(texts: list[list[str]], known: list[str]) -> str | None:
    """A word that the record calls its line and uses in a second place, and that could stand for nothing known."""
    known_words = [word for name in known for word in (*words(name), "".join(words(name)), "".join(_telling(name)))]
    for text in texts:
        for before, word in pairwise(text):
            is_name = before in _LINE_WORDS and word.isalpha() and len(word) > 2 and word not in _COMMON_WORDS
            if (
                is_name
                and sum(word in other for other in texts) > 1
                and not any(_abbreviates(word, full) or _abbreviates(full, word) for full in known_words if full)
            ):
                return word
    return None


def _abbreviates(short: str, full: str) -> bool:
    letters = iter(full)
    return short[0] == full[0] and all(letter in letters for letter in short)


def _other_grid(record: Record, seen: Sighting | None, line: Line, titles: list[str]) -> str | None:
    if line.states_frequency and record.frequency_hz in (50, 60) and abs(record.frequency_hz - line.frequency_hz) > 5:
        return f"it is of a {record.frequency_hz:g} Hz grid, and the line of a {line.frequency_hz:g} Hz one"
    stated = _KILOVOLTS.search(" ".join(titles))
    voltages = seen.disturbance.rough_voltages if seen else None
    if stated and voltages is not None and (volts := float(abs(voltages[0]).min())) > LOWEST_PRIMARY_V:
        kv, line_kv = math.sqrt(3) * volts / 1e3, float(stated[1])
        # An open line keeps some induced voltage, which is unbalanced and says nothing of its level.
        if (
            abs(voltages[0]).max() < OTHER_VOLTAGE * volts
            and not line_kv / OTHER_VOLTAGE < kv < line_kv * OTHER_VOLTAGE
        ):
            return f"it shows {kv:.0f} kV, and the line is named as one of {line_kv:g} kV"
    return None


def _setting_ratio(record: Record, line: Line) -> float | None:
    """Of the relay's and the line's impedance, larger over smaller. Taps and banks change what a relay is set to."""
    stored = relay_line(record)
    if stored is None or line.taps or line.capacitors:
        return None
    low, high = sorted(abs(sum(s.z1 * s.length_km for s in item.sections)) for item in (stored, line))
    return high / low if low else None
