"""An event's records, studied at most once in each way, and the running of one method on them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from faultcli.errors import UndeterminedError
from faultcli.events.recording import END_NAMES, Recording, open_ends
from faultcli.grid.line import Line
from faultcli.lines.outcome import Outcome, judge
from faultcli.lines.phasor_study import PhasorStudy, study_phasors
from faultcli.locators.estimate import AmbiguousError, Estimate, ExternalError
from faultcli.locators.table import LOCATORS
from faultcli.notices import Notice
from faultcli.records.record import Record

if TYPE_CHECKING:
    from faultcli.events.fronts import WaveStudy


class Event:
    """Each end may have several records of the event, such as a relay's and a wave recorder's."""

    def __init__(self, records: Sequence[Sequence[Record]], line: Line, filter_name: str, circuit: int | None) -> None:
        self.notices: list[Notice] = [notice for end in records for record in end for notice in record.warnings]
        self._filter_name, self._outcomes = filter_name, dict[str, Outcome]()
        self.ends: list[list[Recording]] = []
        self._unreadable: str | None = None
        try:
            for name, group in zip(END_NAMES, records, strict=False):
                if group:
                    self.ends.append(open_ends(name, group, line, circuit if name == "local" else None, self.notices))
        except UndeterminedError as error:
            self._unreadable = str(error)
        self.line = replace(line, frequency_hz=self.ends[0][0].nominal_hz) if self.ends else line

    @property
    def has_waves(self) -> bool:
        return any(end.supports_waves for group in self.ends for end in group)

    @cached_property
    def phasors(self) -> PhasorStudy:
        if self._unreadable:
            return PhasorStudy(status="undetermined", reason=self._unreadable)
        # The slowest record with voltages is the relay's, which is the longest and has no high-pass filter.
        ends = [min(group, key=lambda end: (not end.wiring.voltages, end.supports_waves)) for group in self.ends]
        if self.has_waves and any(end.supports_phasors for end in ends):
            ends = [end for end in ends if end.supports_phasors]
        elif self.has_waves and not all(end.wiring.voltages for end in ends):
            return PhasorStudy(status="undetermined", reason="phasors need voltages, and the record has only currents")
        return study_phasors(ends, self.line, self._filter_name, self.notices)

    @cached_property
    def waves(self) -> "WaveStudy":
        from faultcli.events.fronts import WaveStudy, study_waves

        if self._unreadable:
            return WaveStudy((), {"local": self._unreadable})
        return study_waves([max(group, key=lambda end: end.supports_waves) for group in self.ends], self.line)

    def studied(self, what: str) -> bool:
        """Whether `phasors` or `waves` has been needed so far."""
        return what in vars(self)

    @property
    def phasor_method(self) -> str:
        """The best phasor method for the ends that can be used."""
        return "two-ended" if self.phasors.fit else "one-ended"

    def run(self, method: str) -> Outcome:
        if method not in self._outcomes:
            self._outcomes[method] = self._run(method)
        return self._outcomes[method]

    def _run(self, method: str) -> Outcome:
        locator = LOCATORS[method]
        if locator.ends > len(self.ends) and not self._unreadable:
            return Outcome(method, "undetermined", "it needs a record from both ends")
        from_remote = False
        try:
            if locator.uses_waves:
                given: object
                given, from_remote = self.waves.event(self.line, locator.ends, self._impedance())
            elif self.phasors.event is None:
                study = self.phasors
                return Outcome(method, study.status or "undetermined", study.reason, candidates_km=study.candidates_km)
            elif method == "two-ended" and self.phasors.fit:
                return judge(locator, self.phasors.fit, self.line)
            else:
                given, from_remote = self.phasors.event, self.phasors.from_remote
            outcome = judge(locator, locator.function(given), self.line.reversed if from_remote else self.line)
        except AmbiguousError as error:
            outcome = Outcome(
                method, "undetermined", str(error), candidates_km=error.candidates_km, fronts=error.fronts
            )
        except ExternalError as error:
            outcome = Outcome(method, "external", str(error), fronts=error.fronts)
        except UndeterminedError as error:
            outcome = Outcome(method, "undetermined", str(error))
        return outcome.mirrored(self.line.length_km) if from_remote else outcome

    def _impedance(self) -> Estimate | None:
        if not any(end.supports_phasors for group in self.ends for end in group) or not self.has_waves:
            return None
        return self.run(self.phasor_method).estimate
