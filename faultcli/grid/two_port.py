"""A length of line as a two-port.

On a uniform section of series impedance z [ohm/km] and shunt admittance y [S/km], with γ = √(z·y) and Zc = z/γ:

    V(x) = V·cosh γx − Zc·I·sinh γx
    I(x) = I·cosh γx − (V/Zc)·sinh γx

Each symmetrical component obeys this by itself, since the sections are taken to be transposed.
"""

import cmath
from typing import Any

import numpy as np

from faultcli.grid.parts import Section

Spectral = Any  # a complex number at the power frequency, or an array of them at several frequencies
TwoPort = tuple[Spectral, Spectral, Spectral, Spectral]  # A, B, C and D: V becomes A·V + B·I, and I becomes C·V + D·I


def two_port_pattern(zero: np.ndarray, aerial: np.ndarray) -> np.ndarray:
    """What turns the eight terms of a zero- and a positive-sequence two-port into a flat matrix [before, after].

    The channels are three voltages and then three currents, from which the two matrices pick their modes.
    """
    terms = np.eye(4, dtype=complex).reshape(4, 2, 2)
    return np.einsum("tab,mpq->mtbpaq", terms, [zero, aerial]).reshape(8, 36)


def section_two_ports(section: Section, km: float, omega: float, ratios: Spectral) -> tuple[TwoPort, TwoPort]:
    """The zero and the positive sequence's, at multiples `ratios` of the power frequency ω [rad/s]."""
    zero, positive = _per_km(section, omega, ratios)
    return _uniform(*zero, km), _uniform(*positive, km)


def section_slopes(section: Section, omega: float, ratios: Spectral) -> tuple[TwoPort, TwoPort]:
    """Likewise, what gives the change per km: dV/dx = −z·I and dI/dx = −y·V."""
    ((z0, y0), (z1, y1)), none = _per_km(section, omega, ratios), 0 * ratios
    return (none, -z0, -y0, none), (none, -z1, -y1, none)


def _per_km(section: Section, omega: float, ratios: Spectral) -> tuple[tuple[Spectral, Spectral], ...]:
    """z and y of each of the two sequences."""
    z0, z1, j = section.z0, section.z1, 1j * ratios
    return (z0.real + z0.imag * j, omega * section.c0 * j), (z1.real + z1.imag * j, omega * section.c1 * j)


def _uniform(z: Spectral, y: Spectral, km: float) -> TwoPort:
    """The long-line equations, written with sinh(γx)/γx so that a lumped line (y = 0) needs no case of its own."""
    maths: Any = np if isinstance(z, np.ndarray) else cmath
    angle = maths.sqrt(z * y) * km + 1e-30
    cosh, span = maths.cosh(angle), -km * maths.sinh(angle) / angle
    return cosh, z * span, y * span, cosh


def cascaded(first: TwoPort, second: TwoPort) -> TwoPort:
    """One after the other."""
    (a, b, c, d), (e, f, g, h) = first, second
    return e * a + f * c, e * b + f * d, g * a + h * c, g * b + h * d
