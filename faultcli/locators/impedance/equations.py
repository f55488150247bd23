"""The line's equations between its ends, and the point at which they hold best.

    Vn(d) − Vf(d)·exp(jδ) = 0      in each phase, before and during the fault
    In(d) + If(d)·exp(jδ) = 0      in each phase before the fault, and in each healthy phase during it
    V₁ − V₂ = 0                    at each tee, by the two ways to it, in each phase
    Im Σ V·conj(I) = 0             over the faulted phases: the fault takes no reactive power

Vn, Vf [V] and In, If [A] are the near and far phasors, propagated from the route's start and stop to the distance
d [km]. δ [rad] is the clock angle. V is the mean of the two voltages, and I the differential current on the second row.

A scan gives the first d and δ. Gauss-Newton steps then minimise χ² = rᵀ·C⁻¹·r, where r holds the real and imaginary
parts of the left sides, and C = SᵀS is their covariance, from their sensitivities S to the `error_model`. So
an equation that rests on a doubtful zero-sequence impedance or a saturated CT counts for little. This is generalised
least squares on the long-line equations of `grid.route`, and follows no single paper. The checks of the data read how
well the equations can be met, and the `two-ended` locator reads where.

Tees and series capacitors cut a route into spans. Each span is solved by itself, and the one with the least χ² holds
the fault. Beyond a bank, the voltage is known only as well as the bank's state, so there the last equation decides.
"""

import cmath
import math
from collections.abc import Mapping

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.events.phasors import BEFORE, DURING, EndPhasors, I, V
from faultcli.frozen import frozen, replace
from faultcli.grid.route import Route, Span
from faultcli.locators.impedance.banks import BankStates
from faultcli.locators.impedance.error_model import Measured, measured_phasors
from faultcli.locators.impedance.propagation import Comparison, compare, unrecorded_tees

PRE_FAULT_WEIGHT = 0.3  # it fixes the clock angle, but is large and so brings the most instrument error
SCAN_POINTS = 201
# Tower footings and shield wires make a fault's path a little inductive. Two ends can locate without that angle, so
# it is held loosely, and an unusual fault neither pulls the point nor reads as bad data.
LOOSE_FAULT_ANGLE_SIGMA_RAD = 0.07
# A parallel circuit, which no line file describes, induces a zero-sequence voltage. Its mutual impedance is about
# 0.6·z0, and it carries up to a third of the fault's earth current: a standard deviation near a third of z0's bound.
COUPLING = 0.3
BANK_FAULT_ANGLE_SIGMA_RAD = 0.03  # beyond a series capacitor nothing else holds the point, so it is held closer
PARALLEL_SHARE = 0.5  # of the fault's earth current: what the other circuit of a listed double line may carry
AT_TEE = 0.05  # of the route: a fault this near to the tee of a branch without a record may be on that branch
DECISIVE = 9.0  # the difference in χ² between two explanations: odds of about 100 to 1
SOUND_RESIDUAL, MOST_RESIDUAL = 1.3, 2.5  # normalised; sound field records stay under 1
_MOST_STEPS = 8
_SETTLED = 1e-3  # of the line: the step after one this small would be under a millionth


@frozen(eq=False)
class Solution:
    km: float
    sigma_km: float
    chi_squared: float

    freedom: int  # how many equations were to spare
    voltages: np.ndarray  # at the fault, by phase
    currents: np.ndarray  # into it
    span: Span | None = None
    rivals: tuple["Solution", ...] = ()  # in other spans, that fit about as well

    @property
    def score(self) -> float:
        """χ², with what it would cost to bring the point into its span."""
        outside_km = max(self.span.low_km - self.km, self.km - self.span.high_km, 0.0) if self.span else 0.0
        return self.chi_squared + (outside_km / self.sigma_km) ** 2

    @property
    def residual(self) -> float:
        """The normalised residual: the RMS of what the equations leave unexplained, over the errors allowed for."""
        return math.sqrt(self.chi_squared / self.freedom)


def solve(route: Route, ends: Mapping[str, EndPhasors], faulted: list[int]) -> Solution:
    """The point for a fault on these phases. The checks of the data and the locator ask for the same one."""
    key = (*faulted, *((name, end.values.tobytes(), end.sigma.tobytes()) for name, end in ends.items()))
    return route.remembered(key, lambda: _solve(route, ends, faulted))


