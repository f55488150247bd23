"""An inverter plant at the local end, against its ratings and the grid codes' fault response."""

import cmath
import math

import numpy as np
import pytest

from faultcli.errors import InputError
from tests.systems import samples, simulated

BASE_V = 220e3 / math.sqrt(3)
BASE_A = 100e6 / (3 * BASE_V)
PLANT = {"inverter_mva": 100, "source_z0_ohm": 60}


def plant_record(kind="AG", ohm=5, km=30, local=(), after_ms=100, **more):
    return simulated(kind, km, ohm, local=PLANT | dict(local), recorder={"after_ms": after_ms}, **more)[1]


def sequences(record, start=-80):
    """Zero-, positive- and negative-sequence voltages and currents [pu] over one cycle at 4 kHz."""
    phasors = np.fft.fft(samples(record)[:, start:][:, :80])[:, 1] * math.sqrt(2) / 80
    return np.fft.fft(phasors[:3])[[0, 2, 1]] / (3 * BASE_V), np.fft.fft(phasors[3:])[[0, 2, 1]] / (3 * BASE_A)


@pytest.mark.parametrize(("rotation", "sequence"), [("ABC", 1), ("ACB", 2)])
def test_plant_exports_its_power_steadily_without_a_fault(rotation, sequence):
    record = plant_record(fault=[], rotation=rotation)
    v, i = sequences(record, 0)
    assert v[sequence] * i[sequence].conjugate() == pytest.approx(1, abs=0.002)
    assert np.abs(np.diff(samples(record)[3].take(range(0, 640, 80)))).max() < 1e-4 * BASE_A


@pytest.mark.parametrize(("kind", "km"), [("AG", 30), ("BC", 30), ("CAG", 1), ("ABC", 1), ("ABC", 99)])
def test_bolted_fault_draws_the_limit_and_no_negative_sequence(kind, km):
    record = plant_record(kind, 0, km)
    for start in (-280, -80):
        _, i = sequences(record, start)
        assert abs(i[1]) == pytest.approx(1.2, rel=0.03)
        assert abs(i[2]) < 0.03


def test_reactive_current_is_twice_the_sag():
    record = plant_record("ABC", 40, after_ms=250)  # the phase-locked loop has caught up with the phase jump
    (before, _), (v, i) = sequences(record, 0), sequences(record)
    sag = abs(before[1]) - abs(v[1])
    assert sag > 0.1
    assert (v[1] * i[1].conjugate()).imag / abs(v[1]) == pytest.approx(2 * sag, abs=0.005)


def test_transformer_passes_the_zero_sequence():
    v, i = sequences(plant_record())
    assert -v[0] / i[0] * BASE_V / BASE_A == pytest.approx(cmath.rect(60, math.radians(82)), rel=0.01)


def test_negative_sequence_is_that_of_a_reactor_and_shares_the_limit():
    v, i = sequences(plant_record("BC", local={"inverter_negative_sequence": True, "inverter_limit_pu": 1.1}))
    assert math.degrees(cmath.phase(-v[2] / i[2])) == pytest.approx(90, abs=2)
    assert abs(i[2]) > 0.4
    assert abs(i[1]) + abs(i[2]) == pytest.approx(1.1, rel=0.02)


def test_plant_cut_off_from_the_grid_stops():
    v, _ = sequences(plant_record(fault=[], local={"trip_ms": 0}))
    assert abs(v[1]) < 1.2


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"remote": {"source_z1_ohm": 1000}}, "cannot take this power"),
        ({"remote": {"open": True}}, "cannot take this power"),
        ({"remote": PLANT}, "only one end"),
        ({"local": {"neighbours_km": [20]}}, "no neighbours_km"),
    ],
)
def test_plant_that_cannot_run_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        plant_record(**keys)
