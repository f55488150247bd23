import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from faultcli.signals.fronts import Scales, bursts, scales_around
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


def drawn(*peaks, noise=1e-4):
    """Scales at 1 MHz with triangular maxima (sample, height), alike on each level. The burst is at sample 100."""
    detail = sum(height * np.interp(np.arange(600), [at - 2, at, at + 2], [0, 1, 0]) for at, height in peaks)
    return Scales(np.tile(detail, (4, 1)), np.full(4, noise), 1e6, 0.0, 100)


@pytest.mark.parametrize(("height", "found"), [(5.5, False), (6.5, True)])
def test_first_front_stands_six_deviations_above_the_noise(height, found):
    assert (drawn((100, height), noise=1).first_front(1) is not None) == found


@pytest.mark.parametrize(("at", "height", "first"), [(96, 0.1, 100), (96, 0.14, 96), (80, 0.22, 100), (80, 0.28, 80)])
def test_small_front_is_first_if_it_runs_into_the_main_one_or_is_a_quarter_of_it(at, height, first):
    assert drawn((at, height), (100, 1)).first_front(1).peak_sample == first


@pytest.mark.parametrize(("at", "first"), [(55, 100), (65, 65)])
def test_first_front_is_sought_within_40_microseconds_of_the_burst(at, first):
    assert drawn((at, 1), (100, 1)).first_front(1).peak_sample == first


@pytest.mark.parametrize(("noise", "missed", "seen"), [(0.01, 0.035, 0.045), (1e-4, 0.01, 0.014)])
def test_reflection_must_stand_out_from_the_noise_and_beside_the_first_front(noise, missed, seen):
    scales = drawn((100, 1), (250, missed), (400, seen), noise=noise)
    assert [front.peak_sample for front in scales.reflections(1, scales.first_front(1))[0]] == [400]


@pytest.mark.parametrize(("third_level", "found"), [(0.22, False), (0.28, True)])
def test_maximum_that_halves_with_each_level_is_a_spike(third_level, found):
    scales = drawn((100, 1))
    scales.details[2] *= third_level
    assert (scales.first_front(0) is not None) == found


@pytest.mark.parametrize(("noise", "scale_s"), [(1 / 28, 4e-6), (1 / 22, 8e-6)])
def test_noisy_front_is_timed_on_a_coarser_scale(noise, scale_s):
    scales = drawn((100, 1))
    scales.noise[:2] = noise
    assert scales.timing_scale_s() == scale_s


@pytest.mark.parametrize(("noise", "growth", "level"), [(1 / 140, 1.25, 0), (1 / 100, 1.25, 1), (1 / 140, 1.45, 1)])
def test_reflections_are_read_where_the_front_is_clear_and_fully_grown(noise, growth, level):
    scales = drawn((100, 1))
    scales.noise[0] = noise
    scales.details[1:] *= growth
    assert scales.reflection_level() == level


@pytest.mark.parametrize(("early", "count"), [(0.17, 1), (0.23, 2)])
def test_jump_under_a_fifth_of_the_largest_is_no_burst(early, count):
    current = np.repeat([0, early, early + 1], 500) + np.random.default_rng(0).normal(0, 1e-3, 1500)
    assert len(bursts(Waveforms(np.outer([2, -1, -1], current), 1e6))) == count


def test_first_two_levels_of_a_step_are_the_filters_convolved_by_hand():
    """Level 1 is twice the difference. Level 2 is twice the rise over two samples of 0, 1/8, 4/8, 7/8, 1."""
    details = transform(np.repeat([0.0, 1.0], 32), 2)[:, 29:36]
    assert details == pytest.approx(np.array([[0, 0, 0, 2, 0, 0, 0], [0, 0.25, 1, 1.5, 1, 0.25, 0]]))


@pytest.mark.parametrize(("at", "height", "kept"), [(108, 0.08, False), (108, 0.12, True), (130, 0.08, True)])
def test_small_swing_just_after_the_first_front_is_the_recorders_filter(at, height, kept):
    scales = drawn((100, 1), (at, height))
    assert bool(scales.reflections(1, scales.first_front(1))[0]) == kept
