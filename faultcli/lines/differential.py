"""The ends' phasors brought together at one point, as a line differential relay compares them."""

import cmath
import math
from collections.abc import Mapping

import numpy as np

from faultcli.events.phasors import BEFORE, CLEAR_OF_NOISE, DURING, EndPhasors, I, V
from faultcli.frozen import cached_property, frozen
from faultcli.grid.line import Line
from faultcli.grid.parts import Capacitor, End
from faultcli.grid.route import Route
from faultcli.grid.two_port import two_port_pattern
from faultcli.lines.branches import reached
from faultcli.lines.shunts import past_reactor
from faultcli.locators.impedance.equations import scan
from faultcli.locators.impedance.error_model import LOAD_RESPONSE, unsure_capacitance
from faultcli.signals.fault_type import classify, earth_share
from faultcli.signals.sequences import aerial, largest, norm, to_phases

# Operate over restraint, in superimposed currents. What passes through cancels to a few per cent, and what feeds a
# fault on the line adds up to nearly all.
INTERNAL_RATIO = 0.5
THROUGH_RATIO = 0.15
WEAKEST_SOURCE_OHM = 100.0  # behind the stronger end of any transmission line
LEAST_CURRENT = 1e-3  # of the largest: what the recorder's own offsets and cross-talk amount to
_BY_SEQUENCE = two_port_pattern(np.diag([1, 0, 0]), np.diag([0, 1, 1]))


@frozen(eq=False)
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
    def unrecorded(self) -> list[End]:
        return [end for name, end in self.route.ends.items() if name not in self.ends]

    @cached_property
    def current(self) -> np.ndarray:
        """The superimposed differential current, by phase."""
        return to_phases(self._changes[0][I] + self._changes[1][I])

    @cached_property
    def unsure_siemens(self) -> float:
        """Shunt admittance that the line may have beyond what its file says."""
        farads = sum(unsure_capacitance(self.route, section) * section.length_km for section in self.route.sections)
        return 2 * math.pi * self.route.frequency_hz * farads

    @cached_property
    def _changes(self) -> list[np.ndarray]:
        """Each side's superimposed quantities [V or I, sequence]."""
        return [side[DURING] - side[BEFORE] for side in (self.near, self.far)]

    @cached_property
    def _changes_v(self) -> list[float]:
        """The size of each side's superimposed voltage, over its three phases."""
        return [math.sqrt(3) * norm(side[V]) for side in self._changes]

    @cached_property
    def errors_a(self) -> float:
        """The differential current that errors can explain."""
        siemens = 2 * self.unsure_siemens + 3 * LOAD_RESPONSE * sum(end.load_siemens or 0 for end in self.unrecorded)
        of_cts_a = self.route.tolerances.ct * abs(self.near.item(BEFORE, I, 1))
        return siemens * max(self._changes_v) + CLEAR_OF_NOISE * self.noise_a + of_cts_a

    @cached_property
    def restraint_a(self) -> float:
        return sum(norm(self._compared(end.superimposed[I])) for end in self.ends.values())

    def _compared(self, currents: np.ndarray) -> np.ndarray:
        """An earthed transformer on a tap without a record feeds zero sequence to any earth fault, wherever it is."""
        return aerial(currents) if self.unrecorded else currents

    @cached_property
    def operate_ratio(self) -> float:
        """The operate/restraint ratio; 0 if errors can explain the differential current."""
        operate_a = norm(self._compared(self.current))
        return operate_a / (self.restraint_a + 1e-30) if operate_a > self.errors_a else 0.0

    @property
    def operates(self) -> bool:
        return self.operate_ratio > INTERNAL_RATIO

    @property
    def would_show(self) -> bool:
        """Whether a fault on the line that changed the currents or the voltages this much would have operated."""
        voltage = max(end.aerial_size[V] for end in self.ends.values())
        weakest_ohm = WEAKEST_SOURCE_OHM + abs(self.route.impedance_to(self.route.length_km)[1])
        return bool(max(INTERNAL_RATIO * self.restraint_a, voltage / weakest_ohm) > self.errors_a)

    @property
    def passes_through(self) -> bool:
        """Whether both the superimposed current and voltage cross the line as they would a healthy one."""
        drop = (self._changes[0] - self._changes[1])[V, 1:]
        voltages_fit = norm(drop) * math.sqrt(3) < THROUGH_RATIO * sum(self._changes_v)
        return bool(self.operate_ratio < THROUGH_RATIO and (voltages_fit or self.route.has_capacitors))

    @property
    def power(self) -> complex:
        """That the differential current takes, at the mean of the two sides' voltages."""
        return complex(to_phases(self.near[DURING, V] + self.far[DURING, V]) @ self.current.conj() / 2)

    @property
    def takes_power(self) -> bool:
        """Whether the differential current is a resistance's, not the charging current of a line that is switched."""
        return self.power.real > abs(self.power.imag)

    def fault_type(self, is_saturated: bool) -> str:
        return classify(self.current, self._earth_share, of_both_ends=not is_saturated)

    @cached_property
    def _earth_share(self) -> float:
        return max(earth_share(self.current, end.values[:, V]) for end in self.ends.values())

    def pre_fault_currents(self) -> tuple[complex, complex]:
        """Each side's positive sequence, as active and reactive parts."""
        turn = cmath.rect(1, -cmath.phase(self.near.item(BEFORE, V, 1)))
        return turn * self.near.item(BEFORE, I, 1), turn * self.far.item(BEFORE, I, 1)

    @property
    def slack_a(self) -> float:
        """By how much unknown capacitance may part those two."""
        return self.unsure_siemens * abs(self.near.item(BEFORE, V, 1)) + self.noise_a


