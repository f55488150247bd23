"""`auto` under the conditions of real faults. The line is 100 km, so a kilometre is one per cent."""

import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from faultcli.grid.parts import Tolerances, Tower
from faultcli.lines.locate import locate
from faultcli.signals.fault_type import relabelled
from tests.lines.results import assert_located, width_km
from tests.systems import FAULT_TYPES, MIXED, codes, mirrored, rewired, samples, simulated, with_samples

NOISY = {"noise_percent": 0.1, "rate_hz": 2000}


def located(*args, **keys):
    line, local, remote = simulated(*args, **keys)
    return locate(local, remote, line)


def assert_found(result, km=30, within=0.3, kind="AG"):
    assert_located(result, km, within, kind)


@pytest.mark.parametrize(
    "keys",
    [
        {"local": {"trip_ms": 26}, "remote": {"trip_ms": 60}, "recorder": NOISY | {"after_ms": 100}},
        {"recorder": NOISY | {"cvt": True}, "inception_deg": 0, "local": {"trip_ms": 40, "source_z1_ohm": 60}},
        {"actual_frequency_hz": 49.3, "recorder": NOISY},
        {"local": {"recorder": {"rate_hz": 833.3}}, "remote": {"recorder": {"rate_hz": 12_800}}},
        {"untransposed": True},
        {"remote": {"source_z1_ohm": 3000, "source_z1_deg": 25, "source_z0_ohm": 40, "emf_pu": 0}},
        {"remote": {"open": True, "vt_side": "line"}},
        {"local": {"trip_ms": 40, "trip_phases": "A"}, "remote": {"trip_ms": 50, "trip_phases": "A"}},
    ],
    ids=["short", "cvt", "off-nominal", "unequal rates", "untransposed", "weak end", "open end", "single pole"],
)
def test_two_ends_hold_up(keys):
    result = located(**keys)
    assert_found(result, within=0.5)
    assert result.method in ("two-ended", "waveform")


def test_open_far_end_with_its_vt_on_the_bus_is_located_from_one_end():
    result = located(ohm=50, remote={"open": True})
    assert_found(result)
    assert (result.method, result.fault_resistance_ohm) == ("one-ended", pytest.approx(50, rel=0.02))
    assert "far_end_open" in codes(result)


def test_line_closed_onto_a_fault_is_located():
    local = {"open": True, "reclose_ms": 0, "vt_side": "line"}
    line, record, _ = simulated(local=local, remote={"open": True}, recorder=NOISY)
    assert_found(locate(record, None, line), within=1)


def test_evolving_fault_has_its_first_type():
    fault = {"distance_km": 30, "resistance_ohm": 5}
    result = located(fault=[fault | {"type": "BG"}, fault | {"type": "CG", "at_ms": 28}], recorder=NOISY)
    assert_found(result, kind="BG")
    (later,) = result.later_faults
    assert (later.fault_type, later.evolved, later.after_s) == ("BCG", True, pytest.approx(0.028, abs=0.004))


@pytest.mark.parametrize(("duration_ms", "later"), [(None, ["AG"]), (70, [])])
def test_first_fault_is_the_answer_and_a_failed_reclose_is_listed(duration_ms, later):
    fault = {"type": "AG", "distance_km": 30, "resistance_ohm": 5} | (
        {"duration_ms": duration_ms} if duration_ms else {}
    )
    breaker = {"trip_ms": 50, "reclose_ms": 200}
    result = located(fault=[fault], local=breaker, remote=breaker, recorder={"after_ms": 260})
    assert_found(result)
    assert [item.fault_type for item in result.later_faults] == later
    assert result.duration_s == pytest.approx(0.055, abs=0.007)


@pytest.mark.parametrize("knee_a", [3000, 8000])
@pytest.mark.parametrize("kind", ["AG", "BC"])
def test_saturated_ct_is_detected_and_repaired(kind, knee_a):
    saturating = {"recorder": {"ct_saturation_a": knee_a}}
    result = located(kind, ohm=0.5, inception_deg=10, local=saturating)
    assert_found(result, within=1, kind=kind)
    assert "ct_saturation" in codes(result)
    assert "ct_saturation" not in codes(located(kind, ohm=0.5, inception_deg=10))


