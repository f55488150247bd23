import math

import pytest

from tests.systems import samples, simulated_bus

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
