"""The sixth step: which method's answer to give, and why."""

from faultcli.events.fronts import Fronts
from faultcli.frozen import frozen, replace
from faultcli.grid.line import Line, Place
from faultcli.lines.methods import best_wave_method, phasor_methods
from faultcli.lines.outcome import Outcome
from faultcli.lines.zone import Zone
from faultcli.locators.table import LOCATORS
from faultcli.notices import Notice
from faultcli.signals.fault_type import is_earth_loop

LEAST_SHARE = 0.2  # an estimate with twice the other's spread adds less than its own risk of bias
_WHY = {
    "two-ended-wave": "wave fronts reached both ends",
    "wavelet": "the reflections at one end point to one place",
    "two-ended": "both ends have steady phasors, and it needs no common clock",
    "one-ended": "only one end has usable phasors",
}
_RECLOSE = "one end closed onto the fault again, and nothing fed it from the far end then"


@frozen
class Choice:
    outcome: Outcome
    consulted: tuple[Outcome, ...]
    is_named: bool = False  # by the user
    why: str | None = None
    warnings: tuple[Notice, ...] = ()


def choose(method: str, outcomes: dict[str, Outcome], line: Line, waves: Fronts | None, zone: Zone) -> Choice:
    """Waves are the sharper tool, and phasors the sturdier. Waves win when the phasors do not contradict them."""
    if method in LOCATORS:
        chosen = (
            outcomes[method] if LOCATORS[method].reads == "waves" else _reaching(outcomes[method], zone.rivals_km, line)
        )
        chosen = _stretched(chosen, zone.stretch)
        return Choice(chosen, (chosen,), is_named=True)
    consulted, notices = [outcomes[name] for name in phasor_methods(zone)], list[Notice]()
    chosen, why = _by_variance(*consulted) if len(consulted) > 1 else (consulted[0], None)
    chosen = impedance = _reaching(chosen, zone.rivals_km, line)
    if chosen.estimate and chosen.method != "one-ended" and not line.taps:
        consulted.append(outcomes["one-ended"])
    if waves:
        consulted.insert(0, outcomes[best_wave_method(waves)])
        chosen, notices = _weighed(consulted[0], chosen, zone.different_events)
    notices += _disagreements(chosen, consulted)
    listed = [outcomes[name] for name in LOCATORS] if method == "all" else consulted
    why = (chosen is impedance and why) or _why(chosen, line, zone)
    return Choice(_stretched(chosen, zone.stretch), tuple(listed), why=why, warnings=tuple(notices))


def _by_variance(phasors: Outcome, samples: Outcome) -> tuple[Outcome, str | None]:
    """The two share the errors of the line and the transformers, so their mean is no surer than they are."""
    if not (phasors.estimate and samples.estimate):
        if samples.estimate:
            return samples, f"it needs no steady phasor, and {phasors.reason}"
        return phasors, f"waveform has no answer, because {samples.reason}" if phasors.estimate else None
    better, worse = sorted((phasors, samples), key=lambda item: item.estimate.width_km if item.estimate else 0)
    one, other = better.estimate, worse.estimate
    assert one is not None and other is not None
    share = one.width_km**2 / (one.width_km**2 + other.width_km**2 + 1e-30)
    if share < LEAST_SHARE or better.branch != worse.branch:
        return better, f"its variance is far below that of {worse.method}"
    km = one.distance_km + share * (other.distance_km - one.distance_km)
    low, high = (
        mine + share * (theirs - mine) for mine, theirs in zip(one.interval_km, other.interval_km, strict=True)
    )
    interval_km = (min(low, one.distance_km, other.distance_km), max(high, one.distance_km, other.distance_km))
    why = f"the fault is not quite steady, so {worse.method} is averaged in, by its variance, at {share:.0%}"
    return replace(better, estimate=replace(one, distance_km=km, interval_km=interval_km)), why


def _reaching(outcome: Outcome, rivals_km: tuple[float, ...], line: Line) -> Outcome:
    """With its interval widened to hold the places that other readings of the data give."""
    if not (outcome.estimate and rivals_km) or outcome.branch:
        return outcome
    edges = [*outcome.estimate.interval_km, *(min(max(km, 0.0), line.length_km) for km in rivals_km)]
    return replace(outcome, estimate=replace(outcome.estimate, interval_km=(min(edges), max(edges))))


def _stretched(outcome: Outcome, stretch: float) -> Outcome:
    """With its interval reaching to where the fault is if the line's km are miles, which may be past its stated end."""
    if not outcome.estimate or stretch == 1:
        return outcome
    low, high = outcome.estimate.interval_km
    return replace(outcome, estimate=replace(outcome.estimate, interval_km=(low, high * stretch)))


def _weighed(waves: Outcome, phasors: Outcome, different_events: bool) -> tuple[Outcome, list[Notice]]:
    if phasors.status == "undetermined" and not different_events:
        if waves.status == "undetermined" and not waves.candidates_km:
            waves = replace(waves, reason=f"{waves.reason}; and {phasors.reason}")
        return waves, []
    if waves.status == "undetermined":
        return phasors, [Notice("waves_unusable", f"phasors are used, because {waves.reason}")]
    if not (waves.estimate and phasors.estimate):
        if waves.status == phasors.status or different_events:
            return phasors, []
        if waves.status == "external" and waves.method == "two-ended-wave" and LOCATORS[phasors.method].ends == 1:
            return waves, []  # one end cannot tell the far bus from the line just before it
        message = f"the waves say {waves.status} and the phasors {phasors.status}; the phasors are used"
        return phasors, [Notice("methods_disagree", message)]
    if waves.estimate.gap_km(phasors.estimate) < phasors.estimate.width_km:
        if waves.estimate.width_km <= phasors.estimate.width_km:
            return waves, []
        return phasors, [
            Notice("waves_unusable", "phasors are used, because the fronts are blurred or their clocks unlocked")
        ]
    if LOCATORS[phasors.method].ends > 1:
        return phasors, []
    places = (waves.estimate.distance_km, phasors.estimate.distance_km)
    reason = "the waves and the phasors give different places"
    return Outcome(waves.method, "undetermined", reason, None, places, waves.fronts), []


def _disagreements(chosen: Outcome, others: list[Outcome]) -> list[Notice]:
    apart = [
        f"{other.method} gives {other.estimate.distance_km:.2f} km"
        for other in others
        if chosen.estimate and other.estimate and chosen.estimate.gap_km(other.estimate) > 0
    ]
    message = f"{' and '.join(apart)}, further from {chosen.method} than their intervals allow; check the line data"
    return [Notice("methods_disagree", message)] if apart else []


def _why(chosen: Outcome, line: Line, zone: Zone) -> str | None:
    """One end cannot check z0, and on real lines it is often far off, so that is said too."""
    if chosen.estimate is None or chosen.method not in _WHY:
        return None
    why = _RECLOSE if chosen.is_reclose else _WHY[chosen.method]
    if not (chosen.method == "one-ended" and zone.fault and is_earth_loop(zone.fault.fault_type)):
        return why
    km = line.distance(zone.fault.route, Place(chosen.estimate.distance_km, chosen.branch))
    x0, x1, _ = zone.fault.route.impedance_to(max(km, 1e-3)).imag
    share = x0 / (x0 + 2 * x1)  # of the loop's reactance
    cost = f"if that is 20 % off, the distance from that end is about {20 * share:.0f} % off"
    return f"{why}; z0 is unchecked: {cost}"
