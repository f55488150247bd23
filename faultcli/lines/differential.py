"""The ends' phasors brought together at one point, as a line differential relay compares them."""

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from faultcli.events.phasors import BEFORE, CLEAR_OF_NOISE, DURING, EndPhasors, I, V
from faultcli.grid.line import Line
from faultcli.grid.route import Route
from faultcli.lines.shunts import past_reactor
from faultcli.locators.impedance.equations import scan
from faultcli.locators.impedance.propagation import unsure_capacitance
from faultcli.signals.fault_type import classify, earth_share
from faultcli.signals.sequences import to_phases

# Operate over restraint, in superimposed currents. What passes through cancels to a few per cent, and what feeds a
# fault on the line adds up to nearly all.
INTERNAL_RATIO = 0.5
THROUGH_RATIO = 0.15
WEAKEST_SOURCE_OHM = 100.0  # behind the stronger end of any transmission line
LEAST_CURRENT = 1e-3  # of the largest: what the recorder's own offsets and cross-talk amount to


@dataclass(frozen=True, eq=False)
class Differential:
    """The two sides of a point, each as [state, V or I, sequence], on the time base of the route's start."""

    route: Route
    ends: Mapping[str, EndPhasors]
    near: np.ndarray
    far: np.ndarray
    shifts_rad: dict[str, float]  # that put each end's phasors on that time base
    noise_a: float

    @cached_property
    def aligned(self) -> dict[str, EndPhasors]:
        return {name: end.phase_shifted(self.shifts_rad[name]) for name, end in self.ends.items()}

    @cached_property
    def current(self) -> np.ndarray:
        """The superimposed differential current, by phase."""
        total = self.near[:, I] + self.far[:, I]
        return to_phases(total[DURING] - total[BEFORE])

    @cached_property
    def unsure_siemens(self) -> float:
        """Shunt admittance that the line may have beyond what its file says."""
        return 2 * math.pi * self.route.frequency_hz * unsure_capacitance(self.route, self.route.length_km)

    @cached_property
    def _superimposed(self) -> np.ndarray:
        """Sizes [side, V or I]."""
        sides = np.array([side[DURING] - side[BEFORE] for side in (self.near, self.far)])
        return np.linalg.norm(to_phases(sides), axis=-1)

    @cached_property
    def errors_a(self) -> float:
        """The differential current that errors can explain."""
        errors_a = 2 * self.unsure_siemens * self._superimposed[:, V].max() + CLEAR_OF_NOISE * self.noise_a
        return float(errors_a + self.route.tolerances.ct * abs(self.near[BEFORE, I, 1]))

    @cached_property
    def operate_ratio(self) -> float:
        """The operate/restraint ratio; 0 if errors can explain the differential current."""
        operate_a = float(np.linalg.norm(self.current))
        return operate_a / self._superimposed[:, I].sum() if operate_a > self.errors_a else 0.0

    @property
    def operates(self) -> bool:
        return self.operate_ratio > INTERNAL_RATIO

    @property
    def would_show(self) -> bool:
        """Whether a fault on the line that changed the currents or the voltages this much would have operated."""
        voltage = max(np.linalg.norm(end.aerial[V]) for end in self.ends.values())
        weakest_ohm = WEAKEST_SOURCE_OHM + abs(self.route.impedance_to(self.route.length_km)[1])
        return bool(max(INTERNAL_RATIO * self._superimposed[:, I].sum(), voltage / weakest_ohm) > self.errors_a)

    @property
    def passes_through(self) -> bool:
        """Whether both the superimposed current and voltage cross the line as they would a healthy one."""
        drop = (self.near[DURING] - self.near[BEFORE] - self.far[DURING] + self.far[BEFORE])[V, 1:]
        voltages_fit = np.linalg.norm(drop) * math.sqrt(3) < THROUGH_RATIO * self._superimposed[:, V].sum()
        return bool(self.operate_ratio < THROUGH_RATIO and voltages_fit)

    @property
    def power(self) -> complex:
        """That the differential current takes, at the mean of the two sides' voltages."""
        return complex(to_phases(self.near[DURING, V] + self.far[DURING, V]) @ self.current.conj() / 2)

    @property
    def takes_power(self) -> bool:
        """Whether the differential current is a resistance's, not the charging current of a line that is switched."""
        return self.power.real > abs(self.power.imag)

    def fault_type(self, is_saturated: bool) -> str:
        earth = max(earth_share(self.current, end.values[:, V]) for end in self.ends.values())
        return classify(self.current, earth, of_both_ends=not is_saturated)

    def pre_fault_currents(self) -> tuple[complex, complex]:
        """Each side's positive sequence, as active and reactive parts."""
        turn = np.exp(-1j * np.angle(self.near[BEFORE, V, 1]))
        return complex(turn * self.near[BEFORE, I, 1]), complex(turn * self.far[BEFORE, I, 1])

    @property
    def slack_a(self) -> float:
        """By how much unknown capacitance may part those two."""
        return self.unsure_siemens * abs(self.near[BEFORE, V, 1]) + self.noise_a


def differential(line: Line, ends: Mapping[str, EndPhasors], name: str | None = None) -> Differential:
    """One end, by default the first, against the rest. The voltage before the fault is the same from both sides."""
    route = line.route(name or next(iter(ends)))
    ends = {name: past_reactor(line.ends[name], end) for name, end in ends.items()}
    start, stop = route.start.name, route.stop.name
    near, far = route.propagate_halfway(ends[start].sequences), route.reversed.propagate_halfway(ends[stop].sequences)
    if any(end.was_dead for end in ends.values()):
        angle = scan(route, ends[start], ends[stop])[1]
    else:
        angle = cmath.phase(near[BEFORE, V, 1] * far[BEFORE, V, 1].conjugate())
    noise = sum(end.sigma[BEFORE, I].max() + LEAST_CURRENT * np.abs(end.values[:, I]).max() for end in ends.values())
    return Differential(route, ends, near, far * cmath.exp(1j * angle), {start: 0.0, stop: angle}, float(noise) + 1e-9)
