"""What real stations add to the lattice diagram: preludes, poor line data, unknown CT cables and ringing."""

from dataclasses import replace

import numpy as np
import pytest

from faultcli.events.end_waves import MainFront
from faultcli.lines.locate import locate
from faultcli.locators.estimate import Estimate
from faultcli.locators.travelling_wave.two_ended_wave import two_ended_wave
from faultcli.locators.travelling_wave.wave_event import WaveEvent, arrivals
from faultcli.locators.travelling_wave.wavelet import wavelet
from faultcli.signals.fronts import Ringing
from tests.locators.travelling_wave.test_lattice import A_TO_EARTH, B_TO_C, ROUTE, end, outcome, pair
from tests.systems import codes, samples, waves, with_samples


def after_a_prelude(prelude=A_TO_EARTH, main=A_TO_EARTH, impedance=None, trains=((), ())):
    """The remote end's small front gives 36 km, and its main one, 40 µs later, 30 km."""
    remote = end("remote", 160, *trains[1], pattern=prelude, main=MainFront(40e-6, 0.1e-6, main))
    return two_ended_wave(WaveEvent(ROUTE, end("local", 100, *trains[0]), remote, impedance))


@pytest.mark.parametrize(
    ("evidence", "km"),
    [
        ({"prelude": B_TO_C}, 30),
        ({"main": B_TO_C}, 36),
        ({"prelude": -A_TO_EARTH}, 30),
        ({"impedance": Estimate(30.5, (28, 33))}, 30),
        ({"impedance": Estimate(36.5, (34, 39))}, 36),
        ({"trains": ([(200, 0.2), (400, -0.3)], [(200, -0.3), (400, 0.2)])}, 30),
    ],
)
def test_evidence_chooses_between_a_small_front_and_the_main_one(evidence, km):
    assert after_a_prelude(**evidence).interval_km == pytest.approx((km, km), abs=0.4)


@pytest.mark.parametrize(
    "evidence", [{}, {"impedance": Estimate(30, (25, 35))}, {"prelude": B_TO_C, "main": -A_TO_EARTH}]
)
def test_without_decisive_evidence_the_interval_spans_both_fronts(evidence):
    """Phasors of ±5 km favour their place over one 6 km away by 16 to 1."""
    estimate = after_a_prelude(**evidence)
    assert estimate.interval_km == pytest.approx((30, 36), abs=0.4)
    assert codes(estimate) == {"two_fronts"}


def test_small_front_in_a_record_leaves_the_fault_in_the_interval():
    line, local, remote = waves()
    values = samples(remote)
    step = np.diff(values[0] - values[1])
    arrival, size = np.abs(step).argmax(), np.ptp(values[0, np.abs(step).argmax() + np.arange(-5, 6)])
    values += np.outer([0, 1, -1], 0.15 * size * (1 + np.tanh(np.arange(values.shape[1]) - arrival + 30.0)))
    result = locate(local, with_samples(remote, values), line)
    assert result.interval_km[0] < 37.3 < result.interval_km[1]


@pytest.mark.parametrize(
    ("gap_us", "pattern", "passed"),
    [
        (286, -A_TO_EARTH, True),
        (284, -A_TO_EARTH, False),
        (314, -A_TO_EARTH, True),
        (316, -A_TO_EARTH, False),
        (298, B_TO_C, True),
        (290, B_TO_C, False),
        (298, A_TO_EARTH, False),
    ],
)
def test_wave_passed_through_with_a_poor_transit_time_or_unclear_polarities(gap_us, pattern, passed):
    assert arrivals(ROUTE, end("local", 0), end("remote", gap_us, pattern=pattern)).passed_through == passed


def test_prelude_does_not_hide_that_the_main_wave_passed_through():
    remote = end("remote", 260, pattern=B_TO_C, main=MainFront(40e-6, 0.1e-6, -A_TO_EARTH))
    assert arrivals(ROUTE, end("local", 0), remote).passed_through


