"""Preparing an event once for the travelling-wave methods."""

import math
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from faultcli.analysis.line_end import LOWEST_WAVE_RATE_HZ, LineEnd
from faultcli.errors import UndeterminedError
from faultcli.grid.line import Line
from faultcli.locators.estimate import Estimate
from faultcli.locators.wave_event import EndWaves, WaveEvent
from faultcli.records.clock import split_time_zones
from faultcli.records.terminal import Terminal
from faultcli.signals import fronts
from faultcli.signals.fronts import Front, Scales
from faultcli.signals.waveforms import Waveforms
from faultcli.signals.wavelet import KARENBAUER

CALM_S = 500e-6  # before a burst, for the noise
LEAST_CALM_S = 30e-6
TYPICAL_SURGE_OHM = {"overhead": 350.0, "cable": 35.0}
# A voltage front over Zc times the current's is 1/n on a bus with n other lines. A CVT passes far less.
WIDE_BAND_SHARE = 0.12
PATTERN_SCALE_S = 8e-6
_MODES = ("A-B", "B-C", "C-A")
_MOST_BURSTS = 30


@dataclass(frozen=True, eq=False)
class WavesSeen:
    """What one end saw."""

    end: LineEnd
    terminal: Terminal
    waves: EndWaves
    scales: Scales
    level: int  # on which the echoes were measured
    first: Front  # on that level; its time is on the terminal's axis


@dataclass(frozen=True, eq=False)
class _Burst:
    terminal: Terminal
    scales: Scales
    mode: int
    pattern: np.ndarray
    reflection: float | None
    from_behind: bool

    @property
    def time_ns(self) -> int:
        return self.terminal.start_ns + round((self.scales.start_s + self.scales.burst / self.scales.rate_hz) * 1e9)


@dataclass(frozen=True, eq=False)
class WaveStudy:
    seen: tuple[WavesSeen, ...]
    problems: dict[str, str]  # why an end has no fronts

    def event(self, line: Line, ends: int, impedance: Estimate | None) -> tuple[WaveEvent, bool]:
        """What a method for so many ends is given, and whether that is seen from the remote end."""
        if len(self.seen) < ends:
            raise UndeterminedError(next(iter(self.problems.values())))
        if self.seen[0].end.name == "remote":
            return WaveEvent(
                line.reversed, self.seen[0].waves, None, impedance and impedance.mirrored(line.length_km)
            ), True
        return WaveEvent(line, self.seen[0].waves, self.seen[1].waves if ends == 2 else None, impedance), False


def study_waves(offered: list[LineEnd], line: Line) -> WaveStudy:
    """The first front and its echoes at each end that has one."""
    ends, candidates, problems = [], [], dict[str, str]()
    for end in offered:
        try:
            candidates.append(_bursts(end, line if end.name == "local" else line.reversed))
            ends.append(end)
        except UndeterminedError as error:
            problems[end.name] = str(error)
    if not ends:
        return WaveStudy((), problems)

    def is_one_event(pair: tuple[_Burst, ...]) -> bool:
        return (
            abs(split_time_zones(pair[0].time_ns - pair[-1].time_ns)[0]) < 1.1 * line.edges_s[-1] + 2 * fronts.SEARCH_S
        )

    chosen = next(filter(is_one_event, product(*candidates)), tuple(bursts[0] for bursts in candidates))
    scale_s = max(burst.scales.timing_scale_s() for burst in chosen)  # one for both ends, so that its bias cancels
    return WaveStudy(tuple(_read(end, burst, scale_s, line) for end, burst in zip(ends, chosen, strict=True)), problems)


def _bursts(end: LineEnd, line: Line) -> list[_Burst]:
    if not end.supports_waves:
        rate_hz = max(terminal.rate_hz for terminal in end.stretches)
        raise UndeterminedError(
            f"{end.record.source} is sampled at {rate_hz / 1e3:.4g} kHz, and travelling waves need "
            f"{LOWEST_WAVE_RATE_HZ / 1e3:.0f} kHz or more"
        )
    transit_s, found = float(line.edges_s[-1]), []
    for terminal in end.fast_stretches:
        waves, surge_ohm = Waveforms(terminal.values, terminal.rate_hz), _surge_impedance(line)
        times = fronts.bursts(waves.rows(slice(-3, None)))
        if terminal.wiring.voltages:  # at a bare bus the front is in the voltage alone
            times = sorted(times + fronts.bursts(waves.rows(slice(3))))
        if times and times[0] < LEAST_CALM_S:
            raise UndeterminedError(
                f"{end.record.source} starts within {LEAST_CALM_S * 1e6:.0f} µs of its first front, or after it"
            )
        span_s, busy_until_s, tried = 2.2 * transit_s + 4 * fronts.SEARCH_S, -math.inf, 0
        for time_s in times:
            if time_s < busy_until_s:  # an echo of the last burst, and no new event
                busy_until_s = time_s + span_s
            elif (tried := tried + 1) <= _MOST_BURSTS:
                burst = _examine(terminal, waves.between(time_s - CALM_S, time_s + span_s), time_s, surge_ohm)
                if burst:
                    found.append(burst)
                    busy_until_s = time_s + span_s
    if not found:
        raise UndeterminedError(f"{end.record.source} has no wave front, as when a fault starts at a voltage zero")
    return found