def test_clipped_current_is_detected_and_repaired():
    line, local, remote = simulated()
    values = samples(local)
    values[3] = values[3].clip(-3500, 3500)
    result = locate(with_samples(local, values), remote, line)
    assert_found(result)
    assert "clipping" in codes(result)


@pytest.mark.parametrize("end", [0, 1])
@pytest.mark.parametrize(
    ("wiring", "code"),
    [
        ({"gains": [1, 1, 1, -1, -1, -1]}, "ct_reversed"),
        ({"gains": [1, 1, 1, -1, 1, 1]}, "ct_reversed"),
        ({"gains": [-1, -1, -1, 1, 1, 1]}, "vt_reversed"),
        ({"gains": [1, -1, 1, 1, 1, 1]}, "vt_reversed"),
        ({"gains": [1, 1, 1, 2, 2, 2]}, "ct_ratio"),
        ({"gains": [1, 1, 1, 0.5, 1, 1]}, "ct_ratio"),
        ({"gains": [0.8, 0.8, 0.8, 1, 1, 1]}, "vt_ratio"),
        ({"gains": [0.9, 1, 1, 1, 1, 1]}, "vt_ratio"),
        ({"gains": [0, 1, 1, 1, 1, 1]}, "vt_dead"),
        ({"gains": [0, 0, 0, 1, 1, 1]}, "vt_dead"),
        ({"gains": [1, 1, 1, 1, 0, 1]}, "ct_dead"),
        ({"gains": [1, 1, 1, 0, 0, 0]}, "ct_dead"),
        ({"order": (0, 2, 1)}, "phases_differ"),
    ],
)
def test_wiring_error_is_corrected_and_reported(wiring, code, end):
    line, *records = simulated(recorder=NOISY)
    records[end] = rewired(records[end], **wiring)
    result = locate(*records, line)
    assert_found(result, within=0.7)
    assert code in codes(result)


def test_sound_records_raise_no_warning():
    assert codes(located(recorder=NOISY | {"ratio_error_percent": 1, "cvt": True}, untransposed=True)) == set()


def test_reversed_ct_is_found_without_load():
    result = located(local={"emf_deg": 0}, remote={"recorder": {"ct_reversed": True}}, recorder=NOISY)
    assert_found(result)
    assert "ct_reversed" in codes(result)


def test_remote_labels_may_be_rolled():
    line, local, remote = simulated("BC")
    result = locate(local, rewired(remote, order=(1, 2, 0)), line)
    assert_found(result, kind="BC")
    assert "phases_differ" in codes(result)


def test_currents_on_other_phases_than_their_voltages_are_put_back():
    line, local, _ = simulated()
    result = locate(with_samples(local, samples(local)[[0, 1, 2, 4, 5, 3]]), None, line)
    assert_found(result)
    assert "phases_differ" in codes(result)


@pytest.mark.parametrize("kind", ["BG", "CA", "ABG"])
def test_acb_rotation_keeps_the_records_own_labels(kind):
    line, local, remote = simulated(kind, rotation="ACB")
    for method in ("auto", "sinh-phase", "takagi"):
        result = locate(local, remote, line, method=method)
        assert_found(result, kind=kind, within=0.5)
        assert "acb_rotation" in codes(result)


def test_line_data_that_the_load_contradicts_is_reported_and_widens_the_interval():
    line, local, remote = simulated(local={"emf_deg": 35})
    (section,) = line.sections
    wrong = replace(line, sections=(replace(section, z1=section.z1 * 1.5, z0=section.z0 * 1.5),))
    result = locate(local, remote, wrong)
    assert_found(result, within=3)
    assert "implausible_line" in codes(result)
    assert width_km(result) > width_km(locate(local, remote, line))


