"""Stepping a circuit through time, from its exact steady state at t = 0."""

from dataclasses import dataclass

import numpy as np

from faultcli.simulation.circuit import Circuit, Port, Switch

_LEAKAGE_SIEMENS = 1e-9  # keeps the voltage of an isolated part defined
_NO_CURRENT_A = 1e-3


@dataclass(frozen=True, eq=False)
class Response:
    """Probed waveforms: a steady sinusoid for all time, plus a deviation from t = 0 on."""

    steady: np.ndarray  # peak phasors at t = 0
    deviation: np.ndarray  # [probe, step]
    step_s: float
    omega: float

    def rows(self, rows: slice) -> "Response":
        return Response(self.steady[rows], self.deviation[rows], self.step_s, self.omega)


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
        self._injection = sum(self._matrix(port).T @ currents for port, currents in circuit.sources)

    def steady_voltages(self, port: Port) -> np.ndarray:
        """Peak phasors before anything switches."""
        return self._matrix(port) @ self._steady_state()[0]

    def run(self, probes: list[Port | Switch], duration_s: float, phase: float) -> Response:
        """Simulate with every source advanced by `phase` radians."""
        step_s, switches = self._circuit.step_s, self._circuit.switches
        steps, size, depth = int(duration_s / step_s) + 2, len(self._b), int(self._whole.max()) + 2
        turn = np.exp(1j * (phase + self._omega * step_s * np.arange(-depth, steps)))
        drive = np.column_stack([turn.real, turn.imag])[depth:]
        voltages, sources = self._steady_state()
        ring = (turn[:depth, None] * (self._a @ voltages + self._b @ sources)).real  # row n % depth holds step n
        closed = [switch.closed for switch in switches]
        steady = self._probe_matrix(probes, closed) @ voltages * turn[depth]

        orders = sorted(
            (round(time / step_s), k, closing)
            for k, switch in enumerate(switches)
            for closing, times in ((True, switch.closes_s), (False, switch.opens_s))
            for time in times
        )
        opening: dict[int, float] = {}  # the last current of each switch that waits for a zero
        update = self._update_matrix(probes, closed)
        result, state = np.empty((steps, len(steady))), np.empty(size + 2)
        flat, newer = ring.reshape(-1), np.arange(size) - self._whole * size
        for n in range(steps):
            before = list(closed)
            while orders and orders[0][0] <= n:
                _, k, closing = orders.pop(0)
                if closing:
                    closed[k] = True
                else:
                    opening[k] = np.nan
            if closed != before:
                update = self._update_matrix(probes, closed)
            at = newer + n % depth * size  # negative indexes wrap round the ring
            recent = flat[at]
            state[:size] = recent + self._fraction * (flat[at - size] - recent)
            state[size:] = drive[n]
            output = update @ state
            for k, last in list(opening.items()):
                opening[k] = current = output[size + len(steady) + k]
                if current * last <= 0 or abs(current) < _NO_CURRENT_A:
                    closed[k] = False
                    del opening[k]
                    update = self._update_matrix(probes, closed)
                    output = update @ state
            ring[n % depth], result[n] = output[:size], output[size : size + len(steady)]
        sinusoid = (steady[:, None] * turn[depth:] / turn[depth]).real
        return Response(steady, result.T - sinusoid, step_s, self._omega)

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

    def _update_matrix(self, probes: list[Port | Switch], closed: list[bool]) -> np.ndarray:
        """From (h, cos, sin) to (s, probes, switch currents)."""
        injection = np.asarray(self._injection)
        inputs = np.column_stack([-self._ports.T, injection.real, -injection.imag])
        voltages = np.linalg.solve(self._admittance(closed), inputs)
        watched = self._probe_matrix([*probes, *self._circuit.switches], closed)
        return np.vstack([self._a @ voltages + np.pad(self._b, ((0, 0), (0, 2))), watched @ voltages])

    def _steady_state(self) -> tuple[np.ndarray, np.ndarray]:
        """Phasors of the node voltages and of h. They solve the stepped equations, so a run starts with no jolt."""
        back = np.exp(-1j * self._omega * self._circuit.step_s)
        delay = (back**self._whole * (1 + self._fraction * (back - 1)))[:, None]
        admittance = self._admittance([switch.closed for switch in self._circuit.switches])
        system = np.block([[admittance, self._ports.T], [-delay * self._a, np.eye(len(self._b)) - delay * self._b]])
        solution = np.linalg.solve(system, np.pad(self._injection, (0, len(self._b))))
        return solution[: len(admittance)], solution[len(admittance) :]
