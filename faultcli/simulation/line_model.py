"""A line between its stations, with its taps, its series capacitors and perhaps a second circuit."""

from itertools import pairwise

import numpy as np

from faultcli.errors import InputError
from faultcli.frozen import frozen, replace
from faultcli.grid.line import Line, Tap
from faultcli.grid.line_file import build_capacitors, build_sections, build_taps
from faultcli.grid.parts import LOCAL, REMOTE, End, Section
from faultcli.records.record import Record
from faultcli.simulation import parts
from faultcli.simulation.bank import add_bank
from faultcli.simulation.circuit import EARTH, Circuit, Nodes, Port, Switch
from faultcli.simulation.recorder import record_response
from faultcli.simulation.scenario import FaultTable, LineScenario, StationTable
from faultcli.simulation.solver import Response
from faultcli.simulation.station import add_reactor, add_station, starts_open

CHANNELS = [("VA", "V"), ("VB", "V"), ("VC", "V"), ("IA", "A"), ("IB", "A"), ("IC", "A")]
PARALLEL_CHANNELS = {"residual": ("3I0 L2",), "phases": ("IA2", "IB2", "IC2")}
_SAME_PLACE_KM = 1e-6


@frozen
class _LineEnd:
    breaker: Nodes  # on the line's side of the breaker
    conductors: Nodes  # beyond a bank at this end
    other_circuit: Nodes
    section: Section


_Points = dict[float, Nodes]  # by distance from the local end; those of a second circuit follow the first three


def scenario_line(scenario: LineScenario) -> Line:
    """The line as its owner would describe it."""
    sections = build_sections(scenario.section, frequency_hz=scenario.frequency_hz)
    local, remote = _end(LOCAL, scenario.local), _end(REMOTE, scenario.remote)
    taps = build_taps([(_end(tap.name, tap), tap) for tap in scenario.tap], sections, scenario.frequency_hz)
    banks = build_capacitors(scenario.capacitor, sections)
    return Line(sections, scenario.frequency_hz, True, scenario.name, local, remote, taps, banks)


def simulate_line(scenario: LineScenario) -> dict[str, Record]:
    """The records of the ends that have a recorder, by name: "local", "remote", and then the taps."""
    line, stations = scenario_line(scenario), scenario.stations
    _check(scenario, line)
    recorders = [station.recorder for station in stations.values()]
    circuit = parts.new_circuit(recorders, scenario.fault)
    main, ends = _add_main_line(circuit, scenario, line)
    points: dict[str | None, _Points] = {None: main}
    for tap in line.taps:
        points[tap.end.name], ends[tap.end.name] = _add_spur(circuit, scenario, line, tap, main[_at(tap.at_km)][:3])

    buses = {name: circuit.nodes() for name in stations}
    probes = {name: _add_end(circuit, scenario, stations[name], buses[name], ends[name]) for name in stations}
    places = [
        buses[f.bus] if f.bus else points[f.branch][_at(f.distance_km or 0)][3 * f.circuit - 3 : 3 * f.circuit]
        for f in scenario.fault
    ]
    for fault, place in zip(scenario.fault, places, strict=True):
        parts.add_fault(circuit, place, fault)

    place, kind = (places[0], scenario.fault[0].type) if places else (ends[LOCAL].conductors, "AG")
    closing = [(station.close_ms, name) for name, station in stations.items() if station.close_ms is not None]
    if closing and starts_open(scenario.local) and starts_open(scenario.remote):  # a dead line has no angle
        place = buses[min(closing)[1]]
    watched = [probe for group in probes.values() for probe in group]
    response = parts.solve(circuit, scenario, watched, place, kind, max(recorder.after_ms for recorder in recorders))
    random, records, row = np.random.default_rng(scenario.seed), {}, 0
    for name, station in stations.items():
        count = len(CHANNELS) + (3 if station.parallel_recorded else 0)
        if station.recorded:
            records[name] = _record(response.rows(slice(row, row + count)), scenario, station, line.ends[name], random)
        row += count
    return records


def _end(name: str, station: StationTable) -> End:
    return End(
        name,
        station=station.station or name.upper(),
        other_lines=None if station.neighbours_km is None else len(station.neighbours_km),
        reactor_ohm=station.reactor_x_ohm,
        parallel=PARALLEL_CHANNELS.get(station.parallel_recorded or ""),
    )


def _check(scenario: LineScenario, line: Line) -> None:
    for number, fault in enumerate(scenario.fault, 1):
        if problem := _fault_problem(fault, line):
            raise InputError(f"fault {number}: {problem}")
    if scenario.parallel and not line.main.is_double:
        raise InputError("parallel: a second circuit needs x0m_ohm_per_km in the sections")
    for number, tap in enumerate(line.taps, 1):
        if any(section.z0m for section in tap.sections):
            raise InputError(f"tap {number}: x0m_ohm_per_km: only the main line can have a second circuit")
    for name, station in scenario.stations.items():
        if station.parallel_recorded and not (line.main.is_double and name in (LOCAL, REMOTE)):
            raise InputError(f"{name}: parallel_recorded needs an end of a main line with x0m_ohm_per_km")
        if station.varistor_kv and not station.capacitor_x_ohm:
            raise InputError(f"{name}: varistor_kv needs capacitor_x_ohm")
    for number, bank in enumerate(scenario.capacitor, 1):
        if bank.bypass_all and bank.bypass_ms is None:
            raise InputError(f"capacitor {number}: bypass_all needs bypass_ms")
        if bank.bypass_ms is not None and not (bank.varistor_kv or bank.bypass_all):
            raise InputError(f"capacitor {number}: bypass_ms needs varistor_kv, or bypass_all = true")


