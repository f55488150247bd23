"""What followed the first fault in its record: an evolving fault, a reclose onto the fault, or a new fault."""

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.events.detection import find_changes
from faultcli.events.disturbance import Disturbance
from faultcli.events.recording import Recording
from faultcli.frozen import frozen
from faultcli.signals.fault_type import classify, phases_of
from faultcli.signals.phasors import tapered
from faultcli.signals.sequences import largest

OF_FIRST_FAULT = 0.3  # a later fault adds at least this share of the first one's current ...
OF_LOAD = 1.5  # ... and this multiple of the load, which a successful reclose brings back


@frozen
class LaterFault:
    after_s: float  # the first one's inception
    fault_type: str
    evolved: bool  # from the first, before that was cleared; otherwise a new fault, as after a reclose


def later_faults(end: Recording, first: Disturbance) -> tuple[LaterFault, ...]:
    """In order of time, which counts from the first inception. Only currents can show them."""
    currents = first.rough_currents
    if currents is None:
        return ()
    least_a = max(OF_FIRST_FAULT * largest(currents[1] - currents[0]), OF_LOAD * largest(currents[0]))
    found = _evolution(first, currents)
    cycle_s = 1 / first.frequency_hz
    for other in later_disturbances(end, first) if first.duration_s else ():
        after_s = (other.inception_ns - first.inception_ns) / 1e9
        if after_s > (first.duration_s or 0) + cycle_s:
            before, during = other.rough[:, -1]
            if (np.abs(during) - np.abs(before)).max() > least_a:
                found.append(LaterFault(after_s, classify(during - before), evolved=False))
    return tuple(found)


def _evolution(first: Disturbance, currents: np.ndarray) -> list[LaterFault]:
    """The evolving fault, if the first state ended because another phase or the earth joined it."""
    if first.change_s is None:
        return []
    cycle_s = 1 / first.frequency_hz
    start_s = first.change_s + 0.35 * cycle_s
    end_s = min([start_s + 1.2 * cycle_s] + [collapse[0] for collapse in first.collapses if collapse])
    window = first.window(start_s, end_s)
    if window.count < max(7, 0.6 * cycle_s * window.rate_hz):
        return []
    superimposed = tapered(window, first.frequency_hz).phasors[-3:] - currents[0]
    later_type, earlier = classify(superimposed), set(phases_of(first.fault_type))
    joined = [phase for phase in phases_of(later_type) if phase not in earlier]
    # The far breaker's opening also changes the healthy phases, but by no more than their load.
    grew = all(
        abs(superimposed[phase]) > max(OF_LOAD * abs(currents[0, phase]), OF_FIRST_FAULT * np.abs(superimposed).max())
        for phase in joined
    )
    earthed = later_type == first.fault_type + "G"
    return (
        [LaterFault(first.change_s + 0.1 * cycle_s, later_type, evolved=True)] if (joined and grew) or earthed else []
    )


def later_disturbances(end: Recording, first: Disturbance) -> list[Disturbance]:
    found = first.later()
    for terminal in end.segments[end.segments.index(first.terminal) + 1 :]:
        try:
            found += find_changes(terminal, end.nominal_hz).disturbances()
        except UndeterminedError:
            continue  # a segment that starts in mid-event has nothing to measure a change against
    return found
