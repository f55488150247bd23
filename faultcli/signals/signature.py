"""What kind of event one end's phasors show. They are given as [before or during, phase], or None."""

import math

import numpy as np

from faultcli.signals.fault_type import classify, earth_share
from faultcli.signals.sequences import aerial, largest, to_sequences

# An end's superimposed aerial current, over its load or its earth current. Below the first with a voltage sag, or
# the second without one, it is the load's own reaction.
WEAK_INFEED, NO_INFEED = 0.5, 0.05
FAULT_SAG = 0.1  # load alone keeps the voltage within 10 %
FAULT_CHANGE_OF_LOAD = 0.05  # an unbalanced superimposed current below this share of the load is ordinary
DOUBLE_EARTH_CHANGE_OF_LOAD = 0.15  # the same for two phases and earth, which noise on a balanced step can mimic
SWITCHING_RISE = 0.3  # of the load: what the other phases may gain when one pole opens
OVERCURRENT_RISE = 2.0  # of the load: a parallel circuit's trip adds only 1
REMOTE_FAULT_SAG = 0.02  # more than a tap changer's step
LOAD_STEP = 0.08  # of the voltage, in size or in angle: grid codes let a load make a step of 3 to 6 %
LARGEST_LOAD_A = 3000.0  # the rating of a large breaker
LARGEST_CHARGING_A = 1000.0  # of a line or a cable that is energised from one end
FAULT_LAG_RAD = math.radians(55)  # a line's current lags by more than any load's
BALANCED_FAULT = 0.3  # superimposed negative over positive sequence: an unbalanced fault has more
DEAD = 0.15  # of its other value: a voltage that is switched off, and only induced
CUT_OFF = 0.04  # of the load: an open pole. A fault that happens to cancel the load seldom does it so well


def looks_like_fault(voltages: np.ndarray | None, currents: np.ndarray | None) -> bool:
    """Whether the phasors show a fault, rather than a load or a breaker."""
    sag = 0.0
    if voltages is not None:
        old, new = ([*map(abs, (a, b, c, a - b, b - c, c - a))] for a, b, c in voltages.tolist())
        live_v = DEAD * max(*old, *new)
        sag = max([0.0] + [1 - now / then for then, now in zip(old, new, strict=True) if then > live_v])
        if currents is None:
            return sag > FAULT_SAG and max(new) > DEAD * max(old)
    if currents is None:
        return False
    before, during = np.abs(currents).tolist()
    phases, superimposed = list(zip(before, during, strict=True)), currents[1] - currents[0]
    rise, load = max([now - then for then, now in phases]), max(before)
    if rise < SWITCHING_RISE * load and any(now < CUT_OFF * then for then, now in phases):
        return False  # a pole has opened
    if sag > FAULT_SAG:
        return True
    kind = classify(superimposed)
    least = FAULT_CHANGE_OF_LOAD if len(kind) == 2 else DOUBLE_EARTH_CHANGE_OF_LOAD
    if kind != "ABC" and largest(superimposed) > least * load:
        return True
    if voltages is None:
        return rise > OVERCURRENT_RISE * load
    was_dead = largest(voltages[0]) < DEAD * largest(voltages[1])
    if rise > OVERCURRENT_RISE * load and max(during) > (LARGEST_CHARGING_A if was_dead else LARGEST_LOAD_A):
        return True
    step = 0.0 if was_dead else largest(voltages[1] - voltages[0]) / (largest(voltages) + 1e-30)
    if rise > OVERCURRENT_RISE * load and step > LOAD_STEP:
        return True
    return bool(rise > load and sag > REMOTE_FAULT_SAG and np.angle(voltages[1] @ superimposed.conj()) > FAULT_LAG_RAD)


def lacks_negative_sequence(by_voltage: np.ndarray, by_current: np.ndarray) -> bool:
    """Whether the superimposed currents are far more balanced than the voltages, as an inverter's are."""
    voltage_share = unbalance(by_voltage)
    return voltage_share > BALANCED_FAULT and unbalance(by_current) < voltage_share / 2


def unbalance(phases: np.ndarray) -> float:
    """The smaller of the positive and negative sequences over the larger, so in either rotation."""
    _, positive, negative = map(abs, to_sequences(phases).tolist())
    return min(positive, negative) / (max(positive, negative) + 1e-30)


def type_at_one_end(voltages: np.ndarray | None, currents: np.ndarray | None) -> str:
    """By the currents; by the voltages where the end feeds next to nothing, only earth current, or from an inverter."""
    if voltages is None or currents is None:
        only = currents if voltages is None else voltages
        assert only is not None
        return classify(only[1] - only[0])
    by_voltage, by_current = voltages[1] - voltages[0], currents[1] - currents[0]
    before_v = largest(voltages[0])
    if before_v < DEAD * largest(voltages[1]):
        return classify(by_current)  # closed onto the fault: the superimposed voltage is the closing itself
    feeds_a = largest(aerial(by_current))
    against_a = max(largest(by_current), largest(currents[0]))
    sags = largest(aerial(by_voltage)) > FAULT_SAG / 2 * before_v
    if sags and lacks_negative_sequence(by_voltage, by_current):
        return classify(by_voltage, earth_share(by_current, voltages))
    if feeds_a < (WEAK_INFEED if sags else NO_INFEED) * against_a:
        return classify(by_voltage)
    return classify(by_current, earth_share(by_current, voltages))
