from dataclasses import replace

import numpy as np
import pytest

from faultcli.errors import UndeterminedError
from faultcli.feeders.charge_voltage import charge_voltage
from faultcli.feeders.earth_fault import EarthFault
from faultcli.grid.network import Feeder, Network

OMEGA = 100 * np.pi


def earth_fault(siemens=0.0, per_henry=0.0, per_cycle=200, cycles=2.0, faulted_uf=3):
    """v0 = 1000·(cos ωt − cos 2ωt) on healthy feeders of 1 and 2 µF, a conductance and a coil."""
    angle = 2 * np.pi * (np.arange(-per_cycle, round(cycles * per_cycle)) / per_cycle).clip(0)
    voltage = 1000 * (np.cos(angle) - np.cos(2 * angle))
    slope = 1000 * OMEGA * (2 * np.sin(2 * angle) - np.sin(angle))
    flux = 1000 / OMEGA * (np.sin(angle) - np.sin(2 * angle) / 2)
    currents = np.outer([-faulted_uf * 1e-6, 1e-6, 2e-6], slope)
    currents[0] -= siemens * voltage + per_henry * flux
    network = Network(tuple(Feeder(name, ()) for name in "abc"))
    return EarthFault(network, 50, 50 * per_cycle, voltage, currents, per_cycle)


@pytest.mark.parametrize(("siemens", "per_henry"), [(0, 0), (0.003, 0), (0.0001, 0.5)])
def test_capacitances_are_told_from_a_resistor_and_a_coil(siemens, per_henry):
    finding = charge_voltage(earth_fault(siemens, per_henry))
    assert finding.evidence["capacitance_uf"] == pytest.approx([-3, 1, 2], rel=0.01)
    assert finding.verdicts == ("faulted", "healthy", "healthy")


@pytest.mark.parametrize(("share", "feeder"), [(0.25, None), (0.35, 0)])
def test_resistive_current_names_the_feeder_once_it_is_more_than_losses(share, feeder):
    assert charge_voltage(earth_fault(share * OMEGA * 2e-6, faulted_uf=0)).feeder == feeder


@pytest.mark.parametrize(
    ("enough", "too_little", "need"),
    [({"per_cycle": 12}, {"per_cycle": 10}, "600 Hz"), ({"cycles": 0.6}, {"cycles": 0.4}, "10 ms")],
)
def test_record_must_be_fast_and_long_enough(enough, too_little, need):
    assert charge_voltage(earth_fault(**enough)).feeder == 0
    with pytest.raises(UndeterminedError, match=need):
        charge_voltage(earth_fault(**too_little))


def test_sigma_covers_the_scatter_that_noise_gives():
    fault, random = earth_fault(), np.random.default_rng(0)
    noisy = [replace(fault, currents=fault.currents + random.normal(0, 0.05, fault.currents.shape)) for _ in range(40)]
    evidence = [charge_voltage(item).evidence for item in noisy]
    scatter = np.std([item["capacitance_uf"] - [-3, 1, 2] for item in evidence])
    assert scatter < np.mean([item["capacitance_sigma_uf"] for item in evidence]) < 2.5 * scatter
