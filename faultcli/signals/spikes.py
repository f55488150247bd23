"""Removing noise spikes from three phases before fronts are sought in them."""

import numpy as np

WIDEST_SPIKE = 3  # samples
ABOVE_NOISE = 8.0  # times the usual step between samples
ALONE = 4.0  # times what the other phases do meanwhile. A wave on a line always shows in at least two
MOST_SUSPECTS = 200_000  # in a record with more jumps than this, they are not spikes


def despiked(values: np.ndarray) -> np.ndarray:
    """Sets of three phases, with each brief excursion of one replaced by its running median, which keeps steps."""
    cleaned = values
    for first in range(0, len(values), 3):
        rows, samples, medians = _spikes(values[first : first + 3])
        if len(rows):
            cleaned = cleaned.copy()
            cleaned[first + rows, samples] = medians
    return cleaned


def _spikes(phases: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each spike's phase and sample, and the median there."""
    count, reach = phases.shape[1], np.arange(-WIDEST_SPIKE, WIDEST_SPIKE + 1)
    jumps, limits = [], []
    for phase in phases:
        steps = np.abs(np.diff(phase))
        # The upper quartile, since noise under one count leaves most steps at zero.
        limits.append(ABOVE_NOISE * np.percentile(steps[:: 1 + count // 20_000], 75))
        jumps.append(np.flatnonzero(steps > limits[-1]))
    if not 0 < sum(map(len, jumps)) < MOST_SUSPECTS:
        return np.empty(0, int), np.empty(0, int), np.empty(0)
    suspects = np.unique(np.concatenate(jumps)[:, None] + reach).clip(0, count - 1)
    # Only at the suspects: scipy's median filter would go through the whole record, and is slow to import.
    medians = np.median(phases[:, (suspects[:, None] + reach).clip(0, count - 1)], axis=-1)
    excursions = np.abs(phases[:, suspects] - medians)
    # A front may pass its phases' medians at slightly different samples, so each is judged with its neighbours.
    nearby = np.maximum(excursions, np.maximum(np.roll(excursions, 1, axis=1), np.roll(excursions, -1, axis=1)))
    others = np.maximum(np.roll(nearby, 1, axis=0), np.roll(nearby, 2, axis=0))
    rows, columns = np.nonzero((excursions > np.array(limits)[:, None] / 2) & (nearby > ALONE * others))
    return rows, suspects[columns], medians[rows, columns]
