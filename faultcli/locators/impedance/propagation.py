"""Voltages and currents propagated to a point on the line, with their sensitivities to each error in the data.

On the way, a tee adds the current of the ends behind it, and a series capacitor adds its voltage. Both ways to a tee
must give it the same voltage, so each tee leaves a mismatch that is a further equation.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from faultcli.events.phasors import EndPhasors, V
from faultcli.frozen import frozen
from faultcli.grid.parts import Capacitor
from faultcli.grid.route import Route, Span, Tee
from faultcli.locators.estimate import Z_95
from faultcli.locators.impedance.error_model import (
    OWN_SHARES,
    Measured,
    line_errors,
    measured_phasors,
    unrecorded_errors,
)
from faultcli.signals.sequences import TO_PHASES, TO_SEQUENCES

TEE_CLOCK_RAD = 0.1  # a tap's end is aligned by its voltage at the tee, and the fit may shift it this much further
_PER_SEQUENCE = np.einsum("ps,sq->spq", TO_PHASES, TO_SEQUENCES).reshape(3, 9)
_SHARED = len(OWN_SHARES) + 1  # errors that all of the line has: its data's, and the scale of its impedances

BankKey = tuple[str, Capacitor]  # the start of the route that passes it, and the bank as that route has it
# From a bank's currents [state, phase] to its voltage drops [row, state, phase]: the likeliest, and then its errors.
BankModel = Callable[[BankKey, np.ndarray], np.ndarray]


@frozen(eq=False)
class Propagated:
    """Quantities [state, V or I or a tee's mismatch, phase]. Errors add a first axis."""

    values: np.ndarray
    slope: np.ndarray  # per km away from the end
    own_errors: np.ndarray  # independent of the other side's
    line_errors: np.ndarray  # the same, one for one, on both sides
    starts: dict[str | BankKey, int]  # where the errors of each end and each bank begin in `own_errors`


@frozen(eq=False)
class Comparison:
    """The two sides of a point. The rows are the value, its slopes in distance and clock angle, and each error."""

    mismatch: np.ndarray  # [row, state, set, phase]: the voltages' difference, the currents' sum, and each tee's
    voltages: tuple[np.ndarray, np.ndarray]  # [row, state, phase], from the near side and from the far one
    starts: dict[str | BankKey, int]  # the first row of each end's errors and of each bank's


def compare(
    span: Span, ends: Mapping[str, Measured], km: float, angle_rad: float = 0.0, banks: BankModel | None = None
) -> Comparison:
    """At a point of a span, with the far side phase-shifted by an angle of the power frequency."""
    near, far = (
        propagate(span.near, ends, km, banks),
        propagate(span.far, ends, span.far.length_km - km, banks),
    )
    turning = 1j * ends[span.near.start.name].ratios[:, None, None]
    near_errors, far_errors = joint_errors(near, far)
    near_rows = np.concatenate([[near.values, near.slope, 0 * near.values], near_errors])
    far_rows = np.concatenate([[far.values, -far.slope, turning * far.values], far_errors])
    if angle_rad:
        far_rows *= np.exp(turning * angle_rad)
    mismatch = near_rows[:, :, :2] + np.array([[-1], [1]]) * far_rows[:, :, :2]
    if span.near.tees or span.far.tees:
        mismatch = np.concatenate([mismatch, near_rows[:, :, 2:], far_rows[:, :, 2:]], axis=2)
    starts = {key: 3 + _SHARED + row for key, row in near.starts.items()}
    starts |= {key: 3 + _SHARED + len(near.own_errors) + row for key, row in far.starts.items()}
    return Comparison(mismatch, (near_rows[:, :, V], far_rows[:, :, V]), starts)


def propagate(
    route: Route, ends: Mapping[str, Measured] | EndPhasors, km: float, banks: BankModel | None = None
) -> Propagated:
    """From the route's start, past every one of its tees and banks, to a point. A lone end's phasors will do."""
    if isinstance(ends, EndPhasors):
        ends = {route.start.name: measured_phasors(route, route.start, ends)}
    side, ratios, section = _walk(route, ends, km, banks), ends[route.start.name].ratios[:, None], route.section_at(km)
    values = side.rows[0]
    z0, z1 = (z.real + 1j * z.imag * ratios for z in (section.z0, section.z1))
    y0, y1 = (2j * math.pi * route.frequency_hz * c * ratios for c in (section.c0, section.c1))
    zero = values.reshape(len(values), 2, 3).sum(axis=2) / 3
    slope = -np.hstack([z1 * values[:, 3:] + (z0 - z1) * zero[:, 1:], y1 * values[:, :3] + (y0 - y1) * zero[:, :1]])
    rows = np.concatenate([[slope], side.rows]).reshape(-1, len(values), 2, 3)
    if side.mismatches:
        at_tees = np.zeros((*rows.shape[:2], len(side.mismatches), 3), complex)
        for k, mismatch in enumerate(side.mismatches):
            at_tees[1 : 1 + len(mismatch), :, k] = mismatch
        rows = np.concatenate([rows, at_tees], axis=2)
    return Propagated(rows[1], rows[0], rows[2 + _SHARED :], rows[2 : 2 + _SHARED], side.starts)


@dataclass
class _Side:
    """A walk under way. Its rows are the value, the shared errors and its own, each [state, channel]."""

    rows: np.ndarray
    starts: dict[str | BankKey, int]
    mismatches: list[np.ndarray] = field(default_factory=list)  # [row, state, phase], as far as the rows then went

    def advance(self, route: Route, from_km: float, to_km: float, ratios: np.ndarray) -> None:
        transfer = route.spectral_transfer(from_km, to_km, ratios).transpose(3, 0, 1, 2) @ _PER_SEQUENCE
        matrix = transfer.reshape(-1, 2, 2, 3, 3).transpose(0, 2, 4, 1, 3).reshape(-1, 6, 6)  # [state, before, after]
        before, rows = self.rows[0], (self.rows.transpose(1, 0, 2) @ matrix).transpose(1, 0, 2)
        along = line_errors(route, (before + rows[0]) / 2, from_km, to_km, ratios)
        rows[1:_SHARED] += np.sqrt(1 - OWN_SHARES**2) * along
        rows[_SHARED, :, :3] += (rows[0] - before)[:, :3] * route.tolerances.impedance_scale / 2
        self.rows = np.concatenate([rows, OWN_SHARES * along])

    def pass_bank(self, key: BankKey, banks: BankModel) -> None:
        drops = banks(key, self.rows[0, :, 3:])
        self.starts[key] = len(self.rows) - 1 - _SHARED
        self.rows[0, :, :3] -= drops[0]
        self.rows = np.concatenate([self.rows, np.concatenate([-drops[1:], np.zeros_like(drops[1:])], axis=-1)])

    def join(self, other: "_Side", ratios: np.ndarray) -> None:
        """Take in the side that comes to the same tee by another way."""
        own, common = len(self.rows) - 1 - _SHARED, 1 + _SHARED

        def placed(rows: np.ndarray) -> np.ndarray:
            return np.concatenate([rows[:common], np.zeros((own, *rows.shape[1:])), rows[common:]])

        theirs = placed(np.concatenate([other.rows, [1j * TEE_CLOCK_RAD * ratios[:, None] * other.rows[0]]]))
        self.rows = np.concatenate([self.rows, np.zeros_like(theirs[len(self.rows) :])])
        self.mismatches += [*map(placed, other.mismatches), self.rows[..., :3] - theirs[..., :3]]
        self.rows[..., 3:] += theirs[..., 3:]
        self.starts |= {key: own + row for key, row in other.starts.items()}


def _walk(route: Route, ends: Mapping[str, Measured], km: float, banks: BankModel | None) -> _Side:
    end, at_km = ends[route.start.name], 0.0
    side = _Side(
        np.concatenate([[end.values], np.zeros((_SHARED, *end.values.shape)), end.errors]), {route.start.name: 0}
    )
    for element in route.elements:
        if element.km > at_km:
            side.advance(route, at_km, element.km, end.ratios)
        at_km = element.km
        if isinstance(element, Capacitor):
            assert banks is not None
            side.pass_bank((route.start.name, element), banks)
        elif element.route.start.name in ends:
            side.join(_walk(element.route, ends, element.route.length_km, banks), end.ratios)
        else:
            drawn = unrecorded_errors(element.route, side.rows[0, :, :3], end.ratios)
            side.rows = np.concatenate([side.rows, drawn])
    side.advance(route, at_km, km, end.ratios)
    return side


def unrecorded_tees(route: Route, names: Mapping[str, object]) -> list[Tee]:
    return [tee for tee in route.tees if tee.route.start.name not in names]


def joint_errors(near: Propagated, far: Propagated) -> tuple[np.ndarray, np.ndarray]:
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
    near_sensitivities, far_sensitivities = joint_errors(near, far)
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
