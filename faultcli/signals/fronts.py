"""Travelling-wave fronts: modulus maxima of the wavelet transform that persist across scales.

The peak search, running median and interpolation use numpy alone. Importing scipy.signal or scipy.ndimage would take
longer than finding the fronts does, and a plain `locate` comes this way.
"""

import math

import numpy as np

from faultcli.frozen import frozen
from faultcli.signals.waveforms import Waveforms
from faultcli.signals.wavelet import KARENBAUER, transform

FINEST_SCALE_S = 1.5e-6  # CTs and their cables pass little that is faster
COARSEST_SCALE_S = 17e-6  # a front that needs more has crossed a cable, and its onset is taken from this scale
BLOCK_S = 2e-6  # of the first search through a whole record
SEARCH_S = 40e-6  # after the first onset, in which the first front is sought
BURST_SHARE = 0.2  # of the record's largest jump: less is corona or a distant switching
FIRST_FRONT_SHARE = 0.12  # of the largest one just after it: a front that bus-work ringing outgrows still counts
MAIN_FRONT_SHARE = 0.25  # of the same: a front this large needs no further credentials
ABOVE_NOISE = 6.0  # standard deviations, for a first front: Gaussian noise gets there once in 10^9 samples
REFLECTION_ABOVE_NOISE = 4.0  # standard deviations: noise gets there once in 16,000 samples, or several round trips
# A recorder's low-pass filter overshoots, and swings back by this share of a front within so many of its widths.
FILTER_TAIL, FILTER_TAIL_WIDTHS = 0.1, 4.0
SMALLEST_REFLECTION = 0.012  # of the first front
GOOD_FOR_TIMING, GOOD_FOR_REFLECTIONS = 25.0, 120.0  # the first front over the noise
# The Lipschitz exponent is 0 for a step, -1 for an impulse, and between for the pulse that a capacitive bus draws.
# Over the three finest levels, where sampling blunts them, a step measures -0.3 and a one-sample spike -1.6.
SPIKE_EXPONENT = -1.0
EDGE_LEVELS = (0.3, 0.7)  # of a peak: the two points of its leading edge through which the onset is drawn
MOST_FRONTS = 60
# Bus-work, line traps and CT cables ring at 20 kHz or more, so this holds a whole period of their ringing.
RINGING_S = 50e-6
ABOVE_RINGING = 1.0  # standard deviations: the crests of steady ringing reach 0.95, as a median measures it
STEP_RISE = 0.65  # of a level's scale: how long before an ideal step its response sets out
STILL_GROWING = 1.35  # from one level to the next: a step gives 1, and a ramp 2
NOISE_CENTILE = 90  # of the modulus: it ignores a few spikes, and unlike the median is not zero for noise under a count
_CENTILE_SIGMAS = 1.645  # where that centile lies in Gaussian noise
_MEDIAN_SIGMAS = 0.6745  # and where the median does
_FINE = 8  # points a sample, where an edge is interpolated
_LANCZOS = np.sinc(np.arange(-3 * _FINE, 3 * _FINE + 1) / _FINE) * np.sinc(np.linspace(-1, 1, 6 * _FINE + 1))


@frozen
class Front:
    time_s: float
    sigma_s: float
    size: float  # signed: the modulus maximum
    width_s: float  # from onset to peak
    peak_sample: int = 0  # in its `Scales`


@frozen(eq=False)
class Ringing:
    """How strongly the station is still ringing from earlier fronts, as a standard deviation against time."""

    times_s: np.ndarray
    sigmas: np.ndarray

    def at(self, time_s: np.ndarray) -> np.ndarray:
        return np.interp(time_s, self.times_s, self.sigmas)


