"""The way from one end of a line to another, and the propagation of voltage and current along it.

On a uniform section of series impedance z [ohm/km] and shunt admittance y [S/km], with γ = √(z·y) and Zc = z/γ:

    V(x) = V·cosh γx − Zc·I·sinh γx
    I(x) = I·cosh γx − (V/Zc)·sinh γx

Each symmetrical component obeys this by itself, since the sections are taken to be transposed.
"""

import math
from collections.abc import Callable, Hashable
from dataclasses import field
from itertools import pairwise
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

T = TypeVar("T")
_MOST_REMEMBERED = 32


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
        return np.cumsum([0.0] + [section.length_km for section in self.sections])

    @cached_property
    def length_km(self) -> float:
        return float(self.edges_km[-1])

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
        cuts = sorted({0.0, self.length_km, *(item.km for item in self.elements)})
        if not self.elements:
            return (Span(0.0, self.length_km, self, self.reversed),)
        return tuple(
            Span(low, high, self.up_to((low + high) / 2), self.reversed.up_to(self.length_km - (low + high) / 2))
            for low, high in pairwise(cuts)
            if high - low > 1e-6
        )

    @cached_property
    def elements(self) -> tuple[Tee | Capacitor, ...]:
        both: list[Tee | Capacitor] = [*self.tees, *self.capacitors]
        return tuple(sorted(both, key=lambda item: item.km))

    def up_to(self, km: float) -> "Route":
        """The route without the tees and capacitors from a point on."""
        if all(item.km < km for item in self.elements):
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
        return self.sections[int(self._index(km)) if len(self.sections) > 1 else 0]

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
        return self.z @ self.lengths_to(km)

    def lengths_to(self, km: float) -> np.ndarray:
        """How much of each section [km] lies between the start and a point."""
        return np.array([min(max(km - edge_km, 0.0), length_km) for edge_km, length_km in self._parts_km])

    @cached_property
    def _parts_km(self) -> list[tuple[float, float]]:
        return [(low, high - low) for low, high in pairwise(self.edges_km.tolist())]

    def shifted(self, km: float, ohms: float) -> float:
        """The point that lies `ohms` of positive-sequence impedance further on, which in a cable is further in km."""
        edges_km, edges_ohm = self._impedance_scale
        return float(np.interp(np.interp(km, edges_km, edges_ohm) + ohms, edges_ohm, edges_km))

    def transfer(self, km: np.ndarray) -> np.ndarray:
        """Matrices [row, column, sequence, point] that turn (V, I) at the start into (V, I) at each point.

        The current keeps its direction, away from the start. The first and last sections extend past the ends.
        """
        index = self._index(km)
        step = _uniform_transfer(self.z[:, index], self.y[:, index], km - self.edges_km[index])
        if len(self.sections) == 1:
            return step
        before = self._junction_transfers[..., index]
        return step[:, :1] * before[0] + step[:, 1:] * before[1]

    def spectral_transfer(self, from_km: float, km: float, ratios: np.ndarray) -> np.ndarray:
        """The same [row, column, sequence, frequency] between two points, at multiples of the power frequency."""
        lengths = self.lengths_to(km) - self.lengths_to(from_km)
        lengths[0] += min(km, 0.0)
        lengths[-1] += max(km - self.length_km, 0.0)
        z, y = self.z[..., None], self.y[..., None]
        steps = _uniform_transfer(z.real + 1j * z.imag * ratios, y * ratios, lengths[:, None])
        result = steps[:, :, :, 0]
        for k in range(1, len(self.sections)):
            result = steps[:, :1, :, k] * result[0] + steps[:, 1:, :, k] * result[1]
        return result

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

    def _index(self, km: np.ndarray | float) -> np.ndarray:
        return np.asarray(self.edges_km[1:-1].searchsorted(km, side="right"))

    @cached_property
    def _impedance_scale(self) -> tuple[np.ndarray, np.ndarray]:
        edges_km = np.array([-10 * self.length_km, *self.edges_km[1:-1], 11 * self.length_km])
        return edges_km, np.concatenate([[0], np.cumsum(np.diff(edges_km) * np.abs(self.z[1]))])

    @cached_property
    def _junction_transfers(self) -> np.ndarray:
        """Transfer from the start to the start of each section."""
        whole = _uniform_transfer(self.z, self.y, np.diff(self.edges_km))
        result = np.zeros_like(whole)
        result[0, 0, :, 0] = result[1, 1, :, 0] = 1
        for k in range(1, len(self.sections)):
            step, before = whole[..., k - 1], result[..., k - 1]
            result[..., k] = step[:, :1] * before[0] + step[:, 1:] * before[1]
        return result


def _uniform_transfer(z: np.ndarray, y: np.ndarray, km: np.ndarray) -> np.ndarray:
    """The long-line equations, written with sinh(γx)/γx so that a lumped line (y = 0) needs no case of its own."""
    angle = np.sqrt(z * y) * km + 1e-30
    cosh, span = np.cosh(angle), km * np.sinh(angle) / angle
    return np.array([[cosh, -z * span], [-y * span, cosh]])
