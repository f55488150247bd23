"""The strikes of an earth fault, and whether it goes out between them.

Between strikes the neutral's voltage rings near the power frequency behind a coil, and stands still in an isolated
network. A filter that takes out both leaves the step that each strike makes, however short the strike is.
"""

import math
from typing import Literal

import numpy as np

from faultcli.signals.waveforms import Waveforms, moving_mean

Nature = Literal["permanent", "intermittent", "self_clearing"]

SPACING_CYCLES = 1 / 16  # of the filter's taps: about as long as a network takes to charge through an arc
LEAST_STEP = 0.12  # of the largest v0: an arc that goes out at its current's zero leaves half of this
ABOVE_NOISE = 8.0  # standard deviations of the filter's output: every sample of a long record is a trial
ABOVE_RINGING = 1.5  # times what the filter gave just before: harmonics and a strike's own ringing do not grow
APART_CYCLES = 0.3  # the phase must recover before it can strike again, and that takes most of a half cycle
DECAYING = 0.98  # of the last cycle's v0: no network has losses under 1 % of its charging current
GONE = 0.15  # of the first v0
BURNING_CYCLES = 4  # an arc that has lasted so long does not go out by itself
QUIET_SHARE = 0.1  # of the samples: strikes and their ringing can fill all the rest
QUIET_FOURTH_DIFFERENCE = 0.1257 * math.sqrt(70)  # what so many stay under in Gaussian noise, in standard deviations


def noise_of(values: np.ndarray) -> np.ndarray:
    """Each row's standard deviation of noise, which neither ringing nor a few strikes raise much."""
    return np.quantile(np.abs(np.diff(values, 4)), QUIET_SHARE, axis=-1) / QUIET_FOURTH_DIFFERENCE


def find_strikes(zero: Waveforms, frequency_hz: float) -> list[tuple[int, float]]:
    """The last sample before each strike, and the size of its step in v0 [V]."""
    per_cycle, voltage = zero.rate_hz / frequency_hz, zero.values[0]
    lag = max(1, round(SPACING_CYCLES * per_cycle))
    if len(voltage) < max(per_cycle, 8 * lag):
        return []
    smooth, gain = moving_mean(voltage, lag), 1 + 2 * math.cos(2 * math.pi * lag / per_cycle)
    left = np.abs(smooth[3 * lag :] - gain * (smooth[2 * lag : -lag] - smooth[lag : -2 * lag]) - smooth[: -3 * lag])
    noise = float(noise_of(voltage)) * math.sqrt((2 + 2 * gain**2) / lag)
    least = max(LEAST_STEP * float(np.abs(voltage - np.median(voltage)).max()), ABOVE_NOISE * noise)
    span, found, free = 4 * lag, list[tuple[int, float]](), 0
    for at in np.flatnonzero(left > least).tolist():
        if at < free:
            continue
        size = float(left[at : at + span].max())
        # At the record's start there is nothing before, and the level of the cycle that follows stands in for it.
        before = (
            left[max(0, at - 2 * lag) : at - lag // 2].max() if at > lag else 3 * np.median(left[: round(per_cycle)])
        )
        if size > ABOVE_RINGING * before and left[at : at + lag].max() > before:
            found.append((_start(voltage, at + 2 * lag if at else 0, at + span + lag), size / (gain - 1)))
            free = max(at + span + lag, at + round(APART_CYCLES * per_cycle))
    return [strike for strike in found if not _is_clearing(voltage, strike[0], round(per_cycle))]


def nature(zero: Waveforms, frequency_hz: float, starts: list[int], began_earlier: bool) -> Nature | None:
    """None when the record ends too soon to tell."""
    count = round(zero.rate_hz / frequency_hz)
    after = zero.values[0, starts[-1] + count // 2 :][: (BURNING_CYCLES + 1) * count]
    sizes = after[: len(after) // count * count].reshape(-1, count).std(axis=1)
    peak = np.abs(zero.values[0, starts[-1] : starts[-1] + count] - zero.values[0, starts[-1]]).max()
    if not len(sizes):
        return "intermittent" if len(starts) > 1 or began_earlier else None
    ratios = sizes[1:] / (sizes[:-1] + 1e-30)
    is_gone = sizes[:BURNING_CYCLES].min() * math.sqrt(2) < GONE * peak
    # A resistive fault behind a coil overshoots and settles, but free ringing loses the same share in every cycle.
    rings_down = len(ratios) > 1 and (ratios[-2:] < DECAYING).all() and ratios[-1] - ratios[-2] < (1 - ratios[-2]) / 3
    # An arc that goes out by itself does so at one of its first current zeros. One that lasts has met a breaker.
    has_lasted = len(ratios) > 0 and ratios[0] > DECAYING and sizes[1] * math.sqrt(2) > GONE * peak
    has_gone_out = (is_gone or rings_down) and not has_lasted
    if len(starts) > 1 or began_earlier:
        return "permanent" if len(sizes) > BURNING_CYCLES and not has_gone_out else "intermittent"
    return "self_clearing" if has_gone_out else "permanent" if len(ratios) > 1 else None


def _is_clearing(voltage: np.ndarray, sample: int, per_cycle: int) -> bool:
    """A breaker that opens on the fault makes a step too, but v0 is gone after it."""
    before, after = voltage[max(0, sample - per_cycle) : sample], voltage[sample + per_cycle // 2 :][:per_cycle]
    return len(before) == len(after) == per_cycle and bool(np.abs(after).mean() < GONE * np.abs(before).mean())


def _start(voltage: np.ndarray, first: int, last: int) -> int:
    bends = np.abs(np.diff(voltage[first : last + 2], 2))
    return first + int((bends > 0.3 * bends.max()).argmax()) if len(bends) else first
