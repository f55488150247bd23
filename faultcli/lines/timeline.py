"""What the protection did at each end, on one time axis."""

from faultcli.events.observation import Observation
from faultcli.events.protection import Moment, Operation, read_operation
from faultcli.lines.ends import Ends
from faultcli.lines.event import Event
from faultcli.lines.location import EndTimeline, TimelineStep
from faultcli.lines.relay_answers import is_own_record
from faultcli.lines.zone import Zone
from faultcli.notices import Notice
from faultcli.signals.fault_type import phases_of

# After the fault's current has stopped. An intertrip takes no longer, so a later trip has another cause.
LATEST_TRIP_S = 0.1


def build_timeline(ends: Ends, event: Event, zone: Zone) -> tuple[tuple[EndTimeline, ...], list[Notice]]:
    """Zero is the first end's inception. Other ends are placed by their clock offsets, or else by their inceptions."""
    timed = [end for end in event.ends.values() if not end.disturbance.lasts_s]
    if not timed or not (zone.fault_type or event.is_fault):
        return (), []
    if any(notice.code == "different_events" for notice in zone.warnings):
        timed = timed[:1]  # two events share no axis
    timelines: list[EndTimeline] = []
    notices: list[Notice] = []
    for end in timed:
        late_s = 0.0  # how long after zero this end's inception comes
        if timed[0] is event.first and end.name in zone.clock_offsets_s:
            apart_s = (end.disturbance.inception_ns - event.first.disturbance.inception_ns) / 1e9
            late_s = apart_s - zone.clock_offsets_s[end.name]
        operation = read_operation(end, is_own_record(end.recording, ends))
        timelines.append(_end_timeline(end, operation, late_s, zone.fault_type or end.disturbance.fault_type))
        notices += operation.warnings
    return tuple(timelines), notices


def _end_timeline(end: Observation, operation: Operation, late_s: float, fault_type: str) -> EndTimeline:
    found = end.disturbance
    inception_s, poles_s = found.terminal.offset_s + found.inception_s, found.poles_open_s
    origin_s = inception_s - late_s
    steps = [TimelineStep("inception", late_s)]
    steps += [TimelineStep("pickup", m.time_s - origin_s, channel=m.channel) for m in _given(operation.pickup)]
    steps += [TimelineStep("trip", m.time_s - origin_s, channel=m.channel) for m in _given(operation.trip)]
    for k, phase in enumerate("ABC"):
        if opened_s := poles_s[end.correction.labels.index(k)]:
            steps.append(TimelineStep("pole_open", late_s + opened_s, phase))
    steps += [
        TimelineStep("breaker_open", m.time_s - origin_s, None, m.channel) for m in _given(operation.breaker_open)
    ]
    steps += [TimelineStep("reclose", m.time_s - origin_s, channel=m.channel) for m in _given(operation.reclose)]

    operating_s = interrupting_s = None
    if operation.trip:
        trip_s = operation.trip.time_s - inception_s
        if trip_s >= 0 and (found.duration_s is None or trip_s <= found.duration_s + LATEST_TRIP_S):
            operating_s = trip_s
        faulted_s = [poles_s[phase] for phase in phases_of(fault_type)]
        if all(faulted_s) and (last_s := max(filter(None, faulted_s))) > trip_s:
            interrupting_s = last_s - trip_s
    steps.sort(key=lambda step: step.time_s)
    return EndTimeline(end.name, end.recording.record.source, origin_s, tuple(steps), operating_s, interrupting_s)


def _given(moment: Moment | None) -> list[Moment]:
    return [moment] if moment else []
