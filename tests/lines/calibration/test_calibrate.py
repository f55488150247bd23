"""Calibration on simulated events. The true line has z1 = 0.05 + 0.4j and z0 = 0.25 + 1.2j ohm/km over 100 km."""

from dataclasses import replace

import numpy as np
import pytest

from faultcli import locate
from faultcli.grid.line import Place
from faultcli.lines.calibration.calibrate import calibrate_line
from faultcli.lines.calibration.evidence import past_event
from tests.systems import OVERHEAD, rewired, simulated, waves

NOISY = {"noise_percent": 0.05, "rate_hz": 2000}
THROUGH_EARTH = {"fault": [{"type": "AG", "bus": "remote"}]}
THROUGH_PHASES = {"fault": [{"type": "BC", "bus": "local"}]}
INSIDE = {"kind": "BG", "km": 20}
LOAD = {"fault": []}


def misstated(line, z1=1.0, z0=1.0, **more):
    (section,) = line.sections
    return replace(line, sections=(replace(section, z1=section.z1 * z1, z0=section.z0 * z0, **more),))


def calibrated(events, line, gains=(1, 1)):
    found = []
    for keys in events:
        records = [
            rewired(r, np.ones(6) * gain) for r, gain in zip(simulated(recorder=NOISY, **keys)[1:], gains, strict=True)
        ]
        found.append(past_event(locate(*records, line)))
    result = calibrate_line(line, found, [])
    return result, {item.name: item for item in result.quantities}


def true_line():
    return simulated()[0]


def test_through_fault_to_earth_gives_z0_and_k0():
    result, quantities = calibrated([THROUGH_EARTH], misstated(true_line(), z0=1.25))
    assert quantities["x0"].after == pytest.approx(120, rel=0.02)
    assert result.earth_factor_after.k0 == pytest.approx(abs(0.2 + 0.8j) / abs(0.15 + 1.2j), rel=0.03)
    assert result._learned.tolerances.z0 < 0.15


def test_learned_line_puts_a_fault_right_from_one_end():
    line, local, _ = simulated(km=70, ohm=2)
    wrong = misstated(line, 1.05, 0.75)
    learned = calibrated([THROUGH_EARTH, THROUGH_PHASES, INSIDE], wrong)[0]._learned
    assert abs(locate(local, None, wrong).distance_km - 70) > 8
    assert locate(local, None, learned).distance_km == pytest.approx(70, abs=1)


def test_what_the_events_cannot_show_stays_as_it_was():
    stated = misstated(true_line(), z0=1.25)
    result, quantities = calibrated([THROUGH_PHASES, LOAD], stated)
    assert not quantities["x0"].learned and quantities["x1"].informed_by == (1,)
    assert result._learned.sections[0].z0 == pytest.approx(stated.sections[0].z0)
    assert result._learned.tolerances.z0 == stated.tolerances.z0


def test_load_gives_the_capacitance_and_the_ratio_between_the_ends():
    loads = [LOAD | {"local": {"emf_deg": angle}} for angle in (-15, 2, 12)]
    gains = (1, np.array([1.01] * 3 + [1] * 3))
    result, quantities = calibrated(loads, misstated(true_line(), c1=12e-9), gains)
    assert quantities["c1"].after == pytest.approx(900, rel=0.05)
    assert 0.3 < quantities["remote VT ratio"].after < 1.1
    assert result._learned.remote.vt_error > 0 > result._learned.local.vt_error


def test_event_of_another_line_is_left_out_and_does_not_spoil_the_rest():
    foreign = THROUGH_EARTH | {"section": [OVERHEAD | {"length_km": 75}]}
    result, quantities = calibrated([THROUGH_EARTH, INSIDE, foreign, THROUGH_PHASES], misstated(true_line(), z0=1.2))
    assert [event.used for event in result.events] == [True, True, False, True]
    assert [notice.code for notice in result.warnings] == ["event_left_out"]
    assert quantities["x0"].after == pytest.approx(120, rel=0.02)


def test_place_that_a_crew_found_lets_one_end_teach_z0():
    line, local, _ = simulated(km=70, ohm=1)
    stated = misstated(line, z0=1.25)
    event = past_event(locate(local, None, stated), (Place(70), 0.15))
    assert calibrate_line(stated, [event], [])._learned.sections[0].z0.imag == pytest.approx(1.2, rel=0.05)


def test_places_that_crews_found_tie_the_length_to_the_towers():
    stated = misstated(true_line(), 1 / 1.04, 1 / 1.04, length_km=104).tolerating(length=0.05)
    events = [
        past_event(locate(*simulated("BC", km, recorder=NOISY)[1:], stated), (Place(km), 0.15)) for km in (55, 90)
    ]
    assert calibrate_line(stated, events, [])._learned.length_km == pytest.approx(100, abs=1)


def test_wave_records_give_the_speed_and_the_delay():
    events = []
    for keys in ({}, {"kind": "CG", "km": 81.6}, {"fault": [{"type": "AG", "bus": "remote"}]}):
        line, local, remote = waves(**keys)
        stated = misstated(line, wave_speed_km_per_s=292_000).tolerating(wave_speed=0.02)
        events.append(past_event(locate(local, replace(remote, start_ns=remote.start_ns + 1000), stated)))
    learned = calibrate_line(stated, events, [])._learned
    assert learned.sections[0].wave_speed_km_per_s == pytest.approx(295_409, rel=0.002)
    assert learned.remote.ct_delay_s - learned.local.ct_delay_s == pytest.approx(1e-6, abs=0.4e-6)


def test_learned_tolerances_hold_the_true_values_as_often_as_they_claim():
    random, held, narrow = np.random.default_rng(3), [], []
    for _ in range(16):
        stated = misstated(true_line(), random.normal(1, 0.02), np.exp(random.normal(0, 0.175)))
        gains = [
            1 + random.normal(0, [0.006] * 3 + [0.008] * 3) + random.normal(0, [0.0045, 0.006]).repeat(3)
            for _ in range(2)
        ]
        result, quantities = calibrated([THROUGH_EARTH, INSIDE], stated, gains)
        (section,), tolerances = result._learned.sections, result._learned.tolerances
        held += [abs(section.z1.imag / 0.4 - 1) < tolerances.z1, abs(section.z0.imag / 1.2 - 1) < tolerances.z0]
        held += [
            low < true < high
            for name, true in (("x1", 40), ("x0", 120))
            for low, high in [quantities[name].after_interval]
        ]
        narrow.append(tolerances.z0 < 0.12)
    assert np.mean(held) >= 0.9 and all(narrow)
