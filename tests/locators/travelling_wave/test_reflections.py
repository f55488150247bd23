"""Which fronts may be a fault's reflections, on a line of 300 µs. The first front is 2 µs wide."""

from dataclasses import replace

import numpy as np
import pytest

from faultcli.locators.estimate import Estimate
from faultcli.locators.travelling_wave.position import impedance_weight, reflection_timings
from faultcli.locators.travelling_wave.reflections import ONE_PHASE, Explanation, _explain, _near_bus, _repeats, _Train
from faultcli.locators.travelling_wave.wave_event import WaveEvent
from faultcli.signals.fronts import Ringing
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


def weights(*train, **more):
    return _Train(end("local", 0, *train, **more), ROUTE).weight


def test_even_the_only_large_front_may_be_chance_and_a_tail_is_seldom_a_reflection():
    """Chance has either sign, so 5 % gives a weight of 40. A neighbour's reflection is never near this size."""
    assert weights((200, 2.0)) == pytest.approx([40])
    assert weights((5, -2.0)) == pytest.approx([40 * 0.02])


@pytest.mark.parametrize(("us", "size", "rivals"), [(100, 1.45, 0.5), (100, 1.35, 0), (150, 2, 2.5), (400, 2, 0.15)])
def test_front_of_seven_tenths_the_size_is_a_rival_and_most_when_near_and_earlier(us, size, rivals):
    assert weights((200, 2.0), (us, size))[0] == pytest.approx(2 / (0.05 + rivals))


@pytest.mark.parametrize(("sigma", "rivals"), [(0.62, 0.5), (0.72, 0)])
def test_front_is_a_rival_only_three_standard_deviations_above_its_ringing(sigma, rivals):
    ringing = Ringing(np.array([100e-6, 200e-6]), np.array([sigma, 0.01]))
    assert weights((200, 2.0), (100, 2.0), ringing=ringing)[0] == pytest.approx(2 / (0.05 + rivals))


def test_ringing_gives_crests_by_rayleighs_law():
    """A round trip holds 75 periods of 8 µs, and e^−2 of their crests exceed two standard deviations."""
    ringing = Ringing(np.zeros(1), np.ones(1))
    assert weights((200, 2.0), ringing=ringing) == pytest.approx([2 / (0.05 + 75 * np.exp(-2))])


def test_reflection_that_should_be_clear_is_missing_once_in_fifty_and_a_repeat_once_in_eight():
    roles = _Train(end("local", 0, least_reflection=1e-9), ROUTE).roles(*np.array([[160e-6], [440e-6]]), ONE_PHASE)
    assert np.ravel(roles) == pytest.approx([0.02, 0.02, 0.12, 0.12], abs=1e-3)


def test_front_fades_to_one_over_e_in_three_milliseconds():
    """It is then as likely as not to be under a threshold of that size."""
    train = _Train(end("local", 0, least_reflection=0.2 / np.e, reach_s=1), ROUTE)
    assert train._ratio(np.array([3e-3]), 0.2, 0.5, np.empty(0), unseen=0).item() == pytest.approx(0.5)


@pytest.mark.parametrize(("ratio", "is_named"), [(8, False), (10, True)])
def test_front_is_named_at_nine_to_one(monkeypatch, ratio, is_named):
    monkeypatch.setattr(_Train, "roles", lambda *_: [np.array([[ratio, 1.0]])] + [np.array([[0.0, 1.0]])] * 3)
    found = _explain([_Train(end("local", 0, (200, 0.2)), ROUTE)], np.array([2e-4]), np.array([6e-4]), np.ones(1))
    assert bool(found.fronts[0]) == is_named
