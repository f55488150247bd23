"""The travelling-wave methods on simulated faults. 150 m is one sample at 1 MHz, and half a tower span."""

from dataclasses import replace

import numpy as np
import pytest

from faultcli.lines.locate import locate
from tests.systems import BARE, MESHED, MIXED, PLAIN, codes, rewired, samples, simulated, waves, with_samples

SPAN_KM = 0.15


def later(record, seconds):
    return replace(record, start_ns=record.start_ns + round(seconds * 1e9))


@pytest.mark.parametrize(("kind", "km"), [("AG", 37.3), ("CG", 81.6), ("BC", 8.2), ("ABC", 64.9)])
def test_one_end_and_two_place_the_fault_within_half_a_span(kind, km):
    line, local, remote = waves(kind, km)
    for method, other in (("wavelet", None), ("two-ended-wave", remote)):
        result = locate(local, other, line)
        assert result.method == method
        assert result.distance_km == pytest.approx(km, abs=SPAN_KM)
        assert result.interval_km[0] < km < result.interval_km[1] < result.interval_km[0] + 3


@pytest.mark.parametrize("rate", [5e5, 1e7])
def test_rates_from_500_khz_to_10_mhz_may_be_mixed(rate):
    recorder = {"recorder": {"rate_hz": rate, "bandwidth_hz": 2e5}}
    line, local, remote = waves(
        "AB",
        12,
        section=[PLAIN[0] | {"length_km": 30}],
        local=MESHED | recorder,
        recorder={"after_ms": 0.35, "bandwidth_hz": 2e5},
    )
    assert locate(local, remote, line).distance_km == pytest.approx(12, abs=SPAN_KM)


@pytest.mark.parametrize("km", [22, 78])
def test_polarity_rule_is_reversed_between_bare_buses(km):
    line, local, _ = waves("AG", km, local=BARE, remote=BARE, recorder={"voltages": True, "after_ms": 1.8})
    assert locate(local, None, line, method="wavelet").distance_km == pytest.approx(km, abs=SPAN_KM)


@pytest.mark.parametrize("km", [22, 78])
@pytest.mark.parametrize(("near", "far"), [(MESHED, BARE), (BARE, MESHED)])
def test_between_unlike_buses_the_true_place_comes_first(near, far, km):
    """Both reflections then have one sign, so only their sizes and repeats can tell them apart."""
    line, local, _ = waves("AG", km, local=near, remote=far, recorder={"voltages": True, "after_ms": 1.8})
    result = locate(local, None, line, method="wavelet")
    assert (result.distance_km or result.candidates_km[0]) == pytest.approx(km, abs=SPAN_KM)


def test_fronts_are_listed_with_their_times_and_signs():
    line, local, _ = waves(km=81.6, kind="CG")
    fronts = {front.role: front for front in locate(local, None, line).fronts}
    speed = line.main.wave_speed(line.sections[0])
    assert fronts["echo from the far bus"].after_first_s == pytest.approx(2 * 18.4 / speed, abs=1e-6)
    assert fronts["echo from the fault"].after_first_s == pytest.approx(2 * 81.6 / speed, abs=1e-6)
    assert fronts["echo from the fault"].polarity == fronts["first arrival"].polarity
    assert fronts["echo from the far bus"].polarity == -fronts["first arrival"].polarity


def test_without_other_lines_in_the_file_the_fronts_decide():
    line, local, _ = waves("BC", 8.2)
    unknown = {name: replace(end, other_lines=None) for name, end in line.ends.items()}
    assert locate(local, None, replace(line, **unknown)).distance_km == pytest.approx(8.2, abs=SPAN_KM)


def test_two_places_that_fit_alike_are_both_reported():
    """With a bare far bus both reflections have one sign, so nothing tells 30 km from 70."""
    line, local, _ = waves()
    t = np.arange(local.samples) * 1e-6 - 3e-4
    speed = line.main.wave_speed(line.sections[0])
    train = sum(size * np.tanh((t - 2 * km / speed) / 1e-6) for km, size in ((0, 1), (30, 0.25), (70, 0.25)))
    record = with_samples(local, np.outer([2, -1, -1], train) + np.random.default_rng(0).normal(0, 0.03, (3, len(t))))
    result = locate(record, None, replace(line, remote=replace(line.remote, other_lines=0)))
    assert (result.status, result.distance_km) == ("undetermined", None)
    assert sorted(result.candidates_km) == pytest.approx([30, 70], abs=SPAN_KM)


