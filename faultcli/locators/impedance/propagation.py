"""Voltages and currents propagated to a point on the line, with their sensitivities to each error in the data.

On the way, a tee adds the current of the ends behind it, and a series capacitor adds its voltage. Both ways to a tee
must give it the same voltage, so each tee leaves a mismatch that is a further equation.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from faultcli.events.phasors import EndPhasors
from faultcli.frozen import frozen
from faultcli.grid.parts import Capacitor
from faultcli.grid.route import Route, Span, Tee
from faultcli.grid.two_port import Spectral, section_slopes, two_port_pattern
from faultcli.locators.estimate import Z_95
from faultcli.locators.impedance.error_model import (
    OWN_SHARES,
    Measured,
    line_errors,
    measured_phasors,
    unrecorded_errors,
)
from faultcli.signals.sequences import AERIAL, ZERO

TEE_CLOCK_RAD = 0.1  # a tap's end is aligned by its voltage at the tee, and the fit may shift it this much further
# The rows of a side: its value, its slopes in distance and clock angle, the errors that all of the line has (its
# data's, and the scale of its impedances), and from `_OWN` on those that no other side has.
_VALUE, _SLOPE, _CLOCK, _SHARED = range(4)
_SCALE = _SHARED + len(OWN_SHARES)
_OWN = _SCALE + 1
_OPPOSED = np.repeat([-1 + 0j, 1], 3)  # the sides' voltages are subtracted, and their currents added
_COMMON_SHARES = np.sqrt(1 - OWN_SHARES**2)
_BY_PHASE = two_port_pattern(ZERO, AERIAL)

BankKey = tuple[str, Capacitor]  # the start of the route that passes it, and the bank as that route has it
# From a bank's currents [state, phase] to its voltage drops [row, state, phase]: the likeliest, and then its errors.
BankModel = Callable[[BankKey, np.ndarray], np.ndarray]


@frozen(eq=False)
class Propagated:
    """Quantities [state, V or I, phase] from one end. Errors add a first axis."""

    values: np.ndarray
    slope: np.ndarray  # per km away from the end
    own_errors: np.ndarray  # independent of the other side's
    line_errors: np.ndarray  # the same, one for one, on both sides


@frozen(eq=False)
class Comparison:
    """The two sides of a point. The rows are the value, its slopes in distance and clock angle, and each error."""

    mismatch: np.ndarray  # [row, state, set, phase]: the voltages' difference, the currents' sum, and each tee's
    voltages: np.ndarray  # [near or far side, row, state, phase]
    starts: dict[str | BankKey, int]  # the first row of each end's errors and of each bank's


def compare(
    span: Span, ends: Mapping[str, Measured], km: float, angle_rad: float = 0.0, banks: BankModel | None = None
) -> Comparison:
    """At a point of a span, with the far side phase-shifted by an angle of the power frequency."""
    near, far = _walk(span.near, ends, km, banks), _walk(span.far, ends, span.far.length_km - km, banks)
    count, states = len(near.rows), near.rows.shape[1]
    turning = 1j * ends[span.near.start.name].ratios[:, None]
    far.rows[_SLOPE], far.rows[_CLOCK] = -far.rows[_SLOPE], turning * far.rows[_VALUE]
    turn = np.exp(turning * angle_rad)
    sides = np.zeros((2, count + len(far.rows) - _OWN, states, 6), complex)
    sides[0, :count] = near.rows
    far_rows = far.rows * turn
    sides[1, :_OWN], sides[1, count:] = far_rows[:_OWN], far_rows[_OWN:]
    mismatch = (sides[0] + sides[1] * _OPPOSED).reshape(-1, states, 2, 3)
    if near.mismatches or far.mismatches:
        at_tees = np.zeros((len(mismatch), states, len(near.mismatches) + len(far.mismatches), 3), complex)
        for k, rows in enumerate(near.mismatches):
            at_tees[: len(rows), :, k] = rows
        for k, rows in enumerate((rows * turn for rows in far.mismatches), len(near.mismatches)):
            at_tees[:_OWN, :, k], at_tees[count : count + len(rows) - _OWN, :, k] = rows[:_OWN], rows[_OWN:]
            at_tees[_CLOCK, :, k] = turning * rows[_VALUE]
        mismatch = np.concatenate([mismatch, at_tees], axis=2)
    starts = {key: _OWN + row for key, row in near.starts.items()}
    return Comparison(mismatch, sides[..., :3], starts | {key: count + row for key, row in far.starts.items()})


def propagate(route: Route, end: EndPhasors, km: float) -> Propagated:
    """The phasors of the route's start, past every one of its tees, to a point."""
    rows = _walk(route, {route.start.name: measured_phasors(route, route.start, end)}, km, None).rows
    rows = rows.reshape(-1, 2, 2, 3)
    return Propagated(rows[_VALUE], rows[_SLOPE], rows[_OWN:], rows[_SHARED:_OWN])