@frozen(eq=False)
class Scales:
    """The wavelet transform of one signal around a burst, with the pre-fault segment before it as the noise."""

    details: np.ndarray  # [level - 1, sample], less what the load's slope adds
    noise: np.ndarray  # standard deviation of each level
    rate_hz: float
    start_s: float
    burst: int  # the sample near which the burst begins

    @property
    def levels(self) -> range:
        """Indexes into `details` of the scales that fronts are measured on."""
        finest = max(0, math.ceil(math.log2(FINEST_SCALE_S * self.rate_hz)) - 1)
        return range(finest, len(self.details))

    def peak(self, level: int) -> float:
        return float(np.abs(self.details[level, self._search]).max())

    def first_level(self, wanted: float) -> int:
        """The finest level on which the burst stands `wanted` times above the noise, or else the clearest."""
        ratios = {level: self.peak(level) / self.noise[level] for level in self.levels}
        return next((level for level, ratio in ratios.items() if ratio >= wanted), max(ratios, key=lambda k: ratios[k]))

    def timing_scale_s(self) -> float:
        """The scale on which the first front is best timed. Against a sample's own length, that is the second."""
        return 2 ** (max(1, self.first_level(GOOD_FOR_TIMING)) + 1) / self.rate_hz

    def level_of(self, scale_s: float) -> int:
        return min(max(round(math.log2(scale_s * self.rate_hz)) - 1, 0), len(self.details) - 1)

    def reflection_level(self) -> int:
        """The finest clear level that is as wide as the front: a finer one shows the ringing on its flank instead."""
        level = self.first_level(GOOD_FOR_REFLECTIONS)
        while level + 1 < len(self.details) and self.peak(level + 1) > STILL_GROWING * self.peak(level):
            level += 1
        return level

    def rings(self, level: int) -> bool:
        """Whether the burst swings back, rather than being one step."""
        detail = self.details[level, self._search]
        first = int((np.abs(detail) > FIRST_FRONT_SHARE * self.peak(level)).argmax())
        after = detail[first : first + 8 * 2**level] * np.sign(detail[first])
        return bool(-after.min() > 0.4 * after.max() or after.max() < 0.6 * self.peak(level))

    def first_front(self, level: int) -> Front | None:
        detail, search = self.details[level], self._search
        least = max(ABOVE_NOISE * self.noise[level], FIRST_FRONT_SHARE * self.peak(level))
        if np.abs(detail).max() > self.peak(level) / FIRST_FRONT_SHARE:
            return None  # no reflection outgrows its first front so far
        peaks = modulus_maxima(detail, least)
        # A slow front may peak after the search ends, so only its onset must lie inside.
        maxima = [n for n in peaks[peaks >= search.start][: 2 * MOST_FRONTS].tolist() if not self._is_spike(level, n)]
        sizes = np.abs(detail[maxima]) * (np.array(maxima) < search.stop)
        first = int((sizes >= MAIN_FRONT_SHARE * sizes.max(initial=0)).argmax()) if maxima else -1
        # A small front counts if it runs straight into the main one. After a pause it was a prelude.
        while first > 0 and maxima[first] - maxima[first - 1] < 3 * 2**level:
            first -= 1
        front = self._front(detail, level, maxima[first]) if maxima else None
        return front if front and front.time_s < self.start_s + search.stop / self.rate_hz else None

    def main_front_after(self, first: Front) -> Front | None:
        """On the coarsest level, the burst's main front, if it is another than `first`: then that may be a prelude."""
        level = len(self.details) - 1
        maxima = modulus_maxima(self.details[level], MAIN_FRONT_SHARE * self.peak(level))
        maxima = maxima[(maxima >= self._search.start) & (maxima < self._search.stop)]
        main = self._front(self.details[level], level, int(maxima[0])) if len(maxima) else None
        return main if main and main.time_s - first.time_s > 2 ** (level + 1) / self.rate_hz else None

    def reflections(self, level: int, first: Front) -> tuple[list[Front], float, Ringing]:
        """The clearest fronts after the first in order of time, the least size sought, and the ringing among them."""
        detail = self.details[level] - _baseline(self.details[level], 2 ** (level + 1))
        least = max(REFLECTION_ABOVE_NOISE * self.noise[level], SMALLEST_REFLECTION * abs(first.size))
        ringing = self._ringing(detail, level, first)
        maxima = modulus_maxima(detail, least)
        maxima = maxima[self.start_s + (maxima - 1) / self.rate_hz > first.time_s + first.width_s]
        floors = ABOVE_RINGING * ringing.at(self.start_s + maxima / self.rate_hz)
        clearness = np.abs(detail[maxima]) / np.maximum(floors, least / REFLECTION_ABOVE_NOISE)
        kept = np.sort(np.argsort(-clearness)[: min(MOST_FRONTS, np.count_nonzero(clearness > 1))])
        if len(kept) == MOST_FRONTS:
            least = float(np.abs(detail[maxima[kept]]).min())
        found = [self._front(detail, level, n) for n in maxima[kept].tolist() if not self._is_spike(level, n)]
        tail_s = first.time_s + FILTER_TAIL_WIDTHS * first.width_s
        found = [f for f in found if f.time_s > tail_s or abs(f.size) > FILTER_TAIL * abs(first.size)]
        return _one_to_an_edge(found), least, ringing

    def _ringing(self, detail: np.ndarray, level: int, first: Front) -> Ringing:
        """From the median modulus just before each instant, which a few separate fronts do not raise.

        Until a whole window has passed since the first front, the first whole window stands in.
        """
        step = 2**level
        sizes = np.abs(detail[first.peak_sample :: step])
        count = min(len(sizes), round(max(RINGING_S, 10 * first.width_s) * self.rate_hz / step))
        medians = np.median(np.lib.stride_tricks.sliding_window_view(sizes, count), axis=1)
        ends = first.peak_sample + (count + np.arange(len(medians))) * step
        return Ringing(self.start_s + ends / self.rate_hz, medians / _MEDIAN_SIGMAS)

    @property
    def _search(self) -> slice:
        reach = round(SEARCH_S * self.rate_hz)
        return slice(max(0, self.burst - reach), self.burst + reach)

    def _is_spike(self, level: int, sample: int) -> bool:
        """Follow a maximum down to the finest levels, and see whether it fades from there as only noise does."""
        reach = 2**level + 1
        fine, _, coarse = np.abs(self.details[:3, max(0, sample - reach) : sample + reach + 1]).max(axis=1)
        return bool(fine > ABOVE_NOISE * self.noise[0] and coarse < fine * 4**SPIKE_EXPONENT)

    def _front(self, detail: np.ndarray, level: int, sample: int) -> Front:
        """Time a maximum by its leading edge, which dispersion delays least and no reflection overlaps."""
        first = max(0, sample - 100 * 2**level)
        edge = _upsampled(detail[first : sample + 4] * np.sign(detail[sample]))
        near = (sample - first - 1) * _FINE
        top = near + int(edge[near : near + 2 * _FINE + 1].argmax())
        height = float(edge[top])
        low, high = (first + (top - _first_fall(edge[top::-1] / height, share)) / _FINE for share in EDGE_LEVELS)
        rise = (high - low) / (EDGE_LEVELS[1] - EDGE_LEVELS[0])
        onset = low - EDGE_LEVELS[0] * rise
        spread = STEP_RISE * 2 ** (level + 1)
        own = math.sqrt(max(0.0, rise**2 - spread**2))
        sigma = math.hypot(0.12, 0.15 * own, rise * self.noise[level] / height)
        return Front(
            time_s=self.start_s + (onset + spread - 0.5) / self.rate_hz,
            sigma_s=sigma / self.rate_hz,
            size=math.copysign(height, detail[sample]),
            width_s=max(first + top / _FINE - onset, spread) / self.rate_hz,
            peak_sample=sample,
        )


