"""The `auto` phasor estimator.

A faulted line rings at frequencies that are no harmonics, and a DFT lets them through. But the ringing is a sum of
damped modes that all channels share. The matrix pencil method finds them, and least squares then fits the power
frequency beside them. Where the window is too short or too noisy for that to help, a tapered fit is the better one.
The fits' own variances decide.
"""

import math

import numpy as np

from faultcli.signals.phasors import Fit, fit_sinusoid, tapered
from faultcli.signals.waveforms import Waveforms

SAMPLES_PER_CYCLE = 32  # the mean of more samples loses nothing at the power frequency, and has fewer modes
MOST_LAGS = 48
# A mode's singular value must stand this far above the noise's, whose own spread is about a factor of two.
ABOVE_NOISE = 2.5
# A mode closer to the power frequency than this many radians over the window cannot be told from it. It is the
# fault itself changing, as an arc does.
RESOLVABLE_RAD = 3.0
MOST_GROWTH = 3.0  # over the window. A passive network's modes decay; noise gives some that grow a little
# The modal fit's variance leaves out the error of its poles, and the tapered fit's counts ringing that it rejects.
MODAL_ADVANTAGE = 3.0
SMOOTHING_PASSES = 3  # a long line has more modes than a window has lags; this sinks the high ones below the noise


def best_fits(windows: list[Waveforms], frequency_hz: float) -> list[Fit]:
    """Phasors of the same segment at each end, all by one filter, so that a changing fault weighs alike in them.

    Each window holds one or two sets of three channels.
    """
    windows = [window.decimated(frequency_hz, SAMPLES_PER_CYCLE, SMOOTHING_PASSES) for window in windows]
    scales = [np.abs(w.values).reshape(len(w.values) // 3, -1).max(axis=1).repeat(3) + 1e-30 for w in windows]
    plain = [tapered(window, frequency_hz) for window in windows]
    fits = [modal(window, frequency_hz, scale) for window, scale in zip(windows, scales, strict=True)]

    def variance(candidates: list[Fit]) -> float:
        return sum(float(np.sum((fit.sigma / scale) ** 2)) for fit, scale in zip(candidates, scales, strict=True))

    return fits if MODAL_ADVANTAGE**2 * variance(fits) < variance(plain) else plain


def modal(window: Waveforms, frequency_hz: float, scale: np.ndarray) -> Fit:
    """The power frequency beside the modes that the channels share. `scale` [V or A] makes the channels comparable.

        x[n] ≈ √2·Re(X·exp(jω·t[n])) + c + Σ Re(A_k·z_k^n),   z_k = exp((−α_k + jω_k)·Δt)

    Each channel has its own phasor X, offset c and amplitudes A_k [V or A]. The dampings α_k [1/s] and frequencies
    ω_k [rad/s] are common to all. With U the leading left singular vectors of the Hankel matrices H[i, j] = x[i + j],
    the z_k are the eigenvalues of pinv(U[:-1])·U[1:]. That is the matrix pencil method; the locators' papers lack it.
    """
    step = 2 * math.pi * frequency_hz / window.rate_hz
    shapes, order = _mode_shapes(window.values / scale[:, None], step)
    most = len(shapes) - 2
    # The error from too few modes does not show in the residual, but in what a few more change.
    (phasors, sigma), (richer, _) = (
        _fit_with(window, frequency_hz, _poles(shapes[:, : min(count, most)], step, window.count))
        for count in (min(order, most - 2), order + 2)
    )
    return Fit(phasors, np.hypot(sigma, np.abs(phasors - richer) / 2), "modal")


def _mode_shapes(values: np.ndarray, step: float) -> tuple[np.ndarray, int]:
    """The singular vectors of the Hankel matrix less the power frequency, and how many stand above the noise."""
    count = values.shape[1]
    lags = max(6, min(count // 2, MOST_LAGS))
    hankel = values[:, np.arange(lags)[:, None] + np.arange(count - lags + 1)]
    angle = step * np.arange(hankel.shape[2])
    known = np.array([np.cos(angle), np.sin(angle)])
    # Projecting along the rows removes the power frequency and leaves each mode's shape down the columns intact.
    hankel -= hankel @ np.linalg.solve(known @ known.T, known).T @ known
    stacked = hankel.transpose(1, 0, 2).reshape(lags, -1)
    energy, shapes = np.linalg.eigh(stacked @ stacked.T)
    noise = max(energy[lags // 5], energy[-1] * 1e-13)
    return shapes[:, ::-1], max(1, int(np.count_nonzero(energy > ABOVE_NOISE**2 * noise)))


def _poles(shapes: np.ndarray, step: float, count: int) -> np.ndarray:
    """Each mode's exponent per sample, one of each conjugate pair."""
    last = shapes[-1]
    shift = shapes[:-1].T @ shapes[1:]
    shift += np.outer(last, last @ shift) / max(1 - last @ last, 1e-12)  # least squares: the columns are orthonormal
    roots = np.linalg.eigvals(shift).astype(complex)
    poles = np.log(roots[(roots.imag >= 0) & (np.abs(roots) > 1e-6)])
    return poles[(np.abs(poles - 1j * step) * count > RESOLVABLE_RAD) & (poles.real * count < MOST_GROWTH)]


def _fit_with(window: Waveforms, frequency_hz: float, poles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    modes = np.exp(np.arange(window.count)[:, None] * poles)
    oscillating = (poles.imag > 0) & (poles.imag < math.pi)
    others = np.column_stack([modes.real, modes.imag[:, oscillating], np.ones(window.count)])
    phasors, residual, gain = fit_sinusoid(window, frequency_hz, others)
    freedom = max(1, window.count - 2 - others.shape[1] * (1 + 1 / len(window.values)))
    return phasors, gain * np.sqrt(np.vecdot(residual, residual) / freedom)
