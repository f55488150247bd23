"""Putting back what a saturated CT or a clipped input took from a waveform."""

import math

import numpy as np

from faultcli.signals.waveforms import Waveforms, integral, moving_max

OFFSET_CYCLES = (0.6, 2.0, 12.0)  # time constants whose sum can follow any network's decaying offset
DISTORTED = 0.012  # of the peak, RMS: a current that a sinusoid and an offset fit better than this is sound
# Magnetising current grows e-fold over this share of the flux's swing. Soft and hard cores lie within the range.
KNEE_WIDTHS = np.array([0.012, 0.02, 0.035, 0.06, 0.1, 0.17])
EXPLAINED = 0.7  # of the distortion's energy, for the core to be its cause rather than ringing or an arc
DEEPLY_DISTORTED = 0.35  # harmonics over the power frequency: a square wave, such as no arc's current is, has a third
LEAST_SHARE = 0.1  # of the largest current: a smaller one is not what saturates a core
LEAST_LOSS = 0.03  # of the peak: a protection core's ordinary error stays below
LEAST_SAMPLES = 14  # the fit has up to ten unknowns, and needs a few samples more to be judged by
FLAT_WITHIN = 1e-3  # of the amplitude
FLAT_CYCLES = 4 * math.acos(1 - FLAT_WITHIN) / math.pi  # four times as long as a sine wave stays so near its peak
_POLARITIES = np.array([[1.0], [-1.0]])
_TERMS = np.array([[[1.0, 0, 1, 0]], [[0, 1, 0, 1]], [[1, 1, 1, 1]]])  # of the two polarities' losses and their slopes
_EXPONENTS = np.array([[2j * math.pi], *([-1 / cycles] for cycles in OFFSET_CYCLES)])
_FEWER_EXPONENTS = _EXPONENTS[[0, 1, 3]]  # a short window cannot tell the middle offset from the other two


def distortions(window: Waveforms, frequency_hz: float) -> list[float]:
    """The RMS of what a sinusoid and a decaying offset leave of each channel."""
    basis, values = _fault_current_basis(window, frequency_hz), window.values
    rest = values - np.linalg.solve(basis.dot(basis.T), basis.dot(values.T)).T.dot(basis)
    return [math.sqrt(energy / window.count) for energy in np.vecdot(rest, rest).tolist()]


def desaturated(window: Waveforms, frequency_hz: float) -> np.ndarray | None:
    """The primary current behind one saturated secondary current, or None if it shows no saturation.

        i2 = i1 − im,   i1 = a·cos ωt + b·sin ωt + Σ c_k·exp(−t/τ_k),   λ = ∫i2 dt
        im = p·exp((λ − λmax)/(w·Δλ)) − q·exp((λmin − λ)/(w·Δλ)),   p, q ≥ 0

    i1, i2 and im [A] are the primary, secondary and magnetising currents, all referred to the primary. With a
    resistive burden λ [A·s] is proportional to the core's flux, and Δλ is its swing. τ_k [s] are `OFFSET_CYCLES`.
    All is linear but the knee's width w, which is searched. This is the CT's equivalent circuit, from no one paper.
    """
    (current,) = window.values
    basis = np.linalg.qr(_fault_current_basis(window, frequency_hz).T)[0]
    distortion = current - basis @ (current @ basis)
    peak, energy = np.abs(current).max(), distortion @ distortion
    if window.count < LEAST_SAMPLES or not energy > window.count * (DISTORTED * peak) ** 2:
        return None
    flux = integral(current)
    high, low = flux.max(), flux.min()
    ends = np.array([flux - high, low - flux]) / (high - low)
    taken = np.exp(ends / KNEE_WIDTHS[:, None, None]) * _POLARITIES  # [width, polarity, sample]
    # The slopes take up the burden's inductance and the recorder's filter, which shift the loss against the flux.
    shapes = np.concatenate([taken, np.gradient(taken, axis=-1)], axis=1)
    rest = shapes - shapes @ basis @ basis.T
    gram, match = rest @ rest.transpose(0, 2, 1), -rest @ distortion
    # One polarity, as an offset drives it, or the other, or both: [choice, width, term].
    gram, match = gram * (_TERMS[..., None] * _TERMS[..., None, :]) + 1e-9 * np.eye(4), match * _TERMS
    sizes = np.linalg.solve(gram, match[..., None])[..., 0]
    gains = np.where((sizes[..., :2] >= 0).all(axis=-1), np.vecdot(sizes, match), 0)
    best: tuple[float, np.ndarray | None] = (EXPLAINED * energy, None)
    for choice, k in enumerate(gains.argmax(axis=1).tolist()):
        if gains[choice, k] > best[0] + (energy - best[0]) / 2 * (choice == 2):  # twice the terms must halve the rest
            best = (gains[choice, k], sizes[choice, k] @ shapes[k])
    loss = best[1]
    # The flux is also at an extreme where the window begins, so the fault's own first transient can pass for a loss.
    settled = round(window.rate_hz / frequency_hz / 4)
    return current + loss if loss is not None and np.abs(loss[settled:]).max() > LEAST_LOSS * peak else None


