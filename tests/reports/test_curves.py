from dataclasses import replace

import numpy as np
import pytest

import faultcli
from faultcli.reports.curves import evidence_charts
from tests.systems import simulated


def crossing_km(km, volts):
    (k,) = np.flatnonzero(np.diff(volts > 0))
    return km[k] + (km[k + 1] - km[k]) * volts[k] / (volts[k] - volts[k + 1])


def reading_high(record, factor):
    """With VTs that all read high."""
    scaled = [replace(c, gain=c.gain * factor) if c.unit.upper().endswith("V") else c for c in record.analog]
    return replace(record, analog=tuple(scaled))


def test_two_ended_curves_meet_at_the_marker_though_a_vt_error_moves_the_recorded_ones():
    line, local, remote = simulated(km=30)
    location = faultcli.locate(local, reading_high(remote, 1.03), line, method="two-ended")
    (chart,) = evidence_charts(location._evidence)
    fitted, recorded = (
        crossing_km(near.km, near.volts - far.volts) for near, far in (chart.curves[:2], chart.curves[2:])
    )
    assert fitted == pytest.approx(location.distance_km, abs=0.02)
    assert abs(recorded - location.distance_km) > 0.1


def test_waveform_difference_vanishes_at_the_fault():
    line, local, remote = simulated(km=30)
    (chart,) = evidence_charts(faultcli.locate(local, remote, line, method="waveform")._evidence)
    curve = chart.curves[0]
    assert curve.km[curve.volts.argmin()] == pytest.approx(30, abs=0.5)
    assert curve.volts.min() < 0.02 * curve.volts.max()


@pytest.mark.parametrize("method", ["one-ended", "takagi", "reactance"])
@pytest.mark.parametrize("end", ["local", "remote"])
def test_reactive_voltage_from_one_end_is_zero_at_the_marker(method, end):
    line, local, remote = simulated(km=30)
    location = faultcli.locate_ends({end: local if end == "local" else remote}, line, method=method)
    (chart,) = evidence_charts(location._evidence)
    reactive = chart.curves[1]
    assert crossing_km(reactive.km, reactive.volts) == pytest.approx(location.distance_km, abs=0.2)


def test_beside_a_bank_the_reactive_voltage_is_zero_at_the_fault():
    line, local, remote = simulated(km=30, capacitor=[{"at_km": 60, "x_ohm": 10}])
    (chart,) = evidence_charts(faultcli.locate(local, remote, line)._evidence)
    assert crossing_km(chart.curves[1].km, chart.curves[1].volts) == pytest.approx(30, abs=1)
