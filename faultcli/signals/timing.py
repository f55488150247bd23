"""When things happen in a record: inceptions, later changes of state, and the opening of poles."""

import math
import operator

import numpy as np

from faultcli.signals.waveforms import Waveforms, moving_max, moving_mean

DETECTION_SAMPLES_PER_CYCLE = 64
# An onset must change a quantity by this share of its largest value. Tap changers and noise do less.
SMALLEST_VOLTAGE_CHANGE = 0.02
SMALLEST_CURRENT_CHANGE = 0.03
ABOVE_BACKGROUND = 4.0  # times the background's usual size; 6.4 σ for Gaussian noise on three phases
QUIETEST_TO_USUAL = 1.3  # the background is read from a quiet quarter cycle, which lies below its mean
QUIET_CYCLES = 0.75  # between two onsets; a change that follows sooner belongs to the first

# Transients only decay. A burst this many times their recent size is something new ...
NEW_BURST = 2.5
SMALLEST_BURST = 0.04  # ... if it is also this share of what the fault changed
LEARNING_CYCLES = 0.3  # half a period of the slowest ringing
BURST_DELAY_CYCLES = 0.2  # a change that starts from a zero crossing takes this long to show

SUDDEN = 0.3  # of a phase's own peak, from one cycle to the next; a tree's current grows by a tenth
PRELUDE = 0.1  # of the change that follows within two cycles
SMALL_PHASE = 0.15  # of the largest of the three: a smaller phase is judged as if it had this size
FLOWING = 0.5  # of a superimposed current's peak; what rings on after it has ended is less

UNDEVELOPED = 0.25  # of the full size, after a whole cycle
STILL_GROWING = 1.8  # from the first half cycle to the second; a steady ramp gives 2 or more
GROWN = 0.7  # of the full size

OPEN_SHARE = 0.1  # of the swing just before: what a CT's decaying flux can still drive
RECOVERED_SHARE = 0.2  # of the change: the grid seldom returns to just the load that it had
OPEN_CYCLES = 0.75  # a saturated CT also gives no current, but for less than this
_BY_SET = np.eye(2).repeat(3, axis=1)  # adds up each three channels