def distorted_currents(window: Waveforms, frequency_hz: float) -> np.ndarray:
    """Which of three currents have far more of the second and third harmonics than the three voltages before them."""
    if window.count * frequency_hz < 1.2 * window.rate_hz or window.rate_hz < 7 * frequency_hz:
        return np.zeros(3, bool)
    angles = 2 * math.pi * frequency_hz * window.time * np.arange(1, 4)[:, None]
    basis = np.vstack([np.cos(angles), np.sin(angles), np.ones(window.count), window.time - window.time.mean()])
    parts = np.linalg.solve(basis @ basis.T, basis @ window.values.T)
    sizes = np.hypot(parts[:3], parts[3:6])
    shares = np.hypot(sizes[1], sizes[2]) / (sizes[0] + 1e-30)
    ringing = np.hypot(sizes[1, :3], sizes[2, :3]).max() / (sizes[0, :3].max() + 1e-30)
    return (shares[3:] > max(DEEPLY_DISTORTED, 8 * ringing)) & (sizes[0, 3:] > LEAST_SHARE * sizes[0, 3:].max())


def clipped_samples(window: Waveforms, frequency_hz: float) -> np.ndarray:
    """A mask [channel, sample] of flat tops at each channel's extremes."""
    run = max(3, math.ceil(FLAT_CYCLES * window.rate_hz / frequency_hz))
    values, mask = window.values, np.zeros(window.values.shape, bool)
    # Each extreme, and the sample `run` places from it in order of size. Unless those are close, no top is flat.
    ranked = np.sort(values).take([-1, 0, -run, run - 1], axis=1).tolist() if window.count >= run else []
    for row, (high, low, *inner) in enumerate(ranked):
        slack = FLAT_WITHIN * (high - low) / 2
        for limit, nearby in zip((high, low), inner, strict=True):
            # A saturated CT's current is flat too, but near zero.
            if abs(limit - nearby) < slack and abs(limit) > (high - low) / 4:
                at_limit = np.abs(values[row] - limit) < slack
                mask[row] |= at_limit & ~moving_max(~at_limit, run).all()
    return mask


def unclipped(window: Waveforms, mask: np.ndarray, frequency_hz: float) -> np.ndarray | None:
    """One channel, with its flat tops taken from a fit to the rest. None if they were only coarsely quantised peaks.

    The model is i1 of `desaturated`, fitted by least squares to the samples outside `mask`.
    """
    (values,) = window.values
    basis = _fault_current_basis(window, frequency_hz).T
    whole = np.where(mask, basis @ np.linalg.lstsq(basis[~mask], values[~mask])[0], values)
    return whole if (np.abs(whole) - np.abs(values)).max() > LEAST_LOSS * np.abs(values).max() else None


def _fault_current_basis(window: Waveforms, frequency_hz: float) -> np.ndarray:
    """[term, sample]: a sine, a cosine and the decaying offsets."""
    cycles = np.arange(window.count) * (frequency_hz / window.rate_hz)
    terms = np.exp((_EXPONENTS if cycles[-1] > 1.5 else _FEWER_EXPONENTS) * cycles)
    return np.concatenate([terms.imag[:1], terms.real])
