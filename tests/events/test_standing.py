import numpy as np
import pytest

from faultcli.events.standing import Standing, feed_one_fault, is_healthy_until, standing, without_standing_fault
from tests.events.hand_built import BALANCED, PHASE_A, end, waves

VOLTS, LOAD = 100e3 * BALANCED, 1000 * BALANCED


def tree(*amperes, each_s=0.1):
    return waves(*((each_s, VOLTS, LOAD + size * PHASE_A) for size in amperes))


@pytest.mark.parametrize(("amperes", "found"), [(50, 0), (70, 70)])
def test_residual_current_counts_from_six_per_cent_of_the_load(amperes, found):
    assert standing(tree(amperes), 50, []).residual_a == pytest.approx(found)


@pytest.mark.parametrize(("sigmas", "counts"), [(4, False), (9, True)])
def test_residual_current_counts_from_six_standard_deviations(sigmas, counts):
    noisy = tree(200, 200)
    noisy.values[3] += np.random.default_rng(0).normal(0, 200 / sigmas * np.sqrt(32), noisy.count)  # 32 a cycle
    assert bool(standing(noisy, 50, []).residual_a) == counts


@pytest.mark.parametrize(("later_a", "is_fault"), [(206, False), (212, True)])
def test_residual_current_is_a_fault_when_it_changes_by_4_per_cent(later_a, is_fault):
    assert standing(tree(200, later_a), 50, []).is_fault == is_fault


def test_residual_current_that_follows_the_load_is_no_fault():
    unequal = LOAD + 200 * PHASE_A
    assert not standing(waves((0.1, VOLTS, unequal), (0.1, VOLTS, 1.15 * unequal)), 50, []).is_fault


@pytest.mark.parametrize(("step_a", "is_sudden"), [(300, False), (400, True)])
def test_change_is_sudden_from_35_per_cent_of_the_current(step_a, is_sudden):
    assert standing(tree(0, step_a), 50, [0.1]).is_sudden == is_sudden


@pytest.mark.parametrize(("length_s", "found"), [(0.038, 0), (0.048, 200)])
def test_residual_current_needs_two_cycles(length_s, found):
    assert standing(tree(200, each_s=length_s), 50, []).residual_a == pytest.approx(found)


@pytest.mark.parametrize(
    ("residuals", "feeds"), [((90, 40), True), ((90, -88), False), ((90, 0), False), ((90,), False)]
)
def test_ends_feed_one_fault_when_all_their_residual_currents_flow_in(residuals, feeds):
    assert feed_one_fault([Standing(0.1, False, amperes) for amperes in residuals]) == feeds


def grown(added_a):
    """A fault that took 200 A through a source of 10 ohm, and then takes more."""
    volts, load = 100e3 - 2000j * PHASE_A, 1000 + 200 * PHASE_A
    return {"local": end(-10j * added_a * PHASE_A, added_a * PHASE_A, volts=volts, load=load)}


def test_healthy_state_is_found_from_a_fault_that_grew_by_over_4_per_cent():
    healthy = without_standing_fault(grown(13), is_slow=True)["local"].values[0]
    assert healthy == pytest.approx(np.array([VOLTS, LOAD]))
    assert without_standing_fault(grown(6), is_slow=True) is None


@pytest.mark.parametrize(("fault_a", "found"), [(5000, 70), (7000, 0)])
def test_steady_residual_current_counts_from_one_per_cent_of_a_later_faults_current(fault_a, found):
    unequal = LOAD + 70 * PHASE_A
    record = waves((0.1, VOLTS, unequal), (0.06, VOLTS, unequal + fault_a * PHASE_A))
    assert standing(record, 50, [0.1]).residual_a == pytest.approx(found)


def test_growing_residual_current_counts_however_large_the_flashover_is():
    assert standing(tree(70, 90, 30_000), 50, [0.2]).is_fault


@pytest.mark.parametrize(
    ("amperes", "onset_s", "is_healthy"),
    [((30, 30), 0.2, True), ((30, 40), 0.2, False), ((70, 70), 0.2, False), ((0, 0), 0.04, False)],
    ids=["natural", "growing", "large", "too early to tell"],
)
def test_line_is_healthy_until_an_onset_with_only_a_small_steady_residual(amperes, onset_s, is_healthy):
    assert is_healthy_until(onset_s, tree(*amperes), 50) == is_healthy


@pytest.mark.parametrize(("volts", "is_recovered"), [(100e3, True), (1e-3, False), (0, False)])
def test_load_is_not_recovered_by_the_angle_of_a_dead_vt(volts, is_recovered):
    growing = end(di=100 * PHASE_A, volts=volts, load=np.array([1200, 1000, 1000]))
    assert (without_standing_fault({"local": growing}, is_slow=True) is not None) == is_recovered
