"""A batch's results as a cases file."""

import os
import tomllib
from pathlib import Path
from typing import Any

from faultcli.batch.cases import BASELINE_TOLERANCE_PERCENT
from faultcli.files.disk import path_from
from faultcli.files.seal import is_unedited, sealed, stored_text
from faultcli.files.toml import FORMAT_VERSION, toml_document
from faultcli.reports.machine import Document

_EXPECTED = ("status", "distance_km", "fault_type", "region", "branch", "feeder", "phase")


def baseline_case(row: Document, cases_path: Path) -> Document | None:
    """A case that expects what a batch found for an event. None for one that no case could repeat."""
    if not row.keys() & {"line_file", "network_file"}:
        return None
    kind = "line" if "line_file" in row else "network"
    records = tuple(path_from(cases_path.parent, path) for path in row["records"])
    case: dict[str, Any] = {"name": records[0], "records": records}
    if kind == "line":
        end_of = {os.path.normpath(end["record"]): end["end"] for end in row["ends"]}
        if not end_of.keys() >= set(row["records"]):
            return None
        ends = tuple(end_of[path] for path in row["records"])
        case["ends"] = None if ends == ("local", "remote")[: len(ends)] else ends
    expect = {key: row[key] for key in _EXPECTED if row.get(key) is not None}
    if "distance_km" in expect:
        if row["line"].get("taps"):
            expect.setdefault("branch", "")
        expect["tolerance_percent"] = BASELINE_TOLERANCE_PERCENT
    return case | {kind: path_from(cases_path.parent, row[f"{kind}_file"]), "expect": expect}


def baseline_text(cases: list[Document]) -> str:
    return sealed(toml_document({"format_version": FORMAT_VERSION, "case": cases}), "batch")


def is_baseline(path: Path) -> bool:
    """Whether a batch wrote this file. One with no checksum must have exactly a batch's layout, names and tolerance."""
    if is_unedited(path, "batch"):
        return True
    text = stored_text(path)
    try:
        keys = tomllib.loads(text)
        return all(map(_is_untouched, keys["case"])) and toml_document(keys) == text
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
        return False


def _is_untouched(case: Document) -> bool:
    km, tolerance = case["expect"].get("distance_km"), case["expect"].get("tolerance_percent")
    return (
        case.keys() <= {"name", "records", "ends", "line", "network", "expect"}
        and case["name"] == case["records"][0]
        and (km is None or tolerance == BASELINE_TOLERANCE_PERCENT)
    )
