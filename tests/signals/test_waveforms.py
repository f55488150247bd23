import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from faultcli.signals.waveforms import Waveforms, moving_max


@given(st.integers(1, 4), st.integers(0, 30), st.integers(1, 35), st.booleans())
def test_moving_maximum_is_that_of_each_run_within_one_row(rows, count, width, is_strided):
    values = np.random.default_rng(count).normal(size=(rows, 2 * count))
    values = values[:, ::2] if is_strided else values[:, :count].copy()
    expected = [[max(row[k : k + width]) for k in range(count - width + 1)] for row in values]
    assert moving_max(values, width).tolist() == expected


@pytest.mark.parametrize("rate_hz", [1000, 1030, 1600])
def test_sinusoid_repeats_after_a_cycle_at_any_rate(rate_hz):
    waves = Waveforms(np.cos(2 * np.pi * 50 * np.arange(100) / rate_hz + 0.3)[None], rate_hz)
    earlier = waves.delayed(1, 50)
    assert earlier == pytest.approx(waves.values[:, -earlier.shape[1] :])
