import numpy as np
import pytest

from faultcli.signals.repair import clipped_samples, desaturated, unclipped
from faultcli.signals.waveforms import Waveforms

ANGLE = 2 * np.pi * np.arange(256) / 128
SINE = np.sin(ANGLE)


def window(values):
    return Waveforms(values[None], 6400)


def saturated(knee):
    """The primary and secondary currents of a CT with a resistive burden: dλ/dθ = i2 = i1 − (λ/knee)^15."""
    angle = 2 * np.pi * np.arange(256 * 20) / (128 * 20)
    primary, flux, secondary = np.sin(angle), -min(1, 0.9 * knee), []
    for current in primary:
        secondary.append(current - (flux / knee) ** 15)
        flux += secondary[-1] * angle[1]
    return primary[::20], np.array(secondary[::20])


def test_primary_current_is_recovered_from_a_saturated_core():
    primary, secondary = saturated(0.9)
    assert np.abs(secondary - primary).max() > 0.4
    assert desaturated(window(secondary), 50)[32:] == pytest.approx(primary[32:], abs=0.05)


@pytest.mark.parametrize(("knee", "repaired"), [(1.25, False), (1.17, True)])
def test_ordinary_magnetising_current_is_left_alone(knee, repaired):
    assert (desaturated(window(saturated(knee)[1]), 50) is not None) == repaired


@pytest.mark.parametrize(("ringing", "repaired"), [(0.05, True), (0.11, False)])
def test_distortion_that_the_core_does_not_explain_is_not_repaired(ringing, repaired):
    values = saturated(0.9)[1] + ringing * np.sin(23.5 * ANGLE)
    assert (desaturated(window(values), 50) is not None) == repaired


@pytest.mark.parametrize(("limit", "flat"), [(0.995, False), (0.975, True)])
def test_flat_top_must_last_longer_than_the_peak_of_a_sine(limit, flat):
    assert clipped_samples(window(SINE.clip(-limit, limit)), 50).any() == flat


def test_clipped_sine_is_restored_exactly():
    clipped = window(SINE.clip(-0.96, 0.96))
    assert unclipped(clipped, clipped_samples(clipped, 50)[0], 50) == pytest.approx(SINE, abs=1e-9)


def test_coarsely_quantised_peak_is_not_restored():
    assert unclipped(window(SINE.clip(-0.98, 0.98)), np.abs(SINE) > 0.98, 50) is None


@pytest.mark.parametrize(("step", "repaired"), [(16, True), (20, False)])
def test_repair_needs_more_samples_than_unknowns(step, repaired):
    assert (desaturated(Waveforms(saturated(0.7)[1][None, 3::step], 6400 / step), 50) is not None) == repaired


@pytest.mark.parametrize(("ripple", "flat"), [(0.0006, True), (0.0014, False)])
def test_flat_top_may_ripple_by_a_thousandth(ripple, flat):
    values = SINE.clip(-0.9, 0.9) + ripple * (np.arange(256) % 2)
    assert clipped_samples(window(values), 50).any() == flat
