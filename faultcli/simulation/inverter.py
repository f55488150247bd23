"""The control of a grid-following inverter plant, averaged over its switching.

The plant is a current source beside a resistor. The control cancels the resistor's current at the power frequency, so
that the resistor only damps transients. The fault response is that of grid codes such as VDE-AR-N 4120: reactive
current in proportion to the sag comes first, and active current takes what the limit leaves.
"""

import cmath
import math
from collections.abc import Callable

import numpy as np

from faultcli.errors import InputError
from faultcli.simulation.circuit import Inverter

DAMPING_PU = 2.0  # the resistor: a full voltage step draws half the rated current for a few milliseconds
K_FACTOR = 2.0  # reactive current over the change of voltage: the grid codes' default
FILTER_S = 5e-3  # of the sequence voltages: about the fastest that still tells the two sequences apart
CURRENT_LOOP_S = 1e-3
PLL_RAD_PER_S = 60.0  # at rated voltage; it falls with the voltage, so that a deep sag holds the angle
BLOCKING_PU, BLOCKING_S = 1.5, 1e-3  # a plant cut off from the grid drives its voltage up, and stops for good
_BLOCKED_LOSS = 0.05  # of the resistor's current, left uncancelled
_LOWEST_OPERATING_PU = 0.7
_LOAD_FLOW_ROUNDS = 200


def operating_point(plant: Inverter, terminal: Callable[[complex], np.ndarray]) -> complex:
    """The source current [pu] that exports the rated power at unity power factor.

    `terminal` gives the phasors of the port's voltages [V] for a source current.
    """
    idle, driven = (_sequences(plant, terminal(source))[0] for source in (0, 1))
    rise = driven - idle
    # The control cancels the resistor, which leaves the grid's own Thevenin equivalent.
    share = 1 - rise / DAMPING_PU
    voltage = idle / share
    for _ in range(_LOAD_FLOW_ROUNDS):
        if abs(voltage) < _LOWEST_OPERATING_PU:
            break
        current = voltage / abs(voltage) * min(1 / abs(voltage), plant.limit_pu)
        last, voltage = voltage, (idle + rise * current) / share
        if abs(voltage - last) < 1e-12:
            return current + voltage / DAMPING_PU
    raise InputError(
        "inverter_mva: the grid cannot take this power before the fault; "
        "lower it, close both breakers, and give the other end an ordinary source"
    )


def _sequences(plant: Inverter, alpha_beta: np.ndarray) -> tuple[complex, complex]:
    """The parts of the space vector that turn forwards and backwards [pu], from the phasors of its two axes."""
    alpha, beta = alpha_beta / (2 * plant.base_v)
    return complex(alpha + 1j * beta), complex(alpha - 1j * beta).conjugate()


class Control:
    """Each sequence is held in per unit, in a frame that turns with it."""

    def __init__(self, plant: Inverter, steady_voltages: np.ndarray, step_s: float) -> None:
        self._plant, self._step_s = plant, step_s
        self._v1, self._v2 = _sequences(plant, steady_voltages)
        self._before = self._level = abs(self._v1)
        self._angle, self._blocked = cmath.phase(self._v1), False
        self._i1, self._i2 = self._orders()
        self._steady = (self._i1 + self._v1 / DAMPING_PU, self._i2 + self._v2 / DAMPING_PU)

    def step(self, voltage: complex, turn: complex, next_turn: complex) -> complex:
        """From the voltage's space vector [V], the next step's source current [A] less its steady value."""
        step_s, voltage = self._step_s, voltage / self._plant.base_v
        error = (voltage - self._v1 * turn - self._v2 / turn) * (step_s / FILTER_S)
        self._v1 += error / turn
        self._v2 += error * turn
        self._angle += PLL_RAD_PER_S * step_s * (self._v1 * cmath.rect(1, -self._angle)).imag
        self._level += (abs(voltage) - self._level) * (step_s / BLOCKING_S)
        self._blocked |= self._level > BLOCKING_PU
        i1, i2 = (0j, 0j) if self._blocked else self._orders()
        self._i1 += (i1 - self._i1) * (step_s / CURRENT_LOOP_S)
        self._i2 += (i2 - self._i2) * (step_s / CURRENT_LOOP_S)
        if self._blocked:  # the plant's own losses let an island's voltage die away
            self._v1 *= 1 - step_s * _BLOCKED_LOSS / FILTER_S
            self._v2 *= 1 - step_s * _BLOCKED_LOSS / FILTER_S
        forwards = self._i1 + self._v1 / DAMPING_PU - self._steady[0]
        backwards = self._i2 + self._v2 / DAMPING_PU - self._steady[1]
        return (forwards * next_turn + backwards / next_turn) * self._plant.base_a

    def _orders(self) -> tuple[complex, complex]:
        """The positive- and negative-sequence currents wanted. Their sizes add up to the limit at most."""
        limit, size = self._plant.limit_pu, abs(self._v1)
        reactive = K_FACTOR * (self._before - size)
        negative = -1j * K_FACTOR * self._v2 if self._plant.negative_sequence else 0j  # as a shunt reactor draws
        scale = limit / max(abs(reactive) + abs(negative), limit)
        reactive, negative = reactive * scale, negative * scale
        room = math.sqrt(max((limit - abs(negative)) ** 2 - reactive**2, 0))
        active = room if room * size < 1 else 1 / size
        return complex(active, -reactive) * cmath.rect(1, self._angle), negative
