"""A fault that was there before any sudden change: a tree, a fire or a tracking insulator.

Its current is often below the load, and grows over many cycles. It shows as a residual current that changes while the
load does not, which no wiring error can make.
"""

import math
from dataclasses import dataclass

import numpy as np

from faultcli.events.phasors import BEFORE, DURING, EndPhasors, I, V
from faultcli.signals.fault_type import classify, phases_of
from faultcli.signals.sequences import aerial, line_to_line, to_sequences
from faultcli.signals.waveforms import Waveforms, moving_mean

NATURAL_RESIDUAL = 0.06  # of the load: untransposed lines and unequal CTs make up to half of this
ABOVE_NOISE = 10.0  # standard deviations
UNSTEADY = 0.1  # of the residual current, within the record: the load's own unbalance is steadier
SUDDEN = 0.35  # of the largest current so far, from one cycle to the next: a flashover or an opening pole
SHORTEST_CYCLES = 2.0  # one for each of two phasors


@dataclass(frozen=True)
class Standing:
    """What flowed before the first sudden change, or until the record's end."""

    until_s: float
    is_sudden: bool  # whether a change ends it
    residual_a: complex = 0j  # against phase A's voltage; zero unless it is well above what is natural
    is_unsteady: bool = False

    @property
    def is_fault(self) -> bool:
        return bool(self.residual_a) and self.is_unsteady


def standing(waves: Waveforms, frequency_hz: float, onsets_s: list[float]) -> Standing:
    """`waves` has the voltages and then the currents."""
    cycle_s = 1 / frequency_hz
    sudden_s = next((time_s for time_s in onsets_s if _is_sudden(waves, frequency_hz, time_s)), None)
    until_s = waves.end_s if sudden_s is None else sudden_s
    part = waves.between(until_s - 60 * cycle_s, until_s - 0.15 * cycle_s).decimated(frequency_hz, 32)
    width = round(part.rate_hz * cycle_s)
    if part.count < SHORTEST_CYCLES * width:
        return Standing(until_s, sudden_s is not None)
    signals = np.vstack([part.values[3:].sum(axis=0), part.values[3:], part.values[0]])
    signals = signals - signals.mean(axis=1, keepdims=True)
    phasors = moving_mean(signals * math.sqrt(2) * np.exp(-2j * math.pi * frequency_hz * part.time), width)
    residual, load = np.abs(phasors[0]), np.sort(np.abs(phasors[1:4]), axis=0)[1] + 1e-30
    # An ordinary fault that grows slowly has an onset, with nothing before it.
    first = np.searchsorted(part.time, onsets_s[0] - 0.15 * cycle_s) - width if onsets_s else len(residual)
    at = min(max(int(first), 0), len(residual) - 1)
    # A fourth difference leaves next to nothing of a sinusoid, and makes white noise's mean size 6.7 times its sigma.
    noise = float(np.abs(np.diff(signals[0], 4)).mean()) / 6.7 / math.sqrt(width)
    has_residual = residual[at] > max(NATURAL_RESIDUAL * load[at], ABOVE_NOISE * noise)
    spread = min(np.ptp(size) / (size.max() + 1e-30) for size in (residual, residual / load))
    is_unsteady = spread > UNSTEADY and np.ptp(residual) > ABOVE_NOISE * noise
    residual_a = complex(phasors[0, at] * np.exp(-1j * np.angle(phasors[4, at]))) if has_residual else 0j
    return Standing(until_s, sudden_s is not None, residual_a, bool(is_unsteady))


def feed_one_fault(ends: list[Standing]) -> bool:
    """Whether steady residual currents flow into the line at every end. A faulty CT makes one at its own end alone."""
    residuals = [end.residual_a for end in ends]
    return len(ends) > 1 and all(residuals) and abs(sum(residuals)) > max(map(abs, residuals))


def without_standing_fault(ends: dict[str, EndPhasors], is_slow: bool) -> dict[str, EndPhasors] | None:
    """The phasors with BEFORE as it would have been on a healthy line, or None if the fault hardly changed.

    Every superimposed quantity of a fault on one phase is proportional to the fault's current. So going back from
    BEFORE, away from DURING, until the residual current is zero, leaves the load alone.
    """
    name = max(ends, key=lambda name: abs(ends[name].values[DURING, I].sum()))
    if is_slow:
        # Over many cycles a small error in the frequency shifts the phase. The healthy phases' difference shows it.
        faulted = int(np.abs(aerial(ends[name].superimposed[I])).argmax())
        before, during = line_to_line(ends[name].values[:, V])[:, (faulted + 1) % 3]
        turn = np.array([during / before / abs(during / before), 1])[:, None, None]
        ends = {key: EndPhasors(end.values * turn, end.sigma) for key, end in ends.items()}
    lead = ends[name]
    residual, added = lead.values[BEFORE, I].sum(), lead.superimposed[I].sum()
    if abs(added) < UNSTEADY / 2 * abs(residual):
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


def _is_sudden(waves: Waveforms, frequency_hz: float, time_s: float) -> bool:
    cycle_s = 1 / frequency_hz
    around = waves.between(time_s - cycle_s, time_s + cycle_s)
    earlier = around.delayed(1, frequency_hz)
    if not earlier.size:
        return True
    change = np.abs(around.values[:, -earlier.shape[1] :] - earlier).reshape(2, -1).max(axis=1)
    return bool((change > SUDDEN * np.abs(earlier).reshape(2, -1).max(axis=1))[[V, I]].any())