def test_per_unit_high_passed_channels_with_a_wrong_frequency_work():
    line, *records = waves()
    filtered = []
    for record in records:
        values = samples(record)
        mean = np.array([np.convolve(np.pad(v, (29, 0), "edge"), np.ones(30) / 30, "valid") for v in values])
        record = with_samples(record, (values - mean) / 2000)
        filtered.append(replace(record, frequency_hz=60, analog=tuple(replace(c, unit="PU") for c in record.analog)))
    result = locate(*filtered, line)
    assert result.distance_km == pytest.approx(37.3, abs=SPAN_KM)
    assert "frequency_mismatch" in codes(result)


@pytest.mark.parametrize("km", [20, 58, 90])
def test_two_ends_go_through_each_sections_speed(km):
    line, local, remote = waves(km=km, section=MIXED)
    assert locate(local, remote, line).distance_km == pytest.approx(km, abs=SPAN_KM)
    assert locate(local, None, line).status == "undetermined"


def test_ct_cable_delay_is_taken_off():
    line, local, remote = waves()
    delayed = replace(line, local=replace(line.local, ct_delay_s=3e-6))
    assert locate(later(local, 3e-6), remote, delayed).distance_km == pytest.approx(37.3, abs=0.05)


def test_one_end_in_local_time_is_recognised():
    line, local, remote = waves()
    result = locate(local, later(remote, -3 * 3600), line)
    assert (result.distance_km, result.clock_offset_s) == (pytest.approx(37.3, abs=SPAN_KM), -3 * 3600)
    assert "time_zone" in codes(result)


@pytest.mark.parametrize("offset_s", [60e-6, 0.004, -127.3])
def test_reflections_take_over_when_the_clocks_disagree(offset_s):
    line, local, remote = waves()
    result = locate(local, later(remote, offset_s), line)
    assert result.distance_km == pytest.approx(37.3, abs=SPAN_KM)
    assert result.clock_offset_s == pytest.approx(offset_s, abs=1e-6)
    assert "clock_offset" in codes(result)


def test_fault_on_the_bus_is_external_and_one_just_inside_is_not():
    line, local, remote = waves(fault=[{"type": "AG", "bus": "remote"}])
    assert locate(local, remote, line).status == "external"
    line, local, remote = waves(km=99.6)
    assert locate(local, remote, line).distance_km == pytest.approx(99.6, abs=SPAN_KM)


def test_wide_band_voltage_shows_a_fault_behind_the_recorder():
    line, local, _ = waves(fault=[{"type": "AG", "bus": "local"}], recorder={"voltages": True})
    assert locate(local, None, line).status == "external"


def test_reversed_ct_is_reported_and_does_not_move_the_fault():
    line, local, remote = waves()
    result = locate(local, with_samples(remote, -samples(remote)), line)
    assert result.distance_km == pytest.approx(37.3, abs=SPAN_KM)
    assert "ct_reversed" in codes(result)


def long_record(**more):
    recorder = {"rate_hz": 5e5, "before_ms": 30, "after_ms": 22, "voltages": True}
    return waves(
        section=[PLAIN[0] | {"length_km": 60}],
        local={"source_z1_ohm": 20, "bus_capacitance_nf": 10},
        remote={},
        recorder=recorder,
        **more,
    )


def test_fault_at_a_voltage_zero_falls_back_to_phasors_and_says_so():
    line, local, remote = long_record(inception_deg=0)
    result = locate(local, remote, line)
    assert result.method in ("two-ended", "waveform") and result.distance_km == pytest.approx(37.3, abs=0.5)
    assert "waves_unusable" in codes(result)


def test_relay_record_beside_the_wave_record_chooses_among_the_reflections():
    line, local, _ = waves("BC", 20, section=MIXED)
    _, relay, _ = simulated("BC", 20, 10, MIXED)
    result = locate([local, rewired(relay)], None, line)
    assert (result.method, result.fault_type) == ("wavelet", "BC")
    assert result.distance_km == pytest.approx(20, abs=SPAN_KM)


def test_slow_or_short_record_is_told_what_it_needs():
    line, local, _ = simulated()
    assert "4 kHz, and travelling waves need 500 kHz" in locate(local, None, line, method="wavelet").reason
    line, local, _ = waves(recorder={"after_ms": 0.3})
    assert "it needs 0.677 ms" in locate(local, None, line, method="wavelet").reason


@pytest.mark.parametrize("width", [2, 3])
def test_wide_spike_in_one_phase_is_not_the_first_front(width):
    line, local, remote = waves()
    values = samples(local)
    values[1, 380 : 380 + width] += 300  # 45 µs before the wave
    assert locate(with_samples(local, values), remote, line).distance_km == pytest.approx(37.3, abs=SPAN_KM)
