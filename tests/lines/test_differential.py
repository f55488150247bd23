"""On a line of 1 km, whose drop and charging current are too small to count."""

import math

import pytest

from faultcli.lines.differential import differential
from tests.events.hand_built import B_TO_C, PHASE_A, end, line_of, polar


def between(local, remote):
    return differential(line_of(1), {"local": local, "remote": remote})


def fed(local_a, remote_a):
    return between(*(end(-10e3 * PHASE_A, amperes * PHASE_A) for amperes in (local_a, remote_a)))


@pytest.mark.parametrize(
    ("ratio", "operates", "passes"),
    [(0.12, False, True), (0.18, False, False), (0.45, False, False), (0.55, True, False)],
)
def test_current_passes_through_under_15_per_cent_and_operates_over_half(ratio, operates, passes):
    found = fed(500 * (1 + ratio), -500 * (1 - ratio))
    assert found.operate_ratio == pytest.approx(ratio)
    assert (found.operates, found.passes_through) == (operates, passes)


@pytest.mark.parametrize(("lost_a", "counts"), [(8, False), (12, True)])
def test_differential_current_under_one_per_cent_of_the_through_current_is_an_error(lost_a, counts):
    assert (fed(1000, lost_a - 1000).operate_ratio > 0) == counts


@pytest.mark.parametrize(("sag_v", "shows"), [(2500, False), (3600, True)])
def test_fault_would_show_when_its_sag_drives_more_than_the_errors_through_100_ohm(sag_v, shows):
    # A load of 1000 A leaves errors of 30 A.
    sag = -sag_v / math.sqrt(2) * B_TO_C
    assert between(end(sag, load=1000), end(sag, load=-1000)).would_show == shows


@pytest.mark.parametrize(("lead_deg", "takes"), [(40, True), (50, False), (-40, True), (-50, False)])
def test_differential_current_within_45_degrees_of_the_voltage_takes_power(lead_deg, takes):
    assert fed(polar(100, lead_deg), polar(50, lead_deg)).takes_power == takes