def _solve(route: Route, ends: Mapping[str, EndPhasors], faulted: list[int]) -> Solution:
    measured = {name: measured_phasors(route, route.ends[name], end) for name, end in ends.items()}
    if not route.elements:
        km, angle = scan(route, ends[route.start.name], ends[route.stop.name])
        return _solve_span(route, route.spans[0], measured, faulted, km, angle, None)
    found: list[Solution] = []
    # A bank's gap may bypass the healthy phases too.
    for conducting in (faulted, [0, 1, 2]) if route.has_capacitors and len(faulted) < 3 else (faulted,):
        if not found or found[0].residual > SOUND_RESIDUAL:
            found = [
                _solve_span(
                    route, span, measured, faulted, (span.low_km + span.high_km) / 2, 0.0, BankStates(conducting)
                )
                for span in route.spans
            ]
            found.sort(key=lambda solution: solution.score)
    return replace(found[0], rivals=tuple(item for item in found[1:] if item.score < found[0].score + DECISIVE))


def induced_ohm(route: Route) -> float:
    """The spread of the zero-sequence voltage that another circuit induces, over the fault's zero-sequence current."""
    unlisted = COUPLING * route.tolerances.z0 * abs(route.impedance_to(route.length_km)[0])
    return (
        max(unlisted, PARALLEL_SHARE * abs(complex(route.mutual_to(route.length_km)))) if route.is_double else unlisted
    )


def fault_angle_sigma(
    route: Route, ends: Mapping[str, object], km: float, usual_rad: float = LOOSE_FAULT_ANGLE_SIGMA_RAD
) -> float:
    """How far from a resistance the fault may look [rad]."""
    if route.has_capacitors:
        return BANK_FAULT_ANGLE_SIGMA_RAD
    # It may share a path with a fault on the other circuit, or lie further on, along a branch without a record.
    is_at_tee = any(abs(tee.km - km) < AT_TEE * route.length_km for tee in unrecorded_tees(route, ends))
    return 1.0 if route.is_double or is_at_tee else usual_rad


def _solve_span(
    route: Route,
    span: Span,
    ends: Mapping[str, Measured],
    faulted: list[int],
    km: float,
    angle: float,
    banks: BankStates | None,
) -> Solution:
    for step in range(_MOST_STEPS):
        sides = compare(span, ends, km, angle, banks)
        equations, voltages, currents = left_sides(route, span, sides, faulted)
        covariance = covariance_of(equations, voltages[faulted], currents[faulted], fault_angle_sigma(route, ends, km))
        (step_km, step_rad), sigma_km, chi_squared = _least_squares(equations[0], equations[1:3], covariance)
        km = route.shifted(km, step_km * abs(route.section_at(km).z1))
        km, angle = min(max(km, -0.5 * route.length_km), 1.5 * route.length_km), angle + step_rad
        is_settled = abs(step_km) < _SETTLED * route.length_km and abs(step_rad) < _SETTLED
        if banks and route.has_capacitors:
            left = equations[0] + np.array([step_km, step_rad]) @ equations[1:3]
            banks = banks.refined(-equations @ np.linalg.solve(covariance, left), sides.starts)
            is_settled = step > 1 and abs(step_km) < 0.2 * sigma_km
        if is_settled:
            break
    return Solution(km, sigma_km, chi_squared, equations.shape[1] - 2, voltages, currents, span)


def left_sides(
    route: Route, span: Span, sides: Comparison, faulted: list[int]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The left sides [row, equation], and the voltages and currents at the fault."""
    mismatch = sides.mismatch
    voltages, currents = fault_voltages(span, sides)[:, DURING], mismatch[:, DURING, I]
    # A resistive fault takes no reactive power.
    v, i = voltages[:, faulted], currents[:, faulted]
    reactive = (v @ i[0].conj() - i @ v[0].conj()).imag
    reactive[0] /= 2
    sets = [k for k in range(mismatch.shape[2]) if k != I]
    induced = np.zeros((2 * len(sets), *mismatch.shape[1:]), complex)
    induced[np.arange(len(induced)), DURING, np.repeat(sets, 2)] = np.tile([1, 1j], len(sets))[:, None]
    mismatch = np.concatenate([mismatch, induced * induced_ohm(route) * abs(currents[0].mean())])
    used = np.ones(mismatch.shape[1:], bool)
    used[DURING, I, faulted] = False  # the fault takes that current; all else balances
    rows = mismatch[:, used]
    return np.column_stack([rows.real, rows.imag, np.append(reactive, [0] * len(induced))]), voltages[0], currents[0]


def covariance_of(equations: np.ndarray, volts: np.ndarray, amperes: np.ndarray, angle_sigma_rad: float) -> np.ndarray:
    """From the errors' rows of the `left_sides`, and the doubt in the angle of the faulted phases' path."""
    covariance = equations[3:].T @ equations[3:]
    covariance[-1, -1] += abs(angle_sigma_rad * (volts @ amperes.conj())) ** 2 + 1e-12
    return covariance


def fault_voltages(span: Span, sides: Comparison) -> np.ndarray:
    """From the side that has no series capacitor, or else the mean of the two."""
    if span.near.has_capacitors == span.far.has_capacitors:
        return (sides.voltages[0] + sides.voltages[1]) / 2
    return sides.voltages[span.near.has_capacitors]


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
