import cmath
import math
import re
from dataclasses import replace

import pytest

from faultcli.lines.locate import locate
from tests.systems import FAULT_TYPES, LONG, MIXED, codes, simulated

METHODS = ["takagi", "reactance", "one-ended"]


def located(method, *args, **keys):
    line, local, _ = simulated(*args, **keys)
    return locate(local, None, line, method=method)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", FAULT_TYPES)
def test_bolted_fault_is_exact_by_every_method(method, kind):
    result = located(method, kind, 70, 0)
    assert (result.distance_km, result.fault_type) == (pytest.approx(70, abs=0.1), kind)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("section", "km"), [(MIXED, 58), (MIXED, 90), (LONG, 450)])
def test_sections_and_shunt_capacitance_are_allowed_for(method, section, km):
    assert located(method, "CG", km, 0, section).distance_km == pytest.approx(km, rel=0.003)


def test_resistance_misleads_reactance_most_and_every_interval_allows_for_it():
    results = [located(method, km=60, ohm=30) for method in ("reactance", "takagi", "one-ended")]
    errors = [abs(result.distance_km - 60) for result in results]
    assert errors[0] > errors[1]
    assert errors[2] < 2
    assert all(result.interval_km[0] < 60 < result.interval_km[1] for result in results)


def test_interval_widens_with_the_resistance():
    solid, resistive = (located("auto", "BC", 60, ohm).interval_km for ohm in (0, 60))
    assert resistive[1] - resistive[0] > 1.5 * (solid[1] - solid[0])


def test_stated_remote_source_corrects_a_lossy_infeed():
    line, local, _ = simulated(km=80, ohm=25, remote={"source_z1_deg": 60})
    known = replace(line, remote=replace(line.remote, source_z1=cmath.rect(30, math.radians(60))))
    unaided, aided = locate(local, None, line), locate(local, None, known)
    assert abs(unaided.distance_km - 80) > 5
    assert unaided.interval_km[0] < 80 < unaided.interval_km[1]
    assert (aided.distance_km, aided.fault_resistance_ohm) == (pytest.approx(80, abs=0.5), pytest.approx(25, rel=0.05))


def test_end_with_an_earthed_transformer_but_no_generation_is_polarised_by_its_earth_current():
    weak = {"source_z1_ohm": 5000, "source_z1_deg": 30, "source_z0_ohm": 40, "emf_pu": 0}
    result = located("auto", km=40, ohm=3, local=weak)
    assert (result.distance_km, result.fault_type) == (pytest.approx(40, abs=2), "AG")


def test_one_end_says_how_far_a_wrong_z0_would_move_an_earth_fault():
    line, local, _ = simulated(km=50, ohm=0)
    stated = float(re.search(r"about (\d+) % off", locate(local, None, line).method_reason)[1])
    too_low = replace(line, sections=(replace(line.sections[0], z0=line.sections[0].z0 / 1.2),))
    assert locate(local, None, too_low).distance_km == pytest.approx(50 * (1 + stated / 100), abs=1)
    assert "z0" not in located("auto", "BC", 70, 0).method_reason


def test_fault_behind_the_recorder_is_external():
    result = located("auto", fault=[{"type": "AG", "bus": "local"}])
    assert result.status == "external"
    assert "behind the local recorder" in result.reason


def test_fault_at_or_past_the_far_end_says_so():
    assert "near_far_end" in codes(located("auto", fault=[{"type": "BC", "bus": "remote"}]))
    line, local, _ = simulated("BC", 70, 0)
    shorter = replace(line, sections=(replace(line.sections[0], length_km=50),))
    result = locate(local, None, shorter)
    assert result.status == "external"
    assert float(re.search(r"past the far end, by about (\S+) km", result.reason)[1]) == pytest.approx(20, abs=0.5)


def test_methods_that_disagree_are_reported():
    line, local, remote = simulated(ohm=0)
    wrong_z0 = replace(line, sections=(replace(line.sections[0], z0=0.25 + 1.7j),))
    result = locate(local, remote, wrong_z0.tolerating(z0=0.12))
    assert result.distance_km == pytest.approx(30, abs=1)
    assert "methods_disagree" in codes(result)
