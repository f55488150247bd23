"""The current in the other circuit of a double line."""

import numpy as np

from faultcli.events.circuits import parallel_signals
from faultcli.events.observation import Observation
from faultcli.frozen import replace
from faultcli.records.sampling import Input, segments
from faultcli.signals.phasors import steady, tapered
from faultcli.signals.waveforms import Waveforms


def parallel_currents(end: Observation) -> np.ndarray | None:
    """Its superimposed phasors [A], over the end's own windows: the residual current, or all three phases."""
    recording, found = end.recording, end.disturbance
    if not recording.end.parallel:
        return None
    signals = parallel_signals(recording.record, recording.end)
    parts, _ = segments(recording.record, [Input(signal, "current", recording.end.ct_ratio) for signal in signals])
    at_s = found.terminal.offset_s + found.inception_s
    part = next((p for p in parts if 0 < at_s - p.start_s < p.values.shape[1] / p.rate_hz), None)
    if part is None:
        return None
    other = replace(found, waves=Waveforms(part.values, part.rate_hz, part.start_s - found.terminal.offset_s))
    window = other.window(*end.measurement.window_s)
    if window.count < 7:
        return None
    during = (
        tapered(window, found.frequency_hz) if not end.measurement.too_short else steady(window, found.frequency_hz)
    )
    # The CTs of a whole station may point the other way, and that is all that the two circuits are known to share.
    return (during.phasors - other.before(found.frequency_hz).phasors) * np.sign(sum(end.correction.gains[3:]))
