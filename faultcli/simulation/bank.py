"""A series capacitor bank, with its varistors and its bypass gaps."""

import math

import numpy as np

from faultcli.simulation.circuit import Circuit, Drop, Nodes, Switch, across
from faultcli.simulation.scenario import BankTable, Scenario

CONDUCTING_OHM = 0.05  # of a varistor above its protective level, and of a gap that has fired
VARISTOR_LEAKAGE_A = 0.01  # at the protective level


def add_bank(circuit: Circuit, scenario: Scenario, one: Nodes, bank: BankTable) -> Nodes:
    """Add a bank after some nodes, and return those on its other side."""
    other, g = circuit.nodes(), np.array([[1 / CONDUCTING_OHM]])
    circuit.capacitor(across(one, other), np.eye(3) / (2 * math.pi * scenario.frequency_hz * bank.x_ohm))
    first_s = min([0.0, *(fault.at_ms / 1e3 for fault in scenario.fault)])
    for near, far in zip(one, other, strict=True):
        port, varistor = across((near,), (far,)), None
        if bank.varistor_kv:
            drop = Drop(bank.varistor_kv * 1e3, CONDUCTING_OHM, CONDUCTING_OHM, math.inf, VARISTOR_LEAKAGE_A)
            varistor = Switch(port, g, False, (first_s,), drop=drop)
            circuit.switches.append(varistor)
            circuit.varistors.append((port, drop.arc_v))
        if bank.bypass_ms is not None:
            trigger = None if bank.bypass_all else varistor
            circuit.switches.append(Switch(port, g, False, (bank.bypass_ms / 1e3,), fired_by=trigger))
    return other
