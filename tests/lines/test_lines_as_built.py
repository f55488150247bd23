"""Series capacitors, reactors, double circuits and taps, on simulated faults."""

import functools
import json
from dataclasses import replace
from pathlib import Path

import pytest

from faultcli import locate, locate_ends
from faultcli.simulation.line_model import scenario_line, simulate_line
from faultcli.simulation.scenario import parse_scenario
from tests.systems import FAST, MESHED, OVERHEAD, codes, rewired, scenario_keys, simulated

RECORDER = {"noise_percent": 0.05, "rate_hz": 2000, "after_ms": 80}
LONG = [OVERHEAD | {"length_km": 200}]
DOUBLE = [OVERHEAD | {"length_km": 100, "r0m_ohm_per_km": 0.2, "x0m_ohm_per_km": 0.75}]
MILL = {"name": "mill", "at_km": 40, "section": [OVERHEAD | {"name": "spur", "length_km": 20}], "source_z1_ohm": 40}
LOAD = MILL | {"recorded": False, "emf_pu": 0, "source_z1_ohm": 900, "source_z1_deg": 20, "source_z0_ohm": 90}


def bank(at_km, **more):
    return {"at_km": at_km, "x_ohm": 25, "varistor_kv": 70} | more


def fault(kind, km, ohm=5, **more):
    return {"type": kind, "distance_km": km, "resistance_ohm": ohm} | more


@functools.cache
def _teed(keys):
    scenario = parse_scenario(json.loads(keys), Path("scenario.toml"))
    return scenario_line(scenario), simulate_line(scenario)


def teed(faults, taps=(MILL,), recorder=RECORDER, **more):
    return _teed(json.dumps(scenario_keys(fault=faults, tap=taps, recorder=recorder, **more)))


def assert_holds(result, km, within):
    assert result.status == "located", result.reason
    assert result.distance_km == pytest.approx(km, abs=within)
    assert result.interval_km[0] <= km <= result.interval_km[1]


@pytest.mark.parametrize(("kind", "km", "side"), [("AG", 60, "local"), ("BC", 130, "remote"), ("ABC", 170, "remote")])
@pytest.mark.parametrize("method", ["auto", "two-ended", "waveform"])
def test_fault_is_put_on_its_side_of_a_bank(method, kind, km, side):
    line, *records = simulated(kind, km, section=LONG, capacitor=[bank(100)], recorder=RECORDER)
    result = locate(*records, line, method=method)
    assert_holds(result, km, 3)
    assert [item.side for item in result.capacitor_sides] == [side]


@pytest.mark.parametrize(
    "banks",
    [[bank(0, bypass_ms=8)], [bank(0, bypass_ms=8, bypass_all=True)], [bank(0), bank(200)], [bank(60), bank(140)]],
    ids=["gap", "gap in all phases", "both ends", "two along"],
)
def test_gaps_and_several_banks_need_no_data(banks):
    line, *records = simulated("AG", 85, section=LONG, capacitor=banks, recorder=RECORDER)
    assert_holds(locate(*records, line), 85, 8)


@pytest.mark.parametrize("km", [40, 150])
def test_one_end_spans_the_states_of_a_bank(km):
    line, local, _ = simulated("BC", km, section=LONG, capacitor=[bank(100)], recorder=RECORDER)
    low, high = locate(local, None, line).interval_km
    assert low < km < high


def test_bank_behind_the_vts_is_not_listed_and_does_not_reverse_the_direction():
    station = {"source_z1_ohm": 8, "capacitor_x_ohm": 25, "varistor_kv": 400}
    line, local, remote = simulated("AG", 120, section=LONG, local=station, recorder=RECORDER)
    assert not line.capacitors
    assert_holds(locate(local, remote, line), 120, 2)
    assert locate(local, None, line).status == "located"


def test_listed_bank_that_is_out_of_service_is_left_out():
    line, *records = simulated("AG", 130, section=LONG, local={"emf_deg": 35}, recorder=RECORDER)
    compensated = simulated("AG", 60, section=LONG, capacitor=[bank(100)], recorder=RECORDER)[0]
    result = locate(*records, replace(line, capacitors=compensated.capacitors))
    assert_holds(result, 130, 1)
    assert "capacitor_bypassed" in codes(result)


def test_fault_beyond_a_compensated_line_is_external():
    keys = {"fault": [{"type": "AG", "bus": "remote"}], "section": LONG, "capacitor": [bank(100)], "recorder": RECORDER}
    line, *records = simulated(**keys)
    assert locate(*records, line).status == "external"


def test_reactors_are_taken_out_of_the_currents():
    reactor, section = {"reactor_x_ohm": 2000}, [OVERHEAD | {"length_km": 400}]
    line, *records = simulated("AG", 300, 200, section, reactor, reactor, RECORDER)
    result = locate(*records, line)
    assert_holds(result, 300, 0.5)
    assert not result.warnings