def test_secondary_values_without_a_ratio_are_refused_until_it_is_given():
    line, local, _ = simulated()
    secondary = rewired(local, [1 / 2000] * 3 + [1 / 600] * 3)
    assert "set vt_ratio and ct_ratio under [local]" in locate(secondary, None, line).reason
    assert_found(locate(secondary, None, replace(line, local=replace(line.local, vt_ratio=2000, ct_ratio=600))))


@pytest.mark.parametrize(
    "other",
    [{"km": 70}, {"kind": "BC"}, {"kind": "BG", "km": 55}, {"ohm": 60}, {"inception_deg": 0}, {"fault": []}],
    ids=json.dumps,
)
def test_records_of_different_events_are_undetermined(other):
    line, local, _ = simulated()
    result = locate(local, simulated(**other)[2], line)
    assert (result.status, result.distance_km) == ("undetermined", None)
    assert "two ends of one event" in result.reason


def test_line_file_with_the_wrong_frequency_is_refused():
    line, local, remote = simulated()
    assert "runs at 50 Hz, not 60" in locate(local, remote, replace(line, frequency_hz=60)).reason


def test_record_that_starts_in_a_three_phase_fault_is_not_called_healthy():
    line, local, _ = simulated("ABC", local={"trip_ms": 100}, recorder={"after_ms": 160})
    late = replace(
        with_samples(local, samples(local)[:, 400:]), time=local.time[:-400], rates=((4000, local.samples - 400),)
    )
    assert "before the fault" in locate(late, None, line).reason


def test_one_record_given_twice_is_one_end():
    line, local, _ = simulated()
    result = locate(local, local, line)
    assert "same_end" in codes(result) and result.distance_km == locate(local, None, line).distance_km


@pytest.mark.parametrize("bus", ["local", "remote"])
@pytest.mark.parametrize("keys", [{}, {"ct_saturation_a": 1200}, {"ct_reversed": True}], ids=json.dumps)
def test_fault_behind_either_bus_is_external(bus, keys):
    result = located(fault=[{"type": "CG", "bus": bus}], remote={"recorder": keys}, inception_deg=10)
    assert (result.status, result.fault_type, result.distance_km) == ("external", "CG", None)


@pytest.mark.parametrize(
    "keys",
    [
        {"fault": []},
        {"fault": [{"type": "load", "bus": "remote", "resistance_ohm": 400}]},
        {"fault": [], "local": {"trip_ms": 0}},
        {"fault": [], "local": {"trip_ms": 0, "emf_deg": 0}},
    ],
    ids=["steady", "load step", "opening under load", "opening at no load"],
)
def test_load_and_switching_are_no_fault(keys):
    line, local, remote = simulated(recorder=NOISY, **keys)
    assert locate(local, remote, line).status == locate(local, None, line).status == "no_fault"


def test_three_phase_fault_of_high_resistance_is_no_load_to_two_ends():
    assert_found(located("ABC", ohm=400), kind="ABC")


def test_interval_follows_the_data_and_the_stated_tolerances():
    line, local, remote = simulated()
    exact = replace(line, tolerances=Tolerances(vt=0.002, ct=0.002, z1=0.002, z0=0.01, length=0.001))
    usual = width_km(locate(local, remote, line))
    assert width_km(locate(local, remote, exact)) < usual / 3
    assert width_km(located(ohm=300, recorder={"noise_percent": 1})) > 2 * usual


def test_intervals_hold_the_truth_under_the_errors_that_they_allow_for():
    random, covered = np.random.default_rng(5), []
    for kind, km in (("AG", 30), ("BC", 70)):
        line, *records = simulated(kind, km)
        (section,) = line.sections
        for _ in range(40):
            erring = [rewired(r, 1 + random.normal(0, [0.0075] * 3 + [0.01] * 3)) for r in records]
            stated = replace(section, z1=section.z1 * random.normal(1, 0.02), z0=section.z0 * random.normal(1, 0.06))
            for remote in (erring[1], None):
                low, high = locate(erring[0], remote, replace(line, sections=(stated,))).interval_km
                covered.append(low <= km <= high)
    assert np.mean(covered) >= 0.95