def differential(line: Line, ends: Mapping[str, EndPhasors], name: str | None = None) -> Differential:
    """One end, by default the first, against the rest. The voltage before the fault is the same by every way."""
    name = name or next(iter(ends))
    routes = [line.route(name, other) for other in ends if other != name]
    route = max(routes, key=lambda way: reached(way, ends)) if len(routes) > 1 else routes[0]
    return route.remembered((name, *ends.items()), lambda: _differential(line, route, ends, name))


def _differential(line: Line, route: Route, ends: Mapping[str, EndPhasors], name: str) -> Differential:
    ends = {key: past_reactor(line.ends[key], end) for key, end in ends.items()}
    span, state = route.spans[0], DURING if any(end.was_dead for end in ends.values()) else BEFORE
    km = (span.low_km + span.high_km) / 2
    (near, shifts), (far, far_shifts) = (
        _gather(span.near, ends, km, state),
        _gather(span.far, ends, route.length_km - km, state),
    )
    if state == DURING and not route.elements:
        angle = scan(route, ends[name], ends[route.stop.name])[1]
    else:
        angle = cmath.phase(near.item(state, V, 1) * far.item(state, V, 1).conjugate())
    shifts |= {key: math.remainder(shift + angle, 2 * math.pi) for key, shift in far_shifts.items()}
    noise = sum(largest(end.sigma[BEFORE, I]) + LEAST_CURRENT * end.peaks[I] for end in ends.values())
    return Differential(route, ends, near, far * cmath.exp(1j * angle), shifts, noise + 1e-9)


def _gather(route: Route, ends: Mapping[str, EndPhasors], km: float, state: int) -> tuple[np.ndarray, dict[str, float]]:
    """Sequence phasors at a point past all the route's tees and banks, and the shift of each end that came in."""
    values, shifts, at_km = ends[route.start.name].sequences, {route.start.name: 0.0}, 0.0

    def advanced(to_km: float) -> np.ndarray:
        zero, positive = route.two_ports(at_km, to_km)
        return values.reshape(2, 6).dot(np.array(zero + positive).dot(_BY_SEQUENCE).reshape(6, 6)).reshape(2, 2, 3)

    for element in route.elements:
        values, at_km = advanced(element.km), element.km
        if isinstance(element, Capacitor):
            values[:, V] += 1j * element.x_ohm * values[:, I]
        elif element.route.start.name in ends:
            other, theirs = _gather(element.route, ends, element.route.length_km, state)
            angle = cmath.phase(values[state, V, 1] * other[state, V, 1].conjugate())
            values[:, I] += other[:, I] * cmath.exp(1j * angle)
            shifts |= {key: shift + angle for key, shift in theirs.items()}
    return advanced(km), shifts