def _fault_problem(fault: FaultTable, line: Line) -> str | None:
    if (fault.distance_km is None) == (fault.bus is None) or fault.feeder:
        return "give either distance_km or bus"
    if fault.circuit == 2 and (fault.bus or fault.branch or not line.main.is_double):
        return "circuit = 2 needs distance_km on a main line with x0m_ohm_per_km"
    if fault.distance_km is None:
        if fault.branch:
            return "branch needs distance_km"
        return None if fault.bus in line.ends else f"bus: {fault.bus!r} is not one of {', '.join(line.ends)}"
    if fault.branch is None:
        is_beyond = fault.distance_km > line.length_km + _SAME_PLACE_KM
        return f"distance_km is beyond the line's {line.length_km:g} km" if is_beyond else None
    tap = next((tap for tap in line.taps if tap.end.name == fault.branch), None)
    if tap is None:
        return f"branch: there is no tap {fault.branch!r}; leave the key out for the main line"
    end_km = line.route(LOCAL, fault.branch).length_km
    if not _at(tap.at_km) <= _at(fault.distance_km) <= _at(end_km):
        return f"distance_km counts from the local end, so on this tap it is from {tap.at_km:g} to {end_km:g} km"
    return None


def _at(km: float) -> float:
    """Places closer than a millimetre are one."""
    return round(float(km), 6)


def _fault_cuts(scenario: LineScenario, branch: str | None) -> list[float]:
    return [f.distance_km for f in scenario.fault if f.branch == branch and f.distance_km is not None]


def _add_main_line(circuit: Circuit, scenario: LineScenario, line: Line) -> tuple[_Points, dict[str, _LineEnd]]:
    """A fault or a tee at a bank's own distance is on its remote side, or on the line's side at the remote end."""
    route = line.main
    constants = parts.double_line_constants if route.is_double else parts.line_constants

    def past_banks(nodes: Nodes, km: float) -> Nodes:
        for bank, table in zip(line.capacitors, scenario.capacitor, strict=True):
            if _at(bank.km) == km:
                nodes = add_bank(circuit, scenario, nodes[:3], table) + nodes[3:]
        return nodes

    cuts = sorted({*map(_at, [*route.edges_km, *(item.km for item in route.elements), *_fault_cuts(scenario, None)])})
    first = circuit.nodes(6 if route.is_double else 3)
    points = {0.0: past_banks(first, 0.0)}
    for start, end in pairwise(cuts):
        section = route.section_at((start + end) / 2)
        nodes = circuit.line(points[start], constants(section, line.frequency_hz, scenario.untransposed), end - start)
        points[end] = nodes if end == cuts[-1] else past_banks(nodes, end)
    last = points[cuts[-1]]
    return points, {
        LOCAL: _LineEnd(first[:3], points[0.0][:3], first[3:], route.sections[0]),
        REMOTE: _LineEnd(past_banks(last, cuts[-1])[:3], last[:3], last[3:], route.sections[-1]),
    }


def _add_spur(circuit: Circuit, scenario: LineScenario, line: Line, tap: Tap, tee: Nodes) -> tuple[_Points, _LineEnd]:
    route = line.route(LOCAL, tap.end.name)
    edges = route.edges_km[-len(tap.sections) :]
    cuts = sorted({*map(_at, [tap.at_km, *edges, *_fault_cuts(scenario, tap.end.name)])})
    points = {cuts[0]: tee}
    for start, end in pairwise(cuts):
        constants = parts.line_constants(route.section_at((start + end) / 2), line.frequency_hz, scenario.untransposed)
        points[end] = circuit.line(points[start], constants, end - start)
    return points, _LineEnd(points[cuts[-1]], points[cuts[-1]], (), tap.sections[-1])


def _add_end(
    circuit: Circuit, scenario: LineScenario, station: StationTable, bus: Nodes, end: _LineEnd
) -> list[Port | Switch]:
    """Join the line to a station, and return the probes of what is recorded there."""
    probes = add_station(circuit, scenario, station, bus, end.breaker, end.section)
    if station.reactor_x_ohm:
        add_reactor(circuit, scenario, end.conductors, station.reactor_x_ohm)
    behind = (EARTH,) * 3 if scenario.parallel == "earthed" else bus
    poles = [
        parts.add_pole(circuit, one, other, scenario.parallel != "open")
        for one, other in zip(behind, end.other_circuit, strict=False)
    ]
    return [*probes, *poles] if station.parallel_recorded else probes


def _record(
    response: Response, scenario: LineScenario, station: StationTable, end: End, random: np.random.Generator
) -> Record:
    if station.parallel_recorded == "residual":
        adding = np.eye(len(CHANNELS) + 1).repeat([1] * len(CHANNELS) + [3], axis=1)
        response = replace(response, steady=adding @ response.steady, deviation=adding @ response.deviation)
    names = CHANNELS + [(str(name), "A") for name in end.parallel or ()]
    return record_response(response, names, end.station or end.name, scenario, station.recorder, random)