def test_report_gives_current_angle_towers_and_miles():
    line, local, remote = simulated("ABC", 30, 0, inception_deg=60)
    result = locate(local, remote, replace(line, towers=tuple(Tower(f"T{k}", 0.4 * k) for k in range(251))))
    sources = (
        15 * np.exp(1j * np.radians(85)) + 30 * (0.05 + 0.4j),
        30 * np.exp(1j * np.radians(83)) + 70 * (0.05 + 0.4j),
    )
    assert result.fault_current_a == pytest.approx(sum(127e3 / abs(z) for z in sources), rel=0.02)
    assert result.inception_angle_deg == pytest.approx(60, abs=8)
    assert result.distance_mi == pytest.approx(18.64, abs=0.1)
    assert result.nearest_tower.name == "T75"
    assert 0 <= result.interval_km[0] - result.patrol[0].km < 0.4
    assert 0 <= result.patrol[1].km - result.interval_km[1] < 0.4


events = st.tuples(st.sampled_from(FAULT_TYPES), st.sampled_from([8, 58]))


@given(events)
def test_swapping_the_ends_mirrors_the_distance(event):
    line, local, remote = simulated(*event, section=MIXED, recorder=NOISY)
    assert locate(remote, local, mirrored(line)).distance_km == pytest.approx(
        100 - locate(local, remote, line).distance_km, abs=0.02
    )


@given(events, st.integers(-(10**14), 10**14))
def test_clock_shift_does_not_move_the_fault(event, shift_ns):
    line, local, remote = simulated(*event, section=MIXED, recorder=NOISY)
    plain, shifted = (locate(local, replace(remote, start_ns=remote.start_ns + ns), line) for ns in (0, shift_ns))
    assert shifted.distance_km == pytest.approx(plain.distance_km, abs=1e-9)
    assert shifted.clock_offset_s - plain.clock_offset_s == pytest.approx(shift_ns / 1e9, abs=1e-8)


@given(events, st.sampled_from([(1, 2, 0), (2, 0, 1)]), st.booleans())
def test_cyclic_relabelling_renames_the_fault_and_does_not_move_it(event, order, both_ends):
    line, local, remote = simulated(*event, section=MIXED, recorder=NOISY)
    plain = locate(local, remote if both_ends else None, line)
    rolled = locate(rewired(local, order=order), rewired(remote, order=order) if both_ends else None, line)
    # Not quite exactly, since B is taken to be the likeliest middle phase of a flat tower.
    assert rolled.distance_km == pytest.approx(plain.distance_km, abs=0.05)
    assert relabelled(rolled.fault_type, order) == plain.fault_type == event[0]


@pytest.mark.parametrize(("ohm", "duration_ms", "angle"), [(0.5, 9, 120), (5, 9, 120), (5, 5, 60), (0.5, 5, 30)])
def test_fault_that_clears_itself_is_located(ohm, duration_ms, angle):
    fault = {"type": "AG", "distance_km": 30, "resistance_ohm": ohm, "duration_ms": duration_ms}
    assert_found(located(fault=[fault], inception_deg=angle, recorder={"after_ms": 110}), within=1.5)


def test_closing_onto_a_three_phase_fault_with_vts_on_the_line_is_located():
    assert_found(located("ABC", 60, local={"close_ms": 0, "vt_side": "line"}, remote={"open": True}), 60, 1, "ABC")


@pytest.mark.parametrize("factor", [3, 5])
def test_ct_ratio_that_is_off_by_a_whole_factor_is_corrected(factor):
    line, local, remote = simulated()
    result = locate(rewired(local, [1, 1, 1] + [factor] * 3), remote, line)
    assert_found(result, within=0.7)
    assert "ct_ratio" in codes(result)


def test_voltage_inputs_that_hold_a_constant_are_dead_and_not_secondary_values():
    line, local, remote = simulated()
    values = samples(remote)
    values[:3] = [[5.0], [-2.0], [3.0]]
    result = locate(local, with_samples(remote, values), line)
    assert (result.status, result.method) == ("located", "one-ended")
    assert "vt_dead" in codes(result)
    assert result.interval_km[0] < 30 < result.interval_km[1]
