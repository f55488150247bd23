"""The fault type, from the superimposed quantities: the phasors during the fault less those before it."""

from functools import cache

import numpy as np

from faultcli.signals.sequences import TO_SEQUENCES, largest

FAULT_TYPES = ("AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC")
_PAIRS = ("AB", "BC", "CA")
# The superimposed line-to-line quantities are as 1 : 1 : 0 for one phase to earth, 1 : 0.5 : 0.5 between
# two phases, and equal for all three. An earth path raises the 0.5 towards 1, so the bounds lie between.
ONE_PHASE_BELOW = 0.33
THREE_PHASE_ABOVE = 0.8
# Untransposed lines and unequal transformers give a fault between phases a residual of a few per cent.
EARTH_ABOVE = 0.1
EARTH_ABOVE_WHEN_BALANCED = 0.45  # a three-phase fault's large currents saturate the CTs unequally
DISPLACED_NEUTRAL = 0.2  # residual over phase voltage: more than any VT's error
STIFFEST_EARTHING = 5.0  # a source's Z1 over its Z0, so I0/I1 is at most this many times V0/V1


def classify(change: np.ndarray, residual: float | None = None, of_both_ends: bool = False) -> str:
    """The type that fits three superimposed currents, or three superimposed voltages at an end with no source.

    Differences between phases leave out the zero sequence, whose share differs from end to end, and do not depend on
    the phase rotation. `residual` replaces their own `residual_share` as the evidence of an earth path.
    The sum `of_both_ends` has none of the line's own asymmetry in it, so half as much is enough there.
    """
    a, b, c = change.tolist()
    pairs, sizes = [abs(a - b), abs(b - c), abs(c - a)], [abs(a), abs(b), abs(c)]
    least = min(pairs) / (max(pairs) + 1e-30)
    if least < ONE_PHASE_BELOW:
        return "CAB"[pairs.index(min(pairs))] + "G"
    residual = residual_share(change) if residual is None else residual
    if least > THREE_PHASE_ABOVE and residual < EARTH_ABOVE_WHEN_BALANCED:
        return "ABC"
    if least > THREE_PHASE_ABOVE:  # a strong earth path: the healthy phase is the smallest
        return _PAIRS[(sizes.index(min(sizes)) + 1) % 3] + "G"
    return _PAIRS[pairs.index(max(pairs))] + ("G" if residual > EARTH_ABOVE / (1 + of_both_ends) else "")


def earth_share(current_change: np.ndarray, voltages: np.ndarray) -> float:
    """The evidence of an earth path, from the superimposed currents and the voltages [before or during, phase].

    A saturated CT makes a residual current with no residual voltage. An end with no earthed neutral has the reverse.
    """
    voltage_change = voltages[1] - voltages[0]
    by_current, by_voltage = residual_share(current_change), residual_share(voltage_change)
    if abs(sum(voltage_change.tolist())) > DISPLACED_NEUTRAL * largest(voltages[0]):
        return max(by_current, by_voltage)
    return min(by_current, STIFFEST_EARTHING * by_voltage)


def residual_share(change: np.ndarray) -> float:
    """The sum of the three phases against the largest of them."""
    a, b, c = change.tolist()
    return abs(a + b + c) / (max(abs(a), abs(b), abs(c)) + 1e-30)


def phases_of(fault_type: str) -> list[int]:
    return list(map("ABC".index, fault_type.removesuffix("G")))


@cache
def relabelled(fault_type: str, order: tuple[int, ...]) -> str:
    """The type's name where phase k is called `order[k]`."""
    phases = {order[k] for k in phases_of(fault_type)}
    return next(t for t in FAULT_TYPES if set(phases_of(t)) == phases and ("G" in t) == ("G" in fault_type))


def is_earth_loop(fault_type: str) -> bool:
    return len(phases_of(fault_type)) == 1


@cache
def loop_weights(fault_type: str) -> np.ndarray:
    """The faulted loop: one phase to earth, the difference of two phases, or the positive sequence of all three."""
    if fault_type == "ABC":
        return TO_SEQUENCES[1]
    weights = np.zeros(3)
    phases = phases_of(fault_type)
    weights[phases] = [1, -1][: len(phases)]
    weights.flags.writeable = False
    return weights
