"""The general two-ended method: any sections, no common clock.

A scan of the whole line finds where the voltages propagated from both ends agree best. That point is then refined by
generalised least squares, which weighs each equation by the errors that can disturb it. So an equation that rests on
a doubtful zero-sequence impedance or a saturated CT counts for little, and the spread that remains is the interval.
"""

import cmath
import math

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.grid.line import Line
from faultcli.locators.estimate import Estimate
from faultcli.locators.impedance.phasor_event import BEFORE, DURING, EndPhasors, I, PhasorEvent, V
from faultcli.locators.impedance.propagation import interval, joint_errors, propagate
from faultcli.locators.impedance.resistance import fault_resistance
from faultcli.signals.fault_type import phases_of

PRE_FAULT_WEIGHT = 0.3  # it fixes the clock angle, but is large and so brings the most instrument error
SCAN_POINTS = 201
FAULT_ANGLE_SIGMA_RAD = 0.07  # tower footings and shield wires make a fault's path a little inductive
# A parallel circuit, which no line file describes, induces a zero-sequence voltage. Its mutual impedance is about
# 0.6·z0, and it carries up to a third of the fault's earth current: a standard deviation near z0's whole tolerance.
COUPLING = 0.8
# Errors that show in the residuals come with others that do not, such as a route that differs from its data. So the
# interval grows with the misfit. Field records have misfits near 0.7, and lie 1 to 3 % from their references.
SCALE_PER_MISFIT = 1.8
_MOST_STEPS = 8
_SETTLED = 1e-3  # of the line: the step after one this small would be under a millionth
_SIGNS = np.array([-1, 1])[:, None]  # the ends' voltages are equal, and their currents add up


def two_ended(event: PhasorEvent) -> Estimate:
    local, remote = event.both_ends()
    line, faulted = event.line, phases_of(event.fault_type)
    km, angle = scan(line, local, remote)
    z0 = line.impedance_to(line.length_km)[0]
    rows = np.ones((2, 2, 3), bool)
    rows[DURING, I, faulted] = False  # the fault takes that current; all else balances
    for _ in range(_MOST_STEPS):
        near, far = (
            propagate(line, local, km),
            propagate(line.reversed, remote.phase_shifted(angle), line.length_km - km),
        )
        near_moves, far_moves = joint_errors(near, far)
        near_moves = np.concatenate([[near.values, near.slope, 0 * near.values], near_moves])
        far_moves = np.concatenate([[far.values, -far.slope, 1j * far.values], far_moves])
        mismatch = near_moves + _SIGNS * far_moves
        voltages = (near_moves + far_moves)[:, DURING, V] / 2
        currents = mismatch[:, DURING, I]
        # A resistive fault takes no reactive power.
        v, i = voltages[:, faulted], currents[:, faulted]
        reactive = (v @ i[0].conj() - i @ v[0].conj()).imag
        reactive[0] /= 2
        induced = np.zeros((2, 2, 2, 3), complex)
        induced[:, DURING, V] = np.array([[1], [1j]]) * COUPLING * line.tolerances.z0 * z0 * abs(currents[0].mean())
        mismatch, reactive = np.concatenate([mismatch, induced]), np.concatenate([reactive, [0, 0]])
        equations = np.column_stack([mismatch[:, rows].real, mismatch[:, rows].imag, reactive])
        covariance = equations[3:].T @ equations[3:]
        covariance[-1, -1] += abs(FAULT_ANGLE_SIGMA_RAD * v[0] @ i[0].conj()) ** 2 + 1e-12
        (step_km, step_rad), sigma_km, misfit = _least_squares(equations[0], equations[1:3], covariance)
        km = line.shifted(km, step_km * abs(line.section_at(km).z1))
        km, angle = min(max(km, -0.5 * line.length_km), 1.5 * line.length_km), angle + step_rad
        if abs(step_km) < _SETTLED * line.length_km and abs(step_rad) < _SETTLED:
            break
    return Estimate(
        distance_km=km,
        interval_km=interval(line, km, sigma_km * math.hypot(1, SCALE_PER_MISFIT * misfit)),
        resistance_ohm=fault_resistance(event.fault_type, voltages[0], currents[0]),
        misfit=misfit,
    )


def scan(line: Line, local: EndPhasors, remote: EndPhasors) -> tuple[float, float]:
    """The distance and clock angle at which three voltages from each end agree best.

    They are the pre-fault positive sequence and the changes of the positive and negative sequences. With a and b for
    the two ends' values, the best angle is that of Σ a·conj(b), which leaves Σ|a|² + Σ|b|² − 2·|Σ a·conj(b)|.
    """
    points = np.linspace(0, line.length_km, SCAN_POINTS)
    a, b = _compared(line, local, points), _compared(line.reversed, remote, line.length_km - points)
    cross = np.sum(a * b.conj(), axis=0)
    best = int(np.argmin(np.sum(np.abs(a) ** 2 + np.abs(b) ** 2, axis=0) - 2 * np.abs(cross)))
    return float(points[best]), cmath.phase(cross[best])


def _compared(line: Line, end: EndPhasors, points: np.ndarray) -> np.ndarray:
    voltages, _ = line.propagate(end.sequences[:, V], end.sequences[:, I], points)
    return np.vstack([PRE_FAULT_WEIGHT * voltages[BEFORE, 1], (voltages[DURING] - voltages[BEFORE])[1:]])


def _least_squares(
    residual: np.ndarray, slopes: np.ndarray, covariance: np.ndarray
) -> tuple[list[float], float, float]:
    """The step in each unknown, the first one's standard deviation, and the RMS of what is left."""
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
    return step.tolist(), math.sqrt(spread[0, 0]), math.sqrt(left / (len(residual) - 2))
