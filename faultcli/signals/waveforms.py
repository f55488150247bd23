"""Evenly sampled channels, and the few operations that every detector and filter needs."""

import math

import numpy as np

from faultcli.frozen import frozen


@frozen(eq=False)
class Waveforms:
    values: np.ndarray  # [channel, sample]
    rate_hz: float
    start_s: float = 0.0

    @property
    def count(self) -> int:
        return self.values.shape[1]

    @property
    def time(self) -> np.ndarray:
        return self.start_s + np.arange(self.count) / self.rate_hz

    @property
    def end_s(self) -> float:
        return self.start_s + (self.values.shape[1] - 1) / self.rate_hz

    def between(self, start_s: float, end_s: float) -> "Waveforms":
        """The samples from `start_s` up to, but not including, `end_s`."""
        rate_hz, origin_s = self.rate_hz, self.start_s
        first, last = math.ceil((start_s - origin_s) * rate_hz - 1e-6), math.ceil((end_s - origin_s) * rate_hz - 1e-6)
        first = first if first > 0 else 0
        return Waveforms(self.values[:, first : max(first, last)], rate_hz, origin_s + first / rate_hz)

    def rows(self, rows: slice) -> "Waveforms":
        return Waveforms(self.values[rows], self.rate_hz, self.start_s)

    def envelope(self) -> "Waveforms":
        """One channel: the largest magnitude in any of these."""
        return Waveforms(np.abs(self.values).max(axis=0, keepdims=True), self.rate_hz, self.start_s)

    def decimated(self, frequency_hz: float, per_cycle: float, passes: int = 1) -> "Waveforms":
        """Block means, leaving at least `per_cycle` samples a cycle, with the gain at `frequency_hz` restored.

        A block mean has its zeros just where ringing would alias onto the power frequency. Each further pass
        averages over a block once more.
        """
        block = int(self.rate_hz / (frequency_hz * per_cycle) + 1e-2)
        if block < 2:
            return self
        values = self.values
        for _ in range(passes - 1):
            values = moving_mean(values, block)
        count, angle = values.shape[1] // block, math.pi * frequency_hz / self.rate_hz
        weights = np.empty(block)
        weights.fill((block * math.sin(angle) / math.sin(block * angle)) ** passes / block)
        values = values[:, : count * block].reshape(len(values), count, block) @ weights
        return Waveforms(values, self.rate_hz / block, self.start_s + passes * (block - 1) / (2 * self.rate_hz))

    def delayed(self, cycles: float, frequency_hz: float) -> np.ndarray:
        """The values some cycles earlier, for each sample that has them. Exact at `frequency_hz`, at any rate.

            x[n − m − q] = (sin((1 − q)·θ)·x[n − m] + sin(q·θ)·x[n − m − 1]) / sin θ

        The delay is m whole samples and a fraction q, and θ [rad] is the angle of one sample.
        """
        whole, fraction = divmod(cycles * self.rate_hz / frequency_hz, 1)
        angle = 2 * math.pi * frequency_hz / self.rate_hz
        count = max(1, self.values.shape[1] - int(whole))
        if fraction < 1e-9:
            return self.values[:, 1:count]
        near, far = math.sin((1 - fraction) * angle) / math.sin(angle), math.sin(fraction * angle) / math.sin(angle)
        return near * self.values[:, 1:count] + far * self.values[:, : count - 1]


def moving_max(values: np.ndarray, width: int) -> np.ndarray:
    """The maximum of each `width` samples along the last axis, from each sample that has so many after it.

    scipy.ndimage has the moving filters, but importing it would add some 0.3 s to every `locate`.
    """
    values, done = np.ascontiguousarray(values), 1
    flat = values.ravel()  # numpy is quickest along one axis; what straddles two rows is left out at the end
    while done < width:
        step = done if 2 * done < width else width - done
        flat = np.maximum(flat[:-step], flat[step:])
        done += step
    *rows, count = values.shape
    return np.ndarray((*rows, max(0, count - width + 1)), flat.dtype, flat, 0, values.strides if len(flat) else None)


def moving_mean(values: np.ndarray, width: int) -> np.ndarray:
    """Like `moving_max`, for the mean."""
    sums = np.zeros((*values.shape[:-1], values.shape[-1] + 1), values.dtype)
    np.add.accumulate(values, -1, None, sums[..., 1:])
    return (sums[..., width:] - sums[..., :-width]) / width


def integral(values: np.ndarray) -> np.ndarray:
    """The running integral by trapezoids, in units of one sample. scipy.integrate is as slow to import as ndimage."""
    return values.cumsum(-1) - values / 2
