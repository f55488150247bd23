"""Telling a filtered report from a raw one. The file does not say which it is."""

import math

import numpy as np

FEWEST_RAW_SAMPLES_PER_CYCLE = 12  # relays write raw reports at 16 or more, and filtered ones from 4
MOST_HARMONIC_SHARE = 0.25  # a broad spectrum has 1, and a filter leaves only what the record's two ends cut off
SHARPEST_STEP = 5.0  # times 1/N of a change: the filter passes 2/N of each of two neighbours, and rounding adds some
LEAST_TRANSIENT = 10.0  # times the energy of as many quiet cycles; with less, noise decides


def shows_filter(values: np.ndarray, per_cycle: int) -> bool | None:
    """Whether samples [channel, sample] have passed a one-cycle filter, or None if too little happens to tell.

        e[n] = x[n+1] − 2·cos(2π/N)·x[n] + x[n−1]

    With N samples a cycle, e holds all but the power frequency. A one-cycle filter has a zero at DC and at every
    harmonic, so the cycles of e then cancel when they are added up. Those of a raw transient do so only by chance,
    as when a fault lasts whole cycles. But its steps are then sharper than a filter lets through.
    """
    if per_cycle < FEWEST_RAW_SAMPLES_PER_CYCLE:
        return True
    cycles = (values.shape[1] - 2) // per_cycle
    if cycles < 3:
        return None
    rest = values[:, 2:] - 2 * math.cos(2 * math.pi / per_cycle) * values[:, 1:-1] + values[:, :-2]
    rest = np.nan_to_num(rest[:, : cycles * per_cycle]).reshape(len(values), cycles, per_cycle)
    power = np.abs(np.fft.fft(rest)) ** 2
    summed = np.abs(np.fft.fft(rest.sum(axis=1))) ** 2
    summed[:, [1, -1]] = 0  # where the filter passes
    by_cycle = power.sum(axis=2)
    energy, quiet = by_cycle.sum(axis=1), cycles * by_cycle[:, :2].mean(axis=1)
    shares = summed.sum(axis=1) / (energy + 1e-30)
    is_telling = energy > LEAST_TRANSIENT * quiet
    if not is_telling.any():
        return None
    change = np.nan_to_num(np.abs(values[:, per_cycle:] - values[:, :-per_cycle])).max(axis=1)
    is_smooth = per_cycle * np.abs(rest).max(axis=(1, 2)) < SHARPEST_STEP * change
    return bool(np.median(shares[is_telling]) < MOST_HARMONIC_SHARE and is_smooth[is_telling].all())
