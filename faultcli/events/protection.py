"""When one end's relay picked up and tripped, and when its breaker opened and closed again."""

import math
from typing import NamedTuple

import numpy as np

from faultcli.events.digital import digital_changes
from faultcli.events.disturbance import OPEN_OF_FAULT, OPEN_OF_LOAD
from faultcli.events.observation import Observation
from faultcli.events.protection_names import role_of
from faultcli.frozen import frozen
from faultcli.grid.parts import ChannelName
from faultcli.notices import Notice
from faultcli.records.record import Record

EARLY_CYCLES = 1.0  # a relay may notice a fault that grows slowly this long before its waveforms show an inception
SHORTEST_DEAD_TIME_S = 0.1  # no breaker recloses sooner, so a quicker return is a contact's bounce or a restrike
CLEAR_OF_OPEN = 2.0  # times the most that an open pole may read


class Moment(NamedTuple):
    time_s: float  # on the record's time axis
    channel: str | None = None


@frozen
class Operation:
    pickup: Moment | None = None
    trip: Moment | None = None
    breaker_open: Moment | None = None
    reclose: Moment | None = None
    warnings: tuple[Notice, ...] = ()


def read_operation(end: Observation, by_usual_names: bool) -> Operation:
    """The first of each step after the inception. Channels that the line file names replace the usual ones."""
    record, stated, found = end.recording.record, end.recording.end, end.disturbance
    if not record.digital_names and stated.pickup is stated.trip is stated.breaker is None:
        return Operation(reclose=_current_returns(end))
    from_s = found.terminal.offset_s + found.inception_s - EARLY_CYCLES / found.frequency_hz
    times_s, indexes, states = digital_changes(record)
    is_later, names = times_s >= from_s, record.digital_names
    roles = {k: role_of(names[k]) for k in set(indexes[is_later].tolist())} if by_usual_names else {}
    notices: list[Notice] = []

    def channels(key: str, named: tuple[ChannelName, ...] | None, *wanted: str) -> list[int]:
        if named is None:
            return [k for k, role in roles.items() if role in wanted]
        looked_up = {name: _index(record, name) for name in named}
        for name in (name for name, k in looked_up.items() if k is None):
            message = f"{record.source} has no digital channel {name!r}, named in {stated.name}.{key}"
            notices.append(Notice("no_such_channel", f"{message}; `faultcli info` lists the channels that change"))
        return [k for k in looked_up.values() if k is not None]

    def first(index: int, state: int, after_s: float = from_s) -> Moment | None:
        hits = times_s[(indexes == index) & (states == state) & (times_s >= after_s)]
        return Moment(float(hits[0]), names[index]) if len(hits) else None

    pickups = [first(k, 1) for k in channels("pickup", stated.pickup, "pickup")]
    trips = [first(k, 1) for k in channels("trip", stated.trip, "trip")]
    openings, closings = [], [_current_returns(end)]
    for k in channels("breaker", stated.breaker, "closed", "open"):
        closed = _closed_state(end, k)
        if opening := first(k, 1 - closed):
            openings.append(opening)
            closings.append(first(k, closed, opening.time_s + SHORTEST_DEAD_TIME_S))
    return Operation(_earliest(pickups), _earliest(trips), _earliest([*openings]), _earliest(closings), tuple(notices))


def _earliest(moments: list[Moment | None]) -> Moment | None:
    """Of channels that change together, the general trip says most."""
    return min(filter(None, moments), key=lambda m: (m.time_s, m.channel != "TRIP", m.channel or ""), default=None)


def _index(record: Record, name: ChannelName) -> int | None:
    if isinstance(name, int):
        return name - 1 if 0 < name <= len(record.digital_names) else None
    wanted = name.casefold().split()
    return next((k for k, own in enumerate(record.digital_names) if own.casefold().split() == wanted), None)


def _closed_state(end: Observation, index: int) -> int:
    """A contact whose name does not say shows "closed" at the record's start, unless the line was dead then."""
    record = end.recording.record
    role = role_of(record.digital_names[index])
    if role in ("closed", "open"):
        return int(role == "closed")
    return (int(record.digital_bytes[0, index // 8]) >> index % 8 & 1) ^ end.was_dead


def _current_returns(end: Observation) -> Moment | None:
    """When a pole that had opened first carries current again, for two cycles running."""
    found, moments = end.disturbance, []
    inception_s = found.terminal.offset_s + found.inception_s
    if found.rough_currents is None:
        return None
    before, during = np.abs(found.rough_currents).tolist()
    for phase, opened_s in enumerate(found.poles_open_s):
        least_a = CLEAR_OF_OPEN * math.sqrt(2) * max(OPEN_OF_LOAD * before[phase], OPEN_OF_FAULT * max(during))
        for segment in end.recording.segments if opened_s else ():
            dead_s = inception_s + (opened_s or 0) + SHORTEST_DEAD_TIME_S / 2
            start = max(0, math.ceil((dead_s - segment.offset_s) * segment.rate_hz))
            sample = _onset(segment.values[phase - 3, start:], segment.rate_hz / found.frequency_hz, least_a)
            if sample is not None:
                time_s = segment.offset_s + (start + sample) / segment.rate_hz
                moments.append(Moment(time_s) if time_s >= dead_s + SHORTEST_DEAD_TIME_S / 2 else None)
                break
    return _earliest(moments)


def _onset(current: np.ndarray, per_cycle: float, least_a: float) -> int | None:
    """The sample at which a steady swing of `least_a` begins. A CT's decaying tail has no swing to speak of."""
    width = max(2, round(per_cycle))
    if len(current) < 2 * width or current[current.argmax()] - current[current.argmin()] <= 2 * least_a:
        return None
    cycles = current[: len(current) // width * width].reshape(-1, width)
    flows = np.ptp(cycles, axis=1) > 2 * least_a
    lasts = flows[:-1] & flows[1:]
    if not lasts.any():
        return None
    start = max(0, int(lasts.argmax()) - 1) * width
    part = current[start : start + 2 * width]
    return start + int((np.abs(part - part[0]) > least_a / CLEAR_OF_OPEN).argmax())
