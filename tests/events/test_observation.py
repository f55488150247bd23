import pytest

from tests.events.hand_built import PHASE_A, end, observation


@pytest.mark.parametrize(("load_a", "is_load"), [(40, False), (65, True)])
def test_load_counts_from_half_a_per_cent_of_the_fault_current(load_a, is_load):
    assert observation(end(di=10e3 * PHASE_A, load=load_a)).carries_load == is_load


@pytest.mark.parametrize(("active_a", "is_load"), [(20, False), (30, True), (-30, True)])
def test_load_counts_from_a_quarter_of_the_charging_current(active_a, is_load):
    assert observation(end(load=active_a + 100j)).carries_load == is_load
