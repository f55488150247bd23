"""A line between two stations, each with a source, a breaker, a recorder and perhaps other lines."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from faultcli.errors import InputError
from faultcli.grid.line import Line
from faultcli.grid.line_file import build_sections, polar
from faultcli.grid.parts import End, Section
from faultcli.records.record import Record
from faultcli.simulation import parts
from faultcli.simulation.circuit import Circuit, Inverter, Nodes, Port, Switch, across
from faultcli.simulation.inverter import DAMPING_PU
from faultcli.simulation.recorder import record_response
from faultcli.simulation.scenario import LineScenario, StationTable

CHANNELS = [("VA", "V"), ("VB", "V"), ("VC", "V"), ("IA", "A"), ("IB", "A"), ("IC", "A")]
_SAME_PLACE_KM = 1e-6
# A real source is more lines and loads, which absorb ringing. A bare coil would ring for ever.
_SOURCE_DAMPING = 100  # parallel resistance over the source's impedance
_SOURCE_DAMPING_FOR_WAVES_OHM = 5000.0  # well above a line's surge impedance, as for a transformer


def scenario_line(scenario: LineScenario) -> Line:
    """The line as its owner would describe it."""
    local, remote = (
        End(end, station=name, other_lines=None if station.neighbours_km is None else len(station.neighbours_km))
        for end, (name, station) in zip(("local", "remote"), _stations(scenario), strict=True)
    )
    return Line(build_sections(scenario.section), scenario.frequency_hz, True, scenario.name, local, remote)


def simulate_line(scenario: LineScenario) -> dict[str, Record]:
    """The records of the ends that have a recorder, as "local" and "remote"."""
    line = scenario_line(scenario).main
    for number, fault in enumerate(scenario.fault, 1):
        if (fault.distance_km is None) == (fault.bus is None) or fault.feeder:
            raise InputError(f"fault {number}: give either distance_km or bus")
        if (fault.distance_km or 0) > line.length_km + _SAME_PLACE_KM:
            raise InputError(f"fault {number}: distance_km is beyond the line's {line.length_km:g} km")
    recorders = [scenario.local.recorder, scenario.remote.recorder]
    circuit = parts.new_circuit(recorders, scenario.fault)
    cuts = np.unique(np.round([*line.edges_km, *(fault.distance_km or 0 for fault in scenario.fault)], 6)).tolist()
    points = [circuit.nodes()]
    for start, end in pairwise(cuts):
        constants = parts.line_constants(line.section_at((start + end) / 2), line.frequency_hz, scenario.untransposed)
        points.append(circuit.line(points[-1], constants, end - start))

    buses = {"local": circuit.nodes(), "remote": circuit.nodes()}
    probes = _add_station(circuit, scenario, scenario.local, buses["local"], points[0], line.sections[0])
    probes += _add_station(circuit, scenario, scenario.remote, buses["remote"], points[-1], line.sections[-1])
    places = [buses[f.bus] if f.bus else points[cuts.index(round(f.distance_km or 0, 6))] for f in scenario.fault]
    for fault, place in zip(scenario.fault, places, strict=True):
        parts.add_fault(circuit, place, fault)

    place, kind = (places[0], scenario.fault[0].type) if places else (points[0], "AG")
    closing = [
        (s.close_ms, end)
        for end, s in zip(buses, (scenario.local, scenario.remote), strict=True)
        if s.close_ms is not None
    ]
    if closing and _starts_open(scenario.local) and _starts_open(scenario.remote):  # a dead line has no angle
        place = buses[min(closing)[1]]
    response = parts.solve(circuit, scenario, probes, place, kind, max(recorder.after_ms for recorder in recorders))
    random = np.random.default_rng(scenario.seed)
    return {
        end: record_response(response.rows(slice(6 * k, 6 * k + 6)), CHANNELS, name, scenario, station.recorder, random)
        for k, (end, (name, station)) in enumerate(zip(buses, _stations(scenario), strict=True))
        if station.recorded
    }


def _stations(scenario: LineScenario) -> list[tuple[str, StationTable]]:
    return [(scenario.local.station or "LOCAL", scenario.local), (scenario.remote.station or "REMOTE", scenario.remote)]


def _add_station(
    circuit: Circuit, scenario: LineScenario, station: StationTable, bus: Nodes, line_end: Nodes, section: Section
) -> list[Port | Switch]:
    """Add all that lies behind one end, and return the probes of its voltages and currents."""
    if station.inverter_mva:
        _add_inverter(circuit, scenario, station, bus, station.inverter_mva)
    else:
        _add_source(circuit, scenario, station, bus, section)
    if station.bus_capacitance_nf:
        circuit.capacitor(across(bus), station.bus_capacitance_nf * 1e-9 * np.eye(3))

    probes: list[Port | Switch] = [across(bus if station.vt_side == "bus" else line_end)]
    closes_s = _seconds(station.close_ms, station.reclose_ms)
    for phase, one, other in zip("ABC", bus, line_end, strict=True):
        # After a reclose onto a fault, a breaker trips all three poles, however many it tripped at first.
        opens_s = _seconds(station.trip_ms if phase in station.trip_phases else None, station.retrip_ms)
        probes.append(parts.add_pole(circuit, one, other, not _starts_open(station), closes_s, opens_s))
    return probes


def _seconds(*times_ms: float | None) -> tuple[float, ...]:
    return tuple(time / 1e3 for time in times_ms if time is not None)


def _starts_open(station: StationTable) -> bool:
    if station.open or station.close_ms is None:
        return station.open
    return station.trip_ms is None or station.trip_ms > station.close_ms


def _add_source(circuit: Circuit, scenario: LineScenario, station: StationTable, bus: Nodes, section: Section) -> None:
    emf = circuit.nodes()
    peak = polar(station.emf_pu * parts.peak_phase_voltage(scenario), station.emf_deg)
    circuit.emf(across(emf), parts.three_phase(peak, scenario.rotation))
    z1 = polar(station.source_z1_ohm, station.source_z1_deg)
    z0 = polar(station.source_z0_ohm or station.source_z1_ohm, station.source_z0_deg)
    damping_ohm = _SOURCE_DAMPING * abs(z1) if station.neighbours_km is None else _SOURCE_DAMPING_FOR_WAVES_OHM
    # The damping resistor must leave the stated impedance as it is at the power frequency.
    z1, z0 = (1 / (1 / z - min(1 / damping_ohm, (1 / z).real)) for z in (z1, z0))
    feeds = [bus]
    for length_km in station.neighbours_km or ():
        neighbour = replace(section, length_km=length_km)
        feeds.append(circuit.line(bus, parts.line_constants(neighbour, scenario.frequency_hz), length_km))
    for nodes in feeds:  # the far bus of each neighbouring line has a source like this one's
        parts.add_impedance(circuit, emf, nodes, z1, z0, scenario.frequency_hz)
        circuit.resistors.append((across(emf, nodes), np.eye(3) / damping_ohm))


def _add_inverter(circuit: Circuit, scenario: LineScenario, station: StationTable, bus: Nodes, mva: float) -> None:
    """The plant feeds the positive and negative sequences. Its transformer's earthed winding passes the zero one."""
    if circuit.inverter or station.neighbours_km:
        raise InputError("inverter_mva: only one end may have it, and that end can have no neighbours_km")
    base_v, base_ohm = parts.peak_phase_voltage(scenario), scenario.voltage_kv**2 / mva
    axes = parts.three_phase(2 / 3, scenario.rotation).conj()
    port = Port(bus, np.array([axes.real, axes.imag]))
    circuit.resistors.append((port, 1.5 * np.eye(2) / (DAMPING_PU * base_ohm)))
    circuit.inverter = Inverter(
        port, base_v, 1.5 * base_v / base_ohm, station.inverter_limit_pu, station.inverter_negative_sequence
    )
    z0 = polar(station.source_z0_ohm or station.source_z1_ohm, station.source_z0_deg)
    zero = Port(bus, np.full((1, 3), 1 / math.sqrt(3)))
    eddy_siemens = min(1 / _SOURCE_DAMPING_FOR_WAVES_OHM, (1 / z0).real)
    z0 = 1 / (1 / z0 - eddy_siemens)
    circuit.coil(zero, np.array([[z0.real]]), np.array([[z0.imag / (2 * math.pi * scenario.frequency_hz)]]))
    circuit.resistors.append((zero, np.array([[eddy_siemens]])))
