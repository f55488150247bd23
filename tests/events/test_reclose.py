import numpy as np
import pytest

from faultcli.events.phasors import DURING, I
from faultcli.events.reclose import reclose_onto_fault
from faultcli.lines.ends import open_ends
from faultcli.lines.observe import find_disturbances, observe
from tests.events.hand_built import BALANCED, LINE, record, waves


def reclosed(dead_time, again):
    """An AG fault adds 4000 A to a load of 500 A, and is cleared. Then each phase carries these currents in turn."""
    healthy, sagged = 100e3 * BALANCED, np.array([60e3, 100e3, 100e3]) * BALANCED
    states = [(healthy, (500, 500, 500)), (sagged, (4500, 500, 500)), (healthy, dead_time), (sagged, again)]
    tripped = record(waves(*((0.1, volts, -1j * np.array(amperes) * BALANCED) for volts, amperes in states)))
    event = observe(find_disturbances(open_ends({"local": [tripped]}, LINE, None)), "auto")
    return reclose_onto_fault(event.first, "AG", 50)


def test_reclose_gives_the_phasors_of_the_second_fault():
    assert np.abs(reclosed((0, 0, 0), (3000, 0, 0)).values[DURING, I]) == pytest.approx([3000, 0, 0], abs=10)


@pytest.mark.parametrize(("amperes", "is_used"), [(1000, False), (1500, True)])
def test_fault_is_still_there_when_it_draws_30_per_cent_of_its_current(amperes, is_used):
    assert (reclosed((0, 0, 0), (amperes, 0, 0)) is not None) == is_used


@pytest.mark.parametrize(("left_a", "is_used"), [(45, True), (80, False)])
def test_pole_was_open_when_it_read_under_two_per_cent(left_a, is_used):
    assert (reclosed((left_a, 0, 0), (3000, 0, 0)) is not None) == is_used


@pytest.mark.parametrize(("healthy_a", "is_used"), [(240, True), (380, False)])
def test_far_end_has_closed_too_when_the_healthy_phases_carry_a_tenth(healthy_a, is_used):
    assert (reclosed((0, 0, 0), (3000, healthy_a, healthy_a)) is not None) == is_used


def test_single_pole_reclose_is_used_though_the_healthy_phases_carry_load():
    assert reclosed((0, 500, 500), (3000, 500, 500)) is not None
