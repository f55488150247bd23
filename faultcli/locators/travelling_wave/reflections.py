"""Which fault position explains the fronts that follow the first.

A fault at travel time t from an end, on a line of transit time T, predicts a train of fronts there: its own
reflection at 2t, the far bus's at 2(T − t), and their repeats. Other lines on both buses add fronts of their own. So
each position is scored by a likelihood ratio: how much better its train explains the times, signs and sizes that were
seen than chance does. Chance is judged from the record itself, by how many fronts of that size it holds, and by
how strongly the station still rings when the front comes.
"""

import math

import numpy as np

from faultcli.events.end_waves import EndWaves
from faultcli.frozen import frozen, replace
from faultcli.grid.route import Route
from faultcli.locators.travelling_wave.wave_event import WaveEvent, transit_sigma_s
from faultcli.signals.fronts import Front

# These are the released values of a front's `role` in JSON.
FAULT_REFLECTION, FAR_REFLECTION = "echo from the fault", "echo from the far bus"
_ROLES = (FAULT_REFLECTION, FAR_REFLECTION, "second echo from the fault", "second echo from the far bus")
# The share of an aerial wave that a fault reflects and lets through, each with the spread of its logarithm. One phase
# to earth acts through the earth mode's high impedance. A fault between phases is nearly a short circuit.
ONE_PHASE = ((0.35, 0.6), (0.55, 0.4))
BETWEEN_PHASES = ((0.8, 0.35), (0.05, 1.3))
DAMPING_S = 3e-3  # of travel, over which a front's steepness falls to 1/e
# An earth mode that lags by less than this arrives within the aerial front's tail.
CLOSE_EARTH_MODE = 0.03
EARTH_LAG_TOLERANCE = 0.03  # of the lag, as the line's zero-sequence data gives it
TAIL_SHARE = 0.25  # a front that closely follows one at least this share of its size is only that one's tail
TAIL_WIDTHS = 3.5  # of the first front's width: how long a bus rings after a front
TAIL_WEIGHT = 0.02  # the chance that what looks like a tail is a reflection after all
UNSEEN = 0.02  # the chance that a front which should be clear is hidden by another
UNSEEN_REPEAT, REPEAT_SPREAD = 0.12, 0.6  # repeats come among many more fronts, and are reshaped twice
MOST_FROM_REPEAT = 15.0  # a neighbour's reflections repeat too, so a repeat can count only so much
MATCHED = 0.15  # a measured reflection under this is within the error of Zc
ALIKE = 0.7  # of another front's size
SURE_ROLE = 0.9  # the probability from which a front is named, and timed
MOST_ANCHORS = 24  # fronts that are tried as a fault's reflection; it bounds the work
MOST_BOUNCES = 12  # beyond this, any time is near some multiple of a short round trip
WEAK_RIVAL = 0.3  # what a tail counts for as a rival, or a later front, which may be this one's own repeat
CLEAR_OF_RINGING = 3.0  # standard deviations, which one crest of ringing in 90 exceeds
RINGING_WIDTHS = 4.0  # of the first front's width: the period of ringing that shows on its scale
FAR_OFF = 15.0  # standard deviations, at which a normal density is 1e-49 of its peak
LEAST_CHANCE = 0.05  # even the largest front may be something unforeseen


@frozen
class Explanation:
    """A fault position, with the fronts that bear it out at each end."""

    travel_s: float  # from the local end
    transit_s: float  # of the whole line, as the fronts have it
    odds: float  # against chance
    fronts: tuple[dict[str, Front], ...]  # by end, then by role


@frozen
class _Bus:
    size: float  # of its reflection
    spread: float
    inverts: float  # the chance that it inverts a voltage's edge, as other lines and capacitance do
    may_flip: bool = False  # a bare bus: its capacitance inverts for a moment, and then it does not


