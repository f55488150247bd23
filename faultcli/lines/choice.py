"""The sixth step: which method's answer to give, and why."""

from dataclasses import dataclass, replace

from faultcli.events.fronts import Fronts
from faultcli.grid.line import Line, Place
from faultcli.lines.methods import best_phasor_method, best_wave_method
from faultcli.lines.outcome import Outcome
from faultcli.lines.zone import Zone
from faultcli.locators.estimate import Estimate
from faultcli.locators.table import LOCATORS
from faultcli.notices import Notice
from faultcli.signals.fault_type import is_earth_loop

_WHY = {
    "two-ended-wave": "wave fronts reached both ends",
    "wavelet": "the reflections at one end point to one place",
    "two-ended": "both ends have phasors, and it needs no common clock",
    "one-ended": "only one end has usable phasors",
}


@dataclass(frozen=True)
class Choice:
    outcome: Outcome
    consulted: tuple[Outcome, ...]
    is_named: bool = False  # by the user
    why: str | None = None
    warnings: tuple[Notice, ...] = ()


def choose(method: str, outcomes: dict[str, Outcome], line: Line, waves: Fronts | None, zone: Zone) -> Choice:
    """Waves are the sharper tool, and phasors the sturdier. Waves win when the phasors do not contradict them."""
    if method in LOCATORS:
        return Choice(outcomes[method], (outcomes[method],), is_named=True)
    chosen = outcomes[best_phasor_method(zone)]
    consulted, notices = [chosen], list[Notice]()
    if chosen.estimate and chosen.method != "one-ended":
        consulted.append(outcomes["one-ended"])
    if waves:
        consulted.insert(0, outcomes[best_wave_method(waves)])
        chosen, notices = _weighed(consulted[0], chosen, zone.different_events)
    notices += _disagreements(chosen, consulted)
    listed = [outcomes[name] for name in LOCATORS] if method == "all" else consulted
    return Choice(chosen, tuple(listed), why=_why(chosen, line, zone), warnings=tuple(notices))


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
        message = f"the waves say {waves.status} and the phasors {phasors.status}; the phasors are used"
        return phasors, [Notice("methods_disagree", message)]
    if _gap_km(waves.estimate, phasors.estimate) < phasors.estimate.width_km:
        if waves.estimate.width_km <= phasors.estimate.width_km:
            return waves, []
        return phasors, [Notice("waves_unusable", "phasors are used, because the fronts are blurred")]
    if LOCATORS[phasors.method].ends > 1:
        return phasors, []
    places = (waves.estimate.distance_km, phasors.estimate.distance_km)
    reason = "the waves and the phasors give different places"
    return Outcome(waves.method, "undetermined", reason, None, places, waves.fronts), []


def _disagreements(chosen: Outcome, others: list[Outcome]) -> list[Notice]:
    apart = [
        f"{other.method} gives {other.estimate.distance_km:.2f} km"
        for other in others
        if chosen.estimate and other.estimate and _gap_km(chosen.estimate, other.estimate) > 0
    ]
    message = f"{' and '.join(apart)}, further from {chosen.method} than their intervals allow; check the line data"
    return [Notice("methods_disagree", message)] if apart else []


def _why(chosen: Outcome, line: Line, zone: Zone) -> str | None:
    """One end cannot check z0, and on real lines it is often far off, so that is said too."""
    if chosen.estimate is None:
        return None
    if not (chosen.method == "one-ended" and zone.fault and is_earth_loop(zone.fault.fault_type)):
        return _WHY[chosen.method]
    km = line.distance(zone.fault.route, Place(chosen.estimate.distance_km, chosen.branch))
    x0, x1, _ = zone.fault.route.impedance_to(max(km, 1e-3)).imag
    share = x0 / (x0 + 2 * x1)  # of the loop's reactance
    cost = f"if that is 20 % off, the distance from that end is about {20 * share:.0f} % off"
    return f"{_WHY[chosen.method]}, so z0 is unchecked: {cost}"


def _gap_km(one: Estimate, other: Estimate) -> float:
    return max(one.interval_km[0] - other.interval_km[1], other.interval_km[0] - one.interval_km[1])
