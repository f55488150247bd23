"""Holding results against a cases file. The fields of `CheckReport` are the keys of the JSON output."""

import time
from pathlib import Path
from typing import Any

from faultcli.batch.cases import Case, read_cases
from faultcli.errors import FaultcliError
from faultcli.feeders.select import select_feeder
from faultcli.files.document import to_dict
from faultcli.frozen import frozen
from faultcli.grid.line_file import read_line
from faultcli.grid.network_file import read_network
from faultcli.grid.parts import LOCAL, REMOTE
from faultcli.lines.locate import by_end, locate_ends
from faultcli.notices import Notice
from faultcli.records.reader import read_record

DEFAULT_TOLERANCE_PERCENT = 1.0  # of the line
_MAIN = "the main line"


@frozen
class CaseResult:
    file: str
    name: str
    passed: bool
    expected: dict[str, Any]
    found: dict[str, Any]
    tolerance_km: float | None = None
    differences: tuple[str, ...] = ()
    error: str | None = None  # why the case could not be run
    _seconds: float = 0.0


@frozen
class CheckReport:
    passed: int
    failed: int
    cases: tuple[CaseResult, ...]
    warnings: tuple[Notice, ...] = ()
    _inputs: tuple[Path, ...] = ()


def check(paths: list[Path], **reading: Any) -> CheckReport:
    """Run every case. All files are validated before the first one runs."""
    inputs = list(paths)
    files = [(path, read_cases(path)) for path in paths]
    results = tuple(_run(path, case, inputs, reading) for path, cases in files for case in cases)
    passed = sum(result.passed for result in results)
    return CheckReport(passed, len(results) - passed, results, _inputs=tuple(inputs))


def _run(path: Path, case: Case, inputs: list[Path], reading: dict[str, Any]) -> CaseResult:
    started, expected = time.perf_counter(), case.expect.stated()
    try:
        result = _analyse(path.parent, case, inputs, reading)
    except FaultcliError as error:
        return CaseResult(str(path), case.name, False, expected, {}, error=str(error))
    found = {key: result[key] for key in ("status", *expected)}
    differences = [
        f"{key} is {found[key]}, not {value}"
        for key, value in expected.items()
        if key not in ("distance_km", "branch") and found[key] != value
    ]
    if "branch" in expected and (found["branch"] or "") != expected["branch"]:
        differences.append(f"branch is {found['branch'] or _MAIN}, not {expected['branch'] or _MAIN}")
    tolerance_km = None
    if case.expect.distance_km is not None:
        percent = DEFAULT_TOLERANCE_PERCENT if case.expect.tolerance_percent is None else case.expect.tolerance_percent
        tolerance_km = (
            percent / 100 * result["line"]["length_km"]
            if case.expect.tolerance_km is None
            else case.expect.tolerance_km
        )
        if found["distance_km"] is None:
            differences.append("there is no distance")
        elif (miss_km := abs(found["distance_km"] - case.expect.distance_km)) > tolerance_km:
            differences.append(f"the distance is {miss_km:.3f} km off, and the tolerance {tolerance_km:.3f} km")
    if differences and result["reason"]:
        differences.append(result["reason"])
    seconds = time.perf_counter() - started
    return CaseResult(
        str(path), case.name, not differences, expected, found, tolerance_km, tuple(differences), None, seconds
    )


def _analyse(folder: Path, case: Case, inputs: list[Path], reading: dict[str, Any]) -> dict[str, Any]:
    system = folder / (case.line or case.network or "")
    inputs += [system, *(folder / name for name in case.records)]
    records = [read_record(folder / name, **reading) for name in case.records]
    inputs += [file for record in records for file in record.files]
    if case.network:
        return to_dict(select_feeder(records[0], read_network(system), method=case.method))
    ends = by_end(zip(case.ends or (LOCAL, REMOTE), records, strict=False))
    return to_dict(locate_ends(ends, read_line(system), method=case.method, filter=case.filter))
