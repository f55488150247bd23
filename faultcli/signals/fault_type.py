"""The fault type, from what the fault changed."""

import numpy as np

FAULT_TYPES = ("AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC")
_PAIRS = ("AB", "BC", "CA")
# The changes of the three line-to-line quantities are as 1 : 1 : 0 for one phase to earth, 1 : 0.5 : 0.5 between
# two phases, and equal for all three. An earth path raises the 0.5 towards 1, so the bounds lie between.
ONE_PHASE_BELOW = 0.28
THREE_PHASE_ABOVE = 0.8
# Untransposed lines and unequal transformers give a fault between phases a residual of a few per cent.
EARTH_ABOVE = 0.1
EARTH_ABOVE_WHEN_BALANCED = 0.45


def classify(change: np.ndarray, earth_evidence: float = 0.0) -> str:
    """The type that fits the change in three currents, or in three voltages at an end with no source.

    Differences between phases leave out the zero sequence, whose share differs from end to end, and do not depend on
    the phase rotation. `earth_evidence` is `residual_share` of another quantity, for an end with no earthed neutral.
    """
    pairs = np.abs(change - change[[1, 2, 0]])
    least = pairs.min() / (pairs.max() + 1e-30)
    residual = max(residual_share(change), earth_evidence)
    if least < ONE_PHASE_BELOW:
        return "CAB"[int(pairs.argmin())] + "G"
    if least > THREE_PHASE_ABOVE and residual < EARTH_ABOVE_WHEN_BALANCED:
        return "ABC"
    if least > THREE_PHASE_ABOVE:  # a strong earth path: the healthy phase is the one that changed least
        return _PAIRS[(int(np.abs(change).argmin()) + 1) % 3] + "G"
    return _PAIRS[int(pairs.argmax())] + ("G" if residual > EARTH_ABOVE else "")


def residual_share(change: np.ndarray) -> float:
    """The sum of the three phases against the largest of them."""
    return float(abs(change.sum()) / (np.abs(change).max() + 1e-30))


def phases_of(fault_type: str) -> list[int]:
    return ["ABC".index(letter) for letter in fault_type.removesuffix("G")]


def relabelled(fault_type: str, order: tuple[int, ...]) -> str:
    """The type's name where phase k is called `order[k]`."""
    phases = {order[k] for k in phases_of(fault_type)}
    return next(t for t in FAULT_TYPES if set(phases_of(t)) == phases and ("G" in t) == ("G" in fault_type))


def loop_weights(fault_type: str) -> np.ndarray:
    """The faulted loop: one phase to earth, or the difference of two phases."""
    weights = np.zeros(3)
    phases = phases_of(fault_type)[:2]
    weights[phases] = [1, -1][: len(phases)]
    return weights
