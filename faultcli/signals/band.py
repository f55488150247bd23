"""The band around the power frequency, in which ends with unequal rates and recorders can be compared sample by sample.

Every channel passes the same linear-phase low-pass, a bell of length W [s]:

    h(t) ∝ cos⁴(π·t/W),   H(f) = sinc(u)/((1 − u²)·(1 − u²/4)),   u = f·W

A line is linear, so a filter that all channels share changes nothing in its equations. It only removes the higher
frequencies, on which CVTs, recorders and line models disagree. The filter is applied to each end's Fourier series over
one common period, which also resamples the ends to one grid and makes a delay a plain factor.
"""

import math

import numpy as np

from faultcli.frozen import cached_property, frozen
from faultcli.signals.waveforms import Waveforms

HIGHEST_U = 4.0  # beyond the bell's second null it passes under a thousandth
SAMPLES_PER_BELL = 6  # twice the first null
NOISE_BANDWIDTH = 35 / 18  # of the bell, in units of 1/W: so many samples a bell are independent


@frozen(eq=False)
class Band:
    """For samples from `start_s` to `end_s`. The output begins and ends `margin_s` inside those."""

    start_s: float
    end_s: float
    bell_s: float
    margin_s: float

    @cached_property
    def frequencies_hz(self) -> np.ndarray:
        period_s = self.end_s - self.start_s + self.bell_s
        return np.arange(math.ceil(HIGHEST_U * period_s / self.bell_s)) / period_s

    @cached_property
    def time(self) -> np.ndarray:
        """Of the output."""
        first_s, last_s = self.start_s + self.margin_s, self.end_s - self.margin_s
        return np.linspace(first_s, last_s, max(2, round((last_s - first_s) / self.bell_s * SAMPLES_PER_BELL) + 1))

    def spectrum(self, waves: Waveforms) -> np.ndarray:
        """The filtered Fourier coefficients [frequency, channel]."""
        part, step_hz = waves.between(self.start_s, self.end_s), float(self.frequencies_hz[1])
        turns = np.empty((len(self.frequencies_hz), part.count), complex)
        turns[0], turns[1:] = 1, np.exp(-2j * math.pi * step_hz * part.time)
        gains = bell_gain(self.frequencies_hz * self.bell_s) * step_hz / part.rate_hz
        return gains[:, None] * (turns.cumprod(axis=0) @ part.values.T)

    def samples(self, spectrum: np.ndarray) -> np.ndarray:
        """The waveforms [..., time] of coefficients [..., frequency]."""
        flat = np.ascontiguousarray(spectrum, complex).reshape(-1, spectrum.shape[-1])
        return (flat.view(float) @ self._synthesis).reshape(*spectrum.shape[:-1], -1)

    @cached_property
    def _synthesis(self) -> np.ndarray:
        angles = 2 * math.pi * self.frequencies_hz[:, None] * self.time
        both = 2 * np.stack([np.cos(angles), -np.sin(angles)], axis=1)
        both[0] /= 2
        return both.reshape(-1, len(self.time))


def bell_gain(u: np.ndarray) -> np.ndarray:
    """H, as a sum of shifted sincs, which has no poles to avoid."""
    return np.sinc(u) + 2 / 3 * (np.sinc(u - 1) + np.sinc(u + 1)) + (np.sinc(u - 2) + np.sinc(u + 2)) / 6
