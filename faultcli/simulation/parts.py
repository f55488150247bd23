"""The pieces that both line and feeder models are built from."""

import math

import numpy as np

from faultcli.errors import InputError
from faultcli.grid.parts import Section
from faultcli.signals.fault_type import phases_of
from faultcli.simulation.circuit import (
    CLOSED_SIEMENS,
    Circuit,
    Drop,
    LineConstants,
    Nodes,
    Port,
    Restrike,
    Switch,
    across,
    balanced,
)
from faultcli.simulation.scenario import FaultTable, RecorderTable, Scenario
from faultcli.simulation.solver import Response, Solver

LONGEST_STEP_S = 10e-6
STEPS_PER_SAMPLE = 5
MAX_STEPS = 2_000_000
# Lumped resistance reflects a little. Wave records would show that, so their lines are cut finer.
PIECE_KM, WAVE_PIECE_KM = 50.0, 15.0
# On a flat tower the outer phases couple about a quarter less than neighbouring ones do.
_FLAT_TOWER = np.eye(3) + 0.02 * np.array([[0, 1, -2], [1, 0, 1], [-2, 1, 0]])
_BETWEEN_CIRCUITS = 1.02  # L·C of the wave between two circuits, over that of an aerial wave


def new_circuit(recorders: list[RecorderTable], faults: tuple[FaultTable, ...]) -> Circuit:
    step_s = min(LONGEST_STEP_S, 1 / (STEPS_PER_SAMPLE * max(recorder.rate_hz for recorder in recorders)))
    early_ms = -min([0.0, *(fault.at_ms for fault in faults)])
    steps = (early_ms + max(recorder.after_ms for recorder in recorders)) / 1e3 / step_s
    if steps > MAX_STEPS:
        cure = "lower after_ms" + (", or bring at_ms nearer to zero" if early_ms else "")
        raise InputError(f"recorder: this takes {steps:,.0f} steps, over the limit of {MAX_STEPS:,}; {cure}")
    return Circuit(step_s, WAVE_PIECE_KM if step_s < 1e-6 else PIECE_KM)


def line_constants(section: Section, frequency_hz: float, untransposed: bool = False) -> LineConstants:
    omega = 2 * math.pi * frequency_hz
    c1 = section.c1
    if section.wave_speed_km_per_s:  # a stated speed rules, as it does for the locators
        c1 = omega / (section.z1.imag * section.wave_speed_km_per_s**2)
    inductance = balanced(section.z1.imag, section.z0.imag) / omega
    capacitance = balanced(c1, section.c0 or 0.6 * c1)
    if untransposed and section.kind == "overhead":  # skewing L and C oppositely leaves the modes' speeds alone
        inverse = np.linalg.inv(_FLAT_TOWER)
        inductance, capacitance = _FLAT_TOWER @ inductance @ _FLAT_TOWER, inverse @ capacitance @ inverse
    return LineConstants(balanced(section.z1.real, section.z0.real), inductance, capacitance)


def double_line_constants(section: Section, frequency_hz: float, untransposed: bool = False) -> LineConstants:
    """Two like circuits, coupled in the zero sequence."""
    one, omega = line_constants(section, frequency_hz, untransposed), 2 * math.pi * frequency_hz
    plain = line_constants(section, frequency_hz).capacitance
    c1, c0 = plain[0, 0] - plain[0, 1], plain[0].sum()
    # A scenario states no capacitance between the circuits. Without any, a wave between them could outrun light.
    least_c = _BETWEEN_CIRCUITS * c1 * section.z1.imag / (section.z0 - section.z0m).imag
    mutual_c = min(max(least_c - c0, 0.0), c0 / 2) if section.z0m else 0.0

    def coupled(own: np.ndarray, mutual: float) -> np.ndarray:
        return np.block([[own, balanced(0, mutual)], [balanced(0, mutual), own]])

    return LineConstants(
        coupled(one.resistance, section.z0m.real),
        coupled(one.inductance, section.z0m.imag / omega),
        coupled(one.capacitance, -mutual_c),
    )


def three_phase(peak: complex, rotation: str = "ABC") -> np.ndarray:
    return peak * np.exp((-2j if rotation == "ABC" else 2j) * math.pi / 3 * np.arange(3))


def peak_phase_voltage(scenario: Scenario) -> float:
    return scenario.voltage_kv * 1e3 * math.sqrt(2 / 3)


def add_impedance(circuit: Circuit, one: Nodes, other: Nodes, z1: complex, z0: complex, frequency_hz: float) -> None:
    inductance = balanced(z1.imag, z0.imag) / (2 * math.pi * frequency_hz)
    circuit.coil(across(one, other), balanced(z1.real, z0.real), inductance)


def add_pole(
    circuit: Circuit,
    one: int,
    other: int,
    closed: bool = True,
    closes_s: tuple[float, ...] = (),
    opens_s: tuple[float, ...] = (),
) -> Switch:
    """One pole of a breaker, which also serves as an ammeter."""
    circuit.switches.append(Switch(across((one,), (other,)), np.array([[CLOSED_SIEMENS]]), closed, closes_s, opens_s))
    return circuit.switches[-1]


def add_fault(circuit: Circuit, nodes: Nodes, fault: FaultTable, restrike: Restrike | None = None) -> Switch:
    """Each faulted phase reaches a star point through its resistance, and the star point earth through `earth_ohm`."""
    phases = tuple(nodes[k] for k in faulted_phases(fault.type))
    # Between two phases the stated resistance is the whole path, so each leg has half.
    share = 0.5 if fault.type in ("AB", "BC", "CA") else 1
    leg = max(share * fault.resistance_ohm, 1 / CLOSED_SIEMENS)
    final = leg if fault.final_resistance_ohm is None else max(share * fault.final_resistance_ohm, 1 / CLOSED_SIEMENS)
    drop = Drop(fault.arc_kv * 1e3, leg, final, (fault.change_ms or math.inf) / 1e3)
    to_star = 1 / (len(phases) + (0 if "G" not in fault.type else leg / max(fault.earth_ohm, 1e-9 * leg)))
    start_s = fault.at_ms / 1e3
    opens_s = () if restrike or fault.duration_ms is None else (start_s + fault.duration_ms / 1e3,)
    g = (np.eye(len(phases)) - to_star) / leg
    is_fixed = not fault.arc_kv and final == leg
    switch = Switch(across(phases), g, False, (start_s,), opens_s, None if is_fixed else drop, restrike=restrike)
    circuit.switches.append(switch)
    return switch


def faulted_phases(fault_type: str) -> list[int]:
    return [0, 1, 2] if fault_type == "load" else phases_of(fault_type)


def solve(
    circuit: Circuit, scenario: Scenario, probes: list[Port | Switch], place: Nodes, fault_type: str, after_ms: float
) -> Response:
    """Run so that the voltage at `place` of the faulted phases is at `inception_deg` of a sine wave when t = 0."""
    solver = Solver(circuit, 2 * math.pi * (scenario.actual_frequency_hz or scenario.frequency_hz))
    for port, level_v in circuit.varistors:
        if (load_v := float(np.abs(solver.steady_voltages(port)).max())) > level_v:
            raise InputError(f"varistor_kv: the load alone puts {load_v / 1e3:.3g} kV across the bank; raise it")
    voltages, phases = solver.steady_voltages(across(place)), faulted_phases(fault_type)
    shorted = voltages[phases[0]] - (voltages[phases[1]] if len(phases) == 2 else 0)
    return solver.run(probes, after_ms / 1e3, math.radians(scenario.inception_deg - 90) - float(np.angle(shorted)))
