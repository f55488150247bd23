"""A check's results as a table, CSV or JUnit XML."""

from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree

from faultcli.batch.check import CaseResult, CheckReport
from faultcli.files.guard import head
from faultcli.files.text import printable
from faultcli.reports.machine import Document, csv_text

if TYPE_CHECKING:
    from rich.console import Group


def check_table(report: CheckReport) -> "Group":
    from rich.console import Group

    from faultcli.reports.terminal import columns, text
    from faultcli.reports.wording import Grid

    rows = [
        [
            text("pass", "green") if case.passed else text("FAIL", "bold red"),
            case.name,
            _answer(case.expected, case.tolerance_km),
            _answer(case.found),
        ]
        for case in report.cases
    ]
    problems = [text(f"{case.file}: {case.name}: {_problem(case)}", "red") for case in report.cases if not case.passed]
    total = text(f"{report.passed} passed, {report.failed} failed", "bold red" if report.failed else "bold green")
    return Group(columns(Grid(["", "Case", "Expected", "Found"], rows)), "", *problems, total)


def check_csv(report: Document) -> str:
    rows = [case | {key: _answer(case[key]) for key in ("expected", "found")} for case in report["cases"]]
    return csv_text(("file", "name", "passed", "expected", "found", "tolerance_km", "differences", "error"), rows)


def junit_xml(report: CheckReport) -> str:
    """A suite for each cases file."""
    root = ElementTree.Element("testsuites", _counts(list(report.cases)), name="faultcli")
    for file, group in groupby(report.cases, lambda case: printable(case.file)):
        cases = list(group)
        suite = ElementTree.SubElement(root, "testsuite", _counts(cases), name=file)
        for case in cases:
            element = ElementTree.SubElement(
                suite, "testcase", name=printable(case.name), classname=file, time=f"{case._seconds:.3f}"
            )
            if not case.passed:
                detail = ElementTree.SubElement(
                    element, "error" if case.error else "failure", message=printable(_problem(case))
                )
                detail.text = printable(
                    f"expected {_answer(case.expected, case.tolerance_km)}\nfound {_answer(case.found)}"
                )
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="utf-8"?>\n' + ElementTree.tostring(root, "unicode") + "\n"


def is_junit_xml(path: Path) -> bool:
    return head(path).partition("\n")[2].startswith("<testsuites ")


def _counts(cases: list[CaseResult]) -> dict[str, str]:
    errors = sum(case.error is not None for case in cases)
    return {
        "tests": str(len(cases)),
        "failures": str(sum(not case.passed for case in cases) - errors),
        "errors": str(errors),
    }


def _problem(case: CaseResult) -> str:
    return case.error or "; ".join(case.differences)


def _answer(values: dict[str, Any], tolerance_km: float | None = None) -> str:
    within = "" if tolerance_km is None else f" ±{tolerance_km:.3g}"
    return ", ".join(
        f"{value:.2f}{within} km" if key == "distance_km" else "main line" if (key, value) == ("branch", "") else value
        for key, value in values.items()
        if value is not None
    )
