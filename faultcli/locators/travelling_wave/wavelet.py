"""One end, travelling waves: the time from the first front to its reflections.

Source: Ma and Wang (2009), "Single terminal methods of traveling wave fault location based on wavelet modulus maxima".

    d = v·(t2 − t1)/2          by the reflection from the fault          (20)
    d = l − v·(t3 − t1)/2      by the reflection from the far bus        (21)

d is the distance to the fault and l the line's length [km], and v the aerial-mode speed [km/s], section by section.
t1, t2 and t3 [s] are the arrivals of the first front and of the two reflections. Polarity tells those apart:

    i2/i1 = βm·βf,  i3/i1 = βn·αf                                        (15) to (17)

i1, i2 and i3 are the fronts in the current [A]. The fault reflects βf < 0 and passes αf > 0. The near bus reflects βm
and the far bus βn, each negative with other lines and positive when bare (12). The paper prints βm in (17), but that
wave turns at the far bus. It reads only the second front; the module `reflections` weighs the whole train.
"""

from contextlib import suppress

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.events.end_waves import EndWaves
from faultcli.frozen import replace
from faultcli.locators.estimate import AmbiguousError, Estimate
from faultcli.locators.travelling_wave.position import (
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
    hidden_odds,
    outside_odds,
)
from faultcli.locators.travelling_wave.wave_event import WaveEvent
from faultcli.notices import Notice

SURE = 0.85  # the probability that one place must have
CANDIDATE = 0.04  # and that another must have to be listed
NO_REFLECTION_ODDS = 0.004  # of a fault whose reflections are all lost, as at a bus or behind a large arc resistance
MIXED_LINE_ODDS = 1.0  # waves also bounce between a fault and a cable joint, which the train leaves out
OUTSIDE_PRIOR = 0.1  # a record that is brought to a locator is mostly of the line that tripped
OUTSIDE_THOUGH_FORWARD = 0.3  # the share of that which is left when the fault is known to lie ahead
CUT_OFF_ODDS = 0.3  # that the telling reflection came after the record's end, per round trip that is missing
SECOND_LOOK = 0.5  # what the odds on the coarsest scale count for, since two scales give chance two tries
MOST_CANDIDATES = 4
TRIAL_PLACES = 200  # along the line: finer than the narrowest impedance estimate


def wavelet(event: WaveEvent) -> Estimate:
    end, route = event.near, event.route
    transit_s = float(route.edges_s[-1])
    if end.reach_s < transit_s:
        raise UndeterminedError(
            f"the record ends {end.reach_s * 1e3:.3g} ms after the first front, and it needs {2e3 * transit_s:.3g} ms "
            "to hold the reflections from any point of the line"
        )
    knows_direction = end.bus_reflection is not None or event.impedance is not None
    unexplained = NO_REFLECTION_ODDS + CUT_OFF_ODDS * max(0.0, 1 - end.reach_s / (2 * transit_s))
    outside = (OUTSIDE_THOUGH_FORWARD if knows_direction else 1) * OUTSIDE_PRIOR
    found = explanations(event, (end,))
    try:
        estimate = _one_place(event, (end,), found, unexplained + _odds_of_none(event, end, found, outside))
    except UndeterminedError:
        second = _second_look(event, found, unexplained, outside)
        if second is None:
            raise
        estimate = second
    if knows_direction:
        return estimate
    message = "currents at one end do not show a wave's direction; the distance holds if the fault is on this line"
    return replace(estimate, warnings=(Notice("direction_unknown", message),))


def _odds_of_none(event: WaveEvent, end: EndWaves, found: list[Explanation], outside: float) -> float:
    """The odds that the fault is off the line, whose prior is `outside`, or on it with all its reflections hidden."""
    route = event.route
    # A fault on a neighbouring line sends in the bounces between itself and the bus, just as one on this line does.
    # Only the far bus's reflection is peculiar to this line, so a train without it speaks for both alike.
    shared = [item for item in found[:MOST_CANDIDATES] if FAR_REFLECTION not in item.fronts[0]]
    bouncing = sum(item.odds * outside_odds(end, route, item.fronts[0].get(FAULT_REFLECTION)) for item in shared)
    travel_s = (np.arange(TRIAL_PLACES) + 0.5) / TRIAL_PLACES * route.edges_s[-1]
    weights = [impedance_weight(event, km_at(route, time_s)) for time_s in travel_s]
    hidden = float(np.mean(hidden_odds(end, route, travel_s) * weights))
    return hidden + outside * max(outside_odds(end, route), bouncing)


def _second_look(
    event: WaveEvent, first_look: list[Explanation], unexplained: float, outside: float
) -> Estimate | None:
    """A long way blunts reflections, so they may clear the ringing only on the coarsest scale."""
    end = event.near.coarse
    if end is None:
        return None
    found = explanations(event, (end,))
    if not found:
        return None
    best_s = max(found, key=lambda item: _weighed(event, item)).travel_s
    unexplained += _odds_of_none(event, end, found, outside)
    unexplained += sum(_weighed(event, item) for item in first_look if abs(item.travel_s - best_s) > end.width_s)
    with suppress(UndeterminedError):
        return _one_place(event, (end,), found, unexplained / SECOND_LOOK)
    return None


def _weighed(event: WaveEvent, item: Explanation) -> float:
    return item.odds * impedance_weight(event, km_at(event.route, item.travel_s))


def by_reflections(event: WaveEvent, ends: tuple[EndWaves, ...], unexplained: float) -> Estimate:
    """The one place that these ends' reflections point to. `unexplained` is the odds that none of them is right."""
    return _one_place(event, ends, explanations(event, ends), unexplained)


def _one_place(event: WaveEvent, ends: tuple[EndWaves, ...], found: list[Explanation], unexplained: float) -> Estimate:
    route = event.route
    unexplained += MIXED_LINE_ODDS * route.is_mixed
    odds = [_weighed(event, item) for item in found]
    ranked = sorted(zip(odds, found, strict=True), key=lambda pair: -pair[0])
    places = [(share, item) for weight, item in ranked if (share := weight / (sum(odds) + unexplained)) > CANDIDATE]
    places = [(share, item) for share, item in places if reflection_timings(ends, item)]
    if not places:
        raise UndeterminedError("no reflection of the first front stands out")
    positions = [position(route, reflection_timings(ends, item)) for _, item in places]
    km, interval_km = positions[0]
    apart = [not interval_km[0] <= other <= interval_km[1] for other, _ in positions]
    fronts = named_fronts(ends, places[0][1])
    candidates = (km, *(other for (other, _), is_apart in zip(positions, apart, strict=True) if is_apart))
    if route.is_mixed and not (event.impedance and impedance_weight(event, km) > 1):
        raise AmbiguousError(
            "reflections from the cable joints look just like a fault's", candidates[:MOST_CANDIDATES], fronts
        )
    if route.tees and len(ends) == 1:
        is_before_the_tees = interval_km[1] < route.tees[0].km
        if not (is_before_the_tees and event.impedance and impedance_weight(event, km) > 1):
            reason = "from one end of a teed line, a fault on another branch can send the same reflections"
            raise AmbiguousError(reason, candidates[:MOST_CANDIDATES], fronts)
    if sum(share for (share, _), other in zip(places, apart, strict=True) if not other) < SURE:
        reason = (
            "the reflections fit more than one place"
            if len(candidates) > 1
            else "the reflections are too faint to be sure of"
        )
        raise AmbiguousError(reason, candidates[:MOST_CANDIDATES], fronts)
    return Estimate(km, interval_km, fronts=fronts)