@dataclass
class _Side:
    """A walk under way."""

    rows: np.ndarray  # [row, state, channel]
    starts: dict[str | BankKey, int]  # where the errors of each end and each bank begin, counted from `_OWN`
    mismatches: list[np.ndarray] = field(default_factory=list)  # [row, state, phase], as far as the rows then went

    def advance(self, route: Route, from_km: float, to_km: float, ratio: Spectral) -> None:
        zero, positive = route.two_ports(from_km, to_km, ratio)
        before, rows = self.rows[_VALUE], _through(self.rows, zero + positive)
        along = line_errors(route, (before + rows[_VALUE]) * 0.5, from_km, to_km, ratio)
        rows[_SHARED:_SCALE] += _COMMON_SHARES * along
        if route.tolerances.impedance_scale:
            rows[_SCALE, :, :3] += (rows[_VALUE] - before)[:, :3] * route.tolerances.impedance_scale / 2
        self.rows = np.concatenate([rows, OWN_SHARES * along])

    def pass_bank(self, key: BankKey, banks: BankModel) -> None:
        drops = banks(key, self.rows[_VALUE, :, 3:])
        self.starts[key] = len(self.rows) - _OWN
        self.rows[_VALUE, :, :3] -= drops[0]
        self.rows = np.concatenate([self.rows, np.concatenate([-drops[1:], np.zeros(drops[1:].shape)], axis=-1)])

    def join(self, other: "_Side", ratios: np.ndarray) -> None:
        """Take in the side that comes to the same tee by another way."""
        own = len(self.rows) - _OWN

        def placed(rows: np.ndarray) -> np.ndarray:
            return np.concatenate([rows[:_OWN], np.zeros((own, *rows.shape[1:])), rows[_OWN:]])

        other.rows[_SLOPE] = 0  # the tee stays where it is
        theirs = placed(np.concatenate([other.rows, [1j * TEE_CLOCK_RAD * ratios[:, None] * other.rows[_VALUE]]]))
        self.rows = np.concatenate([self.rows, np.zeros(theirs[len(self.rows) :].shape)])
        self.mismatches += [*map(placed, other.mismatches), self.rows[..., :3] - theirs[..., :3]]
        self.rows[..., 3:] += theirs[..., 3:]
        self.starts |= {key: own + row for key, row in other.starts.items()}


def _walk(route: Route, ends: Mapping[str, Measured], km: float, banks: BankModel | None) -> _Side:
    """From the route's start, past every one of its tees and banks, to a point."""
    end = ends[route.start.name]
    rows = np.zeros((_OWN + len(end.errors), *end.values.shape), complex)
    rows[_VALUE], rows[_OWN:] = end.values, end.errors
    side, at_km, ratio = _Side(rows, {route.start.name: 0}), 0.0, end.ratio
    for element in route.elements:
        if element.km > at_km:
            side.advance(route, at_km, element.km, ratio)
        at_km = element.km
        if isinstance(element, Capacitor):
            assert banks is not None
            side.pass_bank((route.start.name, element), banks)
        elif element.route.start.name in ends:
            side.join(_walk(element.route, ends, element.route.length_km, banks), end.ratios)
        else:
            drawn = unrecorded_errors(element.route, side.rows[_VALUE, :, :3], end.ratios)
            side.rows = np.concatenate([side.rows, drawn])
    side.advance(route, at_km, km, ratio)
    zero, positive = section_slopes(route.section_at(km), 2 * math.pi * route.frequency_hz, ratio)
    side.rows[_SLOPE] = _through(side.rows[_VALUE, None], zero + positive)[0]
    return side


def _through(rows: np.ndarray, terms: tuple[Spectral, ...]) -> np.ndarray:
    """Rows [row, state, channel] times A, B, C and D of the zero and then the positive sequence."""
    matrix = np.array(terms).T.dot(_BY_PHASE)
    if matrix.ndim == 1:
        return rows.reshape(-1, 6).dot(matrix.reshape(6, 6)).reshape(rows.shape)
    return (rows.transpose(1, 0, 2) @ matrix.reshape(-1, 6, 6)).transpose(1, 0, 2)


def unrecorded_tees(route: Route, names: Mapping[str, object]) -> list[Tee]:
    return [tee for tee in route.tees if tee.route.start.name not in names]


def _joint_errors(near: Propagated, far: Propagated) -> tuple[np.ndarray, np.ndarray]:
    """Both ends' errors on one list."""
    return (
        np.concatenate([near.line_errors, near.own_errors, np.zeros((len(far.own_errors), *near.values.shape))]),
        np.concatenate([far.line_errors, np.zeros((len(near.own_errors), *far.values.shape)), far.own_errors]),
    )


def root_interval(
    equation: Callable[[np.ndarray, np.ndarray], np.ndarray],
    route: Route,
    ends: tuple[EndPhasors, EndPhasors],
    km: float,
    clock_sigma_rad: float = 0.0,
    model_sigma: float = 0.0,
) -> tuple[float, float]:
    """The interval of a distance at which `equation(near, far)` of the propagated phasors is zero.

    `model_sigma` is how far from zero the equation may be at the true distance.
    """
    near, far = propagate(route, ends[0], km), propagate(route.reversed, ends[1], route.length_km - km)
    near_sensitivities, far_sensitivities = _joint_errors(near, far)
    near_sensitivities = np.concatenate([near_sensitivities, [0 * near.values, near.slope]])
    far_sensitivities = np.concatenate([far_sensitivities, [1j * clock_sigma_rad * far.values, -far.slope]])
    small = 1e-3
    effects = equation(near.values + small * near_sensitivities, far.values + small * far_sensitivities)
    effects = (effects - equation(near.values, far.values)) / small
    return interval(route, km, math.hypot(*effects[:-1], model_sigma) / (abs(effects[-1]) + 1e-30))


def interval(route: Route, km: float, sigma_km: float) -> tuple[float, float]:
    """95 % of a distance whose spread was found from the slope at that point, with the error of the line's length."""
    on_line = min(max(km, 0.0), route.length_km)
    ohms = Z_95 * math.hypot(sigma_km, on_line * route.tolerances.length / 2) * abs(route.section_at(km).z1)
    return route.shifted(km, -ohms), route.shifted(km, ohms)
