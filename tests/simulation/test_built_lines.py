"""Banks, reactors, double circuits and taps against circuits solved by hand."""

import cmath
import math
from pathlib import Path

import numpy as np
import pytest

from faultcli.errors import InputError
from faultcli.simulation.line_model import simulate_line
from faultcli.simulation.scenario import parse_scenario
from tests.simulation.test_line_model import Z0, Z1, ZS, ZS0, E, rms
from tests.systems import LUMPED, OVERHEAD, samples, scenario_keys

ZM = 0.15 + 0.6j
MUTUAL = {"r0m_ohm_per_km": ZM.real, "x0m_ohm_per_km": ZM.imag}
MILL = {"name": "mill", "at_km": 30, "section": [LUMPED | {"length_km": 20}]}


def radial(kind="ABC", km=60, fault=None, after_ms=200, **keys):
    """An 80 km line that only the local end feeds, with a 5 ohm fault."""
    faults = [{"type": kind, "distance_km": km, "resistance_ohm": 5} | (fault or {})] if kind else []
    plain = {"section": [LUMPED | {"length_km": 80}], "remote": {"open": True, "vt_side": "line"}}
    keys = scenario_keys(**plain | {"fault": faults, "recorder": {"after_ms": after_ms}} | keys)
    return simulate_line(parse_scenario(keys, Path("scenario.toml")))


def earth_fault_amperes(z1, z0):
    return 3 * E / abs(2 * (ZS + z1) + ZS0 + z0 + 15)


@pytest.mark.parametrize(("at_km", "x_ohm"), [(0, 12), (40, 12), (70, 0), (80, 0)])
def test_bank_takes_its_reactance_from_the_loop_only_before_the_fault(at_km, x_ohm):
    local = radial(capacitor=[{"at_km": at_km, "x_ohm": 12}])["local"]
    loop = 60 * Z1 + 5 - 1j * x_ohm
    assert rms(local)[[0, 3]] == pytest.approx(np.array([abs(loop), 1]) * E / abs(ZS + loop), rel=3e-3)


def test_bank_behind_the_vts_raises_the_current_and_leaves_the_measured_impedance():
    volts, amperes = rms(radial(local={"capacitor_x_ohm": 12})["local"])[[0, 3]]
    assert amperes == pytest.approx(E / abs(ZS + 60 * Z1 + 5 - 12j), rel=3e-3)
    assert volts / amperes == pytest.approx(abs(60 * Z1 + 5), rel=1e-3)


def test_varistor_holds_the_bank_to_its_protective_level():
    ends = radial("AG", 0, fault={"resistance_ohm": 0}, capacitor=[{"at_km": 0, "x_ohm": 12, "varistor_kv": 40}])
    assert np.abs(samples(ends["local"])[0, -80:]).max() == pytest.approx(40e3, rel=0.06)


@pytest.mark.parametrize(("bypass_all", "x_ohm"), [(False, [0, 20, 20]), (True, [0, 0, 0])])
def test_gap_fires_in_the_phases_whose_varistor_conducted(bypass_all, x_ohm):
    bank = {"at_km": 40, "x_ohm": 20, "varistor_kv": 60, "bypass_ms": 25, "bypass_all": bypass_all}
    faults = [
        {"type": "AG", "distance_km": 60, "duration_ms": 30},
        {"type": "load", "distance_km": 80, "resistance_ohm": 150, "at_ms": 60},
    ]
    keys = scenario_keys(section=[LUMPED | {"length_km": 80}], remote={"open": True}, fault=faults, capacitor=[bank])
    local = simulate_line(parse_scenario(keys | {"recorder": {"after_ms": 160}}, Path()))["local"]
    load = 150 * (np.eye(3) + 1e6 / 3)  # its star point is not earthed
    network = (ZS + 80 * Z1) * np.eye(3) - 1j * np.diag(x_ohm) + load
    amperes = np.linalg.solve(network, E * np.exp(-2j * math.pi / 3 * np.arange(3)))
    assert rms(local)[3:] == pytest.approx(np.abs(amperes), rel=3e-3)


