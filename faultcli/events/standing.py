"""A fault that was there before any sudden change: a tree, a fire or a tracking insulator.

Its current is often below the load, and grows over many cycles. It shows as a residual current that changes while the
load does not, which no wiring error can make.
"""

import cmath
import math

import numpy as np

from faultcli.events.disturbance import PRE_FAULT_GUARD
from faultcli.events.phasors import BEFORE, DURING, NO_SIGNAL, EndPhasors, I, V
from faultcli.frozen import frozen, replace
from faultcli.signals.fault_type import classify, phases_of
from faultcli.signals.phasors import fit_sinusoid
from faultcli.signals.sequences import aerial, line_to_line, to_sequences
from faultcli.signals.timing import sudden_change
from faultcli.signals.waveforms import Waveforms

NATURAL_RESIDUAL = 0.06  # of the load: untransposed lines and unequal CTs make up to half of this
FAINT_RESIDUAL = 0.01  # of the load, or of a later fault's current: less disturbs no equation
ABOVE_NOISE = 6.0  # standard deviations
UNSTEADY = 0.04  # of the residual current, within the record: one that the load makes is steadier against the load
SHORTEST_CYCLES = 2.0  # one for each of two phasors
MOST_PHASORS = 12  # a second of a slow fault needs no more
_FOURTH_DIFFERENCE = np.array([1.0, -4, 6, -4, 1])


@frozen
class Standing:
    """What flowed before the first sudden change, or until the record's end."""

    until_s: float
    is_sudden: bool  # whether a change ends it
    residual_a: complex = 0j  # against phase A's voltage; zero unless it is well above what is natural
    is_unsteady: bool = False  # whether there is a residual current, however small, that changes

    @property
    def is_fault(self) -> bool:
        return bool(self.residual_a) and self.is_unsteady


def standing(waves: Waveforms, frequency_hz: float, onsets_s: list[float]) -> Standing:
    """`waves` has the voltages and then the currents."""
    cycle_s = 1 / frequency_hz
    sudden_s = sudden_change(waves.between(0, onsets_s[-1] + 2 * cycle_s) if onsets_s else waves, frequency_hz)
    found = Standing(waves.end_s if sudden_s is None else sudden_s, sudden_s is not None)
    last_s = found.until_s - PRE_FAULT_GUARD * cycle_s
    # An ordinary fault that grows slowly has an onset, with nothing before it.
    first_s = min(max(onsets_s[0] - PRE_FAULT_GUARD * cycle_s, cycle_s), last_s) if onsets_s else last_s
    if last_s < SHORTEST_CYCLES * cycle_s:
        return found
    residual_a, is_unsteady = _residual(waves, frequency_hz, first_s, last_s)
    return replace(found, residual_a=residual_a, is_unsteady=is_unsteady)


def is_healthy_until(onset_s: float, waves: Waveforms, frequency_hz: float) -> bool:
    """Whether enough cycles before an onset show that no fault stood, which saves the search for a sudden change."""
    last_s = onset_s - PRE_FAULT_GUARD / frequency_hz
    return last_s * frequency_hz >= SHORTEST_CYCLES and not any(_residual(waves, frequency_hz, last_s, last_s))


def _residual(waves: Waveforms, frequency_hz: float, first_s: float, last_s: float) -> tuple[complex, bool]:
    """The residual current of the cycle before `first_s`, if it is unnatural, and whether it changes by `last_s`."""
    cycle_s = 1 / frequency_hz
    from_s, steps = max(cycle_s, last_s - 60 * cycle_s), max(1, min(MOST_PHASORS, int(last_s / cycle_s)) - 1)
    times = [first_s] + [from_s + (last_s - from_s) * k / steps for k in range(steps + 1)]
    (residual_a, *residuals), (load_a, *loads), noise_a = _cycles_to(times, waves, frequency_hz)
    if abs(residual_a) < max(FAINT_RESIDUAL * load_a, ABOVE_NOISE * noise_a, NO_SIGNAL):
        return 0j, False
    sizes = list(map(abs, residuals))
    shares = [size / load for size, load in zip(sizes, loads, strict=True)]
    spread = min(1 - min(series) / (max(series) + 1e-30) for series in (sizes, shares))
    least_a = max(ABOVE_NOISE * noise_a, UNSTEADY * NATURAL_RESIDUAL * load_a)
    is_unsteady = spread > UNSTEADY and max(sizes) - min(sizes) > least_a
    is_large = abs(residual_a) > NATURAL_RESIDUAL * load_a
    if is_large and not is_unsteady:
        # A long untransposed line at light load has more than that by nature. Beside a fault's current it is nothing.
        is_large = abs(residual_a) > FAINT_RESIDUAL * np.abs(waves.values[3:]).max() / math.sqrt(2)
    return residual_a if is_large else 0j, is_unsteady


