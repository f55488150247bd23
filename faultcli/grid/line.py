"""A line as a tree: a main line from the local end to the remote one, and taps that lead to further ends."""

from collections.abc import Callable
from dataclasses import field
from pathlib import Path
from typing import NamedTuple

from faultcli.frozen import cached_property, frozen, replace
from faultcli.grid.parts import LOCAL, REMOTE, Capacitor, End, Section, Tolerances, Tower
from faultcli.grid.route import Route, Tee
from faultcli.notices import Notice

_TEE = End("tee")  # where a route stops that leads to no end
_SHORTEST_KM = 1e-9


@frozen
class Tap:
    """A spur, with its sections in order from the tee to the end that it serves."""

    end: End
    at_km: float
    sections: tuple[Section, ...]
    towers: tuple[Tower, ...] = ()  # like all distances, their chainage counts from the local end


class Place(NamedTuple):
    """A point on a line: the length of the way to it from the local end, and the tap that it is on, if any."""

    km: float
    branch: str | None = None


@frozen
class Line:
    """The main line's sections are in order from the local end."""

    sections: tuple[Section, ...]
    frequency_hz: float = 50.0
    states_frequency: bool = True  # False: `frequency_hz` is a placeholder until a record gives it
    name: str = ""
    local: End = field(default_factory=lambda: End(LOCAL))
    remote: End = field(default_factory=lambda: End(REMOTE))
    taps: tuple[Tap, ...] = ()
    capacitors: tuple[Capacitor, ...] = ()  # on the main line
    tolerances: Tolerances = field(default_factory=Tolerances)
    towers: tuple[Tower, ...] = ()
    files: tuple[Path, ...] = ()  # that it was read from
    warnings: tuple[Notice, ...] = ()  # about what its file says

    @cached_property
    def ends(self) -> dict[str, End]:
        """By name: local, remote, and then the taps."""
        return {end.name: end for end in (self.local, self.remote, *(tap.end for tap in self.taps))}

    @cached_property
    def length_km(self) -> float:
        """Of the main line."""
        return sum(section.length_km for section in self.sections)

    @property
    def main(self) -> Route:
        return self.route(LOCAL, REMOTE)

    def route(self, start: str, stop: str | None = None) -> Route:
        """The way between two ends. Without `stop`, it leads to the further end of the main line."""
        if stop is None:
            is_beyond_half = self._tee_km(start) > self.length_km / 2
            stop = LOCAL if is_beyond_half else REMOTE
        if (start, stop) not in self._routes:
            self._routes[start, stop] = self._route(start, stop)
        return self._routes[start, stop]

    def place(self, route: Route, km: float) -> Place:
        """The point that lies `km` along one of this line's routes."""
        start, stop = route.start.name, route.stop.name
        if not self.taps:
            return Place(km if start == LOCAL else self.length_km - km)
        start_km, stop_km = self._tee_km(start), self._tee_km(stop)
        along_km = km - self._spur_km(start)  # from where the route joins the main line
        if along_km < 0 and start in self._taps:
            return Place(start_km - along_km, start)
        if along_km > abs(stop_km - start_km) and stop in self._taps:
            return Place(stop_km + along_km - abs(stop_km - start_km), stop)
        return Place(start_km + (along_km if stop_km >= start_km else -along_km))

    def distance(self, route: Route, place: Place) -> float:
        """How far along a route a place is. One that is off the route counts as being at the tee that leads to it."""
        start, stop = route.start.name, route.stop.name
        start_km, stop_km = self._tee_km(start), self._tee_km(stop)
        if place.branch == start:
            return self._spur_km(start) - (place.km - start_km)
        if place.branch == stop:
            return self._spur_km(start) + abs(stop_km - start_km) + place.km - stop_km
        km = self._tee_km(place.branch) if place.branch else place.km
        return self._spur_km(start) + abs(min(max(km, min(start_km, stop_km)), max(start_km, stop_km)) - start_km)

    def section_at(self, place: Place) -> Section:
        return self.route(LOCAL, place.branch or REMOTE).section_at(place.km)

    def at_frequency(self, frequency_hz: float) -> "Line":
        """The line when the grid runs off its nominal frequency."""
        scale = frequency_hz / self.frequency_hz

        def at(z: complex) -> complex:
            return complex(z.real, z.imag * scale)

        return self if scale == 1 else replace(self._with_impedances(at), frequency_hz=frequency_hz)

    def with_impedances_times(self, scale: float) -> "Line":
        return self._with_impedances(lambda z: scale * z)

    def _with_impedances(self, changed: Callable[[complex], complex]) -> "Line":
        def of(sections: tuple[Section, ...]) -> tuple[Section, ...]:
            return tuple(replace(s, z1=changed(s.z1), z0=changed(s.z0), z0m=changed(s.z0m)) for s in sections)

        taps = tuple(replace(tap, sections=of(tap.sections)) for tap in self.taps)
        return replace(self, sections=of(self.sections), taps=taps)

    def with_end(self, end: End) -> "Line":
        """The line with the end of that name replaced."""
        taps = tuple(replace(tap, end=end) if tap.end.name == end.name else tap for tap in self.taps)
        local, remote = (end if own.name == end.name else own for own in (self.local, self.remote))
        return replace(self, local=local, remote=remote, taps=taps)

    def towers_to(self, place: Place) -> tuple[Tower, ...]:
        """Those on the way from the local end through a place, to the end beyond it."""
        if place.branch is None:
            return self.towers
        tap = self._taps[place.branch]
        return (*(tower for tower in self.towers if tower.km <= tap.at_km), *tap.towers)

    def tolerating(self, **tolerances: float) -> "Line":
        """The line with some of its tolerances replaced."""
        return replace(self, tolerances=replace(self.tolerances, **tolerances))

    @cached_property
    def _routes(self) -> dict[tuple[str, str], Route]:
        return {}

    @cached_property
    def _taps(self) -> dict[str, Tap]:
        return {tap.end.name: tap for tap in self.taps}

    def _tee_km(self, name: str) -> float:
        """Where the way to an end leaves the main line."""
        return self._taps[name].at_km if name in self._taps else 0.0 if name == LOCAL else self.length_km

    def _spur(self, name: str) -> tuple[Section, ...]:
        return self._taps[name].sections if name in self._taps else ()

    def _spur_km(self, name: str) -> float:
        return sum(section.length_km for section in self._spur(name))

    def _route(self, start: str, stop: str) -> Route:
        start_km, stop_km = self._tee_km(start), self._tee_km(stop)
        if start_km > stop_km or start == REMOTE:
            return self.route(stop, start).reversed
        if not (self.taps or self.capacitors) and stop == REMOTE:
            return Route(self.sections, self.frequency_hz, self.local, self.remote, self.tolerances)
        others = [tap for tap in self.taps if tap.end.name not in (start, stop)]
        # A bank at a tee lies on the local side of it.
        banks = [b for b in self.capacitors if (start == LOCAL or start_km < b.km) and b.km <= stop_km]
        inner = self._along(start_km, stop_km, [tap for tap in others if start_km <= tap.at_km <= stop_km], banks)
        lead_km = self._spur_km(start)
        tees = [Tee(lead_km + tee.km, tee.route) for tee in inner.tees]
        if start != LOCAL:
            banks = [bank for bank in self.capacitors if bank.km <= start_km]
            behind = self._along(0.0, start_km, [tap for tap in others if tap.at_km < start_km], banks)
            tees.insert(0, Tee(lead_km, replace(behind, start=self.local)))
        if stop != REMOTE:
            banks = [bank for bank in self.capacitors if bank.km > stop_km]
            beyond = self._along(stop_km, self.length_km, [tap for tap in others if tap.at_km > stop_km], banks)
            tees.append(Tee(lead_km + stop_km - start_km, replace(beyond, stop=self.remote).reversed))
        return replace(
            inner,
            sections=(*self._spur(start)[::-1], *inner.sections, *self._spur(stop)),
            start=self.ends[start],
            stop=self.ends[stop],
            tees=tuple(tees),
            capacitors=tuple(Capacitor(lead_km + bank.km, bank.x_ohm) for bank in inner.capacitors),
        )

    def _along(self, from_km: float, to_km: float, taps: list[Tap], banks: list[Capacitor]) -> Route:
        """A part of the main line, with these taps and banks on it."""
        sections, edge_km = [], 0.0
        for section in self.sections:
            length_km = min(edge_km + section.length_km, to_km) - max(edge_km, from_km)
            if length_km > _SHORTEST_KM:
                is_whole = length_km > section.length_km - _SHORTEST_KM
                sections.append(section if is_whole else replace(section, length_km=length_km))
            edge_km += section.length_km
        tees = tuple(
            Tee(tap.at_km - from_km, Route(tap.sections[::-1], self.frequency_hz, tap.end, _TEE, self.tolerances))
            for tap in sorted(taps, key=lambda tap: tap.at_km)
        )
        capacitors = tuple(Capacitor(bank.km - from_km, bank.x_ohm) for bank in sorted(banks, key=lambda b: b.km))
        return Route(tuple(sections), self.frequency_hz, _TEE, _TEE, self.tolerances, tees, capacitors)
