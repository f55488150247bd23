"""Two ends, travelling waves: the difference between the first arrivals.

    d = (l + v·(tm − tn))/2

d is the distance from end m and l the line's length [km], v the aerial-mode speed [km/s], and tm and tn the first
arrivals at the two ends [s]. Where sections differ in speed, the same equation is solved in travel times [s],

    τm = (T + tm − tn)/2,  with T = τm + τn the line's transit time,

and d is the point that a wave from m reaches after τm. This follows from the lattice diagram in Ma and Wang (2009),
figure 1 and equation (15): a fault at t0 gives tm = t0 + τm and tn = t0 + τn. The paper describes the two-ended method
in its introduction, without an equation. Reflections, read as in `wavelet`, check the clocks or replace them.

On a teed line the first wave of a fault off the route enters it at a tee, so the equation gives that tee. Reflections
are not read there: bounces between the fault, the tees and the ends often add up to the route at a wrong place.
"""

import math

from faultcli.errors import UndeterminedError
from faultcli.events.end_waves import EndWaves
from faultcli.frozen import replace
from faultcli.locators.estimate import AmbiguousError, Estimate
from faultcli.locators.travelling_wave.position import (
    ARRIVAL_GAP,
    impedance_weight,
    km_at,
    named_fronts,
    position,
    reflection_timings,
)
from faultcli.locators.travelling_wave.reflections import (
    FAR_REFLECTION,
    FAULT_REFLECTION,
    Explanation,
    explanations,
    outside_odds,
)
from faultcli.locators.travelling_wave.wave_event import CLEAR_POLARITY, DECISIVE_ODDS, Arrivals, WaveEvent, arrivals
from faultcli.locators.travelling_wave.wavelet import NO_REFLECTION_ODDS, by_reflections
from faultcli.notices import Notice

# Satellite clocks are seldom wrong by less than a line's transit, so reflections need these odds to win.
OVERRULING_ODDS = 1e3
DOUBTING_ODDS = 30.0  # for another place than the clocks give, which makes both candidates
CONFIRMING_ODDS = 3.0  # for the clocks' own place: little is needed, since it was named beforehand
OPPOSED_ODDS = 1e3  # for a fault outside the line, when the first fronts have opposite polarities
CONFIRMING_SIGMAS = 4.0  # of the arrival gap, within which reflections give the clocks' place


def two_ended_wave(event: WaveEvent) -> Estimate:
    if event.far is None:
        raise UndeterminedError("it needs a wave record from both ends")
    route, ends = event.route, (event.near, event.far)
    found = [] if route.tees else explanations(event, ends)
    first, *doubts = _likely_pairs(event, ends, found)
    gap_s, zone_s, agreement = first.gap_s, first.zone_s, first.agreement
    confirming, clocks_km = _confirming(first, ends, found), _km(event, first)
    if any(pair.crossed_the_line for pair in (first, *doubts)):
        places = tuple(_km(event, pair) for pair in (first, *doubts) if not pair.crossed_the_line)
        raise AmbiguousError("the wave may have crossed the whole line, from a fault outside it", places)
    if not (first.fit_the_clocks and first.are_timed):
        return _without_clocks(event, ends, agreement, gap_s + zone_s)
    is_alike = agreement > CLEAR_POLARITY
    is_at_an_end = first.are_a_transit_apart if is_alike else first.may_be_a_transit_apart
    if is_at_an_end and not (is_alike and _is_inside(event, ends, clocks_km, confirming)):
        reason = f"the wave started near the {ends[gap_s > 0].name} bus, and nothing confirms on which side of it"
        raise AmbiguousError(reason, (clocks_km,), named_fronts(ends, None))
    is_elsewhere = found and all(_miss_s(pair, ends, found[0]) > pair.slack_s for pair in (first, *doubts))
    best = found[0] if is_elsewhere and not route.is_mixed else None
    odds = best.odds / (confirming.odds if confirming else 1) if best else 0.0
    if best and odds > OVERRULING_ODDS and all(FAULT_REFLECTION in fronts for fronts in best.fronts):
        return _without_clocks(event, ends, agreement, gap_s + zone_s)
    if best and odds > DOUBTING_ODDS and not confirming:
        places = (clocks_km, km_at(route, best.travel_s))
        raise AmbiguousError("the clocks and the reflections give different places", places, named_fronts(ends, best))
    if not confirming and not (ends[0].has_clock and ends[1].has_clock):
        return _without_clocks(event, ends, agreement, gap_s + zone_s)
    timings = [(ARRIVAL_GAP, gap_s, first.sigma_s), *(reflection_timings(ends, confirming) if confirming else ())]
    km, interval_km = position(route, timings, first.delay_sigma_s)
    warnings = [] if doubts else _polarity_notices(agreement)
    for other in doubts:
        other_km, (low, high) = position(route, [(ARRIVAL_GAP, other.gap_s, other.sigma_s)], other.delay_sigma_s)
        if not interval_km[0] <= other_km <= interval_km[1]:
            interval_km = (min(interval_km[0], low), max(interval_km[1], high))
            message = "a small front comes before the main one, as with lightning; the fault is near one end or the "
            warnings.append(Notice("two_fronts", message + "other of the interval, which spans the places of both"))
    for end in (end for end in ends if end.clock_error_s):
        message = f"the {end.name} recorder says that its clock may be {end.clock_error_s * 1e6:g} µs off"
        warnings.append(Notice("clock_unlocked", f"{message}; the interval allows for that"))
    if zone_s:
        message = f"the two clocks are in time zones {abs(zone_s) / 3600:g} h apart; corrected"
        warnings.append(Notice("time_zone", message))
    fronts = named_fronts(ends, confirming)
    offset_s = -zone_s if confirming or zone_s else None  # None: the clocks are trusted but unchecked
    return Estimate(km, interval_km, clock_offset_s=offset_s, fronts=fronts, warnings=tuple(warnings))


