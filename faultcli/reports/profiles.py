"""The voltage along the way from the local end through the fault, as the ends on each side of it would have it."""

from collections.abc import Mapping

import numpy as np

from faultcli.events.phasors import EndPhasors, I, V
from faultcli.frozen import frozen
from faultcli.grid.line import Line, Place
from faultcli.grid.parts import LOCAL, REMOTE
from faultcli.grid.route import Route

POINTS = 200
SAME_PLACE_KM = 1e-6


@frozen(eq=False)
class Profile:
    end: str
    km: np.ndarray  # from the local end
    volts: np.ndarray  # [state, sequence, point]


def voltage_profiles(line: Line, ends: Mapping[str, EndPhasors], fault: Place) -> list[Profile]:
    """At most one from each side. It stops at a bank, whose voltage during the fault is not known."""
    shown = line.route(LOCAL, fault.branch or REMOTE)
    km = np.union1d(np.linspace(0, shown.length_km, POINTS), [*shown.edges_km, *(item.km for item in shown.elements)])
    by_side: dict[bool, Profile] = {}
    for name in (name for name in dict.fromkeys([LOCAL, shown.stop.name, *ends]) if name in ends):
        joins_km = line.distance(shown, line.place(line.route(name), 0.0))
        is_before = name == LOCAL or (name != shown.stop.name and joins_km < fault.km)
        route = line.route(name, shown.stop.name if is_before else LOCAL)
        fault_km = line.distance(route, fault)
        reach_km = min((bank.km for bank in route.capacitors), default=route.length_km)
        if is_before in by_side or reach_km < max(fault_km - SAME_PLACE_KM, SAME_PLACE_KM):
            continue
        along_km = fault_km + (km - fault.km) * (1 if is_before else -1)
        on_route = (km >= joins_km if is_before else km <= joins_km) & (along_km <= reach_km + SAME_PLACE_KM)
        volts, _ = _propagated(route.up_to(fault_km), ends, along_km[on_route])
        by_side[is_before] = Profile(name, km[on_route], volts)
    return list(by_side.values())


def _propagated(route: Route, ends: Mapping[str, EndPhasors], km: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Voltages and currents [state, sequence, point], with the current of each recorded end added at its tee."""
    start = ends[route.start.name].sequences
    volts, amperes = route.propagate(start[:, V], start[:, I], km)
    for tee in (tee for tee in route.tees if tee.route.start.name in ends):
        infeed = _propagated(tee.route, ends, np.array([tee.route.length_km]))[1][..., 0]
        # A current that enters at the tee acts as these would from the start: the transfer's determinant is one.
        (a, b), _ = route.transfer(np.array([tee.km]))[..., 0]
        more_volts, more_amperes = route.propagate(-b * infeed, a * infeed, km)
        volts, amperes = volts + more_volts * (km >= tee.km), amperes + more_amperes * (km >= tee.km)
    return volts, amperes
