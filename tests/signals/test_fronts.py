import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from faultcli.signals.fronts import bursts, scales_around
from faultcli.signals.waveforms import Waveforms
from faultcli.signals.wavelet import KARENBAUER, transform


def step(rate, at_s, seconds=1e-3, noise=0.0, rise_s=0.6e-6):
    """A band-limited front on a load current."""
    t = np.arange(int(seconds * rate)) / rate
    front = np.tanh((t - at_s) / max(rise_s, 0.6 / rate)) / 2
    return front + 3 * np.sin(314 * t) + np.random.default_rng(0).normal(0, noise, len(t))


def first_front(signal, rate, near_s):
    (scales,) = scales_around(Waveforms(signal[None], rate), near_s)
    return scales.first_front(scales.level_of(scales.timing_scale_s()))


def test_step_peaks_at_its_sample_on_every_level_and_keeps_its_height():
    details = transform(np.repeat([0.0, 1.0], [301, 222]), 5)
    assert details.argmax(axis=1).tolist() == [301] * 5
    # The tops of the quadratic spline's cascade, from Mallat and Zhong's table of normalisations: 4/3 · λj.
    assert details.max(axis=1) == pytest.approx(4 / 3 * np.array([1.5, 1.125, 1.031, 1.008, 1.002]), rel=1e-3)


def test_each_karenbauer_mode_is_blind_to_one_phase_and_to_the_earth_mode():
    assert (KARENBAUER @ np.ones(3) == 0).all()
    assert np.count_nonzero(KARENBAUER @ np.array([-1, -1, 2]), keepdims=False) == 2


@pytest.mark.parametrize("rate", [5e5, 1e6, 1e7])
@given(shift=st.floats(0, 3))
def test_arrival_is_timed_finer_than_a_sample(rate, shift):
    early, late = (first_front(step(rate, 5e-4 + s / rate), rate, 5e-4) for s in (0, shift))
    assert (late.time_s - early.time_s) * rate == pytest.approx(shift, abs=0.1)


def test_polarity_is_the_sign_of_the_step():
    assert first_front(step(1e6, 5e-4), 1e6, 5e-4).size > 0 > first_front(-step(1e6, 5e-4), 1e6, 5e-4).size


def test_spike_larger_than_the_front_is_passed_over():
    signal = step(1e6, 5e-4, noise=0.005)
    signal[480] += 3
    assert first_front(signal, 1e6, 5e-4).time_s == pytest.approx(5e-4, abs=1.5e-6)


def test_burst_is_found_in_a_second_of_noise_and_spikes():
    phases = np.outer([2, -1, -1], step(1e6, 0.61, seconds=1, noise=0.005))
    phases[0, 1000::50_000] += 20
    assert bursts(Waveforms(phases, 1e6)) == [pytest.approx(0.61, abs=10e-6)]


def test_noise_alone_has_no_burst():
    assert bursts(Waveforms(np.random.default_rng(0).normal(size=(3, 500_000)), 1e6)) == []
