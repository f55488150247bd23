"""Phasors, and the waveforms, observations and events that go with them, written down rather than simulated."""

import cmath
import math

import numpy as np

from faultcli.events.correction import Correction
from faultcli.events.disturbance import Disturbance
from faultcli.events.measurement import Measurement
from faultcli.events.observation import Observation
from faultcli.events.phasors import EndPhasors
from faultcli.events.recording import open_end
from faultcli.grid.line import Line
from faultcli.grid.parts import End, Section
from faultcli.lines.event import Event
from faultcli.lines.trial import Trial
from faultcli.records.record import Channel, Record
from faultcli.signals.phasors import Fit
from faultcli.signals.waveforms import Waveforms
from tests.circuits import LUMPED, OMEGA, A

RATE_HZ = 1600
BALANCED = np.array([1, A * A, A])
PHASE_A, B_TO_C = np.array([1, 0, 0]), np.array([0, -1j, 1j])
LINE = Line(LUMPED)


def line_of(km, x1=0.4, **more):
    return Line((Section("line", km, x1 * (0.1 + 1j), x1 * (0.3 + 3j), **more),))


def polar(size, degrees):
    return cmath.rect(size, math.radians(degrees))


def end(dv=0, di=0, *, volts=100e3, load=0, sigma=(1e-3, 1e-3)):
    """Balanced before the fault, unless `volts` or `load` has a factor for each phase. `sigma` is of V and of I."""
    before = np.array([volts * BALANCED, load * BALANCED])
    during = np.array([before[0] + dv, before[1] + di])
    return EndPhasors(np.array([before, during]), np.ones((2, 2, 3)) * np.array(sigma)[:, None])


def feeding(di, **more):
    """An end whose source has 10 ohm at 80 degrees."""
    return end(-polar(10, 80) * di, di, **more)


def waves(*states):
    """Each state is a length [s], three voltages and three currents."""
    phasors = np.vstack([np.tile(np.r_[volts, amperes], (round(s * RATE_HZ), 1)) for s, volts, amperes in states]).T
    return Waveforms(
        math.sqrt(2) * (phasors * np.exp(1j * OMEGA * np.arange(phasors.shape[1]) / RATE_HZ)).real, RATE_HZ
    )


def record(waveforms, start_s=0):
    names = ["VA", "VB", "VC", "IA", "IB", "IC"]
    channels = tuple(Channel(*item) for item in zip(names, "VVVAAA", waveforms.values, strict=True))
    rates = ((RATE_HZ, waveforms.count),)
    return Record("record", waveforms.time, channels, round(start_s * 1e9), rates=rates, frequency_hz=50)


def observation(phasors, name="local", *, cycles=3, start_s=0, **measured):
    """With the inception at 60 ms, and a window of so many cycles."""
    waveforms = waves((0.06, *phasors.values[0]), (0.08, *phasors.values[1]))
    (recording,) = open_end(End(name), [record(waveforms, start_s)], 50, None)
    fits = (Fit(phasors.values[state].ravel(), phasors.sigma[state].ravel(), "dft") for state in (0, 1))
    measurement = Measurement(*fits, (0.005, 0.005 + cycles / 50), **measured)
    return Observation(recording, Disturbance(recording.segments[0], waveforms, 50, 0.06), measurement, phasors)


def fault_event(*ends, line=LINE, late_s=0, **measured):
    """`late_s` is how far the remote clock is ahead."""
    named = zip(("local", "remote"), ends, (0, late_s), strict=False)
    observed = {name: observation(phasors, name, start_s=start_s, **measured) for name, phasors, start_s in named}
    return Event(line, observed, changed=True, is_fault=True)


def trial(*ends, line=LINE):
    event = fault_event(*ends, line=line)
    return Trial(event, dict.fromkeys(event.ends, Correction()))
