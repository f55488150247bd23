"""A circuit in the form that a transient solver needs (Dommel, 1969).

Every element that stores energy becomes a conductance beside a current source, i = G·u + h. The source h is a
delayed copy of s = A·u + B·h: delayed by one step for a coil or a capacitor, and by the travel time for a line.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from faultcli.frozen import frozen

Nodes = tuple[int, ...]
EARTH = -1
CLOSED_SIEMENS = 1e3  # a closed pole, a bolted fault or an ideal source: far above any admittance in the network
# The trapezoidal rule (0.5) rings for ever after a breaker cuts a coil's current. This much damping costs
# 0.01 degrees at 50 Hz with a step of 10 µs.
THETA = 0.55
ARC_CURRENT_A = 2.0  # small beside any fault current on a line


@frozen(eq=False)
class Port:
    """Voltages u = weights · (voltages of `nodes`). The element's currents enter the nodes by the transpose."""

    nodes: Nodes
    weights: np.ndarray


@frozen(eq=False)
class Storage:
    port: Port
    g: np.ndarray
    a: np.ndarray
    b: np.ndarray
    delay_steps: np.ndarray


@frozen
class Drop:
    """What each leg of a fault has besides a fixed `first_ohm`: an arc, and a geometric change to `final_ohm`."""

    arc_v: float
    first_ohm: float
    final_ohm: float
    change_s: float
    knee_a: float = ARC_CURRENT_A  # below it, the arc's square wave is a straight ramp


@frozen
class Restrike:
    """An arc that goes out at the first current zero after `burn_s`, and strikes again at `breakdown_v`."""

    breakdown_v: float
    burn_s: float
    most_strikes: float  # with the first; may be infinite


@frozen(eq=False)
class Inverter:
    """A controlled current source. Its port gives the two axes of the voltage's space vector."""

    port: Port
    base_v: float  # peak, phase to earth
    base_a: float  # in the port's terms, which is 3/2 of the peak phase current
    limit_pu: float
    negative_sequence: bool


@frozen(eq=False)
class Switch:
    """A conductance that closes at given times, and opens at the first current zero after others."""

    port: Port
    g: np.ndarray
    closed: bool
    closes_s: tuple[float, ...] = ()
    opens_s: tuple[float, ...] = ()
    drop: Drop | None = None
    fired_by: "Switch | None" = None  # it closes only if this one's drop has passed its knee by then
    restrike: Restrike | None = None


@frozen(eq=False)
class LineConstants:
    """Phase matrices per km: resistance [ohm], inductance [H] and capacitance [F]."""

    resistance: np.ndarray
    inductance: np.ndarray
    capacitance: np.ndarray


def across(one: Nodes, other: Nodes | None = None) -> Port:
    """The voltages between two sets of nodes, or from one set to earth."""
    identity = np.eye(len(one))
    return Port(one + (other or (EARTH,) * len(one)), np.hstack([identity, -identity]))


def balanced(positive: float, zero: float) -> np.ndarray:
    """The phase matrix with these sequence values."""
    return positive * np.eye(3) + (zero - positive) / 3


@dataclass
class Circuit:
    step_s: float
    longest_piece_km: float  # a line's resistance is lumped at the middle and ends of each piece
    node_count: int = 0
    resistors: list[tuple[Port, np.ndarray]] = field(default_factory=list)
    storages: list[Storage] = field(default_factory=list)
    switches: list[Switch] = field(default_factory=list)
    sources: list[tuple[Port, np.ndarray]] = field(default_factory=list)  # peak current phasors
    inverter: Inverter | None = None
    varistors: list[tuple[Port, float]] = field(default_factory=list)  # with their protective levels [V]

    def nodes(self, count: int = 3) -> Nodes:
        self.node_count += count
        return tuple(range(self.node_count - count, self.node_count))

    def emf(self, port: Port, peak_phasors: np.ndarray) -> None:
        self.resistors.append((port, CLOSED_SIEMENS * np.eye(len(peak_phasors))))
        self.sources.append((port, CLOSED_SIEMENS * peak_phasors))

    def coil(self, port: Port, resistance: np.ndarray, inductance: np.ndarray) -> None:
        """Resistance and inductance in series."""
        k = np.linalg.inv(inductance / self.step_s + THETA * resistance)
        b = k @ (inductance / self.step_s - (1 - THETA) * resistance)
        self.storages.append(Storage(port, THETA * k, THETA * b @ k + (1 - THETA) * k, b, np.ones(len(k))))

    def capacitor(self, port: Port, capacitance: np.ndarray) -> None:
        g = capacitance / (THETA * self.step_s)
        self.storages.append(Storage(port, g, -g / THETA, (1 - 1 / THETA) * np.eye(len(g)), np.ones(len(g))))

    def line(self, start: Nodes, constants: LineConstants, length_km: float) -> Nodes:
        """Add a line, and return the nodes at its far end."""
        pieces = math.ceil(length_km / self.longest_piece_km) if constants.capacitance.any() else min(1, length_km > 0)
        for _ in range(pieces):
            end = self.nodes(len(start))
            if not self._travelling_wave_piece(start, end, constants, length_km / pieces):
                self._pi_piece(start, end, constants, length_km / pieces)
            start = end
        return start

    def _pi_piece(self, start: Nodes, end: Nodes, constants: LineConstants, km: float) -> None:
        self.coil(across(start, end), constants.resistance * km, constants.inductance * km)
        for nodes in (start, end) if constants.capacitance.any() else ():
            self.capacitor(across(nodes), constants.capacitance * km / 2)

    def _travelling_wave_piece(self, start: Nodes, end: Nodes, constants: LineConstants, km: float) -> bool:
        """Bergeron's model, mode by mode. False when a wave would cross the piece within one step."""
        if not constants.capacitance.any():
            return False
        root = np.linalg.cholesky(constants.capacitance)
        inductance, vectors = np.linalg.eigh(root.T @ constants.inductance @ root)
        to_modes = (root @ vectors).T  # in these modes the capacitance is 1, so √L is both Zc and 1/speed
        surge = np.sqrt(inductance)
        delay = surge * km / self.step_s
        if delay.min() < 1:
            return False
        quarter = np.diag(to_modes @ constants.resistance @ to_modes.T) * km / 4
        g, loss = np.diag(np.tile(1 / (surge + quarter), 2)), np.tile((surge - quarter) / (surge + quarter), 2)
        mixing = -np.diag((1 - loss) / 2) - np.roll(np.diag((1 + loss) / 2), len(start), axis=1)
        port = Port(start + end, np.kron(np.eye(2), to_modes))
        self.storages.append(Storage(port, g, mixing @ ((1 + loss) * g), mixing * loss, np.tile(delay, 2)))
        return True
