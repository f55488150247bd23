"""Records that are sound in themselves, but are not what the line file or the method takes them for."""

from dataclasses import replace

import numpy as np
import pytest

from faultcli.grid.parts import Tower
from faultcli.lines.locate import locate
from tests.systems import codes, rewired, samples, simulated, with_samples


@pytest.mark.parametrize("kind", ["AG", "BC"])
def test_line_to_line_voltages_are_refused(kind):
    line, local, _ = simulated(kind)
    values = samples(local)
    values[:3] -= np.roll(values[:3], -1, axis=0)
    result = locate(with_samples(local, values), None, line)
    assert result.status == "undetermined" and "between phases" in result.reason


def test_secondary_currents_beside_primary_voltages_call_for_the_ratio():
    line, local, _ = simulated()
    secondary = rewired(local, [1, 1, 1, 1 / 400, 1 / 400, 1 / 400])
    secondary = replace(secondary, analog=tuple(replace(c, primary=1, secondary=1) for c in secondary.analog))
    assert "ct_ratio" in locate(secondary, None, line).reason


def test_record_of_another_station_is_flagged_under_its_own_name():
    line, local, _ = simulated()
    line = replace(line, local=replace(line.local, station="North"))
    result = locate(replace(local, station="Harbour"), None, line)
    assert "station_mismatch" in codes(result) and result.ends[0].station == "Harbour"
    assert not locate(replace(local, station="NORTH 220 kV"), None, line).warnings


@pytest.mark.parametrize(("apart_s", "doubtful"), [(2, False), (86_400 * 3 + 77, True)])
def test_records_far_apart_in_time_are_flagged(apart_s, doubtful):
    line, local, remote = simulated()
    result = locate(local, replace(remote, start_ns=remote.start_ns + apart_s * 10**9), line)
    assert result.distance_km == pytest.approx(30, abs=0.3)
    assert ("pairing_doubtful" in codes(result)) == doubtful


def test_tower_list_that_stops_short_names_no_tower():
    line, local, remote = simulated()
    result = locate(local, remote, replace(line, towers=(Tower("T1", 0), Tower("T2", 12))))
    assert (result.nearest_tower, result.patrol) == (None, None)
    assert "towers_incomplete" in codes(result)


def test_record_that_ends_just_after_the_inception_is_not_called_healthy():
    line, local, remote = simulated(recorder={"after_ms": 2})
    assert locate(local, remote, line).status == "undetermined"


def test_faint_fault_off_nominal_frequency_is_not_taken_for_swapped_phases():
    """The drift leaves a false change in the voltages, but the load shows that the wiring is right."""
    ohms = {"r1_ohm_per_km": 0.04, "x1_ohm_per_km": 0.35, "r0_ohm_per_km": 0.24, "x0_ohm_per_km": 1.1}
    section = [ohms | {"length_km": 60, "c1_nf_per_km": 10.5, "c0_nf_per_km": 6.5}]
    recorder = {"noise_percent": 0.05, "rate_hz": 1000, "before_ms": 25, "after_ms": 120, "cvt": True}
    near = {"source_z1_ohm": 100, "emf_deg": 15, "trip_ms": 60}
    far = {"source_z1_ohm": 5, "source_z1_deg": 85, "trip_ms": 80}
    line, local, _ = simulated(
        "CAG", 59.7, 100, section, near, far, recorder, actual_frequency_hz=49.5, inception_deg=5
    )
    result = locate(local, None, line)
    assert result.status == "located" and "phases_differ" not in codes(result)


@pytest.mark.parametrize(("residual", "status"), [(0.02, "no_fault"), (0.045, "undetermined")])
def test_breaker_that_opens_on_a_faint_residual_current_is_not_called_healthy(residual, status):
    line, local, _ = simulated(recorder={"before_ms": 100})
    values = samples(local)
    cycle = round(1 / (local.time[1] - local.time[0]) / line.frequency_hz)
    values = np.resize(values[:, :cycle].T, values.T.shape).T
    values[3] *= 1 + residual
    values[3:, 4 * cycle :] = 0
    assert locate(with_samples(local, values), None, line).status == status
