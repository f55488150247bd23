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
from faultcli.events.phasors import BEFORE, DURING, V
from faultcli.frozen import frozen
from faultcli.locators.estimate import Z_95, Estimate
from faultcli.locators.impedance.phasor_event import PhasorEvent
from faultcli.locators.impedance.propagation import interval, propagate
from faultcli.signals.fault_type import loop_weights
from faultcli.signals.sequences import TO_PHASES, aerial, norm

REACH = np.append(np.arange(-24, 105) / 80, [1.5, 2, 3])  # of the line: where a root is sought
# An arc is resistive, and footings and shield wires add a little reactance. One end has no other equation, so this is
# the usual fault's angle, where the two-ended equations allow for an unusual one.
USUAL_FAULT_ANGLE_SIGMA_RAD = 0.025
Polarising = Callable[[np.ndarray], np.ndarray]  # from phasors [..., state, V or I, phase] to a current [...], linearly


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
        k = int(self.km[1:-1].searchsorted(km))
        share = min(max((km - self.km[k]) / (self.km[k + 1] - self.km[k]), 0), 1)
        return (1 - share) * self.values[k] + share * self.values[k + 1]

    def roots(self, polarising: np.ndarray) -> np.ndarray:
        """Where the loop's voltage comes into phase with each polarising current [..., point]; NaN where nowhere."""
        reactive = (self.values[:, DURING, V].dot(self.loop) * polarising.conj()).imag.reshape(-1, len(self.km))
        leads = reactive > 0
        first = (leads[:, :-1] > leads[:, 1:]).argmax(axis=1)
        places = first + np.arange(0, reactive.size, len(self.km))
        before, after, km = reactive.take(places), reactive.take(places + 1), self.km.take(first)
        drop = np.where((before > 0) > (after > 0), before - after, np.nan)
        return (km + before / drop * (self.km.take(first + 1) - km)).reshape(polarising.shape[:-1])


def profile(event: PhasorEvent) -> Profile:
    route, sequences = event.route, event.near.sequences
    km = REACH * route.length_km
    if len(route.sections) > 1:
        km = np.array(sorted({*km.tolist(), *route.edges_km.tolist()}))  # np.unique imports slowly
    by_term = sequences.transpose(1, 2, 0)[..., None] * TO_PHASES[:, None]  # [V or I, sequence, state, phase]
    values = route.transfer(km).reshape(2, 6, -1).transpose(0, 2, 1) @ by_term.reshape(6, 6)
    return Profile(km, values.reshape(2, -1, 2, 3).transpose(1, 2, 0, 3), loop_weights(event.fault_type))


def superimposed_loop(phasors: np.ndarray, loop: np.ndarray) -> np.ndarray:
    """The loop's superimposed quantities [..., V or I], with the zero sequence replaced by the other two."""
    weights = aerial(loop)
    change = phasors[..., DURING, :, :] - phasors[..., BEFORE, :, :]
    return change.reshape(-1, 3).dot(weights * (norm(loop) / norm(weights)) ** 2).reshape(change.shape[:-1])


def polarised_estimate(
    event: PhasorEvent, km: float, polarising: Polarising, angle_sigma_rad: float, spread_km: float = 0.0
) -> Estimate:
    """The estimate at a root. Its error is the fault's resistance times the polarising current's error of angle."""
    if math.isnan(km):
        raise NoRootError
    route, loop = event.route, loop_weights(event.fault_type)
    propagated = propagate(route.up_to(km), event.near, km)
    # The voltage and the polarising current are both linear in the phasors, so each row gives its change in them.
    rows = np.concatenate(
        [propagated.values[None], propagated.slope[None], propagated.line_errors, propagated.own_errors]
    )
    volts, amperes = rows[:, DURING, V].dot(loop), polarising(rows).conj()
    at_root = volts.item(0) * amperes.item(0)
    _, slope, *effects = (volts * amperes.item(0) + amperes * volts.item(0)).imag.tolist()
    angle_error = math.hypot(angle_sigma_rad, event.infeed_sigma_rad, USUAL_FAULT_ANGLE_SIGMA_RAD) * abs(at_root)
    sigma_km = math.hypot(*effects, angle_error) / (abs(slope) + 1e-30)
    low, high = interval(route, km, math.hypot(sigma_km, spread_km))
    # The distance is an impedance over the line's. A line that has a fifth less puts the fault a quarter further.
    shortfall = Z_95 * math.hypot(*effects[: len(propagated.line_errors)]) * math.sqrt(2)
    share = min(shortfall / (abs(slope) * max(km, 1e-3) + 1e-30), 0.5)
    return Estimate(km, (low, high + max(km, 0.0) * share**2 / (1 - share)))
