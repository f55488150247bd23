"""A recorder that says its clock is unlocked is believed."""

from dataclasses import replace

import pytest

from faultcli.lines.locate import locate
from tests.systems import codes, waves

KM = 37.3
NO_REFLECTIONS = {"after_ms": 0.24}  # the far end's first front takes 0.21 ms, and the near end's reflection 0.38


def located(late_us, quality, **keys):
    line, local, remote = waves(km=KM, **keys)
    return locate(local, replace(remote, start_ns=remote.start_ns + late_us * 1000, time_quality=quality), line)


def holds(result):
    return result.interval_km[0] <= KM <= result.interval_km[1]


@pytest.mark.parametrize("late_us", [-10, 10])
def test_stated_error_of_ten_microseconds_widens_the_interval(late_us):
    assert not holds(located(late_us, 0, recorder=NO_REFLECTIONS))
    result = located(late_us, 5, recorder=NO_REFLECTIONS)
    assert holds(result) and "clock_unlocked" in codes(result)
    assert result.interval_km[1] - result.interval_km[0] < 5  # 10 µs are 1.5 km each way


@pytest.mark.parametrize("quality", [6, 11, 15])
def test_reflections_replace_a_clock_that_is_far_off_or_has_failed(quality):
    result = located(10, quality)
    assert holds(result) and result.distance_km == pytest.approx(KM, abs=0.3)
    assert result.clock_offset_s == pytest.approx(10e-6, abs=2e-6)


def test_failed_clock_without_reflections_gives_no_distance():
    result = located(10, 15, recorder=NO_REFLECTIONS)
    assert result.status == "undetermined" and "not locked" in result.reason
