"""From travel times to a distance and its interval, through each section's own speed."""

import math

import numpy as np

from faultcli.events.end_waves import EndWaves
from faultcli.grid.route import Route
from faultcli.locators.estimate import Z_95, Estimate, NamedFront
from faultcli.locators.travelling_wave.reflections import FAR_REFLECTION, FAULT_REFLECTION, Explanation
from faultcli.locators.travelling_wave.wave_event import WaveEvent, travel_sigmas

# Sag follows the terrain, so conductor length per route kilometre differs on the two sides of a fault.
UNEVENNESS = 0.5  # of the line's length tolerance
# Each is a row of weights on (the travel time from the local end, the travel time from the remote end).
LOCAL_TRIP, REMOTE_TRIP, ARRIVAL_GAP = (2, 0), (0, 2), (1, -1)
Timing = tuple[tuple[int, int], float, float]  # what was timed, its value and its standard deviation [s]
RESHAPING = 0.35  # of the first front's width: each reflection changes a front's shape, and so its onset
AGREEING_SIGMAS = 3.0  # of timing, within which the line file's transit time stands
PHASORS_WRONG = 0.01  # the chance that the fault is nowhere near the impedance estimate
LEAST_PHASOR_SIGMA = 0.01  # of the line's length: instrument transformers allow no better


def km_at(route: Route, travel_s: float) -> float:
    return float(np.interp(travel_s, route.edges_s, route.edges_km))


def position(route: Route, timings: list[Timing], delay_sigma_s: float = 0.0) -> tuple[float, tuple[float, float]]:
    """The distance and its interval, from one or more timed paths.

    Each is t = a·τ + b·(T − τ) [s], with (a, b) its path, τ the travel time to the fault and T the transit time. They
    are solved for τ by generalised least squares.

    One timing needs the line file's speeds. Two of different paths measure the line's transit time as well.
    Unknown CT cables, of `delay_sigma_s` in the arrival gap, widen the interval. They give the reflections no more
    weight, because reshaping makes all of those late together.
    """
    rows, times, sigmas = (np.array(column, float) for column in zip(*timings, strict=True))
    transit_s, sections_s = float(route.edges_s[-1]), np.diff(route.edges_s)
    slope = rows[:, 0] - rows[:, 1]

    def solve(covariance: np.ndarray) -> tuple[float, float]:
        weights = np.linalg.solve(covariance, slope)
        return float(weights @ (times - rows[:, 1] * transit_s) / (weights @ slope)), float(weights @ slope) ** -0.5

    timing = np.diag(sigmas**2)
    travel_s, _ = solve(timing)
    agrees = np.abs((times - rows @ [travel_s, transit_s - travel_s]) / sigmas).max() < AGREEING_SIGMAS
    before = (travel_s - route.edges_s[:-1]).clip(0, sections_s)
    sensitivities = (np.outer(rows[:, 0], before) + np.outer(rows[:, 1], sections_s - before)) * travel_sigmas(route)
    corrected_s, sigma_s = solve(timing + sensitivities @ sensitivities.T)
    travel_s = travel_s if agrees else corrected_s
    uneven_s = UNEVENNESS * route.tolerances.length / 2 * math.sqrt(max(0.0, travel_s * (transit_s - travel_s)))
    half_s = Z_95 * math.hypot(sigma_s, uneven_s, delay_sigma_s / 2)
    # A front may have been mistaken, so the interval keeps what the first timing alone says.
    alone_s = (times[0] - rows[0, 1] * transit_s) / slope[0]
    low_s, high_s = min(travel_s - half_s, alone_s - sigmas[0]), max(travel_s + half_s, alone_s + sigmas[0])
    return km_at(route, travel_s), (km_at(route, low_s), km_at(route, high_s))


def reflection_timings(ends: tuple[EndWaves, ...], explanation: Explanation) -> list[Timing]:
    paths = (
        {FAULT_REFLECTION: LOCAL_TRIP, FAR_REFLECTION: REMOTE_TRIP},
        {FAULT_REFLECTION: REMOTE_TRIP, FAR_REFLECTION: LOCAL_TRIP},
    )
    return [
        (path[role], front.time_s, math.hypot(front.sigma_s, end.sigma_s, RESHAPING * end.width_s))
        for end, fronts, path in zip(ends, explanation.fronts, paths, strict=False)
        for role, front in fronts.items()
        if role in path
    ]


def named_fronts(ends: tuple[EndWaves, ...], explanation: Explanation | None) -> tuple[NamedFront, ...]:
    """Polarities are those of the current in the phase that the first wave changed most."""
    named, phase = [], int(np.abs(ends[0].pattern).argmax())
    for k, end in enumerate(ends):
        name, polarity = end.name, 1 if end.pattern[phase] > 0 else -1
        named.append(NamedFront(name, "first arrival", 0.0, polarity, 1.0))
        fronts = sorted(explanation.fronts[k].items(), key=lambda item: item[1].time_s) if explanation else []
        named += [
            NamedFront(name, role, f.time_s, polarity * (1 if f.size > 0 else -1), abs(f.size)) for role, f in fronts
        ]
    return tuple(named)


def impedance_weight(event: WaveEvent, km: float) -> float:
    """How much likelier the phasors make a place than any other. Their interval may be wrong, so never nothing."""
    estimate: Estimate | None = event.impedance
    if estimate is None:
        return 1.0
    length = event.route.length_km
    sigma = max((estimate.interval_km[1] - estimate.interval_km[0]) / (2 * Z_95), LEAST_PHASOR_SIGMA * length)
    return PHASORS_WRONG + length / (sigma * math.sqrt(2 * math.pi)) * math.exp(
        -0.5 * ((km - estimate.distance_km) / sigma) ** 2
    )
