import numpy as np
import pytest

from faultcli.signals.spikes import despiked


def is_removed(height, width=1, others=0.0):
    """On a ramp of one count a sample, which is then the usual step."""
    phases = np.tile(np.arange(200.0), (3, 1))
    phases[:, 100 : 100 + width] += np.array([[height], [others], [others]])
    return despiked(phases)[0, 100] < phases[0, 100]


def test_spike_must_stand_eight_steps_above_the_noise():
    assert is_removed(9)
    assert not is_removed(6)


@pytest.mark.parametrize(("width", "removed"), [(3, True), (4, False)])
def test_spike_lasts_three_samples_at_most(width, removed):
    assert is_removed(100, width) == removed


@pytest.mark.parametrize(("others", "removed"), [(-20, True), (-30, False)])
def test_pulse_that_the_other_phases_share_is_a_wave(others, removed):
    assert is_removed(100, others=others) == removed
