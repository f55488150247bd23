"""Checks of one end's phasors. A transmission line is balanced before a fault, so unbalance then is the wiring's."""

import operator
from collections.abc import Iterable
from itertools import permutations

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.events.correction import Correction
from faultcli.events.observation import LEAST_LOAD, Observation
from faultcli.events.phasors import BEFORE, DURING, NO_SIGNAL, EndPhasors, I, V
from faultcli.events.survey import LOWEST_PRIMARY_V
from faultcli.grid.line import Line
from faultcli.notices import Notice
from faultcli.records.naming import is_line_to_line
from faultcli.records.units import stated_ratio, unit_notices
from faultcli.signals.fault_type import residual_share
from faultcli.signals.sequences import largest, norm
from faultcli.signals.signature import DEAD

MEASURABLE = 30.0  # standard deviations: enough to read a phasor's size to 3 % and its angle to 2 degrees
# How far one phase may stand from the other two before its ratio is in doubt. Currents are less balanced by nature.
RATIO_LIMITS = (0.05, 0.25)
DEAD_PHASE = 0.3  # of the other two: coupling from them can give a dead input this much
BALANCED = 0.12  # residual over positive sequence, once sizes are equal: angles within about ten degrees
SHAPED_VOLTAGE = 0.01  # of the voltage: a smaller superimposed one has the shape of the VTs' errors
# Coherence of two three-phase patterns. Those of neighbouring fault types have 0.87, and those of other phases 0.5.
ALIKE, UNLIKE = 0.96, 0.8
HIGH_VOLTAGE_V, HIGHEST_SECONDARY_A = 20e3, 50.0  # no fault at such a voltage draws so little from every end
LOWEST_PRIMARY_OHM_PER_KM = 0.08  # a large cable's reactance
KINDS = ("vt", "ct")  # by quantity, as the warnings' codes have them

Finding = tuple[Correction, tuple[Notice, ...]]


class DeadInputError(UndeterminedError):
    """An end lacks one of its six quantities, and cannot be used."""

    def __init__(self, code: str, reason: str) -> None:
        super().__init__(reason)
        self.code = code


def check_end(end: Observation, line: Line) -> Finding:
    """What makes the phases alike, puts the currents on their voltages, and makes them rotate A-B-C."""
    phasors = end.phasors
    if phasors.peaks[V] <= max(MEASURABLE / 3 * largest(phasors.sigma[BEFORE, V]), NO_SIGNAL):
        raise DeadInputError("vt_dead", f"the {end.name} end shows no voltage")
    correction, notices = Correction(), _unit_notices(end, phasors.peaks[V], line)
    _require_phase_voltages(end)
    for check in (_voltage_gains, _current_gains, _current_phases, _rotation):
        if finding := check(end, phasors):
            correction, notices = correction.then(finding[0]), notices + finding[1]
            phasors = correction.of_phasors(end.phasors)
    return correction, notices


def require_primary_currents(ends: Iterable[Observation]) -> None:
    """Refuse a fault on a high-voltage line whose currents, with no ratio stated, are all of a CT secondary's size."""
    sizes = {}
    for end in ends:
        recording, (volts, amperes) = end.recording, end.phasors.peaks
        channel = recording.record.analog[(recording.wiring.currents or ())[0][0][1]]
        has_ratio = recording.end.ct_ratio or stated_ratio(channel, "current")
        if has_ratio or end.disturbance.lasts_s or volts < HIGH_VOLTAGE_V or amperes > HIGHEST_SECONDARY_A:
            return
        sizes[end.name] = amperes
    name = max(sizes, key=lambda name: sizes[name])
    raise UndeterminedError(
        f"the {name} currents are only {sizes[name]:.3g} A in the fault, so they look like secondary values without a "
        f"ratio; set ct_ratio under [{name}] in the line file, to 1 if they are primary"
    )


def coherence(one: np.ndarray, other: np.ndarray) -> float:
    """1 when two sets of phasors differ only by a common factor, and 0 when they have nothing in common."""
    return abs(complex(np.vdot(other, one))) / (norm(one) * norm(other) + 1e-30)


def _unit_notices(end: Observation, volts: float, line: Line) -> tuple[Notice, ...]:
    record, wiring, stated = end.recording.record, end.recording.wiring, end.recording.end
    indexes = [k for signals in (wiring.voltages, wiring.currents) for s in signals or () for _, k in s]
    notices = [] if stated.vt_ratio and stated.ct_ratio else unit_notices(record, indexes)
    if volts <= LOWEST_PRIMARY_V and not stated.vt_ratio:
        problem = f"the {end.name} voltages are only {volts:.3g} V, so they look like secondary values without a ratio"
        if max(section.z1.imag for section in line.sections) > LOWEST_PRIMARY_OHM_PER_KM:
            raise UndeterminedError(f"{problem}; set vt_ratio and ct_ratio under [{end.name}] in the line file")
        notices.append(Notice("secondary_values", f"{problem}; the line's impedances are taken to be secondary too"))
    return tuple(notices)


