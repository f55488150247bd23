"""Records out as plain CSV: one header row, then samples in primary units."""

import csv
import io
from pathlib import Path

import numpy as np

from faultcli.files.disk import atomic_file
from faultcli.files.text import spreadsheet_cell
from faultcli.records.clock import format_instant
from faultcli.records.csv.reader import STATUS_UNIT
from faultcli.records.naming import quantity_of
from faultcli.records.record import Channel, Record
from faultcli.records.sampling import interpolate
from faultcli.records.units import stated_ratio

_ROWS_AT_ONCE = 20_000


def write_csv(record: Record, path: Path) -> None:
    """CSV has no fields for ratios or skew, so both are applied. The start time goes in the first column's name."""
    since = f" since {format_instant(record.start_utc_ns)}" if record.has_date else ""
    names = [f"time{since} [s]"]
    names += [f"{channel.name} [{channel.unit}]" for channel in record.analog]
    names += [f"{name} [{STATUS_UNIT}]" for name in record.digital_names]
    header = io.StringIO()
    csv.writer(header, lineterminator="\n").writerow(map(spreadsheet_cell, names))
    columns = [record.time, *(_primary_values(record, channel) for channel in record.analog)]
    columns += [record.digital(index) for index in range(len(record.digital_names))]
    row_format = ",".join(["%.12g"] + ["%.9g"] * (len(columns) - 1)) + "\n"
    with atomic_file(path) as file:
        # Without the byte-order mark, Excel reads names in the local code page.
        file.write(header.getvalue().encode("utf-8" if header.getvalue().isascii() else "utf-8-sig", "replace"))
        for start in range(0, record.samples, _ROWS_AT_ONCE):
            block = np.column_stack([column[start : start + _ROWS_AT_ONCE] for column in columns])
            file.write((row_format * len(block) % tuple(block.ravel().tolist())).replace("nan", "").encode())


def _primary_values(record: Record, channel: Channel) -> np.ndarray:
    values = channel.values()
    if channel.is_secondary:
        values *= stated_ratio(channel, quantity_of(channel) or "current") or 1.0
    if channel.skew_s and record.samples >= 4:
        moved = interpolate(record.time, values, record.time - channel.skew_s)
        values = np.where(np.isnan(moved), values, moved)
    return values
