"""The simulator against circuits solved by hand."""

import cmath
import math

import numpy as np
import pytest

from faultcli.errors import InputError
from tests.systems import LUMPED, OVERHEAD, samples, simulated

E = 220e3 / math.sqrt(3)
ZS = cmath.rect(15, math.radians(85))
ZS0 = cmath.rect(15, math.radians(82))
Z1, Z0 = 0.05 + 0.4j, 0.25 + 1.2j
RADIAL = {"section": [LUMPED | {"length_km": 80}], "remote": {"open": True}, "recorder": {"after_ms": 400}}


def rms(record, start=-80):
    """Of one cycle at 4 kHz, without its mean."""
    return samples(record)[:, start:][:, :80].std(axis=1)


@pytest.mark.parametrize(
    ("kind", "phase", "amperes"),
    [
        ("ABC", 0, E / abs(ZS + 40 * Z1 + 5)),
        ("BC", 1, math.sqrt(3) * E / abs(2 * (ZS + 40 * Z1) + 5)),
        ("CG", 2, 3 * E / abs(2 * (ZS + 40 * Z1) + ZS0 + 40 * Z0 + 15)),
    ],
)
def test_fault_current_matches_the_sequence_networks(kind, phase, amperes):
    _, local, _ = simulated(kind, 40, 5, **RADIAL)
    assert rms(local)[3 + phase] == pytest.approx(amperes, rel=1e-3)


def test_earth_current_of_a_double_earth_fault_matches_the_sequence_networks():
    _, local, _ = simulated("BCG", 40, 5, **RADIAL)
    z1, z0 = ZS + 40 * Z1 + 5, ZS0 + 40 * Z0 + 5
    assert samples(local)[3:, -80:].sum(axis=0).std() == pytest.approx(3 * E / abs(z1 + 2 * z0), rel=1e-3)


def test_open_long_line_shows_the_ferranti_rise():
    remote = {"open": True, "vt_side": "line"}
    _, near, far = simulated(section=[OVERHEAD | {"length_km": 500}], remote=remote, fault=[])
    gamma = cmath.sqrt(Z1 * 2j * math.pi * 50 * 9e-9)
    assert rms(far)[0] / rms(near)[0] == pytest.approx(1 / abs(cmath.cosh(gamma * 500)), rel=2e-4)


def test_load_current_is_steady_from_the_first_sample_to_the_last():
    _, local, _ = simulated(section=[LUMPED | {"length_km": 80}], fault=[])
    drive = E * abs(cmath.rect(1, math.radians(12)) - 1)
    expected = drive / abs(ZS + 80 * Z1 + cmath.rect(30, math.radians(83)))
    assert rms(local, 0)[3:] == pytest.approx([expected] * 3, rel=1e-3)
    assert rms(local)[3:] == pytest.approx(rms(local, 0)[3:], rel=1e-6)


def test_fault_at_a_voltage_zero_has_the_offset_of_an_rl_circuit():
    _, local, _ = simulated("ABC", 40, 0, inception_deg=0, **RADIAL)
    z = ZS + 40 * Z1
    t = np.linspace(0, 0.02, 2000)
    angle = 2 * math.pi * 50 * t
    shape = np.sin(angle - cmath.phase(z)) + math.sin(cmath.phase(z)) * np.exp(-angle * z.real / z.imag)
    assert samples(local)[3].max() == pytest.approx(math.sqrt(2) * E / abs(z) * shape.max(), rel=0.01)


def test_waves_reach_each_end_after_their_travel_time():
    recorder = {"rate_hz": 2e6, "before_ms": 0.05, "after_ms": 0.4}
    _, *records = simulated("AB", 30, 1, recorder=recorder)
    speed = 1 / math.sqrt(0.4 / (2 * math.pi * 50) * 9e-9)
    arrivals = []
    for record in records:
        step = np.abs(np.diff(samples(record)[0]))
        arrivals.append(record.time[np.argmax(step > step.max() / 4)] + (record.start_ns - record.trigger_ns) / 1e9)
    assert arrivals == pytest.approx([30 / speed, 70 / speed], abs=1e-6)


def test_tripped_pole_opens_at_a_current_zero_and_the_others_stay_closed():
    _, local, _ = simulated(local={"trip_ms": 40, "trip_phases": "A"}, recorder={"after_ms": 90})
    current = samples(local)[3]
    assert rms(local)[3] < 1e-3
    assert rms(local)[4] > 100
    assert np.abs(np.diff(current)).max() < 1.3 * np.abs(current).max() * 2 * math.pi * 50 / 4000


@pytest.mark.parametrize("degrees", [0, 90])
def test_closing_onto_a_dead_line_draws_what_a_fault_on_the_live_line_would(degrees):
    keys = RADIAL | {"inception_deg": degrees, "recorder": {"after_ms": 40}}
    closed, live = (samples(simulated("BG", local=local, **keys)[1]) for local in ({"close_ms": 0}, {}))
    assert closed[4] == pytest.approx(live[4], abs=1)
    assert np.abs(closed[4]).max() > 4000


def test_line_is_dead_until_it_is_closed():
    local = {"close_ms": 20, "trip_ms": 45, "vt_side": "line"}
    _, record, _ = simulated(local=local, remote={"open": True}, recorder={"after_ms": 90})
    assert rms(record, 235).max() < 1e-3
    assert rms(record, 330)[3] > 3000
    assert rms(record)[3:].max() < 1e-3


@pytest.mark.parametrize("poles", ["ABC", "A"])
def test_reclose_from_one_end_feeds_the_same_fault_until_all_poles_trip_again(poles):
    trip = {"trip_ms": 20, "trip_phases": poles}
    local = trip | {"reclose_ms": 70, "retrip_ms": 115}
    _, near, far = simulated(local=local, remote=trip, recorder={"before_ms": 0, "after_ms": 160})
    dead, reclosed = 190, 370
    assert rms(near, dead)[3] < 1e-3
    assert (rms(near, dead)[4] > 100) == (poles == "A")
    loop = 2 * (ZS + 30 * Z1) + ZS0 + 30 * Z0 + 15
    assert rms(near, reclosed)[3] == pytest.approx(3 * E / abs(loop), rel=0.05)
    assert rms(far, reclosed)[3] < 1e-3
    assert rms(near)[3:].max() < 1e-3


def test_clock_offset_moves_the_stamps_and_not_the_samples():
    _, _, plain = simulated()
    _, _, shifted = simulated(remote={"recorder": {"clock_offset_s": 1.5}})
    assert shifted.start_ns - plain.start_ns == 1_500_000_000
    assert np.array_equal(samples(shifted), samples(plain))


def test_noise_has_the_stated_size():
    clean, noisy = (samples(simulated(recorder={"noise_percent": level})[1])[0] for level in (0, 1))
    assert (noisy - clean).std() == pytest.approx(0.01 * np.abs(clean).max(), rel=0.15)


def test_fault_beyond_the_line_is_refused():
    with pytest.raises(InputError, match="beyond the line's 100 km"):
        simulated(km=101)