class _Train:
    """One end's fronts, ready for scoring."""

    def __init__(self, end: EndWaves, route: Route) -> None:
        self.end, self.transit_s = end, float(route.edges_s[-1])
        self.time = np.array([front.time_s for front in end.reflections])
        self.size = np.array([front.size for front in end.reflections])
        self.sigma = np.hypot([front.sigma_s for front in end.reflections], end.sigma_s)
        self.clearness = np.abs(self.size) / np.maximum(self._ringing(self.time), 1e-9)
        gap = self.time[:, None] - self.time  # how long after each other front a front comes
        follows = self._follows(gap, _earth_mode_lag(route))
        overshoots = (self.time < TAIL_WIDTHS * end.width_s) & (self.size < 0)
        self.is_tail = follows.any(axis=1) | overshoots | _at_junction(route, self.time, self.sigma)
        swings_back = (self.size[:, None] * self.size < 0) & (np.abs(self.size[:, None]) > ALIKE * np.abs(self.size))
        self.flips = (follows & swings_back & (gap < 2 * TAIL_WIDTHS * end.width_s)).any(axis=0)
        # In the arriving wave, the near bus's other lines show no more than many of them would in the current.
        chance = self._chance(gap, 3 if end.bus_reflection is not None else route.start.other_lines)
        self.weight = np.where(self.is_tail, TAIL_WEIGHT, 1.0) / (chance / 2)  # chance has either sign
        self.capacitive = bool((self.size[overshoots] < -TAIL_SHARE).any())  # a current that falls back at once
        self.near = _near_bus(end, route.start.other_lines, self.capacitive)
        self.far = _bus(route.stop.other_lines)
        # One phase to earth gives the pattern 2 : -1 : -1. Three phases do too, at some instants.
        ordered = np.sort(np.abs(end.pattern))
        self.one_phase = 0.85 if ordered[0] > 0.55 * ordered[1] else 0.1

    def _ringing(self, time: np.ndarray) -> np.ndarray:
        return self.end.ringing.at(time) if self.end.ringing else np.zeros_like(time)

    def _follows(self, gap: np.ndarray, lag: float) -> np.ndarray:
        """Whether each front is the tail of each other: the bus swinging back, or the same wave in the earth mode."""
        width_s = self.end.width_s
        ringing_s = width_s * np.where(self.size[:, None] * self.size < 0, TAIL_WIDTHS, TAIL_WIDTHS / 2)
        trailing_s = self.time * (lag if lag <= CLOSE_EARTH_MODE else CLOSE_EARTH_MODE / 5)
        converted = np.abs(gap - lag * self.time) < 2 * width_s + EARTH_LAG_TOLERANCE * lag * self.time
        can_cause = (gap > 0) & (np.abs(self.size) > TAIL_SHARE * np.abs(self.size[:, None]))
        can_cause &= self.clearness >= np.minimum(CLEAR_OF_RINGING, self.clearness[:, None])
        return can_cause & ((gap < ringing_s + trailing_s) | converted)

    def _chance(self, gap: np.ndarray, other_lines: int | None) -> np.ndarray:
        """How many fronts of about each one's size a round trip would hold by chance. Near rivals count the most."""
        size = np.abs(self.size)
        rivals = (size >= ALIKE * size[:, None]) & (self.time < 2.2 * self.transit_s)
        rivals &= self.clearness >= np.minimum(CLEAR_OF_RINGING, self.clearness[:, None])
        counts = np.where(self.is_tail, WEAK_RIVAL, 1.0) * np.select([gap > 0, gap < 0], [1.0, WEAK_RIVAL])
        seen = np.sum(rivals * counts * np.where(np.abs(gap) < self.transit_s / 4, 2.5, 0.5), axis=1)
        # One of n other lines returns at most 2/(n·(n + 1)) of the first front in the current.
        usual = 2 / (other_lines * (other_lines + 1)) if other_lines else 1 / 3
        # Ringing dies away, so it is judged where the front is. Its crests have Rayleigh's distribution.
        crests = 2 * self.transit_s / (RINGING_WIDTHS * self.end.width_s) * np.exp(-0.5 * self.clearness**2)
        return seen + crests + LEAST_CHANCE + np.exp(-2 * size / usual)

    def anchors(self) -> np.ndarray:
        order = np.argsort(-self.weight * np.abs(self.size))
        return order[self.time[order] < 2.1 * self.transit_s][:MOST_ANCHORS]

    def roles(self, own: np.ndarray, far: np.ndarray, kind: tuple[tuple[float, float], ...]) -> list[np.ndarray]:
        """For each predicted front, its likelihood ratio [..., front]; the last entry is for its being unseen."""
        (reflects, r_spread), (passes, p_spread) = kind
        a, b = self.near.size * reflects, self.far.size * passes
        a_spread, b_spread = math.hypot(self.near.spread, r_spread), math.hypot(self.far.spread, p_spread)
        positive = self.size > 0
        far_sign = np.where(positive, 1 - self.far.inverts, self.far.inverts)
        if self.far.may_flip:
            far_sign = np.where(~positive & self.flips, 0.8, far_sign)
        from_fault = self._ratio(own, a, a_spread, np.where(positive, self.near.inverts, 1 - self.near.inverts))
        # Each round trip shrinks a front by the same factor. A neighbour's reflections do not follow that rule.
        factor = np.append(np.abs(self.size), a)[from_fault[from_fault.sum(axis=1).argmax()].argmax()]
        # Two reflections at one bus cancel in sign, whatever the bus.
        repeat_sign, far_repeat_sign = np.where(positive | self.capacitive, 0.9, 0.1), np.where(positive, 0.1, 0.9)
        repeat = self._ratio(2 * own, min(factor, 1) ** 2, REPEAT_SPREAD, repeat_sign, UNSEEN_REPEAT)
        far_repeat = self._ratio(2 * far, b * self.far.size * reflects, 1.3 * b_spread, far_repeat_sign, UNSEEN_REPEAT)
        return [
            from_fault,
            self._ratio(far, b, b_spread, far_sign),
            *(ratio.clip(max=MOST_FROM_REPEAT) for ratio in (repeat, far_repeat)),
        ]

    def through(self) -> float:
        """The likelihood ratio of a wave that crossed the whole line and came back, as from a fault outside it."""
        times = 2 * self.transit_s * np.linspace(0.99, 1.01, 201)
        return float(self._ratio(times, self.far.size * 0.7, 0.8, np.full(len(self.time), 0.5)).sum(axis=-1).mean())

    def _ratio(
        self, time: np.ndarray, size: float, spread: float, sign: np.ndarray, unseen: float = UNSEEN
    ) -> np.ndarray:
        def deviation(found: np.ndarray | float, at_s: np.ndarray) -> np.ndarray:
            return (np.log(found / size) + at_s / DAMPING_S) / np.hypot(spread, at_s / DAMPING_S)

        density = np.exp(-0.5 * deviation(np.abs(self.size), self.time) ** 2) / np.hypot(spread, self.time / DAMPING_S)
        # Most fronts are far from the predicted time, and an exponential that underflows is slow.
        squares = np.minimum(((time[..., None] - self.time) / self.sigma) ** 2, FAR_OFF**2)
        timing = np.exp(-0.5 * squares)
        seen = timing * ((1 - unseen) * self.weight * sign * density * self.transit_s / (math.pi * self.sigma))
        # A logistic curve of slope 1.7 is the normal distribution to 0.01, without scipy's slow import.
        least = np.maximum(self.end.least_reflection, CLEAR_OF_RINGING * self._ringing(time))
        missed = unseen + (1 - unseen) / (1 + np.exp(-1.7 * deviation(least, time).clip(-20, 20)))
        hidden = (time > self.end.reach_s) | (time < 2 * self.end.width_s)
        return np.concatenate([seen, np.where(hidden, 1.0, missed)[..., None]], axis=-1)


