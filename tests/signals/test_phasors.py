import cmath
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from faultcli.signals.frequency import measure_frequency, nominal_frequency
from faultcli.signals.modal import best_fits, modal
from faultcli.signals.phasors import dft, differential, fit_sinusoid, nearby_noise, steady, tapered
from faultcli.signals.sequences import to_phases, to_sequences
from faultcli.signals.waveforms import Waveforms

PHASORS = np.array([cmath.rect(100, 0.3), cmath.rect(80, -2), cmath.rect(120, 2.2)])


def waves(rate=4000, cycles=2.5, frequency=50, extra=lambda t: 0, start=0.004):
    t = start + np.arange(int(cycles * rate / frequency)) / rate
    return Waveforms(
        (math.sqrt(2) * PHASORS[:, None] * np.exp(2j * math.pi * frequency * t)).real + extra(t), rate, start
    )


def auto(window, frequency):
    return best_fits([window], frequency)[0]


def error(fit):
    return np.abs(fit.phasors - PHASORS).max() / 100


@pytest.mark.parametrize("estimator", [dft, differential, steady, tapered, auto])
@given(rate=st.floats(700, 20_000), offset=st.floats(-50, 50))
def test_sinusoid_with_an_offset_is_exact_at_any_rate(estimator, rate, offset):
    assert error(estimator(waves(rate, extra=lambda t: offset), 50)) < 1e-6


def test_dft_is_the_textbook_sum_over_one_cycle():
    window = waves(cycles=1, extra=lambda t: 90 * np.exp(-t / 0.02))
    textbook = math.sqrt(2) / 80 * window.values @ np.exp(-2j * math.pi * 50 * window.time)
    assert dft(window, 50).phasors == pytest.approx(textbook)


def test_differential_rejects_a_decaying_offset_better_than_the_dft():
    window = waves(extra=lambda t: 140 * np.exp(-t / 0.05))
    assert error(differential(window, 50)) < error(dft(window, 50)) / 5


def test_auto_sees_through_ringing_that_is_no_harmonic():
    def ringing(t):
        modes = 40 * np.exp(-30 * t) * np.cos(2 * math.pi * 137 * t) + 25 * np.exp(-60 * t) * np.sin(
            2 * math.pi * 411 * t
        )
        return np.array([[1], [-0.6], [0.3]]) * modes + 100 * np.exp(-t / 0.03)

    assert error(dft(waves(extra=ringing), 50)) > 0.02
    assert error(auto(waves(extra=ringing), 50)) < 1e-5


def test_auto_on_short_noisy_windows_is_as_good_as_its_stated_sigma():
    random = np.random.default_rng(1)
    fits = [
        auto(waves(1200, 1.6, extra=lambda t: 100 * np.exp(-t / 0.04) + random.normal(0, 0.5, (3, len(t)))), 50)
        for _ in range(60)
    ]
    actual = np.std([(fit.phasors - PHASORS).real for fit in fits])
    assert actual < 0.3
    assert np.mean([fit.sigma for fit in fits]) == pytest.approx(actual, rel=0.5)


@given(st.floats(48, 52))
def test_frequency_is_measured_off_nominal(frequency):
    assert measure_frequency(waves(frequency=frequency), 50) == pytest.approx(frequency, abs=1e-3)


@pytest.mark.parametrize("frequency", [50, 60])
def test_nominal_frequency_is_told_from_the_waveforms(frequency):
    assert nominal_frequency(waves(frequency=frequency + 0.2)) == frequency


def test_current_in_one_phase_splits_equally_among_the_sequences():
    assert to_sequences(np.array([3, 0, 0])) == pytest.approx([1, 1, 1])
    assert np.angle(to_phases(np.array([0, 1, 0])), deg=True) == pytest.approx([0, -120, 120])


def test_dft_of_four_samples_solved_by_hand():
    # √2/4 · ((5 − (−1)) − j·(6 − (−2))) = (3 − 4j)/√2
    assert dft(Waveforms(np.array([[5.0, 6, -1, -2]]), 200), 50).phasors == pytest.approx([(3 - 4j) / 2**0.5])


def test_differential_of_five_samples_on_a_ramp_solved_by_hand():
    # 3·cos + 4·sin + 10·n. The differences 11, 3, 9, 17 have the DFT (7 − j)/√2, and the gain is 1 + j.
    window = Waveforms(np.array([[3.0, 14, 17, 26, 43]]), 200)
    assert differential(window, 50).phasors == pytest.approx([(3 - 4j) / 2**0.5])


