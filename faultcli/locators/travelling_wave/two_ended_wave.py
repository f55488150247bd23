"""Two ends, travelling waves: the difference between the first arrivals.

    d = (l + v·(tm − tn))/2

d is the distance from end m and l the line's length [km], v the aerial-mode speed [km/s], and tm and tn the first
arrivals at the two ends [s]. Where sections differ in speed, the same equation is solved in travel times [s],

    τm = (T + tm − tn)/2,  with T = τm + τn the line's transit time,

and d is the point that a wave from m reaches after τm. This follows from the lattice diagram in Ma and Wang (2009),
figure 1 and equation (15): a fault at t0 gives tm = t0 + τm and tn = t0 + τn. The paper describes the two-ended method
in its introduction, without an equation. Reflections, read as in `wavelet`, check the clocks or replace them.
"""

from dataclasses import replace

from faultcli.errors import UndeterminedError
from faultcli.events.end_waves import EndWaves
from faultcli.locators.estimate import AmbiguousError, Estimate
from faultcli.locators.travelling_wave.position import ARRIVAL_GAP, km_at, named_fronts, position, reflection_timings
from faultcli.locators.travelling_wave.reflections import FAR_REFLECTION, FAULT_REFLECTION, Explanation, explanations
from faultcli.locators.travelling_wave.wave_event import CLEAR_POLARITY, WaveEvent, arrivals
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
    first = arrivals(route, *ends)
    gap_s, zone_s, gap_sigma_s, agreement = first.gap_s, first.zone_s, first.sigma_s, first.agreement
    transit_s, slack_s = first.transit_s, first.slack_s
    if not first.fit_the_clocks:
        return _without_clocks(event, ends, agreement, gap_s + zone_s)
    if first.are_a_transit_apart and agreement < CLEAR_POLARITY:
        side = ends[gap_s > 0].name
        raise UndeterminedError(f"the wave started at or beyond the {side} bus, and its polarities do not say which")

    def misses_s(item: Explanation) -> float:
        return abs(2 * item.travel_s - item.transit_s - gap_s) - 2 * max(end.width_s for end in ends)

    found = explanations(event, ends)
    confirming = next(
        (item for item in found if misses_s(item) < CONFIRMING_SIGMAS * gap_sigma_s and item.odds > CONFIRMING_ODDS),
        None,
    )
    best = found[0] if found and not route.is_mixed and misses_s(found[0]) > slack_s else None
    odds = best.odds / (confirming.odds if confirming else 1) if best else 0.0
    if best and odds > OVERRULING_ODDS and all(FAULT_REFLECTION in fronts for fronts in best.fronts):
        return _without_clocks(event, ends, agreement, gap_s + zone_s)
    if best and odds > DOUBTING_ODDS and not confirming:
        places = (km_at(route, (transit_s + gap_s) / 2), km_at(route, best.travel_s))
        raise AmbiguousError("the clocks and the reflections give different places", places, named_fronts(ends, best))
    if not confirming and not (ends[0].has_clock and ends[1].has_clock):
        return _without_clocks(event, ends, agreement, gap_s + zone_s)
    timings = [(ARRIVAL_GAP, gap_s, gap_sigma_s), *(reflection_timings(ends, confirming) if confirming else ())]
    km, interval_km = position(route, timings)
    other_gap_s = gap_s + ends[0].main_later_s - ends[1].main_later_s
    other_km, _ = position(route, [(ARRIVAL_GAP, other_gap_s, gap_sigma_s)])
    if not confirming and not interval_km[0] <= other_km <= interval_km[1]:
        reason = "a small front comes well before the main one, as with lightning, and either may be the fault's"
        raise AmbiguousError(reason, (other_km, km), named_fronts(ends, None))
    warnings = _polarity_notices(agreement)
    if zone_s:
        message = f"the two clocks are in time zones {abs(zone_s) / 3600:g} h apart; corrected"
        warnings.append(Notice("time_zone", message))
    fronts = named_fronts(ends, confirming)
    offset_s = -zone_s if confirming or zone_s else None  # None: the clocks are trusted but unchecked
    return Estimate(km, interval_km, clock_offset_s=offset_s, fronts=fronts, warnings=tuple(warnings))


def _without_clocks(event: WaveEvent, ends: tuple[EndWaves, EndWaves], agreement: float, stamps_s: float) -> Estimate:
    """Each end's reflection gives a distance of its own, and the two must add up to the line."""
    cause = "the first arrivals do not fit the clocks"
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
