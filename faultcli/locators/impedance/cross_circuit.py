"""From one end, an earth fault on one phase of this circuit and another phase of the other one, at one tower.

    V(d) = R·I1 + Rg·(I1 + I2)

I1 and I2 [A] are the fault currents in the two circuits, R [ohm] is the arc and Rg the footing that they share. With f,
x and h for this circuit's faulted phase, the other's, and the healthy one, the bus voltage gives their ratio, since
both draw on the same aerial impedance: ρ = I2/I1 = (ΔVx − ΔVh)/(ΔVf − ΔVh). This circuit's ΔIf − ΔIh has the angle of
I1. So the polarising current is (ΔIf − ΔIh)·(1 + g·ρ), where g = Rg/(R + Rg) is not known, and the interval spans it.
"""

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.events.phasors import BEFORE, DURING, I, V
from faultcli.locators.estimate import Estimate
from faultcli.locators.impedance.phasor_event import PhasorEvent
from faultcli.locators.impedance.readings import coupled, spanning
from faultcli.locators.impedance.single_end import NoRootError, polarised_estimate, profile
from faultcli.locators.impedance.takagi import UNEVEN_ANGLES_RAD
from faultcli.notices import Notice
from faultcli.signals.fault_type import is_earth_loop, phases_of

SECOND_FAULT = 0.25  # |ρ|: a fault on one phase alone leaves the other two voltages alike, to a tenth
FOOTING_SHARES = (0.8, 0.0, 1.0)  # the likeliest first: a footing has far more resistance than an arc


def other_faulted_phase(event: PhasorEvent) -> int | None:
    """The phase whose voltage shows a fault that this circuit's currents do not."""
    if not (event.route.is_double and is_earth_loop(event.fault_type)) or event.near.was_dead:
        return None
    (faulted,), change = phases_of(event.fault_type), event.near.superimposed[V]
    sizes = np.abs(event.near.values[:, V])
    other, healthy = sorted({0, 1, 2} - {faulted}, key=lambda k: sizes[DURING, k] / sizes[BEFORE, k])
    is_faulted = abs(change[other] - change[healthy]) > SECOND_FAULT * abs(change[faulted] - change[healthy])
    return other if is_faulted and event.near.is_clear else None


def cross_circuit(event: PhasorEvent, other: int) -> Estimate:
    (faulted,) = phases_of(event.fault_type)
    healthy = 3 - faulted - other
    volts, amperes = event.near.superimposed - event.near.superimposed[:, healthy, None]
    ratio, own_a = volts[other] / volts[faulted], event.near.superimposed[I].sum()
    # The circuits' currents differ by the share of I1 − I2 that this end feeds, and that shows in this circuit alone.
    unrecorded_a = own_a - (amperes[faulted] - amperes[other] / ratio) * (1 - ratio)
    event = coupled(event, complex((unrecorded_a if event.parallel_a is None else event.parallel_a) / own_a))
    along, found = profile(event), []
    for share in FOOTING_SHARES:

        def polarising(phasors: np.ndarray, share: float = share) -> np.ndarray:
            currents = phasors[..., DURING, I, :] - phasors[..., BEFORE, I, :]
            return (currents[..., faulted] - currents[..., healthy]) * (1 + share * ratio)

        try:
            found.append(
                polarised_estimate(event, float(along.roots(polarising(along.values))), polarising, UNEVEN_ANGLES_RAD)
            )
        except UndeterminedError:
            continue
    if not found:
        raise NoRootError
    return spanning(
        found, Notice("both_circuits", "the voltages show a fault on another phase of the other circuit too")
    )
