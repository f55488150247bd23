"""A lumped R-L line, solved outwards from a fault whose resistance falls: v = vf + d·(R·i + L·di/dt) at each end."""

import math

import numpy as np
import pytest

from faultcli.errors import UndeterminedError
from faultcli.grid.route import Route
from faultcli.locators.impedance.waveform_equations import Samples, solve_waveforms
from faultcli.signals.waveforms import Waveforms
from tests.circuits import LUMPED, OMEGA

Z = np.eye(3) * LUMPED[0].z1 + (LUMPED[0].z0 - LUMPED[0].z1) / 3  # ohm/km, by phase
ANGLES = np.array([0, -2, 2])[:, None] * math.pi / 3
PHASE_A = np.array([1, 0, 0])[:, None]


def end(km, share, load_a, rate_hz, ohms, late_s=0.0):
    """An end that lies `km` from the fault, and feeds `share` of its current."""

    def state(time):
        strikes = (1 + np.tanh((time - 0.002) / 0.001)) / 2
        volts = 140e3 * np.cos(OMEGA * time + ANGLES) * (1 - 0.5 * PHASE_A * strikes)
        resistance = np.interp(time, (0, 0.08), ohms)
        return volts, load_a * np.cos(OMEGA * time + ANGLES - 0.2) + share * PHASE_A * strikes * volts / resistance

    time = np.arange(-0.07, 0.1, 1 / rate_hz) + late_s
    volts, amperes = state(time)
    slope = (state(time + 1e-7)[1] - state(time - 1e-7)[1]) / 2e-7
    return Waveforms(np.vstack([volts + km * (Z.real @ amperes + Z.imag / OMEGA @ slope), amperes]), rate_hz, -0.07)


def solved(km, ohms=(60, 10), remote_hz=4000, late_s=0.0, end_s=0.08):
    ends = {"local": end(km, 0.6, 500, 4000, ohms), "remote": end(100 - km, 0.4, -500, remote_hz, ohms, late_s)}
    return solve_waveforms(Route(LUMPED), Samples(ends, -0.05, end_s), [0], 50.0)


@pytest.mark.parametrize("km", [3, 30, 88])
def test_fault_with_a_falling_resistance_is_found_from_a_guess_at_the_middle(km):
    found = solved(km)
    assert found.km == pytest.approx(km, abs=0.2)
    assert 10 < found.resistance_ohm < 60
    assert found.residual < 0.3
    assert found.mismatch < 0.005


def test_unequal_rates_and_a_clock_error_do_not_move_it():
    assert solved(30, remote_hz=1440, late_s=2e-4).km == pytest.approx(30, abs=0.2)


def test_steady_resistance_is_measured():
    # It takes 4 ms of the 80 to strike, and is higher until then.
    assert 20 <= solved(30, (20, 20)).resistance_ohm < 21


def test_half_a_cycle_is_enough_and_a_third_is_not():
    assert solved(30, end_s=0.01).km == pytest.approx(30, abs=1)
    with pytest.raises(UndeterminedError, match=r"lasts only 0\.3 cycles"):
        solved(30, end_s=0.006)
