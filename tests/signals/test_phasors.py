import cmath
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from faultcli.signals.frequency import measure_frequency, nominal_frequency
from faultcli.signals.modal import best_fits
from faultcli.signals.phasors import dft, differential, steady, tapered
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
