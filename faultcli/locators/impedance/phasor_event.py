"""What the impedance locators are given."""

import math
from collections.abc import Callable, Mapping
from dataclasses import field

from faultcli.errors import UndeterminedError
from faultcli.events.phasors import EndPhasors
from faultcli.frozen import cached_property, frozen
from faultcli.grid.route import Route
from faultcli.locators.impedance.equations import Solution, solve
from faultcli.locators.impedance.waveform_equations import Samples, WaveformSolution, solve_waveforms
from faultcli.signals.fault_type import phases_of

# One degree of clock error moves a synchronised method by about 1 % of the line. Instruments alone can show two.
MOST_CLOCK_ERROR_RAD = 0.06


@frozen(eq=False)
class PhasorEvent:
    """A fault as its ends saw it, with phases rotating A-B-C, on the one time base that their voltages show."""

    route: Route  # at the frequency that the grid ran at
    fault_type: str
    ends: Mapping[str, EndPhasors]
    clocks_s: Mapping[str, float] = field(default_factory=dict)  # how far each end's clock is ahead of that time base
    far_end_open: bool = False
    parallel_a: complex | None = None  # the superimposed 3I0 of a double line's other circuit, at the route's start
    infeed_sigma_rad: float = 0.0  # what the line's elements add to the doubt in the angle of the fault's current
    align_samples: Callable[[], Samples | None] | None = None  # a steady fault never needs them

    @cached_property
    def samples(self) -> Samples | None:
        """Of every end, where there are several."""
        return self.align_samples() if self.align_samples else None

    @property
    def near(self) -> EndPhasors:
        """At the route's start."""
        return self.ends[self.route.start.name]

    def both_ends(self) -> tuple[EndPhasors, EndPhasors]:
        if self.route.stop.name not in self.ends:
            raise UndeterminedError("it needs voltages and currents from both ends")
        return self.near, self.ends[self.route.stop.name]

    def synchronised_ends(self) -> tuple[EndPhasors, EndPhasors]:
        """Both ends on one time base by their time stamps, for a method that trusts those."""
        near, far = self.both_ends()
        if abs(self.clock_error_rad) > MOST_CLOCK_ERROR_RAD:
            apart_ms = abs(self.clock_error_rad) / (2 * math.pi * self.route.frequency_hz) * 1e3
            raise UndeterminedError(
                f"it needs synchronised records, and the waveforms show the clocks {apart_ms:.6g} ms apart; "
                "two-ended needs no common clock"
            )
        return near, far.phase_shifted(-self.clock_error_rad)

    @property
    def clock_error_rad(self) -> float:
        near_s, far_s = (self.clocks_s.get(end.name, 0.0) for end in (self.route.start, self.route.stop))
        return 2 * math.pi * self.route.frequency_hz * (far_s - near_s)

    @cached_property
    def solution(self) -> Solution:
        """Of the line's equations between the ends."""
        self.both_ends()
        return solve(self.route, self.ends, phases_of(self.fault_type))

    @cached_property
    def waveform_solution(self) -> WaveformSolution:
        """Of the same on the samples. The phasors, however rough, give the first guess."""
        self.both_ends()
        assert self.samples is not None
        km = min(max(self.solution.km, 0.0), self.route.length_km)
        return solve_waveforms(self.route, self.samples, phases_of(self.fault_type), km, self.solution.span)
