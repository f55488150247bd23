"""A distribution bus: a source with an isolated, coil-earthed or resistor-earthed neutral, and radial feeders."""

import math

import numpy as np

from faultcli.errors import InputError
from faultcli.frozen import frozen, replace
from faultcli.grid.line_file import polar
from faultcli.grid.network import Feeder, Network
from faultcli.grid.parts import Section
from faultcli.records.record import Record
from faultcli.simulation import parts
from faultcli.simulation.circuit import Circuit, Nodes, Port, Restrike, Switch, across, balanced
from faultcli.simulation.recorder import record_response
from faultcli.simulation.scenario import FaultTable, FeederScenario, FeederTable

# Typical medium-voltage data at 50 Hz: z1 and z0 [ohm/km], c1 over c0, and c0 [nF/km].
_TYPICAL = {"overhead": (0.25 + 0.37j, 0.4 + 1.6j, 1.9, 5.0), "cable": (0.2 + 0.11j, 1.0 + 0.4j, 1.0, 280.0)}
COIL_QUALITY = 40.0  # reactance over resistance
INSULATION_LOSS = 0.01  # conductance over susceptance
BUS_CHANNELS = ("UA", "UB", "UC")
BURN_MS = 0.3  # an arc stays hot through the current zeros of the faulted phase's discharge, which rings at some kHz


@frozen
class Strike:
    time_s: float  # on the record's axis, so negative before the record begins
    fault: FaultTable


def scenario_network(scenario: FeederScenario) -> Network:
    """The network as its owner would describe it."""
    feeders = []
    for table in scenario.feeder:
        marks = ("3I0",) if scenario.residual_channels else ("IA", "IB", "IC")
        channels = tuple(f"{table.name.replace(',', ' ')} {mark}" for mark in marks)
        feeders.append(Feeder(table.name, channels, table.length_km, _section(table, 50).c0 * table.length_km))
    return Network(tuple(feeders), BUS_CHANNELS, scenario.neutral, scenario.frequency_hz, name=scenario.name)


def simulate_feeders(scenario: FeederScenario) -> Record:
    return simulate_strikes(scenario)[0]


def simulate_strikes(scenario: FeederScenario) -> tuple[Record, tuple[Strike, ...]]:
    """The record, and every strike of its self-clearing faults in time order."""
    lengths = {table.name: table.length_km for table in scenario.feeder}
    if len(lengths) < len(scenario.feeder):
        raise InputError("two feeders have the same name")
    for number, fault in enumerate(scenario.fault, 1):
        if fault.feeder is not None and fault.feeder not in lengths:
            raise InputError(f"fault {number}: there is no feeder {fault.feeder!r}; leave the key out for the bus")
        if (fault.distance_km or 0) > lengths.get(fault.feeder or "", 0):
            raise InputError(f"fault {number}: distance_km needs a feeder that is at least so long")
    network, circuit = scenario_network(scenario), parts.new_circuit([scenario.recorder], scenario.fault)
    bus = circuit.nodes()
    _add_source(circuit, scenario, bus, sum(feeder.capacitance_f or 0 for feeder in network.feeders))
    probes: list[Port | Switch] = [across(bus)]
    places: dict[tuple[str, float], Nodes] = {}
    for table in scenario.feeder:
        start = circuit.nodes()
        probes += [parts.add_pole(circuit, one, other) for one, other in zip(bus, start, strict=True)]
        cuts = {fault.distance_km or 0.0 for fault in scenario.fault if fault.feeder == table.name}
        places |= {(table.name, km): nodes for km, nodes in _add_feeder(circuit, scenario, table, start, cuts).items()}
    faulted = [places[fault.feeder, fault.distance_km or 0.0] if fault.feeder else bus for fault in scenario.fault]
    faults = {
        parts.add_fault(circuit, nodes, fault, _restrike(scenario, fault)): fault
        for fault, nodes in zip(scenario.fault, faulted, strict=True)
    }

    kind = scenario.fault[0].type if faulted else "AG"
    response = parts.solve(circuit, scenario, probes, [*faulted, bus][0], kind, scenario.recorder.after_ms)
    if scenario.residual_channels:  # a core-balance CT adds the three phases before any error does
        adding = np.vstack([np.eye(3, len(response.steady)), np.eye(len(lengths) + 1).repeat(3, axis=1)[1:]])
        response = replace(response, steady=adding @ response.steady, deviation=adding @ response.deviation)
    names = [(name, "V") for name in BUS_CHANNELS]
    names += [(str(name), "A") for feeder in network.feeders for name in feeder.channels]
    record = record_response(
        response, names, scenario.name, scenario, scenario.recorder, np.random.default_rng(scenario.seed)
    )
    zero_s = ((record.trigger_ns or 0) - (record.start_ns or 0)) / 1e9
    strikes = (Strike(zero_s + time_s, faults[switch]) for time_s, switch in response.strikes)
    return record, tuple(strike for strike in strikes if strike.time_s <= record.time[-1])


