"""The wave fronts of an event, from records that have had the wiring's corrections."""

from faultcli.events.correction import Correction
from faultcli.events.fronts import Fronts, find_fronts
from faultcli.events.observation import Observation
from faultcli.events.recording import Recording
from faultcli.lines.ends import Ends
from faultcli.lines.event import Event


def read_waves(ends: Ends, event: Event) -> Fronts:
    if ends.problem:
        return Fronts({}, {"": ends.problem})
    fastest = {name: max(group, key=lambda r: r.supports_waves) for name, group in ends.recordings.items()}
    return find_fronts((_corrected(r, event.ends.get(name)) for name, r in fastest.items()), ends.line)


def _corrected(recording: Recording, checked: Observation | None) -> Recording:
    """A station's records share its phase labels, but only those of one device share its CT and VT circuits."""
    if checked is None or checked.correction.changes_nothing:
        return recording
    if checked.recording.record is recording.record:
        return checked.recording
    if recording.record.device and recording.record.device == checked.recording.record.device:
        return recording.corrected(checked.correction)
    return recording.corrected(Correction.reordering(checked.correction.labels))
