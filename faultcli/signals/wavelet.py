"""The undecimated dyadic wavelet transform with the B-spline pair of Mallat and Zhong (1992).

Level j is the slope of the signal smoothed over about 2^j samples. A step keeps its height from level to level,
while a spike and noise fade.
"""

from functools import cache

import numpy as np

LOW_PASS = (1 / 8, 3 / 8, 3 / 8, 1 / 8)
HIGH_PASS = (0.0, 2.0, -2.0, 0.0)
# Karenbauer's aerial modes. Each is blind to an earth fault on one phase, so all three are kept.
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
