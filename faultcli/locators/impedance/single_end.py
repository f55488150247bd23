"""What the methods for one end share.

    Im(V(d)·conj(Ip(d))) = 0

V(d) [V] is the faulted loop's voltage, propagated from the route's start to the distance d [km]. At the fault it is a
resistance times the fault's current, so it is in phase with any *polarising* current Ip [A] that has that current's
angle. The methods differ only in what they take for Ip.

Propagating all three sequences, section by section, is k0 compensation in its general form. On a uniform lumped line
of z1 [ohm/km] it gives V(d) = V − d·z1·I, where an earth loop's I is the phase current plus k0·3I0.
"""

import math
from collections.abc import Callable

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.events.phasors import BEFORE, DURING, I, V
from faultcli.frozen import frozen
from faultcli.locators.estimate import Z_95, Estimate
from faultcli.locators.impedance.phasor_event import PhasorEvent
from faultcli.locators.impedance.propagation import interval, propagate
from faultcli.signals.fault_type import loop_weights
from faultcli.signals.sequences import aerial, to_phases

REACH = np.concatenate([np.linspace(-0.3, 1.3, 129), [1.5, 2, 3]])  # of the line: where a root is sought
# An arc is resistive, and footings and shield wires add a little reactance. One end has no other equation, so this is
# the usual fault's angle, where the two-ended equations allow for an unusual one.
USUAL_FAULT_ANGLE_SIGMA_RAD = 0.025
Polarising = Callable[[np.ndarray], np.ndarray]  # from phasors [..., state, V or I, phase] to a current [...]


class NoRootError(UndeterminedError):
    def __init__(self) -> None:
        super().__init__("the fault's voltage is resistive nowhere on or near the line")


@frozen(eq=False)
class Profile:
    """The phasors at the route's start, propagated to points along and beyond the line."""

    km: np.ndarray
    values: np.ndarray  # [point, state, V or I, phase]
    loop: np.ndarray

    def at(self, km: float) -> np.ndarray:
        columns = self.values.reshape(len(self.km), -1).T
        return np.array([np.interp(km, self.km, column) for column in columns]).reshape(2, 2, 3)

    def roots(self, polarising: np.ndarray) -> np.ndarray:
        """Where the loop's voltage comes into phase with each polarising current [..., point]; NaN where nowhere."""
        reactive = (self.values[:, DURING, V] @ self.loop * polarising.conj()).imag
        crossing = (reactive[..., :-1] > 0) & (reactive[..., 1:] <= 0)
        first = crossing.argmax(axis=-1)
        before, after = (np.take_along_axis(reactive, first[..., None] + k, -1)[..., 0] for k in (0, 1))
        share = before / np.where(before > after, before - after, 1)
        return np.where(crossing.any(axis=-1), self.km[first] + share * np.diff(self.km)[first], np.nan)


def profile(event: PhasorEvent) -> Profile:
    route, sequences = event.route, event.near.sequences
    km = np.array(sorted({*(REACH * route.length_km).tolist(), *route.edges_km.tolist()}))  # np.unique imports slowly
    propagated = np.stack(route.propagate(sequences[:, V], sequences[:, I], km), axis=1)
    return Profile(km, to_phases(propagated.transpose(3, 0, 1, 2)), loop_weights(event.fault_type))


def superimposed_loop(phasors: np.ndarray, loop: np.ndarray) -> np.ndarray:
    """The loop's superimposed quantities [..., V or I], with the zero sequence replaced by the other two."""
    weights = aerial(loop)
    return (phasors[..., DURING, :, :] - phasors[..., BEFORE, :, :]) @ (
        weights * np.vdot(loop, loop) / np.vdot(weights, weights)
    )


def polarised_estimate(
    event: PhasorEvent, km: float, polarising: Polarising, angle_sigma_rad: float, spread_km: float = 0.0
) -> Estimate:
    """The estimate at a root. Its error is the fault's resistance times the polarising current's error of angle."""
    if math.isnan(km):
        raise NoRootError
    route, loop = event.route, loop_weights(event.fault_type)
    propagated = propagate(route.up_to(km), event.near, km)

    def power(phasors: np.ndarray) -> np.ndarray:
        return phasors[..., DURING, V, :] @ loop * polarising(phasors).conj()

    small = 1e-3
    at_root = complex(power(propagated.values))
    sensitivities = np.concatenate([propagated.own_errors, propagated.line_errors, [propagated.slope]])
    effects = (power(propagated.values + small * sensitivities) - at_root).imag / small
    angle_error = math.hypot(angle_sigma_rad, event.infeed_sigma_rad, USUAL_FAULT_ANGLE_SIGMA_RAD) * abs(at_root)
    sigma_km = math.hypot(*effects[:-1].tolist(), angle_error) / (abs(effects[-1]) + 1e-30)
    low, high = interval(route, km, math.hypot(sigma_km, spread_km))
    # The distance is an impedance over the line's. A line that has a fifth less puts the fault a quarter further.
    shortfall = Z_95 * float(np.linalg.norm(effects[-1 - len(propagated.line_errors) : -1])) * math.sqrt(2)
    share = min(shortfall / (abs(effects[-1]) * max(km, 1e-3) + 1e-30), 0.5)
    return Estimate(km, (low, high + max(km, 0.0) * share**2 / (1 - share)))
