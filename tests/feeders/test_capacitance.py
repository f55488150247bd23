import numpy as np
import pytest

from faultcli.feeders.capacitance import main_frequency, total_capacitance, transient_capacitance
from faultcli.feeders.select import select_feeder
from faultcli.grid.network import Feeder
from tests.systems import simulated_bus

EQUAL = [{"name": name, "length_km": 30} for name in ("Farms", "Hills", "Lake")]


def test_table_1_of_the_paper():
    farads = transient_capacitance(625, -4937, np.array([5.923, -3.294, -2.624]))
    assert farads * 1e6 == pytest.approx([-0.306, 0.170, 0.135], abs=0.001)
    feeders = tuple(Feeder("", (), capacitance_f=microfarads) for microfarads in (0.170, 0.170, 0.135))
    total = total_capacitance(farads, feeders)
    assert total * 1e6 == pytest.approx(0.475, abs=0.001)
    assert farads[0] / total == pytest.approx(-0.643, abs=0.001)


def test_lengths_stand_in_for_capacitances():
    feeders = tuple(Feeder("", (), length_km=km) for km in (50, 30, 20))
    assert total_capacitance(np.array([-5.0, 3.0, 2.0]), feeders) == pytest.approx(10)


def test_main_frequency_is_found_above_the_power_frequency():
    t = np.arange(160) / 20_000
    current = 8 * np.cos(314 * t) + 5 * np.exp(-200 * t) * np.sin(2 * np.pi * 625 * t)
    assert main_frequency(current[None], 20_000) == pytest.approx(625, rel=0.03)


def test_k_of_one_of_three_equal_feeders_is_minus_two_thirds():
    network, record = simulated_bus(feeder=EQUAL, recorder={"rate_hz": 20_000})
    result = select_feeder(record, network, method="capacitance")
    assert (result.feeder, result.method) == ("Farms", "capacitance")
    assert [feeder.k for feeder in result.feeders] == pytest.approx([-2 / 3, 1 / 3, 1 / 3], abs=0.03)
    assert select_feeder(record, network, method="capacitance", threshold=-0.8).status == "undetermined"


def test_slow_record_is_told_the_rate_that_it_needs():
    network, record = simulated_bus(recorder={"rate_hz": 1000})
    assert "1000 Hz, and it needs 2000 Hz" in select_feeder(record, network, method="capacitance").reason
    assert select_feeder(record, network).feeder == "Farms"
