"""Records in CSV files, as people and simulators save them."""

import numpy as np

from faultcli.errors import InputError
from faultcli.files.text import decode
from faultcli.records.comtrade.reader import encoding_notices, missing_notices
from faultcli.records.csv.cells import read_cells
from faultcli.records.csv.envelopes import merge_envelopes
from faultcli.records.csv.layout import Layout, find_layout
from faultcli.records.csv.preamble import settings_moved_above
from faultcli.records.csv.time import find_time
from faultcli.records.limits import require_within_limits
from faultcli.records.record import Channel, Record
from faultcli.records.timebase import gap_notice, gaps_in

STATUS_UNIT = "status"  # marks a column as a digital channel
_HEAD_CHARS = 2**18


def read_csv(data: bytes, source: str, encoding: str | None, rate_hz: float | None) -> Record:
    text, guessed = decode(data, source, encoding)
    text = settings_moved_above(text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\x00"))
    head = text[:_HEAD_CHARS].split("\n")
    layout = find_layout(head[:-1] if len(text) > _HEAD_CHARS else head, source)
    require_within_limits(source, text.count("\n") - layout.first_row, len(layout.names))
    cells = read_cells(text[sum(len(line) + 1 for line in head[: layout.first_row]) :], layout, source)
    if not len(cells.numbers):
        raise InputError(f"{source}: holds no samples")
    axis = find_time(cells, layout, rate_hz, source)

    columns = [k for k in range(len(layout.names)) if k not in axis.columns]
    status = [k for k in columns if layout.units[k] == STATUS_UNIT]
    analog = tuple(_channel(layout, k, cells.numbers[:, k]) for k in columns if k not in status)
    analog, merged = merge_envelopes(analog, source)
    steps = np.diff(axis.time)
    breaks = tuple((np.flatnonzero(gaps_in(steps)) + 1).tolist())
    if len(breaks) > 0.02 * len(steps):
        breaks = ()  # a simulator's variable step, not lost rows
    even = len(steps) > 0 and np.ptp(steps) < 1e-3 * steps[0]
    notices = [*encoding_notices(source, guessed), *cells.warnings, *axis.warnings, *missing_notices(source, analog)]
    notices += merged
    return Record(
        source=source,
        time=axis.time,
        analog=analog,
        start_ns=axis.start_ns,
        has_date=axis.has_date,
        rates=((float(f"{1 / steps.mean():.10g}"), len(axis.time)),) if even else (),
        breaks=breaks,
        digital_names=tuple(layout.names[k] for k in status),
        digital_bytes=np.packbits(cells.numbers[:, status] > 0, axis=1, bitorder="little"),
        format="CSV",
        warnings=(*notices, gap_notice(source, breaks)) if breaks else tuple(notices),
    )


def _channel(layout: Layout, column: int, values: np.ndarray) -> Channel:
    name, unit, missing = layout.names[column], layout.units[column], np.isnan(values)
    heading = layout.headings[column] if layout.headings[column] != name else ""
    return Channel(
        name, unit, np.ascontiguousarray(values), missing=missing if missing.any() else None, heading=heading
    )
