"""The undecimated dyadic wavelet transform with the third-order B-spline filters.

Source: Ma and Wang (2009), "Single terminal methods of traveling wave fault location based on wavelet modulus maxima".

    W(s, x) = f ∗ ψs(x),  with ψs(x) = ψ(x/s)/s and s = 2^j        (2), (3)
    |W(2^j, x)| ≤ K·2^(j·α)                                        (5)

f is the signal [A or V], x the time and s the scale [samples], j the level, and K a constant. The wavelet ψ is the
derivative of a B-spline (9), so W is the rise of f over about 2^j samples, in the unit of f. The Lipschitz exponent α
is 0 for a step, which keeps its height from level to level, and negative for a spike or noise, which fade.

With the filters h and g of (10), each with 2^(j−1) − 1 zeros between its taps, and S0 = f, the levels are

    Wj = g ∗ S(j−1),  Sj = h ∗ S(j−1)
"""

from functools import cache

import numpy as np

LOW_PASS = (1 / 8, 3 / 8, 3 / 8, 1 / 8)  # h
HIGH_PASS = (0.0, 2.0, -2.0, 0.0)  # g
# Karenbauer's aerial modes (19). Each is blind to an earth fault on one phase, so B − C joins the paper's two.
KARENBAUER = np.array([[1, -1, 0], [0, 1, -1], [-1, 0, 1]]) / 3


def transform(signal: np.ndarray, levels: int) -> np.ndarray:
    """Details [level - 1, ..., sample] of the last axis. A rise from sample n - 1 to n peaks at n on each level."""
    count, margin = signal.shape[-1], 4 * 2**levels
    widths = [(0, 0)] * (signal.ndim - 1) + [(margin, margin + -count % 2**levels)]
    # An odd reflection continues the load's slope, where the library's periodic ends would make a step.
    details = _swt(np.pad(signal, widths, mode="reflect", reflect_type="odd"), levels)
    return np.array(
        [d[..., margin + lag : margin + lag + count] for d, lag in zip(details, _lags(levels), strict=True)]
    )


def _swt(signal: np.ndarray, levels: int) -> list[np.ndarray]:
    import pywt

    wavelet = pywt.Wavelet("b-spline", filter_bank=[LOW_PASS, HIGH_PASS, LOW_PASS[::-1], HIGH_PASS[::-1]])
    return pywt.swt(signal, wavelet, levels, trim_approx=True)[:0:-1]


@cache
def _lags(levels: int) -> list[int]:
    """Each level's delay in samples, read off its response to a step."""
    half = 8 * 2**levels
    step = np.repeat([0.0, 1.0], half)
    return [int(detail[half // 2 : -half // 2].argmax()) - half // 2 for detail in _swt(step, levels)]
