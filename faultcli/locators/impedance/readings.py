"""From one end, the state of a series capacitor or of a double line's other circuit is not known.

Each state that it may have is one *reading* of the event, on a plain line. A method locates every reading. The answer
is the likeliest one's, and the interval holds them all.

A bank that the current passes adds its voltage to the measured one. The other circuit adds z0m·I0p to the zero-sequence
drop per km, which is the same as a z0 of z0 + z0m·I0p/I0. That is mutual compensation: z0m/(3·z1) times the other
circuit's residual current, added to the loop's.
"""

import cmath
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.events.phasors import DURING, EndPhasors, I, V
from faultcli.frozen import replace
from faultcli.grid.route import Span
from faultcli.locators.estimate import Estimate
from faultcli.locators.impedance.banks import conduction_angle, impedance_ratio
from faultcli.locators.impedance.phasor_event import PhasorEvent
from faultcli.notices import Notice
from faultcli.signals.fault_type import is_earth_loop, phases_of
from faultcli.signals.sequences import to_phases, to_sequences

# Currents [A] at which a varistor may begin to conduct, the likeliest first: a little over twice a bank's rating of
# 0.5 to 3 kA. None stands for a gap that has fired.
PROTECTIVE_A = (3000.0, 1200.0, 7000.0, None)
BANK_INFEED_RAD = 0.15  # a bank and its varistor shift the angle at which the ends share the fault's current
Method = Callable[[PhasorEvent], Estimate]


def across_readings(event: PhasorEvent, method: Method) -> Estimate:
    route = event.route
    if not route.capacitors:
        return _across_parallel(event, method)
    found, nearest = [], None
    for protective_a in PROTECTIVE_A:
        for span in replace(route, tees=()).spans:
            if span.near.capacitors or protective_a == PROTECTIVE_A[0]:
                try:
                    estimate = _across_parallel(_past_banks(event, span, protective_a), method)
                except UndeterminedError:
                    continue
                found += _within(estimate, span, route.length_km)
                nearest = nearest or estimate
    if not found:
        if nearest is None:
            raise UndeterminedError("the fault's voltage is resistive nowhere, whatever the series capacitor's state")
        return nearest
    notice = Notice("capacitor_side", "one end cannot see a series capacitor's state, and the interval spans its range")
    return _spanning(found, notice)


def _within(estimate: Estimate, span: Span, length_km: float) -> list[Estimate]:
    """As far as it lies in the span. The last span has no end, since a fault may be past the far bus."""
    most_km = span.high_km if span.high_km < length_km else np.inf
    low, high = max(estimate.interval_km[0], span.low_km), min(estimate.interval_km[1], most_km)
    km = min(max(estimate.distance_km, low), high)
    return [replace(estimate, distance_km=km, interval_km=(low, high))] if low < min(high, length_km) else []


def _past_banks(event: PhasorEvent, span: Span, protective_a: float | None) -> PhasorEvent:
    """The phasors at the start of a line without banks that give the same voltage and current in the span."""
    route, sequences = event.route, event.near.sequences.copy()
    for bank in span.near.capacitors:
        transfer = route.transfer(np.array([bank.km]))[..., 0]
        c, d = transfer[I]
        currents = to_phases((transfer[I] * sequences).sum(axis=1))
        ratios = np.full((2, 3), -1j)
        if protective_a:
            ratios[DURING] = impedance_ratio(conduction_angle(np.abs(currents[DURING]), protective_a))
        else:
            ratios[DURING, phases_of(event.fault_type)] = 0
        drops = to_sequences(bank.x_ohm * ratios * currents)
        sequences[:, V] -= d * drops  # the transfer's inverse: its determinant is 1
        sequences[:, I] += c * drops
    near = EndPhasors(to_phases(sequences), event.near.sigma)
    return replace(
        event, route=replace(route, capacitors=()), ends={route.start.name: near}, infeed_sigma_rad=BANK_INFEED_RAD
    )


def _across_parallel(event: PhasorEvent, method: Method) -> Estimate:
    if not (event.route.is_double and is_earth_loop(event.fault_type)):
        return method(event)
    own_a = complex(event.near.superimposed[I].sum())
    if event.parallel_a is not None:
        return method(_coupled(event, event.parallel_a / own_a))
    switched_off = method(event)
    found = []
    for is_earthed in (False, True):
        km = min(switched_off.distance_km, event.route.length_km)
        try:
            for _ in range(4):  # the other circuit's current depends on where the fault is; whole steps would overshoot
                estimate = method(_coupled(event, _parallel_share(event, km, is_earthed)))
                km += 0.6 * (estimate.distance_km - km)
            found.append(estimate)
        except UndeterminedError:
            continue
    with suppress(UndeterminedError):  # lightning often flashes over the same phase of both, which then carry alike
        found.append(method(_coupled(event, 1.0)))
    message = "the other circuit's current is not recorded; the interval allows for it in service, off, or faulted too"
    return _spanning([*found[:1], switched_off, *found[1:]], Notice("parallel_unrecorded", message))


def _coupled(event: PhasorEvent, share: complex) -> PhasorEvent:
    sections = tuple(replace(s, z0=s.z0 + share * s.z0m, z0m=0j) for s in event.route.sections)
    return replace(event, route=replace(event.route, sections=sections))


def _parallel_share(event: PhasorEvent, km: float, is_earthed: bool) -> complex:
    """I0p/I0 for a fault at a share m of a uniform line of Z0 and Z0m, with Zr behind the far bus.

    In service, both circuits drop the same voltage between the buses. Earthed, the other one drops none.
    """
    route, (volts, amperes) = event.route, event.near.superimposed.mean(axis=1)
    m, z0 = min(max(km / route.length_km, 0.0), 1.0), route.impedance_to(route.length_km)[0]
    z0m = complex(route.mutual_to(route.length_km))
    # The far station is taken to be like the near one, within what is usual beside this line.
    far = route.stop.source_z0 or cmath.rect(min(max(abs(volts / amperes), 0.1 * abs(z0)), abs(z0)), cmath.phase(z0))
    if not is_earthed:
        return complex((volts / amperes * (1 - m) + far * m) / ((z0 + z0m) * (1 - m) + far * (2 - m)))
    # The earthed circuit's loop, and this one's way from the near bus to the far source, in I0p/I0 and the far infeed.
    # A weak far source makes it largest, and it only has to bound the interval.
    loops = [[z0, -(1 - m) * z0m], [-z0m, (route.stop.source_z0 or z0) + (1 - m) * z0]]
    return complex(np.linalg.solve(loops, [-m * z0m, m * z0 - volts / amperes])[0])


def _spanning(found: list[Estimate], notice: Notice) -> Estimate:
    """The first, with an interval that holds them all."""
    edges = [edge for estimate in found for edge in estimate.interval_km]
    warnings = (*found[0].warnings, *[notice] * (len(found) > 1))
    return replace(found[0], interval_km=(min(edges), max(edges)), warnings=warnings)
