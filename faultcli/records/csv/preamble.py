"""What oscilloscopes and recorders write above their samples: labelled rows, and a start and increment."""

import re

from faultcli.frozen import frozen

TIME_UNITS_S = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "с", "сек", "秒"), 1.0),
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds", "мс", "毫秒"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "usec", "microsecond", "microseconds", "мкс", "微秒"), 1e-6),
    **dict.fromkeys(("ns", "nanoseconds"), 1e-9),
}
_RATE_UNITS_HZ = {
    prefix + unit: factor for prefix, factor in (("", 1.0), ("k", 1e3), ("m", 1e6)) for unit in ("hz", "s/s", "sa/s")
}
_ROWS = {  # by the row's first cell, in lower case and without spaces or signs
    "inputs": "signals?|tracename|channels?(?:name)?|ch|source|signalname",
    "labels": "labels?|names?",
    "comments": "comments?",
    "units": "(?:v|y|vert|vertical|yaxis)?units?",
    "time_unit": "(?:h|x|horz|horizontal|xaxis|time)units?",
}
_SETTINGS = {
    "step": "(?:sampl(?:e|ing)|time)?(?:interval|increment)|sampl(?:e|ing)period|hresolution|[tx]inc(?:rement)?|deltat",
    "rate": "sampl(?:e|ing)(?:rate|frequency)",
    "start": "start|hoffset|t0|xzero|xorigin",
}
_AMOUNT = re.compile(r"([-+]?(?:[0-9]+[.,]?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?) ?(\S*)")
_BRACKETED = re.compile(r"[\[(]([^])]*)[])]")
_STEPS_S = (1e-12, 1e3)


@frozen
class Preamble:
    rows: list[list[str]]  # the lines' cells, without what was understood here
    labelled: dict[str, list[str]]  # whole rows, by their kind
    time_unit: str
    start_s: float
    step_s: float | None

    def spread(self, kind: str, header: list[str], channels: list[int]) -> list[str]:
        """A labelled row's value for each column. `channels` are the columns that the header does not call time."""
        label, *values = self.labelled.get(kind, [""])
        width = len(header)
        if label and label in values:  # a block of settings for each channel, side by side
            row = [label, *values, ""]
            values = [row[k + 1] for k, cell in enumerate(row) if cell == label]
            by_column = dict(zip(channels, values, strict=True)) if len(values) == len(channels) else {}
            return [by_column.get(k, "") for k in range(width)]
        if kind == "comments" and len(values) != len(channels):
            return [""] * width  # a remark on the whole file
        # The label stands over the time column, unless there is none or the row has a value for it too.
        has_all = any(len(self.labelled.get(other, ())) > width for other in ("inputs", "units", kind))
        return ([""] * (not has_all) + values + [""] * width)[:width]


def read_preamble(rows: list[list[str]], width: int) -> Preamble:
    """`rows` are the cells of the lines above the first sample, which has `width` cells."""
    rows = [list(cells) for cells in rows]
    labelled: dict[str, list[str]] = {}
    settings: dict[str, tuple[float, str]] = {}
    for cells, below in zip(rows, [*rows[1:], []], strict=False):
        if len(cells) > 1 and (kind := _kind(cells[0], _ROWS)):
            labelled[kind] = cells.copy()
            cells.clear()
        elif len(cells) > 1 and (setting := _setting(cells[0], cells[1])):
            settings |= setting
            cells.clear()
        for k in reversed(range(len(cells))):
            key, _, value = cells[k].replace(":", "=").partition("=")
            if setting := _setting(key, value):  # tInc = 1e-6
                settings |= setting
                del cells[k:]
            elif width <= k < len(below) and (setting := _setting(key, below[k])):  # Increment, over its value
                settings |= setting
                del cells[k:], below[k:]
    time_unit = labelled.get("time_unit", ["", ""])[1].lower()
    time_unit = time_unit if time_unit in TIME_UNITS_S else ""

    def seconds(name: str) -> float:
        amount, unit = settings.get(name, (0.0, ""))
        return amount * TIME_UNITS_S.get(unit or time_unit or "s", 0.0)

    rate, unit = settings.get("rate", (0.0, ""))
    rate *= _RATE_UNITS_HZ.get(unit or "hz", 0.0)
    step_s = seconds("step") or (1 / rate if rate else 0.0)
    return Preamble(rows, labelled, time_unit, seconds("start"), step_s if _STEPS_S[0] < step_s < _STEPS_S[1] else None)


def settings_moved_above(text: str) -> str:
    """Tektronix's older layout as a plain table. Each channel has six columns: setting, value, unit, time, sample."""
    if not re.match(r'"?Record Length"?,[^,\n]*,[^,\n]*, *[-+0-9.]+[^,\n]*, *[-+0-9.]', text):
        return text
    rows = [[cell.strip('" ') for cell in line.split(",")] for line in text.split("\n")]
    blocks = range(0, len(rows[0]) - 4, 6)
    stated = {(row[k], k): row[k + 1] for row in rows[:30] for k in blocks if k + 1 < len(row)}
    header = ["Time [s]"]
    for k in blocks:
        header.append(f"{stated.get(('Source', k)) or f'CH{k // 6 + 1}'} [{stated.get(('Vertical Units', k), '')}]")
    return "\n".join(",".join(cells) for cells in [header, *(row[3:4] + row[4::6] for row in rows)])


def _kind(cell: str, patterns: dict[str, str]) -> str | None:
    key = re.sub(r"[\W_]", "", _BRACKETED.sub("", cell).lower())
    return next((kind for kind, pattern in patterns.items() if re.fullmatch(pattern, key)), None)


def _setting(key: str, value: str) -> dict[str, tuple[float, str]]:
    kind, amount = _kind(key, _SETTINGS), _AMOUNT.fullmatch(value.strip())
    if not kind or not amount:
        return {}
    bracketed = _BRACKETED.search(key)
    return {kind: (float(amount[1].replace(",", ".")), (amount[2] or (bracketed[1] if bracketed else "")).lower())}