@pytest.mark.parametrize("method", ["conjugate", "sinh-phase", "hybrid", "takagi", "reactance"])
def test_method_that_cannot_model_an_element_says_so(method):
    line, *records = simulated("AG", 60, section=LONG, capacitor=[bank(100)], recorder=RECORDER)
    assert "cannot model a series capacitor" in locate(*records, line, method=method).reason
    line, records = teed([fault("AG", 20)])
    assert "cannot model a tap" in locate_ends(records, line, method=method).reason


def double(faults, recorded=None, **more):
    station = {"parallel_recorded": recorded} if recorded else {}
    return simulated(fault=faults, section=DOUBLE, local=station, remote=station, recorder=RECORDER, **more)


@pytest.mark.parametrize("recorded", ["residual", "phases"])
def test_mutual_compensation_makes_a_bolted_fault_exact_from_one_end(recorded):
    line, local, _ = double([fault("AG", 85, 0)], recorded)
    assert_holds(locate(local, None, line), 85, 1)


@pytest.mark.parametrize("state", ["in service", "open", "earthed"])
def test_interval_holds_whatever_the_unrecorded_circuit_does(state):
    line, local, remote = double([fault("AG", 85, 0)], parallel=state)
    result = locate(local, None, line.tolerating(z0=0.02))
    assert_holds(result, 85, 2 if state == "in service" else 30)
    assert "parallel_unrecorded" in codes(result)
    assert_holds(locate(local, remote, line), 85, 0.5)


@pytest.mark.parametrize(("kind", "recorded"), [("AG", "residual"), ("BC", "phases")])
def test_fault_on_the_other_circuit_is_external_and_placed_there(kind, recorded):
    line, local, remote = double([fault(kind, 70, circuit=2)], recorded)
    result = locate(local, remote, line)
    assert result.status == "external" and "other circuit, about 70 km" in result.reason
    assert "other circuit" in locate(local, None, line).reason


@pytest.mark.parametrize("other", ["AG", "BG"])
def test_fault_on_both_circuits_is_located(other):
    line, local, remote = double([fault("AG", 45, 2), fault(other, 45, 2, circuit=2)], "residual")
    assert_holds(locate(local, remote, line), 45, 0.5)
    assert_holds(locate(local, None, line), 45, 4)


@pytest.mark.parametrize(("km", "branch"), [(20, None), (75, None), (52, "mill")])
@pytest.mark.parametrize("method", ["two-ended", "waveform"])
def test_three_records_name_the_branch_with_no_common_clock(method, km, branch):
    line, records = teed([fault("BG", km, **({"branch": branch} if branch else {}))])
    records = records | {"mill": replace(records["mill"], start_ns=records["mill"].start_ns + 7_300_000)}
    result = locate_ends(records, line, method=method)
    assert_holds(result, km, 0.4)
    assert (result.branch, result.region) == (branch, "spur" if branch else "line")
    assert result.distance_from_remote_km == pytest.approx(72 if branch else 100 - km, abs=0.4)


def test_any_number_of_taps():
    line, records = teed([fault("CA", 77, branch="mine")], (MILL, MILL | {"name": "mine", "at_km": 70}))
    result = locate_ends(records, line)
    assert_holds(result, 77, 0.4)
    assert result.branch == "mine"


def test_reversed_cts_of_a_tap_are_corrected():
    line, records = teed([fault("BG", 75)])
    result = locate_ends(records | {"mill": rewired(records["mill"], (1, 1, 1, -1, -1, -1))}, line)
    assert_holds(result, 75, 0.4)
    assert "ct_reversed" in codes(result)


@pytest.mark.parametrize(("bus", "tap"), [("mill", MILL), ("remote", MILL), ("remote", LOAD)])
def test_fault_behind_any_end_of_a_teed_line_is_external(bus, tap):
    line, records = teed([{"type": "AG", "bus": bus}], (tap,))
    assert locate_ends(records, line).status == "external"


def test_tapped_load_needs_no_record():
    line, records = teed([fault("AG", 75)], (LOAD,))
    result = locate_ends(records, line)
    assert_holds(result, 75, 0.6)
    assert [notice.code for notice in result.warnings] == ["load_assumed"]


def test_fault_on_a_spur_without_a_record_appears_at_its_tee_and_says_so():
    line, records = teed([fault("AG", 55, branch="mill")], (LOAD,))
    result = locate_ends(records, line)
    assert_holds(result, 40, 0.6)
    assert "may_be_on_spur" in codes(result) and result.possible_branches == ("mill",)


@pytest.mark.parametrize("names", [("local", "remote"), ("remote", "mill"), ("remote",)])
def test_source_without_a_record_widens_the_interval(names):
    line, records = teed([fault("BG", 75)])
    low, high = locate_ends({name: records[name] for name in names}, line).interval_km
    assert low < 75 < high


def test_waves_name_the_branch_and_three_ends_check_their_clocks():
    taps = (MILL | MESHED,)
    line, records = teed([fault("AG", 52, branch="mill")], taps, FAST, local=MESHED, remote=MESHED)
    result = locate_ends(records, line)
    assert_holds(result, 52, 0.2)
    assert (result.method, result.branch) == ("two-ended-wave", "mill")
    late = replace(records["remote"], start_ns=records["remote"].start_ns + 30_000)
    assert "a clock is off" in locate_ends(records | {"remote": late}, line).reason
