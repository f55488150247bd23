"""Checks of two ends against each other. Before the fault, each must predict the other through the line."""

import math
from dataclasses import replace

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.events.wiring_checks import ALIKE, UNLIKE, CheckedEnd, coherence
from faultcli.grid.line import Line
from faultcli.lines.zone import Balance, balance, direction
from faultcli.locators.estimate import AmbiguousError, Estimate
from faultcli.locators.impedance.phasor_event import BEFORE, EndPhasors, I, PhasorEvent, V
from faultcli.locators.impedance.propagation import joint_errors, propagate
from faultcli.locators.impedance.two_ended import two_ended
from faultcli.notices import Notice
from faultcli.signals.sequences import to_sequences

# Both ends count their angles from the inception, so they agree to within how well that is found: a few samples.
SAME_INCEPTION_RAD = math.radians(70)
RATIO_LIMITS = (1.07, 1.12)  # between the ends' voltages and currents: well past any two transformers' errors
CONTRADICTED = 4.0  # standard deviations
DOUBT, DOUBTFUL_SCALE = 3.0, 0.6  # once the load contradicts the line: times each tolerance, and on all of them at once
SOUND_MISFIT, MOST_MISFIT = 1.3, 2.5  # sound field records stay under 1
SMALL_RATIO_ERROR = 0.3  # one that cannot be laid at either end is then allowed for, as a tolerance
DECISIVE = 9.0  # the difference in χ² between two explanations: odds of about 100 to 1
_FLIPS = (np.array([[-1], [1]]), np.array([[1], [-1]]))  # of the voltages, and of the currents


class DifferentEventsError(UndeterminedError):
    def __init__(self, evidence: str) -> None:
        super().__init__(f"the records do not look like two ends of one event: {evidence}")


def matched_wiring(
    line: Line, near: CheckedEnd, far: CheckedEnd, is_fault: bool, notices: list[Notice]
) -> tuple[EndPhasors, EndPhasors]:
    """Both ends' phasors with one set of phase labels, and with their currents positive into the line."""
    if (np.abs(near.phasors.values - far.phasors.values) <= 1e-3 * np.abs(far.phasors.values)).all():
        raise DifferentEventsError("they hold the same waveforms")
    if near.order != far.order:
        notices.append(Notice("phases_differ", "the ends' phases rotate in opposite ways; the local labels are used"))
    remote = _matched_phases(near.phasors, far.phasors, notices) if is_fault else far.phasors
    return _matched_polarity(line, near.phasors, remote, is_fault, notices)


def _matched_phases(local: EndPhasors, remote: EndPhasors, notices: list[Notice]) -> EndPhasors:
    """The remote end on the local end's phase labels. A fault's pattern across the phases is the same at both."""
    orders = ((0, 1, 2), (1, 2, 0), (2, 0, 1))
    near, far = _pattern(local), _pattern(remote)
    fits = [coherence(near, far[list(order)]) for order in orders]
    if fits[0] > UNLIKE:
        return remote
    if max(fits) < ALIKE:
        raise DifferentEventsError("they show different fault types")
    notices.append(Notice("phases_differ", "the two ends label their phases differently; the local labels are used"))
    return remote.reordered(orders[int(np.argmax(fits))])


def _matched_polarity(
    line: Line, local: EndPhasors, remote: EndPhasors, is_fault: bool, notices: list[Notice]
) -> tuple[EndPhasors, EndPhasors]:
    """Undo a whole set of reversed VTs or CTs. The end that is reversed is the one that sees the fault behind it."""
    ends = [local, remote]
    angle = abs(balance(line, local, remote).angle_rad)
    if is_fault and SAME_INCEPTION_RAD < angle < math.pi - SAME_INCEPTION_RAD and not _is_balanced(local):
        raise DifferentEventsError("their faults start at different points of the voltage wave")
    for quantity, kind in ((V, "vt"), (I, "ct")):
        backward = [k for k in (0, 1) if direction(ends[k]) < 0]
        if quantity == V:
            is_reversed = is_fault and bool(backward) and angle > math.pi - SAME_INCEPTION_RAD
        else:
            is_reversed = _currents_oppose(line, ends, backward)
        if is_reversed:
            k = backward[-1] if backward else 1
            # With the fault outside, one end rightly looks backward, so the data cannot say which is reversed.
            whose = f"the {('local', 'remote')[k]}" if len(backward) == 1 else "one end's"
            notices.append(Notice(f"{kind}_reversed", f"{whose} {kind.upper()}s are reversed; corrected"))
            ends[k] = ends[k].scaled(_FLIPS[quantity])
    if all(direction(end) < 0 for end in ends) and balance(line, *ends).is_internal:
        notices.append(Notice("ct_reversed", "the CTs of both ends point into the bus; corrected"))
        ends = [end.scaled(_FLIPS[I]) for end in ends]
    return ends[0], ends[1]


