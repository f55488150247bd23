"""Cutting a record into segments of evenly sampled waveform."""

import math

import numpy as np

from faultcli.frozen import frozen
from faultcli.notices import Notice
from faultcli.records.record import Record
from faultcli.records.units import Quantity, to_primary
from faultcli.records.wiring import Signal

LOWEST_WAVEFORM_RATE_HZ = 380  # under eight samples a cycle; slower segments hold magnitudes
LONGEST_BRIDGE_S = 1.1e-3  # missing samples are interpolated over at most 20 degrees of a cycle
LONGEST_BRIDGE_SAMPLES = 3
_SHORTEST_SEGMENT = 8  # samples
_EVEN = 0.01  # of a step: less is rounding in the time column, not uneven sampling
_MOST_UPSAMPLING = 8
FILTERED_SAMPLES_PER_CYCLE = 16  # that a filtered record is interpolated to, so that it can be timed like any other


@frozen
class Input:
    """One waveform to take from a record."""

    signal: Signal
    quantity: Quantity
    ratio: float | None = None


@frozen(eq=False)
class Segment:
    """Waveforms in primary volts and amperes, evenly sampled, with no gap and no skew."""

    start_s: float
    rate_hz: float
    values: np.ndarray  # [input, sample]


def segments(record: Record, inputs: list[Input]) -> tuple[list[Segment], list[Notice]]:
    """Every usable segment in order of time, and what had to be left out or bridged."""
    terms = [(row, sign, record.analog[k], item) for row, item in enumerate(inputs) for sign, k in item.signal]
    masks = [channel.missing for _, _, channel, _ in terms if channel.missing is not None]
    missing = np.any(masks, axis=0) if masks else None
    spans = _spans(record, missing)
    notices = []
    if missing is not None:
        message = f"{record.source}: the channels in use miss {missing.sum():,} samples; "
        notices.append(Notice("samples_bridged", message + "short holes are interpolated, and long ones not spanned"))
    grids = [_grid(record.time[span], len(record.rates) == 1) for span in spans]
    result = [
        Segment(float(record.time[span.start]), rate, np.zeros((len(inputs), count)))
        for span, (rate, count, _) in zip(spans, grids, strict=True)
    ]
    is_whole = missing is None and [(count, even) for _, count, even in grids] == [(record.samples, True)]
    for row, sign, channel, item in terms:
        factor = sign * to_primary(channel, item.quantity, item.ratio)
        if is_whole and len(item.signal) == 1 and not channel.skew_s:  # the usual case, which needs no copy
            channel.values(factor, result[0].values[row])
            continue
        values = channel.values(factor)
        if channel.missing is not None and spans:
            present = np.flatnonzero(~channel.missing)
            values[channel.missing] = interpolate(present, values[present], np.flatnonzero(channel.missing))
        for span, (rate, count, even), segment in zip(spans, grids, result, strict=True):
            if even and not channel.skew_s:
                segment.values[row] += values[span]
            else:
                grid = np.arange(count) / rate
                known = grid if even else record.time[span] - segment.start_s
                segment.values[row] += interpolate(known, values[span], grid - channel.skew_s)
    if per_cycle := record.filtered_per_cycle:
        result = [_along_sinusoids(segment, per_cycle) for segment in result]
    return result, notices


def _along_sinusoids(segment: Segment, per_cycle: int) -> Segment:
    """More samples, on the one sinusoid of the power frequency that passes through each two neighbours.

        x(n + p) = (x[n]·sin((1 − p)·θ) + x[n+1]·sin(p·θ)) / sin θ,   θ = 2π / per_cycle

    That is exact for a filter's steady output, and spreads a change over no more than one step.
    """
    factor, step = math.ceil(FILTERED_SAMPLES_PER_CYCLE / per_cycle), 2 * math.pi / per_cycle
    part, values = np.arange(factor) / factor, segment.values[:, :, None]
    between = (values[:, :-1] * np.sin((1 - part) * step) + values[:, 1:] * np.sin(part * step)) / math.sin(step)
    return Segment(
        segment.start_s, segment.rate_hz * factor, np.hstack([between.reshape(len(values), -1), values[:, -1]])
    )


def interpolate(known: np.ndarray, values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Cubic through the four nearest samples. Linear would lose 1 % of a sine at 20 samples a cycle."""
    wanted = np.clip(wanted, 2 * known[0] - known[1], 2 * known[-1] - known[-2])
    first = np.clip(np.searchsorted(known, wanted) - 2, 0, len(known) - 4)
    nodes = [known[first + k] for k in range(4)]
    result = np.zeros(len(wanted))
    for k, node in enumerate(nodes):
        term = values[first + k]
        for other in nodes[:k] + nodes[k + 1 :]:
            term = term * (wanted - other) / (node - other)
        result += term
    return result


def _spans(record: Record, missing: np.ndarray | None) -> list[slice]:
    lowest_hz = 0.9 * record.rates[0][0] if record.filtered_per_cycle else LOWEST_WAVEFORM_RATE_HZ
    if missing is None and not record.breaks and len(record.rates) == 1:
        usable = record.rates[0][0] >= lowest_hz and record.samples >= _SHORTEST_SEGMENT
        return [slice(0, record.samples)] if usable else []
    present = np.arange(record.samples) if missing is None else np.flatnonzero(~missing)
    if len(present) < _SHORTEST_SEGMENT:
        return []
    steps, skipped = np.diff(record.time[present]), np.diff(present) - 1
    cut = (steps > (skipped + 1) / lowest_hz) | (steps <= 0)
    cut |= (skipped > LONGEST_BRIDGE_SAMPLES) | (steps * skipped / (skipped + 1) > LONGEST_BRIDGE_S)
    cut |= np.diff(np.searchsorted(record.breaks, present, side="right")) > 0
    edges = np.concatenate([[0], np.flatnonzero(cut) + 1, [len(present)]])
    long_enough = np.flatnonzero(np.diff(edges) >= _SHORTEST_SEGMENT)
    return [slice(int(present[edges[k]]), int(present[edges[k + 1] - 1]) + 1) for k in long_enough]


def _grid(time: np.ndarray, known_even: bool) -> tuple[float, int, bool]:
    """The rate and length of an even grid over the samples, and whether they already lie on it."""
    span = float(time[-1] - time[0])
    rate = (len(time) - 1) / span
    if known_even or np.abs((time - time[0]) * rate - np.arange(len(time))).max() < _EVEN:
        return rate, len(time), True
    rate = min(1 / float(np.median(np.diff(time))), _MOST_UPSAMPLING * rate)
    return rate, int(span * rate) + 1, False
