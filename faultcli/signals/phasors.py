"""Phasor filters. A phasor is an RMS value whose angle is that of a cosine at time zero of its waveform.

x[n] is a sample [V or A] at time t[n] [s], X its phasor in the same unit, and ω = 2π·f [rad/s] the power frequency.
"""

import cmath
import math
from functools import lru_cache

import numpy as np

from faultcli.frozen import frozen
from faultcli.signals.waveforms import Waveforms

ROOT_2 = math.sqrt(2)
# A trend of higher degree than the window has half-cycles would absorb the power frequency itself.
QUADRATIC_FROM_CYCLES = 1.3
LINEAR_FROM_CYCLES = 0.7
_LONGEST_KEPT = 600  # samples of a window whose weights are kept for the next one of its length
_QUADRATURE = np.array([[0], [math.pi / 2]])  # turns a cosine into a cosine and a negative sine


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
    phasors, residual, _ = fit_sinusoid(cycle, frequency_hz)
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
    phasors, residual, gain = fit_sinusoid(window, frequency_hz)
    return Fit(phasors, np.sqrt(np.vecdot(residual, residual) * (gain**2 / max(1, window.count))), "steady")


def tapered(window: Waveforms, frequency_hz: float) -> Fit:
    """Weighted least squares, with the window's ends weighted down so that ringing and harmonics leak little.

        minimise Σ sin(π·p[n])^m · (x[n] − √2·Re(X·exp(jω·t[n])) − P(p[n]))²,   p[n] = (n + ½)/N

    P is a polynomial of degree m that follows the decaying DC offset. m is 0, 1 or 2 by the window's length, and 2
    makes the weight a Hann window. The filter comes from no paper.
    """
    cycles = window.count * frequency_hz / window.rate_hz
    degree = 2 if cycles >= QUADRATIC_FROM_CYCLES else 1 if cycles >= LINEAR_FROM_CYCLES else 0
    phasors, residual, gain = fit_sinusoid(window, frequency_hz, degree)
    return Fit(phasors, gain * nearby_noise(residual, window.rate_hz / frequency_hz, degree + 3), "tapered")


def fit_sinusoid(window: Waveforms, frequency_hz: float, degree: int = 0) -> tuple[np.ndarray, np.ndarray, float]:
    """Least squares for a sinusoid beside a polynomial, weighted as in `tapered`. Degree 0 is an offset and no taper.

    Returns the phasors, the weighted residuals, and a phasor's standard deviation under white noise of unit size.
    About the window's middle the cosine is even and the sine odd, so each is fitted alone, with nothing to invert.
    """
    count, omega = window.count, 2 * math.pi * frequency_hz
    from_middle, weights, trend = (_kept_shape if count <= _LONGEST_KEPT else _shape)(count, degree)
    angle = from_middle * (-omega / window.rate_hz)
    rows = np.concatenate([window.values, np.cos(angle), np.sin(angle)])
    if degree:
        rows *= weights
    rows -= rows.dot(trend).dot(trend.T)
    sinusoid = rows[-2:]
    products = rows.dot(sinusoid.T)
    even, odd = 1 / (products.item(-2, 0) + 1e-12), 1 / (products.item(-1, 1) + 1e-12)
    peaks = products[:-2] * (even, odd)
    to_phasor = cmath.exp(-1j * omega * (window.start_s + (count - 1) / 2 / window.rate_hz)) / ROOT_2
    return peaks.view(complex).ravel() * to_phasor, rows[:-2] - peaks.dot(sinusoid), math.sqrt(even + odd) / 2


def _shape(count: int, degree: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each sample's number from the middle, the root of its weight, and orthonormal columns for the weighted trend."""
    from_middle = np.arange(count) - (count - 1) / 2
    position = from_middle / max(1, count)
    weights = np.cos(math.pi * position) ** (0.5 * degree)
    terms = [weights, weights * position, weights * position**2][: degree + 1]
    if degree == 2:  # the odd term is orthogonal to the even ones already
        terms[2] -= weights * (weights.dot(terms[2]) / weights.dot(weights))
    return from_middle[None], weights, np.array([term / (math.sqrt(term.dot(term)) or 1) for term in terms]).T


_kept_shape = lru_cache(maxsize=512)(_shape)


def fit_beside(window: Waveforms, frequency_hz: float, others: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """Like `fit_sinusoid`, unweighted and beside any rows of `others`."""
    values, omega = window.values, 2 * math.pi * frequency_hz
    angles = np.arange(window.count) * (omega / window.rate_hz) + (omega * window.start_s + _QUADRATURE)
    basis = np.concatenate([np.cos(angles), others])
    gram = basis.dot(basis.T)
    gram.ravel()[:: len(gram) + 1] *= 1 + 1e-12  # rows may be all but equal
    inverse = np.linalg.inv(gram)
    peaks = values.dot(basis.T).dot(inverse)
    gain = math.sqrt(abs(inverse.item(0, 0) + inverse.item(1, 1))) / 2
    return peaks[:, :2].view(complex).ravel() / ROOT_2, values - peaks.dot(basis), gain


def nearby_noise(residual: np.ndarray, per_cycle: float, parameters: int) -> np.ndarray:
    """The size of white noise that is as strong as each residual is below about the third harmonic.

    Only that part leaks into a phasor. The fit has used up `parameters` degrees of freedom, most of them there.
    """
    count = residual.shape[1]
    bins = max(math.ceil(3 * count / per_cycle), parameters // 2 + 2)
    bins = min(bins, count // 2)
    if count <= _LONGEST_KEPT:
        low = residual.dot(_low_harmonics(count, bins))
    else:
        low = np.abs(np.fft.rfft(residual)[:, 1 : bins + 1])
    return np.sqrt(np.vecdot(low, low) * (2 / max(1, count) / max(2, 2 * bins + 1 - parameters)))


@lru_cache(maxsize=256)
def _low_harmonics(count: int, bins: int) -> np.ndarray:
    """The DFT's first bins after the mean, as columns of cosines and sines."""
    return np.exp(np.arange(count)[:, None] * (2j * math.pi / max(1, count) * np.arange(1, bins + 1))).view(float)