def _cycles_to(ends_s: list[float], waves: Waveforms, frequency_hz: float) -> tuple[list[complex], list[float], float]:
    """For the cycle before each time, the residual current and the load. Last comes the residuals' noise."""
    count = round(waves.rate_hz / frequency_hz)
    stops = [max(count, math.ceil((end_s - waves.start_s) * waves.rate_hz - 1e-6)) for end_s in ends_s]
    cycles = np.concatenate([waves.values[:, stop - count : stop] for stop in stops])
    phasors = fit_sinusoid(Waveforms(cycles, waves.rate_hz), frequency_hz)[0].reshape(-1, 6).tolist()
    residuals = [sum(row[3:]) * cmath.rect(1, -cmath.phase(row[0])) for row in phasors]
    loads = [sorted(map(abs, row[3:]))[1] + 1e-30 for row in phasors]
    # A fourth difference leaves nothing of a sinusoid, and makes white noise's mean size 6.7 times its sigma.
    currents = cycles.reshape(-1, 6, count)[:, 3:].sum(axis=1)
    rough = np.abs(np.correlate(currents.ravel(), _FOURTH_DIFFERENCE, "full")[4:]).reshape(-1, count)[:, :-4]
    return residuals, loads, float(rough.sum()) / rough.size / 6.7 / math.sqrt(count)


def feed_one_fault(ends: list[Standing]) -> bool:
    """Whether steady residual currents flow into the line at every end. A faulty CT makes one at its own end alone."""
    residuals = [end.residual_a for end in ends]
    return len(ends) > 1 and all(residuals) and abs(sum(residuals)) > max(map(abs, residuals))


def without_standing_fault(ends: dict[str, EndPhasors], is_slow: bool) -> dict[str, EndPhasors] | None:
    """The phasors with BEFORE as it would have been on a healthy line, or None if they cannot show that.

    Every superimposed quantity of a fault on one phase is proportional to the fault's current. So going back from
    BEFORE, away from DURING, until the residual current is zero, leaves the load alone.
    """
    name = max(ends, key=lambda name: abs(ends[name].values[DURING, I].sum()))
    if is_slow:
        # Over many cycles a small error in the frequency shifts the phase. The healthy phases' difference shows it.
        faulted = int(np.abs(aerial(ends[name].superimposed[I])).argmax())
        before, during = line_to_line(ends[name].values[:, V])[:, (faulted + 1) % 3]
        if min(abs(before), abs(during)) < max(ABOVE_NOISE * ends[name].sigma[:, V].max(), NO_SIGNAL):
            return None  # a dead VT has no angle to go by
        turn = np.array([cmath.rect(1, cmath.phase(during * before.conjugate())), 1])[:, None, None]
        ends = {key: EndPhasors(end.values * turn, end.sigma) for key, end in ends.items()}
    lead = ends[name]
    residual, added = lead.values[BEFORE, I].sum(), lead.superimposed[I].sum()
    if abs(added) <= UNSTEADY * abs(residual):
        return None
    phases = phases_of(classify(lead.superimposed[I]))
    share = residual / added if len(phases) == 1 else 0.0
    result = {}
    for name, end in ends.items():
        values, sigma = end.values.copy(), end.sigma.copy()
        values[BEFORE] -= share * end.superimposed
        sigma[BEFORE] = np.hypot((1 + abs(share)) * sigma[BEFORE], abs(share) * sigma[DURING])
        # The residual that was natural is taken out with the rest. One of a fault that spread stays in.
        doubt_a = NATURAL_RESIDUAL / 6 * abs(to_sequences(values[BEFORE, I])[1:]).max() if share else abs(residual)
        sigma[BEFORE, I, phases] = np.hypot(sigma[BEFORE, I, phases], doubt_a)
        result[name] = EndPhasors(values, sigma)
    return result