def _restrike(scenario: FeederScenario, fault: FaultTable) -> Restrike | None:
    if not fault.is_self_clearing:
        return None
    breakdown_v = (fault.restrike_percent or math.inf) / 100 * parts.peak_phase_voltage(scenario)
    burn_ms = BURN_MS if fault.duration_ms is None else fault.duration_ms
    return Restrike(breakdown_v, burn_ms / 1e3, fault.strikes or math.inf)


def _section(table: FeederTable, frequency_hz: float) -> Section:
    z1, z0, c1_over_c0, c0_nf = _TYPICAL[table.kind]
    z1, z0 = (complex(z.real, z.imag * frequency_hz / 50) for z in (z1, z0))
    c0 = (table.c0_nf_per_km or c0_nf) * 1e-9
    return Section(table.name, table.length_km, z1, z0, c1_over_c0 * c0, c0, table.kind)


def _add_source(circuit: Circuit, scenario: FeederScenario, bus: Nodes, capacitance_f: float) -> None:
    emf, neutral, omega = circuit.nodes(), circuit.nodes(1), 2 * math.pi * scenario.frequency_hz
    circuit.emf(across(emf, neutral * 3), parts.three_phase(parts.peak_phase_voltage(scenario)))
    z = polar(scenario.source_z1_ohm, 85)
    parts.add_impedance(circuit, emf, bus, z, z, scenario.frequency_hz)
    circuit.resistors.append((across(emf, bus), np.eye(3) / (100 * abs(z))))  # the transformer's eddy losses
    if scenario.neutral == "compensated":
        henries = 1 / (3 * omega**2 * capacitance_f * (1 + scenario.overcompensation_percent / 100))
        circuit.coil(across(neutral), np.array([[omega * henries / COIL_QUALITY]]), np.array([[henries]]))
    elif scenario.neutral == "resistor":
        circuit.resistors.append((across(neutral), np.array([[1 / scenario.neutral_ohm]])))


def _add_feeder(
    circuit: Circuit, scenario: FeederScenario, table: FeederTable, start: Nodes, cuts: set[float]
) -> dict[float, Nodes]:
    """Add a feeder with its load, and return its nodes by distance."""
    section = _section(table, scenario.frequency_hz)
    constants = parts.line_constants(section, scenario.frequency_hz)
    points, done = {0.0: start}, 0.0
    for km in sorted((cuts | {table.length_km}) - {0.0}):
        points[km], done = circuit.line(points[done], constants, km - done), km
    end, capacitance_f = points[table.length_km], section.c0 * table.length_km
    siemens = table.load_mw / scenario.voltage_kv**2  # behind delta windings, so with no path to earth
    leakage = INSULATION_LOSS * 2 * math.pi * scenario.frequency_hz * capacitance_f
    circuit.resistors.append((across(end), balanced(siemens + leakage, leakage)))
    if scenario.unbalance_percent:
        circuit.capacitor(across(end[:1]), np.array([[capacitance_f * scenario.unbalance_percent / 100]]))
    return points
