import math

import numpy as np
import pytest

from faultcli.signals.band import NOISE_BANDWIDTH, Band, bell_gain
from faultcli.signals.waveforms import Waveforms

BAND = Band(start_s=0.0, end_s=0.1, bell_s=0.02, margin_s=0.011)
GAIN_AT_50_HZ = 2 / 3  # cos⁴ x = 3/8 + cos(2x)/2 + cos(4x)/8, and half of 1/2 over 3/8 is 2/3


def spectrum(signal, rate_hz=4000, start_s=-0.01):
    time = start_s + np.arange(round(0.12 * rate_hz)) / rate_hz
    return BAND.spectrum(Waveforms(signal(time)[None], rate_hz, start_s))[:, 0]


def mains(time):
    return np.cos(2 * math.pi * 50 * time + 0.7)


@pytest.mark.parametrize("u", [0, 0.4, 1, 2, 2.5, 3, 4.5])
def test_gain_is_the_fourier_transform_of_the_bell(u):
    x = np.linspace(-0.5, 0.5, 2001)
    assert bell_gain(np.array(u)) == pytest.approx(
        np.average(np.cos(2 * math.pi * u * x), weights=np.cos(math.pi * x) ** 4), abs=1e-9
    )


def test_noise_bandwidth_is_the_area_under_the_squared_gain():
    assert np.sum(bell_gain(np.arange(-20, 20, 0.01)) ** 2) * 0.01 == pytest.approx(NOISE_BANDWIDTH)


@pytest.mark.parametrize(("rate_hz", "start_s"), [(4000, -0.01), (960, -0.0093), (15_360, -0.005)])
def test_any_rate_gives_the_same_samples_with_no_phase_shift(rate_hz, start_s):
    found = BAND.samples(spectrum(mains, rate_hz, start_s))
    assert found == pytest.approx(GAIN_AT_50_HZ * mains(BAND.time), abs=2e-3)


def test_dc_passes_and_a_fifth_harmonic_does_not():
    assert BAND.samples(spectrum(lambda time: 1 + mains(5 * time))) == pytest.approx(1, abs=2e-3)


def test_delay_is_a_factor_on_the_spectrum():
    delayed = spectrum(mains) * np.exp(-2j * math.pi * BAND.frequencies_hz * 7e-4)
    assert BAND.samples(delayed) == pytest.approx(GAIN_AT_50_HZ * mains(BAND.time - 7e-4), abs=2e-3)


def test_output_keeps_inside_the_margins():
    assert BAND.time[[0, -1]] == pytest.approx([0.011, 0.089])