def explanations(event: WaveEvent, ends: tuple[EndWaves, ...]) -> list[Explanation]:
    """Distinct fault positions, the likeliest first, from the local end's fronts or from both ends'."""
    route = event.route
    trains = [_Train(end, way) for end, way in zip(ends, (route, route.reversed), strict=False)]
    nominal_s, sigma_s = float(route.edges_s[-1]), transit_sigma_s(route) + 1e-9
    timing_s = max(min(train.sigma.min(initial=1e-6) for train in trains), 0.05e-6)
    steps = np.linspace(-3.5, 3.5, 2 * min(200, math.ceil(7 * sigma_s / timing_s)) + 1)
    # Line data is mostly far better than its tolerance, so the prior has a narrow core.
    prior = np.exp(-0.5 * steps**2) + 4 * np.exp(-0.5 * (4 * steps) ** 2)
    round_trip, prior = 2 * (nominal_s + sigma_s * steps), prior / prior.sum()
    found = []
    for train in trains:
        for anchor in train.anchors().tolist():
            fixed = np.full(len(steps), train.time[anchor])
            for own in (fixed, round_trip - fixed):
                # Integrating over the position takes away the anchor's own coincidence in time.
                weights = prior * train.sigma[anchor] * math.sqrt(2 * math.pi) / round_trip
                found.append(_explain(trains, own, round_trip, weights * ((own > 0) & (own < round_trip))))
    distinct: list[Explanation] = []
    for item in sorted(found, key=lambda item: -item.odds):
        shares_front = any(
            _repeats(mine[role], theirs[role])
            for other in distinct
            for mine, theirs in zip(item.fronts, other.fronts, strict=True)
            for role in mine.keys() & theirs.keys() & {FAULT_REFLECTION, FAR_REFLECTION}
        )
        if item.odds > 0 and not shares_front and any(item.fronts):
            distinct.append(item)
    return distinct


def _repeats(front: Front, original: Front) -> bool:
    """Whether a front is the original, or a later bounce on the same path."""
    bounces = round(front.time_s / original.time_s)
    slack_s = 2 * math.hypot(front.sigma_s, bounces * original.sigma_s, bounces * original.width_s / 4)
    fades = abs(front.size) < 1.5 * abs(original.size)
    return 1 <= bounces <= MOST_BOUNCES and fades and abs(front.time_s - bounces * original.time_s) <= slack_s


