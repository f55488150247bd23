"""Stepping a circuit through time, from its exact steady state before the first switching."""

from bisect import insort
from collections.abc import Callable

import numpy as np

from faultcli.frozen import frozen, replace
from faultcli.simulation.circuit import Circuit, Port, Switch
from faultcli.simulation.inverter import Control, operating_point
from faultcli.simulation.legs import Legs

_LEAKAGE_SIEMENS = 1e-9  # keeps the voltage of an isolated part defined
_NO_CURRENT_A = 1e-3


@frozen(eq=False)
class Response:
    """Probed waveforms: a steady sinusoid for all time, plus a deviation from `first_step` on."""

    steady: np.ndarray  # peak phasors at t = 0
    deviation: np.ndarray  # [probe, step]
    step_s: float
    omega: float
    first_step: int = 0  # negative when a fault begins before t = 0
    strikes: tuple[tuple[float, Switch], ...] = ()  # each closing of a restriking switch, with its time [s]

    def rows(self, rows: slice) -> "Response":
        return replace(self, steady=self.steady[rows], deviation=self.deviation[rows])


class Solver:
    """A probe is the voltages of a `Port`, or the current through a `Switch`."""

    def __init__(self, circuit: Circuit, omega: float) -> None:
        from scipy.linalg import block_diag

        self._circuit, self._omega = circuit, omega
        storages = circuit.storages
        self._ports = np.vstack([self._matrix(item.port) for item in storages])
        self._a = block_diag(*(item.a for item in storages)) @ self._ports
        self._b = block_diag(*(item.b for item in storages))
        delays = np.concatenate([item.delay_steps for item in storages])
        self._whole, self._fraction = np.floor(delays).astype(int), delays % 1
        self._fixed = _LEAKAGE_SIEMENS * np.eye(circuit.node_count)
        for port, g in [*circuit.resistors, *((item.port, item.g) for item in storages)]:
            self._fixed += self._stamp(port, g)
        self._injection = sum(
            (self._matrix(port).T @ currents for port, currents in circuit.sources), np.zeros(circuit.node_count)
        )
        self._axes = np.empty((0, circuit.node_count))  # of an inverter's voltage
        if plant := circuit.inverter:
            self._axes = self._matrix(plant.port)
            others, unit = self._injection, self._axes.T @ np.array([1, -1j]) * plant.base_a
            source = operating_point(plant, lambda pu: self._axes @ self._steady_state(others + pu * unit)[0])
            self._injection = others + source * unit

    def steady_voltages(self, port: Port) -> np.ndarray:
        """Peak phasors before anything switches."""
        return self._matrix(port) @ self._steady_state(self._injection)[0]

    def run(self, probes: list[Port | Switch], duration_s: float, phase: float) -> Response:
        """Simulate with every source advanced by `phase` radians."""
        step_s, switches = self._circuit.step_s, self._circuit.switches
        arcs = {k: switch.restrike for k, switch in enumerate(switches) if switch.restrike}
        probes = [*probes, *(switches[k].port for k in arcs)]
        orders = sorted(
            (round(time / step_s), k, closing)
            for k, switch in enumerate(switches)
            for closing, times in ((True, switch.closes_s), (False, switch.opens_s))
            for time in times
        )
        first = min(0, orders[0][0]) if orders else 0
        steps, size, depth = int(duration_s / step_s) + 2 - first, len(self._b), int(self._whole.max()) + 2
        turn = np.exp(1j * (phase + self._omega * step_s * np.arange(first - depth, first + steps + 1)))
        drive = np.column_stack([turn.real, turn.imag])[depth:]
        voltages, sources = self._steady_state(self._injection)
        ring = (turn[:depth, None] * (self._a @ voltages + self._b @ sources)).real  # row n % depth holds step n
        closed = [switch.closed for switch in switches]
        steady = self._probe_matrix(probes, closed) @ voltages
        plant = self._circuit.inverter
        control = Control(plant, self._axes @ voltages, step_s) if plant else None
        legs = Legs(switches, step_s * np.arange(first, first + steps)) if any(s.drop for s in switches) else None

        opening: dict[int, float] = {}  # the last current of each switch that waits for a zero
        advance = self._stepper(probes, closed, legs)
        result, state = np.empty((steps, len(steady))), np.zeros(size + 2 + len(self._axes))
        flat, newer = ring.reshape(-1), np.arange(size) - self._whole * size
        probed = size + len(steady)
        axes = probed + len(switches)
        wanted = len(steady) - len(arcs)
        arc_voltage = {k: size + wanted + row for row, k in enumerate(arcs)}
        struck: list[tuple[int, int]] = []  # step and switch
        recovering: set[int] = set()  # arcs that are out, and may strike again
        for n in range(steps):
            while orders and orders[0][0] <= first + n:
                _, k, closing = orders.pop(0)
                if closing:
                    trigger = switches[k].fired_by
                    closed[k] = trigger is None or (legs is not None and trigger in legs.conducted)
                    advance = self._stepper(probes, closed, legs)
                    if k in arcs:
                        struck.append((first + n, k))
                        insort(orders, (first + n + max(1, round(arcs[k].burn_s / step_s)), k, False))
                else:
                    opening[k] = np.nan
            at = newer + n % depth * size  # negative indexes wrap round the ring
            recent = flat[at]
            state[:size] = recent + self._fraction * (flat[at - size] - recent)
            state[size : size + 2] = drive[n]
            output = advance(n, state)
            for k in list(recovering):
                if abs(output[arc_voltage[k]]) >= arcs[k].breakdown_v:
                    recovering.remove(k)
                    insort(orders, (first + n + 1, k, True))
            for k, last in list(opening.items()):
                opening[k] = current = output[probed + k]
                if current * last <= 0 or abs(current) < _NO_CURRENT_A:
                    closed[k] = False
                    del opening[k]
                    if k in arcs and sum(which == k for _, which in struck) < arcs[k].most_strikes:
                        recovering.add(k)
                    advance = self._stepper(probes, closed, legs)
                    output = advance(n, state)
            ring[n % depth], result[n] = output[:size], output[size:probed]
            if control:
                voltage = complex(output.item(axes), output.item(axes + 1))
                source = control.step(voltage, turn.item(depth + n), turn.item(depth + n + 1))
                state[-2], state[-1] = source.real, source.imag
        sinusoid = (steady[:, None] * turn[depth:-1]).real
        strikes = tuple((step * step_s, switches[k]) for step, k in struck)
        response = Response(steady * np.exp(1j * phase), result.T - sinusoid, step_s, self._omega, first, strikes)
        return response.rows(slice(wanted))

    def _matrix(self, port: Port) -> np.ndarray:
        matrix = np.zeros((len(port.weights), self._circuit.node_count + 1))  # the spare last column is earth
        np.add.at(matrix.T, list(port.nodes), port.weights.T)
        return matrix[:, :-1]

    def _stamp(self, port: Port, g: np.ndarray) -> np.ndarray:
        matrix = self._matrix(port)
        return matrix.T @ g @ matrix

    def _admittance(self, closed: list[bool]) -> np.ndarray:
        switches = self._circuit.switches
        return self._fixed + sum(self._stamp(s.port, s.g) for s, on in zip(switches, closed, strict=True) if on)

    def _probe_matrix(self, probes: list[Port | Switch], closed: list[bool]) -> np.ndarray:
        rows = []
        for probe in probes:
            if isinstance(probe, Port):
                rows.append(self._matrix(probe))
            else:
                rows.append(closed[self._circuit.switches.index(probe)] * (probe.g @ self._matrix(probe.port))[:1])
        return np.vstack(rows)

    def _stepper(
        self, probes: list[Port | Switch], closed: list[bool], legs: Legs | None
    ) -> Callable[[int, np.ndarray], np.ndarray]:
        """One step, from (h, cos, sin, inverter currents) to (s, probes, switch currents, inverter voltages).

        The legs' series voltages are further inputs to the same linear circuit, by the compensation method.
        """
        from scipy.linalg import block_diag

        switches, size = self._circuit.switches, len(self._b)
        dropping = [(k, closed[k] * switch.g) for k, switch in enumerate(switches) if switch.drop]
        leg_rows = [g @ self._matrix(switches[k].port) for k, g in dropping]
        inputs = np.column_stack([-self._ports.T, self._injection.real, -self._injection.imag, self._axes.T])
        voltages = np.linalg.solve(self._admittance(closed), np.hstack([inputs, *(row.T for row in leg_rows)]))
        watched = np.vstack([self._a, self._probe_matrix([*probes, *switches], closed), self._axes, *leg_rows])
        update, coupling = (part.copy() for part in np.hsplit(watched @ voltages, [inputs.shape[1]]))
        update[:size, :size] += self._b
        if legs is None or not any(closed[k] for k, _ in dropping):
            return lambda _, state: update.dot(state)

        # A leg's own series voltage also opposes its current directly: i = g·(u - e).
        own = block_diag(*(g for _, g in dropping))
        count = len(own)
        coupling[-count:] -= own
        first_legs = np.cumsum([0, *(len(g) for _, g in dropping)])
        for (k, _), leg in zip(dropping, first_legs, strict=False):
            coupling[k - len(switches) - len(self._axes) - count] -= own[leg]
        legs.connect(-coupling[-count:])

        def advance(step: int, state: np.ndarray) -> np.ndarray:
            output = update.dot(state)
            return output + coupling.dot(legs.voltages(step, output[-count:]))

        return advance

    def _steady_state(self, injection: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Phasors of the node voltages and of h. They solve the stepped equations, so a run starts with no jolt."""
        back = np.exp(-1j * self._omega * self._circuit.step_s)
        delay = (back**self._whole * (1 + self._fraction * (back - 1)))[:, None]
        admittance = self._admittance([switch.closed for switch in self._circuit.switches])
        system = np.block([[admittance, self._ports.T], [-delay * self._a, np.eye(len(self._b)) - delay * self._b]])
        solution = np.linalg.solve(system, np.pad(injection, (0, len(self._b))))
        return solution[: len(admittance)], solution[len(admittance) :]
