import math

import numpy as np
import pytest

from faultcli.errors import InputError
from tests.systems import samples, simulated_bus, strike_times

PHASE_V = 20e3 / math.sqrt(3)
CHARGING_A = 3 * 2 * math.pi * 50 * (11 * 280e-9 + 25 * 5e-9) * PHASE_V  # of the whole network


def fault_current(neutral, **more):
    """The sum of all feeders' residual currents is the neutral's, so the fault's is what the faulted one lacks."""
    _, record = simulated_bus("Farms", 20, neutral, recorder={"after_ms": 400, "noise_percent": 0}, **more)
    return samples(record)[3:, -200:].std(axis=1)


def test_healthy_feeder_carries_its_own_charging_current_and_the_faulted_one_the_rest():
    town, _, farms, _ = fault_current("isolated")
    assert town == pytest.approx(CHARGING_A * 1400 / 3205, rel=0.02)
    assert farms == pytest.approx(CHARGING_A * 3080 / 3205, rel=0.02)


def test_coil_leaves_the_faulted_feeder_its_overcompensation():
    farms = fault_current("compensated", overcompensation_percent=30)[2]
    assert farms == pytest.approx(CHARGING_A * (1.3 - 3080 / 3205), rel=0.03)


def test_resistor_adds_its_current_in_quadrature():
    expected = abs(1 / 300 + 1j * CHARGING_A / PHASE_V) / abs(1 + 20 * (1 / 300 + 1j * CHARGING_A / PHASE_V)) * PHASE_V
    assert fault_current("resistor", neutral_ohm=300)[2] == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("percent", [50, 85])
def test_arc_strikes_again_when_the_phase_recovers_to_the_stated_voltage(percent):
    # Behind a resistor the phase is back on its sine wave within a few milliseconds.
    keys = {"on": "Town", "ohm": 100, "neutral": "resistor", "neutral_ohm": 20, "restrike_percent": percent}
    keys["recorder"] = {"rate_hz": 50_000, "before_ms": 5, "after_ms": 30, "noise_percent": 0}
    (_, record), times = simulated_bus(**keys), strike_times(**keys)
    assert np.diff(times[1:]) == pytest.approx([0.01, 0.01], abs=1e-4)
    before = np.interp(times[1:], record.time, samples(record)[0])
    assert np.abs(before) == pytest.approx(percent / 100 * math.sqrt(2) * PHASE_V, rel=0.03)


def test_each_strike_is_a_pulse_of_current_at_its_stated_time_and_there_are_no_more_than_asked():
    keys = {"neutral": "resistor", "on": "Town", "ohm": 100, "restrike_percent": 80, "strikes": 3}
    (_, record), times = simulated_bus(**keys), strike_times(**keys)
    current = np.abs(samples(record)[3])
    assert len(times) == 3
    for time in times:
        assert np.interp(time + 5e-4, record.time, current) > 5 * np.interp(time - 1e-4, record.time, current)
    assert current[record.time > times[-1] + 0.015].max() < 0.01 * current.max()


def test_single_strike_leaves_an_isolated_network_charged():
    _, record = simulated_bus(strikes=1)
    neutral = samples(record)[:3, -200:].mean(axis=0)
    assert len(strike_times(strikes=1)) == 1
    assert abs(neutral.mean()) > 0.5 * PHASE_V
    assert neutral.std() < 0.05 * abs(neutral.mean())


def test_strikes_before_the_record_have_negative_times():
    assert strike_times(strikes=1, at_ms=-80) == pytest.approx([-0.02], abs=2e-4)


@pytest.mark.parametrize(
    ("keys", "message"), [({"strikes": 2}, "needs restrike_percent"), ({"strikes": 1, "kind": "BC"}, "AG, BG or CG")]
)
def test_restriking_keys_that_cannot_apply_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        simulated_bus(**keys)
