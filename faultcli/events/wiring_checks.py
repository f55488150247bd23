"""Checks of one end's phasors. A transmission line is balanced before a fault, so unbalance then is the wiring's."""

from dataclasses import dataclass
from itertools import permutations

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.events.recording import Recording
from faultcli.grid.line import Line
from faultcli.lines.zone import clear_change
from faultcli.locators.impedance.phasor_event import BEFORE, DURING, EndPhasors, I, V
from faultcli.notices import Notice
from faultcli.records.naming import is_line_to_line
from faultcli.records.units import parse_unit, stated_ratio
from faultcli.signals.fault_type import residual_share
from faultcli.signals.signature import DEAD

MEASURABLE = 30.0  # standard deviations: enough to read a phasor's size to 3 % and its angle to 2 degrees
LEAST_LOAD = 0.005  # of the fault current: below it, a protection CT's own errors rule
# How far one phase may stand from the other two before its ratio is in doubt. Currents are less balanced by nature.
RATIO_LIMITS = (0.05, 0.25)
BALANCED = 0.12  # residual over positive sequence, once sizes are equal: angles within about ten degrees
SHAPED_CHANGE = 0.01  # of the voltage
ALIKE, UNLIKE = 0.96, 0.8  # coherence of two three-phase patterns
LOWEST_PRIMARY_V = 1000.0  # phase to earth; VT secondaries give 58 to 120 V
HIGH_VOLTAGE_V, HIGHEST_SECONDARY_A = 20e3, 50.0  # no fault at such a voltage draws so little from every end
LOWEST_PRIMARY_OHM_PER_KM = 0.08
_FLIPS = np.vstack([np.ones(3), 1 - 2 * np.eye(3)])  # of no phase, and of each one
_KINDS = (("vt", "voltage"), ("ct", "current"))


class DeadInputError(UndeterminedError):
    """An end lacks one of its six quantities, and cannot be used."""

    def __init__(self, code: str, reason: str) -> None:
        super().__init__(reason)
        self.code = code


@dataclass(frozen=True, eq=False)
class CheckedEnd:
    phasors: EndPhasors  # rotating A-B-C
    order: tuple[int, ...]  # which of the record's phases each of those is

    @property
    def was_dead(self) -> bool:
        """Whether the line had no voltage before the fault, as when it is closed onto one."""
        return _was_dead(self.phasors)

    @property
    def carries_load(self) -> bool:
        """Whether real power flowed before the fault. An open-ended line takes only charging current."""
        voltages, currents = self.phasors.values[BEFORE]
        power = voltages @ currents.conj()
        least = LEAST_LOAD * np.abs(self.phasors.values[:, I]).max() * np.abs(voltages).sum()
        return bool(abs(power.real) > max(least, abs(power.imag) / 4))


def check_end(end: Recording, phasors: EndPhasors, line: Line, notices: list[Notice]) -> CheckedEnd:
    """Correct what the evidence leaves no doubt of."""
    size = np.abs(phasors.values)
    if size[:, V].max() <= MEASURABLE / 3 * phasors.sigma[BEFORE, V].max():
        raise DeadInputError("vt_dead", f"the {end.name} end shows no voltage")
    _check_units(end, float(size[:, V].max()), line, notices)
    _require_phase_voltages(end, phasors)
    gains = np.ones((2, 3))
    for quantity in (V, I):
        least = LEAST_LOAD * size[:, I].max() if quantity == I else DEAD * size[:, V].max()
        if sorted(size[BEFORE, quantity])[1] > max(least, MEASURABLE * phasors.sigma[BEFORE, quantity].max()):
            gains[quantity] = _phase_gains(end, phasors.values[BEFORE, quantity], quantity, notices)
    phasors = _matched_currents(end, phasors.scaled(gains), notices)
    _, positive, negative = np.abs(phasors.sequences[DURING if _was_dead(phasors) else BEFORE, V])
    if negative > 2 * positive:
        notices.append(Notice("acb_rotation", f"the {end.name} end's phases rotate A-C-B; allowed for"))
        return CheckedEnd(phasors.reordered((0, 2, 1)), (0, 2, 1))
    return CheckedEnd(phasors, (0, 1, 2))


def require_primary_currents(ends: list[tuple[Recording, CheckedEnd]], line: Line) -> None:
    """Refuse a fault on a high-voltage line whose currents, with no ratio stated, are all of a CT secondary's size."""
    for end, checked in ends:
        volts, amperes = np.abs(checked.phasors.values).max(axis=(0, 2))
        channel = end.record.analog[(end.wiring.currents or ())[0][0][1]]
        has_ratio = getattr(line, end.name).ct_ratio or stated_ratio(channel, "current")
        if has_ratio or volts < HIGH_VOLTAGE_V or amperes > HIGHEST_SECONDARY_A:
            return
    raise UndeterminedError(
        f"the {end.name} currents are only {amperes:.3g} A in the fault, so they look like secondary values without a "
        f"ratio; set ct_ratio under [{end.name}] in the line file, to 1 if they are primary"
    )