@pytest.mark.parametrize("event", [pair(0, 300), pair(0, 292, pattern=B_TO_C)])
def test_fault_is_not_put_at_an_end_without_positive_evidence(event):
    assert isinstance(outcome(two_ended_wave, event), list)


def test_fault_on_the_bus_is_not_put_on_the_line_by_reversed_cts():
    line, local, remote = waves(fault=[{"type": "AG", "bus": "remote"}])
    assert locate(local, with_samples(remote, -samples(remote)), line).status == "undetermined"


@pytest.mark.parametrize("scale", [0.96, 1.04])
def test_fault_on_the_bus_is_external_though_the_line_file_has_a_wrong_length(scale):
    line, local, remote = waves(fault=[{"type": "AG", "bus": "remote"}])
    wrong = replace(line, sections=(replace(line.sections[0], length_km=100 * scale),))
    assert locate(local, remote, wrong).status == "external"


@pytest.mark.parametrize(("stated_s", "holds"), [(None, True), (0.0, False)])
def test_interval_allows_for_a_ct_cable_unless_the_line_file_states_it(stated_s, holds):
    """400 m of cable delay the front by 2 µs, which is 0.3 km. The record is too short for reflections."""
    line, local, remote = waves(km=50, recorder={"after_ms": 0.3})
    line = replace(line, **{name: replace(item, ct_delay_s=stated_s) for name, item in line.ends.items()})
    result = locate(replace(local, start_ns=local.start_ns + 2000), remote, line)
    assert (result.interval_km[0] < 50) == holds


def test_reflections_are_found_after_ringing_that_is_larger_than_they_are():
    """The station rings at 100 kHz and dies away in 60 µs. The fault is at 62 km of 100."""
    line, local, _ = waves()
    t = np.arange(local.samples) * 1e-6 - 3e-4
    speed = line.main.wave_speed(line.sections[0])

    def response(after_s):
        after_s = after_s.clip(min=0)
        return 1 - np.exp(-after_s / 1e-6) + 0.7 * np.exp(-after_s / 60e-6) * np.sin(2 * np.pi * 1e5 * after_s)

    train = sum(size * response(t - 2 * km / speed) for km, size in ((0, 1), (62, 0.15), (38, -0.2)))
    noise = np.random.default_rng(0).normal(0, 0.003, (3, len(t)))
    result = locate(with_samples(local, np.outer([2, -1, -1], train) + noise), None, line)
    assert result.distance_km == pytest.approx(62, abs=0.3)


@pytest.mark.parametrize(("sigma", "is_located"), [(0.01, True), (0.15, False)])
def test_crest_of_ringing_is_no_answer_even_where_the_phasors_point(sigma, is_located):
    local = end("local", 0, (200, 0.2), ringing=Ringing(np.zeros(1), np.array([sigma])))
    assert (outcome(wavelet, WaveEvent(ROUTE, local, impedance=Estimate(31, (25, 37)))) == 30) == is_located


@pytest.mark.parametrize(("last", "is_located"), [((530, -0.25), True), ((600, 0.3), False)])
def test_bounces_may_be_a_neighbours_if_the_wave_returns_from_the_far_bus_unhindered(last, is_located):
    local = end("local", 0, (70, 0.4), (140, 0.16), last)
    local = replace(local, ringing=Ringing(np.zeros(1), np.array([0.05])), width_s=0.5e-6)
    assert isinstance(outcome(wavelet, WaveEvent(ROUTE, local)), int) == is_located


def test_blunted_reflections_are_read_on_the_coarsest_scale_unless_the_finer_one_contradicts_them():
    coarse = end("local", 0, (200, 0.2), least_reflection=0.15)
    assert outcome(wavelet, WaveEvent(ROUTE, end("local", 0, coarse=coarse))) == 30
    torn = end("local", 0, (100, 0.2), (500, -0.3), (150, 0.2), (450, -0.3), coarse=coarse)
    assert isinstance(outcome(wavelet, WaveEvent(ROUTE, torn)), list)
