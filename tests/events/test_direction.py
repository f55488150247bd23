import numpy as np
import pytest

from faultcli.events.direction import FORWARD, REVERSE, UNCLEAR, direction, lone_direction
from tests.events.hand_built import B_TO_C, BALANCED, end, feeding, polar


@pytest.mark.parametrize(
    ("degrees", "side"),
    [(10, UNCLEAR), (20, FORWARD), (130, FORWARD), (140, UNCLEAR), (190, UNCLEAR), (200, REVERSE), (310, REVERSE)],
)
def test_source_impedance_within_60_degrees_of_75_gives_the_direction(degrees, side):
    assert direction(end(-polar(10e3, degrees) * B_TO_C, 1000 * B_TO_C)) == side


@pytest.mark.parametrize(("amperes", "side"), [(40, UNCLEAR), (60, FORWARD)])
def test_current_within_five_standard_deviations_gives_no_direction(amperes, side):
    faint = feeding(amperes * B_TO_C, sigma=(1, 10))
    assert direction(faint) == lone_direction(faint) == side


@pytest.mark.parametrize(("residual_v", "sign", "side"), [(4e3, 1, UNCLEAR), (6e3, 1, FORWARD), (6e3, -1, REVERSE)])
def test_earthed_transformer_gives_the_direction_from_five_per_cent_of_residual_voltage(residual_v, sign, side):
    assert lone_direction(end(-residual_v / 3 * np.ones(3), sign * polar(100, -80) * np.ones(3))) == side


@pytest.mark.parametrize(("sag_v", "sign", "side"), [(5e3, 1, FORWARD), (5e3, -1, REVERSE), (7e3, 1, UNCLEAR)])
def test_real_power_gives_the_direction_while_the_voltage_moves_under_five_per_cent(sag_v, sign, side):
    assert lone_direction(end(-sag_v * B_TO_C, sign * 100 * B_TO_C)) == side


@pytest.mark.parametrize(("lag_deg", "side"), [(10, UNCLEAR), (25, FORWARD), (-25, REVERSE)])
def test_inverter_looks_the_way_that_its_reactive_current_flows(lag_deg, side):
    assert lone_direction(end(-40e3 * B_TO_C, polar(400, -lag_deg) * BALANCED)) == side
