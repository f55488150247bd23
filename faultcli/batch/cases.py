"""The cases file: events with the answers expected of them."""

from pathlib import Path
from typing import Annotated, Any, Literal

from msgspec import Meta, structs

from faultcli.errors import InputError
from faultcli.events.measurement import FILTERS
from faultcli.feeders import table as feeder_methods
from faultcli.files.paths import portable
from faultcli.files.toml import NonNegative, Table, load_toml
from faultcli.locators import table as locators
from faultcli.signals.fault_type import FAULT_TYPES

BASELINE_TOLERANCE_PERCENT = 0.1  # of the line: far below any interval, and far above arithmetic's noise
_LINE_KEYS, _NETWORK_KEYS = ("distance_km", "fault_type", "region", "branch"), ("feeder", "phase")


class Expectation(Table):
    status: Literal["located", "external", "feeder", "bus", "no_fault", "undetermined"] | None = None
    distance_km: NonNegative | None = None
    tolerance_km: NonNegative | None = None
    tolerance_percent: NonNegative | None = None
    fault_type: str | None = None
    region: str | None = None
    branch: str | None = None  # a tap's name, or "" for the main line
    feeder: str | None = None
    phase: Literal["A", "B", "C"] | None = None

    def stated(self) -> dict[str, Any]:
        """What is expected, by the result's own keys."""
        return {k: v for k, v in structs.asdict(self).items() if v is not None and not k.startswith("tolerance")}


class Case(Table, kw_only=True):
    name: str
    records: Annotated[tuple[str, ...], Meta(min_length=1)]
    ends: tuple[str, ...] | None = None  # of each record, which may be a tap's; by default local and then remote
    line: str | None = None
    network: str | None = None
    method: str = "auto"
    filter: str = "auto"
    expect: Expectation
    tags: tuple[str, ...] = ()
    note: str = ""


class _CasesTable(Table):
    case: tuple[Case, ...] = ()


def read_cases(path: Path) -> tuple[Case, ...]:
    cases = load_toml(path, _CasesTable).case
    if not cases:
        raise InputError(f"{path}: holds no [[case]], so it would pass without checking anything")
    for number, case in enumerate(cases, 1):
        if problem := _problem(case):
            raise InputError(f"{path}: case {number} ({case.name}): {problem}")
    return tuple(_with_portable_paths(case, path.parent) for case in cases)


def _with_portable_paths(case: Case, folder: Path) -> Case:
    return structs.replace(
        case,
        records=tuple(portable(name, folder) for name in case.records),
        line=case.line and portable(case.line, folder),
        network=case.network and portable(case.network, folder),
    )


def _problem(case: Case) -> str | None:
    expect, stated = case.expect, case.expect.stated()
    tolerances = (expect.tolerance_km is not None) + (expect.tolerance_percent is not None)
    methods = locators.METHODS if case.line else feeder_methods.METHODS
    foreign = [key for key in (_NETWORK_KEYS if case.line else _LINE_KEYS) if key in stated]
    checks = (
        (not stated, "expect is empty, so the case could never fail"),
        (bool(case.line) == bool(case.network), "give either line or network"),
        (foreign, f"expect: {', '.join(foreign)} does not apply to a {'line' if case.line else 'network'}"),
        (tolerances > 1, "expect: give tolerance_km or tolerance_percent, not both"),
        (tolerances and expect.distance_km is None, "expect: a tolerance needs distance_km"),
        (expect.fault_type not in (None, *FAULT_TYPES), f"expect: fault_type is one of {', '.join(FAULT_TYPES)}"),
        (case.method not in methods, f"method is one of {', '.join(methods)}"),
        (case.filter not in FILTERS, f"filter is one of {', '.join(FILTERS)}"),
        (case.network and len(case.records) > 1, "a network has one record"),
        (len(case.ends or case.records[:2]) != len(case.records), "ends must name the end of each record"),
    )
    return next((message for fails, message in checks if fails), None)
