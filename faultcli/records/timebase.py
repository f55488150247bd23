"""The time of each COMTRADE sample, from the rate table and the time stamps."""

import numpy as np

from faultcli.errors import InputError
from faultcli.frozen import frozen, replace
from faultcli.notices import Notice
from faultcli.records.comtrade.cfg import Config
from faultcli.records.comtrade.dat import Rows

GAP_STEPS = 1.5  # a step this many times the usual one has lost at least one sample
_COUNTER_BITS = (16, 32)
_LONGEST_RECORD_S = 1e8


@frozen(eq=False)
class Timebase:
    time: np.ndarray
    rates: tuple[tuple[float, int], ...]
    breaks: tuple[int, ...]
    warnings: tuple[Notice, ...]


def build_timebase(config: Config, rows: Rows, source: str) -> Timebase:
    """The rate table rules where there is one, since stamps are often coarse or wrong. Stamps still reveal gaps."""
    rates = _segments(config.rates, len(rows.analog), rows.extra)
    if all(rate > 0 for rate, _ in rates):
        timebase = _from_rates(rates, rows, config.stamp_unit_s, source)
    else:
        timebase = _from_stamps(rows, config.stamp_unit_s, source)
    if not abs(timebase.time.item(-1)) < _LONGEST_RECORD_S:
        raise InputError(f"{source}: the rates or time stamps make the record years long; check the time multiplier")
    if timebase.breaks:
        return replace(timebase, warnings=(*timebase.warnings, gap_notice(source, timebase.breaks)))
    return timebase


def gap_notice(source: str, breaks: tuple[int, ...]) -> Notice:
    more = f" and at {len(breaks) - 1} more" if len(breaks) > 1 else ""
    return Notice("time_gap", f"{source}: time jumps at sample {breaks[0] + 1}{more}; no analysis spans a jump")


def gaps_in(steps: np.ndarray) -> np.ndarray:
    """Steps much longer than those on both sides. A change of rate is long on one side only."""
    padded = np.concatenate([steps[1:2], steps, steps[-2:-1]])
    return steps > GAP_STEPS * np.maximum(padded[:-2], padded[2:]) if len(steps) > 2 else np.zeros(len(steps), bool)


def _segments(table: list[tuple[float, int]], samples: int, extra: int) -> tuple[tuple[float, int], ...]:
    lasts = [last for _, last in table]
    if extra and sum(lasts) != samples:  # rows past the declared count keep the last rate
        lasts[-1] = samples
    elif samples > max(lasts):  # the table gives each segment's length, or none at all
        lasts = [*np.cumsum(lasts)[:-1].tolist(), samples]
    segments, done = [], 0
    for (rate, _), last in zip(table, lasts, strict=True):
        if (count := min(last, samples) - done) > 0:
            segments.append((rate, count))
            done += count
    return tuple(segments)


def _from_rates(rates: tuple[tuple[float, int], ...], rows: Rows, unit_s: float, source: str) -> Timebase:
    time = np.arange(rates[0][1], dtype=np.float64)
    time /= rates[0][0]
    if len(rates) > 1:
        later = np.repeat([1 / rate for rate, _ in rates[1:]], [count for _, count in rates[1:]])
        time = np.concatenate([time, time[-1] + np.cumsum(later)])
    if len(time) < 3:
        return Timebase(time, rates, (), ())
    if rows.stamps is not None:
        span = (rows.stamps.item(-1) - rows.stamps.item(0)) * unit_s
        if abs(span - time.item(-1)) < 0.5 / max(rates)[0] + unit_s and len(rates) == 1:
            return Timebase(time, rates, (), ())
    steps = np.diff(time)
    lost, notices = _lost_by_stamps(steps, rows, unit_s, source)
    if lost is None:
        lost = _lost_by_numbers(steps, rows)
    breaks = np.flatnonzero(lost) + 1
    time[1:] += np.cumsum(np.maximum(lost, 0))  # a jump backwards breaks the record, but time must keep rising
    return Timebase(time, rates, tuple(breaks.tolist()), notices)


def _lost_by_stamps(
    steps: np.ndarray, rows: Rows, unit_s: float, source: str
) -> tuple[np.ndarray | None, tuple[Notice, ...]]:
    """Time [s] that the stamps add to each step, or None when they do not follow the rates at all."""
    if rows.stamps is None:
        return None, ()
    stamp_steps, notices = _stamp_steps(rows.stamps, source)
    excess = stamp_steps * unit_s - steps
    widest = np.maximum(steps, np.concatenate([steps[:1], steps[:-1]]))  # either rate may time a segment's first sample
    odd = ~(np.abs(excess) < (GAP_STEPS - 1) * steps + (widest - steps) + unit_s)
    if odd.mean() > 0.1:
        message = f"{source}: the time stamps contradict the rate; the rate is used"
        return None, (*notices, Notice("stamps_ignored", message))
    return np.where(odd, np.nan_to_num(excess), 0.0), notices


def _lost_by_numbers(steps: np.ndarray, rows: Rows) -> np.ndarray:
    if rows.numbers is None:
        return np.zeros(len(steps))
    skipped = np.nan_to_num(np.diff(rows.numbers.astype(np.float64)) - 1, posinf=0).clip(0, len(steps) * 1e3)
    return skipped * steps if np.count_nonzero(skipped) < 0.1 * len(steps) else np.zeros(len(steps))


def _from_stamps(rows: Rows, unit_s: float, source: str) -> Timebase:
    if rows.stamps is None:
        raise InputError(f"{source}: has no time stamps, and the CFG gives no rate; add the rate to the CFG")
    steps, notices = _stamp_steps(rows.stamps, source)
    backwards = ~(steps > 0)
    if len(steps) and backwards.mean() > 0.1:
        sample = int(backwards.argmax()) + 2
        raise InputError(f"{source}: time does not advance at sample {sample}, and the CFG gives no rate; add the rate")
    if backwards.any():
        steps[backwards] = np.median(steps[~backwards])
    breaks = np.flatnonzero(backwards | gaps_in(steps) & (steps > 2)) + 1
    time = (float(rows.stamps[0]) + np.concatenate([[0.0], np.cumsum(steps)])) * unit_s
    return Timebase(time, (), tuple(breaks.tolist()), notices)


def _stamp_steps(stamps: np.ndarray, source: str) -> tuple[np.ndarray, tuple[Notice, ...]]:
    """Steps between stamps, with a counter's overflow undone."""
    stamps = np.where(np.abs(stamps) < 1e18, stamps, np.nan)
    steps = np.diff(stamps)
    notices: tuple[Notice, ...] = ()
    if (steps < 0).any() and (steps > 0).any():
        usual = steps[steps > 0].max()
        for bits in _COUNTER_BITS:
            wrapped = (steps < 0) & (steps + 2**bits > 0) & (steps + 2**bits <= usual + 1)
            if wrapped.any():
                steps[wrapped] += 2**bits
                notices += (Notice("stamps_wrapped", f"{source}: the time stamps wrap at {bits} bits; unwrapped"),)
    return steps, notices
