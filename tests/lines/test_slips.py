"""Slips that people make with line data and with the records that they pick."""

from dataclasses import replace

import numpy as np
import pytest

from faultcli.lines.locate import locate
from tests.systems import LUMPED, SHORT_LUMPED, codes, rewired, samples, simulated, with_samples

OTHER_CORES = [1.005, 0.995, 1.008, 0.98, 1.01, 1.02]
DAY_NS = 86_400 * 10**9


def named(line):
    return replace(line, local=replace(line.local, station="North"), remote=replace(line.remote, station="South"))


def covers(result, km):
    return result.interval_km[0] <= km <= result.interval_km[1]


@pytest.mark.parametrize("ends", [1, 2])
def test_secondary_ohms_typed_as_primary_are_refused_with_the_cause(ends):
    line, local, remote = simulated()
    result = locate(local, remote if ends == 2 else None, line.with_impedances_times(0.1))
    assert (result.status, "implausible_line" in codes(result)) == ("undetermined", True)
    assert "secondary ohms" in result.reason


@pytest.mark.parametrize("ends", [1, 2])
@pytest.mark.parametrize("stated_km", [80, 80 / 1.609], ids=["ohms per mile", "length in miles"])
def test_miles_typed_as_km_leave_the_fault_inside_the_interval(ends, stated_km):
    line, local, remote = simulated("AG", 65, section=SHORT_LUMPED)
    line = replace(line, sections=(replace(line.sections[0], length_km=stated_km),)).with_impedances_times(1.609)
    result = locate(local, remote if ends == 2 else None, line)
    assert "implausible_line" in codes(result) and covers(result, 65)


@pytest.mark.parametrize(("scale", "doubted"), [(0.5, True), (0.97, False)])
def test_the_fault_itself_contradicts_an_impedance_that_physics_allows(scale, doubted):
    line, local, remote = simulated("BC", 15, section=SHORT_LUMPED)
    result = locate(local, remote, line.with_impedances_times(scale))
    assert ("implausible_line" in codes(result)) == doubted and covers(result, 15)


def test_length_in_miles_beside_true_ohms_per_km_shows_through_the_transformers_errors():
    line, local, remote = simulated("AG", 55, section=SHORT_LUMPED, recorder={"ratio_error_percent": 2})
    (section,) = line.sections
    short = replace(line, sections=(replace(section, length_km=80 / 1.609, z0=section.z0 * 1.3),))
    result = locate(local, remote, short)
    assert "implausible_line" in codes(result) and covers(result, 55)


@pytest.mark.parametrize("stations", [("SOUTH", "north"), ("South", ""), ("", "North")])
def test_records_in_the_wrong_order_are_put_right_by_their_stations(stations):
    line, local, remote = simulated()
    result = locate(replace(remote, station=stations[0]), replace(local, station=stations[1]), named(line))
    assert result.distance_km == pytest.approx(30, abs=0.3) and "ends_swapped" in codes(result)


def test_lone_record_of_the_far_station_counts_from_the_local_end():
    line, _, remote = simulated(ohm=0.1)
    result = locate(replace(remote, station="South"), None, named(line))
    assert result.distance_km == pytest.approx(30, abs=1) and result.ends[0].end == "remote"


def test_bay_that_is_named_for_the_far_end_moves_no_record():
    line, local, _ = simulated(ohm=0.1)
    result = locate(replace(local, station="Line to South"), None, named(line))
    assert result.distance_km == pytest.approx(30, abs=1) and "station_mismatch" in codes(result)


@pytest.mark.parametrize("signs", [(1, 1), (1, -1), (-1, 1)])
@pytest.mark.parametrize("station", ["North", "Panel 2"])
def test_main_and_backup_relay_are_one_end(signs, station):
    line, local, _ = simulated(ohm=0.1)
    main = replace(rewired(local, [1] * 3 + [signs[0]] * 3), station="North")
    backup = replace(rewired(local, np.multiply(OTHER_CORES, [1] * 3 + [signs[1]] * 3)), station=station)
    result = locate(main, backup, line)
    assert codes(result) - {"station_mismatch"} == {"same_end"} and result.distance_km == pytest.approx(30, abs=1)


def test_two_records_of_the_far_station_are_both_of_that_end():
    line, _, remote = simulated(ohm=0.1)
    main, backup = (replace(record, station="South") for record in (remote, rewired(remote, OTHER_CORES)))
    result = locate(main, backup, named(line))
    assert "same_end" in codes(result) and result.distance_km == pytest.approx(30, abs=1)


def test_fault_at_the_middle_of_an_idle_symmetric_line_has_two_ends():
    source = {"source_z1_ohm": 20, "source_z1_deg": 85, "emf_deg": 0}
    line, local, remote = simulated("AG", 50, local=source, remote=source, recorder={"noise_percent": 0.05})
    result = locate(local, remote, line)
    assert "same_end" not in codes(result) and result.distance_km == pytest.approx(50, abs=0.5)


def test_fault_behind_a_very_short_line_is_not_taken_for_one_end():
    line, local, _ = simulated(section=[LUMPED | {"length_km": 100}])
    stub = replace(line, sections=(replace(line.sections[0], length_km=0.3),))
    leaving = replace(rewired(local, np.multiply(OTHER_CORES, [1] * 3 + [-1] * 3)), station="Other")
    assert locate(local, leaving, stub).status == "external"


@pytest.mark.parametrize(("days", "status"), [(0.9, "located"), (1.2, "undetermined"), (23, "undetermined")])
def test_records_days_apart_are_not_repaired_to_fit(days, status):
    line, local, remote = simulated()
    later = replace(rewired(remote, [1, 1, 1, -1, -1, -1]), start_ns=remote.start_ns + round(days * DAY_NS))
    result = locate(local, later, line)
    assert (result.status, "ct_reversed" in codes(result)) == (status, status == "located")
    assert days < 2 or "23 days apart" in result.reason


@pytest.mark.parametrize("name", ["{}R", "Remote {}"])
@pytest.mark.parametrize("twice", [False, True])
@pytest.mark.parametrize("delay", [0, 7])
def test_one_file_holds_both_ends(name, twice, delay):
    line, local, remote = simulated(ohm=40)
    values = samples(remote)
    cycle = round(1 / (remote.time[1] - remote.time[0]) / line.frequency_hz)
    late = with_samples(remote, np.hstack([values[:, cycle - delay : cycle], values[:, : values.shape[1] - delay]]))
    both = replace(local, analog=(*local.analog, *(replace(c, name=name.format(c.name)) for c in late.analog)))
    result = locate(both, both if twice else None, line)
    assert result.method == "two-ended" and result.distance_km == pytest.approx(30, abs=0.3)
