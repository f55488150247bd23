"""An event at the power frequency, as the steps up to the zone hand it on."""

from dataclasses import field

from faultcli.errors import UndeterminedError
from faultcli.events.observation import Observation
from faultcli.events.phasors import EndPhasors
from faultcli.frozen import cached_property, frozen, replace
from faultcli.grid.line import Line
from faultcli.lines.differential import Differential, differential
from faultcli.notices import Notice

_REPAIRS = {"ct_ratio", "vt_ratio", "ct_reversed", "vt_reversed", "phases_differ"}


class DifferentEventsError(UndeterminedError):
    def __init__(self, evidence: str) -> None:
        super().__init__(f"the records do not look like two ends of one event: {evidence}")


@frozen(eq=False)
class Event:
    line: Line  # at the frequency that the grid ran at
    ends: dict[str, Observation] = field(default_factory=dict)  # those that can be used, in the line's order
    changed: bool = False  # whether any end's waveforms did
    is_fault: bool = False  # by the look of any one end
    began_earlier: bool = False  # than any sudden change, or than the record
    idle: tuple[str, ...] = ()  # ends that never carry a current to speak of
    far_end_open: bool = False
    rivals_km: tuple[float, ...] = ()  # how far the interval must reach, for other causes of what looks wrong
    stretch: float = 1.0  # how many times further off the fault is, if the line's km are really miles
    apart_s: float = 0.0  # between the records' times
    problem: UndeterminedError | None = None  # why there is nothing to go on with
    warnings: tuple[Notice, ...] = ()

    @property
    def first(self) -> Observation:
        """The end whose phase labels and time base the result has."""
        return next(iter(self.ends.values()))

    @property
    def phasors(self) -> dict[str, EndPhasors]:
        return {name: end.phasors for name, end in self.ends.items()}

    @cached_property
    def differential(self) -> Differential:
        return differential(self.line, self.phasors)

    @property
    def is_saturated(self) -> bool:
        return any(end.measurement.saturated for end in self.ends.values())

    def warned(self, *notices: Notice) -> "Event":
        return replace(self, warnings=(*self.warnings, *notices)) if notices else self

    def stopped(self, problem: UndeterminedError) -> "Event":
        if not isinstance(problem, DifferentEventsError):
            return replace(self, problem=problem)
        # No result rests on the repairs then, and to report them would send someone to look at sound transformers.
        kept = tuple(notice for notice in self.warnings if notice.code not in _REPAIRS)
        return replace(self, warnings=(*kept, Notice("different_events", str(problem))), problem=problem)
