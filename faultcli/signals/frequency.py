"""The frequency that a grid really runs at."""

import math

import numpy as np

from faultcli.signals.waveforms import Waveforms

NOMINAL_HZ = (50.0, 60.0)
WIDEST_DEVIATION = 0.06  # generators trip long before the grid is this far off
LEAST_CYCLES = 1.2  # within one cycle, a harmonic and a change of frequency look alike
BETTER_FIT = 4.0  # a factor in the residual's energy, so 2 in its size
SETTLED_HZ = 0.2  # the step after one this small would be under a thousandth of a hertz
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
    count = window.count
    if count < LEAST_CYCLES * window.rate_hz / nominal_hz:
        return nominal_hz
    time = np.arange((1 - count) / 2, count / 2) / window.rate_hz
    rows = np.empty((5 + len(window.values), count))  # the five terms, and then the channels
    rows[0] = taper = np.cos(time * (math.pi * window.rate_hz / count))  # keeps harmonics out
    rows[5:], frequency_hz = window.values * taper, nominal_hz
    for _ in range(4):
        angle = 2 * math.pi * frequency_hz * time
        cos, sin = np.cos(angle) * taper, np.sin(angle) * taper
        rows[1], rows[2], rows[3], rows[4] = cos, time * sin, sin, time * cos
        products = rows.dot(rows[:5].T)
        inverse = np.linalg.inv(products[:5])
        coefficients = products[5:].dot(inverse)
        power, turning = 1e-30, 0.0
        for _, a, b_slope, b, a_slope in coefficients.tolist():
            power, turning = power + a * a + b * b, turning + b * a_slope - a * b_slope
        shift_hz = turning / (2 * math.pi * power)
        frequency_hz += shift_hz
        if not abs(frequency_hz - nominal_hz) <= WIDEST_DEVIATION * nominal_hz:
            return nominal_hz
        if abs(shift_hz) < SETTLED_HZ:
            break
    residual = (rows[5:] - coefficients.dot(rows[:5])).ravel()
    noise = float(residual.dot(residual)) / len(residual)
    sigma_hz = math.sqrt(noise * max(inverse.item(2, 2), inverse.item(4, 4)) / power) / (2 * math.pi)
    return frequency_hz if abs(frequency_hz - nominal_hz) > SIGNIFICANT * sigma_hz else nominal_hz
