"""The frequency that a grid really runs at."""

import math

import numpy as np

from faultcli.signals.waveforms import Waveforms

NOMINAL_HZ = (50.0, 60.0)
WIDEST_DEVIATION = 0.06  # generators trip long before the grid is this far off
_LEAST_CYCLES = 1.2
_CYCLES_FOR_A_GUESS = 1.0


def nominal_frequency(waves: Waveforms) -> float | None:
    """50 or 60 Hz, whichever a sinusoid fits clearly better at the record's start, or None."""
    start = waves.between(waves.start_s, waves.start_s + 2 / NOMINAL_HZ[0]).decimated(NOMINAL_HZ[1], 16)
    if start.count < _CYCLES_FOR_A_GUESS * start.rate_hz / NOMINAL_HZ[0]:
        return None
    values = start.values - start.values.mean(axis=1, keepdims=True)
    values /= np.abs(values).max(axis=1, keepdims=True) + 1e-30
    misfits = []
    for frequency_hz in NOMINAL_HZ:
        angle = 2 * math.pi * frequency_hz * start.time
        basis = np.array([np.cos(angle), np.sin(angle), np.ones(start.count)])
        residual = values - np.linalg.solve(basis @ basis.T, basis @ values.T).T @ basis
        misfits.append(np.where(values.any(axis=1), np.sum(residual**2, axis=1), np.inf))
    cleanest = np.min(misfits, axis=0).argmin()
    first, second = misfits[0][cleanest], misfits[1][cleanest]
    return NOMINAL_HZ[0] if 4 * first < second else NOMINAL_HZ[1] if 4 * second < first else None


def measure_frequency(window: Waveforms, nominal_hz: float) -> float:
    """From how fast the phasors of a steady window turn. The nominal value, unless the data shows another."""
    per_cycle = window.rate_hz / nominal_hz
    if window.count < _LEAST_CYCLES * per_cycle:
        return nominal_hz
    time = (np.arange(window.count) - (window.count - 1) / 2) / window.rate_hz
    taper = np.cos(math.pi * time * window.rate_hz / window.count)  # keeps harmonics out
    frequency_hz, values = nominal_hz, window.values * taper
    for _ in range(4):
        cos, sin = np.cos(2 * math.pi * frequency_hz * time), np.sin(2 * math.pi * frequency_hz * time)
        basis = np.array([cos, sin, time * cos, time * sin, np.ones(window.count)]) * taper
        inverse = np.linalg.inv(basis @ basis.T)
        coefficients = values @ basis.T @ inverse
        a, b, a_slope, b_slope, _ = coefficients.T
        power = a @ a + b @ b + 1e-30
        shift_hz = (b @ a_slope - a @ b_slope) / (2 * math.pi * power)
        frequency_hz += shift_hz
        if abs(frequency_hz - nominal_hz) > WIDEST_DEVIATION * nominal_hz:
            return nominal_hz
        if abs(shift_hz) < 0.02:  # the next step would be under a millionth
            break
    noise = np.mean((values - coefficients @ basis) ** 2)
    sigma_hz = math.sqrt(noise * max(inverse[2, 2], inverse[3, 3]) / power) / (2 * math.pi)
    return frequency_hz if abs(frequency_hz - nominal_hz) > 2 * sigma_hz else nominal_hz