def _require_phase_voltages(end: Observation) -> None:
    """Line-to-line voltages look just as balanced, but a fault gives them the currents' pattern shifted by 30°."""
    record, (voltage, current) = end.recording.record, end.phasors.aerial
    by_name = all(
        len(s) == 1 and is_line_to_line(record.analog[s[0][1]].name) for s in end.recording.wiring.voltages or ()
    )
    by_waveform = (
        residual_share(end.phasors.superimposed[V]) < 0.05
        and _shows_pattern(end, end.phasors)
        and coherence(voltage, current) < 0.92
        and max(coherence(voltage, current - np.roll(current, shift)) for shift in (1, -1)) > 0.99
    )
    if by_name or by_waveform:
        raise UndeterminedError(
            f"the {end.name} voltages are between phases, and locating needs them from phase to earth"
        )


def _shows_pattern(end: Observation, phasors: EndPhasors) -> bool:
    """Whether the superimposed aerial voltage is large enough for its shape to be trusted, VT errors and all."""
    before, superimposed = max(phasors.sizes[BEFORE][V]), largest(phasors.superimposed[V])
    is_large = largest(phasors.aerial[V]) > max(SHAPED_VOLTAGE * before, 0.2 * superimposed)
    return is_large and phasors.is_clear and not (end.was_dead or end.disturbance.lasts_s)


def _voltage_gains(end: Observation, phasors: EndPhasors) -> Finding | None:
    return _phase_gains(end.name, phasors, V, DEAD)


def _current_gains(end: Observation, phasors: EndPhasors) -> Finding | None:
    return _phase_gains(end.name, phasors, I, LEAST_LOAD)


def _phase_gains(name: str, phasors: EndPhasors, quantity: int, least_share: float) -> Finding | None:
    """What undoes one phase's reversal or wrong ratio."""
    sizes, kind, word = phasors.sizes[BEFORE][quantity], KINDS[quantity], ("voltage", "current")[quantity]
    least, usual, most = sorted(sizes)
    if usual <= max(least_share * phasors.peaks[quantity], MEASURABLE * largest(phasors.sigma[BEFORE, quantity])):
        return None
    if least < DEAD_PHASE * usual:
        cause = "its VT looks dead" if quantity == V else "its CT looks dead, or the pole was open"
        reason = f"the {name} phase {'ABC'[sizes.index(least)]} has no {word} before the fault: {cause}"
        raise DeadInputError(f"{kind}_dead", reason)
    a, b, c = map(operator.truediv, phasors.values[BEFORE, quantity].tolist(), sizes)
    residuals = [abs(b + c - a), abs(a + c - b), abs(a + b - c), abs(a + b + c)]  # with each phase reversed, or none
    if min(residuals) > 3 * BALANCED:
        return None
    gains, notices = [1.0] * 3, []
    if (phase := residuals.index(min(residuals))) < 3:
        message = f"the {name} {kind.upper()} of phase {'ABC'[phase]} is reversed; corrected"
        notices.append(Notice(f"{kind}_reversed", message))
        gains[phase] = -1.0
    odd, other = (most, least) if most - usual > usual - least else (least, most)
    if abs(odd - usual) > max(RATIO_LIMITS[quantity] * usual, 4 * abs(other - usual)):
        phase = sizes.index(odd)
        message = f"the {name} phase {'ABC'[phase]} {word} reads {odd / usual:.2f} times the other two; corrected"
        notices.append(Notice(f"{kind}_ratio", message))
        gains[phase] *= usual / odd
    return (Correction.scaling(quantity, np.array(gains)), tuple(notices)) if notices else None


def _current_phases(end: Observation, phasors: EndPhasors) -> Finding | None:
    """Put the currents on the voltages' phases. A source gives the superimposed voltage the current's pattern."""
    voltage, current = phasors.aerial
    if end.measurement.saturated or coherence(voltage, current) > UNLIKE or not _shows_pattern(end, phasors):
        return None
    before = phasors.values[BEFORE]

    def fit(order: tuple[int, ...]) -> tuple[bool, float]:
        return coherence(voltage, current[list(order)]) > ALIKE, coherence(before[V], before[I, list(order)])

    order = max(permutations(range(3)), key=fit)
    # Load that already turns with the voltages rules out two swapped phases.
    if not fit(order)[0] or fit(order)[1] < UNLIKE < ALIKE < fit((0, 1, 2))[1]:
        return None
    message = f"the {end.name} currents {'-'.join('ABC'[k] for k in order)} belong to the voltages A-B-C; corrected"
    return Correction.reordering(order, (I,)), (Notice("phases_differ", message),)


def _rotation(end: Observation, phasors: EndPhasors) -> Finding | None:
    _, positive, negative = map(abs, phasors.sequences[DURING if end.was_dead else BEFORE, V].tolist())
    if negative <= positive:
        return None
    notice = Notice("acb_rotation", f"the {end.name} end's phases rotate A-C-B; allowed for")
    return Correction.reordering((0, 2, 1)), (notice,)
