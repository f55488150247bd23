import numpy as np
import pytest

from faultcli.signals.fault_type import classify, earth_share

BALANCED = np.exp(-2j * np.pi / 3 * np.arange(3))
BETWEEN_B_AND_C = np.array([0, 1, -1], complex)


@pytest.mark.parametrize(("current_b", "kind"), [(-0.4, "AG"), (-0.6, "ABG")])
def test_second_phase_must_carry_about_half_as_much_to_be_faulted(current_b, kind):
    assert classify(np.array([1, current_b, 0])) == kind


@pytest.mark.parametrize(("negative", "kind"), [(0.1, "ABC"), (0.2, "BC")])
def test_three_phase_fault_has_little_negative_sequence(negative, kind):
    assert classify(BALANCED - negative * BALANCED.conj()) == kind


@pytest.mark.parametrize(
    ("residual", "both_ends", "kind"),
    [(0.08, False, "BC"), (0.12, False, "BCG"), (0.04, True, "BC"), (0.06, True, "BCG")],
)
def test_earth_path_needs_more_residual_than_asymmetry_gives(residual, both_ends, kind):
    assert classify(BETWEEN_B_AND_C + 1j * residual / 3, of_both_ends=both_ends) == kind


@pytest.mark.parametrize(("zero", "kind"), [(0.13, "ABC"), (0.2, "BCG")])
def test_balanced_fault_with_a_large_residual_is_two_phases_to_earth(zero, kind):
    assert classify(BALANCED - zero) == kind


@pytest.mark.parametrize(("residual_v", "share"), [(0.15, 0), (0.25, 3)])
def test_displaced_neutral_shows_an_earth_path_without_any_residual_current(residual_v, share):
    assert earth_share(BETWEEN_B_AND_C, np.array([BALANCED, BALANCED + residual_v / 3])) == pytest.approx(share)


@pytest.mark.parametrize(("residual_v", "kind"), [(0.015, "BC"), (0.025, "BCG")])
def test_residual_current_without_residual_voltage_is_a_saturated_ct(residual_v, kind):
    currents, voltages = np.array([0, 1, -0.7]), np.array([BALANCED, BALANCED + BETWEEN_B_AND_C + residual_v / 3])
    assert classify(currents, earth_share(currents, voltages)) == kind
