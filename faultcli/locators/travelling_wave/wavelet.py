"""One end, travelling waves (Ma and Wang, 2009).

An echo from the fault gives d = v·Δt/2, and one from the far bus d = l − v·Δt/2. Polarity tells which: at a bus with
other lines the fault's echo has the first front's sign, and a far bus with other lines returns the opposite. A bare
bus reverses either. The paper reads only the second front; `echoes` weighs the whole train by that rule.
"""

from dataclasses import replace

from faultcli.errors import UndeterminedError
from faultcli.events.end_waves import EndWaves
from faultcli.locators.estimate import AmbiguousError, Estimate
from faultcli.locators.travelling_wave.position import echo_timings, impedance_weight, km_at, named_fronts, position
from faultcli.locators.travelling_wave.reflections import explanations, outside_odds
from faultcli.locators.travelling_wave.wave_event import WaveEvent
from faultcli.notices import Notice

SURE = 0.85  # the probability that one place must have
CANDIDATE = 0.04  # and that another must have to be listed
NO_ECHO_ODDS = 0.004  # of a fault whose echoes are all lost, as at a bus or behind a large arc resistance
MIXED_LINE_ODDS = 1.0  # waves also bounce between a fault and a cable joint, which the train leaves out
OUTSIDE_PRIOR = 0.1  # a record that is brought to a locator is mostly of the line that tripped


def wavelet(event: WaveEvent) -> Estimate:
    end, route = event.near, event.route
    transit_s = float(route.edges_s[-1])
    if end.reach_s < transit_s:
        raise UndeterminedError(
            f"the record ends {end.reach_s * 1e3:.3g} ms after the first front, and it needs {2e3 * transit_s:.3g} ms "
            "to hold the echoes from any point of the line"
        )
    knows_direction = end.reflection is not None or event.impedance is not None
    unexplained = NO_ECHO_ODDS + 0.3 * max(0.0, 1 - end.reach_s / (2 * transit_s))
    unexplained += (0.3 if knows_direction else 1) * OUTSIDE_PRIOR * outside_odds(end, route)
    estimate = by_echoes(event, (end,), unexplained)
    if knows_direction:
        return estimate
    message = "currents at one end do not show a wave's direction; the distance holds if the fault is on this line"
    return replace(estimate, warnings=(Notice("direction_unknown", message),))


def by_echoes(event: WaveEvent, ends: tuple[EndWaves, ...], unexplained: float) -> Estimate:
    """The one place that the echoes at these ends point to. `unexplained` is the odds that none of them is right."""
    route = event.route
    unexplained += MIXED_LINE_ODDS * route.is_mixed
    found = explanations(event, ends)
    odds = [item.odds * impedance_weight(event, km_at(route, item.travel_s)) for item in found]
    ranked = sorted(zip(odds, found, strict=True), key=lambda pair: -pair[0])
    places = [(share, item) for weight, item in ranked if (share := weight / (sum(odds) + unexplained)) > CANDIDATE]
    places = [(share, item) for share, item in places if echo_timings(ends, item)]
    if not places:
        raise UndeterminedError("no echo of the first front stands out")
    positions = [position(route, echo_timings(ends, item)) for _, item in places]
    km, interval_km = positions[0]
    apart = [not interval_km[0] <= other <= interval_km[1] for other, _ in positions]
    fronts = named_fronts(ends, places[0][1])
    candidates = (km, *(other for (other, _), is_apart in zip(positions, apart, strict=True) if is_apart))
    if route.is_mixed and not (event.impedance and impedance_weight(event, km) > 1):
        raise AmbiguousError("echoes from the cable joints look just like a fault's", candidates[:4], fronts)
    if sum(share for (share, _), other in zip(places, apart, strict=True) if not other) < SURE:
        reason = (
            "the echoes fit more than one place" if len(candidates) > 1 else "the echoes are too faint to be sure of"
        )
        raise AmbiguousError(reason, candidates[:4], fronts)
    return Estimate(km, interval_km, fronts=fronts)
