"""The line's shunt elements: taking out a reactor's current, and allowing for what the line file leaves out."""

import math

import numpy as np

from faultcli.events.phasors import EndPhasors, I, V
from faultcli.frozen import replace
from faultcli.grid.line import Line
from faultcli.grid.parts import TYPICAL_CAPACITANCE_F_PER_KM, TYPICAL_SPEED_KM_PER_S, End, Section
from faultcli.signals.waveforms import Waveforms, integral

ZERO_SEQUENCE_CAPACITANCE = 0.62  # of c1, overhead; a cable's screens make the two equal


def past_reactor(end: End, phasors: EndPhasors) -> EndPhasors:
    """With the currents that enter the line itself: I − V/(jX)."""
    if not end.reactor_ohm:
        return phasors
    values = phasors.values.copy()
    values[:, I] -= values[:, V] / (1j * end.reactor_ohm)
    return replace(phasors, values=values)


def samples_past_reactor(end: End, waves: Waveforms, frequency_hz: float) -> Waveforms:
    """The same on the samples: i − ∫v·dt/L, with no DC in the first cycle."""
    if not end.reactor_ohm:
        return waves
    cycle = slice(round(waves.rate_hz / frequency_hz))
    voltages = waves.values[:3] - waves.values[:3, cycle].mean(axis=1, keepdims=True)
    currents = integral(voltages) / waves.rate_hz * 2 * math.pi * frequency_hz / end.reactor_ohm
    currents -= currents[:, cycle].mean(axis=1, keepdims=True)
    return replace(waves, values=np.vstack([waves.values[:3], waves.values[3:] - currents]))


def with_typical_capacitance(line: Line) -> Line:
    """Where a section states none. Overhead, it follows from x1, since waves run at nearly the speed of light."""

    def charged(section: Section) -> Section:
        if section.c1:
            return section
        if section.kind == "cable":
            return replace(section, c1=TYPICAL_CAPACITANCE_F_PER_KM["cable"], c0=TYPICAL_CAPACITANCE_F_PER_KM["cable"])
        speed = section.wave_speed_km_per_s or TYPICAL_SPEED_KM_PER_S["overhead"]
        c1 = 2 * math.pi * line.frequency_hz / (section.z1.imag * speed**2)
        return replace(section, c1=c1, c0=ZERO_SEQUENCE_CAPACITANCE * c1)

    sections = tuple(map(charged, line.sections))
    return line if sections == line.sections else replace(line, sections=sections)
