"""The currents are written down, and so is how well the line's equations fit them."""

import numpy as np
import pytest

from faultcli.lines.zone import find_zone
from faultcli.locators.impedance.equations import Solution
from faultcli.locators.impedance.phasor_event import PhasorEvent
from faultcli.locators.impedance.waveform_equations import WaveformSolution
from tests.events.hand_built import PHASE_A, end, fault_event, feeding, polar


@pytest.fixture
def fits(monkeypatch):
    def given(residual=0.1, km=30, samples_residual=0.1, mismatch=0.001):
        monkeypatch.setattr(PhasorEvent, "solution", Solution(km, 1.0, residual**2, 1, np.zeros(3), np.zeros(3)))
        monkeypatch.setattr(PhasorEvent, "waveform_solution", WaveformSolution(km, 1.0, samples_residual, mismatch, 5))

    return given


def internal(sigma_a=0.1, **keys):
    ends = (feeding(amperes * PHASE_A, sigma=(1, sigma_a)) for amperes in (-1000j, -600j))
    return find_zone(fault_event(*ends, **keys), None)


def flowing_out(share, **keys):
    """This share of the local end's current leaves at the remote end, whose voltage sags more."""
    remote = end(polar(-50, 80) * -1000j * PHASE_A, share * 1000j * PHASE_A)
    return find_zone(fault_event(feeding(-1000j * PHASE_A), remote, **keys), None)


def status(zone):
    return zone.by_currents.status if zone.by_currents else "internal"


@pytest.mark.parametrize(("cycles", "residual", "is_steady"), [(1.4, 0.4, True), (1.2, 0.4, False), (1.4, 0.5, False)])
def test_fault_is_steady_with_a_long_window_and_a_small_residual(fits, cycles, residual, is_steady):
    fits(residual)
    zone = internal(sigma_a=1, cycles=cycles)
    assert (status(zone), zone.is_steady) == ("internal", is_steady)


@pytest.mark.parametrize(("sigma_a", "residual", "is_steady"), [(0.4, 1.2, True), (0.6, 1.2, False), (0.4, 1.4, False)])
def test_pure_sinusoids_are_steady_though_the_line_fits_them_less_well(fits, sigma_a, residual, is_steady):
    fits(residual)
    assert internal(sigma_a).is_steady == is_steady


@pytest.mark.parametrize(
    ("late_s", "residual", "are_two"), [(50, 2.3, False), (50, 2.7, True), (70, 1.2, False), (70, 1.4, True)]
)
def test_records_must_fit_better_when_their_clocks_are_a_minute_apart(fits, late_s, residual, are_two):
    fits(residual)
    assert internal(late_s=late_s).different_events == are_two


@pytest.mark.parametrize(
    ("sigma_a", "residual", "mismatch", "overrule"),
    [(3.6, 1.2, 0.025, True), (2.4, 1.2, 0.025, False), (3.6, 1.4, 0.025, False), (3.6, 1.2, 0.035, False)],
)
def test_samples_that_fit_overrule_phasors_that_wander(fits, sigma_a, residual, mismatch, overrule):
    fits(4, samples_residual=residual, mismatch=mismatch)
    zone = internal(sigma_a)
    assert (status(zone), bool(zone.no_phasors)) == (("internal", True) if overrule else ("undetermined", False))


@pytest.mark.parametrize(("share", "found"), [(0.78, "external"), (0.7, "undetermined")])
def test_external_needs_an_operate_ratio_under_15_per_cent(fits, share, found):
    fits(km=100)
    assert status(flowing_out(share)) == found


@pytest.mark.parametrize(
    ("km", "residual", "found"), [(95.5, 2.3, "internal"), (96.5, 2.3, "external"), (95.5, 2.7, "external")]
)
def test_saturated_through_current_is_internal_only_four_standard_deviations_inside(fits, km, residual, found):
    fits(residual, km)
    assert status(flowing_out(0.5, saturated=("IA",))) == found


@pytest.mark.parametrize(("sigma_a", "is_steady"), [(17, True), (23, False)])
def test_phasors_that_wander_by_two_per_cent_are_not_steady_however_small_the_residual(fits, sigma_a, is_steady):
    fits(0.1)
    assert internal(sigma_a).is_steady == is_steady