def test_reactor_current_passes_the_cts():
    local = radial(None, local={"reactor_x_ohm": 1000})["local"]
    assert rms(local)[3] == pytest.approx(E / abs(ZS + 1000j), rel=1e-3)


@pytest.mark.parametrize(("state", "share"), [("open", 0), ("earthed", 60 * ZM / (80 * Z0))])
def test_earthed_circuit_carries_the_induced_current_and_an_open_one_none(state, share):
    section, station = [LUMPED | MUTUAL | {"length_km": 80}], {"parallel_recorded": "residual"}
    local = radial("AG", section=section, parallel=state, local=station)["local"]
    amperes = earth_fault_amperes(60 * Z1, 60 * (Z0 - share * ZM))
    assert rms(local)[[3, 6]] == pytest.approx([amperes, abs(share) * amperes], rel=2e-3, abs=0.1)


@pytest.mark.parametrize("circuit", [1, 2])
@pytest.mark.parametrize("kind", [LUMPED, OVERHEAD])
def test_circuits_in_service_share_the_fault_current_by_its_place(circuit, kind):
    keys = {"section": [kind | MUTUAL | {"length_km": 80}], "remote": {"source_z1_ohm": 1e6}}
    local = radial("AG", fault={"circuit": circuit}, local={"parallel_recorded": "phases"}, **keys)["local"]
    far = 60 / 160  # the share that goes round by the sound circuit
    amperes = earth_fault_amperes(60 * Z1 * (1 - far), 60 * (Z0 * (1 - far) + ZM * far))
    assert rms(local)[[3, 6] if circuit == 1 else [6, 3]] == pytest.approx(
        [(1 - far) * amperes, far * amperes], rel=2e-3 if kind is LUMPED else 0.02
    )


def test_fault_on_a_spur_is_fed_from_the_tee_and_from_the_tap():
    ends = radial(km=42, fault={"branch": "mill", "resistance_ohm": 0}, after_ms=400, tap=[MILL])
    assert list(ends) == ["local", "remote", "mill"]
    assert rms(ends["local"])[3] == pytest.approx(E / abs(ZS + 42 * Z1), rel=2e-3)
    assert rms(ends["mill"])[3] == pytest.approx(E / abs(cmath.rect(20, math.radians(85)) + 8 * Z1), rel=2e-3)


def test_unrecorded_load_draws_its_current_through_the_tee():
    load = MILL | {"emf_pu": 0, "source_z1_ohm": 500, "source_z1_deg": 20, "recorded": False}
    ends = radial(None, tap=[load])
    assert list(ends) == ["local", "remote"]
    assert rms(ends["local"])[3] == pytest.approx(E / abs(ZS + 50 * Z1 + cmath.rect(500, math.radians(20))), rel=1e-3)


def test_fault_on_a_taps_bus_is_behind_its_cts():
    ends = radial(km=None, fault={"bus": "mill", "resistance_ohm": 0}, after_ms=400, tap=[MILL])
    assert rms(ends["mill"])[3] == pytest.approx(E / abs(ZS + 50 * Z1), rel=2e-3)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"fault": {"branch": "mill"}}, "no tap 'mill'"),
        ({"fault": {"branch": "mill"}, "tap": [MILL]}, "from 30 to 50 km"),
        ({"km": None, "fault": {"bus": "mill"}}, "not one of local, remote"),
        ({"fault": {"circuit": 2}}, "circuit = 2 needs"),
        ({"parallel": "open"}, "parallel: a second circuit needs"),
        ({"local": {"parallel_recorded": "phases"}}, "local: parallel_recorded"),
        ({"local": {"varistor_kv": 50}}, "needs capacitor_x_ohm"),
        ({"capacitor": [{"at_km": 9, "x_ohm": 9, "bypass_ms": 9}]}, "bypass_ms needs"),
        ({"capacitor": [{"at_km": 9, "x_ohm": 9, "varistor_kv": 1}], "remote": {}}, "the load alone"),
    ],
)
def test_impossible_scenario_names_its_key(keys, message):
    with pytest.raises(InputError, match=message):
        radial(**keys)
