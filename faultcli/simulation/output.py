"""A scenario's records on disk, with the line or network file and the cases file that go with them."""

import re
from pathlib import Path
from typing import Any

import msgspec

from faultcli.errors import InputError
from faultcli.files.disk import write_text
from faultcli.files.toml import FORMAT_VERSION, toml_document
from faultcli.grid.line import Line, Place
from faultcli.grid.line_file import SectionTable
from faultcli.grid.parts import End
from faultcli.records.comtrade.writer import comtrade_files, write_comtrade
from faultcli.records.csv.writer import write_csv
from faultcli.records.record import Record
from faultcli.simulation.feeder_model import Strike, scenario_network, simulate_strikes
from faultcli.simulation.line_model import scenario_line, simulate_line
from faultcli.simulation.scenario import (
    FaultTable,
    FeederScenario,
    LineScenario,
    RecorderTable,
    Scenario,
    read_scenario,
)

SIGNATURE = "# Made by faultcli simulate, which replaces this file when it runs again.\n"
TOLERANCE_SHARE = 0.01  # of the line: what a protection engineer accepts from two ends
ONE_END_TOLERANCE_SHARE = 0.03

# The records by file name, the line or network file, and the case's own keys.
_Outputs = tuple[dict[str, tuple[Record, RecorderTable]], dict[str, Any], dict[str, Any]]


def simulate(scenario_path: Path, folder: Path) -> list[Path]:
    """Simulate a scenario file into a folder, and return the files written."""
    scenario = read_scenario(scenario_path)
    try:
        records, system, case = (
            _feeder_outputs(scenario) if isinstance(scenario, FeederScenario) else _line_outputs(scenario)
        )
    except InputError as error:
        raise InputError(f"{scenario_path}: {error}") from None
    paths = {name: folder / f"{name}.{'csv' if r.format == 'csv' else 'cfg'}" for name, (_, r) in records.items()}
    kind = "network" if isinstance(scenario, FeederScenario) else "line"
    case = {"name": scenario.name, "records": [path.name for path in paths.values()], kind: f"{kind}.toml", **case}
    documents = {folder / f"{kind}.toml": system, folder / "cases.toml": {"case": [case]}}
    written = [
        file
        for name, path in paths.items()
        for file in ([path] if path.suffix == ".csv" else comtrade_files(records[name][0], path))
    ]
    for name, (record, _) in records.items():
        if paths[name].suffix == ".csv":
            write_csv(record, paths[name])
        else:
            write_comtrade(record, paths[name])
    for path, document in documents.items():
        write_text(path, SIGNATURE + toml_document({"format_version": FORMAT_VERSION, **document}))
    return [*written, *documents]


def _recorded_fault(scenario: Scenario, recorder: RecorderTable, strikes: tuple[Strike, ...] = ()) -> FaultTable | None:
    """The fault that the record is of: the first from time zero on, or else one that was already burning."""

    def is_recorded(fault: FaultTable) -> bool:
        if fault.is_self_clearing:
            return any(s.fault is fault and s.time_s + (fault.duration_ms or 0) / 1e3 >= 0 for s in strikes)
        return fault.duration_ms is None or fault.at_ms + fault.duration_ms >= -recorder.before_ms

    faults = [fault for fault in scenario.fault if fault.type != "load" and is_recorded(fault)]
    return min(faults, key=lambda fault: (fault.at_ms < 0, fault.circuit), default=None)


def _feeder_outputs(scenario: FeederScenario) -> _Outputs:
    (record, strikes), network = simulate_strikes(scenario), scenario_network(scenario)
    feeders = [
        {
            "name": feeder.name,
            "length_km": feeder.length_km,
            "c0_nf_per_km": round(1e9 * (feeder.capacitance_f or 0) / (feeder.length_km or 1), 6),
            **(
                {"residual_current": feeder.channels[0]} if len(feeder.channels) == 1 else {"currents": feeder.channels}
            ),
        }
        for feeder in network.feeders
    ]
    system = {"name": network.name, "frequency_hz": network.frequency_hz, "neutral": network.neutral}
    fault = _recorded_fault(scenario, scenario.recorder, strikes)
    expect: dict[str, Any] = {"status": "no_fault"}
    if fault and fault.type not in ("AG", "BG", "CG"):
        expect = {"status": "undetermined"}
    elif fault:
        expect = {"status": "feeder", "feeder": fault.feeder} if fault.feeder else {"status": "bus"}
        expect["phase"] = fault.type[0]
    files = system | {"bus": {"voltages": network.bus_channels}, "feeder": feeders}
    return {"record": (record, scenario.recorder)}, files, {"expect": expect}


def _line_outputs(scenario: LineScenario) -> _Outputs:
    if not scenario.local.recorded:
        raise InputError("local: recorded must be true; only the other ends may lack a recorder")
    by_end, line = simulate_line(scenario), scenario_line(scenario)
    records = {
        end if re.fullmatch(r"\w[\w -]{0,60}", end) else f"end.{number}": (record, scenario.stations[end].recorder)
        for number, (end, record) in enumerate(by_end.items(), 1)
    }
    fault = _recorded_fault(scenario, scenario.local.recorder)
    expect: dict[str, Any] = {"status": "external" if fault else "no_fault"}
    if fault and fault.distance_km is not None and fault.circuit == 1:
        share = TOLERANCE_SHARE if "remote" in by_end else ONE_END_TOLERANCE_SHARE
        expect = {
            "status": "located",
            "distance_km": fault.distance_km,
            "tolerance_km": round(share * line.length_km, 3),
        }
        if scenario.local.recorder.after_ms * scenario.frequency_hz > 1000:  # the type takes a cycle to show
            expect["fault_type"] = fault.type
        expect["region"] = line.section_at(Place(fault.distance_km, fault.branch)).name
        if fault.branch:
            expect["branch"] = fault.branch
    return records, _line_file(scenario, line), {"ends": tuple(by_end) if line.taps else None, "expect": expect}


def _line_file(scenario: LineScenario, line: Line) -> dict[str, Any]:
    return {
        "name": scenario.name,
        "frequency_hz": scenario.frequency_hz,
        "local": _end_keys(line.local),
        "remote": _end_keys(line.remote),
        "section": [_section_keys(section) for section in scenario.section],
        "capacitor": [{"at_km": bank.km, "x_ohm": bank.x_ohm} for bank in line.capacitors],
        "tap": [
            {
                "name": table.name,
                "at_km": tap.at_km,
                **_end_keys(tap.end),
                "section": [_section_keys(section) for section in table.section] or None,
            }
            for tap, table in zip(line.taps, scenario.tap, strict=True)
        ],
    }


def _end_keys(end: End) -> dict[str, Any]:
    keys: dict[str, Any] = {"station": end.station, "other_lines": end.other_lines, "reactor_x_ohm": end.reactor_ohm}
    if end.parallel and len(end.parallel) == 1:
        return keys | {"parallel_residual_current": end.parallel[0]}
    return keys | {"parallel_currents": end.parallel}


def _section_keys(section: SectionTable) -> dict[str, Any]:
    return {key: value for key, value in msgspec.structs.asdict(section).items() if value is not None}