def matched_ratios(event: PhasorEvent, notices: list[Notice]) -> PhasorEvent:
    """Where the ends' voltages or currents differ before the fault, correct the end that makes the fault fit."""
    for quantity, kind in ((V, "vt"), (I, "ct")):
        local, remote = event.both_ends()
        ratio = _ratio(balance(event.line, local, remote), quantity)
        if ratio is None or 1 / RATIO_LIMITS[quantity] < ratio < RATIO_LIMITS[quantity]:
            continue
        gains = np.where(np.arange(2)[:, None] == quantity, ratio, 1.0)
        options = {
            "remote": replace(event, remote=remote.scaled(gains)),
            "local": replace(event, local=local.scaled(1 / gains)),
        }
        fits = sorted(((two_ended(option), name) for name, option in options.items()), key=lambda pair: pair[0].misfit)
        (best, name), (other, _) = fits
        if best.misfit > min(MOST_MISFIT, two_ended(event).misfit):
            continue  # no ratio explains it, and the checks that follow will say so
        problem = f"before the fault the local {kind.upper()}s read {ratio:.2f} times the remote ones"
        if (
            _chi_squared(other) - _chi_squared(best) < DECISIVE
            and not best.interval_km[0] < other.distance_km < best.interval_km[1]
        ):
            notices.append(Notice(f"{kind}_ratio", problem))
            if abs(ratio - 1) < SMALL_RATIO_ERROR:
                tolerances = replace(event.line.tolerances, **{kind: 2 * abs(ratio - 1)})
                event = replace(event, line=replace(event.line, tolerances=tolerances))
                continue
            reason = f"{problem}, and the distance depends on which is wrong; set {kind}_ratio in the line file"
            raise AmbiguousError(reason, (best.distance_km, other.distance_km))
        notices.append(
            Notice(f"{kind}_ratio", f"{problem}; the {name} ones are corrected, since that fits the fault best")
        )
        event = options[name]
    return event


def checked_line(event: PhasorEvent, angle_rad: float, notices: list[Notice]) -> PhasorEvent:
    """Loosen the line's impedance where the load before the fault contradicts it."""
    line, (local, remote) = event.line, event.both_ends()
    near, far = (
        propagate(line, local, line.length_km / 2),
        propagate(line.reversed, remote.phase_shifted(angle_rad), line.length_km / 2),
    )
    near_moves, far_moves = joint_errors(near, far)
    near_moves = np.concatenate([[near.values, 0 * near.values], near_moves])
    far_moves = np.concatenate([[far.values, 1j * far.values], far_moves])  # the clock may be off by any angle
    mismatch = to_sequences(near_moves[:, BEFORE] + np.array([[-1], [1]]) * far_moves[:, BEFORE])[..., 1]
    rows = np.column_stack([mismatch.real, mismatch.imag])
    if rows[0] @ np.linalg.solve(rows[1:].T @ rows[1:], rows[0]) < CONTRADICTED**2:
        return event
    causes = "a wrong impedance, a series capacitor, a reactor or a tap"
    notices.append(Notice("line_data", f"the load before the fault does not fit the line's data, as with {causes}"))
    stated = line.tolerances
    doubted = replace(stated, z1=DOUBT * stated.z1, z0=DOUBT * stated.z0, impedance_scale=DOUBTFUL_SCALE)
    return replace(event, line=replace(line, tolerances=doubted))


def _chi_squared(estimate: Estimate) -> float:
    return 18 * estimate.misfit**2  # the fit has about this many equations to spare


def _pattern(end: EndPhasors) -> np.ndarray:
    """The aerial change in voltage or in current, whichever is the clearer."""
    noise = end.change_sigma + 2e-3 * np.abs(end.values).max(axis=(0, 2)) + 1e-30
    return end.aerial_change[int((end.aerial_size / noise).argmax())]


def _is_balanced(end: EndPhasors) -> bool:
    """A three-phase fault looks the same under any cyclic labels, which shift its angle by 120 degrees."""
    _, positive, negative = np.abs(to_sequences(_pattern(end)))
    return bool(negative < 0.3 * positive)


def _through(balanced: Balance) -> tuple[complex, complex, float]:
    """Each end's current before the fault in mid-line, and by how much unknown capacitance may part them."""
    slack = balanced.unsure_siemens * abs(balanced.near[BEFORE, V, 1]) + balanced.noise_a
    return balanced.near[BEFORE, I, 1], balanced.far[BEFORE, I, 1], slack


def _currents_oppose(line: Line, ends: list[EndPhasors], backward: list[int]) -> bool:
    as_given, flipped = balance(line, *ends), balance(line, ends[0], ends[1].scaled(_FLIPS[I]))
    (near, far, slack), (_, far_flipped, _) = _through(as_given), _through(flipped)
    # Unknown capacitance draws only reactive current, so the active part decides even at a light load.
    turn = np.exp(-1j * np.angle(as_given.near[BEFORE, V, 1]))
    stays, would_stay = (
        abs(complex(x.real, x.imag * as_given.noise_a / slack))
        for x in (turn * (near + far), turn * (near + far_flipped))
    )
    if max(stays, would_stay) > 3 * min(stays, would_stay) + 3 * as_given.noise_a:
        return would_stay < stays
    # No load to go by. One end looks backward: either the fault is outside, and its current passes through, or not.
    return len(backward) == 1 and not as_given.passes_through and flipped.is_internal


def _ratio(balanced: Balance, quantity: int) -> float | None:
    if quantity == V:
        return float(abs(balanced.near[BEFORE, V, 1] / balanced.far[BEFORE, V, 1]))
    near, far, slack = _through(balanced)
    turn = np.exp(-1j * np.angle(balanced.near[BEFORE, V, 1]))
    sent, received = (near * turn).real, -(far * turn).real
    is_loaded = min(abs(sent), abs(received)) > max(10 * balanced.noise_a, 0.2 * slack, 0.3 * abs(near))
    return float(sent / received) if is_loaded and sent * received > 0 else None
