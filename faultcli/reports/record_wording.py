"""A record's contents in words, the same in the terminal and in HTML."""

from faultcli.inspection.info import RecordInfo
from faultcli.reports.wording import Grid, shown


def analog_grid(info: RecordInfo, headers: list[str]) -> Grid:
    """Number, name, unit, least and greatest value, ratio and missing samples. A terminal needs shorter headers."""
    rows = [
        [
            c.number,
            c.name,
            c.unit,
            shown(c.min, "{:.6g}"),
            shown(c.max, "{:.6g}"),
            f"{c.primary:g}/{c.secondary:g}" * (c.primary != c.secondary) + " secondary" * c.is_secondary,
            c.missing or None,
        ]
        for c in info.analog
    ]
    return Grid(headers, rows)
