"""JSON and CSV, from results that are already plain data."""

import csv
import io
import json
from collections.abc import Iterable, Sequence
from typing import Any

from faultcli.files.text import printable, spreadsheet_cell

Document = dict[str, Any]
LOCATION_COLUMNS = (
    "status",
    "distance_km",
    "interval_low_km",
    "interval_high_km",
    "distance_from_remote_km",
    "distance_mi",
    "nearest_tower",
    "candidates_km",
    "fault_type",
    "region",
    "method",
    "fault_resistance_ohm",
    "error_km",
    "error_percent",
    "clock_offset_s",
    "fault_current_a",
    "inception_time",
    "duration_s",
    "reason",
    "warnings",
    "branch",
    "possible_branches",
)


def json_text(document: Document, indent: int | None = 2) -> str:
    """ASCII only, so that no console's or pipe's encoding can damage a name."""
    return json.dumps(document, indent=indent, allow_nan=False) + "\n"


def csv_text(columns: Sequence[str], rows: Iterable[Document]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_cell(row.get(column)) for column in columns] for row in rows)
    return text.getvalue()


def flat(result: Document) -> Document:
    """A result with its interval and warnings in cells of their own."""
    low, high = result.get("interval_km") or (None, None)
    codes = [warning["code"] for warning in result.get("warnings", ())]
    tower = (result.get("nearest_tower") or {}).get("name")
    return result | {"interval_low_km": low, "interval_high_km": high, "warnings": codes, "nearest_tower": tower}


def location_csv(location: Document, every_method: bool) -> str:
    """One row for the answer; with `every_method`, then one for each other method."""
    others = [item for item in location["estimates"] if every_method and item["method"] != location["method"]]
    return csv_text(LOCATION_COLUMNS, map(flat, [location, *others]))


def selection_csv(selection: Document) -> str:
    """One row for each feeder, each with the answer."""
    answer = ("status", "feeder", "phase", "method")
    rows = [flat(selection) | feeder for feeder in selection["feeders"]]
    return csv_text((*answer, *selection["feeders"][0], "reason", "warnings"), rows)


def info_csv(info: Document) -> str:
    rows = [channel | {"kind": kind} for kind in ("analog", "digital") for channel in info[kind]]
    columns = ("kind", "number", "name", "unit", "phase", "min", "max", "primary", "secondary", "is_secondary")
    return csv_text((*columns, "missing", "initial", "changes", "first_change_s"), rows)


def phasors_csv(listing: Document) -> str:
    rows = [
        window | {"window": window["name"]} | phasor for window in listing["windows"] for phasor in window["phasors"]
    ]
    return csv_text(("window", "start_s", "end_s", "filter", "quantity", "component", "rms", "unit", "angle_deg"), rows)


def calibration_csv(calibration: Document) -> str:
    edges = [f"{when}_{edge}" for when in ("before", "after") for edge in ("low", "high")]
    rows = [
        item | dict(zip(edges, [*item["before_interval"], *item["after_interval"]], strict=True))
        for item in calibration["quantities"]
    ]
    return csv_text(("name", "unit", "before", "after", *edges, "learned", "informed_by"), rows)


def _cell(value: object) -> object:
    if isinstance(value, list):
        value = "; ".join(map(str, value))
    return spreadsheet_cell(printable(value)) if isinstance(value, str) else value
