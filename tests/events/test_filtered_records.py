import numpy as np
import pytest

from faultcli.events.circuits import survey
from faultcli.events.measurement import measure
from faultcli.lines.locate import locate
from faultcli.records.cev.reader import read_cev
from tests.records.cev.reports import cev, tripped
from tests.systems import PLAIN, codes, simulated


def filtered(record, per_cycle=4, **keys):
    return read_cev(cev(record, per_cycle, **keys), "a.cev")


@pytest.mark.parametrize("kind", ["AG", "BC"])
@pytest.mark.parametrize("per_cycle", [4, 16])
def test_filtered_reports_locate_the_fault(kind, per_cycle):
    line, local, remote = tripped(kind)
    for far in (filtered(remote, per_cycle, location="69.90"), remote, None):
        result = locate(filtered(local, per_cycle), far, line)
        assert result.distance_km == pytest.approx(30, abs=0.5 if far else 1.5)
        assert (result.fault_type, codes(result)) == (kind, {"filtered_record"})


def test_window_lies_between_the_settling_and_the_first_opening():
    local = tripped()[1]
    raw, found = (survey(record)[0].disturbance for record in (local, filtered(local)))
    (measurement,) = measure([found], 50, "auto")
    start_s, end_s = np.array(measurement.window_s) + (found.inception_ns - raw.inception_ns) / 1e9
    assert start_s > 0.02
    assert 0.05 < end_s < min(raw.poles_open_s)
    assert found.duration_s == pytest.approx(raw.duration_s, abs=0.006)
    assert abs(measurement.during.phasors[3]) == pytest.approx(abs(raw.rough_currents[1, 0]), rel=0.02)


def test_fault_too_short_for_the_filter_widens_the_interval():
    long, short = (locate(filtered(tripped(trip_ms=ms)[1]), None, tripped()[0]) for ms in (60, 28))
    assert "filter_unsettled" in codes(short)
    assert short.interval_km[0] < 30 < short.interval_km[1]
    assert np.ptp(short.interval_km) > 1.3 * np.ptp(long.interval_km)


def test_fault_of_under_a_cycle_needs_two_filtered_ends():
    line, local, remote = tripped("BC", trip_ms=8)
    assert "raw report" in locate(filtered(local), None, line).reason
    result = locate(filtered(local), filtered(remote), line)
    assert result.method == "waveform"
    assert result.interval_km[0] < 30 < result.interval_km[1]


def test_waveform_method_does_not_mix_filtered_with_raw():
    line, local, remote = tripped()
    result = locate(filtered(local), remote, line, method="waveform")
    assert result.status == "undetermined"
    assert "filtered" in result.reason


def test_drift_of_a_saturated_ct_widens_the_interval():
    recorder = {"rate_hz": 1600, "before_ms": 100, "after_ms": 150, "ct_saturation_a": 10_000}
    line, local, remote = simulated("BC", 40, 1, PLAIN, {"trip_ms": 70}, {"trip_ms": 70}, recorder, inception_deg=10)
    low, high = locate(filtered(local), filtered(remote), line).interval_km
    assert low < 40 < high
