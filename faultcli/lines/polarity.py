"""Matching the ends' phase labels and polarities. Before the fault, each must predict the others through the line."""

import math

import numpy as np

from faultcli.events.correction import Correction
from faultcli.events.direction import REVERSE, direction, forward_cosine
from faultcli.events.phasors import EndPhasors, I, V
from faultcli.events.wiring_checks import ALIKE, UNLIKE, coherence
from faultcli.lines.differential import Differential
from faultcli.lines.event import DifferentEventsError
from faultcli.lines.trial import Trial
from faultcli.signals.sequences import to_sequences
from faultcli.signals.signature import BALANCED_FAULT

# All ends count their angles from the inception, so they agree to within how well that is found: a few samples.
SAME_INCEPTION_RAD = math.radians(70)
_ROLLS = ((0, 1, 2), (1, 2, 0), (2, 0, 1))


def matched_phases(trial: Trial) -> Trial:
    """Every end on the first one's phase labels. A fault's pattern across the phases is the same at all of them."""
    first, *others = trial.phasors
    if len({correction.labels for correction in trial.corrections.values()}) > 1:
        trial = trial.warned("phases_differ", f"the ends' phases rotate in opposite ways; the {first} labels are used")
    for name in others if trial.event.is_fault and not trial.was_dead else ():
        if not all(_is_clear(trial.phasors[end]) for end in (first, name)):
            continue
        near, far = _pattern(trial.phasors[first]), _pattern(trial.phasors[name])
        if coherence(near, far) > UNLIKE:
            continue
        fits = [coherence(near, far[list(order)]) for order in _ROLLS]
        if max(fits) < ALIKE and not _has_inverter(trial):
            raise DifferentEventsError("they show different fault types")
        if max(fits) < ALIKE:
            continue
        trial = trial.corrected(name, Correction.reordering(_ROLLS[int(np.argmax(fits))]))
        trial = trial.warned("phases_differ", f"the ends label their phases differently; the {first} labels are used")
    return trial


def matched_polarity(trial: Trial) -> Trial:
    """Undo a whole set of reversed VTs or CTs, so that currents are positive into the line."""
    if trial.was_dead:
        return trial
    trial = _matched_currents(_matched_voltages(trial) if trial.event.is_fault else trial)
    if len(_reverse(trial)) == len(trial.phasors) and trial.differential.operates and trial.differential.power.real < 0:
        for name in trial.phasors:
            trial = trial.corrected(name, Correction.scaling(I, -1))
        return trial.warned("ct_reversed", "the CTs of every end point into the bus; corrected")
    return trial


def _matched_voltages(trial: Trial) -> Trial:
    first = next(iter(trial.phasors))
    angles = {name: abs(angle) for name, angle in trial.differential.shifts_rad.items()}
    if not all(end.is_clear for end in trial.phasors.values()) or trial.event.began_earlier:
        return trial  # the inceptions are then too vague to tell by
    is_between = any(SAME_INCEPTION_RAD < angle < math.pi - SAME_INCEPTION_RAD for angle in angles.values())
    if is_between and not _is_balanced(trial.phasors[first]):
        raise DifferentEventsError("their faults start at different points of the voltage wave")
    opposed = [name for name, angle in angles.items() if angle > math.pi - SAME_INCEPTION_RAD]
    if not (opposed and _reverse(trial)):
        return trial
    suspects = opposed + [first] * (len(opposed) == len(angles) - 1)
    return _flipped(trial, suspects, V)


def _matched_currents(trial: Trial) -> Trial:
    suspects = [name for name in trial.phasors if _opposes(trial, name)]
    return _flipped(trial, suspects, I) if suspects else trial


def _flipped(trial: Trial, suspects: list[str], quantity: int) -> Trial:
    """Reversing any suspect makes the ends agree. Take the one that leaves each end looking the way that it should.

    Every end looks forward to a fault on the line. For one outside it, the end whose voltage changes most is reverse.
    """

    def plausibility(name: str) -> float:
        flipped = trial.corrected(name, Correction.scaling(quantity, -1))
        ends = flipped.phasors
        nearest = None if flipped.differential.operates else max(ends, key=lambda end: ends[end].aerial_size[V])
        return sum(forward_cosine(*end.superimposed) * (-1 if key == nearest else 1) for key, end in ends.items())

    name, kind = max(suspects, key=plausibility), ("VT", "CT")[quantity]
    whose = f"the {name}" if len(suspects) == 1 or _reverse(trial) == [name] else f"one end's, probably the {name}"
    code = "vt_reversed" if quantity == V else "ct_reversed"
    return trial.corrected(name, Correction.scaling(quantity, -1)).warned(
        code, f"{whose} {kind}s are reversed; corrected"
    )


def _opposes(trial: Trial, name: str) -> bool:
    """Whether the currents balance better with this end's reversed."""
    given = trial.differential
    if _standing_current(given) <= 3 * given.noise_a and direction(trial.phasors[name]) != REVERSE:
        return False  # nothing is left to explain
    flipped = trial.corrected(name, Correction.scaling(I, -1)).differential
    stays, would_stay = _standing_current(given), _standing_current(flipped)
    if not given.unrecorded and max(stays, would_stay) > 3 * min(stays, would_stay) + 3 * given.noise_a:
        # A load that is tapped in mid-line also draws alike from both ends. But then a fault on the line looks sound.
        is_sound = given.operates and not (_reverse(trial) or flipped.passes_through or trial.event.is_saturated)
        return would_stay < stays and not (is_sound and given.power.real > 0 and not flipped.operates)
    # No load to go by. This end is reverse: either the fault is behind it, and its current passes through, or not.
    return _reverse(trial) == [name] and not given.passes_through and flipped.operates


def _standing_current(found: Differential) -> float:
    """Unknown capacitance draws only reactive current, so the active part decides even at a light load."""
    total = sum(found.pre_fault_currents())
    return math.hypot(total.real, total.imag * found.noise_a / found.slack_a)


def _reverse(trial: Trial) -> list[str]:
    return [name for name, end in trial.phasors.items() if direction(end) == REVERSE]


def _is_clear(end: EndPhasors) -> bool:
    return end.shows_change(V) or end.shows_change(I)


def _has_inverter(trial: Trial) -> bool:
    """An inverter's current does not have the pattern of its voltage, or of the fault."""
    return any(end.is_clear and coherence(*end.aerial) < ALIKE for end in trial.phasors.values())


def _pattern(end: EndPhasors) -> np.ndarray:
    """The superimposed aerial voltage or current, whichever is the clearer."""
    volts, amperes = (end.aerial_size[k] / (end.superimposed_sigma[k] + 2e-3 * end.peaks[k] + 1e-30) for k in (V, I))
    return end.aerial[I if amperes > volts else V]


def _is_balanced(end: EndPhasors) -> bool:
    """A three-phase fault looks the same under any cyclic labels, which shift its angle by 120 degrees."""
    _, positive, negative = np.abs(to_sequences(_pattern(end)))
    return bool(negative < BALANCED_FAULT * positive)
