import numpy as np
import pytest

from faultcli.errors import UndeterminedError
from faultcli.feeders.bus_channels import BusWaveforms
from faultcli.feeders.zero_mode import detect
from faultcli.grid.network import Feeder, Network
from faultcli.signals.waveforms import Waveforms

CYCLES = np.arange(8 * 80) / 80
SOURCE = np.sin(2 * np.pi * (CYCLES - np.arange(3)[:, None] / 3))
DURING = CYCLES >= 3


def detected(v0, source=SOURCE, count=None):
    zero, phases = np.array([v0, 0 * v0])[:, :count], (source + v0)[:, :count]
    bus = BusWaveforms(Waveforms(zero, 4000), Waveforms(phases, 4000))
    return detect(bus, Network((Feeder("a", ()),), neutral="isolated"), 50, -0.25)


def through_resistance(ratio):
    """v0 of an isolated network with phase A earthed: ratio·dv0/dθ + v0 = −sin θ, where ratio = 3·ω·Rf·C."""
    angle = 2 * np.pi * (CYCLES - 3).clip(0)
    return (ratio * np.cos(angle) - np.sin(angle) - ratio * np.exp(-angle / ratio)) / (1 + ratio**2)


def test_faulted_phase_is_named_though_another_is_lower():
    v0 = through_resistance(3)
    assert np.abs(SOURCE + v0)[:, -80:].max(axis=1).argmin() == 1
    found = detected(v0)
    assert (found.phase, found.inception_s) == ("A", pytest.approx(0.06, abs=0.001))


@pytest.mark.parametrize(("size", "found"), [(0.007, False), (0.009, True)])
def test_smallest_displacement(size, found):
    assert (detected(-size * DURING * SOURCE[0]) is not None) == found


@pytest.mark.parametrize(("size", "found"), [(0.012, False), (0.018, True)])
def test_displacement_must_exceed_the_drift_of_a_standing_unbalance(size, found):
    assert (detected(0.13 * SOURCE[1] - size * DURING * SOURCE[0]) is not None) == found


@pytest.mark.parametrize(("size", "found"), [(0.02, False), (0.04, True)])
def test_displacement_must_stand_clear_of_the_noise(size, found):
    noise = np.random.default_rng(0).normal(0, 0.01, len(CYCLES))
    assert (detected(noise - size * DURING * SOURCE[0]) is not None) == found


def test_large_standing_displacement_is_a_fault_from_the_start():
    assert detected(0.15 * SOURCE[1]) is None
    with pytest.raises(UndeterminedError, match="already displaced"):
        detected(0.3 * SOURCE[1])


def test_sag_between_phases_is_a_short_circuit():
    assert detected(through_resistance(1), SOURCE * (1 - 0.12 * DURING))
    with pytest.raises(UndeterminedError, match="short circuit"):
        detected(through_resistance(1), SOURCE * (1 - 0.18 * DURING))


def test_record_needs_more_than_the_cycle_before_the_fault():
    assert detected(0 * CYCLES, count=120) is None
    with pytest.raises(UndeterminedError, match="unbroken cycle"):
        detected(0 * CYCLES, count=104)


@pytest.mark.parametrize(("left", "order", "phase"), [(0.72, 2, "A"), (0.95, 2, None), (0.95, 3, "A")])
def test_phase_is_named_if_it_has_collapsed_or_fits_far_better_than_the_others(left, order, phase):
    # The voltage that is left on phase A is a harmonic. The higher its order, the less of it the integral keeps.
    assert detected(DURING * (left * np.sin(2 * order * np.pi * CYCLES) - SOURCE[0])).phase == phase


@pytest.mark.parametrize(("size", "found"), [(0.4, False), (0.6, True)])
def test_residual_voltage_alone_must_move_by_half_of_its_standing_value(size, found):
    bus = BusWaveforms(Waveforms(np.array([(1 + size * DURING) * SOURCE[1], 0 * CYCLES]), 4000), None)
    assert (detect(bus, Network((Feeder("a", ()),)), 50, -0.25) is not None) == found


@pytest.mark.parametrize(("left", "phase"), [(0.5, "A"), (0.8, None)])
def test_collapsed_phase_is_named_though_no_positive_resistance_fits_it(left, phase):
    assert detected(DURING * (-left * np.cos(2 * np.pi * CYCLES) - SOURCE[0])).phase == phase
