"""The frequency that a grid really runs at."""

import math

import numpy as np

from faultcli.signals.waveforms import Waveforms

NOMINAL_HZ = (50.0, 60.0)
WIDEST_DEVIATION = 0.06  # generators trip long before the grid is this far off
LEAST_CYCLES = 1.2  # within one cycle, a harmonic and a change of frequency look alike
BETTER_FIT = 4.0  # a factor in the residual's energy, so 2 in its size
SIGNIFICANT = 2.0  # standard deviations: 95 % confidence that the grid is off nominal


def nominal_frequency(waves: Waveforms) -> float | None:
    """50 or 60 Hz, whichever a sinusoid fits clearly better at the record's start, or None."""
    start = waves.between(waves.start_s, waves.start_s + 2 / NOMINAL_HZ[0]).decimated(NOMINAL_HZ[1], 16)
    if start.count < start.rate_hz / NOMINAL_HZ[0]:
        return None
    values = start.values - start.values.mean(axis=1, keepdims=True)
    values /= np.abs(values).max(axis=1, keepdims=True) + 1e-30
    energies = []
    for frequency_hz in NOMINAL_HZ:
        angle = 2 * math.pi * frequency_hz * start.time
        basis = np.array([np.cos(angle), np.sin(angle), np.ones(start.count)])
        residual = values - np.linalg.solve(basis @ basis.T, basis @ values.T).T @ basis
        energies.append(np.where(values.any(axis=1), np.sum(residual**2, axis=1), np.inf))
    cleanest = np.min(energies, axis=0).argmin()
    first, second = energies[0][cleanest], energies[1][cleanest]
    return NOMINAL_HZ[int(second < first)] if BETTER_FIT * min(first, second) < max(first, second) else None


def measure_frequency(window: Waveforms, nominal_hz: float) -> float:
    """The frequency [Hz] of a steady window, from how fast its phasors rotate. Nominal, unless the data shows another.

        x(t) ≈ (a + a'·t)·cos ωt + (b + b'·t)·sin ωt + c
        Δf = Σ(b·a' − a·b') / (2π·Σ(a² + b²))

    t [s] counts from the window's middle, ω = 2π·f is the trial frequency, and the sums run over the channels. Δf is
    the rate of change of the angle of a − jb, over 2π. It is added to f until it vanishes. It comes from no paper.
    """
    per_cycle = window.rate_hz / nominal_hz
    if window.count < LEAST_CYCLES * per_cycle:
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
    return frequency_hz if abs(frequency_hz - nominal_hz) > SIGNIFICANT * sigma_hz else nominal_hz
