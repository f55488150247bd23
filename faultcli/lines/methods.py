"""The fifth step: the locators run, each at most once."""

from collections.abc import Collection

from faultcli.errors import UndeterminedError
from faultcli.events.fronts import Fronts
from faultcli.frozen import replace
from faultcli.grid.line import Line, Place
from faultcli.grid.parts import LOCAL, REMOTE
from faultcli.grid.route import Route
from faultcli.lines.ends import Ends
from faultcli.lines.outcome import Outcome, judge
from faultcli.lines.samples import UNLIKE_SAMPLES
from faultcli.lines.zone import Zone
from faultcli.locators.estimate import AmbiguousError, Estimate
from faultcli.locators.impedance.phasor_event import PhasorEvent
from faultcli.locators.table import CAPACITOR, DOUBLE, LOCATORS, TAP
from faultcli.locators.travelling_wave.position import named_fronts
from faultcli.locators.travelling_wave.wave_event import WaveEvent


def needs_waves(method: str, ends: Ends) -> bool:
    return method == "all" or (ends.has_waves if method == "auto" else LOCATORS[method].reads == "waves")


def phasor_methods(zone: Zone) -> list[str]:
    """Those that `auto` weighs. The samples are costly, and add nothing to phasors that fit as a steady fault's do."""
    if not zone.fault or len(zone.fault.ends) == 1:
        return ["one-ended"]
    return ["two-ended"] if zone.is_steady else ["two-ended", "waveform"]


def best_wave_method(fronts: Fronts) -> str:
    return "two-ended-wave" if len(fronts.seen) > 1 else "wavelet"


def run_locators(method: str, ends: Ends, fronts: Fronts | None, zone: Zone) -> dict[str, Outcome]:
    """The named method, or those that `auto` weighs. The phasors come first, since they guide the waves."""
    guides = phasor_methods(zone)
    if method == "auto":
        names = [*guides, *["one-ended"] * (not ends.line.taps), *([best_wave_method(fronts)] if fronts else [])]
    else:
        names = [*guides, *LOCATORS] if method == "all" else [*guides, method] if fronts else [method]
    outcomes: dict[str, Outcome] = {}
    has = {TAP: bool(ends.line.taps), CAPACITOR: bool(ends.line.capacitors), DOUBLE: ends.line.main.is_double}
    for name in dict.fromkeys(names):
        if LOCATORS[name].ends > len(ends.recordings) and not ends.problem:
            outcomes[name] = Outcome(name, "undetermined", "it needs a record from both ends")
        elif element := next((item for item in LOCATORS[name].cannot_model if has[item]), None):
            outcomes[name] = Outcome(name, "undetermined", f"it cannot model {element}; auto can")
        elif fronts and LOCATORS[name].reads == "waves":
            outcomes[name] = _by_waves(name, ends.line, fronts, zone, [outcomes[guide] for guide in guides])
        else:
            outcomes[name] = _by_phasors(name, ends.line, zone)
    return outcomes


def _by_phasors(name: str, line: Line, zone: Zone) -> Outcome:
    if verdict := zone.by_currents:
        return Outcome(name, verdict.status, verdict.reason, candidates_km=verdict.candidates_km)
    assert zone.fault is not None
    if zone.no_phasors and LOCATORS[name].reads == "phasors":
        return Outcome(name, "undetermined", zone.no_phasors)
    fault = zone.fault
    if LOCATORS[name].reads == "samples" and len(fault.ends) > 1 and fault.samples is None:
        return Outcome(name, "undetermined", UNLIKE_SAMPLES)
    if LOCATORS[name].ends == 1:
        fault = replace(fault, ends={fault.route.start.name: fault.near})
    first = _run(name, fault, line, fault.ends)
    if name != "one-ended" or not zone.reclose:
        return first
    # With the far end open nothing unmeasured feeds the fault. But a reclose may find another fault than the first.
    again = _run(name, zone.reclose, line, zone.reclose.ends)
    if again.estimate and first.estimate:
        is_better = again.estimate.width_km < first.estimate.width_km and again.estimate.gap_km(first.estimate) <= 0
        return replace(again, is_reclose=True) if is_better else first
    return replace(again, is_reclose=True) if again.estimate and first.status == "undetermined" else first


def _by_waves(name: str, line: Line, fronts: Fronts, zone: Zone, guides: list[Outcome]) -> Outcome:
    seen = tuple(item.waves for item in fronts.seen.values())
    if len(seen) < LOCATORS[name].ends:
        return Outcome(name, "undetermined", next(iter(fronts.problems.values())))
    if zone.by_waves:
        return Outcome(name, zone.by_waves.status, zone.by_waves.reason, fronts=named_fronts(seen, None))
    guide = next((guide for guide in guides if guide.estimate), None)
    if LOCATORS[name].ends == 1:
        route = line.route(seen[0].name)
        return _run(name, WaveEvent(route, seen[0], None, _along(route, guide, line)), line, [seen[0].name])
    # A pair of ends whose route does not hold the fault puts it at the tee that leads to it, which is nearer.
    found, failed = [], []
    for far in seen[1:]:
        route = line.route(seen[0].name, far.name)
        outcome = _run(name, WaveEvent(route, seen[0], far, _along(route, guide, line)), line, fronts.seen)
        if outcome.estimate is None:
            failed.append(outcome)
        else:
            found.append((line.distance(route, Place(outcome.estimate.distance_km, outcome.branch)), route, outcome))
    if not found:
        return failed[0]
    _, _, best = max(found, key=lambda item: item[0])
    if failed and best.possible_branches:
        return failed[0]
    # Each further pair must see the same place, or the tee that leads to it. That checks the clocks.
    for _, route, outcome in found:
        one, other = _along(route, best, line), _along(route, outcome, line)
        if one and other and one.gap_km(other) > 0:
            return Outcome(name, "undetermined", "the ends' arrivals fit no one place, so a clock is off")
    return best


def _along(route: Route, guide: Outcome | None, line: Line) -> Estimate | None:
    """The phasors' estimate, as a distance along a route."""
    if guide is None or guide.estimate is None:
        return None
    way = line.route(LOCAL, guide.branch or REMOTE)
    places = (guide.estimate.distance_km, *guide.estimate.interval_km)
    km, *edges = (line.distance(route, line.place(way, km)) for km in places)
    return replace(guide.estimate, distance_km=km, interval_km=(min(edges), max(edges)))


def _run(name: str, event: PhasorEvent | WaveEvent, line: Line, used: Collection[str]) -> Outcome:
    try:
        return judge(name, LOCATORS[name].function(event), event.route, line, used)
    except AmbiguousError as error:
        places = tuple(line.place(event.route, km).km for km in error.candidates_km)
        return Outcome(name, "undetermined", str(error), candidates_km=places, fronts=error.fronts)
    except UndeterminedError as error:
        return Outcome(name, "undetermined", str(error))
