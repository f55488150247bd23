"""Which records are of one event at one end, as a main relay's, a backup's and a fault recorder's are."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product

import numpy as np

from faultcli.errors import FaultcliError
from faultcli.events.detection import find_disturbance
from faultcli.events.disturbance import Disturbance
from faultcli.events.recording import open_end
from faultcli.frozen import frozen, replace
from faultcli.grid.parts import End
from faultcli.records.clock import NS_PER_S
from faultcli.records.record import Record

# Of the largest phasor of its kind. Two CT cores or VTs differ by a few percent, and so do two recorders' filters.
SAME_DURING, SAME_BEFORE = 0.08, 0.05
SAME_INCEPTION_CYCLES = 0.15  # on the wave; a fault that starts at a voltage zero is seen this late
SAME_DURATION_CYCLES = 1.0  # a relay's own filter delays the collapse of the current by up to a cycle
SAME_INSTANT_S = 0.05  # no breaker clears a fault and meets the next one within this


@frozen(eq=False)
class Sighting:
    """What one record shows of an event."""

    record: Record
    disturbance: Disturbance

    @property
    def recorder(self) -> tuple[object, ...]:
        record = self.record
        return record.station, record.device, record.format, tuple(channel.name for channel in record.analog)

    def gap_s(self, other: "Sighting") -> float:
        return abs(self.disturbance.inception_ns - other.disturbance.inception_ns) / NS_PER_S


def sighting(record: Record, end: End, stated_hz: float | None) -> Sighting | None:
    """On the channels that the line file names, which need be those of only one recorder."""
    for named in dict.fromkeys([end, replace(end, voltages=None, currents=None, parallel=None)]):
        try:
            (recording,) = open_end(named, [record], stated_hz, None)
            disturbance = find_disturbance(recording.segments, recording.nominal_hz)
        except FaultcliError:
            continue
        return Sighting(record, disturbance) if disturbance else None
    return None


def is_same_event(one: Sighting, other: Sighting) -> bool:
    """Whether both show the same voltages and currents, before and during a disturbance that begins and ends alike."""
    # A fault can strike again at the same place, and one recorder's clock does not jump between its records.
    if one.recorder == other.recorder and one.gap_s(other) > SAME_INSTANT_S:
        return False
    first, second = one.disturbance, other.disturbance
    durations_s = first.duration_s, second.duration_s
    if (
        durations_s[0]
        and durations_s[1]
        and abs(durations_s[0] - durations_s[1]) * first.frequency_hz > SAME_DURATION_CYCLES
    ):
        return False
    sets = min(first.rough.shape[1], second.rough.shape[1])  # the currents, and the voltages if both have them
    own, theirs = first.rough[:, -sets:], second.rough[:, -sets:]
    shift = np.angle(np.vdot(theirs[:, 0], own[:, 0]))
    # Where the clocks agree, the point on the wave adds nothing, and a filtered record shows it late.
    if one.gap_s(other) > SAME_INSTANT_S and abs(shift) > 2 * np.pi * SAME_INCEPTION_CYCLES:
        return False
    difference = np.abs(own - theirs * np.exp(1j * shift)).max(axis=2) / (np.abs(own).max(axis=(0, 2)) + 1e-30)
    return bool(difference[0].max() < SAME_BEFORE and difference[1].max() < SAME_DURING)


def same_events(pairs: Sequence[tuple[int, int]], seen: Callable[[int], Sighting | None]) -> Iterator[tuple[int, int]]:
    """The pairs that are one event, nearest in time first. A record joins others only if it agrees with them all."""
    found = {k: item for k in {k for pair in pairs for k in pair} if (item := seen(k))}
    sets = {k: {k} for k in found}
    for a, b in sorted((p for p in pairs if found.keys() >= set(p)), key=lambda p: found[p[0]].gap_s(found[p[1]])):
        if sets[a] is not sets[b] and all(is_same_event(found[x], found[y]) for x, y in product(sets[a], sets[b])):
            joined = sets[a] | sets[b]
            sets.update(dict.fromkeys(joined, joined))
            yield a, b
