"""A series capacitor whose varistor or gap may conduct, without the data of either.

A sinusoidal current charges the bank for an angle θ of each half cycle, until the varistor holds the voltage at its
protective level. At the power frequency that is the impedance

    Z/Xc = (sin²θ − j·(θ − sin θ·cos θ))/π,    (1 − cos θ)/2 = Ip/I

where Xc [ohm] is the rated reactance, I [A] the current, and Ip [A] the current at which the varistor begins to
conduct. θ = π is the plain capacitor, and θ = 0 a bank that its gap has bypassed. So whatever the bank's data, its
impedance lies near this one curve.
"""

from collections.abc import Mapping
from dataclasses import field

import numpy as np

from faultcli.events.phasors import DURING
from faultcli.frozen import frozen, replace
from faultcli.locators.impedance.propagation import BankKey, BankModel

# Standard deviations, over the rated reactance.
RATED = 0.03  # of the nameplate, with temperature and failed cans
IDLE = 0.05  # of a phase that does not conduct, from its sub-synchronous ringing
ALONG_CURVE = 0.35
ACROSS_CURVE = 0.08  # a real varistor is soft, and an offset current is no sinusoid
_MIDDLE, _ANYWHERE = 0.18 - 0.5j, np.array([0.5j, 0.25])  # of the curve, and its spread, before the state is known


def impedance_ratio(theta: np.ndarray) -> np.ndarray:
    return (np.sin(theta) ** 2 - 1j * (theta - np.sin(theta) * np.cos(theta))) / np.pi


def conduction_angle(amperes: np.ndarray, protective_a: float) -> np.ndarray:
    return np.arccos(1 - 2 * np.minimum(protective_a / (amperes + 1e-30), 1))


_CURVE = impedance_ratio(np.linspace(0, np.pi, 61))
_TANGENT = np.gradient(_CURVE) / np.abs(np.gradient(_CURVE))


@frozen(eq=False)
class BankStates:
    """A `BankModel` for phasors. It starts with each conducting phase anywhere on the curve, and a fit refines that."""

    conducting: list[int]
    points: Mapping[BankKey, np.ndarray] = field(default_factory=dict)  # on the curve, for each of those phases

    def __call__(self, key: BankKey, currents: np.ndarray) -> np.ndarray:
        ratios, spreads = self._prior(key)
        rows = np.zeros((8, 2, 3), complex)
        rows[0], rows[7] = -1j, -1j * RATED
        rows[0, DURING] = ratios
        rows[1:7, DURING] = (spreads[..., None] * np.eye(3)).reshape(6, 3)
        return rows * key[1].x_ohm * currents

    def refined(self, errors: np.ndarray, starts: Mapping[str | BankKey, int]) -> "BankStates":
        """From each row's fitted error, in its standard deviations."""
        points = {}
        for key, row in starts.items():
            if not isinstance(key, str):
                ratios, spreads = self._prior(key)
                found = (ratios + (errors[row : row + 6].reshape(2, 3) * spreads).sum(axis=0))[self.conducting]
                points[key] = np.abs(found[:, None] - _CURVE).argmin(axis=1)
        return replace(self, points=points)

    def _prior(self, key: BankKey) -> tuple[np.ndarray, np.ndarray]:
        """Each phase's Z/Xc, and its two standard deviations [direction, phase]."""
        ratios, spreads = np.full(3, -1j), np.outer([IDLE, 1j * IDLE], np.ones(3))
        if key in self.points:
            ratios[self.conducting] = _CURVE[self.points[key]]
            # At its ends the curve stops, so there is less room along it.
            room = np.minimum(
                ALONG_CURVE, ACROSS_CURVE + np.abs(ratios[self.conducting, None] - _CURVE[[0, -1]]).min(axis=1)
            )
            spreads[:, self.conducting] = (
                np.array([room, np.full(len(room), 1j * ACROSS_CURVE)]) * _TANGENT[self.points[key]]
            )
        else:
            ratios[self.conducting], spreads[:, self.conducting] = _MIDDLE, _ANYWHERE[:, None]
        return ratios, spreads


def linear_bank(ratios: np.ndarray) -> BankModel:
    """A `BankModel` for waveforms, at these multiples of the power frequency. It leaves the DC part to the caller."""

    def drops(key: BankKey, currents: np.ndarray) -> np.ndarray:
        voltages = key[1].x_ohm * currents * np.append(0, 1 / (1j * ratios[1:]))[:, None]
        return np.array([voltages, RATED * voltages])

    return drops
