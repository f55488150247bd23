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
least squares on the long-line equations of `grid.two_port`, and follows no single paper. The checks of the data read
how well the equations can be met, and the `two-ended` locator reads where.

Tees and series capacitors cut a route into spans. Each span is solved by itself, and the one with the least χ² holds
the fault. Beyond a bank, the voltage is known only as well as the bank's state, so there the last equation decides.
"""

import cmath
import math
from collections.abc import Mapping
from functools import cache

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.events.phasors import DURING, EndPhasors, I, V
from faultcli.frozen import frozen, replace
from faultcli.grid.route import Route, Span
from faultcli.locators.impedance.banks import BankStates
from faultcli.locators.impedance.error_model import Measured, measured_phasors
from faultcli.locators.impedance.propagation import Comparison, compare, unrecorded_tees

PRE_FAULT_WEIGHT = 0.3  # it fixes the clock angle, but is large and so brings the most instrument error
_SCANNED = np.linspace(0, 1, 201)  # of the line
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
_SETTLED = 5e-3  # of the line, and in radians: the equations are so nearly linear that the next step would not show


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
        angle_sigma_rad = fault_angle_sigma(route, ends, km)
        covariance = covariance_of(equations, voltages.take(faulted), currents.take(faulted), angle_sigma_rad)
        step_km, step_rad, sigma_km, chi_squared = _least_squares(equations[:3], covariance)
        section = route.section_at(km)
        km = route.shifted(km, step_km * abs(section.z1))
        km, angle = min(max(km, -0.5 * route.length_km), 1.5 * route.length_km), angle + step_rad
        is_settled = abs(step_km) < _SETTLED * route.length_km and abs(step_rad) < _SETTLED
        is_settled &= route.section_at(km) is section or abs(step_km) < _SETTLED / 5 * route.length_km
        if banks and route.has_capacitors:
            left = equations[0] + np.array([step_km, step_rad]) @ equations[1:3]
            banks = banks.refined(-equations @ np.linalg.solve(covariance, left), sides.starts)
            is_settled = step > 1 and abs(step_km) < 0.2 * sigma_km
        if is_settled:
            break
    moved = np.array([1, step_km, step_rad])
    voltages, currents = moved.dot(fault_voltages(span, sides)[:3, DURING]), moved.dot(sides.mismatch[:3, DURING, I])
    return Solution(km, sigma_km, chi_squared, equations.shape[1] - 2, voltages, currents, span)


def left_sides(
    route: Route, span: Span, sides: Comparison, faulted: list[int]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The left sides [row, equation], and the voltages and currents at the fault."""
    mismatch, count = sides.mismatch, len(sides.mismatch)
    used, induced = _layout(mismatch.shape[2], tuple(faulted))
    voltages, currents = fault_voltages(span, sides)[:, DURING], mismatch[:, DURING, I]
    rows, balances = np.zeros((count + len(induced), 2 * len(used) + 1)), mismatch.reshape(count, -1).take(used, axis=1)
    rows[:count, : len(used)], rows[:count, len(used) : -1] = balances.real, balances.imag
    rows[count:, :-1] = induced * (induced_ohm(route) * abs(sum(currents[0].tolist())) / 3)
    # A resistive fault takes no reactive power.
    v, i = voltages.take(faulted, axis=1), currents.take(faulted, axis=1)
    rows[:count, -1] = (v.dot(i[0].conj()) - i.dot(v[0].conj())).imag
    rows[0, -1] /= 2
    return rows, voltages[0], currents[0]


@cache
def _layout(sets: int, faulted: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Which of a mismatch's values must be zero, and what a unit zero-sequence voltage in each set adds to them."""
    used = np.ones((2, sets, 3), bool)
    used[DURING, I, faulted] = False  # the fault takes that current; all else balances
    voltages = [k for k in range(sets) if k != I]
    induced = np.zeros((len(voltages), 2, *used.shape), complex)
    for row, k in zip(induced, voltages, strict=True):
        row[:, DURING, k] = [[1], [1j]]
    rows = induced[:, :, used].reshape(2 * len(voltages), -1)
    return np.flatnonzero(used), np.hstack([rows.real, rows.imag])


def covariance_of(equations: np.ndarray, volts: np.ndarray, amperes: np.ndarray, angle_sigma_rad: float) -> np.ndarray:
    """From the errors' rows of the `left_sides`, and the doubt in the angle of the faulted phases' path."""
    errors = equations[3:]
    covariance = errors.T.dot(errors)
    covariance[-1, -1] += abs(angle_sigma_rad * complex(np.vdot(amperes, volts))) ** 2 + 1e-12
    return covariance


def fault_voltages(span: Span, sides: Comparison) -> np.ndarray:
    """From the side that has no series capacitor, or else the mean of the two."""
    if span.near.has_capacitors == span.far.has_capacitors:
        return (sides.voltages[0] + sides.voltages[1]) * 0.5
    return sides.voltages[int(span.near.has_capacitors)]


def scan(route: Route, local: EndPhasors, remote: EndPhasors) -> tuple[float, float]:
    """The distance and clock angle at which three voltages from each end agree best.

    They are the pre-fault positive sequence and the superimposed positive and negative sequences. With a and b for
    the two ends' values, the best angle is that of Σ a·conj(b), which leaves Σ|a|² + Σ|b|² − 2·|Σ a·conj(b)|.
    """
    points, (_, (a, b, c, d)) = _SCANNED * route.length_km, route.two_ports(0.0, route.length_km)
    # The remote end's are referred to the start, so that one transfer carries both: its determinant is one.
    starts = _compared(local) + [(d * v + b * i, -c * v - a * i) for v, i in _compared(remote)]
    voltages = route.transfer(points, 1)[V].T.dot(np.array(starts).T)
    cross = np.vecdot(voltages[:, 3:], voltages[:, :3])
    best = int((np.vecdot(voltages, voltages).real - 2 * np.abs(cross)).argmin())
    return points.item(best), cmath.phase(cross.item(best))


def _compared(end: EndPhasors) -> list[tuple[complex, complex]]:
    (v, i), (later_v, later_i) = end.sequences.tolist()
    superimposed = [(later_v[k] - v[k], later_i[k] - i[k]) for k in (1, 2)]
    return [(PRE_FAULT_WEIGHT * v[1], PRE_FAULT_WEIGHT * i[1]), *superimposed]


def _least_squares(rows: np.ndarray, covariance: np.ndarray) -> tuple[float, float, float, float]:
    """From the residual and its two slopes: both steps, the first one's standard deviation, and the χ² that is left."""
    scale = np.sqrt(covariance.diagonal())
    rows = rows / scale
    try:
        products = rows.dot(np.linalg.solve(covariance / (scale * scale[:, None]), rows.T)).tolist()
    except np.linalg.LinAlgError:
        products = [[0.0] * 3] * 3
    (chi_squared, by_km, by_rad), (_, km_km, km_rad), (_, _, rad_rad) = products
    determinant = km_km * rad_rad - km_rad * km_rad
    if not (determinant > 0 and rad_rad > 0):
        raise UndeterminedError("no current flows into the line, so every point on it fits alike")
    step_km, step_rad = (
        (km_rad * by_rad - rad_rad * by_km) / determinant,
        (km_rad * by_km - km_km * by_rad) / determinant,
    )
    left = max(0.0, chi_squared + step_km * by_km + step_rad * by_rad)
    return step_km, step_rad, math.sqrt(rad_rad / determinant), left
