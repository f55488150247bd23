"""The `auto` phasor estimator.

A faulted line rings at frequencies that are no harmonics, and a DFT lets them through. But the ringing is a sum of
damped modes that all channels share. The matrix pencil method finds them, and least squares then fits the power
frequency beside them. Where the window is too short or too noisy for that to help, a tapered fit is the better one.
The fits' own variances decide.
"""

import cmath
import math

import numpy as np

from faultcli.signals.phasors import Fit, fit_beside, tapered
from faultcli.signals.waveforms import Waveforms

SAMPLES_PER_CYCLE = 32  # the mean of more samples loses nothing at the power frequency, and has fewer modes
# Of the Hankel matrix. The fewer take a third of the time, and serve where the modes fill no more than a third of them.
FEW_LAGS, MOST_LAGS = 24, 48
MOST_NOISE = 2e-3  # of the peak. A recorder has less, so a higher floor is modes that the lags could not tell apart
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
    fits, to_beat = [], sum(map(_variance, plain, scales)) / MODAL_ADVANTAGE**2
    for window, scale in zip(windows, scales, strict=True):
        fits.append(modal(window, frequency_hz, scale))
        to_beat -= _variance(fits[-1], scale)
        if not to_beat > 0:
            return plain
    return fits


def _variance(fit: Fit, scale: np.ndarray) -> float:
    relative = fit.sigma / scale
    return float(relative.dot(relative))


def modal(window: Waveforms, frequency_hz: float, scale: np.ndarray) -> Fit:
    """The power frequency beside the modes that the channels share. `scale` [V or A] makes the channels comparable.

        x[n] ≈ √2·Re(X·exp(jω·t[n])) + c + Σ Re(A_k·z_k^n),   z_k = exp((−α_k + jω_k)·Δt)

    Each channel has its own phasor X, offset c and amplitudes A_k [V or A]. The dampings α_k [1/s] and frequencies
    ω_k [rad/s] are common to all. With U the leading left singular vectors of the Hankel matrices H[i, j] = x[i + j],
    the z_k are the eigenvalues of pinv(U[:-1])·U[1:]. That is the matrix pencil method; the locators' papers lack it.
    """
    count, step = window.count, 2 * math.pi * frequency_hz / window.rate_hz
    values, most = window.values / scale[:, None], max(6, min(count // 2, MOST_LAGS))
    shapes, order, noise = _mode_shapes(values, step, min(most, FEW_LAGS))
    if most > FEW_LAGS and (3 * order > FEW_LAGS or noise > MOST_NOISE):
        shapes, order, _ = _mode_shapes(values, step, most)
    # The error from too few modes does not show in the residual, but in what a few more change.
    more = min(order + 2, len(shapes) - 2)
    modes = _modes(_poles(shapes[:, : more - 2], step, count), count)
    phasors, residual, gain = fit_beside(window, frequency_hz, modes)
    richer, _, _ = fit_beside(window, frequency_hz, _modes(_poles(shapes[:, :more], step, count), count))
    freedom = max(1, count - 2 - len(modes) * (1 + 1 / len(scale)))
    variance = np.vecdot(residual, residual) * (gain**2 / freedom) + np.abs(phasors - richer) ** 2 / 4
    return Fit(phasors, np.sqrt(variance), "modal")


def _mode_shapes(values: np.ndarray, step: float, lags: int) -> tuple[np.ndarray, int, float]:
    """The Hankel matrix's singular vectors less the power frequency, how many stand above the noise, and its size."""
    values = np.ascontiguousarray(values)
    (channels, count), (per_channel, per_sample) = values.shape, values.strides
    width = count - lags + 1
    hankel = np.ndarray((lags, channels, width), float, values, 0, (per_sample, per_channel, per_sample))
    rows = hankel.reshape(-1, width)
    # Projecting along the rows removes the power frequency and leaves each mode's shape down the columns intact.
    known = np.exp(np.arange((1 - width) / 2, width / 2) * (1j * step)).view(float).reshape(-1, 2)  # even and odd
    rest = (rows - (rows.dot(known) / known.T.dot(known).diagonal()).dot(known.T)).reshape(lags, -1)
    energy, shapes = np.linalg.eigh(rest.dot(rest.T))
    noise = max(energy.item(lags // 5), energy.item(-1) * 1e-13)
    order = max(1, lags - int(energy.searchsorted(ABOVE_NOISE**2 * noise, "right")))
    return shapes[:, ::-1].copy(), order, math.sqrt(abs(noise) / (channels * width))


def _poles(shapes: np.ndarray, step: float, count: int) -> list[complex]:
    """Each mode's exponent per sample, one of each conjugate pair."""
    last, shift = shapes[-1], shapes[:-1].T.dot(shapes[1:])
    # Least squares, where the columns are orthonormal.
    shift += last[:, None] * (last.dot(shift) / max(1 - float(last.dot(last)), 1e-12))
    poles = [cmath.log(root) for root in _eigenvalues(shift) if root.imag >= 0 and abs(root) > 1e-6]
    return [p for p in poles if abs(p - 1j * step) * count > RESOLVABLE_RAD and p.real * count < MOST_GROWTH]


def _eigenvalues(matrix: np.ndarray) -> list[complex]:
    """A clean fault has only a mode or two, for which `eigvals` takes ten times as long as the formula."""
    if len(matrix) > 2:
        return np.linalg.eigvals(matrix).tolist()
    if len(matrix) < 2:
        return matrix.ravel().tolist()
    (a, b), (c, d) = matrix.tolist()
    spread = cmath.sqrt((a - d) ** 2 / 4 + b * c)
    return [(a + d) / 2 + spread, (a + d) / 2 - spread]


def _modes(poles: list[complex], count: int) -> np.ndarray:
    """The waveforms [mode, sample] of an offset and of the poles, with two for each that oscillates."""
    oscillating = [pole for pole in poles if 0 < pole.imag < math.pi]
    others = [pole for pole in poles if not 0 < pole.imag < math.pi]
    modes = np.exp(np.array([*oscillating, *others, 0j])[:, None] * np.arange(count))
    return np.concatenate([modes.real, modes.imag[: len(oscillating)]])
