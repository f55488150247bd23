"""A line of any number of sections, and the carrying of voltage and current along it."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

LIGHT_KM_PER_S = 299_792.458
KM_PER_MILE = 1.609344
# Aerial waves run at about 0.99 c on an overhead line, and at c/√εr, less the screens' share, in XLPE or paper.
TYPICAL_SPEED_KM_PER_S = {"overhead": 296_500.0, "cable": 170_000.0}
TYPICAL_CAPACITANCE_F_PER_KM = {"overhead": 10e-9, "cable": 220e-9}

ChannelName = str | int


@dataclass(frozen=True)
class Section:
    """A uniform segment. Impedances are ohm/km at the line's frequency; without capacitance [F/km] it is lumped."""

    name: str
    length_km: float
    z1: complex
    z0: complex
    c1: float = 0.0
    c0: float = 0.0
    kind: str = "overhead"
    wave_speed_km_per_s: float | None = None


@dataclass(frozen=True)
class End:
    """What is known of one end of the line and of its recorder. Impedances are primary ohms."""

    station: str | None = None
    voltages: tuple[ChannelName, ...] | None = None
    currents: tuple[ChannelName, ...] | None = None
    ct_ratio: float | None = None
    vt_ratio: float | None = None
    other_lines: int | None = None
    ct_delay_s: float = 0.0
    source_z1: complex | None = None
    source_z0: complex | None = None


@dataclass(frozen=True)
class Tolerances:
    """Bounds that hold 95 % of the time, as fractions. Two standard deviations each."""

    vt: float = 0.015  # a class 0.5 to 3P transformer, with the recorder's input
    ct: float = 0.02  # a 5P core: 1 % at rated current and 5 % at its limit
    z1: float = 0.04  # from tower geometry, which varies along the route
    z0: float = 0.12  # earth resistivity and shield wires are seldom known better
    length: float = 0.01  # route length against conductor length
    wave_speed: float | None = None  # by default it depends on where the speed comes from
    impedance_scale: float = 0.0  # all impedances at once; the analysis sets it when the load contradicts them


@dataclass(frozen=True)
class Tower:
    """A structure and its chainage from the local end."""

    name: str
    km: float


@dataclass(frozen=True)
class Line:
    """Sections in order from the local end."""

    sections: tuple[Section, ...]
    frequency_hz: float = 50.0
    states_frequency: bool = True  # False: `frequency_hz` is a placeholder until a record gives it
    name: str = ""
    local: End = field(default_factory=End)
    remote: End = field(default_factory=End)
    tolerances: Tolerances = field(default_factory=Tolerances)
    towers: tuple[Tower, ...] = ()
    files: tuple[Path, ...] = ()  # that it was read from

    @cached_property
    def edges_km(self) -> np.ndarray:
        """Both ends and every junction."""
        return np.cumsum([0.0] + [section.length_km for section in self.sections])

    @cached_property
    def length_km(self) -> float:
        return float(self.edges_km[-1])

    @cached_property
    def reversed(self) -> "Line":
        """The same line as seen from the remote end."""
        return replace(self, sections=self.sections[::-1], local=self.remote, remote=self.local, towers=())

    @property
    def is_mixed(self) -> bool:
        """Whether it has both overhead line and cable."""
        return len({section.kind for section in self.sections}) > 1

    def at_frequency(self, frequency_hz: float) -> "Line":
        """The line when the grid runs off its nominal frequency."""
        scale = frequency_hz / self.frequency_hz
        sections = tuple(
            replace(s, z1=complex(s.z1.real, s.z1.imag * scale), z0=complex(s.z0.real, s.z0.imag * scale))
            for s in self.sections
        )
        return replace(self, sections=sections, frequency_hz=frequency_hz)

    def section_at(self, km: float) -> Section:
        return self.sections[int(self._index(km))]

    @cached_property
    def z(self) -> np.ndarray:
        """Series impedance [ohm/km] by sequence (0, 1, 2) and section."""
        return np.array([[s.z0, s.z1, s.z1] for s in self.sections]).T

    @cached_property
    def y(self) -> np.ndarray:
        """Shunt admittance [S/km] by sequence and section."""
        return 2j * math.pi * self.frequency_hz * np.array([[s.c0, s.c1, s.c1] for s in self.sections]).T

    def impedance_to(self, km: float) -> np.ndarray:
        """Series impedance [ohm] of each sequence from the local end to a point."""
        return self.z @ self.lengths_to(km)

    def lengths_to(self, km: float) -> np.ndarray:
        """How much of each section [km] lies between the local end and a point."""
        return np.minimum(np.maximum(km, self.edges_km[:-1]), self.edges_km[1:]) - self.edges_km[:-1]

    def shifted(self, km: float, ohms: float) -> float:
        """The point that lies `ohms` of positive-sequence impedance further on, which in a cable is further in km."""
        edges_km, edges_ohm = self._impedance_scale
        return float(np.interp(np.interp(km, edges_km, edges_ohm) + ohms, edges_ohm, edges_km))

    def transfer(self, km: np.ndarray) -> np.ndarray:
        """Matrices [row, column, sequence, point] that turn (V, I) at the local end into (V, I) at each point.

        The current keeps its direction, away from the local end. The first and last sections extend past the ends.
        """
        index = self._index(km)
        step = _uniform_transfer(self.z[:, index], self.y[:, index], km - self.edges_km[index])
        if len(self.sections) == 1:
            return step
        before = self._junction_transfers[..., index]
        return step[:, :1] * before[0] + step[:, 1:] * before[1]

    def propagate(self, v: np.ndarray, i: np.ndarray, km: np.ndarray | float) -> tuple[np.ndarray, np.ndarray]:
        """Sequence phasors [..., 3] at the local end, propagated to points: each [..., 3, point]."""
        (a, b), (c, d) = self.transfer(np.atleast_1d(km))
        v, i = v[..., None], i[..., None]
        return a * v + b * i, c * v + d * i

    def propagate_halfway(self, phasors: np.ndarray) -> np.ndarray:
        """Sequence phasors [..., V or I, 3] at the local end, propagated to the middle."""
        return (self._halfway_transfer * phasors[..., None, :, :]).sum(axis=-2)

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
        """A wave's travel time from the local end to each of `edges_km`."""
        return np.cumsum([0.0] + [section.length_km / self.wave_speed(section) for section in self.sections])

    def travel_s(self, km: float) -> float:
        return float(np.interp(km, self.edges_km, self.edges_s))

    def _index(self, km: np.ndarray | float) -> np.ndarray:
        return np.asarray(self.edges_km[1:-1].searchsorted(km, side="right"))

    @cached_property
    def _impedance_scale(self) -> tuple[np.ndarray, np.ndarray]:
        edges_km = np.array([-10 * self.length_km, *self.edges_km[1:-1], 11 * self.length_km])
        return edges_km, np.concatenate([[0], np.cumsum(np.diff(edges_km) * np.abs(self.z[1]))])

    @cached_property
    def _halfway_transfer(self) -> np.ndarray:
        return self.transfer(np.array([self.length_km / 2]))[..., 0]

    @cached_property
    def _junction_transfers(self) -> np.ndarray:
        """Transfer from the local end to the start of each section."""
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
