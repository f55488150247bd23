"""What the two methods for synchronised ends share."""

from collections.abc import Callable

import numpy as np

from faultcli.events.phasors import DURING, I, V
from faultcli.locators.estimate import Estimate
from faultcli.locators.impedance.phasor_event import PhasorEvent
from faultcli.locators.impedance.propagation import propagate, root_interval
from faultcli.locators.impedance.resistance import fault_resistance


def synchronised_estimate(event: PhasorEvent, km: float, pick: Callable[[np.ndarray], np.ndarray]) -> Estimate:
    """The estimate of a method that puts the fault where one sequence voltage is the same from both ends.

    `pick` takes phasors [..., state, V or I, phase] to that sequence's [..., V or I].
    """
    route, ends = event.route, event.synchronised_ends()

    def offset_km(near: np.ndarray, far: np.ndarray) -> np.ndarray:
        near, far = pick(near), pick(far)
        return ((near[..., V] - far[..., V]) / (route.section_at(km).z1 * (near[..., I] + far[..., I]) + 1e-30)).real

    near = propagate(route, ends[0], km).values[DURING]
    far = propagate(route.reversed, ends[1], route.length_km - km).values[DURING]
    return Estimate(
        distance_km=km,
        interval_km=root_interval(offset_km, route, ends, km, clock_sigma_rad=event.clock_error_rad),
        resistance_ohm=fault_resistance(event.fault_type, (near[V] + far[V]) / 2, near[I] + far[I]),
    )
