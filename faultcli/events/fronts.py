"""Finding each end's first wave front, and the reflections that follow it."""

import math
from collections.abc import Iterable
from itertools import combinations, product

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.events.end_waves import EndWaves, MainFront
from faultcli.events.recording import LOWEST_WAVE_RATE_HZ, Recording
from faultcli.frozen import frozen, replace
from faultcli.grid.line import Line
from faultcli.grid.route import Route
from faultcli.records.clock import split_time_zones
from faultcli.records.terminal import Terminal
from faultcli.signals import fronts
from faultcli.signals.fronts import Front, Ringing, Scales
from faultcli.signals.spikes import despiked
from faultcli.signals.waveforms import Waveforms
from faultcli.signals.wavelet import KARENBAUER

PRE_FAULT_S = 500e-6  # before a burst, for the noise
LEAST_PRE_FAULT_S = 30e-6  # with less, the noise is unknown and the true first front may precede the record
TYPICAL_SURGE_OHM = {"overhead": 350.0, "cable": 35.0}
# A voltage front over Zc times the current's is 1/n on a bus with n other lines. A CVT passes far less.
WIDE_BAND_SHARE = 0.12
LEAVING_SHARE = 0.3  # of the current's front: what errors in Zc and the ratios leave of a departing wave
PATTERN_SCALE_S = 8e-6  # wide enough to hold both aerial modes of an untransposed line
# Where the line file states no delay: up to 500 m of secondary cable at 0.2 km/µs, all lengths alike, gives this.
UNKNOWN_DELAY_SIGMA_S = 0.7e-6
_MODES = ("A-B", "B-C", "C-A")
_MOST_BURSTS = 30


@frozen(eq=False)
class WavesSeen:
    """What one end saw."""

    recording: Recording
    terminal: Terminal
    waves: EndWaves
    scales: Scales
    level: int  # on which the reflections were measured
    first: Front  # on that level; its time is on the terminal's axis


@frozen(eq=False)
class _Burst:
    terminal: Terminal
    modes: list[Scales]
    mode: int
    level: int
    first: Front
    bus_reflection: float | None = None
    from_behind: bool = False

    @property
    def scales(self) -> Scales:
        return self.modes[self.mode]

    def pattern(self, front: Front, level: int) -> np.ndarray:
        """A front's aerial step in each phase, as a unit vector."""
        # On an untransposed line the two aerial modes arrive a little apart, so this takes a wider look.
        at, wide = front.peak_sample, max(level, self.scales.level_of(PATTERN_SCALE_S))
        around = np.array([scales.details[wide, max(0, at - 2**wide) : at + 2**wide] for scales in self.modes])
        steps: np.ndarray = KARENBAUER.T @ around[:, (around[self.mode] * front.size).argmax()]
        return steps / float(np.linalg.norm(steps))

    def step_in(self, scales: Scales) -> float:
        """What another signal does at the first front."""
        return float(scales.details[self.level, self.first.peak_sample])

    @property
    def time_ns(self) -> int:
        return self.terminal.start_ns + round((self.scales.start_s + self.scales.burst / self.scales.rate_hz) * 1e9)


@frozen(eq=False)
class Fronts:
    """By the ends' names."""

    seen: dict[str, WavesSeen]
    problems: dict[str, str]  # why an end has none


def find_fronts(offered: Iterable[Recording], line: Line) -> Fronts:
    """The first front and its reflections at each end that has one."""
    ends, candidates, problems = [], [], dict[str, str]()
    for end in offered:
        try:
            candidates.append(_bursts(end, _longest_route(line, end.name)))
            ends.append(end)
        except UndeterminedError as error:
            problems[end.name] = str(error)
    if not ends:
        return Fronts({}, problems)
    transit_s = max(float(_longest_route(line, end.name).edges_s[-1]) for end in ends)

    def is_one_event(group: tuple[_Burst, ...]) -> bool:
        gaps_s = [split_time_zones(one.time_ns - other.time_ns)[0] for one, other in combinations(group, 2)]
        return all(abs(gap_s) < 1.1 * transit_s + 2 * fronts.SEARCH_S for gap_s in gaps_s)

    chosen = next(filter(is_one_event, product(*candidates)), tuple(bursts[0] for bursts in candidates))
    scale_s = max(burst.scales.timing_scale_s() for burst in chosen)  # one for all ends, so that its bias cancels
    return Fronts({end.name: _read(end, burst, scale_s) for end, burst in zip(ends, chosen, strict=True)}, problems)


def _longest_route(line: Line, name: str) -> Route:
    """To the end that a wave reaches last, which may be a tap's."""
    return max((line.route(name, other) for other in line.ends if other != name), key=lambda route: route.edges_s[-1])


