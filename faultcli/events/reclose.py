"""A reclose onto a fault that is still there."""

import numpy as np

from faultcli.errors import UndeterminedError
from faultcli.events.later_faults import later_disturbances
from faultcli.events.measurement import measure
from faultcli.events.observation import Observation
from faultcli.events.phasors import BEFORE, DURING, EndPhasors, I
from faultcli.signals.fault_type import phases_of

OPEN = 0.02  # of the fault's current: what an open pole's CT may still read
STILL_THERE = 0.3  # of the first fault's current; a successful reclose brings back only the load
UNLOADED = 0.1  # of the fault's current: the healthy phases of an open-ended line carry only their charging current


def reclose_onto_fault(end: Observation, fault_type: str, frequency_hz: float) -> EndPhasors | None:
    """The phasors around the first closing that draws the fault's current again, in the same phases and no others."""
    faulted, first = phases_of(fault_type), end.disturbance
    opened_s = [first.poles_open_s[phase] for phase in faulted]
    if not all(opened_s):
        return None
    least_a = STILL_THERE * np.abs(end.phasors.superimposed[I, faulted]).min()
    for later in later_disturbances(end.recording, first):
        before, during = np.abs(later.rough[:, I])
        is_later = (later.inception_ns - first.inception_ns) / 1e9 > max(filter(None, opened_s)) + 1 / frequency_hz
        if not (is_later and during[faulted].min() > least_a and before[faulted].max() < OPEN * during[faulted].max()):
            continue
        try:
            phasors = measure([later], frequency_hz, "auto")[0].phasors
        except UndeterminedError:
            return None
        healthy = np.delete(np.abs(phasors.values[:, I]), faulted, axis=1)
        was_single_pole = bool(healthy.size) and healthy[BEFORE].min() > OPEN * during.max()
        # Load in the healthy phases after a three-pole reclose means that the far end has closed too.
        return phasors if was_single_pole or healthy[DURING].max(initial=0) < UNLOADED * during.max() else None
    return None
