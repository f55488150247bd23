"""`auto`: which method's answer to give, and why."""

from dataclasses import dataclass, replace

from faultcli.lines.event import Event
from faultcli.lines.outcome import Outcome
from faultcli.locators.estimate import Estimate
from faultcli.notices import Notice
from faultcli.signals.fault_type import is_earth_loop

_WHY = {
    "two-ended-wave": "wave fronts reached both ends",
    "wavelet": "the echoes at one end point to one place",
    "two-ended": "both ends have phasors, and it needs no common clock",
    "one-ended": "only one end has usable phasors",
}


@dataclass(frozen=True)
class Choice:
    outcome: Outcome
    consulted: tuple[Outcome, ...]
    notices: tuple[Notice, ...] = ()


def choose(event: Event) -> Choice:
    """Waves are the sharper tool, and phasors the sturdier. Waves win when the phasors do not contradict them."""
    phasors = event.run(event.phasor_method)
    consulted = [phasors]
    if phasors.estimate and phasors.method == "two-ended":
        consulted.append(event.run("one-ended"))
    if not event.has_waves:
        return _checked(phasors, consulted)
    waves = event.run("two-ended-wave" if len(event.waves.seen) == 2 else "wavelet")
    consulted.insert(0, waves)
    if phasors.status == "undetermined" and not event.phasors.different_events:
        if waves.status == "undetermined" and not waves.candidates_km:
            waves = replace(waves, reason=f"{waves.reason}; and {phasors.reason}")
        return _checked(waves, consulted)
    if waves.status == "undetermined":
        return _checked(phasors, consulted, Notice("waves_unusable", f"phasors are used, because {waves.reason}"))
    if not (waves.estimate and phasors.estimate):
        if waves.status == phasors.status or event.phasors.different_events:
            return _checked(phasors, consulted)
        message = f"the waves say {waves.status} and the phasors {phasors.status}; the phasors are used"
        return _checked(phasors, consulted, Notice("methods_disagree", message))
    if _gap_km(waves.estimate, phasors.estimate) < _width_km(phasors.estimate):
        if _width_km(waves.estimate) <= _width_km(phasors.estimate):
            return _checked(waves, consulted)
        return _checked(
            phasors, consulted, Notice("waves_unusable", "phasors are used, because the fronts are blurred")
        )
    if phasors.method == "two-ended":
        return _checked(phasors, consulted)
    places = (waves.estimate.distance_km, phasors.estimate.distance_km)
    reason = "the waves and the phasors give different places"
    return _checked(Outcome(waves.method, "undetermined", reason, None, places, waves.fronts), consulted)


def why_chosen(event: Event, chosen: Outcome) -> str | None:
    if chosen.estimate is None:
        return None
    return _WHY[chosen.method] + (_reliance_on_z0(event, chosen.estimate) if chosen.method == "one-ended" else "")


def disagreements(chosen: Outcome, others: list[Outcome]) -> list[Notice]:
    apart = [
        f"{other.method} gives {other.estimate.distance_km:.2f} km"
        for other in others
        if chosen.estimate and other.estimate and _gap_km(chosen.estimate, other.estimate) > 0
    ]
    message = f"{' and '.join(apart)}, further from {chosen.method} than their intervals allow; check the line data"
    return [Notice("methods_disagree", message)] if apart else []


def _reliance_on_z0(event: Event, estimate: Estimate) -> str:
    """One end cannot check z0, and on real lines it is often further off than its tolerance."""
    seen = event.phasors.event
    if not (seen and is_earth_loop(seen.fault_type)):
        return ""
    km = seen.line.length_km - estimate.distance_km if event.phasors.from_remote else estimate.distance_km
    x0, x1, _ = seen.line.impedance_to(max(km, 1e-3)).imag
    share = x0 / (x0 + 2 * x1)  # of the loop's reactance
    return f", so z0 is unchecked: if that is 20 % off, the distance from that end is about {20 * share:.0f} % off"


def _checked(chosen: Outcome, consulted: list[Outcome], *notices: Notice) -> Choice:
    return Choice(chosen, tuple(consulted), (*notices, *disagreements(chosen, consulted)))


def _width_km(estimate: Estimate) -> float:
    return estimate.interval_km[1] - estimate.interval_km[0]


def _gap_km(one: Estimate, other: Estimate) -> float:
    return max(one.interval_km[0] - other.interval_km[1], other.interval_km[0] - one.interval_km[1])
