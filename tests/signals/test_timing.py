import numpy as np
import pytest

from faultcli.signals.timing import cleared_after, growth_time, next_change, onsets, pole_openings
from faultcli.signals.waveforms import Waveforms

CYCLES = np.arange(12 * 32) / 32
BALANCED = np.cos(2 * np.pi * (CYCLES - np.arange(3)[:, None] / 3))


def stepped(*steps, extra=0):
    """Three phases of unit size that take each (cycle, size) in turn."""
    size = np.ones(len(CYCLES))
    for cycle, value in steps:
        size[cycle <= CYCLES] = value
    return Waveforms(size * BALANCED + extra, 1600)


@pytest.mark.parametrize(("step", "times"), [(0.035, []), (0.09, [0.08])])
def test_onset_must_stand_clear_of_the_background(step, times):
    interharmonic = 0.006 * np.cos(2 * np.pi * (1.5 * CYCLES - np.arange(3)[:, None] / 3))
    found = onsets(stepped((4, 1 + step), extra=interharmonic), 50, [0.001])
    assert found == pytest.approx(times, abs=0.003)


@pytest.mark.parametrize(("second", "times"), [(5.5, [0.08]), (6, [0.08, 0.12])])
def test_change_soon_after_an_onset_belongs_to_it(second, times):
    assert onsets(stepped((4, 2), (second, 4)), 50, [0.02]) == pytest.approx(times, abs=0.001)


@pytest.mark.parametrize(("first", "second", "seconds"), [(0.1, 0.2, 0.035), (0.1, 0.3, 0), (0.13, 0.2, 0)])
def test_fault_is_growing_if_it_is_still_small_and_rising_after_a_cycle(first, second, seconds):
    waves = stepped((0, first), (0.5, second), (1.5, 0.6), (2, 0.85), (3, 1))
    assert growth_time(waves.envelope(), 50) == pytest.approx(seconds, abs=0.001)


@pytest.mark.parametrize(("step", "found"), [(0.02, False), (0.035, True)])
def test_next_change_must_be_a_share_of_the_fault(step, found):
    change_s = next_change(stepped((2, 2), (5, 2 + step)), 50, 0.04, 0.2)
    assert change_s == (pytest.approx(0.098, abs=0.004) if found else None)


@pytest.mark.parametrize(("growth", "found"), [(4, False), (7, True)])
def test_next_change_must_stand_clear_of_the_ringing(growth, found):
    ringing = 0.05 * np.where(CYCLES < 5, 1, growth) * np.sin(8 * np.pi * CYCLES)
    assert (next_change(stepped((2, 2), extra=ringing), 50, 0.04, 0.2) is not None) == found


@pytest.mark.parametrize(("left", "opened"), [(0.8, True), (1.2, False)])
def test_pole_is_open_when_a_tenth_of_the_current_is_left(left, opened):
    found = pole_openings(stepped((2, 10), (5.25, left)), 50, 0.04)[0]
    assert found == (pytest.approx((0.105, left), rel=0.15) if opened else None)


@pytest.mark.parametrize(("cycles", "opened"), [(0.5, False), (1, True)])
def test_short_gap_in_the_current_is_a_saturated_ct(cycles, opened):
    assert any(pole_openings(stepped((2, 10), (5, 0), (5 + cycles, 10)), 50, 0.04)) == opened


@pytest.mark.parametrize(("left", "seconds"), [(2.5, 0.06), (3.5, None)])
def test_fault_is_cleared_when_the_current_is_nearly_back_at_the_load(left, seconds):
    assert cleared_after(stepped((2, 11), (5, left)), 50, 0.04) == pytest.approx(seconds, abs=0.003)
