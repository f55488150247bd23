from dataclasses import replace

import numpy as np
import pytest

from faultcli.errors import UndeterminedError
from faultcli.feeders.capacitance import capacitance, main_frequency, total_capacitance, transient_capacitance
from faultcli.feeders.earth_fault import EarthFault
from faultcli.feeders.select import select_feeder
from faultcli.grid.network import Feeder, Network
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


def ringing(hertz=625, rate_hz=20_000, farads=(-3e-6, 1e-6, 2e-6)):
    """v0 = 1000·(1 − cos 2πft) from the inception at 10 ms, across plain capacitors."""
    angle = 2 * np.pi * hertz * (np.arange(-rate_hz // 100, rate_hz // 100) / rate_hz).clip(0)
    currents = np.outer(farads, 1000 * 2 * np.pi * hertz * np.sin(angle))
    network = Network(tuple(Feeder(name, ()) for name in "abc"))
    return EarthFault(network, 50, rate_hz, 1000 * (1 - np.cos(angle)), currents, rate_hz // 100)


def test_capacitors_read_low_by_two_over_pi():
    finding = capacitance(ringing(rate_hz=100_000))
    assert finding.evidence["transient_capacitance_uf"] == pytest.approx(np.array([-3, 1, 2]) * 2 / np.pi, rel=0.03)
    assert finding.evidence["k"] == pytest.approx([-2 / 3, 2 / 9, 4 / 9])


@pytest.mark.parametrize(("farads", "status"), [(-1e-6, "undetermined"), (-1.3e-6, "feeder")])
def test_k_must_be_below_minus_a_quarter(farads, status):
    assert capacitance(ringing(farads=(farads, 1e-6, 2e-6))).status == status


@pytest.mark.parametrize(
    ("enough", "too_little", "need"), [((400, 2200), (400, 1800), "2000 Hz"), ((900, 4000), (1100, 4000), "rings at")]
)
def test_rate_must_suit_the_transient(enough, too_little, need):
    assert capacitance(ringing(*enough)).feeder == 0
    with pytest.raises(UndeterminedError, match=need):
        capacitance(ringing(*too_little))


def test_slow_transient_is_found_if_it_is_a_tenth_of_the_current():
    t = np.arange(160) / 20_000
    assert main_frequency(1 + 0.14 * np.cos(2 * np.pi * 270 * t)[None], 20_000) == pytest.approx(270, rel=0.08)
    with pytest.raises(UndeterminedError, match="does not oscillate"):
        main_frequency(1 + 0.07 * np.cos(2 * np.pi * 270 * t)[None], 20_000)


def test_record_must_hold_the_papers_window():
    fault = ringing()
    assert capacitance(replace(fault, voltage=fault.voltage[:365], currents=fault.currents[:, :365])).feeder == 0
    with pytest.raises(UndeterminedError, match="8 ms"):
        capacitance(replace(fault, voltage=fault.voltage[:355], currents=fault.currents[:, :355]))
