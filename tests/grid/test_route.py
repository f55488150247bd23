import cmath
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from faultcli.grid.parts import Section
from faultcli.grid.route import Route

OVERHEAD = Section("overhead", 100, 0.05 + 0.4j, 0.25 + 1.2j, 9e-9, 6e-9)
CABLE = Section("cable", 20, 0.03 + 0.16j, 0.3 + 0.45j, 230e-9, 230e-9, "cable")
V, CURRENT = np.array([2e3, 127e3, 5e3j]), np.array([100j, 600 - 200j, -50])


def test_lumped_line_drops_the_voltage_by_ohms_law():
    v, i = Route((Section("line", 50, 0.1 + 0.4j, 0.3 + 1.2j),)).propagate(V, CURRENT, 10.0)
    assert v[:, 0] == pytest.approx(V - np.array([3 + 12j, 1 + 4j, 1 + 4j]) * CURRENT)
    assert i[:, 0] == pytest.approx(CURRENT)


def test_matched_line_carries_one_decaying_wave():
    y = 2j * math.pi * 50 * 9e-9
    surge, gamma = cmath.sqrt(OVERHEAD.z1 / y), cmath.sqrt(OVERHEAD.z1 * y)
    v, _ = Route((OVERHEAD,)).propagate(V, V / surge, 80.0)
    assert v[1, 0] == pytest.approx(V[1] * cmath.exp(-gamma * 80))


@given(st.floats(0, 220))
def test_both_ends_of_a_healthy_line_agree_at_every_point(km):
    route = Route((OVERHEAD, CABLE, Section("lumped", 100, 0.1 + 0.3j, 0.2 + 1j)))
    v_end, i_end = route.propagate(V, CURRENT, 220.0)
    v_near, i_near = route.propagate(V, CURRENT, km)
    v_far, i_far = route.reversed.propagate(v_end[:, 0], -i_end[:, 0], 220 - km)
    assert v_far == pytest.approx(v_near)
    assert -i_far == pytest.approx(i_near)


def test_lumped_line_has_half_its_reactance_at_half_the_frequency():
    route = Route((Section("line", 50, 0.1 + 0.4j, 0.3 + 1.2j),))
    _, (_, ohm, _, _) = route.two_ports(10, 35, np.array([1, 0.5]))
    assert ohm == pytest.approx([-2.5 - 10j, -2.5 - 5j])


@given(st.floats(-20, 240))
def test_two_ports_and_transfer_are_one_solution(km):
    route = Route((OVERHEAD, CABLE, Section("lumped", 100, 0.1 + 0.3j, 0.2 + 1j)))
    for sequence, terms in enumerate(route.two_ports(0.0, km)):
        assert route.transfer(np.array([km]), sequence).ravel() == pytest.approx(terms, abs=1e-9)


def test_wave_speed_is_stated_or_derived_or_typical():
    route = Route((OVERHEAD,))
    assert route.wave_speed(OVERHEAD) == pytest.approx(295_409, rel=1e-5)
    assert route.wave_speed(Section("", 1, 0.4j, 1j, 9e-9, 6e-9, wave_speed_km_per_s=290_000)) == 290_000
    assert 150_000 < route.wave_speed(Section("", 1, 0.2j, 1j, kind="cable")) < 200_000


def test_an_ohm_reaches_further_in_a_cable():
    route = Route((OVERHEAD, CABLE))
    assert route.shifted(99, abs(OVERHEAD.z1) + 5 * abs(CABLE.z1)) == pytest.approx(105)
