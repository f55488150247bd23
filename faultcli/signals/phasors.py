"""Phasor filters. A phasor is an RMS value whose angle is that of a cosine at time zero of its waveform.

x[n] is a sample [V or A] at time t[n] [s], X its phasor in the same unit, and ω = 2π·f [rad/s] the power frequency.
"""

import math

import numpy as np

from faultcli.frozen import frozen
from faultcli.signals.waveforms import Waveforms

ROOT_2 = math.sqrt(2)
# A trend of higher degree than the window has half-cycles would absorb the power frequency itself.
QUADRATIC_FROM_CYCLES = 1.3
LINEAR_FROM_CYCLES = 0.7


@frozen(eq=False)
class Fit:
    """One phasor for each channel, with the standard deviation of its real or imaginary part."""

    phasors: np.ndarray
    sigma: np.ndarray
    filter: str


def dft(window: Waveforms, frequency_hz: float) -> Fit:
    """The full-cycle DFT of the window's last cycle, of N samples.

        X = (√2/N)·Σ x[n]·exp(−jω·t[n])

    The hybrid-line paper takes its phasors so. It names the filter without printing the equation.

    It is computed as the least-squares fit of a sinusoid and a constant. That is the DFT itself when a cycle has a
    whole number of samples, and keeps its rejection of a constant when it has not.
    """
    count = min(window.count, round(window.rate_hz / frequency_hz))
    cycle = Waveforms(window.values[:, -count:], window.rate_hz, window.end_s - (count - 1) / window.rate_hz)
    phasors, residual, _ = fit_sinusoid(cycle, frequency_hz, np.ones((count, 1)))
    # A cycle cannot tell how much of its residual leaked in. A decaying offset leaks about half.
    return Fit(phasors, np.sqrt(np.mean(residual**2, axis=1)) / 2, "dft")


def differential(window: Waveforms, frequency_hz: float) -> Fit:
    """A first difference, which removes most of a decaying DC offset, then the DFT.

        X = DFT(x[n] − x[n−1]) / (1 − exp(−jω·Δt))

    Δt [s] is the sampling step, and the divisor is the difference's own gain and phase. Lin, Wang, Li and Zeng (2010)
    and Fu, Li, Wang and Fan (2014) use this filter in their simulations. Both name it without printing the equation.
    """
    fit = dft(Waveforms(np.diff(window.values), window.rate_hz, window.start_s + 1 / window.rate_hz), frequency_hz)
    gain = 1 - np.exp(-2j * math.pi * frequency_hz / window.rate_hz)
    # Differencing inflates the noise in the residual, but not its share of the phasor.
    sigma = np.minimum(fit.sigma / abs(gain), dft(window, frequency_hz).sigma)
    return Fit(fit.phasors / gain, sigma, "differential")


def steady(window: Waveforms, frequency_hz: float) -> Fit:
    """Ordinary least squares for a window without a transient.

        x(t) ≈ √2·Re(X·exp(jωt)) + c

    c is the recorder's offset. Over N samples of whole cycles, white noise of size σ gives X a `sigma` of σ/√N.
    """
    phasors, residual, gain = fit_sinusoid(window, frequency_hz, np.ones((window.count, 1)))
    return Fit(phasors, gain * np.sqrt(np.vecdot(residual, residual) / window.count), "steady")


def tapered(window: Waveforms, frequency_hz: float) -> Fit:
    """Weighted least squares, with the window's ends weighted down so that ringing and harmonics leak little.

        minimise Σ sin(π·p[n])^m · (x[n] − √2·Re(X·exp(jω·t[n])) − P(p[n]))²,   p[n] = (n + ½)/N

    P is a polynomial of degree m that follows the decaying DC offset. m is 0, 1 or 2 by the window's length, and 2
    makes the weight a Hann window. The filter comes from no paper.
    """
    cycles = window.count * frequency_hz / window.rate_hz
    degree = 2 if cycles >= QUADRATIC_FROM_CYCLES else 1 if cycles >= LINEAR_FROM_CYCLES else 0
    position = (np.arange(window.count) + 0.5) / window.count
    weights = np.sin(math.pi * position) ** (0.5 * degree)
    trend = (2 * position[:, None] - 1) ** np.arange(degree + 1)
    phasors, residual, gain = fit_sinusoid(window, frequency_hz, trend, weights)
    return Fit(phasors, gain * nearby_noise(residual, window.rate_hz / frequency_hz, degree + 3), "tapered")


def fit_sinusoid(
    window: Waveforms, frequency_hz: float, others: np.ndarray, weights: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray, float]:
    """Least squares for a sinusoid beside the columns of `others`.

    Returns the phasors, the weighted residuals, and a phasor's standard deviation under white noise of unit size.
    """
    rotating = ROOT_2 * np.exp(-2j * math.pi * frequency_hz * window.time)
    basis = np.concatenate([rotating.view(float).reshape(-1, 2), others], axis=1)  # cosine, minus sine, the rest
    values = window.values
    if weights is not None:
        basis, values = basis * weights[:, None], values * weights
    gram = basis.T @ basis
    gram.flat[:: len(gram) + 1] *= 1 + 1e-12  # columns may be all but equal
    inverse = np.linalg.inv(gram)
    coefficients = values @ basis @ inverse
    gain = math.sqrt(abs(inverse[0, 0] + inverse[1, 1]) / 2)
    return coefficients[:, 0] + 1j * coefficients[:, 1], values - coefficients @ basis.T, gain


def nearby_noise(residual: np.ndarray, per_cycle: float, parameters: int) -> np.ndarray:
    """The size of white noise that is as strong as each residual is below about the third harmonic.

    Only that part leaks into a phasor. The fit has used up `parameters` degrees of freedom, most of them there.
    """
    count = residual.shape[1]
    bins = max(math.ceil(3 * count / per_cycle), parameters // 2 + 2)
    power = np.abs(np.fft.rfft(residual)[:, 1 : bins + 1]) ** 2
    return np.sqrt(2 * power.sum(axis=1) / (count * max(2, 2 * power.shape[1] + 1 - parameters)))