def _bursts(end: Recording, route: Route) -> list[_Burst]:
    if not end.supports_waves:
        rate_hz = max(terminal.rate_hz for terminal in end.segments)
        raise UndeterminedError(
            f"{end.record.source} is sampled at {rate_hz / 1e3:.4g} kHz, and travelling waves need "
            f"{LOWEST_WAVE_RATE_HZ / 1e3:.0f} kHz or more"
        )
    transit_s, found = float(route.edges_s[-1]), []
    for terminal in end.fast_segments:
        waves, surge_ohm = Waveforms(despiked(terminal.values), terminal.rate_hz), _surge_impedance(route)
        times = fronts.bursts(waves.rows(slice(-3, None)))
        if terminal.wiring.voltages:  # at a bare bus the front is in the voltage alone
            times = sorted(times + fronts.bursts(waves.rows(slice(3))))
        if times and times[0] < LEAST_PRE_FAULT_S:
            raise UndeterminedError(
                f"{end.record.source} starts within {LEAST_PRE_FAULT_S * 1e6:.0f} µs of its first front, or after it"
            )
        span_s, busy_until_s, tried = 2.2 * transit_s + 4 * fronts.SEARCH_S, -math.inf, 0
        for time_s in times:
            if time_s < busy_until_s:  # a reflection of the last burst, and no new event
                busy_until_s = time_s + span_s
            elif (tried := tried + 1) <= _MOST_BURSTS:
                burst = _examine(terminal, waves.between(time_s - PRE_FAULT_S, time_s + span_s), time_s, surge_ohm)
                if burst:
                    found.append(burst)
                    busy_until_s = time_s + span_s
    if not found:
        raise UndeterminedError(f"{end.record.source} has no wave front, as when a fault starts at a voltage zero")
    return found


def _examine(terminal: Terminal, window: Waveforms, time_s: float, surge_ohm: float) -> _Burst | None:
    """A burst in the wave that arrives from the line, if the voltage is wide-band, and otherwise in the current."""

    def modal_scales(phases: np.ndarray) -> list[Scales]:
        return fronts.scales_around(replace(window, values=KARENBAUER @ phases), time_s)

    currents = modal_scales(window.values[-3:])
    burst = _strongest(terminal, currents)
    if not terminal.wiring.voltages:
        return burst
    # With currents counted into the line, v − Zc·i is the wave that arrives. The sign keeps a current's polarity.
    arriving = modal_scales(window.values[-3:] - window.values[:3] / surge_ohm)
    wave = _strongest(terminal, arriving)
    if wave and (reflection := _bus_reflection(wave, currents[wave.mode])) is not None:
        return replace(wave, bus_reflection=reflection)
    if burst is None:
        return None
    # A wave that sets out along the line has v = Zc·i exactly, so none of it shows in the arriving wave.
    left = max(abs(burst.step_in(arriving[burst.mode])), 3 * arriving[burst.mode].noise[burst.level])
    return replace(burst, from_behind=bool(left < LEAVING_SHARE * abs(burst.first.size)))


def _strongest(terminal: Terminal, modes: list[Scales]) -> _Burst | None:
    """The first front in the aerial mode that shows it best."""
    level = min(scales.first_level(fronts.GOOD_FOR_TIMING) for scales in modes)
    mode = max(range(3), key=lambda k: modes[k].peak(level))
    level = modes[mode].first_level(fronts.GOOD_FOR_TIMING)
    first = modes[mode].first_front(level)
    return _Burst(terminal, modes, mode, level, first) if first else None


def _bus_reflection(wave: _Burst, current: Scales) -> float | None:
    """The bus's reflection, from the current's share of an arriving wave. None if the voltage cannot be trusted."""
    share = wave.step_in(current) / wave.step_in(wave.scales)
    is_noisier = wave.scales.noise[wave.level] * abs(share) > 3 * current.noise[wave.level]
    if is_noisier or wave.scales.rings(wave.level) or not -WIDE_BAND_SHARE < share < 1 - WIDE_BAND_SHARE:
        return None
    return min(1.0, 1 - 2 * share)


def _read(end: Recording, burst: _Burst, scale_s: float) -> WavesSeen:
    scales, timing_level, finest = burst.scales, burst.level, burst.first

    def same_front(level: int) -> Front | None:
        front = scales.first_front(level)
        return front if front and front.size * finest.size > 0 else None

    arrival, level = same_front(scales.level_of(scale_s)) or finest, max(timing_level, scales.reflection_level())
    first = same_front(level)
    if first is None:
        level, first = timing_level, finest
    main, coarsest = scales.main_front_after(arrival), len(scales.details) - 1
    later = MainFront(main.time_s - arrival.time_s, main.sigma_s, burst.pattern(main, coarsest)) if main else None

    def on_level(level: int, first: Front) -> EndWaves:
        reflections, least, ringing = scales.reflections(level, first)
        return EndWaves(
            name=end.name,
            arrival_ns=burst.terminal.start_ns + round((arrival.time_s - (end.end.ct_delay_s or 0.0)) * 1e9),
            sigma_s=arrival.sigma_s,
            pattern=burst.pattern(finest, timing_level),
            mode=_MODES[burst.mode],
            reflections=tuple(
                replace(f, time_s=f.time_s - first.time_s, size=f.size / first.size) for f in reflections
            ),
            least_reflection=least / abs(first.size),
            width_s=first.width_s,
            reach_s=burst.terminal.duration_s - first.time_s - 2 * first.width_s,
            bus_reflection=burst.bus_reflection,
            from_behind=burst.from_behind,
            main=later,
            has_clock=end.has_clock,
            clock_error_s=end.record.clock_error_s,
            ringing=Ringing(ringing.times_s - first.time_s, ringing.sigmas / abs(first.size)),
            delay_sigma_s=UNKNOWN_DELAY_SIGMA_S if end.end.ct_delay_s is None else 0.0,
        )

    blunt = same_front(coarsest) if level < coarsest and not main else None
    waves = replace(on_level(level, first), coarse=on_level(coarsest, blunt) if blunt else None)
    return WavesSeen(end, burst.terminal, waves, scales, level, first)


def _surge_impedance(route: Route) -> float:
    section = route.sections[0]
    if not (section.c1 or section.wave_speed_km_per_s):
        return TYPICAL_SURGE_OHM[section.kind]
    return section.z1.imag / (2 * math.pi * route.frequency_hz) * route.wave_speed(section)
