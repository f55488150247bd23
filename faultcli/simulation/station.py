"""What stands at one end of a line: a source, a breaker, and perhaps other lines, a bank and a reactor."""

import math

import numpy as np

from faultcli.errors import InputError
from faultcli.frozen import replace
from faultcli.grid.line_file import polar
from faultcli.grid.parts import Section
from faultcli.simulation import parts
from faultcli.simulation.bank import add_bank
from faultcli.simulation.circuit import Circuit, Inverter, Nodes, Port, Switch, across
from faultcli.simulation.inverter import DAMPING_PU
from faultcli.simulation.scenario import BankTable, LineScenario, StationTable

REACTOR_QUALITY = 300.0  # reactance over resistance
# A real source is more lines and loads, which absorb ringing. A bare coil would ring for ever.
_SOURCE_DAMPING = 100  # parallel resistance over the source's impedance
_SOURCE_DAMPING_FOR_WAVES_OHM = 5000.0  # well above a line's surge impedance, as for a transformer


def add_station(
    circuit: Circuit, scenario: LineScenario, station: StationTable, bus: Nodes, line_end: Nodes, section: Section
) -> list[Port | Switch]:
    """Add all that lies behind one end, and return the probes of its voltages and currents."""
    if station.inverter_mva:
        _add_inverter(circuit, scenario, station, bus, station.inverter_mva)
    else:
        _add_source(circuit, scenario, station, bus, section)
    if station.bus_capacitance_nf:
        circuit.capacitor(across(bus), station.bus_capacitance_nf * 1e-9 * np.eye(3))
    if station.capacitor_x_ohm:
        bus = add_bank(
            circuit, scenario, bus, BankTable(x_ohm=station.capacitor_x_ohm, varistor_kv=station.varistor_kv)
        )

    probes: list[Port | Switch] = [across(bus if station.vt_side == "bus" else line_end)]
    closes_s = _seconds(station.close_ms, station.reclose_ms)
    for phase, one, other in zip("ABC", bus, line_end, strict=True):
        # After a reclose onto a fault, a breaker trips all three poles, however many it tripped at first.
        opens_s = _seconds(station.trip_ms if phase in station.trip_phases else None, station.retrip_ms)
        probes.append(parts.add_pole(circuit, one, other, not starts_open(station), closes_s, opens_s))
    return probes


def add_reactor(circuit: Circuit, scenario: LineScenario, nodes: Nodes, x_ohm: float) -> None:
    """Three coils from the phases to earth."""
    ohms = x_ohm * np.eye(3)
    circuit.coil(across(nodes), ohms / REACTOR_QUALITY, ohms / (2 * math.pi * scenario.frequency_hz))


def _seconds(*times_ms: float | None) -> tuple[float, ...]:
    return tuple(time / 1e3 for time in times_ms if time is not None)


def starts_open(station: StationTable) -> bool:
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
