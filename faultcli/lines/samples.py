"""The ends' waveforms on one time axis, for as long as the line's equations hold for them."""

import math
from collections.abc import Mapping

from faultcli.events.observation import Observation
from faultcli.frozen import replace
from faultcli.grid.line import Line
from faultcli.lines.shunts import samples_past_reactor
from faultcli.locators.impedance.waveform_equations import Samples
from faultcli.signals.waveforms import Waveforms

# In cycles from the inception. More of a steady waveform adds nothing, but a slow fault shows by how it grows.
FROM_CYCLES, SLOW_FAULT_FROM_CYCLES, TO_CYCLES = -2.5, -8.0, 6.0
OPENING_GUARD_CYCLES = 0.03  # how late a pole's opening is seen
UNLIKE_SAMPLES = "one record is filtered and another is raw, so their samples cannot be compared"


def aligned_samples(
    ends: Mapping[str, Observation], shifts_rad: Mapping[str, float], line: Line, began_earlier: bool
) -> Samples | None:
    """The inceptions give the whole cycles between the ends, and the angle of the voltage gives the rest.

    The equations hold for waveforms that have all passed the same filter. So there are none if only some have.
    """
    if len({end.disturbance.is_filtered for end in ends.values()}) > 1:
        return None
    cycle_s, is_slow = 1 / line.frequency_hz, any(end.disturbance.lasts_s for end in ends.values())
    start_s = from_s = (SLOW_FAULT_FROM_CYCLES if began_earlier else FROM_CYCLES) * cycle_s
    end_s = TO_CYCLES * cycle_s
    waves: dict[str, Waveforms] = {}
    repairs: dict[str, Waveforms] = {}
    mean_rad = sum(shifts_rad.values()) / len(shifts_rad)  # so that no end's inception is favoured
    for name, end in ends.items():
        found, shift_s = end.disturbance, (shifts_rad[name] - mean_rad) / (2 * math.pi) * cycle_s
        part = found.window(from_s - cycle_s, (TO_CYCLES + 1) * cycle_s)
        part = samples_past_reactor(line.ends[name], part, line.frequency_hz)
        waves[name] = replace(part, start_s=part.start_s - shift_s)
        limits_s = [found.lasts_s or math.inf, *filter(None, found.poles_open_s)]
        if repair := end.repair:
            repairs[name] = replace(repair, start_s=repair.start_s - shift_s)
            limits_s.append(repair.end_s)
        start_s = max(start_s, waves[name].start_s)
        end_s = min(end_s, waves[name].end_s, min(limits_s) - shift_s - OPENING_GUARD_CYCLES * cycle_s)
    is_distorted = any(end.measurement.is_distorted for end in ends.values())
    return Samples(waves, start_s, end_s, began_earlier, is_slow, repairs, is_distorted)
