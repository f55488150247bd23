"""Waveforms that have passed a relay's one-cycle filter.

The filter is causal. Its output is that of a new state from one cycle after the state began until the moment that it
ends, and then takes another cycle to forget it.
"""

import math

import numpy as np

from faultcli.signals.timing import LEARNING_CYCLES, NEW_BURST
from faultcli.signals.waveforms import Waveforms

MEMORY_CYCLES = 1.1  # the filter's own cycle, and the anti-alias filter before it
COLLAPSE_DELAY_CYCLES = 1.0  # from a pole's opening until the filtered current has fallen to a tenth
SLOW_START_CYCLES = 0.25  # a change takes this long to show in the output
# Of what the fault changed. A decaying offset leaks about a twentieth, twice over in the sum of two samples.
DEPARTURE = 0.15


def settling_cycles(per_cycle: float) -> float:
    """From the inception as it is seen, which may be one of the relay's samples early."""
    return MEMORY_CYCLES + 1 / per_cycle


def next_departure(waves: Waveforms, frequency_hz: float, settled_s: float, change: np.ndarray) -> float | None:
    """When the settled output stops being one sinusoid. `change` is the peak that the fault added to each channel.

    A sample plus the one half a cycle before cancels a steady sinusoid, and the filter has left little else.
    """
    settled = waves.between(settled_s, waves.end_s)
    if settled.count < 0.5 * settled.rate_hz / frequency_hz + 4:
        return None
    opposite = settled.delayed(0.5, frequency_hz)
    rest = np.abs(settled.values[:, -opposite.shape[1] :] + opposite)
    size = np.maximum(
        change.reshape(-1, 3).max(axis=1), 0.1 * np.abs(waves.values).reshape(len(change) // 3, -1).max(1)
    )
    # A series capacitor's slow ringing passes the filter. It is there from the start, and only decays.
    first = rest[:, : math.ceil(LEARNING_CYCLES * settled.rate_hz / frequency_hz)]
    ringing = first.reshape(len(size), -1).max(axis=1)
    departs = (rest > np.maximum(DEPARTURE * size, NEW_BURST * ringing).repeat(3)[:, None]).any(axis=0)
    if not departs.any():
        return None
    return settled.end_s - (len(departs) - 1 - int(departs.argmax())) / waves.rate_hz - SLOW_START_CYCLES / frequency_hz
