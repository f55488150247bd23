"""Which fronts may be a fault's reflections, on a line of 300 µs. The first front is 2 µs wide."""

from dataclasses import replace

import numpy as np
import pytest

from faultcli.locators.estimate import Estimate
from faultcli.locators.travelling_wave.position import impedance_weight, reflection_timings
from faultcli.locators.travelling_wave.reflections import ONE_PHASE, Explanation, _near_bus, _repeats, _Train
from faultcli.locators.travelling_wave.wave_event import WaveEvent
from tests.locators.travelling_wave.test_lattice import OVERHEAD, ROUTE, end, front


def is_tail(*train, earth_lag=0.5):
    section = replace(OVERHEAD, c1=9e-9, c0=3e-9 * (1 + earth_lag) ** 2)  # x0 is three times x1
    return _Train(end("local", 0, *train), replace(ROUTE, sections=(section,))).is_tail[-1]


@pytest.mark.parametrize(("us", "tail"), [(6, True), (8, False)])
def test_bus_rings_for_three_and_a_half_widths(us, tail):
    assert is_tail((us, -0.2)) == tail


@pytest.mark.parametrize(("before", "tail"), [(0.11, True), (0.09, False)])
def test_front_is_no_tail_of_one_under_a_quarter_of_its_size(before, tail):
    assert is_tail((200, before), (204, -0.4)) == tail


@pytest.mark.parametrize(("us", "tail"), [(306, True), (308, False)])
def test_earth_mode_copy_is_expected_within_two_widths_and_three_percent_of_its_lag(us, tail):
    assert is_tail((200, 0.2), (us, 0.2)) == tail


@pytest.mark.parametrize(("lag", "tail"), [(0.025, True), (0.035, False)])
def test_earth_mode_that_lags_little_lengthens_the_tail(lag, tail):
    assert is_tail((500, 0.2), (507, 0.2), earth_lag=lag) == tail


@pytest.mark.parametrize(("measured", "inverts"), [(0.13, True), (0.17, False)])
def test_measured_reflection_decides_the_polarity_rule_only_beyond_the_error_of_zc(measured, inverts):
    assert (_near_bus(end("local", 0, bus_reflection=measured), 3, False).inverts > 0.5) == inverts


@pytest.mark.parametrize(("us", "repeats"), [(240, True), (260, False)])
def test_front_is_a_repeat_for_twelve_bounces(us, repeats):
    assert _repeats(front(us, 0.05), front(20)) == repeats


def test_impedance_estimate_favours_its_place_and_rules_out_none():
    """A normal density of σ = 1 % peaks at 39.9 times the uniform one, and 1 % is left for everywhere else."""
    event = WaveEvent(ROUTE, end("local", 0), impedance=Estimate(30, (30, 30)))
    assert np.round([impedance_weight(event, km) for km in (30, 60)], 3) == pytest.approx([39.9, 0.01], rel=1e-3)


def test_reshaping_adds_to_the_uncertainty_of_a_reflections_time():
    """35 % of the 2 µs width, with 0.1 µs for each front's timing."""
    explanation = Explanation(100e-6, 300e-6, 1.0, ({"echo from the fault": front(200)},))
    assert reflection_timings((end("local", 0),), explanation)[0][2] == pytest.approx(0.714e-6, abs=1e-9)


def test_even_a_perfect_repeat_counts_only_fifteen_to_one():
    train = _Train(end("local", 0, (160, 0.2), (320, 0.04)), ROUTE)
    assert train.roles(np.array([160e-6]), np.array([440e-6]), ONE_PHASE)[2].max() == 15
