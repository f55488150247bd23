"""The two-ended methods on simulated faults. The bounds are a tenth of what the papers report."""

import pytest

from faultcli.lines.locate import locate
from tests.systems import FAULT_TYPES, LONG, MIXED, SHORT_LUMPED, codes, simulated


def located(method, *args, filter="auto", **keys):
    line, local, remote = simulated(*args, **keys)
    return locate(local, remote, line, method=method, filter=filter)


@pytest.mark.parametrize("kind", FAULT_TYPES)
def test_conjugate_needs_no_common_clock(kind):
    result = located("conjugate", kind, 21, 40, SHORT_LUMPED, remote={"recorder": {"clock_offset_s": 0.0071}})
    assert result.distance_km == pytest.approx(21, abs=0.04)
    assert result.fault_resistance_ohm == pytest.approx(40, rel=0.01)
    assert result.clock_offset_s == pytest.approx(0.0071, abs=1e-5)


def test_conjugate_survives_the_double_root_of_a_bolted_fault():
    assert located("conjugate", "BC", 55, 0, SHORT_LUMPED).distance_km == pytest.approx(55, abs=0.08)


def test_conjugate_warns_of_the_capacitance_that_it_ignores():
    result = located("conjugate", "AG", 250, 100, LONG)
    assert "capacitance_ignored" in codes(result)
    assert result.interval_km[0] < 250 < result.interval_km[1]


@pytest.mark.parametrize(("kind", "km"), [("AG", 2), ("BC", 180), ("CAG", 333), ("ABC", 410), ("BG", 498)])
@pytest.mark.parametrize("method", ["sinh-phase", "two-ended"])
def test_long_line_is_located_into_its_first_and_last_part(method, kind, km):
    result = located(method, kind, km, 100, LONG)
    assert result.distance_km == pytest.approx(km, abs=0.25)
    assert result.fault_type == kind


@pytest.mark.parametrize(
    ("km", "region"), [(10, "west"), (49.9, "west"), (50.1, "river"), (64.9, "river"), (65.1, "east")]
)
@pytest.mark.parametrize("method", ["hybrid", "sinh-phase", "two-ended"])
def test_region_is_right_100_m_from_a_junction(method, km, region):
    result = located(method, "BG", km, 20, MIXED, recorder={"rate_hz": 10_000})
    assert result.region == region
    assert result.distance_km == pytest.approx(km, abs=0.05)


@pytest.mark.parametrize("method", ["hybrid", "two-ended"])
def test_any_number_of_sections_in_any_order(method):
    sections = [MIXED[1], *SHORT_LUMPED, MIXED[1] | {"name": "second"}, MIXED[0], MIXED[1] | {"name": "third"}]
    result = located(method, "AB", 102, 10, sections)
    assert (result.region, result.distance_km) == ("second", pytest.approx(102, abs=0.09))


@pytest.mark.parametrize("method", ["hybrid", "sinh-phase"])
def test_synchronised_method_refuses_a_wrong_clock(method):
    result = located(method, remote={"recorder": {"clock_offset_s": 0.02}})
    assert result.status == "undetermined"
    assert "synchronised" in result.reason


def test_conjugate_refuses_a_mixed_line():
    assert "uniform line" in located("conjugate", section=MIXED).reason


@pytest.mark.parametrize("name", ["dft", "differential"])
def test_papers_filters_take_the_second_cycle(name):
    result = located("two-ended", filter=name)
    end = result.ends[0]
    assert end.filter == name
    assert [time - end.inception_s for time in end.window_s] == pytest.approx([0.02, 0.04], abs=0.0005)
    assert result.distance_km == pytest.approx(30, abs=1)