def _likely_pairs(event: WaveEvent, ends: tuple[EndWaves, EndWaves], found: list[Explanation]) -> list[Arrivals]:
    """The pairs of fronts that polarities, reflections and phasors leave as the fault's, the likeliest first."""

    def odds(pair: Arrivals) -> float:
        confirming = _confirming(pair, ends, found)
        return pair.plausibility * (confirming.odds if confirming else 1) * impedance_weight(event, _km(event, pair))

    first = arrivals(event.route, *ends)
    if first.rival is None:
        return [first]
    best, other = sorted((first, first.rival), key=odds, reverse=True)
    return [best] if odds(best) > DECISIVE_ODDS * odds(other) else [best, other]


def _is_inside(event: WaveEvent, ends: tuple[EndWaves, EndWaves], km: float, confirming: Explanation | None) -> bool:
    """Whether phasors or reflections bear out a place at an end. A wave from outside is reflected much the same."""
    outside = outside_odds(ends[0], event.route) * outside_odds(ends[1], event.route.reversed)
    return impedance_weight(event, km) > 1 or bool(confirming and confirming.odds > CONFIRMING_ODDS * outside)


def _km(event: WaveEvent, pair: Arrivals) -> float:
    return km_at(event.route, (pair.transit_s + pair.gap_s) / 2)


def _miss_s(pair: Arrivals, ends: tuple[EndWaves, EndWaves], item: Explanation) -> float:
    """By how much the arrival gap differs from the one that the reflections give, beyond the fronts' own width."""
    return abs(2 * item.travel_s - item.transit_s - pair.gap_s) - 2 * max(end.width_s for end in ends)


def _confirming(pair: Arrivals, ends: tuple[EndWaves, EndWaves], found: list[Explanation]) -> Explanation | None:
    slack_s = CONFIRMING_SIGMAS * math.hypot(pair.sigma_s, pair.delay_sigma_s)
    near = (item for item in found if _miss_s(pair, ends, item) < slack_s)
    return next((item for item in near if item.odds > CONFIRMING_ODDS), None)


def _without_clocks(event: WaveEvent, ends: tuple[EndWaves, EndWaves], agreement: float, stamps_s: float) -> Estimate:
    """Each end's reflection gives a distance of its own, and the two must add up to the line."""
    is_unlocked = any(end.clock_error_s for end in ends)
    cause = (
        "a recorder says that its clock is not locked" if is_unlocked else "the first arrivals do not fit the clocks"
    )
    if event.route.tees:
        raise UndeterminedError(
            "a teed line needs a common clock at both ends, since its tees return reflections like a fault's, and "
            + (cause if all(end.has_clock for end in ends) else "a record has no time stamp")
        )
    try:
        estimate = by_reflections(event, ends, NO_REFLECTION_ODDS * (1 if agreement > 0 else OPPOSED_ODDS))
    except AmbiguousError as error:
        raise AmbiguousError(f"{cause}, and {error}", error.candidates_km, error.fronts) from None
    except UndeterminedError as error:
        raise UndeterminedError(f"{cause}, and {error}") from None
    # One end's reflection from the fault and the other's from the far bus time the same path. So would two
    # neighbouring lines of equal length, and so both paths must be seen.
    paths = {
        (front.end == ends[0].name) == (front.role == FAULT_REFLECTION)
        for front in estimate.fronts
        if front.role in (FAULT_REFLECTION, FAR_REFLECTION)
    }
    if len(paths) < 2 or len({front.end for front in estimate.fronts if front.after_first_s}) < 2:
        reason = f"{cause}, and the two ends' reflections do not add up to the line"
        raise AmbiguousError(reason, (estimate.distance_km,), estimate.fronts)
    route = event.route
    offset_s = 2 * route.travel_s(estimate.distance_km) - float(route.edges_s[-1]) - stamps_s
    notice = Notice(
        "clock_offset", f"the remote clock is {offset_s:+.6f} s off the local one; the reflections are used instead"
    )
    return replace(estimate, clock_offset_s=offset_s, warnings=(notice, *_polarity_notices(agreement)))


def _polarity_notices(agreement: float) -> list[Notice]:
    message = "the first fronts have opposite polarities, though the fault is on the line: one end's CTs look reversed"
    return [Notice("ct_reversed", message)] if agreement < -CLEAR_POLARITY else []