def onsets(waves: Waveforms, frequency_hz: float, thresholds: list[float]) -> list[float]:
    """The times at which the waveforms stop repeating their last cycle.

        Δ(t) = √Σ (x(t) − x(t − T))²

    T is the period, and the sum runs over a set of three channels. `thresholds` has each set's least Δ over its peak,
    for one set or for two.
    """
    waves = waves.decimated(frequency_hz, DETECTION_SAMPLES_PER_CYCLE)
    earlier = waves.delayed(1, frequency_hz)
    sets, count, per_cycle = len(thresholds), earlier.shape[1], waves.rate_hz / frequency_hz
    if count < per_cycle / 2:
        return []
    change = np.sqrt(_BY_SET[:sets, : 3 * sets].dot(np.square(waves.values[:, -count:] - earlier)))
    peaks = (np.abs(waves.values).reshape(sets, -1).max(axis=1) + 1e-30).tolist()
    # The background is the quieter of the start, which may already hold the fault, and a typical early quarter cycle.
    blocks = moving_mean(change[:, : int(8 * per_cycle)], max(3, int(per_cycle / 4)))
    starts = blocks[:, 0].tolist()
    blocks.sort()
    floors = [QUIETEST_TO_USUAL * level for level in map(min, starts, blocks[:, blocks.shape[1] // 4].tolist())]
    limits = [
        max(threshold * peak, ABOVE_BACKGROUND * max(floor, 1e-4 * peak))
        for threshold, peak, floor in zip(thresholds, peaks, floors, strict=True)
    ]
    is_quiet = (change[0] <= limits[0]) & (change[-1] <= limits[-1])
    above = ~moving_max(is_quiet, 3 if per_cycle > 20 else 2)  # a spike lasts a sample or two
    (hits,) = above.nonzero()
    least, found = [max(floor, 1e-3 * peak) for floor, peak in zip(floors, peaks, strict=True)], []
    for first in hits[:1].tolist() + hits[1:][hits[1:] - hits[:-1] > QUIET_CYCLES * per_cycle].tolist():
        following = above[first : first + int(per_cycle)].tolist()
        if sum(following) < min(max(3, per_cycle / 8), len(following) / 2):
            continue  # a switching surge
        start = _foot(change, first, int(per_cycle / 2), least)
        found.append(waves.end_s - (count - 1 - start + 0.5) / waves.rate_hz)
    return found


def sudden_change(waves: Waveforms, frequency_hz: float) -> float | None:
    """When a phase first departs from its last cycle as only a flashover or an opening pole makes it, not a tree."""
    waves = waves.decimated(frequency_hz, 32)
    earlier, per_cycle = waves.delayed(1, frequency_hz), round(waves.rate_hz / frequency_hz)
    count, half = earlier.shape[1], per_cycle // 2
    if count <= per_cycle:
        return None
    size = np.maximum.accumulate(np.abs(earlier), axis=1)
    size[:, :per_cycle] = size[:, per_cycle, None]
    least = (SMALL_PHASE * size.reshape(-1, 3, count).max(axis=1) + 1e-30).repeat(3, axis=0)
    change = np.abs(waves.values[:, -count:] - earlier) / np.maximum(size, least)
    past = change[:, :half].max(axis=1, keepdims=True).repeat(3 * half, axis=1)
    recent = moving_max(np.concatenate([past, change], axis=1), 2 * half)[:, :count]
    is_calm = moving_max((change < np.maximum(SUDDEN, NEW_BURST * recent)).all(axis=0), 2)
    first = int(is_calm.argmin())
    if is_calm[first]:
        return None
    # A tree may take a step just before it flashes over. The flashover is what every end sees.
    following = change[:, first : first + 2 * per_cycle].max(axis=0)
    first += int((following > PRELUDE * _peak(following)).argmax())
    start = _foot(change, first, half, [SUDDEN / 10] * len(change))
    return waves.end_s - (count - 1 - start + 0.5) / waves.rate_hz


def _foot(change: np.ndarray, first: int, reach: int, least: list[float]) -> int:
    """Go back from sample `first`, by `reach` at most, to where the change was no more than it had been before."""
    start = max(0, first - reach)
    earlier = change[:, max(0, start - reach) : start].tolist()
    limits = [2.2 * max(floor, sum(row) / (len(row) or 1)) for floor, row in zip(least, earlier, strict=True)]
    while first > start and not all(map(operator.le, change[:, first - 1].tolist(), limits)):
        first -= 1
    return first


def _peak(values: np.ndarray) -> float:
    """The greatest of a row, or zero for an empty one. This way takes a quarter of the time of `max`."""
    return values.item(values.argmax()) if len(values) else 0.0


def self_clearing(envelope: Waveforms, frequency_hz: float) -> float | None:
    """How long [s] a superimposed current flows from its inception, if it ends by itself well within its `envelope`."""
    (size,), per_cycle = envelope.values, envelope.rate_hz / frequency_hz
    peak = _peak(size)
    (flowing,) = (size > FLOWING * peak).nonzero()
    if not len(flowing) or len(size) - (last := flowing.item(-1)) < 1.5 * per_cycle:
        return None
    if _peak(size[last + math.ceil(per_cycle / 2) :]) > FLOWING / 2 * peak:
        return None
    return envelope.start_s + last / envelope.rate_hz


def growth_time(envelope: Waveforms, frequency_hz: float) -> float:
    """How long [s] a superimposed waveform's `envelope` grows before it nears its full size. Mostly zero.

    A fault that evolves is steady until it jumps, and one with an offset has its full size within a cycle.
    """
    (size,), half = envelope.values, round(envelope.rate_hz / frequency_hz / 2)
    if len(size) < 5 * half:
        return 0.0
    second, peak = _peak(size[half : 2 * half]), _peak(size)
    if second > UNDEVELOPED * peak or second < STILL_GROWING * _peak(size[:half]):
        return 0.0
    grown = min(int((size > GROWN * peak).argmax()), len(size) - 2 * half)
    return max(0.0, (grown - half / 2) / envelope.rate_hz)


def next_change(waves: Waveforms, frequency_hz: float, inception_s: float, horizon_s: float) -> float | None:
    """When the state that began at an inception ends: the fault spreads, or a breaker opens at either end.

    A sample plus the one half a cycle before cancels the power frequency and an arc's odd harmonics. A second
    difference then removes the decaying offset, which leaves ringing, noise, and any new change.
    """
    cycle_s = 1 / frequency_hz
    waves = waves.between(inception_s - 1.3 * cycle_s, horizon_s).decimated(frequency_hz, 32)
    per_cycle = waves.rate_hz * cycle_s
    lag = max(1, round(per_cycle / 8))
    first_cycle = waves.between(inception_s - cycle_s, inception_s + cycle_s)
    earlier = first_cycle.delayed(1, frequency_hz)
    fault = waves.between(inception_s, horizon_s)
    if fault.count < 1.2 * per_cycle + 2 or not earlier.size:
        return None
    size = np.abs(first_cycle.values[:, -earlier.shape[1] :] - earlier).reshape(len(earlier) // 3, -1).max(axis=1)
    opposite = fault.delayed(0.5, frequency_hz)
    rest = moving_mean(fault.values[:, -opposite.shape[1] :] + opposite, lag)
    slope = rest[:, lag:] - rest[:, :-lag]
    burst = np.abs(slope[:, lag:] - slope[:, :-lag])
    memory, gap = round(per_cycle), max(1, round(BURST_DELAY_CYCLES * per_cycle))
    # The first bursts stand in for the past.
    first = burst[:, : math.ceil(LEARNING_CYCLES * per_cycle)].max(axis=1, keepdims=True)
    padded = np.concatenate([first.repeat(memory + gap - 1, axis=1), burst], axis=1)
    recent = moving_max(padded, memory)[:, : burst.shape[1]]
    (new,) = (burst > np.maximum(NEW_BURST * recent, SMALLEST_BURST * size.repeat(3)[:, None])).any(axis=0).nonzero()
    return fault.end_s - (burst.shape[1] - 1 - new.item(0) + gap) / waves.rate_hz if len(new) else None


def pole_openings(currents: Waveforms, frequency_hz: float, inception_s: float) -> list[tuple[float, float] | None]:
    """For each phase, when its current collapses after an inception, and the peak current that is left.

    That peak is half the swing over `OPEN_CYCLES`, so it may read up to 15 % low.
    """
    cycle_s = 1 / frequency_hz
    waves = currents.between(inception_s, inception_s + 150 * cycle_s).decimated(frequency_hz, 32)
    width = math.ceil(OPEN_CYCLES * waves.rate_hz * cycle_s)
    if waves.count <= 2 * width:
        return [None] * 3
    extremes = moving_max(np.concatenate([waves.values, -waves.values]), width)
    swing = extremes[:3] + extremes[3:]
    collapsed = swing[:, width:] < OPEN_SHARE * swing[:, :-width]
    found: list[tuple[float, float] | None] = []
    for phase, first in enumerate(collapsed.argmax(axis=1).tolist()):
        if not collapsed[phase, first]:
            found.append(None)
            continue
        # The flag rises a little before the current has quite reached its zero.
        sample, values = width + first, waves.values[phase]
        level, slack = values.item(sample + width - 1), swing.item(phase, sample) / 2
        left = swing.item(phase, min(sample + width // 2, swing.shape[1] - 1)) / 2
        while abs(values.item(sample) - level) > slack:
            sample += 1
        found.append((waves.start_s + sample / waves.rate_hz, left))
    return found


def cleared_after(waves: Waveforms, frequency_hz: float, inception_s: float) -> float | None:
    """How long it takes the last three channels to return to about what they were, as when another breaker clears."""
    cycle_s = 1 / frequency_hz
    waves = waves.rows(slice(-3, None)).between(inception_s - 1.1 * cycle_s, inception_s + 150 * cycle_s)
    width = round(waves.rate_hz * cycle_s / 2)
    if waves.count < 5 * width:
        return None
    peak = moving_max(np.abs(waves.values), width)
    excess = np.abs(peak - peak[:, :1]).max(axis=0)
    worst = int(excess[: 6 * width].argmax())
    back = np.flatnonzero(excess[worst:] < RECOVERED_SHARE * excess[worst])
    after_s = waves.start_s + (worst + int(back[0])) / waves.rate_hz - inception_s if len(back) else 0.0
    return after_s if after_s > 0 else None
