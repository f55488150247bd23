"""The way from one end of a line to another, and the propagation of voltage and current along it."""

import cmath
import math
from bisect import bisect_right
from collections.abc import Callable, Hashable
from dataclasses import field
from itertools import accumulate, pairwise
from typing import Any, TypeVar, cast

import numpy as np

from faultcli.frozen import cached_property, frozen, replace
from faultcli.grid.parts import (
    LIGHT_KM_PER_S,
    LOCAL,
    REMOTE,
    TYPICAL_SPEED_KM_PER_S,
    Capacitor,
    End,
    Section,
    Tolerances,
)
from faultcli.grid.two_port import Spectral, TwoPort, cascaded, section_two_ports

T = TypeVar("T")
_MOST_REMEMBERED = 32
_LUMPED = 1e-12j  # γ [1/km] of a section without capacitance: sinh(γx)/γ is then x, and needs no case of its own


@frozen
class Tee:
    """Where the rest of the line branches off a route. Its own `route` leads from a further end to this point."""

    km: float
    route: "Route"


@frozen
class Span:
    """A part of a route with no tee or capacitor in it, and the way to it from each end, with those that it passes."""

    low_km: float
    high_km: float
    near: "Route"
    far: "Route"


@frozen
class Route:
    """Sections in order from the `start`, from which its distances count."""

    sections: tuple[Section, ...]
    frequency_hz: float = 50.0
    start: End = field(default_factory=lambda: End(LOCAL))
    stop: End = field(default_factory=lambda: End(REMOTE))
    tolerances: Tolerances = field(default_factory=Tolerances)
    tees: tuple[Tee, ...] = ()
    capacitors: tuple[Capacitor, ...] = ()  # like the tees, in order from the start

    @cached_property
    def edges_km(self) -> np.ndarray:
        """The start, every junction and the stop."""
        return np.array(self._edges_km)

    @cached_property
    def _edges_km(self) -> list[float]:
        return list(accumulate([section.length_km for section in self.sections], initial=0.0))

    @cached_property
    def length_km(self) -> float:
        return float(self._edges_km[-1])

    @cached_property
    def reversed(self) -> "Route":
        """The same route from its other end."""
        tees = tuple(Tee(self.length_km - tee.km, tee.route) for tee in self.tees[::-1])
        capacitors = tuple(Capacitor(self.length_km - bank.km, bank.x_ohm) for bank in self.capacitors[::-1])
        return replace(
            self, sections=self.sections[::-1], start=self.stop, stop=self.start, tees=tees, capacitors=capacitors
        )

    @cached_property
    def spans(self) -> tuple["Span", ...]:
        """The parts into which the tees and the capacitors cut the route."""
        if not self.elements:
            return (Span(0.0, self.length_km, self, self.reversed),)
        cuts = sorted({0.0, self.length_km, *(item.km for item in self.elements)})
        return tuple(
            Span(low, high, self.up_to((low + high) / 2), self.reversed.up_to(self.length_km - (low + high) / 2))
            for low, high in pairwise(cuts)
            if high - low > 1e-6
        )

    @cached_property
    def elements(self) -> tuple[Tee | Capacitor, ...]:
        both: list[Tee | Capacitor] = [*self.tees, *self.capacitors]
        return tuple(sorted(both, key=lambda item: item.km)) if both else ()

    def up_to(self, km: float) -> "Route":
        """The route without the tees and capacitors from a point on."""
        if not self.elements or self.elements[-1].km < km:
            return self
        tees = tuple(tee for tee in self.tees if tee.km < km)
        return replace(self, tees=tees, capacitors=tuple(bank for bank in self.capacitors if bank.km < km))

    @cached_property
    def ends(self) -> dict[str, End]:
        """By name: the start, the stop, and all that hang from the tees."""
        hanging = {name: end for tee in self.tees for name, end in tee.route.ends.items() if end is not tee.route.stop}
        return {self.start.name: self.start, self.stop.name: self.stop, **hanging}

    @cached_property
    def has_capacitors(self) -> bool:
        return bool(self.capacitors) or any(tee.route.has_capacitors for tee in self.tees)

    @cached_property
    def is_double(self) -> bool:
        return any(section.z0m for section in self.sections)

    def mutual_to(self, km: np.ndarray | float) -> np.ndarray:
        """The zero-sequence mutual impedance [ohm] from the start to each point."""
        return np.interp(km, self.edges_km, np.cumsum([0, *(s.z0m * s.length_km for s in self.sections)]))

    @property
    def is_mixed(self) -> bool:
        """Whether it has both overhead line and cable."""
        return len({section.kind for section in self.sections}) > 1

    def section_at(self, km: float) -> Section:
        return self.sections[bisect_right(self._edges_km, km, 1, len(self.sections)) - 1]

    @cached_property
    def z(self) -> np.ndarray:
        """Series impedance [ohm/km] by sequence (0, 1, 2) and section."""
        return np.array([[s.z0, s.z1, s.z1] for s in self.sections]).T

    @cached_property
    def y(self) -> np.ndarray:
        """Shunt admittance [S/km] by sequence and section."""
        return 2j * math.pi * self.frequency_hz * np.array([[s.c0, s.c1, s.c1] for s in self.sections]).T

    def impedance_to(self, km: float) -> np.ndarray:
        """Series impedance [ohm] of each sequence from the start to a point."""
        z0 = z1 = 0j
        for section, length_km in self.parts(0.0, min(max(km, 0.0), self.length_km)):
            z0, z1 = z0 + section.z0 * length_km, z1 + section.z1 * length_km
        return np.array([z0, z1, z1])

    def lengths_to(self, km: float) -> np.ndarray:
        """How much of each section [km] lies between the start and a point."""
        return np.array([min(max(km, low), high) - low for low, high in pairwise(self._edges_km)])

    def parts(self, from_km: float, km: float) -> list[tuple[Section, float]]:
        """The sections between two points, and how much of each [km]. The first and last extend past the ends."""
        if len(self.sections) == 1:
            return [(self.sections[0], km - from_km)]
        bounds = pairwise([-math.inf, *self._edges_km[1:-1], math.inf])
        lengths = [min(max(km, low), high) - min(max(from_km, low), high) for low, high in bounds]
        return [part for part in zip(self.sections, lengths, strict=True) if part[1]] or [(self.sections[0], 0.0)]

    def shifted(self, km: float, ohms: float) -> float:
        """The point that lies `ohms` of positive-sequence impedance further on, which in a cable is further in km."""
        edges_km, edges_ohm = self._impedance_scale
        return _interpolated(_interpolated(km, edges_km, edges_ohm) + ohms, edges_ohm, edges_km)

    def transfer(self, km: np.ndarray, sequence: int | slice = slice(None)) -> np.ndarray:
        """Matrices [row, column, sequence, point] that turn (V, I) at the start into (V, I) at each point.

        The current keeps its direction, away from the start. The first and last sections extend past the ends.
        """
        terms = self._wave_terms[:, sequence]
        if len(self.sections) > 1:
            index = self.edges_km[1:-1].searchsorted(km, side="right")
            terms, km = terms.take(index, axis=-1), km - self.edges_km.take(index)
        angle = terms[0] * km
        return (terms[1:5] * np.cosh(angle) + terms[5:] * np.sinh(angle)).reshape(2, 2, *angle.shape)

    def two_ports(self, from_km: float, km: float, ratios: Spectral = 1.0) -> tuple[TwoPort, TwoPort]:
        """The same between two points, for the zero and the positive sequence, at multiples of the power frequency."""
        omega, (first, *others) = 2 * math.pi * self.frequency_hz, self.parts(from_km, km)
        zero, positive = section_two_ports(*first, omega, ratios)
        for section, length_km in others:
            further = section_two_ports(section, length_km, omega, ratios)
            zero, positive = cascaded(zero, further[0]), cascaded(positive, further[1])
        return zero, positive

    def propagate(self, v: np.ndarray, i: np.ndarray, km: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        """Sequence phasors [..., 3] at the start, propagated to points: each [..., 3, point]."""
        (a, b), (c, d) = self.transfer(np.atleast_1d(km))
        v, i = v[..., None], i[..., None]
        return a * v + b * i, c * v + d * i

    def wave_speed(self, section: Section) -> float:
        """Aerial-mode speed [km/s]: as stated, else from x1 and c1, else typical for the kind."""
        if section.wave_speed_km_per_s:
            return section.wave_speed_km_per_s
        if section.c1:
            inductance = section.z1.imag / (2 * math.pi * self.frequency_hz)
            return min(1 / math.sqrt(inductance * section.c1), LIGHT_KM_PER_S)
        return TYPICAL_SPEED_KM_PER_S[section.kind]

    @cached_property
    def edges_s(self) -> np.ndarray:
        """A wave's travel time from the start to each of `edges_km`."""
        return np.cumsum([0.0] + [section.length_km / self.wave_speed(section) for section in self.sections])

    def travel_s(self, km: float) -> float:
        return float(np.interp(km, self.edges_km, self.edges_s))

    def remembered(self, key: Hashable, compute: Callable[[], T]) -> T:
        """A result for this route that several steps need. Only a few are kept, since a line outlives events."""
        if (found := self._memory.get(key)) is None:
            if len(self._memory) >= _MOST_REMEMBERED:
                self._memory.clear()
            found = self._memory[key] = compute()
        return cast(T, found)

    @cached_property
    def _memory(self) -> dict[Hashable, Any]:
        return {}

    @cached_property
    def _impedance_scale(self) -> tuple[list[float], list[float]]:
        edges_km = [-10 * self.length_km, *self._edges_km[1:-1], 11 * self.length_km]
        ohms = [(high - low) * abs(s.z1) for s, (low, high) in zip(self.sections, pairwise(edges_km), strict=True)]
        return edges_km, list(accumulate(ohms, initial=0.0))

    @cached_property
    def _wave_terms(self) -> np.ndarray:
        """[term, sequence, section]: γ, and what multiplies cosh γx and then sinh γx in each of A, B, C and D."""
        omega, terms = 2 * math.pi * self.frequency_hz, []
        for section, edge_km in zip(self.sections, self._edges_km, strict=False):
            before = self.two_ports(0.0, edge_km) if edge_km else ((1, 0, 0, 1),) * 2
            for z, farads, (a, b, c, d) in zip((section.z0, section.z1), (section.c0, section.c1), before, strict=True):
                gamma = cmath.sqrt(z * 1j * omega * farads) or _LUMPED
                ohm, siemens = z / gamma, 1j * omega * farads / gamma
                terms.append([gamma, a, b, c, d, -ohm * c, -ohm * d, -siemens * a, -siemens * b])
            terms.append(terms[-1])  # the negative sequence is as the positive
        return np.array(terms).reshape(-1, 3, 9).T.copy()


def _interpolated(x: float, xs: list[float], ys: list[float]) -> float:
    """As `np.interp`, which for one point takes five times as long."""
    k = bisect_right(xs, x, 1, len(xs) - 1)
    return ys[k - 1] + (ys[k] - ys[k - 1]) * (min(max(x, xs[0]), xs[-1]) - xs[k - 1]) / (xs[k] - xs[k - 1])
