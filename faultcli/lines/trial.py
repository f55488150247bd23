"""An event with the corrections that the checks have proposed so far. The samples are not yet touched."""

from faultcli.events.correction import Correction
from faultcli.events.phasors import EndPhasors
from faultcli.frozen import cached_property, frozen, replace
from faultcli.grid.line import Line
from faultcli.lines.branches import faulted_route
from faultcli.lines.differential import Differential, differential
from faultcli.lines.event import Event
from faultcli.locators.impedance.equations import Solution
from faultcli.notices import Notice


@frozen(eq=False)
class Trial:
    event: Event
    corrections: dict[str, Correction]  # for each end that is still in use

    @cached_property
    def phasors(self) -> dict[str, EndPhasors]:
        return {name: item.of_phasors(self.event.ends[name].phasors) for name, item in self.corrections.items()}

    @cached_property
    def differential(self) -> Differential:
        return differential(self.event.line, self.phasors)

    @cached_property
    def was_dead(self) -> bool:
        """Whether there is nothing from before the fault to check by."""
        return any(end.was_dead for end in self.phasors.values())

    def solution(self, fault_type: str) -> Solution:
        """How well a fault of this type can meet the line's equations."""
        return faulted_route(self.event.line, fault_type, self.differential.aligned)[0].solution

    def corrected(self, name: str, correction: Correction) -> "Trial":
        return replace(self, corrections=self.corrections | {name: self.corrections[name].then(correction)})

    def warned(self, code: str, message: str) -> "Trial":
        return replace(self, event=self.event.warned(Notice(code, message)))

    def on(self, line: Line) -> "Trial":
        return replace(self, event=replace(self.event, line=line))

    def only(self, names: list[str]) -> "Trial":
        return replace(self, corrections={name: item for name, item in self.corrections.items() if name in names})