def test_steady_sigma_is_the_noise_over_the_root_of_the_count():
    fit = steady(waves(2500, cycles=2, extra=lambda t: 3 * (-1) ** np.arange(100)), 50)
    assert fit.phasors == pytest.approx(PHASORS)
    assert fit.sigma == pytest.approx([0.3] * 3)


@pytest.mark.parametrize(
    ("cycles", "degree", "exact"), [(1.4, 2, True), (1.2, 2, False), (0.8, 1, True), (0.6, 1, False)]
)
def test_tapered_takes_out_the_trend_that_its_window_is_long_enough_for(cycles, degree, exact):
    assert (error(tapered(waves(cycles=cycles, extra=lambda t: 80 * (50 * t) ** degree), 50)) < 1e-8) == exact


def test_modal_finds_the_steady_current_of_an_rl_circuit_that_is_switched_on():
    # 500 V RMS on 3 + 4j Ω: 60 − 80j A, and an offset that starts the current from zero with L/R = 4/(3ω).
    angle = 2 * math.pi * np.arange(64) / 32
    current = math.sqrt(2) * (60 * np.cos(angle) + 80 * np.sin(angle) - 60 * np.exp(-0.75 * angle))
    assert modal(Waveforms(current[None], 1600), 50, np.ones(1)).phasors == pytest.approx([60 - 80j])


@pytest.mark.parametrize(("size", "chosen"), [(0.3, "tapered"), (0.6, "modal")])
def test_auto_is_modal_only_where_the_ringing_stands_well_above_the_noise(size, chosen):
    noise = np.random.default_rng(0).normal(0, 0.3, (3, 96))
    assert auto(waves(1600, 3, extra=lambda t: noise + size * np.cos(2 * math.pi * 110 * t)), 50).filter == chosen


@pytest.mark.parametrize(("frequency", "cycles", "found"), [(52.5, 3, 52.5), (54, 3, 50), (51, 1.3, 51), (51, 1.1, 50)])
def test_frequency_stays_nominal_if_implausible_or_the_window_is_short(frequency, cycles, found):
    assert measure_frequency(waves(frequency=frequency, cycles=cycles), 50) == pytest.approx(found, abs=1e-3)


@pytest.mark.parametrize(("frequency", "found"), [(50.06, 50), (50.12, 50.12)])
def test_frequency_within_its_noise_of_nominal_is_nominal(frequency, found):
    window = waves(frequency=frequency, extra=lambda t: 5 * (-1) ** np.arange(len(t)))
    assert measure_frequency(window, 50) == pytest.approx(found, abs=2e-3)


@pytest.mark.parametrize(("frequency", "found"), [(52.9, 50), (53.7, None), (57.1, 60)])
def test_frequency_between_50_and_60_hz_is_neither(frequency, found):
    assert nominal_frequency(waves(frequency=frequency)) == found


@given(st.integers(9, 700), st.integers(0, 2), st.floats(-0.05, 0.05))
def test_symmetric_fit_is_the_weighted_least_squares_solution(count, degree, start_s):
    window = Waveforms(np.random.default_rng(count).normal(size=(2, count)), count * 50 / 1.7, start_s)
    position, angle = (np.arange(count) + 0.5) / count, 2 * math.pi * 50 * window.time
    terms = [math.sqrt(2) * np.cos(angle), -math.sqrt(2) * np.sin(angle), *(position**k for k in range(degree + 1))]
    weights = np.sin(math.pi * position) ** (degree / 2)
    real, imaginary, *_ = np.linalg.lstsq((terms * weights).T, (window.values * weights).T)[0]
    assert fit_sinusoid(window, 50, degree)[0] == pytest.approx(real + 1j * imaginary, abs=1e-9)


@pytest.mark.parametrize("count", [400, 800])
def test_nearby_noise_counts_the_second_harmonic_and_not_the_tenth(count):
    angle = 2 * math.pi * np.arange(count) / (count / 2)
    low, high = nearby_noise(np.cos([2 * angle, 10 * angle]), count / 2, 3)
    assert low == pytest.approx(math.sqrt(count / 2 / 10))  # its energy, over the 13 − 3 degrees of freedom there
    assert high == pytest.approx(0, abs=1e-9)


def test_modal_sees_through_more_modes_than_its_first_lags_can_hold():
    angle, k = 2 * math.pi * np.arange(128) / 32, np.arange(12)[:, None]
    sizes = np.random.default_rng(0).uniform(5, 20, (6, 12))
    ringing = sizes @ (np.exp(-0.02 * (k + 1) * angle) * np.cos((2.3 + 1.1 * k) * angle + k))
    window = Waveforms(100 * math.sqrt(2) * np.cos(angle) + ringing, 1600)
    assert modal(window, 50, np.ones(6)).phasors == pytest.approx([100] * 6, abs=1e-3)
