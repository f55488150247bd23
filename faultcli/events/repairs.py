"""Which of an end's channels a saturated CT or a clipped input has distorted, and how far their repair is trusted."""

from typing import NamedTuple

import numpy as np

from faultcli.frozen import replace
from faultcli.records.wiring import Wiring
from faultcli.signals.phasors import Fit
from faultcli.signals.repair import (
    DEEPLY_DISTORTED,
    DISTORTED,
    LEAST_SHARE,
    clipped_samples,
    desaturated,
    distorted_currents,
    distortions,
    unclipped,
)
from faultcli.signals.waveforms import Waveforms

REPAIR_ERROR = 0.15  # of what a repair put back
UNREPAIRED_ERROR = 1.5  # of what a deeply saturated CT gives, which may be a third of the current
ABOVE_NOISE = 100.0  # a peak over a phasor's standard deviation: noise alone reaches about 40
LOADED_CORE = 0.3  # of the largest phase current: a healthy phase does not saturate first
ABOVE_LOAD = 2.0  # peak over the RMS before the fault, which the core was carrying unsaturated
MOST_CLIPPED = 0.85  # of the samples: the rest must still fix a sinusoid
# RMS, of the peak. Harmonics have √2 times their RMS, and no offset takes a peak to four times the power frequency's.
_MAY_BE_DEEP = DEEPLY_DISTORTED / 6


class Repair(NamedTuple):
    waves: Waveforms
    sigma: np.ndarray | None = None  # what each channel's repair adds to its phasor's standard deviation
    saturated: tuple[str, ...] = ()
    clipped: tuple[str, ...] = ()
    added: Waveforms | None = None
    is_distorted: bool = False


def repaired(window: Waveforms, before: Fit, frequency_hz: float, wiring: Wiring) -> Repair:
    if window.count < 7:
        return Repair(window)
    masks, peaks = clipped_samples(window, frequency_hz), np.abs(window.values).max(axis=1).tolist()
    rests = distortions(window.rows(slice(-3, None)), frequency_hz) if wiring.currents else []
    currents, largest_a = dict(enumerate(rests, len(peaks) - 3)), max(peaks[-3:])
    is_cycle = window.count * frequency_hz >= window.rate_hz  # in less, an arc's distortion passes for a core's
    suspects = [
        row
        for row, rest in currents.items()
        if is_cycle
        and rest > DISTORTED * peaks[row]
        and peaks[row] > max(LOADED_CORE * largest_a, ABOVE_LOAD * abs(before.phasors[row]))
    ]
    may_be_deep = any(rest > _MAY_BE_DEEP * max(peaks[row], LEAST_SHARE * largest_a) for row, rest in currents.items())
    if not (suspects or may_be_deep or np.count_nonzero(masks)):
        return Repair(window)

    letters = "V" * bool(wiring.voltages) + "I" * bool(wiring.currents)
    names = [letter + phase for letter in letters for phase in "ABC"]
    values, saturated, clipped = window.values.copy(), [], []
    for row, flat in enumerate(masks.sum(axis=1).tolist()):
        channel = window.rows(slice(row, row + 1))
        whole = unclipped(channel, masks[row], frequency_hz) if 0 < flat < MOST_CLIPPED * window.count else None
        if whole is not None:
            values[row] = whole
            clipped.append(names[row])
        elif row in suspects and (primary := desaturated(channel, frequency_hz)) is not None:
            values[row] = primary
            saturated.append(names[row])
    added = replace(window, values=values - window.values)
    sigma = REPAIR_ERROR * np.sqrt(np.vecdot(added.values, added.values) / window.count)
    window, is_repaired, unrepaired = replace(window, values=values), bool(saturated or clipped), []
    if len(names) == 6 and (may_be_deep or is_repaired):
        # What no repair has mended of a saturated CT's current must not be trusted.
        is_distorted = distorted_currents(window, frequency_hz)
        unrepaired = [row for row in currents if is_distorted[row - 3] and peaks[row] > ABOVE_NOISE * before.sigma[row]]
    for row in unrepaired:
        sigma[row] = max(sigma[row], UNREPAIRED_ERROR * values[row].std())
    saturated = sorted({*saturated, *(names[row] for row in unrepaired)})
    return Repair(window, sigma, tuple(saturated), tuple(clipped), added if is_repaired else None, bool(unrepaired))
