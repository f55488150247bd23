from dataclasses import replace

import pytest

from faultcli.events.circuits import survey
from faultcli.events.disturbance import Disturbance
from faultcli.inspection.info import describe_record
from faultcli.signals.phasors import steady
from tests.events.hand_built import BALANCED, waves
from tests.systems import FAULT_TYPES, samples, simulated, with_samples


def inception_error_s(record):
    return describe_record(record).circuits[0].inception_s - (record.trigger_ns - record.start_ns) / 1e9


@pytest.mark.parametrize("kind", FAULT_TYPES)
def test_each_end_names_the_fault_type(kind):
    _, *records = simulated(kind)
    assert [describe_record(record).circuits[0].fault_type for record in records] == [kind, kind]


@pytest.mark.parametrize("angle", [0, 90, 160])
@pytest.mark.parametrize("ohm", [0, 200])
def test_inception_is_found_within_a_tenth_of_a_cycle(angle, ohm):
    _, local, _ = simulated(ohm=ohm, inception_deg=angle, recorder={"noise_percent": 0.1})
    assert abs(inception_error_s(local)) < 0.002


def test_trigger_time_does_not_steer_the_inception():
    _, local, _ = simulated()
    late = replace(local, trigger_ns=local.trigger_ns + 40_000_000)
    assert inception_error_s(late) == pytest.approx(-0.04, abs=0.001)


def test_spike_before_the_fault_is_no_inception():
    _, local, _ = simulated()
    values = samples(local)
    values[3, 110] += 3000
    assert abs(inception_error_s(with_samples(local, values))) < 0.001


def test_each_pole_opens_within_half_a_cycle_of_the_trip():
    _, local, _ = simulated("ABC", local={"trip_ms": 50}, recorder={"after_ms": 110})
    circuit = describe_record(local).circuits[0]
    assert all(0.049 < time < 0.066 for time in circuit.poles_open_s)
    assert circuit.duration_s == max(circuit.poles_open_s)


def test_window_ends_before_the_far_breaker_opens():
    _, local, _ = simulated(ohm=20, remote={"trip_ms": 40}, recorder={"after_ms": 110})
    assert 0.03 < survey(local)[0].disturbance.steady_s < 0.05


def test_record_that_starts_in_the_fault_says_so():
    _, local, _ = simulated(recorder={"before_ms": 0})
    assert "before the fault" in describe_record(local).circuits[0].reason


def test_fault_that_grows_over_two_cycles_is_measured_once_it_has_grown():
    steps = [(0, 3000), (10, 1000), (20, 150), (28, 5)]
    faults = [{"type": "CG", "distance_km": 30, "at_ms": ms, "resistance_ohm": ohm} for ms, ohm in steps]
    _, local, _ = simulated(fault=faults, recorder={"after_ms": 110})
    disturbance = survey(local)[0].disturbance
    assert disturbance.fault_type == "CG"
    assert 0.02 < disturbance.developed_s + disturbance.inception_s - 0.06 < 0.04


def test_poles_that_open_one_by_one_under_load_are_no_fault():
    _, local, _ = simulated(fault=[], local={"trip_ms": 0}, inception_deg=20)
    assert describe_record(local).circuits[0].fault_type is None


@pytest.mark.parametrize("common_hz", [50.009, 49.991, 50.2])
def test_pre_fault_phasor_at_a_common_frequency_is_that_of_a_fit_at_it(common_hz):
    found = Disturbance(None, waves((0.1, 1000 * BALANCED, 100 * BALANCED)), 50, 0.08)
    fitted = steady(found.window(-3 / 50, -0.15 / 50), common_hz).phasors
    assert found.before(common_hz).phasors == pytest.approx(fitted, rel=1e-4 if common_hz < 50.1 else 1e-3)
    assert found.before(50).phasors != pytest.approx(fitted, rel=1e-3)
