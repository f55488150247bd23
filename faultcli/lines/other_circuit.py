"""What the other circuit's current says about a fault on a double line."""

import numpy as np

from faultcli.events.parallel import parallel_currents
from faultcli.events.phasors import DURING, I, V
from faultcli.grid.parts import LOCAL, REMOTE, earth_factor
from faultcli.lines.event import Event
from faultcli.signals.fault_type import is_earth_loop, loop_weights

UNEQUAL = 0.2  # of the larger of the circuits' currents: a fault beyond a bus draws them alike, within the CTs' errors
OWN_ZONE = (
    0.85  # of the line: without mutual compensation, the other circuit's faults appear no nearer than the far bus
)


def where_on_other_circuit(event: Event) -> str | None:
    """For a fault that is not on this circuit. The circuits' currents differ at each end by the share that it feeds."""
    transverse = {name: _transverse(event, name) for name in (LOCAL, REMOTE) if name in event.ends}
    known = {name: pair for name, pair in transverse.items() if pair}
    if not any(difference > UNEQUAL * larger for difference, larger in known.values()):
        return None
    if len(known) < 2:
        return "on the other circuit"
    km = event.line.length_km * known[REMOTE][0] / (known[LOCAL][0] + known[REMOTE][0])
    return f"on the other circuit, about {km:.0f} km from the local end"


def only_induced(event: Event, fault_type: str) -> bool:
    """From one end: whether the other circuit has the larger current, and this one's own loop measures no fault."""
    end = event.first
    other, route = parallel_currents(end), event.line.route(end.name)
    if other is None:
        return False
    own = end.phasors.superimposed[I]
    if not np.abs(other).max() * (1 - UNEQUAL) > (np.abs(own).max() if len(other) == 3 else abs(own.sum())):
        return False
    if len(other) == 1 and abs(other[0]) < UNEQUAL * np.abs(own).max():
        return False  # a fault between phases leaves only noise in both residuals
    z0, z1, _ = route.impedance_to(route.length_km)
    loop, (volts, amperes) = loop_weights(fault_type), end.phasors.values[DURING, [V, I]]
    polarising = (own @ loop).conjugate()
    drop = z1 * (amperes @ (loop + (earth_factor(z0, z1) if is_earth_loop(fault_type) else 0)))
    return not 0 < (volts @ loop * polarising).imag / ((drop * polarising).imag + 1e-30) < OWN_ZONE


def _transverse(event: Event, name: str) -> tuple[float, float] | None:
    """The size of the difference between the circuits' superimposed currents at an end, and that of the larger one."""
    other, own = parallel_currents(event.ends[name]), event.ends[name].phasors.superimposed[I]
    if other is None:
        return None
    compared = own if len(other) == 3 else own.sum(keepdims=True)
    larger = max(np.linalg.norm(other), np.linalg.norm(compared), np.abs(own).max())
    return float(np.linalg.norm(other - compared)), float(larger)
