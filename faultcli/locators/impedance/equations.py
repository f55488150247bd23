"""The line's equations between its ends, and the point at which they hold best.

    Vn(d) − Vf(d)·exp(jδ) = 0      in each phase, before and during the fault
    In(d) + If(d)·exp(jδ) = 0      in each phase before the fault, and in each healthy phase during it
    Im Σ V·conj(I) = 0             over the faulted phases: the fault takes no reactive power

Vn, Vf [V] and In, If [A] are the near and far phasors, propagated from the route's start and stop to the distance
d [km]. δ [rad] is the clock angle. V is the mean of the two voltages, and I the differential current on the second row.

A scan gives the first d and δ. Gauss-Newton steps then minimise χ² = rᵀ·C⁻¹·r, where r holds the real and imaginary
parts of the left sides, and C = SᵀS is their covariance, from their sensitivities S to each error in `propagation`. So
an equation that rests on a doubtful zero-sequence impedance or a saturated CT counts for little. This is generalised
least squares on the long-line equations of `grid.route`, and follows no single paper. The checks of the data read how
well the equations can be met, and the `two-ended` locator reads where.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.events.phasors import BEFORE, DURING, EndPhasors, I, V
from faultcli.grid.route import Route
from faultcli.locators.impedance.propagation import joint_errors, propagate

PRE_FAULT_WEIGHT = 0.3  # it fixes the clock angle, but is large and so brings the most instrument error
SCAN_POINTS = 201
# Tower footings and shield wires make a fault's path a little inductive. Two ends can locate without that angle, so
# it is held loosely, and an unusual fault neither pulls the point nor reads as bad data.
LOOSE_FAULT_ANGLE_SIGMA_RAD = 0.07
# A parallel circuit, which no line file describes, induces a zero-sequence voltage. Its mutual impedance is about
# 0.6·z0, and it carries up to a third of the fault's earth current: a standard deviation near a third of z0's bound.
COUPLING = 0.3
_MOST_STEPS = 8
_SETTLED = 1e-3  # of the line: the step after one this small would be under a millionth
_SIGNS = np.array([-1, 1])[:, None]  # the ends' voltages are equal, and their currents add up


@dataclass(frozen=True, eq=False)
class Solution:
    km: float
    sigma_km: float
    chi_squared: float

    freedom: int  # how many equations were to spare
    voltages: np.ndarray  # at the fault, by phase
    currents: np.ndarray  # into it

    @property
    def residual(self) -> float:
        """The normalised residual: the RMS of what the equations leave unexplained, over the errors allowed for."""
        return math.sqrt(self.chi_squared / self.freedom)


def solve(route: Route, local: EndPhasors, remote: EndPhasors, faulted: list[int]) -> Solution:
    """The point for a fault on these phases."""
    km, angle = scan(route, local, remote)
    z0 = route.impedance_to(route.length_km)[0]
    rows = np.ones((2, 2, 3), bool)
    rows[DURING, I, faulted] = False  # the fault takes that current; all else balances
    for _ in range(_MOST_STEPS):
        near, far = (
            propagate(route, local, km),
            propagate(route.reversed, remote.phase_shifted(angle), route.length_km - km),
        )
        near_sensitivities, far_sensitivities = joint_errors(near, far)
        near_sensitivities = np.concatenate([[near.values, near.slope, 0 * near.values], near_sensitivities])
        far_sensitivities = np.concatenate([[far.values, -far.slope, 1j * far.values], far_sensitivities])
        mismatch = near_sensitivities + _SIGNS * far_sensitivities
        voltages = (near_sensitivities + far_sensitivities)[:, DURING, V] / 2
        currents = mismatch[:, DURING, I]
        # A resistive fault takes no reactive power.
        v, i = voltages[:, faulted], currents[:, faulted]
        reactive = (v @ i[0].conj() - i @ v[0].conj()).imag
        reactive[0] /= 2
        induced = np.zeros((2, 2, 2, 3), complex)
        induced[:, DURING, V] = np.array([[1], [1j]]) * COUPLING * route.tolerances.z0 * z0 * abs(currents[0].mean())
        mismatch, reactive = np.concatenate([mismatch, induced]), np.concatenate([reactive, [0, 0]])
        equations = np.column_stack([mismatch[:, rows].real, mismatch[:, rows].imag, reactive])
        covariance = equations[3:].T @ equations[3:]
        covariance[-1, -1] += abs(LOOSE_FAULT_ANGLE_SIGMA_RAD * v[0] @ i[0].conj()) ** 2 + 1e-12
        (step_km, step_rad), sigma_km, chi_squared = _least_squares(equations[0], equations[1:3], covariance)
        km = route.shifted(km, step_km * abs(route.section_at(km).z1))
        km, angle = min(max(km, -0.5 * route.length_km), 1.5 * route.length_km), angle + step_rad
        if abs(step_km) < _SETTLED * route.length_km and abs(step_rad) < _SETTLED:
            break
    return Solution(km, sigma_km, chi_squared, equations.shape[1] - 2, voltages[0], currents[0])


def scan(route: Route, local: EndPhasors, remote: EndPhasors) -> tuple[float, float]:
    """The distance and clock angle at which three voltages from each end agree best.

    They are the pre-fault positive sequence and the superimposed positive and negative sequences. With a and b for
    the two ends' values, the best angle is that of Σ a·conj(b), which leaves Σ|a|² + Σ|b|² − 2·|Σ a·conj(b)|.
    """
    points = np.linspace(0, route.length_km, SCAN_POINTS)
    a, b = _compared(route, local, points), _compared(route.reversed, remote, route.length_km - points)
    cross = np.sum(a * b.conj(), axis=0)
    best = int(np.argmin(np.sum(np.abs(a) ** 2 + np.abs(b) ** 2, axis=0) - 2 * np.abs(cross)))
    return float(points[best]), cmath.phase(cross[best])


def _compared(route: Route, end: EndPhasors, points: np.ndarray) -> np.ndarray:
    voltages, _ = route.propagate(end.sequences[:, V], end.sequences[:, I], points)
    return np.vstack([PRE_FAULT_WEIGHT * voltages[BEFORE, 1], (voltages[DURING] - voltages[BEFORE])[1:]])


def _least_squares(
    residual: np.ndarray, slopes: np.ndarray, covariance: np.ndarray
) -> tuple[list[float], float, float]:
    """The step in each unknown, the first one's standard deviation, and the χ² that is left."""
    scale = np.sqrt(covariance.diagonal())
    stack = np.vstack([slopes, residual]) / scale
    try:
        products = stack @ np.linalg.solve(covariance / scale / scale[:, None], stack.T)
        spread = np.linalg.inv(products[:2, :2])
    except np.linalg.LinAlgError:
        spread = np.zeros((2, 2))
    if not spread[0, 0] > 0:
        raise UndeterminedError("no current flows into the line, so every point on it fits alike")
    step = -spread @ products[:2, 2]
    left = max(0.0, products[2, 2] + step @ products[:2, 2])
    return step.tolist(), math.sqrt(spread[0, 0]), float(left)
