"""Two records of one end that were given as two ends, such as the main and the backup relay's."""

from itertools import combinations

import numpy as np

from faultcli.events.correction import Correction
from faultcli.events.direction import forward_cosine
from faultcli.events.phasors import BEFORE, DURING, I, V
from faultcli.grid.stations import same_station
from faultcli.lines.placing import is_one_record
from faultcli.lines.trial import Trial
from faultcli.signals.sequences import largest, to_phases

SAME_WAVEFORMS = 1e-3  # two transformers never agree this well
SAME_VOLTAGE, SAME_CURRENT = 0.04, 0.12  # of the largest: what two sets of transformers and two filters can differ by
NO_DROP = 0.25  # of the drop that the current would make along the line


def without_repeated_ends(trial: Trial) -> Trial:
    for one, other in combinations(trial.phasors, 2):
        if {one, other} <= trial.phasors.keys() and _is_one_end(trial, one, other):
            # Of two that differ in polarity, the one that sees a fault in front of it is why the records were fetched.
            looks = [np.sign(forward_cosine(*trial.phasors[name].superimposed)) for name in (one, other)]
            source = trial.event.ends[other].recording.record.source
            message = f"{source} shows the {one} end's own voltages and currents; the fault is located from that end"
            if looks[1] > looks[0]:
                ends = trial.event.ends
                message += f", and {ends[one].recording.record.source} is taken to have its CTs the other way round"
                trial = trial.corrected(one, Correction.scaling(I, -1))
            trial = trial.only([name for name in trial.phasors if name != other]).warned("same_end", message)
    return trial


def _is_one_end(trial: Trial, one: str, other: str) -> bool:
    near, far = trial.phasors[one].values, trial.phasors[other].values
    apart = np.abs(np.abs(near) - np.abs(far))  # sizes need no common angle, and most ends differ in them already
    (volts, amperes), apart_v, apart_a = trial.phasors[one].peaks, largest(apart[:, V]), largest(apart[:, I])
    if apart_v > SAME_VOLTAGE * volts or apart_a > SAME_CURRENT * amperes:
        return False
    if (np.abs(near - far) <= SAME_WAVEFORMS * np.abs(far)).all():
        return True
    far = far * np.exp(1j * np.angle(np.vdot(far[:, V], near[:, V])))
    apart_v = np.abs(near[:, V] - far[:, V]).max()
    alike, opposed = (np.abs(near[:, I] - sign * far[:, I]).max() < SAME_CURRENT * amperes for sign in (1, -1))
    if apart_v > SAME_VOLTAGE * volts or not (alike or opposed):
        return False
    route = trial.event.line.route(one, other)
    drop_v = np.abs(to_phases(route.impedance_to(route.length_km) * trial.phasors[one].sequences[DURING, I])).max()
    # A current that passes through the line leaves a drop, unless the line is short or a capacitor takes it back.
    lacks_drop = max(apart_v, SAME_VOLTAGE * volts / 2) < NO_DROP * drop_v and not route.has_capacitors
    if opposed:
        return bool(lacks_drop)
    if _records_agree(trial, one, other):
        return True
    # A fault at the electrical middle also looks alike from both ends, but the load then flows through.
    has_same_load = np.vdot(near[BEFORE, I], far[BEFORE, I]).real > 0 and trial.event.ends[one].carries_load
    return bool(lacks_drop and has_same_load)


def _records_agree(trial: Trial, one: str, other: str) -> bool:
    """Whether they name one station, or are one record. A file that holds both ends names only its own station."""
    first, second = (trial.event.ends[name].recording for name in (one, other))
    if is_one_record(first.record, second.record):
        return first.wiring == second.wiring
    return same_station(first.record.station, second.record.station)