def coherence(one: np.ndarray, other: np.ndarray) -> float:
    """1 when two sets of phasors differ only by a common factor, and 0 when they have nothing in common."""
    return float(abs(one @ other.conj()) / (np.linalg.norm(one) * np.linalg.norm(other) + 1e-30))


def _was_dead(phasors: EndPhasors) -> bool:
    sizes = np.abs(phasors.values[:, V]).max(axis=1)
    return bool(sizes[BEFORE] < DEAD * sizes[DURING])


def _check_units(end: Recording, volts: float, line: Line, notices: list[Notice]) -> None:
    record, described = end.record, getattr(line, end.name)
    channels = [
        record.analog[k] for signals in (end.wiring.voltages, end.wiring.currents) for s in signals or () for _, k in s
    ]
    if any(parse_unit(channel.unit) is None for channel in channels) and not (
        described.vt_ratio and described.ct_ratio
    ):
        notices.append(
            Notice("units_assumed", f"{record.source} states no units for some channels; V and A are assumed")
        )
    if volts > LOWEST_PRIMARY_V or described.vt_ratio:
        return
    problem = f"the {end.name} voltages are only {volts:.3g} V, so they look like secondary values without a ratio"
    if max(section.z1.imag for section in line.sections) > LOWEST_PRIMARY_OHM_PER_KM:
        raise UndeterminedError(f"{problem}; set vt_ratio and ct_ratio under [{end.name}] in the line file")
    notices.append(Notice("secondary_values", f"{problem}; the line's impedances are taken to be secondary too"))


def _require_phase_voltages(end: Recording, phasors: EndPhasors) -> None:
    """Line-to-line voltages look just as balanced, but their change is the currents' pattern turned by 30 degrees."""
    voltage, current = phasors.aerial_change
    by_name = all(len(s) == 1 and is_line_to_line(end.record.analog[s[0][1]].name) for s in end.wiring.voltages or ())
    by_waveform = (
        _shows_pattern(phasors)
        and residual_share(phasors.change[V]) < 0.05
        and coherence(voltage, current) < 0.92
        and max(coherence(voltage, current - np.roll(current, shift)) for shift in (1, -1)) > 0.99
    )
    if by_name or by_waveform:
        raise UndeterminedError(
            f"the {end.name} voltages are between phases, and locating needs them from phase to earth"
        )


def _shows_pattern(phasors: EndPhasors) -> bool:
    """Whether the voltage's aerial change is large enough for its shape to be trusted, VT errors and all."""
    size = np.abs(phasors.aerial_change[V]).max()
    least = max(SHAPED_CHANGE * np.abs(phasors.values[BEFORE, V]).max(), 0.2 * np.abs(phasors.change[V]).max())
    return bool(size > least) and clear_change(phasors) and not _was_dead(phasors)


def _phase_gains(end: Recording, before: np.ndarray, quantity: int, notices: list[Notice]) -> np.ndarray:
    """The factors that undo one phase's reversal or wrong ratio."""
    kind, word = _KINDS[quantity]
    size = np.abs(before) / sorted(np.abs(before))[1]
    if size.min() < 0.3:
        cause = "its VT looks dead" if quantity == V else "its CT looks dead, or the pole was open"
        raise DeadInputError(
            f"{kind}_dead", f"the {end.name} phase {'ABC'[size.argmin()]} has no {word} before the fault: {cause}"
        )
    residuals = np.abs(_FLIPS @ (before / np.abs(before))) / 3
    gains = _FLIPS[residuals.argmin()].copy()
    if residuals.min() > BALANCED:
        return np.ones(3)
    if residuals.argmin():
        message = f"the {end.name} {kind.upper()} of phase {'ABC'[gains.argmin()]} is reversed; corrected"
        notices.append(Notice(f"{kind}_reversed", message))
    offsets = np.sort(np.abs(size - 1))
    if offsets[2] > max(RATIO_LIMITS[quantity], 4 * offsets[1]):
        phase = int(np.abs(size - 1).argmax())
        message = f"the {end.name} phase {'ABC'[phase]} {word} reads {size[phase]:.2f} times the other two; corrected"
        notices.append(Notice(f"{kind}_ratio", message))
        gains[phase] /= size[phase]
    return gains


def _matched_currents(end: Recording, phasors: EndPhasors, notices: list[Notice]) -> EndPhasors:
    """Put the currents on the voltages' phases. A source turns a change in current into a like change in voltage."""
    voltage, current = phasors.aerial_change
    if not _shows_pattern(phasors) or coherence(voltage, current) > UNLIKE:
        return phasors
    before = phasors.values[BEFORE]

    def fit(order: tuple[int, ...]) -> tuple[bool, float]:
        return coherence(voltage, current[list(order)]) > ALIKE, coherence(before[V], before[I, list(order)])

    order = max(permutations(range(3)), key=fit)
    # Load that already turns with the voltages rules out two swapped phases.
    if not fit(order)[0] or fit(order)[1] < UNLIKE < ALIKE < fit((0, 1, 2))[1]:
        return phasors
    labels = "-".join("ABC"[k] for k in order)
    notices.append(Notice("phases_differ", f"the {end.name} currents {labels} belong to the voltages A-B-C; corrected"))
    return phasors.reordered(order, (I,))