def _examine(terminal: Terminal, window: Waveforms, time_s: float, surge_ohm: float) -> _Burst | None:
    """Choose the signal that shows a burst best: the strongest aerial mode of the arriving wave, or of the current."""

    def modal_scales(phases: np.ndarray) -> list[Scales]:
        return fronts.scales_around(replace(window, values=KARENBAUER @ phases), time_s)

    currents = modal_scales(window.values[-3:])
    options = [currents]
    if terminal.wiring.voltages:
        # With currents counted into the line, v − Zc·i is the wave that arrives. The sign keeps a current's polarity.
        options.insert(0, modal_scales(window.values[-3:] - window.values[:3] / surge_ohm))
    for modes in options:
        level = min(scales.first_level(fronts.GOOD_FOR_TIMING) for scales in modes)
        mode = max(range(3), key=lambda k: modes[k].peak(level))
        level = modes[mode].first_level(fronts.GOOD_FOR_TIMING)
        first = modes[mode].first_front(level)
        if first is None:
            continue
        at = first.peak_sample
        steps = np.array([scales.details[level, at] for scales in modes])
        # On an untransposed line the two aerial modes arrive a little apart, so the pattern takes a wider look.
        wide = modes[mode].level_of(max(PATTERN_SCALE_S, 2 ** (level + 1) / window.rate_hz))
        around = np.array([scales.details[wide, max(0, at - 2**wide) : at + 2**wide] for scales in modes])
        pattern = KARENBAUER.T @ around[:, (around[mode] * first.size).argmax()]
        burst = _Burst(terminal, modes[mode], mode, pattern / np.linalg.norm(pattern), None, False)
        if modes is currents:
            return replace(
                burst, from_behind=len(options) > 1 and _leaves_bus(options[0][mode], modes[mode], level, at)
            )
        current = currents[mode].details[level, at]
        voltage = steps[mode] - current  # in amperes, and positive like the current for a wave from the line
        noisier = modes[mode].noise[level] / abs(steps[mode]) > 3 * currents[mode].noise[level] / (abs(current) + 1e-30)
        leads = currents[mode].first_front(level)
        is_first = leads is None or leads.time_s > first.time_s - 3 * first.width_s
        if (
            voltage / steps[mode] > WIDE_BAND_SHARE
            and current / steps[mode] > -0.2
            and is_first
            and not (noisier or modes[mode].rings(level))
        ):
            return replace(burst, reflection=float(np.clip((voltage - current) / steps[mode], -1, 1)))
    return None


def _leaves_bus(arriving: Scales, current: Scales, level: int, at: int) -> bool:
    """A wave that sets out along the line has v = Zc·i exactly, so none of it shows in the arriving wave."""
    return bool(
        max(abs(arriving.details[level, at]), 3 * arriving.noise[level]) < 0.3 * abs(current.details[level, at])
    )


def _read(end: LineEnd, burst: _Burst, scale_s: float, line: Line) -> WavesSeen:
    scales = burst.scales
    timing_level = scales.first_level(fronts.GOOD_FOR_TIMING)
    finest = scales.first_front(timing_level)
    assert finest is not None

    def same_front(level: int) -> Front | None:
        front = scales.first_front(level)
        return front if front and front.size * finest.size > 0 else None

    arrival, level = same_front(scales.level_of(scale_s)) or finest, max(timing_level, scales.echo_level())
    first = same_front(level)
    if first is None:
        level, first = timing_level, finest
    echoes, least = scales.echoes(level, first)
    main = scales.main_front_after(arrival)
    waves = EndWaves(
        arrival_ns=burst.terminal.start_ns + round((arrival.time_s - getattr(line, end.name).ct_delay_s) * 1e9),
        sigma_s=arrival.sigma_s,
        pattern=burst.pattern,
        mode=_MODES[burst.mode],
        echoes=tuple(replace(echo, time_s=echo.time_s - first.time_s, size=echo.size / first.size) for echo in echoes),
        least_echo=least / abs(first.size),
        width_s=first.width_s,
        reach_s=burst.terminal.duration_s - first.time_s - 2 * first.width_s,
        reflection=burst.reflection,
        from_behind=burst.from_behind,
        main_later_s=main.time_s - arrival.time_s if main else 0.0,
        has_clock=end.has_clock,
    )
    return WavesSeen(end, burst.terminal, waves, scales, level, first)


def _surge_impedance(line: Line) -> float:
    section = line.sections[0]
    if not (section.c1 or section.wave_speed_km_per_s):
        return TYPICAL_SURGE_OHM[section.kind]
    return section.z1.imag / (2 * math.pi * line.frequency_hz) * line.wave_speed(section)