def bursts(waves: Waveforms) -> list[float]:
    """When three phases start to jump. This is the cheap search of a whole record."""
    block = max(1, round(BLOCK_S * waves.rate_hz))
    count = (waves.count - 2) // block
    if count < 32:
        return []
    means = []
    for phase in waves.values:
        a, b, c = (phase[k : k + count * block] for k in range(3))
        median = np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))  # of three: it removes lone spikes
        means.append(median.reshape(count, block) @ np.full(block, 1 / block))
    modes = KARENBAUER @ np.array(means)
    for lag in (2, 16):  # a front that is too slow for the first lag may show in the second
        jumps = modes[:, lag:] - modes[:, :-lag]
        # The second difference leaves out the power frequency, however large the load.
        jumps = np.abs(jumps[:, lag:] - jumps[:, :-lag]).max(axis=0)
        noise = float(np.percentile(jumps[:: 1 + len(jumps) // 20_000], 15)) if len(jumps) else math.inf
        largest = jumps.max(initial=0)
        if largest > 5 * ABOVE_NOISE * noise or lag > 2:
            hits = np.flatnonzero(jumps > max(BURST_SHARE * largest, 1.6 * ABOVE_NOISE * noise))
            starts = hits[np.diff(hits, prepend=-np.inf) * block > SEARCH_S * waves.rate_hz]
            return (waves.start_s + ((starts + 2 * lag) * block + 1) / waves.rate_hz).tolist()
    return []


def scales_around(signals: Waveforms, burst_s: float) -> list[Scales]:
    """The transform of each row, for a segment that holds a burst and some pre-fault samples before it."""
    levels = max(3, int(math.log2(COARSEST_SCALE_S * signals.rate_hz)))
    details = transform(signals.values, levels)
    burst = round((burst_s - signals.start_s) * signals.rate_hz)
    pre_fault = details[..., : max(8, burst // 2, burst - round(2 * SEARCH_S * signals.rate_hz))]
    slope = np.median(pre_fault, axis=-1, keepdims=True)
    details, pre_fault = details - slope, np.abs(pre_fault - slope)
    noise = np.maximum(
        np.percentile(pre_fault, NOISE_CENTILE, axis=-1) / _CENTILE_SIGMAS, 1e-4 * np.abs(details).max(axis=-1) + 1e-30
    )
    return [
        Scales(details[:, row], noise[:, row], signals.rate_hz, signals.start_s, burst)
        for row in range(len(signals.values))
    ]


def modulus_maxima(detail: np.ndarray, least: float) -> np.ndarray:
    """Samples at which the modulus peaks above `least`. A ripple on the flank of a larger peak is none."""
    size = np.abs(detail)
    middle, sign = size[1:-1], np.sign(detail[1:-1])
    peaks = np.flatnonzero((middle > least) & (middle >= sign * detail[:-2]) & (middle > sign * detail[2:])) + 1
    kept: list[int] = []
    for peak in peaks.tolist():
        if kept and detail[kept[-1]] * detail[peak] > 0:
            valley = (detail[kept[-1] : peak] * np.sign(detail[peak])).min()
            if min(size[kept[-1]], size[peak]) - valley < least / 2:
                kept[-1] = peak if size[peak] > size[kept[-1]] else kept[-1]
                continue
        kept.append(peak)
    return np.array(kept, int)


def _one_to_an_edge(fronts: list[Front]) -> list[Front]:
    """Ripples on one front give several maxima that share its leading edge. The largest stands for them."""
    kept: list[Front] = []
    for front in fronts:
        while kept and kept[-1].size * front.size > 0 and front.time_s < kept[-1].time_s + kept[-1].width_s / 2:
            front = max(kept.pop(), front, key=lambda item: abs(item.size))
        kept.append(front)
    return kept


def _first_fall(edge: np.ndarray, share: float) -> float:
    """How many samples along `edge` it first drops below a share of the peak."""
    below = int((edge < share).argmax())
    if not below:
        return 0.0 if edge[0] < share else float(len(edge))
    return below - (share - edge[below]) / (edge[below - 1] - edge[below])


def _baseline(detail: np.ndarray, scale: int) -> np.ndarray:
    """The running median, which follows the fault current's growing slope but not a front."""
    coarse = np.pad(detail[::scale], 10, mode="reflect")
    medians = np.median(np.lib.stride_tricks.sliding_window_view(coarse, 21), axis=1)
    return np.interp(np.arange(len(detail)), np.arange(len(medians)) * scale, medians)


def _upsampled(values: np.ndarray) -> np.ndarray:
    """Lanczos interpolation: an edge at the finest level is only two or three samples long."""
    stuffed = np.zeros(len(values) * _FINE)
    stuffed[::_FINE] = values
    return np.convolve(stuffed, _LANCZOS)[3 * _FINE : -3 * _FINE]
