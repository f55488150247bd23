"""Faults that change, barely show or last one cycle, from the simulator through `locate`."""

from dataclasses import replace

import numpy as np
import pytest

from faultcli import locate
from tests.lines.results import assert_located, width_km
from tests.systems import LUMPED, MIXED, codes, samples, simulated, with_samples

NOISY = {"noise_percent": 0.02, "ratio_error_percent": 0.3}
LONG_RECORD = NOISY | {"rate_hz": 2000, "before_ms": 160, "after_ms": 100}
TREE = {"type": "BG", "distance_km": 40, "resistance_ohm": 3000, "final_resistance_ohm": 600}
TREE |= {"at_ms": -200, "change_ms": 300}
CHANGING = {"type": "AG", "distance_km": 30, "resistance_ohm": 80, "final_resistance_ohm": 2, "change_ms": 60}
PLANT = {"inverter_mva": 150}


def fault(kind="AG", km=30, ohm=5, **more):
    return {"type": kind, "distance_km": km, "resistance_ohm": ohm} | more


def from_both_ends(*faults, method="auto", recorder=NOISY, **keys):
    line, local, remote = simulated(fault=faults, recorder=recorder, **keys)
    return locate(local, remote, line, method=method)


def from_one_end(*faults, recorder=NOISY, **keys):
    line, local, _ = simulated(fault=faults, recorder=recorder, **keys)
    return locate(local, None, line)


@pytest.mark.parametrize(
    ("given", "keys"),
    [
        pytest.param(fault("AG", 20), {"section": MIXED}, id="before a cable"),
        pytest.param(fault("BC", 57), {"section": MIXED}, id="in a cable"),
        pytest.param(fault("CAG", 70), {"remote": {"recorder": {"rate_hz": 1200}}}, id="unequal rates"),
        pytest.param(fault("BG", 55), {"remote": {"recorder": {"clock_offset_s": 0.4073}}}, id="clock offset"),
        pytest.param(fault("AG", 80, 1, arc_kv=6), {}, id="arc"),
        pytest.param(CHANGING, {}, id="falling resistance"),
        pytest.param(fault("AG", 30, duration_ms=18), {"inception_deg": 60}, id="one cycle"),
    ],
)
def test_waveform_locates_within_one_per_cent(given, keys):
    result = from_both_ends(given, method="waveform", **keys)
    assert result.method == "waveform"
    assert_located(result, given["distance_km"], 1, given["type"])
    assert width_km(result) < 15


def test_waveform_needs_both_ends():
    line, local, _ = simulated()
    result = locate(local, None, line, method="waveform")
    assert result.status == "undetermined"
    assert "both ends" in result.reason


def test_auto_uses_the_phasors_of_a_steady_fault_and_says_so():
    result = from_both_ends(fault())
    assert result.method == "two-ended"
    assert "steady phasors" in result.method_reason
    assert "waveform" not in {item.method for item in result.estimates}


def test_auto_weighs_the_samples_of_a_changing_fault_and_says_so():
    result = from_both_ends(CHANGING)
    assert_located(result, 30, 1, "AG")
    assert {"two-ended", "waveform"} <= {item.method for item in result.estimates}
    assert "variance" in result.method_reason


def test_tree_below_the_load_that_began_before_the_record_is_located_from_both_ends():
    result = from_both_ends(TREE, recorder=LONG_RECORD)
    assert_located(result, 40, 10, "BG")
    assert result.inception_time is None
    assert "began_before_record" in codes(result)
    assert "ct_ratio" not in codes(result)


@pytest.mark.parametrize("end", [0, 1])
def test_tree_is_neither_external_nor_no_fault_from_one_end(end):
    line, local, remote = simulated(fault=[TREE], recorder=LONG_RECORD)
    result = locate(*[(local, None), (None, remote)][end], line)
    assert result.status in ("located", "undetermined")
    assert result.status == "undetermined" or result.interval_km[0] <= 40 <= result.interval_km[1]


def test_tree_that_flashes_over_is_located_by_the_flashover():
    result = from_both_ends(TREE, fault("BG", 40, 3), recorder=LONG_RECORD)
    assert_located(result, 40, 1, "BG")
    assert not codes(result) & {"ct_ratio", "different_events"}


@pytest.mark.parametrize("bus", ["local", "remote"])
def test_tree_outside_the_line_is_external(bus):
    tree = {key: value for key, value in TREE.items() if key != "distance_km"} | {"bus": bus}
    tree |= {"resistance_ohm": 600, "final_resistance_ohm": 150}
    assert from_both_ends(tree, recorder=LONG_RECORD).status == "external"


@pytest.mark.parametrize("kind", ["AG", "BC"])
def test_record_that_starts_in_a_solid_fault_is_located_from_both_ends(kind):
    result = from_both_ends(fault(kind, 65, 2, at_ms=-120))
    assert_located(result, 65, 1.5, kind)
    assert result.inception_time is None


@pytest.mark.parametrize("kind", ["AG", "BC", "CAG"])
def test_fault_is_located_with_an_inverter_at_one_end(kind):
    result = from_both_ends(fault(kind, 35, 2), local=PLANT)
    assert_located(result, 35, 1, kind)
    assert not codes(result) & {"phases_differ", "ct_reversed", "ct_ratio"}


@pytest.mark.parametrize("kind", ["AG", "BC", "AB"])
def test_inverter_end_alone_has_the_type_and_an_interval_that_holds(kind):
    result = from_one_end(fault(kind, 35, 0.5), local=PLANT)
    assert (result.status, result.fault_type) == ("located", kind)
    assert result.interval_km[0] <= 35 <= result.interval_km[1]


@pytest.mark.parametrize("locating", [from_one_end, from_both_ends])
@pytest.mark.parametrize(("kind", "vt_side"), [("AG", "line"), ("BC", "line"), ("ABC", "bus")])
def test_closing_onto_a_fault_is_located(kind, vt_side, locating):
    result = locating(fault(kind, 60), local={"close_ms": 0, "vt_side": vt_side}, remote={"open": True})
    assert_located(result, 60, 2, kind)


def test_single_pole_reclose_narrows_a_resistive_fault_from_one_end():
    trip, resistive = {"trip_ms": 60, "trip_phases": "A"}, fault("AG", 60, 40)
    keys = {"recorder": NOISY | {"rate_hz": 2000, "after_ms": 280}, "remote": trip}
    once = from_one_end(resistive, local=trip, **keys)
    again = from_one_end(resistive, local=trip | {"reclose_ms": 180, "retrip_ms": 250}, **keys)
    assert_located(again, 60, 2, "AG")
    assert width_km(again) < width_km(once)
    assert "closed onto the fault again" in again.method_reason
    assert "closed onto" not in once.method_reason


def test_end_that_feeds_nothing_cannot_tell_the_direction():
    weak = {"source_z1_ohm": 1e6, "source_z0_ohm": 1e6}
    lumped = [LUMPED | {"length_km": 20}]
    line, local, _ = simulated("BC", 10, 1, lumped, weak)
    values = samples(local)
    values[3:] += np.random.default_rng(1).normal(0, 2, values[3:].shape)
    result = locate(with_samples(local, values), None, replace(line, local=replace(line.local, ct_ratio=1)))
    assert result.status == "undetermined"
    assert "in front of that end or behind it" in result.reason
