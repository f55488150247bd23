from types import SimpleNamespace

import numpy as np
import pytest

from faultcli.errors import UndeterminedError
from faultcli.events.detection import find_changes, find_disturbance
from faultcli.events.later_faults import later_faults
from faultcli.records.record import Record
from faultcli.records.terminal import Terminal
from faultcli.records.wiring import Wiring, single_channels

BALANCED = np.exp(-2j * np.pi / 3 * np.arange(3))
SAG = [0.5, 1, 1]


def terminal(*states, cycles=14, per_cycle=32, extra=lambda cycle: 0):
    """Each state is (from which cycle, voltages, currents), in multiples of a balanced set."""
    cycle = np.arange(round(cycles * per_cycle)) / per_cycle
    phasors = np.tile(BALANCED, (len(cycle), 2))
    for start, voltages, currents in states:
        phasors[cycle >= start] = np.concatenate([BALANCED * voltages, BALANCED * currents])
    values = (phasors.T * np.exp(2j * np.pi * cycle)).real + extra(cycle)
    wiring = Wiring(single_channels((0, 1, 2)), single_channels((3, 4, 5)))
    return Terminal(Record("test", cycle / 50, (), frequency_hz=50), wiring, 0, 50 * per_cycle, values)


def first(*states, **keys):
    return find_disturbance([terminal(*states, **keys)], 50)


def refusal(*states, **keys):
    try:
        first(*states, **keys)
    except UndeterminedError as error:
        return str(error)
    return None


def following(*states):
    found = first(*states)
    end = SimpleNamespace(segments=[found.terminal], nominal_hz=50)
    return [(fault.fault_type, fault.evolved) for fault in later_faults(end, found)]


@pytest.mark.parametrize(
    ("voltage", "current", "found"), [(0.987, 1, False), (0.978, 1, True), (1, 0.98, False), (1, 0.967, True)]
)
def test_step_of_a_tap_changer_is_no_disturbance(voltage, current, found):
    assert (first((4, voltage, current)) is not None) == found


def test_record_needs_nearly_two_cycles():
    assert "phasors need 36 ms" in refusal(cycles=1.7)
    assert refusal(cycles=1.9) is None


def test_record_needs_eight_samples_a_cycle():
    assert "too few samples" in refusal(per_cycle=6)
    assert refusal(per_cycle=8) is None


def test_record_must_hold_most_of_a_cycle_of_the_fault():
    assert "ends within a cycle" in refusal((4, SAG, [9, 1, 1]), cycles=4.6)
    assert refusal((4, SAG, [9, 1, 1]), cycles=4.9) is None


@pytest.mark.parametrize(("voltage", "current", "refused"), [(0.88, 4, True), (0.93, 4, False), (0.88, 2.5, False)])
def test_record_starts_in_a_fault_if_voltage_and_current_are_both_unbalanced(voltage, current, refused):
    assert (refusal((0, [voltage, 1, 1], [current, 1, 1])) is not None) == refused


@pytest.mark.parametrize(("later", "refused"), [(8, True), (12, False)])
def test_unbalance_that_is_small_beside_the_fault_is_load(later, refused):
    assert (refusal((0, [0.88, 1, 1], [4, 1, 1]), (4, SAG, [later, 1, 1])) is not None) == refused


@pytest.mark.parametrize(("left", "opened"), [(0.25, True), (0.45, False)])
def test_current_that_falls_back_towards_the_load_was_not_interrupted(left, opened):
    assert (first((4, SAG, [8, 1, 1]), (7.25, 1, [left, 1, 1])).poles_open_s[0] is not None) == opened


@pytest.mark.parametrize(("left", "opened"), [(1.5, True), (2.5, False)])
def test_open_pole_may_leave_the_tail_of_its_ct(left, opened):
    assert (first((4, SAG, [100, 1, 1]), (7.25, 1, [left, 1, 1])).poles_open_s[0] is not None) == opened


@pytest.mark.parametrize(
    ("step", "distortion", "is_fault"), [(1, 0.18, True), (1, 0.35, False), (4, 9, True), (2.5, 9, False)]
)
def test_superimposed_current_must_stand_clear_of_its_distortion_or_far_above_the_load(step, distortion, is_fault):
    def third_harmonic(cycle):
        return np.outer([0, 0, 0, distortion, 0, 0], (cycle >= 4) * np.sin(6 * np.pi * cycle))

    assert (
        find_changes(terminal((4, 1, [1 + step, 1, 1]), extra=third_harmonic), 50).disturbances()[0].is_fault
        == is_fault
    )


@pytest.mark.parametrize(("other", "is_fault"), [(1.1, False), (1.3, True)])
def test_current_that_is_cut_at_once_is_a_fault_only_if_another_rose(other, is_fault):
    assert first((4, SAG, [0.06, other, 1]), (4.8, SAG, 0)).is_fault == is_fault


@pytest.mark.parametrize(("fault", "later", "found"), [(21, 5, False), (21, 7, True), (4, 1.3, False), (4, 1.7, True)])
def test_reclose_is_onto_a_fault_if_its_current_is_large_beside_the_first_and_the_load(fault, later, found):
    states = (2, SAG, [fault, 1, 1]), (5.25, 1, [0, 1, 1]), (10, SAG, [later, 1, 1])
    assert following(*states) == [("AG", False)] * found


def test_fault_that_spreads_to_a_second_phase_has_evolved():
    assert following((2, SAG, [11, 1, 1]), (4, [0.5, 0.5, 1], [11, 11 * np.exp(-0.5j), 1])) == [("ABG", True)]


@pytest.mark.parametrize(("current", "refused"), [(1.7, False), (2.5, True)])
def test_record_starts_in_a_three_phase_fault_if_the_voltage_recovers_as_the_current_drops(current, refused):
    assert (refusal((0, 0.8, current), (4, 1, 1)) is not None) == refused


def test_phasor_window_ends_after_four_and_a_half_cycles_or_before_the_pole_opens():
    lasting = first((4, SAG, [9, 1, 1]))
    assert lasting.steady_s == pytest.approx(0.09)
    cleared = first((4, SAG, [9, 1, 1]), (7.25, 1, [0, 1, 1]))
    assert 0.055 < cleared.steady_s < 0.065
