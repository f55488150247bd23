"""Holding a line's data against what conductors can be, and naming the slip that would explain them."""

import cmath
import math
from collections.abc import Iterator
from typing import Literal

from faultcli.frozen import frozen
from faultcli.grid.line import Line
from faultcli.grid.parts import KM_PER_MILE, LIGHT_KM_PER_S, Section

# Reactance goes with the logarithm of spacing over radius, so it varies little. These are ohm/km at 50 Hz.
LEAST_CABLE_X = 0.05  # three large cores that touch have 0.07
LEAST_OVERHEAD_X = 0.16  # a compact line with bundles of eight has 0.18
MOST_X = 0.52  # a thin single conductor on a wide tower has 0.47
# 1/√(LC) over the speed of light. In air it is 0.97 to 0.99, and in any insulation less.
SPEEDS = {"overhead": (0.82, 1.12), "cable": (0.15, 1.12)}
# |z0/z1|. The earth return adds to an overhead line's impedance, but a cable's screens can take from it.
Z0_RATIOS = {"overhead": (1.05, 8.0), "cable": (0.3, 25.0)}
TRANSMISSION_KV, LEAST_ANGLE_DEG = 100.0, 40.0  # conductors thick enough to avoid corona have more x than r
MOST_KM_PER_KV = 6.0  # the longest lines that are built have about 3
LEAST_SHARE = 0.03  # of the line: a shorter section may stand for a reactor or a busbar

# The impedances are useless; or they are in doubt; or z0 alone is; or the distances may really be miles.
Effect = Literal["useless", "impedance", "z0", "miles"]


@frozen
class Doubt:
    message: str
    effect: Effect


def doubts(line: Line, kv: float | None) -> list[Doubt]:
    """The first doubt about each section. `kv` is the voltage between phases, where a record gives it."""
    if kv and line.length_km > MOST_KM_PER_KV * kv:
        return [Doubt(f"no {kv:.3g} kV line is {line.length_km:,.0f} km long; is the length in metres?", "useless")]
    sections = [*line.sections, *(section for tap in line.taps for section in tap.sections)]
    found = []
    for section in (section for section in sections if section.length_km >= LEAST_SHARE * line.length_km):
        subject = f"section {section.name}" if len(sections) > 1 else "the line"
        if doubt := next(_doubts(section, line.frequency_hz, kv or 0.0), None):
            found.append(Doubt(f"{subject} has {doubt.message}", doubt.effect))
    return found


def _doubts(section: Section, frequency_hz: float, kv: float) -> Iterator[Doubt]:
    x, angle_deg = section.z1.imag * 50 / frequency_hz, math.degrees(cmath.phase(section.z1))
    stated = f"a reactance of {section.z1.imag:.3g} ohm/km"
    ratio, (least_ratio, most_ratio) = abs(section.z0 / section.z1), Z0_RATIOS[section.kind]
    if kv > TRANSMISSION_KV and angle_deg < LEAST_ANGLE_DEG:
        slip = "are r1 and x1 swapped, or is the angle in radians?"
        yield Doubt(f"an impedance angle of {angle_deg:.0f} degrees, too low for {kv:.0f} kV; {slip}", "useless")
    if x < LEAST_CABLE_X:
        cure = "Give primary ohms, or in a line file z1_secondary_ohm with the ratios, or x1_pu with the base"
        slip = f"are these secondary ohms, or per unit? {cure}"
        yield Doubt(f"{stated}, less than any conductor has; {slip}", "useless")
    if x > MOST_X and ratio < 1:
        yield Doubt(f"{stated}, and a z0 below its z1; are the two swapped?", "useless")
    if x > MOST_X * KM_PER_MILE:
        yield Doubt(f"{stated}, more than any conductor has; are these the whole section's ohms?", "useless")
    if x > MOST_X:
        yield Doubt(f"{stated}, more than any conductor has; are miles typed as km?", "miles")
    if section.c1:
        yield from _speed_doubts(section, frequency_hz)
    if section.kind == "overhead" and x < LEAST_OVERHEAD_X:
        slip = 'are these secondary ohms, or is kind = "cable" missing?'
        yield Doubt(f"{stated}, less than an overhead line has; {slip}", "impedance")
    if not least_ratio < ratio < most_ratio:
        slip = "is k0 typed as z0, or is only one of them in secondary ohms?"
        yield Doubt(f"a z0 of {ratio:.2g} times its z1; {slip}", "z0")


def _speed_doubts(section: Section, frequency_hz: float) -> Iterator[Doubt]:
    speed = math.sqrt(2 * math.pi * frequency_hz / (section.z1.imag * section.c1)) / LIGHT_KM_PER_S
    (least, most), stated = SPEEDS[section.kind], f"an x1 and a c1 that put its waves at {speed:.2g} of light's speed"
    if speed > most:
        yield Doubt(f"{stated}; is x1 in secondary ohms, or c1 in other units than nF/km?", "impedance")
    elif speed < least / KM_PER_MILE or (speed < least and section.kind == "cable"):
        yield Doubt(f'{stated}; is kind = "cable" missing, or c1 in other units than nF/km?', "impedance")
    elif speed < least:
        yield Doubt(f"{stated}; are miles typed as km, or is a part of it cable?", "miles")
