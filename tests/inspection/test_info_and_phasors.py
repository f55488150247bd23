import math

import pytest


def test_info_lists_channels_and_the_faulted_circuit(run, run_json, pair):
    info = run_json("info", pair[0])
    assert [channel["name"] for channel in info["analog"]] == ["VA", "VB", "VC", "IA", "IB", "IC"]
    circuit = info["circuits"][0]
    assert (circuit["voltages"], circuit["currents"], circuit["fault_type"]) == ([1, 2, 3], [4, 5, 6], "AG")
    assert circuit["inception_time"].startswith("2025-03-14T09:26:50.000")
    assert 0.06 <= circuit["duration_s"] < 0.072
    assert "RIVERSIDE" in run("info", pair[0]).stdout
    assert len(run("info", pair[0], "--format", "csv").stdout.splitlines()) == 7


def by_name(window):
    return {(item["quantity"], item["component"]): item for item in window["phasors"]}


def test_phasors_are_balanced_before_and_show_the_earth_fault_during(run, run_json, pair):
    before, during = map(by_name, run_json("phasors", pair[0])["windows"])
    assert before["voltage", "positive"]["rms"] == pytest.approx(220e3 / math.sqrt(3), rel=0.01)
    assert before["voltage", "B"]["angle_deg"] == pytest.approx(-120, abs=0.1)
    assert before["current", "zero"]["rms"] < 3
    assert during["current", "zero"]["rms"] == pytest.approx(during["current", "negative"]["rms"], rel=0.15)
    assert "V positive" in run("phasors", pair[0]).stdout
    assert len(run("phasors", pair[0], "--format", "csv").stdout.splitlines()) == 25


def test_phasors_at_a_time_after_the_trip_have_no_current(run_json, pair):
    (window,) = run_json("phasors", pair[0], "--at", "170ms")["windows"]
    assert window["end_s"] == pytest.approx(0.17, abs=0.001)
    assert by_name(window)["current", "A"]["rms"] < 5


def test_time_outside_the_record_is_wrong_usage(run, pair):
    assert "has waveforms from 0 to" in run("phasors", pair[0], "--at", 9, code=2).stderr
