"""A faulted line between two sources, solved by its sequence networks without the simulator or faultcli's propagation.

By default every impedance is a multiple of 0.1 + j, so that the circuit can be checked on paper.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from faultcli.events.phasors import EndPhasors
from faultcli.grid.parts import Section
from faultcli.grid.route import Route
from faultcli.locators.impedance.phasor_event import PhasorEvent

OMEGA = 2 * math.pi * 50
A = cmath.rect(1, 2 * math.pi / 3)
FORTESCUE = np.array([[1, 1, 1], [1, A * A, A], [1, A, A * A]])
LUMPED = (Section("line", 100, 0.04 + 0.4j, 0.12 + 1.2j),)


@dataclass(frozen=True)
class Source:
    volts: complex = 100e3
    z1: complex = 1 + 10j
    z0: complex = 3 + 30j


STIFF = Source()
LAGGING = Source(cmath.rect(100e3, -0.3))  # draws load
LOSSY = Source(LAGGING.volts, 12 + 20j, 20 + 30j)


def two_port(sections, km, sequence):
    """[[A, B], [C, D]] of the first `km`. The outer sections go on past the ends."""
    chain = np.eye(2)
    for k, section in enumerate(sections, 1):
        length = km if k == len(sections) else min(km, section.length_km)
        km -= length
        z, y = (section.z1, 1j * OMEGA * section.c1) if sequence else (section.z0, 1j * OMEGA * section.c0)
        if y:
            surge, angle = cmath.sqrt(z / y), cmath.sqrt(z * y) * length
            cosh, sinh = cmath.cosh(angle), cmath.sinh(angle)
            chain = chain @ [[cosh, surge * sinh], [sinh / surge, cosh]]
        else:
            chain = chain @ [[1, z * length], [0, 1]]
    return chain


def fault_currents(kind, volts, z, ohms):
    """I0, I1 and I2 into the fault, from the Thevenin voltage and impedances."""
    if kind == "AG":  # the three networks in series
        return np.ones(3) * volts / (z.sum() + 3 * ohms)
    if kind == "BC":  # positive against negative
        return np.array([0, 1, -1]) * volts / (z[1] + z[2] + ohms)
    if kind == "BCG":  # negative and zero in parallel, with `ohms` in each phase
        z0, z1, z2 = z + ohms
        return np.array([-z2, z0 + z2, -z0]) * volts / (z0 * z1 + z1 * z2 + z2 * z0)
    return {"ABC": np.array([0, 1, 0])}[kind] * volts / (z[1] + ohms)


def solved(kind, km, ohms, sections=LUMPED, near=STIFF, far=STIFF):
    """Each end's phasors [before or during, V or I, phase], with its current into the line."""
    sides = []
    for source, way, span in ((near, sections, km), (far, sections[::-1], sum(s.length_km for s in sections) - km)):
        (a, b), (c, d) = np.stack([two_port(way, span, sequence) for sequence in range(3)], axis=-1)
        emf, zs = np.array([0, source.volts, 0]), np.array([source.z0, source.z1, source.z1])
        # With V and I at the fault, emf = (a + zs·c)·V + (b + zs·d)·I: a Norton source.
        sides.append((emf / (b + zs * d), (a + zs * c) / (b + zs * d), a, b, c, d))
    z = 1 / (sides[0][1] + sides[1][1])
    before = z * (sides[0][0] + sides[1][0])
    v = np.array([before, before - z * fault_currents(kind, before[1], z, ohms)])
    return [
        np.stack([a * v + b * (amps - siemens * v), c * v + d * (amps - siemens * v)], axis=1) @ FORTESCUE.T
        for amps, siemens, a, b, c, d in sides
    ]


def event(kind, km, ohms, sections=LUMPED, near=STIFF, far=STIFF, *, route=None, ends=2, shift_rad=0.0, sigma=0.0):
    """The circuit as a locator gets it. `shift_rad` is a clock error of the far end that the event does not state."""
    local, remote = solved(kind, km, ohms, sections, near, far)
    named = [("local", local), ("remote", remote * cmath.exp(1j * shift_rad))][:ends]
    phasors = {name: EndPhasors(values, np.full((2, 2, 3), sigma)) for name, values in named}
    return PhasorEvent(route or Route(sections), kind, phasors)