def outside_odds(end: EndWaves, route: Route, bouncing: Front | None = None) -> float:
    """The odds against chance that the first wave crossed the whole line unhindered, less a known front's repeats."""
    others = tuple(front for front in end.reflections if not (bouncing and _repeats(front, bouncing)))
    return _Train(replace(end, reflections=others), route).through()


def hidden_odds(end: EndWaves, route: Route, travel_s: np.ndarray) -> np.ndarray:
    """For a fault at each travel time, the chance that noise or ringing hides all of its reflections."""
    train = _Train(end, route)
    own, far = 2 * travel_s, 2 * (train.transit_s - travel_s)
    one, two = (np.array(train.roles(own, far, kind))[..., -1].prod(axis=0) for kind in (ONE_PHASE, BETWEEN_PHASES))
    return np.asarray(train.one_phase * one + (1 - train.one_phase) * two)


def _explain(trains: list[_Train], own: np.ndarray, round_trip: np.ndarray, weights: np.ndarray) -> Explanation:
    """Score a fault whose reflection reaches the local end after `own`, for each trial round trip of the line."""
    times = ((own, round_trip - own), (round_trip - own, own))
    odds = np.zeros(len(own))
    support = [np.zeros((len(_ROLES), len(train.time) + 1)) for train in trains]  # the odds that a front has a role
    for kind, chance in ((ONE_PHASE, trains[0].one_phase), (BETWEEN_PHASES, 1 - trains[0].one_phase)):
        roles = [np.array(train.roles(*pair, kind)) for train, pair in zip(trains, times, strict=False)]
        of_kind = chance * weights * np.prod([ratios.sum(axis=-1).prod(axis=0) for ratios in roles], axis=0)
        odds += of_kind
        for sums, ratios in zip(support, roles, strict=True):
            sums += of_kind @ (ratios / ratios.sum(axis=-1, keepdims=True))
    total, step = float(odds.sum()), int(odds.argmax())
    fronts = tuple(
        {
            _ROLES[role]: train.end.reflections[k]
            for role, k in np.argwhere(sums[:, :-1] > SURE_ROLE * total).tolist()
            if not train.is_tail[k]
        }
        for train, sums in zip(trains, support, strict=True)
    )
    return Explanation(float(own[step]) / 2, float(round_trip[step]) / 2, total, fronts)


def _bus(other_lines: int | None) -> _Bus:
    """With n other lines the reflection is (1 − n)/(1 + n). The bus's capacitance pulls a front's edge towards −1."""
    if other_lines is None:
        return _Bus(0.45, 0.7, 0.8)
    if other_lines == 0:
        return _Bus(0.7, 0.6, 0.2, may_flip=True)
    if other_lines == 1:
        return _Bus(0.25, 0.9, 0.95)
    return _Bus(max(0.5, (other_lines - 1) / (other_lines + 1)), 0.4, 0.99)


def _near_bus(end: EndWaves, other_lines: int | None, capacitive: bool) -> _Bus:
    """The near bus shows itself in the first front."""
    if end.bus_reflection is not None and abs(end.bus_reflection) > MATCHED:
        return _Bus(abs(end.bus_reflection), 0.3, 0.995 if end.bus_reflection < 0 else 0.005)
    if end.bus_reflection is not None:
        return _Bus(MATCHED / 2, 0.5, 0.8)
    bus = _bus(other_lines)
    if capacitive:  # at a bare bus the inverted edge is so brief that a slow recorder may miss it
        return _Bus(0.5, 0.6, 0.75 if other_lines == 0 else 0.97)
    # A bus that did not invert would pass little current, so a clear front in the current speaks for one that does.
    return _Bus(bus.size, bus.spread, 0.95) if other_lines is None else bus


def _earth_mode_lag(route: Route) -> float:
    """How much longer the earth mode takes. A fault to earth turns part of it into an aerial front."""
    section = max(route.sections, key=lambda item: item.length_km)
    if not section.c0:
        return CLOSE_EARTH_MODE
    return max(0.0, math.sqrt(section.z0.imag * section.c0 / (section.z1.imag * section.c1)) - 1)


def _at_junction(route: Route, time: np.ndarray, sigma: np.ndarray) -> np.ndarray:
    """Fronts that a joint between overhead line and cable returns, whatever the fault."""
    kinds = [section.kind for section in route.sections]
    joints = np.array([2 * route.edges_s[k] for k in range(1, len(kinds)) if kinds[k] != kinds[k - 1]])
    trips = np.concatenate([joints, np.diff(joints), [0.0]])
    known = (joints[:, None, None] + trips[:, None] + trips).ravel()
    slack = 2 * (sigma[:, None] + known * transit_sigma_s(route) / route.edges_s[-1])
    return (np.abs(time[:, None] - known) < slack).any(axis=1)
